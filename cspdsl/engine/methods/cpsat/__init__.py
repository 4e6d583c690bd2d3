"""OR-Tools' CP-SAT: clause learning and linear relaxations, for one solution or the best."""

from __future__ import annotations

from cspdsl.engine.goals import Compile, Count, Estimate, Goal
from cspdsl.engine.method import SECOND, Outlook, Result, Run, Task, UnsuitedError
from cspdsl.engine.methods import Technique
from cspdsl.engine.prepare.parts import head_start
from cspdsl.engine.scheduler import later

_HEAD_START = SECOND // 12  # about what its import takes


def start(task: Task, goal: Goal) -> Run[Result] | None:
    if not task.options.allows(Technique.CP_SAT) or isinstance(goal, Estimate):
        return None

    def run() -> Run[Result]:
        from cspdsl.integers.cpsat import is_installed

        if not is_installed():
            raise UnsuitedError
        from cspdsl.engine.methods.cpsat.solving import solving

        return solving(task, goal)

    if isinstance(goal, Count | Compile):  # it can only show that there is no solution
        return later(run, Outlook(SECOND + 4 * head_start(task, goal), needs=4 * SECOND))
    return later(run, Outlook(-1 if task.options.lead is Technique.CP_SAT else _HEAD_START))
