"""The `Part` contract on diagrams and products, and the questions on sets with implicit parts."""

import json
import math
import pickle
from collections import Counter
from itertools import islice, product
from random import Random
from unittest import mock

import pytest
from support import cli
from support.diagrams import Recorder, chain, random_set, unfold
from support.parts import Listed, with_implicit
from support.programs import random_program

import cspdsl
from cspdsl.analysis.solved import Solved
from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.parts import polynomials
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.parts.product import Product, beside
from cspdsl.diagram.recording import AND


def parts_and_twins(seeds=120):
    for seed in range(seeds):
        solutions, _ = random_set(seed)
        if solutions.count <= 300:
            for held in (solutions, with_implicit(solutions, seed, spells=True)):
                part = held._solved.part
                yield Random(seed), part, Listed(part.columns, part.rows())


def tables(random, part, low, high):
    kinds = [lambda: [random.randint(low, high) for _ in range(5)]] * 2
    kinds += [lambda: range(1, 6), lambda: range(8, -1, -2)]
    return {column: random.choice(kinds)() for column in part.columns if random.random() < 0.7}


def tallied(part):
    return [{at: n for at, n in changes.items() if n} for changes in part.tallies()]


def test_rows_indexes_and_possible_values():
    for random, part, twin in parts_and_twins():
        assert [part.solution(k) for k in range(part.count)] == twin.listed
        assert list(map(part.index, twin.listed)) == list(range(part.count))
        assert (tallied(part), part.possible()) == (tallied(twin), twin.possible())
        assert sorted(map(list, Explicit(part.spelled_out()).rows())) == sorted(twin.listed)
        for _ in range(10):
            guess = [random.randrange(5) for _ in part.columns]
            assert part.index(guess) == twin.index(guess)
            guess = [random.choice([at, -1, -1]) for at in guess]
            assert part.admits(guess) == twin.admits(guess)


@pytest.mark.parametrize("high", [3, 500, 10**30])
def test_ranked_and_spread(high):
    for random, part, twin in parts_and_twins():
        costs = tables(random, part, -high, high)
        ranked, wanted = list(part.ranked(costs)), list(twin.ranked(costs))
        assert sorted(ranked) == wanted
        assert [total for total, _ in ranked] == [total for total, _ in wanted]
        assert part.spread(costs) == twin.spread(costs)
        if high < 1000:
            with mock.patch.object(polynomials.Circuit, "_sparse", return_value=None):
                assert part.spread(costs) == twin.spread(costs)


def test_weights_repeat_solutions():
    for random, part, twin in parts_and_twins():
        weights, costs = tables(random, part, 0, 2), tables(random, part, -5, 5)
        if (weighted := part.weighted(weights)).count < 3000:
            wanted = twin.weighted(weights)
            assert sorted(map(weighted.solution, range(weighted.count))) == sorted(wanted.listed)
            assert tallied(weighted) == tallied(wanted)
            assert weighted.spread(costs) == wanted.spread(costs)


def test_weights_and_spreads_past_a_machine_word():
    part = chain(300)._solved.part
    spread = part.spread(dict.fromkeys(range(300), range(2)))
    assert spread == {k: math.comb(301 - k, k) for k in range(151)}
    weighted = chain(3)._solved.part.weighted({0: [10**30, 3 * 10**30], 2: [1, 10**25]})
    assert weighted.count == 10**30 * (2 + 10**25) + 3 * 10**30 * (1 + 10**25)
    random = Random(0)
    picks = Counter(tuple(weighted.solution(random.randrange(weighted.count))) for _ in range(400))
    assert picks.keys() == {(0, 0, 1), (1, 0, 1)} and 70 < picks[0, 0, 1] < 130


def test_long_runs_are_ranked_by_their_cheapest():
    random, recorder = Random(0), Recorder()
    costs = [random.randrange(10**6) for _ in range(3000)]
    part = recorder.solutions(recorder.leaf(0, *range(70, 2900)), [range(3000)])._solved.part
    wanted = sorted((costs[at], [at]) for at in range(70, 2900))
    assert list(islice(part.ranked({0: costs}), 5)) == wanted[:5]


def test_a_diagram_beside_implicit_parts_keeps_its_column_numbers():
    recorder = Recorder()
    root = recorder.node(AND, recorder.leaf(3, 0, 2), recorder.leaf(1, 4))
    whole = beside(
        Diagram(recorder.words, recorder.starts, root, 4), [Listed([0, 2], [[1, 3]])], range(4)
    )
    assert list(whole.rows()) == [[1, 4, 3, 0], [1, 4, 3, 2]]


def as_set(rows):
    return {frozenset(row.items()) for row in rows}


def spelt(bundles):
    return [dict(zip(b, row, strict=True)) for b in bundles for row in product(*b.values())]


def test_every_question_needs_only_the_contract():
    for seed in range(80):
        plain = cspdsl.solve(cspdsl.parse(random_program(seed).text))
        if plain.count > 200 or not plain.variables:
            continue
        held, rows = pickle.loads(pickle.dumps(with_implicit(plain, seed))), as_set(plain)
        assert (held.count, bool(held), held.values()) == (plain.count, bool(plain), plain.values())
        assert held[:] == list(held) and as_set(held) == rows
        assert as_set(spelt(held.bundles())) == as_set(unfold(held.tree())) == rows
        assert as_set(spelt(held.bundles(largest_first=True))) == rows
        assert as_set(held.sample(200, seed)) == rows
        assert [as_set(g) for g in held.groups()] == [as_set(g) for g in plain.groups()]
        assert repr(held.explain()) == repr(plain.explain()) and "<table" in held._repr_html_()
        for row in plain.sample(1, seed):
            choice = dict([*row.items()][-1:])
            assert row in held and all(held.check([row, choice]))
            narrowed = held.narrow(choice)
            assert as_set(narrowed) == as_set(plain.narrow(choice))
            change = held.diff(narrowed, examples=1000)
            assert as_set(spelt(change.removed_examples)) == rows - as_set(narrowed)


def test_the_commands_on_a_product_of_astronomic_size():
    text = "var x[1..60], y[1..60] in 1..3\nrequire x[i] < y[i] for i in 1..60"
    problem = cspdsl.parse(text)
    plain = cspdsl.solve(problem, first=True)
    part = Product([Listed([i, 60 + i], [[0, 1], [0, 2], [1, 2]]) for i in range(60)])
    solved = Solved(problem, plain._solved.columns, part, "complete", None)
    with mock.patch.object(Solved, "of", return_value=solved):
        for command in ("solve", "solve -f tree", "solve --expand", "sample -n 5", "values"):
            ran = cli.cspdsl(*command.split(), "-", stdin=text)
            assert (ran.code, ran.err) == (0, ""), command
        result = json.loads(cli.cspdsl("solve", "-", "-f", "json", "--limit", 2, stdin=text).out)
        assert (result["solutions"], len(result["bundles"])) == (str(3**60), 2)
        rows = cli.cspdsl("solve", "-", "--expand", "-f", "csv", "--limit", 3, stdin=text).out
        assert len(rows.splitlines()) == 4
