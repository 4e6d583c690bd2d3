"""The solutions with the least or the greatest values of an expression.

Given the set, a sum of terms takes one pass. Where the set, or the columns that other terms need,
would take long to solve, a second method runs beside it: it optimises afresh for each value.
"""

from __future__ import annotations

import operator
from dataclasses import replace
from itertools import islice
from typing import Final, NamedTuple, TypeAlias

from cspdsl.analysis.derived import restated
from cspdsl.analysis.measures.sums import as_sums, negated
from cspdsl.analysis.measures.terms import View
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Compile, Some
from cspdsl.engine.method import SECOND, Outlook, Run
from cspdsl.engine.options import Options
from cspdsl.engine.scheduler import Race, Restarts, Script, Steps, finish, later
from cspdsl.engine.solver import Solving
from cspdsl.model.budget import Budget
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.expressions import Op, call
from cspdsl.model.problem import Constraint, Objective, Problem
from cspdsl.model.values import Value

Ranking: TypeAlias = list[tuple[Value, list[Value]]]  # each solution after its value

_HEAD_START: Final = SECOND // 2  # before the second method starts


class Best(NamedTuple):
    solved: Solved  # all the solutions, or else only some
    ranking: Ranking


def best(solved: Solved, goal: Objective, n: int, budget: Budget) -> Ranking:
    if operator.index(n) < 0:
        raise ValueError("the number of solutions cannot be negative")
    solved.require_complete()
    levels = later(
        lambda: Script(_by_levels(restated(solved, budget), goal, n, Options(budget=budget))),
        Outlook(delay=_HEAD_START),
    )
    return finish(Race([_ranking(solved, goal, n, budget), levels]), budget).ranking


def best_of(problem: Problem, goal: Objective, n: int, options: Options) -> Best:
    """For a problem with no objective of its own, which may be too hard to solve whole."""

    def from_the_set() -> Steps[Best]:
        outcome = yield whole
        return _ranking(Solved.of(problem, outcome), goal, n, options.budget)

    View(Solved.unsolved(problem)).rewritten(goal.expr)  # refuses what is hidden, before any work
    whole = Solving(problem, Compile(), options)
    levels = Script(_by_levels(problem, goal, n, options), delay=_HEAD_START)
    return finish(Race([Script(from_the_set()), levels]), options.budget, whole.report)


def _ranking(solved: Solved, goal: Objective, n: int, budget: Budget) -> Run[Best]:
    def attempt() -> Best:
        try:
            return _from_set(solved, goal, n, budget)
        except MemoryError:
            raise TooLargeError from None
        except ProblemError as fault:
            raise TooLargeError if fault.diagnostics[0].code == "limit" else fault from None

    return Restarts(attempt)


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


def _by_levels(base: Problem, goal: Objective, n: int, options: Options) -> Steps[Best]:
    ranking: Ranking = []
    worse: tuple[Constraint, ...] = ()
    while True:
        problem = replace(base, constraints=base.constraints + worse, objective=goal)
        outcome = yield Solving(problem, Some(max(n - len(ranking), 1)), options)
        level = Solved.of(base, outcome)
        value = outcome.optimum and outcome.optimum.value
        for row in islice(level.rows(level.tables), n - len(ranking)):
            ranking.append((value, list(row)))
            if len(ranking) % 256 == 0:
                options.budget.check()
        if level.part.is_empty or len(ranking) >= n:
            return Best(replace(level, status="first", optimum=None), ranking[:n])
        worse = (Constraint(call(Op.NOT, goal.no_worse_than(value)), goal.span),)
