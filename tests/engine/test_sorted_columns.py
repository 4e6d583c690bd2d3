"""Showing a sorted list, whole or in part."""

from math import comb

import pytest
from support.brute_force import solutions
from support.solving import outcome_of

import cspdsl

NUMBERS = "var x[1..3] in 0..3\nvar y in {none, 1, 2.5}\n"
SIZES = "enum Size = {small, medium, large}\nvar x[1..3] in Size\nvar y in {none, large}\n"
LISTS = [
    (NUMBERS, "x"),
    (NUMBERS, "x[1] * x[2], x[3] / 2, x[1], x[1], 2"),
    (NUMBERS, "x[1], x[2], y"),
    (NUMBERS, "x[1], 4 // x[2], -x[3]"),
    (NUMBERS, "x[1] > 1, x[2] > 2, x[3] > 0"),
    (NUMBERS + "var z in 1..0\n", "x[1], x[2], z"),
    (NUMBERS + "maximize x[1] - x[3]\n", "x"),
    (SIZES, "x"),
    (SIZES, "x[1], x[2], y"),
    (SIZES, "x[1], medium, x[3]"),
]


@pytest.mark.parametrize("shown", ["s", "s[3], s[1]", "s, x[2]", "s, top", "s, *"])
@pytest.mark.parametrize(("start", "items"), LISTS)
def test_against_brute_force(start, items, shown):
    rest = f"require x[1] != x[3]\nlet s = sorted({items})\nlet top = s[3]\nshow {shown}"
    problem = cspdsl.parse(start + rest)
    found, wanted = cspdsl.solve(problem), solutions(problem)
    assert (found.count, set(found.rows())) == (len(wanted), wanted)


@pytest.mark.parametrize("faces", ["1..6", "Face"])
def test_the_different_throws_of_ten_dice_take_little_search(faces):
    text = f"enum Face = {{a, b, c, d, e, f}}\nvar x[1..10] in {faces}\nlet s = sorted(x)\nshow s"
    outcome = outcome_of(cspdsl.parse(text), record=False)
    assert outcome.found == comb(15, 5)
    assert outcome.stats.nodes < 200_000
