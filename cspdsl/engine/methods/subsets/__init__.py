"""Under `show`: a sweep of all the variables, and then the hidden ones projected away."""

from __future__ import annotations

from cspdsl.engine.goals import Compile, Count, Goal
from cspdsl.engine.method import Result, Run, Task
from cspdsl.engine.methods import Technique
from cspdsl.engine.prepare.parts import head_start, worth_a_rival
from cspdsl.engine.scheduler import Script, Steps
from cspdsl.network.network import HIDDEN


def start(task: Task, goal: Goal) -> Run[Result] | None:
    wanted = task.options.allows(Technique.FRONTIER)
    if not (wanted and isinstance(goal, Count | Compile) and HIDDEN in task.column_of):
        return None

    def steps() -> Steps[Result]:
        from cspdsl.engine.methods.subsets.projecting import projected

        return (yield from projected(task, goal))

    return Script(steps(), delay=2 * head_start(task, goal), share=1, needs=worth_a_rival(goal))
