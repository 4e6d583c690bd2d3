"""A set that can be counted but not compiled: its solutions are numbered by counting again."""

from __future__ import annotations

from cspdsl.engine.goals import Compile, Goal
from cspdsl.engine.method import SECOND, Result, Run, Task
from cspdsl.engine.prepare.parts import head_start
from cspdsl.engine.scheduler import Script, Steps

_WORTH_ITS_BUNDLES = 8 * SECOND  # what compiling must seem to have left, since it has far more
_AFTER_A_SWEEP = 5 * SECOND // 4  # a plain one first leaves the search a second for its bundles


def start(task: Task, goal: Goal) -> Run[Result] | None:
    if not isinstance(goal, Compile):
        return None
    if task.is_boolean or max(task.column_of, default=-1) < 0:
        return None

    def steps() -> Steps[Result]:
        from cspdsl.engine.methods.unranking.halving import counted

        return (yield from counted(task, goal))

    delay = _AFTER_A_SWEEP + head_start(task, goal)
    return Script(steps(), delay=delay, share=3, needs=_WORTH_ITS_BUNDLES, done=0)
