"""Conflicts, dead values and covers without the whole set, against the whole set."""

import json
from dataclasses import replace
from itertools import combinations
from unittest import mock

import pytest
from support import cli
from support.programs import random_program
from support.properties import seeds

import cspdsl
from cspdsl.analysis.rules import conflicts, uncounted, witnesses
from cspdsl.api.internal import glancing
from cspdsl.api.internal.values import fixed_values
from cspdsl.diagram.part import TooLargeError


@pytest.fixture
def _never_whole(monkeypatch):
    monkeypatch.setattr(uncounted, "finish", mock.Mock(side_effect=TooLargeError))


def asked(problem):
    return glancing.solve_or_leave_uncounted(problem, 0, None, None)


def pairs_of(rows):
    return {pair for row in rows for pair in combinations(row.items(), 2)}


def listed(fixed):
    return fixed[0], {name: list(values) for name, values in fixed[1].items()}


@pytest.mark.usefixtures("_never_whole")
def test_asking_gives_what_the_whole_set_gives():
    for seed in seeds(80):
        problem = cspdsl.parse(random_program(seed).text)
        whole, part = cspdsl.solve(problem), asked(problem)
        assert listed(fixed_values(part)) == listed(fixed_values(whole))
        if 0 < whole.count < 3000 and len(whole.variables) > 1:
            assert glancing.count_if_known(part) is None
            rows = part.cover(effort=0)
            assert all(row in whole for row in rows)
            assert pairs_of(rows) == pairs_of(whole)
            assert part.coverage(rows[:2]) == whole.coverage(rows[:2])


@pytest.mark.usefixtures("_never_whole")
def test_dead_values_of_long_ranges():
    text = "var a, b in 0..50_000\nrequire a + 20_000 <= b and not 25_000 < b < 26_000"
    _, never = fixed_values(asked(cspdsl.parse(text)))
    assert never == {"a": range(30_001, 50_001), "b": [*range(20_000), *range(25_001, 26_000)]}


def test_the_whole_set_takes_over_when_it_comes(monkeypatch):
    real = uncounted.finish
    turns = iter([mock.Mock(side_effect=TooLargeError)])
    monkeypatch.setattr(
        uncounted, "finish", lambda run, budget, *_, **__: next(turns, real)(run, budget)
    )
    monkeypatch.setattr(uncounted, "_TURN", 0)
    problem = cspdsl.parse("var x[1..4] in 1..4\nrequire alldifferent(x)")
    part = asked(problem)
    assert part.cover() == cspdsl.solve(problem).cover()
    assert glancing.count_if_known(part) == 24


QUEENS = """var q[1..30] in 1..30
require alldifferent(q)
require alldifferent(q[i] + i for i in 1..30) and alldifferent(q[i] - i for i in 1..30)
require q[1] == 1
show q[1], q[2], q[30]
"""


@pytest.mark.usefixtures("_never_whole")
def test_fixed_values_as_json():
    ran = cli.cspdsl("values", "-", "--fixed", "--fail-if-never", "-f", "json", stdin=QUEENS)
    never = {"q[1]": [*range(2, 31)], "q[2]": [1, 2], "q[30]": [1, 30]}
    assert (ran.code, json.loads(ran.out)) == (4, {"always": {"q[1]": 1}, "never": never})
    assert cli.cspdsl("values", "-", "--fail-if-never", stdin="var x in 1..2").code == 0


@pytest.mark.usefixtures("_never_whole")
def test_bundles_and_partial_rows_are_checked_without_the_whole_set():
    part = asked(cspdsl.parse("var x[1..30] in 1..60\nrequire x[i] < x[i + 1] for i in 1..29"))
    rows = [
        {"x[1]": range(1, 20), "x[30]": range(50, 61)},
        {"x[1]": range(1, 23), "x[30]": [50, 60]},
    ]
    good, bad = part.check(rows)
    assert (good.valid, bad.valid, len(bad.broken)) == (True, False, 29)


TALKS = """var slot[1..24] in 1..6
require "one track": slot[a] != slot[b] for a in 1..24 for b in a+1..24 if a % 4 == b % 4
require "mornings": slot[t] <= 5 for t in 1..24 if t % 4 == 1
"""


def test_a_long_conflict_is_told_by_what_its_rules_share():
    said = " ".join(cli.cspdsl("explain", "-", stdin=TALKS).out.split())
    assert "6 things must all differ: slot[1], slot[5], slot[9]," in said
    assert "only 5 values between them: 1..5." in said
    assert "15 turns: for every two a, b of {1..21 step 4}" in said
    assert "6 turns: for every t in {1..21 step 4}" in said


@pytest.mark.parametrize("hard", [False, True])
def test_a_conflict_is_minimal_by_any_route(hard, monkeypatch):
    if hard:  # each question goes to the engine's methods
        failing = mock.Mock(side_effect=witnesses.TooHardError)
        monkeypatch.setattr(witnesses.Witnesses, "_searched", failing)
        monkeypatch.setattr(witnesses, "_MOST_DOUBTS", -1)
        monkeypatch.setattr(conflicts, "_FEW", 0)
        monkeypatch.setattr(conflicts, "_MANY", 4)
    problem = cspdsl.parse("""var on[1..4, 1..5] in bool
require "cover": count(on[p, d] for p in 1..4) >= 2 for d in 1..5
require "rest": not (on[p, d] and on[p, d + 1]) for p in 1..3 for d in 1..4
require "contract": count(on[p]) <= 3 - p // 2 for p in 1..4""")
    found = cspdsl.explain(problem).conflict
    named = [(rule.label, tuple(rule.bindings.items())) for rule in found]
    rules = [rule for rule in problem.constraints if (rule.label, rule.bindings) in named]
    assert cspdsl.count(replace(problem, constraints=tuple(rules))) == 0
    for fewer in combinations(rules, len(rules) - 1):
        assert cspdsl.count(replace(problem, constraints=fewer))


def test_a_limit_gives_the_smallest_conflict_so_far(monkeypatch):
    stop = mock.Mock(side_effect=cspdsl.LimitError("timeout"))
    monkeypatch.setattr(conflicts.Conflict, "_shrink", stop)
    found = cspdsl.explain(cspdsl.parse(TALKS))
    assert (found.status, found.minimal, len(found.conflict) >= 21) == ("timeout", False, True)
    ran = cli.cspdsl("explain", "-", stdin=TALKS)
    assert (ran.code, "perhaps not minimal" in ran.out) == (3, True)
    with pytest.raises(cspdsl.LimitError):
        cspdsl.solve(cspdsl.parse(TALKS)).explain()
