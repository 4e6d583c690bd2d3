"""The search's three ways to an optimum, as rivals.

Branch and bound suits tight problems. Keeping the least cost of every part (AND/OR search) suits
those that fall apart. For a large Boolean model, all solutions are compiled and the best kept.
"""

from __future__ import annotations

from cspdsl.engine.goals import Best, Goal
from cspdsl.engine.method import Result, Run, Task
from cspdsl.engine.methods import Technique
from cspdsl.engine.scheduler import Race, Script


def start(task: Task, goal: Goal) -> Run[Result] | None:
    if not isinstance(goal, Best):
        return None
    from cspdsl.engine.methods.bounds.improving import by_bounds
    from cspdsl.engine.methods.bounds.sums import by_compiling, by_parts

    runs = [Script(by_bounds(task, goal), done=0)]
    if task.options.search == "auto":
        runs.append(Script(by_parts(task, goal), done=0, share=1, needs=0))
    if task.is_boolean and task.options.allows(Technique.CHEAPEST_OF_ALL):
        runs.append(Script(by_compiling(task, goal), done=0, share=1, needs=0, delay=500_000))
    return Race(runs)
