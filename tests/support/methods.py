"""What every method must do, on any goal that it accepts, by brute force."""

from collections import Counter
from dataclasses import replace

import pytest
from support import brute_force

from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Best, Compile, Count, Decide, Estimate, Some
from cspdsl.engine.optimum import sign_of
from cspdsl.engine.options import Options, Outcome, Stats
from cspdsl.engine.prepare.ranges import narrowed
from cspdsl.engine.scheduler import finish
from cspdsl.engine.solver import prepared
from cspdsl.model.evaluate import evaluate

OPTIONS = Options(without={"head-start"})
_ESTIMATE = Estimate(draws=20)


def check_method(start, problem):
    """Counts the goals that it answered, by their kind."""
    problem, answered = narrowed(problem, OPTIONS)[0], Counter()
    objective = problem.objective
    if objective and objective.aims[1:]:
        problem = replace(problem, objective=(objective := None))
    goals = [Count(), Compile(), Some(), Some(3)]
    goals = [Best(objective, then) for then in goals] if objective else [*goals, Decide()]
    expected = brute_force.solutions(problem)
    for goal in goals:
        task, columns = prepared(problem, OPTIONS)
        if (run := start(task, goal)) is None:
            continue
        try:
            result = finish(run, OPTIONS.budget)
        except TooLargeError:  # it gave up
            continue
        answered[type(goal).__name__] += 1
        _check_solutions(goal.then if objective else goal, result, columns, expected)
        if objective:
            _check_optimum(problem, task.incumbent)
        if result.core is not None:
            core = tuple(task.problem.constraints[number] for number in result.core)
            assert not any(brute_force.assignments(replace(task.problem, constraints=core)))
    if not objective and (run := start(prepared(problem, OPTIONS)[0], _ESTIMATE)):
        answered["Estimate"] += 1
        _check_estimate(finish(run, OPTIONS.budget), expected)
    return answered


def _check_estimate(result, expected):
    """These problems are small enough for any estimate to be close."""
    if result.estimate is None:
        assert result.solutions == len(expected)
        return
    assert 2**result.estimate.value == pytest.approx(len(expected), rel=0.15)
    assert len(result.estimate.draws) >= _ESTIMATE.draws
    assert {draw.row for draw in result.estimate.draws} <= expected


def _check_solutions(goal, result, columns, expected):
    if isinstance(goal, Count):
        assert (result.solutions, result.extent) == (len(expected), "all")
        return
    whole = Outcome("complete", columns, result.solutions, None, Stats(), result.implicit).whole()
    rows = [tuple(c.domain[at] for c, at in zip(columns, row, strict=True)) for row in whole.rows()]
    assert len(rows) == len(set(rows) & expected) == whole.count
    if result.extent == "all":
        assert len(rows) == len(expected)
    else:
        assert isinstance(goal, Some) and result.extent == "enough" and len(rows) >= goal.n


def _check_optimum(problem, incumbent):
    scores = (evaluate(problem.objective.expr, v) for v in brute_force.assignments(problem))
    signed = [sign_of(problem.objective) * s for s in scores if brute_force.is_score(s)]
    assert (incumbent.is_proven, incumbent.value) == (True, min(signed, default=None))
