"""The solutions with the least or the greatest values of an expression.

Given the set, a sum of terms takes one pass. Where the set, or the columns that other terms need,
would take long to solve, a second method runs beside it: it optimises afresh for each value.
"""

from __future__ import annotations

import operator
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Final, NamedTuple, TypeAlias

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

_HEAD_START: Final = 2.0  # seconds before the second method starts


class Best(NamedTuple):
    solved: Solved  # all the solutions, or else only some
    ranking: Ranking


def best(solved: Solved, goal: Objective, n: int, budget: Budget) -> Ranking:
    def second(shared: Budget) -> Best:
        return _by_levels(restated(solved, shared), goal, n, Options(budget=shared))

    if operator.index(n) < 0:
        raise ValueError("the number of solutions cannot be negative")
    solved.require_complete()
    return _Race(budget).run(partial(_from_set, solved, goal, n), second).ranking


def best_of(problem: Problem, goal: Objective, n: int, options: Options) -> Best:
    """For a problem with no objective of its own, which may be too hard to solve whole."""

    def first(shared: Budget) -> Best:
        outcome = finished(run(problem, replace(options, budget=shared)))
        return _from_set(Solved.of(problem, outcome), goal, n, shared)

    def second(shared: Budget) -> Best:
        return _by_levels(problem, goal, n, replace(options, budget=shared, progress=None))

    View(Solved.unsolved(problem)).rewritten(goal.expr)  # refuses what is hidden, before any work
    return _Race(options.budget).run(first, second)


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


def _by_levels(base: Problem, goal: Objective, n: int, options: Options) -> Best:
    ranking: Ranking = []
    worse: tuple[Constraint, ...] = ()
    while True:
        problem = replace(base, constraints=base.constraints + worse, objective=goal)
        outcome = finished(run_for(problem, options, max(n - len(ranking), 1)))
        level = Solved.of(base, outcome)
        value = outcome.optimum and outcome.optimum.value
        for row in level.rows(level.tables):
            ranking.append((value, list(row)))
            if len(ranking) % 256 == 0:
                options.budget.check()
        if level.part.is_empty or len(ranking) >= n:
            return Best(replace(level, status="first", optimum=None), ranking[:n])
        worse = (Constraint(call(Op.NOT, goal.no_worse_than(value)), goal.span),)


class _Race(Budget):
    """The budget of both methods. It runs out for one when the other has the answer."""

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget.seconds_left, budget.memory)
        self._over = False
        self._answer: Best | None = None
        self._fault: Exception = LimitError("timeout")

    def check(self) -> None:
        super().check()
        if self._over:
            raise LimitError("timeout")

    def run(self, first: Callable[[Budget], Best], second: Callable[[Budget], Best]) -> Best:
        woken = threading.Event()
        rival = threading.Thread(target=self._rival, args=(second, woken), daemon=True)
        rival.start()
        try:
            try:
                with self.in_force():
                    return first(self)
            except (LimitError, TooLargeError, MemoryError, ProblemError) as fault:
                if isinstance(fault, ProblemError) and fault.diagnostics[0].code != "limit":
                    raise
            woken.set()
            rival.join()
        finally:
            self._over = True
            woken.set()
            rival.join()
            self._over = False  # a set that was solved on the way may still hold this budget
        if self._answer is None:
            raise self._fault
        return self._answer

    def _rival(self, second: Callable[[Budget], Best], woken: threading.Event) -> None:
        woken.wait(_HEAD_START)
        try:
            self.check()
            with self.in_force():
                self._answer = second(self)
            self._over = True
        except Exception as fault:  # it counts only if the first method fails too
            self._fault = fault
