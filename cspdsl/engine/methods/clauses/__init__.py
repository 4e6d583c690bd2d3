"""Large Boolean models: preprocessing, and a #SAT search along a tree decomposition."""

from __future__ import annotations

from cspdsl.engine.goals import Best, Estimate, Goal
from cspdsl.engine.method import Result, Run, Task
from cspdsl.engine.scheduler import later


def start(task: Task, goal: Goal) -> Run[Result] | None:
    if isinstance(goal, Best | Estimate) or not task.is_boolean:
        return None
    from cspdsl.engine.methods.clauses.solving import solved
    from cspdsl.engine.methods.search.runs import branching

    return later(lambda: branching(task, goal, solved(task)))
