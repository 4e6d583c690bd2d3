"""Estimates of a count by sequential Monte Carlo on the search's own propagation."""

from __future__ import annotations

from cspdsl.engine.goals import Estimate, Goal
from cspdsl.engine.method import Result, Run, Task
from cspdsl.engine.scheduler import Script


def start(task: Task, goal: Goal) -> Run[Result] | None:
    if not isinstance(goal, Estimate):
        return None
    from cspdsl.engine.methods.estimator.estimating import estimating

    return Script(estimating(task, goal))
