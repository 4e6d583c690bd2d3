"""A sweep as the answer to each goal, and its terms in the race with the search."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from itertools import islice, takewhile
from typing import Final

from cspdsl.diagram.part import TooLargeError
from cspdsl.diagram.recording import UNIT, from_bundles, recording_of
from cspdsl.engine.goals import Best, Compile, Count, Goal, Some
from cspdsl.engine.method import SECOND, Outlook, Result, Run, Task, UnsuitedError, nothing
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.frontier._graph import Measure
from cspdsl.engine.methods.frontier.implicit import Held, Implicit
from cspdsl.engine.methods.frontier.permuted import Permuted
from cspdsl.engine.methods.frontier.rules import Aim, Rules, rules_of
from cspdsl.engine.methods.frontier.spelling import cheapest_spelled
from cspdsl.engine.methods.frontier.sweeping import Finished, Sweeping
from cspdsl.engine.methods.frontier.swept import ROOT
from cspdsl.engine.optimum import sign_of, ties
from cspdsl.engine.prepare.parts import head_start, setup_work
from cspdsl.engine.scheduler import Script, Steps, later
from cspdsl.model.expressions import Op, call, scope
from cspdsl.model.values import Number
from cspdsl.network.linear import summands

_FOR_BUNDLES: Final = SECOND  # a search's bundles are larger, and worth that long
# Where it has an axis, guards, symmetries or graphs, which the search lacks.
_SHARE_WITH_MEANS: Final = 12
_CREDIT_WITH_MEANS: Final = 200_000_000
_WORTH_A_VIEW: Final = 20_000_000  # a longer count waits once, so that views are looked for
# Where CP-SAT is a rival, only a quick sweep goes before its first call.
_QUICK_CIRCUIT: Final = SECOND // 40
_SHARE_BESIDE_CP_SAT: Final = 20
_DELAY_BESIDE_CP_SAT: Final = SECOND // 16


class _Rival(Sweeping):
    """It goes on while all that it seems to need is within its share of the search's work."""

    def __init__(self, task: Task, rules: Rules, goal: Goal, work: float = math.inf) -> None:
        super().__init__(rules, Aim(), work)
        self._leads = task.options.lead is Technique.FRONTIER
        self.promising |= self._leads
        self._is_compiling = isinstance(goal.then if isinstance(goal, Best) else goal, Compile)
        self._is_exhaustive = isinstance(goal, Count | Compile)
        self._setup = setup_work(task.problem) if self._leads and self._is_exhaustive else 0
        self._pause = head_start(task, goal) if isinstance(goal, Count) and not self._leads else 0

    def advance(self, work: int) -> Finished | None:
        if super().outlook.needs > _WORTH_A_VIEW:  # the pause is over
            self._pause = 0
        return super().advance(work)

    @property
    def outlook(self) -> Outlook:
        needs = super().outlook.needs
        if Technique.HEAD_START in self.rules.without:
            return Outlook(-math.inf)
        if not self.promising:
            delay, share = needs + _FOR_BUNDLES * self._is_compiling, 1
        elif self._is_exhaustive or self._leads:
            share = _SHARE_WITH_MEANS
            delay = (needs - _CREDIT_WITH_MEANS) / share - self._setup
        else:
            delay, share = needs / _SHARE_BESIDE_CP_SAT + _DELAY_BESIDE_CP_SAT, _SHARE_BESIDE_CP_SAT
        if self._pause and needs > _WORTH_A_VIEW:
            delay = max(delay, self._pause)
        return Outlook(delay, share, needs if self._is_exhaustive else 0)


def _swept(task: Task, rules: Rules, goal: Goal) -> Run[Finished]:
    if not isinstance(goal, Count | Compile) and Technique.HEAD_START not in rules.without:
        with suppress(UnsuitedError):
            return _Rival(task, rules, goal, _QUICK_CIRCUIT)
        return later(lambda: _Rival(task, rules, goal), Outlook(delay=SECOND))
    return _Rival(task, rules, goal)


def task_rules(task: Task) -> Rules:
    problem = task.problem
    everything = range(len(problem.variables)), range(len(problem.constraints))
    return rules_of(problem, task.column_of, task.options.without, *everything)


def answering(task: Task, goal: Goal) -> Run[Result]:
    rules = task_rules(task)
    return Script(
        _cheapest(task, goal, rules) if isinstance(goal, Best) else _all(task, goal, rules)
    )


def _all(task: Task, goal: Goal, rules: Rules) -> Steps[Result]:
    held: Held | None = (yield _swept(task, rules, goal)).held
    if isinstance(goal, Count) and isinstance(held, Permuted):
        return Result(held.orders * held.swept.measured(Measure.SOLUTIONS))
    part = Implicit(rules.columns, lambda: rules, held)
    if isinstance(goal, Count):
        return Result(part.count)
    return Result(recording_of([], UNIT), implicit=(part,)) if part.count else nothing(goal)


def _cheapest(task: Task, goal: Best, rules: Rules) -> Steps[Result]:
    if any(scope(term)[1:] for _, term in summands(goal.objective.expr)):
        raise UnsuitedError
    cost = call(Op.MUL, sign_of(goal.objective), goal.objective.expr)
    held = (yield _swept(task, replace(rules, objective=cost), goal)).held
    if not isinstance(held, Permuted) or (steps := held.swept.least.value(*ROOT)) is None:
        return ties(task, goal, None)
    assert held.swept.states.cost is not None
    least = held.swept.states.cost.rising(steps)
    if held.is_plain and goal.then is not None:
        with suppress(TooLargeError):
            best = cheapest_spelled(held.swept, rules.columns)
            task.incumbent.prove(least)
            return Result(task.diagram(best).count() if isinstance(goal.then, Count) else best)
    if isinstance(goal.then, Some):
        return _first_ties(task, goal.then, held, least, steps)
    del held
    return ties(task, goal, least)


def _first_ties(task: Task, goal: Some, held: Permuted, least: Number, steps: int) -> Result:
    columns = sorted(column for column in task.column_of if column >= 0)
    cheapest = takewhile(lambda found: found[0] == steps, held.ranked())
    rows = [row for _, row in islice(cheapest, goal.n)]
    task.incumbent.prove(least)
    bundles = (zip(columns, ((at, at + 1) for at in row), strict=True) for row in rows)
    return Result(from_bundles(bundles), "enough" if len(rows) == goal.n else "all")
