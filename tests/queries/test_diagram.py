"""The passes over a diagram, against the plain list of its bundles."""

import itertools
import math
import pickle
import tracemalloc
from collections import Counter, deque
from fractions import Fraction
from itertools import combinations, islice, product
from random import Random

import pytest
from support.diagrams import Recorder, chain, random_set, unfold

from cspdsl.api.internal.listing import bundle_cells, possible_values, row_cells
from cspdsl.diagram.recording import AND, LEAF, OR
from cspdsl.model.platform import Ticker
from cspdsl.model.runs import pairs, runs_of, values_at
from cspdsl.model.values import Domain, Steps

SEEDS = range(200)


def expanded(bundles):
    return sorted(row for bundle in bundles for row in product(*bundle))


def as_tuples(bundles):
    return [tuple(map(tuple, bundle.values())) for bundle in bundles]


def fibonacci(n):
    a, b = 0, 1
    for _ in range(n):
        a, b = b, a + b
    return a


def test_counts_lists_and_indexes_agree():
    for seed in SEEDS:
        solutions, bundles = random_set(seed)
        rows = list(solutions.rows())
        assert sorted(rows) == expanded(bundles)
        assert (solutions.count, solutions.bundle_count) == (len(rows), len(bundles))
        assert sorted(as_tuples(solutions.bundles())) == sorted(bundles)
        assert solutions[:] == list(solutions)
        assert list(row_cells(solutions, lambda _, value: value)) == rows
        assert sorted(bundle_cells(solutions, lambda _, values: tuple(values))) == sorted(bundles)


def test_largest_first_lists_every_bundle_in_order():
    for seed in SEEDS:
        solutions, bundles = random_set(seed)
        ranked = list(solutions.bundles(largest_first=True))
        assert sorted(as_tuples(ranked)) == sorted(bundles)
        sizes = [bundle.count for bundle in ranked]
        assert sizes == sorted(sizes, reverse=True)


def test_membership_and_tallies():
    for seed in SEEDS:
        solutions, bundles = random_set(seed)
        rows, random = expanded(bundles), Random(seed)
        for _ in range(20):
            guess = {name: random.choice(values) for name, values in solutions.domains.items()}
            assert (guess in solutions) == (tuple(guess.values()) in rows)
        possible = possible_values(solutions)
        for at, (name, counts) in enumerate(solutions.values().items()):
            seen = Counter(row[at] for row in rows)
            assert counts == {value: seen[value] for value in solutions.domains[name]}
            assert list(possible[name]) == sorted(seen)


@pytest.mark.filterwarnings("ignore:.* has no value:UserWarning")
def test_narrowing_filters():
    for seed in SEEDS:
        solutions, _ = random_set(seed)
        random = Random(seed)
        names = [name for name in solutions.variables if random.random() < 0.4]
        choices = {name: set(random.sample(range(5), 3)) for name in names}
        wanted = [row for row in solutions if all(row[name] in choices[name] for name in names)]
        narrowed = solutions.narrow(choices)
        assert list(narrowed) == wanted
        assert (narrowed.count, bool(narrowed)) == (len(wanted), bool(wanted))


def test_groups_multiply():
    several = 0
    for seed in SEEDS:
        solutions, _ = random_set(seed)
        groups = solutions.groups()
        several += len(groups) > 1
        joined = [{k: v for row in rows for k, v in row.items()} for rows in product(*groups)]
        assert sum(len(group.variables) for group in groups) == len(solutions.variables)
        assert sorted(tuple(row[name] for name in solutions.variables) for row in joined) == sorted(
            solutions.rows()
        )
    assert several > 20


def test_the_tree_unfolds_to_the_solutions():
    for seed in SEEDS:
        solutions, bundles = random_set(seed)
        rows = [
            tuple(row[name] for name in solutions.variables) for row in unfold(solutions.tree())
        ]
        assert sorted(rows) == expanded(bundles)


@pytest.mark.parametrize("strength", [1, 2, 3, 7])
def test_cover_has_every_feasible_combination(strength):
    for seed in range(60):
        solutions, bundles = random_set(seed)
        rows = expanded(bundles)
        cover = [tuple(row.values()) for row in solutions.cover(strength)]
        assert set(cover) <= set(rows)
        assert len(set(cover)) == len(cover)
        width = len(solutions.variables)
        for columns in combinations(range(width), min(strength, width)):
            have, need = ({tuple(row[c] for c in columns) for row in r} for r in (cover, rows))
            assert have == need


def test_a_deep_diagram_needs_no_recursion():
    solutions = chain(30_000)
    assert solutions.count == solutions.bundle_count == fibonacci(30_002)
    assert not any(next(solutions.rows()))
    assert sum(solutions[-1].values()) == 15_000
    assert solutions[solutions.count // 3] in solutions
    assert next(solutions.bundles(largest_first=True)).count == 1
    assert solutions.narrow({"x0": True}).count == fibonacci(30_000)


def test_counting_a_chain_drops_its_big_numbers_as_it_goes():
    solutions = chain(30_000)
    tracemalloc.start()
    try:
        assert solutions.count.bit_length() > 20_000
        assert tracemalloc.get_traced_memory()[1] < 5_000_000  # all of them take 40 MB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("length", [89, 90, 91, 92, 93, 300])
def test_counts_are_exact_on_both_sides_of_a_machine_word(length):
    solutions = chain(length)
    assert solutions.count == fibonacci(length + 2)
    for at, counts in enumerate(solutions.values().values()):
        true = fibonacci(at + 1) * fibonacci(length - at)
        assert counts == {False: solutions.count - true, True: true}


@pytest.mark.parametrize("sizes", [[2] * 62, [2] * 63, [2] * 64, [3, 1, 10**7] * 40])
def test_an_index_is_a_number_in_mixed_radix(sizes):
    recorder = Recorder()
    leaves = [recorder.node(LEAF, column, 0, size) for column, size in enumerate(sizes)]
    half = len(sizes) // 2
    root = recorder.node(AND, recorder.node(AND, *leaves[:half]), *leaves[half:])
    solutions = recorder.solutions(root, map(range, sizes))
    assert solutions.count == solutions.space == math.prod(sizes)
    for index in (0, solutions.count - 1, Random(1).randrange(solutions.count)):
        number = 0
        for size, digit in zip(sizes, solutions[index].values(), strict=True):
            number = number * size + digit
        assert number == index


def test_the_largest_of_very_many_bundles_come_at_once():
    recorder = Recorder()
    forks = [
        recorder.node(OR, recorder.node(LEAF, n, 0, n + 1), recorder.node(LEAF, n, 200, 202 + n))
        for n in range(100)
    ]
    solutions = recorder.solutions(recorder.node(AND, *forks), [range(400)] * 100)
    assert solutions.bundle_count == 2**100
    top = math.factorial(101)
    sizes = [bundle.count for bundle in islice(solutions.bundles(largest_first=True), 3)]
    assert sizes == [top, top * 100 // 101, top * 99 // 100]


def test_wide_runs_are_never_spelt_out():
    recorder = Recorder()
    root = recorder.node(LEAF, 0, 5, 10**9)
    solutions = recorder.solutions(root, [range(10**9)]).narrow({"x0": range(-3, 10**8)})
    assert repr(next(solutions.bundles())) == "Bundle({'x0': [5, 6, ..., 99999999]})"
    counts = solutions.values()["x0"]
    assert [counts[value] for value in (4, 5, 10**8 - 1, 10**8)] == [0, 1, 1, 0]
    assert solutions[-1] == {"x0": 10**8 - 1}
    with pytest.raises(ValueError, match="more than 100,000,000 combinations"):
        recorder.solutions(root, [range(10**9)]).cover()


def test_runs_of_evenly_spaced_values():
    random = Random(0)

    def steps():
        start, step = random.randint(-9, 9), random.choice([-3, -1, 1, 1, 2, 4, 6])
        return Steps(range(start, start + step * random.randint(1, 12), step), random.randint(1, 4))

    for _ in range(2000):
        domain, wanted = Domain(("a", Fraction(1, 7)), steps()), Domain(steps(), ("a",))
        runs = runs_of(domain, wanted)
        expected = [at for at, value in enumerate(domain) if value in list(wanted)]
        assert [at for run in pairs(runs) for at in range(*run)] == expected
        assert values_at(domain, runs) == [domain[at] for at in expected]


@pytest.mark.parametrize(
    "endless", [lambda s: deque(s.rows(), 0), lambda s: s.cover(4)], ids=["rows", "cover"]
)
def test_a_signal_reaches_a_compiled_loop(endless):
    def ring():
        if next(rings) == 0:
            raise TimeoutError

    solutions, rings = chain(100), itertools.count()
    with Ticker(0.05, ring) as ticker, pytest.raises(TimeoutError):
        ticker.start()
        endless(solutions)


def test_a_solution_set_can_be_sent_to_another_process():
    solutions = chain(5)
    assert solutions.domains["x0"] == [False, True]
    assert list(pickle.loads(pickle.dumps(solutions))) == list(solutions)
