"""OR-Tools' CP-SAT: clause learning and linear relaxations, for one solution or the best."""

from __future__ import annotations

from itertools import islice
from typing import Final

from cspdsl.engine.goals import Compile, Count, Estimate, Goal
from cspdsl.engine.method import SECOND, Outlook, Result, Run, Task, UnsuitedError
from cspdsl.engine.methods import Technique
from cspdsl.engine.prepare.parts import head_start, is_clauses, largest_graph
from cspdsl.engine.scheduler import later
from cspdsl.model.expressions import Node, Op, walk
from cspdsl.model.problem import Problem

_HEAD_START = SECOND // 12  # about what its import takes
_LONG: Final = 8_000  # nodes of expressions
_LONG_FOR_A_VARIABLE: Final = 12  # many variables under few rules each are seldom hard
_LARGE_GRAPH: Final = 200  # edges and nodes
_MOST_VARIABLES: Final = 20_000


def start(task: Task, goal: Goal) -> Run[Result] | None:
    if isinstance(goal, Estimate):
        return None

    def run() -> Run[Result]:
        from cspdsl.integers.cpsat import is_installed

        if not is_installed():
            raise UnsuitedError
        from cspdsl.engine.methods.cpsat.solving import solving

        return solving(task, goal)

    if isinstance(goal, Count | Compile):  # it can only show that there is no solution
        return later(run, Outlook(4 * SECOND + 4 * head_start(task, goal), needs=4 * SECOND))
    goes_first = task.options.lead is Technique.CP_SAT or _is_long(task.problem)
    return later(run, Outlook(-2 if goes_first else _HEAD_START))


def _is_long(problem: Problem) -> bool:
    """Whether its rules would take our own search longer to load than CP-SAT takes to start."""
    if is_clauses(problem) or len(problem.variables) > _MOST_VARIABLES:
        return False
    if largest_graph(problem) > _LARGE_GRAPH:
        return True
    whole = Node(Op.AND, tuple(rule.expr for rule in problem.constraints))
    nodes = max(_LONG, _LONG_FOR_A_VARIABLE * len(problem.variables))
    return next(islice(walk(whole), nodes, None), None) is not None
