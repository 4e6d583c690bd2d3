"""Known counts."""

import math
from itertools import product
from pathlib import Path

import pytest

import cspdsl
from cspdsl.engine.options import SEARCHES

CASES = Path(__file__).parents[1] / "cases"
WORKLOADS = Path(__file__).parents[2] / "benchmarks" / "workloads"


def stem(path):
    return path.stem


@pytest.mark.parametrize("path", sorted(CASES.glob("valid/**/*.csp")), ids=stem)
def test_every_search_gives_the_count(path):
    problem = cspdsl.load(path)
    for search in SEARCHES:
        assert cspdsl.solve(problem, search=search).count == problem.expectation.solutions, search
        assert cspdsl.count(problem, search=search) == problem.expectation.solutions, search


@pytest.mark.parametrize(
    "path", sorted([*CASES.glob("large/*"), *WORKLOADS.glob("*.csp")]), ids=stem
)
def test_auto_counts_what_cannot_be_listed(path):
    problem = cspdsl.load(path)
    assert cspdsl.count(problem) == problem.expectation.solutions


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("var a, b in 1..100_000\nrequire a < b", math.comb(100_000, 2)),
        ("var a, b in 1..100_000\nrequire a * b == 720", 30),
        ("var a in 1..1_000_000\nrequire a % 1000 == 7", 1000),
        ("var a, b, c, d in 1..70\nrequire alldifferent(a, b, c, d)", math.perm(70, 4)),
        ("var on in bool\nvar a in 1..500_000 when on\nrequire on -> a > 10", 499_991),
        ("var x[1..30] in 1..10\nrequire product(x) <= 3", 61),
        ("var x[1..200] in 0..2\nrequire sum(x) % 3 == 0", 3**199),
        ("var x[0..59] in 0..1\nrequire sum(2**i * x[i] for i in 0..59) == 2**50 + 5", 1),
        ("var x[0..11] in 0..1\nrequire sum(1000**i * x[i] for i in 0..11) <= 10**30 + 1", 1026),
        (
            "var x[1..12] in 0..9\nlet n = sum(x[i] * 10**i for i in 1..12)\n"
            "require sum(x) == 1\nshow n",
            12,
        ),
    ],
)
def test_wide_domains_and_long_formulas(text, count):
    problem = cspdsl.parse(text)
    assert cspdsl.count(problem, timeout=30) == cspdsl.solve(problem, timeout=30).count == count


def test_a_table_whose_columns_all_get_fixed_by_another_keeps_its_verdict():
    """Forward checking the second table fixes b and c, which only some rows of the first allow."""
    problem = cspdsl.parse(
        "var a, b, c in 1..3\n"
        "require (a, b, c) in {(1, 1, 1), (1, 2, 2), (2, 1, 2), (2, 2, 1), (3, 3, 3)}\n"
        "require (a, b, c) in {(1, 1, 1), (2, 1, 1), (3, 2, 2), (3, 3, 3)}"
    )
    assert {cspdsl.count(problem, search=search) for search in SEARCHES} == {2}


def test_partial_products_past_64_bits_are_told_apart():
    """2**32 * 2**32 is 0 in a machine word, and so is every multiple of it."""
    problem = cspdsl.parse(
        "var x[1..6] in 2**32 - 1 .. 2**32 + 1\nrequire product(x) <= (2**32 - 1) * 2**160"
    )
    values = range(2**32 - 1, 2**32 + 2)
    count = sum(math.prod(x) <= (2**32 - 1) * 2**160 for x in product(values, repeat=6))
    assert {cspdsl.count(problem, search=search) for search in SEARCHES} == {count}


def test_shown_expressions_of_huge_numbers():
    problem = cspdsl.parse(
        "var a in 1..120\nvar b in 2**63 .. 2**63 + 127\n"
        "let p = a + b\nlet q = 5 * a - b\nshow p, q"
    )
    assert cspdsl.count(problem, timeout=30) == 120 * 128  # p and q determine a and b


def test_an_objective_over_a_long_chain_is_solved_part_by_part():
    problem = cspdsl.parse(
        "var x[1..1000] in bool\nrequire not (x[i] and x[i + 1]) for i in 1..999\nmaximize count(x)"
    )
    found = cspdsl.solve(problem, timeout=30)
    assert (found.count, found.optimum) == (501, (500, True))


def test_the_shortest_golomb_ruler_of_seven_marks():
    problem = cspdsl.parse(
        "var m[1..7] in 0..40\nrequire m[1] == 0\nrequire m[i] < m[i + 1] for i in 1..6\n"
        "require alldifferent(m[j] - m[i] for i in 1..7 for j in i+1..7)\nminimize max(m)"
    )
    found = cspdsl.solve(problem)
    assert (found.count, found.optimum) == (10, (25, True))  # five rulers and their mirror images


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        (
            "product(x) <= 5 * 10**30 and not product(x) <= 3 * 10**30 or x[1] == 0",
            lambda x: 3 * 10**30 < math.prod(x) <= 5 * 10**30,
        ),
        (
            "(sum(x) / (x[1] + x[2]) >= 3) != (sum(x) / (x[1] + x[2]) >= 4) and x[1] + x[2] > 0",
            lambda x: 3 * (x[0] + x[1]) <= sum(x) < 4 * (x[0] + x[1]),
        ),
        (
            "not (sum(x) / (x[1] + x[2]) >= 3 -> sum(x) / (x[1] + x[2]) >= 4) or x[1] == 0",
            lambda x: 3 * (x[0] + x[1]) <= sum(x) < 4 * (x[0] + x[1]),
        ),
    ],
)
def test_parts_that_only_python_can_evaluate_are_not_taken_for_each_other(rule, holds):
    values = [100_000, 200_000, 300_000]
    problem = cspdsl.parse(f"var x[1..6] in {values}\nrequire ({rule}) == true")
    count = sum(map(holds, product(values, repeat=6)))
    assert 0 < count < 3**6
    assert {cspdsl.count(problem, search=search) for search in SEARCHES[:3]} == {count}
