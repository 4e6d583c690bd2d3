"""Frontier-based search: a dynamic program over one order of the variables, derived from the rules.

`--stats` and the manual call it the sweep.
"""

from __future__ import annotations

import math
from dataclasses import replace

from cspdsl.engine.goals import Estimate, Goal
from cspdsl.engine.method import Outlook, Result, Run, Task, UnsuitedError
from cspdsl.engine.methods import Technique
from cspdsl.engine.prepare.parts import head_start, is_large, largest_graph, worth_a_rival
from cspdsl.engine.scheduler import later


def start(task: Task, goal: Goal) -> Run[Result] | None:
    if isinstance(goal, Estimate) or not task.problem.constraints:
        return None

    def run() -> Run[Result]:
        if not is_large(task.problem.variables, task) or max(task.column_of, default=-1) < 0:
            raise UnsuitedError
        from cspdsl.engine.methods.frontier.answering import answering

        return answering(task, goal)

    # The search has only a long formula for a graph, and would spend its turn on making that.
    if task.options.lead is Technique.FRONTIER or largest_graph(task.problem):
        task = replace(task, options=replace(task.options, lead=Technique.FRONTIER))
        return later(run, Outlook(-1))
    return later(run, Outlook(head_start(task, goal) or -math.inf, needs=worth_a_rival(goal)))
