"""Weighted, repeated and balanced draws, and weighted shares."""

import json
import math
from collections import Counter
from itertools import permutations
from random import Random
from unittest import mock

import pytest
from support import cli
from support.brute_force import assignments
from support.parts import Listed, with_implicit
from support.priced import priced, shown, swept
from support.properties import seeds

import cspdsl
from cspdsl.analysis.picking import sampling
from cspdsl.diagram.part import TooLargeError
from cspdsl.model.evaluate import evaluate

WEIGHTS = [
    "b",
    "a + 1",
    "0.25 if on",
    "opt if on",
    "b * (d + 1)",
    "1 + (a < b)",
    "3 if k == red and on",
]
WEIGHTS += ["(a - 5) * (b - 5)", "2"]


def weighted(seed):
    more = "".join(f"weight {factor}\n" for factor in Random(seed).sample(WEIGHTS, 2))
    text = priced(seed, more)[0]
    problem = cspdsl.parse(text)
    weights = {
        shown(problem, values): math.prod(evaluate(factor, values) for factor in problem.weights)
        for values in assignments(problem)
    }
    return text, cspdsl.solve(problem), weights


def assert_follows(drawn, weights):
    """Pearson's test, at four standard deviations (by Wilson and Hilferty's approximation)."""
    seen, weights = Counter(drawn), {key: weight for key, weight in weights.items() if weight}
    assert seen.keys() <= weights.keys()
    scale, freedom = seen.total() / sum(weights.values()), len(weights) - 1
    chi_squared = sum((seen[key] - w * scale) ** 2 / (w * scale) for key, w in weights.items())
    assert chi_squared < freedom * (1 - 2 / (9 * freedom) + 4 * (2 / (9 * freedom)) ** 0.5) ** 3


def tuples(rows):
    return [tuple(row.values()) for row in rows]


@pytest.mark.parametrize("seed", seeds(8))
def test_draws_and_shares_follow_the_weights(seed):
    text, solutions, weights = weighted(seed)
    if not (total := sum(weights.values())):
        return
    for held in (solutions, swept(solutions.problem)):
        assert held.count == len(weights)
        assert_follows(tuples(held.sample(4000, seed, replace=True)), weights)
        everything = held.sample(1000, seed)
        assert len(everything) == len(set(tuples(everything)))
        assert set(tuples(everything)) == {row for row, weight in weights.items() if weight}
        assert held.sample(9, seed) == everything[:9]
    shares = json.loads(cli.cspdsl("values", "-", "-f", "json", stdin=text).out)
    for at, name in enumerate(solutions.variables):
        for entry, value in zip(shares[name], solutions.domains[name], strict=True):
            own = [weight for row, weight in weights.items() if row[at] == value]
            assert (entry["solutions"], entry["share"]) == (str(len(own)), float(sum(own) / total))
    spread = json.loads(
        cli.cspdsl("values", "-", "--of", "a * b + b", "-f", "json", stdin=text).out
    )
    for entry in spread["values"]:
        own = [w for (a, b, *_), w in weights.items() if a * b + b == entry["value"]]
        assert entry["share"] == float(sum(own) / total)


def test_each_draw_without_repeats_follows_the_weights_that_are_left():
    odds = {1: 10**12, 2: 1, 3: 2, 4: 5}
    solutions = cspdsl.solve(cspdsl.parse(f"let odds = {odds}\nvar x in 1..4\nweight odds[x]"))
    orders = {
        (1, a, b): odds[a] / 8 * odds[b] / (8 - odds[a]) for a, b in permutations([2, 3, 4], 2)
    }
    assert_follows(
        [tuple(row["x"] for row in solutions.sample(3, seed)) for seed in range(1500)], orders
    )


def test_the_test_notices_wrong_odds():
    with pytest.raises(AssertionError):
        assert_follows(Random(0).choices("ab", k=4000), {"a": 6, "b": 5})


@pytest.mark.parametrize(
    "text",
    [
        "var kind in {a, b, c}\nvar x, y in 1..50 when kind == a\nvar z in bool when kind == b",
        "var x in 0..2000\nvar kind in {a, b, c}\nrequire kind != a -> x == 0",
    ],
)
def test_balanced_draws_give_rare_values_a_like_chance(text, monkeypatch):
    monkeypatch.setattr(sampling, "_PRECISION", 1)  # a listed part spells its weights out
    solutions = cspdsl.solve(cspdsl.parse(text))
    for held in (solutions, with_implicit(solutions)):
        rows = held.sample(600, 1, replace=True, balanced=True)
        assert all(row in solutions for row in rows)
        assert_follows([row["kind"] for row in rows], dict.fromkeys("abc", 1))


def test_balanced_draws_from_a_part_too_large_to_weigh(monkeypatch):
    text = "var x in 0..200\nvar kind in {a, b, c}\nrequire kind != a -> x == 0"
    solutions = cspdsl.solve(cspdsl.parse(text))
    held = with_implicit(solutions, spells=False)
    monkeypatch.setattr(Listed, "weighted", mock.Mock(side_effect=TooLargeError))
    rows = held.sample(600, 1, replace=True, balanced=True)
    assert all(row in solutions for row in rows) and Listed.weighted.called
    assert_follows([row["kind"] for row in rows], dict.fromkeys("abc", 1))


def test_balanced_draws_without_repeats_reach_every_solution():
    solutions = cspdsl.solve(cspdsl.parse(priced(3, "weight a + 1")[0]))
    wanted = sorted(map(repr, solutions.narrow({"a": [0, 1, 2]})))
    assert sorted(map(repr, solutions.sample(1000, 0, balanced=True))) == wanted


@pytest.mark.parametrize(
    ("weight", "options", "words"),
    [
        ("x - 2", (), "this weight is -1 where `x` is 1"),
        ("n", (), "not a number where `n` is none"),
        ("x - x", (), "every solution has a weight of 0"),
        ("x", ("--show", "n"), "depends on `x`, which is not shown"),
    ],
)
def test_a_weight_that_is_none(weight, options, words):
    text = f"var x in 1..3\nvar n in 1..2 when x > 1\nweight {weight}"
    ran = cli.cspdsl("sample", "-", *options, stdin=text)
    assert (ran.code, ran.out) == (1, "") and words in ran.err


def test_a_bad_weight_is_no_fault_where_no_solution_has_it():
    solutions = cspdsl.solve(cspdsl.parse("var x in 1..3\nweight x - 2"))
    assert solutions.narrow({"x": [2, 3]}).sample(5) == [{"x": 3}]
    with pytest.raises(cspdsl.ProblemError):
        solutions.sample(1)


def test_draws_apart_end_where_all_that_is_left_weighs_nothing():
    solutions = cspdsl.solve(cspdsl.parse("var x in 1..3000\nvar y in 1..2\nweight 2 - y"))
    assert [row["y"] for row in solutions.sample(3, 1, apart=2)] == [1]
