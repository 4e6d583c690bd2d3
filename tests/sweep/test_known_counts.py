"""Counts far beyond brute force, each with the technique it needs and a ceiling on its work."""

from collections import Counter
from itertools import permutations
from math import comb, factorial, perm

import pytest
from support import brute_force
from support.solving import outcome_of
from support.sweeping import swept

import cspdsl

SEATS = "var x[1..{n}] in 1..{n}\nrequire alldifferent(x)\n"
TABLE = """var on[1..10, 1..10] in bool
require count(on[p, *]) == 5 for p in 1..10
require count(on[*, d]) == 5 for d in 1..10"""

CASES = {
    "a budget": (
        "var x[1..8] in 0..20000\nrequire sum(x) == 20000",
        comb(20007, 7),
        "dense-tables",
    ),
    "a budget with two shares in order": (
        "var x[1..8] in 0..100000\nrequire sum(x) == 100000\nrequire x[3] >= x[7]",
        sum((both // 2 + 1) * comb(100005 - both, 5) for both in range(100001)),
        "dense-tables",
    ),
    "a budget inside a rule": (
        "var x[1..5] in 0..4000\nvar loan in bool\nrequire sum(x) <= 4000\n"
        "require loan or sum(x) <= 2000",
        comb(4005, 5) + comb(2005, 5),
        "dense-tables",
    ),
    "partitions": (
        "var x[1..100] in 0..100\nrequire x[i] >= x[i + 1] for i in 1..99\nrequire sum(x) == 100",
        190_569_292,  # OEIS A000041
        "dense-tables",
    ),
    "a chain stated for every pair": (
        "var t[1..12] in 1..3000\nrequire t[j] - t[i] >= 15 for i in 1..12 for j in i+1..12",
        comb(3000 - 14 * 11, 12),
        "sweep",
    ),
    "events in any order": (
        "var t[1..7] in 1..600\nrequire abs(t[i] - t[j]) >= 30 for i in 1..7 for j in i+1..7",
        perm(600 - 29 * 6, 7),
        "alike-blocks",
    ),
    "triangles": (
        "var a, b, c in 1..9000\nrequire a <= b <= c\nrequire a + b > c",
        sum((c + 1) ** 2 // 4 for c in range(1, 9001)),
        "polytopes",
    ),
    "birthdays": (
        "var x[1..23] in 1..365\nrequire not alldifferent(x)",
        365**23 - perm(365, 23),
        "alike-values",
    ),
    "derangements": (
        SEATS.format(n=40) + "require x[i] != i for i in 1..40",
        sum((-1) ** k * perm(40, 40 - k) for k in range(41)),
        "alike-values",
    ),
    "seats with a wish": (
        SEATS.format(n=30) + "require abs(x[11] - x[23]) == 1",
        2 * factorial(29),
        "alike-values",
    ),
    "gifts that are not returned": (
        SEATS.format(n=12) + "require i != x[x[i]] for i in 1..6\n"
        "require x[x[i]] not in {i} for i in 7..12",
        106_877_320,  # OEIS A038205
        "sweep",
    ),
    "a round robin": (
        "var x[1..7, 1..8] in 1..8\nrequire alldifferent(x[*, t]) for t in 1..8\n"
        "require x[r, t] != t and x[r, x[r, t]] == t for r in 1..7 for t in 1..8",
        6240 * factorial(7),  # OEIS A000438
        "sweep",
    ),
    "rows and columns": (TABLE, 6736218287430460752, "alike-blocks"),  # OEIS A058527
}


@pytest.mark.parametrize("name", CASES)
def test_the_count_and_the_way_to_it(name):
    text, count, technique = CASES[name]
    outcome = outcome_of(cspdsl.parse(text), record=False)
    assert outcome.found == count
    assert technique in outcome.stats.techniques
    assert outcome.stats.work < 200_000_000


def test_unrelated_parts_stay_explicit_beside_a_swept_one():
    text = SEATS.format(n=24) + "var a, b, unused in 1..4\nrequire a < b"
    outcome = outcome_of(
        cspdsl.parse(text),
    )
    assert [part.columns for part in outcome.implicit] == [tuple(range(24))]
    assert cspdsl.solve(cspdsl.parse(text)).count == factorial(24) * 6 * 4


def test_samples_of_a_symmetric_part_are_uniform():
    """In a derangement of 30, each hat is any of the other 29 alike."""
    solutions = cspdsl.solve(cspdsl.parse(SEATS.format(n=30) + "require x[i] != i for i in 1..30"))
    rows = solutions.sample(2900, seed=1)
    for name in ("x[1]", "x[17]", "x[30]"):
        seen = Counter(row[name] for row in rows)
        assert len(seen) == 29
        assert sum((n - 100) ** 2 / 100 for n in seen.values()) < 56.9  # chi-squared at 0.001


def test_tallies_beside_alike_variables_that_were_narrowed_from_unlike_ranges():
    text = """var a in 0..999\nvar b in -9..999\nvar c in -20..999\nvar d[1..3] in 0..9000
require 0 <= v <= 6 for v in [a, b, c]
require alldifferent([a, b, c])
require a + b + c + sum(d) == 9000"""
    values = cspdsl.solve(cspdsl.parse(text)).values()
    rests = [9000 - sum(three) for three in permutations(range(7), 3)]
    assert values["d[2]"][100] == sum(rest - 100 + 1 for rest in rests)


def test_no_order_of_an_empty_set_is_gone_through():
    text = (
        "var x[1..20] in 1..20\nvar y in 1..3\nrequire alldifferent(x)\nrequire sum(x) <= 208 + y"
    )
    (part,) = swept(cspdsl.parse(text)).implicit
    assert part.count == 2 * factorial(20)
    assert not list(part.narrowed({20: (0, 1)}).bundles())


def test_a_limit_stops_a_sweep():
    with pytest.raises(cspdsl.LimitError):
        cspdsl.count(cspdsl.parse(TABLE.replace("10", "60").replace("5", "30")), timeout=0.5)


def test_tallies_where_a_pattern_fixes_the_order_and_quotas_differ():
    text = """var x[1..3, 1..4] in 1..3
require matches(x[i, *], ".* 1 2 .*") for i in 1..3
require count(v == 1 for v in x[*, j]) <= [1, 2, 1, 2][j] for j in 1..4
require count(v == 3 for v in x[i, *]) <= [1, 2, 1][i] for i in 1..3
require alldifferent(x[*, 4])"""
    problem = cspdsl.parse(text)
    (part,) = outcome_of(problem, without=frozenset({"head-start"})).implicit
    rows = brute_force.solutions(problem)
    for place, changes in enumerate(part.tallies()):
        found = [sum(n for at, n in changes.items() if at < value) for value in (1, 2, 3)]
        assert found == [sum(row[place] == value for row in rows) for value in (1, 2, 3)]


def test_solutions_come_in_one_order_where_rules_differ_only_in_late_values():
    text = "var x[1..3] in 1..80\nrequire sum(v * v % 101 for v in x) <= 150\n"
    text += "require count(v == late for v in x) <= 1 for late in 66..72"
    parts = [swept(cspdsl.parse(text)).whole() for _ in range(4)]
    assert len({tuple(part.index([late, 0, 0]) for late in range(65, 72)) for part in parts}) == 1
