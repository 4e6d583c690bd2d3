"""Backtracking search with dynamic bundling, component splitting and caching."""

from __future__ import annotations

from functools import partial

from cspdsl.engine.goals import Best, Estimate, Goal
from cspdsl.engine.method import Result, Run, Task
from cspdsl.engine.scheduler import later


def start(task: Task, goal: Goal) -> Run[Result] | None:
    if (
        isinstance(goal, Best | Estimate) or task.is_boolean
    ):  # `clauses` hands it what is not Boolean
        return None
    from cspdsl.engine.methods.search.cubes import searched
    from cspdsl.engine.methods.search.runs import branching, lower

    return later(
        lambda: branching(task, goal, partial(searched, lower(task).network, task.options))
    )
