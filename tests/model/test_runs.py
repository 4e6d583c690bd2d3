"""Runs against plain sets, and the one way in which they print."""

import random
from fractions import Fraction

import pytest

import cspdsl
from cspdsl.model.runs import complement, intersection, intervals, merged, pairs, with_runs
from cspdsl.model.text import values_text
from cspdsl.model.values import Domain, Steps


def members(runs):
    assert list(runs) == sorted(set(runs))  # ascending, and not touching
    return {n for start, stop in pairs(runs) for n in range(start, stop)}


def test_runs_behave_as_sets():
    rng = random.Random(1)
    for _ in range(300):
        spans = [sorted(rng.choices(range(21), k=2)) for _ in range(6)]
        a, b = merged(map(tuple, spans[:3])), merged(map(tuple, spans[3:]))
        assert members(a) == {n for start, stop in spans[:3] for n in range(start, stop)}
        assert members(intersection(a, b)) == members(a) & members(b)
        assert members(complement(a, 20)) == set(range(20)) - members(a)


def test_joining_keeps_every_value_in_its_place():
    rng = random.Random(2)
    for _ in range(300):
        values = [v for v in (None, *range(2, 12), "a", Fraction(1, 2)) if rng.random() < 0.7]
        items = with_runs(values, 3)
        assert [v for item in items for v in (item if type(item) is Steps else [item])] == values


def test_intervals_are_sorted_and_joined():
    domain = Domain((9, 3), Steps(range(4, 7)), Steps(range(20, 25, 2)))
    assert intervals(domain) == [(3, 6), (9, 9), (20, 20), (22, 22), (24, 24)]


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ([1, 2], "1, 2"),
        ([1, 2, 3, 4, 5, 8], "1..5, 8"),
        ([False, True, 2], "false, true, 2"),
        (Domain(Steps(range(11), 10)), "0..1 step 0.1"),
        (Domain(Steps(range(0, 8, 2))), "0, 2, 4, 6"),
        (Domain((0,), Steps(range(1, 10**9))), "0..999999999"),
        ([*range(0, 30, 5), 27, None], "0..25 step 5, 27, none"),
        ("abcde", "a, b, c, d, …"),
    ],
)
def test_values_as_text(values, text):
    assert values_text(values, 4) == text


def test_an_enums_symbols_make_runs():
    order = Domain.of(["xs", "s", "m", "l", "xl"])
    assert values_text(["l", None, "m", "s"], order=order) == "s..l, none"
    assert values_text(["xs", "s", "l"], order=order) == "xs, s, l"


def test_a_notebook_joins_runs_as_a_terminal_does():
    problem = cspdsl.parse("var x in {1, 2, 3, 4, 5, 6, 9}\nrequire x < 9")
    assert "<td>1..6</td>" in cspdsl.solve(problem)._repr_html_()
