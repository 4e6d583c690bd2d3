"""One plan and the best plans, against brute force."""

import json
import math
import operator
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from unittest import mock

import pytest
from support import brute_force, cli
from support.programs import random_program
from support.properties import seeds

import cspdsl
from cspdsl.analysis.picking import best, drafts
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.methods import Technique
from cspdsl.model.budget import Budget
from cspdsl.model.evaluate import UNDEFINED, evaluate


def small(seed):
    problem = cspdsl.parse(random_program(seed).text)
    return problem if math.prod(len(v.domain) for v in problem.variables) <= 3000 else None


def assert_maximal(problem):
    found, solutions = cspdsl.solve(problem, first=True), brute_force.solutions(problem)
    assert bool(found) == bool(solutions)
    for bundle in found.bundles():
        cells = list(bundle.values())
        assert solutions.issuperset(product(*cells))
        for at, own in enumerate(cells):
            for value in {row[at] for row in solutions}.difference(own):
                assert not solutions.issuperset(product(*cells[:at], [value], *cells[at + 1 :]))


def test_a_first_bundle_is_right_and_can_take_no_more():
    for problem in filter(None, map(small, seeds(120))):
        assert_maximal(problem)


@pytest.mark.parametrize(
    "rules",
    [
        "require x + 30 <= y or y + 45 <= x",
        "require x - y in {3, 40..70} and x >= 50",
        "require abs(x - y) > 9 and (x + y) % 50 < 45",
        "require x * y <= 900 and x / (y + 1) < 7.5",
        "require x >= y + 3\nminimize max(x, 80)",
        "require x >= y + 3\nshow x",
    ],
)
def test_wide_ranges_are_widened_too(rules):
    assert_maximal(cspdsl.parse(f"var x, y in 0..120\n{rules}"))


def test_start_times_get_their_slack():
    text = """var a, b, c in 0..5000
require a + 2000 <= b and (c + 10 <= a or a + 2000 <= c)
minimize max(b + 1000, c + 10)"""
    (bundle,) = cspdsl.solve(cspdsl.parse(text), first=True).bundles()
    assert dict(bundle) == {"a": [0], "b": [2000], "c": range(2000, 2991)}


def scores(problem):
    """The best value of each row that is shown, signed so that less is better."""
    found, objective = {}, problem.objective
    for values in brute_force.assignments(problem):
        if brute_force.is_score(score := evaluate(objective.expr, values)):
            cells = (evaluate(column.expr, values) for column in problem.columns)
            row = tuple(None if cell is UNDEFINED else cell for cell in cells)
            found[row] = min(found.get(row, signed(problem, score)), signed(problem, score))
    return found


def signed(problem, score):
    aims = score if isinstance(score, tuple) else (score,)
    return tuple(-aim if problem.objective.maximize else aim for aim in aims)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(("apart", "reuse"), [(0, None), (2, None), (0, 2), (2, 1)])
def test_each_row_is_the_best_that_may_follow(apart, reuse, whole, monkeypatch):
    if not whole:
        monkeypatch.setattr(best, "_from_set", mock.Mock(side_effect=TooLargeError))
    problems = [p for p in map(small, seeds(150)) if p and p.objective and scores(p)]
    assert len(problems) > 5
    for problem in problems:
        left, uses = scores(problem), Counter()
        every = brute_force.solutions(replace(problem, objective=None))
        forced = [len(set(column)) == 1 for column in zip(*every, strict=True)]
        ranking = cspdsl.best(problem, 4, apart, reuse)
        for value, solution in ranking:
            row = tuple(solution.values())
            assert left[row] == signed(problem, value) == min(left.values())
            uses.update((at, v) for at, v in enumerate(row) if v is not False and not forced[at])
            left = {
                other: score
                for other, score in left.items()
                if sum(map(operator.ne, row, other)) >= max(apart, 1)
                and not any(uses[at, v] == reuse for at, v in enumerate(other) if v is not False)
            }
        assert len(ranking) == 4 or not left


WISHES = """var seat[1..3] in 1..3
require alldifferent(seat)
penalty "window": 2 * p for p in 1..3 if seat[p] != 1
penalty "aisle": seat[2] != 3
"""


@pytest.mark.parametrize("show", ["", "show seat[3]"])
def test_broken_wishes_are_named(show):
    (row,) = json.loads(cli.cspdsl("best", "-", "-f", "json", stdin=WISHES + show).out)
    assert (row["value"], "proven" in row) == (6, False)
    assert row["penalties"] == [
        {"label": "window", "bindings": {"p": 1}, "value": 2},
        {"label": "window", "bindings": {"p": 2}, "value": 4},
    ]
    table = cli.cspdsl("best", "-", stdin=WISHES + show).out
    assert table.endswith("It breaks 2 wishes:\n  2  window: p = 1\n  4  window: p = 2\n")
    (found,) = cspdsl.best(cspdsl.parse(WISHES + show))
    assert [(wish.bindings, cost) for wish, cost in found.penalties] == [
        ({"p": 1}, 2),
        ({"p": 2}, 4),
    ]


RULER = """var m[1..12] in 0..200
require m[i] < m[i + 1] for i in 1..11
require alldifferent(m[j] - m[i] for i in 1..12 for j in 1..12 if i < j)
minimize m[12]"""


@pytest.fixture
def _time_is_up_at_the_first_plan(monkeypatch):
    report = best.Levels.report

    def watched(levels):
        report(levels)
        if levels._solving and levels._solving._optimising.optimum.value:
            monkeypatch.setattr(Budget, "seconds_left", 0)
            monkeypatch.setattr("cspdsl.cli.watchdog.Watchdog._tick", lambda _: None)

    monkeypatch.setattr(best.Levels, "report", watched)


@pytest.mark.usefixtures("_time_is_up_at_the_first_plan")
def test_a_limit_gives_the_best_so_far():
    ran = cli.cspdsl("best", "-", "-f", "json", stdin=RULER)
    (row,) = json.loads(ran.out)
    marks = list(row["solution"].values())
    assert (ran.code, row["proven"], row["value"]) == (3, False, marks[-1])
    assert len({b - a for a, b in combinations(marks, 2)}) == 66
    assert row["bound"] is None or row["bound"] <= 85


@pytest.mark.usefixtures("_time_is_up_at_the_first_plan")
def test_in_python_a_limit_is_raised_with_the_rows():
    with pytest.raises(cspdsl.LimitError) as stop:
        cspdsl.best(cspdsl.parse(RULER))
    (found,) = stop.value.partial
    assert (found.proven, found[0]) == (False, found[1]["m[12]"])


def test_a_sample_that_is_apart_leaves_no_room_for_more():
    solutions = cspdsl.solve(cspdsl.parse("var x[1..7] in 1..3\nrequire x[1] != x[2]"))
    rows = [tuple(row.values()) for row in solutions.sample(99, seed=1, apart=5)]
    assert all(sum(map(operator.ne, *pair)) >= 5 for pair in combinations(rows, 2))
    assert all(any(sum(map(operator.ne, r, o)) < 5 for r in rows) for o in solutions.rows())


def test_check_reads_the_table_that_best_writes(tmp_path):
    (path := tmp_path / "seats.csp").write_text(WISHES)
    table = cli.cspdsl("best", path, "-f", "csv").out
    assert cli.cspdsl("check", path, "-", stdin=table).code == 0
    assert cli.cspdsl("check", path, "-", stdin="value,seat[1]\n6,1\n").code == 1


@pytest.mark.parametrize(("apart", "reuse"), [(0, None), (2, None), (2, 1), (0, 2)])
def test_drafts_do_not_change_what_is_proven(apart, reuse, monkeypatch):
    monkeypatch.setattr(drafts, "BRIEF", 1)
    test_each_row_is_the_best_that_may_follow(apart, reuse, False, monkeypatch)


@pytest.mark.parametrize(("options", "made"), [("--apart 6", 3), ("--reuse 1", 3), ("", 2)])
def test_a_slow_proof_waits_for_drafts_of_the_other_rows(options, made, monkeypatch):
    report = best.Levels.report

    def watched(levels):
        report(levels)
        if len(levels._drafts) >= made:
            monkeypatch.setattr(Budget, "seconds_left", 0)
            monkeypatch.setattr("cspdsl.cli.watchdog.Watchdog._tick", lambda _: None)

    monkeypatch.setattr(best.Levels, "report", watched)
    monkeypatch.setattr(drafts, "BRIEF", drafts.BRIEF // 100)
    short_turns = partial(replace, without=frozenset({Technique.CP_SAT}))
    monkeypatch.setattr(drafts, "replace", short_turns)
    monkeypatch.setattr(drafts.Draft.steps, "__defaults__", (math.inf,))
    ruler = RULER.replace("12", "9").replace("11", "8").replace("200", "600")
    ran = cli.cspdsl(
        "best", "-", "-n", 3, "--timeout", 60, *options.split(), "-f", "json", stdin=ruler
    )
    found = json.loads(ran.out)
    rows = [list(row["solution"].values()) for row in found]
    assert (ran.code, len(rows)) == (3, made)
    assert "are not proven" in ran.err
    assert ("2 of the 3 rows asked for" in ran.err) == (made == 2)
    assert [row["value"] for row in found] == sorted(marks[-1] for marks in rows)
    assert all(len({b - a for a, b in combinations(marks, 2)}) == 36 for marks in rows)
    least = {"--apart 6": 6, "--reuse 1": 9, "": 1}[options]
    assert all(sum(map(operator.ne, *pair)) >= least for pair in combinations(rows, 2))
