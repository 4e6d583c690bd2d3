"""What a first plan and a probability say, and how they are laid out."""

import re
from fractions import Fraction
from unittest import mock

from support.cli import cspdsl

from cspdsl.analysis.estimates import questions
from cspdsl.model.budget import LimitError

GRID = "var day[1..2, 1..20] in {morning, evening}\nrequire day[1, 1] != day[2, 1]"


def test_a_first_bundle_says_how_to_get_one_plan():
    assert "--stop-after 1" in cspdsl("solve", "-", "--first", stdin=GRID).err
    assert "--stop-after 1" in cspdsl("solve", "-", "--first", "-o", "a.xlsx", stdin=GRID).err
    assert not cspdsl("solve", "-", "--first", stdin="var x in 1..2\nrequire x > 1").err


def test_the_blocks_of_a_wide_grid_stand_apart():
    out = cspdsl("solve", "-", "--stop-after", 1, stdin=GRID).out
    assert out.count("\nday ") == out.count("\n\nday ") > 1


def test_no_number_of_a_fraction_is_cut_in_two():
    def said(n):
        text = f"var d[1..{n}] in 1..6\nlet no_six = all(x != 6 for x in d)"
        return cspdsl("values", "-", "--of", "no_six", stdin=text).out

    assert Fraction(*map(int, re.search(r"(\d+)\s/\s(\d+)", said(70)).groups())) == Fraction(
        5**70, 6**70
    )
    assert "no_six holds in about 1 in" in said(120)


def test_past_a_limit_only_some_draws_are_evaluated(monkeypatch):
    monkeypatch.setattr(questions, "Budget", lambda _: spent)
    spent = mock.Mock(check=mock.Mock(side_effect=[None, None, LimitError("timeout")]))
    draws = tuple(questions.Draw(number // 2, 1, (number,)) for number in range(100))
    found = questions.Drawn(None, (), draws, "timeout", None)
    batches = [draw.batch for draw in questions._while_there_is_time(found, None)]
    assert (len(batches), len(set(batches))) == (6, 3)
