"""The solutions with the least or the greatest values of an expression.

Given the set, a sum of terms takes one pass. Where the set, or the columns that other terms need,
would take long to solve, a second method shares the time: it optimises afresh for each value.
"""

from __future__ import annotations

import operator
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Final, NamedTuple, TypeAlias

from cspdsl.analysis.derived import finished, restated
from cspdsl.analysis.measures.sums import as_sums, negated
from cspdsl.analysis.measures.terms import View
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.options import Options
from cspdsl.engine.several import run_for
from cspdsl.engine.solver import run
from cspdsl.model.budget import Budget, LimitError
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.expressions import Op, call
from cspdsl.model.problem import Constraint, Objective, Problem
from cspdsl.model.values import Value

Ranking: TypeAlias = list[tuple[Value, list[Value]]]  # each solution after its value

_HEAD_START: Final = 2.0  # seconds before the second method's first turn, which is half as long


class Best(NamedTuple):
    solved: Solved  # all the solutions, or else only some
    ranking: Ranking


def best(solved: Solved, goal: Objective, n: int, budget: Budget) -> Ranking:
    solved.require_complete()
    rival = _Levels(lambda: restated(solved, budget), goal, n, Options(budget=budget))
    return rival.race(lambda shared: _from_set(solved, goal, n, shared)).ranking


def best_of(problem: Problem, goal: Objective, n: int, options: Options) -> Best:
    """For a problem with no objective of its own, which may be too hard to solve whole."""

    def whole(shared: Budget) -> Best:
        outcome = finished(run(problem, replace(options, budget=shared)))
        return _from_set(Solved.of(problem, outcome), goal, n, shared)

    View(Solved.unsolved(problem)).rewritten(goal.expr)  # refuses what is hidden, before any work
    return _Levels(lambda: problem, goal, n, options).race(whole)


def _from_set(solved: Solved, goal: Objective, n: int, budget: Budget) -> Best:
    sums = as_sums(solved, goal.aims, budget)
    order = sums[-1]
    if order.solved.part.is_empty and not solved.part.is_empty:
        raise ValueError("the expression is not a number in any solution")
    found = order.solved.part.ranked(negated(order.costs) if goal.maximize else order.costs)
    ranking: Ranking = []
    for _, (total, row) in zip(range(n), found, strict=False):
        value: Value = order.value(-total if goal.maximize else total)
        if len(sums) > 1:
            value = tuple(aim.value_of(row) for aim in sums[:-1])
        ranking.append((value, list(map(operator.getitem, solved.tables, row))))
        if len(ranking) % 256 == 0:
            budget.check()
    return Best(solved, ranking)


class _Levels(Budget):
    """The second method. It is also the first one's budget, and takes its turns when polled."""

    def __init__(
        self, problem: Callable[[], Problem], goal: Objective, n: int, options: Options
    ) -> None:
        if operator.index(n) < 0:
            raise ValueError("the number of solutions cannot be negative")
        super().__init__(options.budget.seconds_left, options.budget.memory)
        self._problem, self._goal, self._n = problem, goal, n
        self._options = replace(options, progress=None)
        self._ranking: Ranking = []
        self._answer: Best | None = None
        self._wait = _HEAD_START
        self._turn_at = time.monotonic() + self._wait

    def race(self, first: Callable[[Budget], Best]) -> Best:
        try:
            with self.in_force():
                return first(self)
        except (LimitError, TooLargeError, MemoryError):
            pass
        except ProblemError as fault:
            if fault.diagnostics[0].code != "limit":
                raise
        if self._answer is None and self.seconds_left == 0:
            raise LimitError("timeout")
        return self._answer or self._advance(self._options.budget)

    def check(self) -> None:
        super().check()
        if self._answer is None and time.monotonic() > self._turn_at:
            try:
                turn = min(self._wait / 2, self.seconds_left or self._wait)
                with (own := Budget(turn, self.memory)).in_force():
                    self._answer = self._advance(own)
            except LimitError:
                self._wait *= 2
                self._turn_at = time.monotonic() + self._wait
        if self._answer is not None:
            raise LimitError("timeout")

    def _advance(self, budget: Budget) -> Best:
        """Go on from the last value that was finished."""
        base, goal, ranking = self._problem(), self._goal, self._ranking
        while True:
            last: Any = ranking[-1][0] if ranking else None
            rules = [call(Op.NOT, goal.no_worse_than(last))] if ranking else []
            added = tuple(Constraint(rule, goal.span) for rule in rules)
            problem = replace(base, constraints=base.constraints + added, objective=goal)
            options = replace(self._options, budget=budget)
            outcome = finished(run_for(problem, options, max(self._n - len(ranking), 1)))
            level = Solved.of(base, outcome)
            value = outcome.optimum and outcome.optimum.value
            ranking += [(value, list(row)) for row in level.rows(level.tables)]
            if level.part.is_empty or len(ranking) >= self._n:
                return Best(replace(level, status="first", optimum=None), ranking[: self._n])
