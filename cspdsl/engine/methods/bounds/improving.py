"""Branch and bound: each search looks near the best solution so far for a better one."""

from __future__ import annotations

import math
from typing import Final

from cspdsl.diagram.recording import Recording, first_positions
from cspdsl.engine.goals import Best
from cspdsl.engine.meter import meter
from cspdsl.engine.method import Result, Task, UnsuitedError
from cspdsl.engine.methods.clauses.solving import lower_simplified
from cspdsl.engine.methods.search.cubes import searched
from cspdsl.engine.methods.search.runs import Wanted
from cspdsl.engine.optimum import compared, offer, ties
from cspdsl.engine.scheduler import Script, Steps, Trial
from cspdsl.model.algebra.build import defined
from cspdsl.model.expressions import Expr, Op, call

_LEAP_WORK: Final = 10_000_000
_SETUP_WORK: Final = 20_000  # what starting a search costs in Python
_SETUP_WORK_A_VARIABLE: Final = 200


def by_bounds(task: Task, goal: Best) -> Steps[Result]:
    lowering, best, width = lower_simplified(task), task.incumbent, len(task.column_of)

    def search(condition: Expr, work: float) -> Steps[Result]:
        if best.is_proven:
            raise UnsuitedError
        bounded, wanted = lowering.fork(), Wanted(first=True)
        with meter().untimed():
            bounded.require(condition)
        bounded.network.columns = list(range(width))
        bounded.network.preferred = best.witness or task.near or []
        meter().work += _SETUP_WORK + _SETUP_WORK_A_VARIABLE * width
        yield Trial(searched(bounded.network, task.options, wanted), work)
        return wanted.nothing

    def improved(found: Result) -> bool:
        assert isinstance(found.solutions, Recording)
        if (witness := first_positions(found.solutions, width)) is not None:
            offer(task, goal, witness)
        return witness is not None

    if not improved((yield Script(search(defined(call(Op.ADD, goal.objective.expr)), math.inf)))):
        return ties(task, goal, None)
    # Leap ahead while that is easy. Only the failure of a bare improvement is a proof.
    while (before := best.value) is not None:
        if not improved((yield Script(search(compared(goal.objective, Op.LT, before), math.inf)))):
            break
        leap = 2 * (before - best.value)  # type: ignore[operator]
        while improved(
            (
                yield Script(search(compared(goal.objective, Op.LE, best.value - leap), _LEAP_WORK))  # type: ignore[operator]
            )
        ):
            leap *= 2
    return ties(task, goal, before)
