"""Other views of a task: problems in other variables that have as many solutions, one for one.

The cheap program for a count often goes value by value, or needs only ranks or tallies. A view
says that program as a problem, so that the sweep finds it.
"""

from __future__ import annotations

from cspdsl.engine.goals import Compile, Count, Goal, Some
from cspdsl.engine.method import Outlook, Result, Run, Task
from cspdsl.engine.methods import Technique
from cspdsl.engine.prepare.parts import head_start, worth_a_rival
from cspdsl.engine.scheduler import later


def start(task: Task, goal: Goal) -> Run[Result] | None:
    if not isinstance(goal, Count | Compile | Some) or min(task.column_of, default=-1) < 0:
        return None

    def run() -> Run[Result]:
        from cspdsl.engine.methods.views.solving import by_views

        return by_views(task, goal)

    if task.options.lead is Technique.VIEWS:
        return later(run, Outlook(-1))
    return later(run, Outlook(head_start(task, goal) + 1, needs=worth_a_rival(goal)))
