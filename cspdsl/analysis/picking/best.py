"""The solutions with the least or the greatest values of an expression.

Given the set, a sum of terms takes one pass. Where the set, or the columns that other terms need,
would take long to solve, a second method runs beside it: that of `levels.py`.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Final

from cspdsl.analysis.derived import restated, variables_in
from cspdsl.analysis.measures.sums import as_sums, negated
from cspdsl.analysis.measures.terms import View
from cspdsl.analysis.picking.levels import MANY, Best, Levels, Ranking
from cspdsl.analysis.picking.variety import Variety
from cspdsl.analysis.rules.rule import Rule, rule_of
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Compile
from cspdsl.engine.method import SECOND, Outlook, Run
from cspdsl.engine.methods import Technique
from cspdsl.engine.options import Options, Outcome, Stats
from cspdsl.engine.scheduler import STOPS, Race, Restarts, Script, Steps, finish, later
from cspdsl.engine.solver import Solving
from cspdsl.model.algebra.build import is_op
from cspdsl.model.budget import Budget
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.evaluate import UNDEFINED, evaluate
from cspdsl.model.expressions import WHOLE_LIST, Op, call, scope
from cspdsl.model.problem import Objective, Problem
from cspdsl.model.runs import complement, length_of, runs_of
from cspdsl.model.values import Domain, Value

_HEAD_START: Final = SECOND // 2  # before the second method starts
_HANDFUL: Final = 5  # varied plans, which are as urgent as one
_FEW: Final = 20  # variables or rules
_FEW_BITS: Final = 80  # in a solution
_MOST_SKIPPED: Final = 20_000  # rows of the set that are too near to earlier ones


def best(solved: Solved, goal: Objective, n: int, budget: Budget) -> Ranking:
    _require_size(n)
    solved.require_complete()

    def levels() -> Run[Best]:
        problem = restated(solved, budget)
        return Script(Levels(problem, goal, Options(budget=budget)).rows(n, Variety(problem)))

    ranking = _ranking(solved, goal, n, Variety(solved.problem), budget)
    return finish(Race([ranking, later(levels, Outlook(delay=_HEAD_START))]), budget).ranking


def best_of(
    problem: Problem,
    goal: Objective,
    n: int,
    options: Options,
    apart: int = 0,
    reuse: int | None = None,
    known: Solved | None = None,
) -> Best:
    """For a problem that may be too hard to solve whole. A limit becomes the status.

    Under another goal than its own objective, only its optimal solutions are ranked.
    """
    _require_size(n)
    variety, is_own = Variety(problem, apart, reuse), problem.objective == goal
    view = View(Solved.unsolved(problem))
    if not is_own:
        view.rewritten(goal.expr)  # refuses what is hidden, before any work
    wishes = scope(call(Op.ADD, *(penalty.expr for penalty in problem.penalties)))
    hides = view.hidden(goal.expr) is not None or any(v not in view.places for v in wishes)
    levels = Levels(replace(problem, objective=None), goal, options, hides)

    def from_the_set() -> Steps[Best]:
        whole = None if is_own else known
        if whole is None:
            rival = replace(options, without=options.without | {Technique.CP_SAT})
            levels.rival = Solving(levels.base, Compile(), rival)
            outcome: Outcome = yield levels.rival
            levels.spent.append(outcome.stats)
            whole = Solved.of(levels.base, outcome)
        return _ranking(whole, goal, n, Variety(problem, apart, reuse), options.budget)

    def steps() -> Steps[Best]:
        if problem.objective and not is_own:
            yield from levels.hold(problem.objective, known)
        if hides:
            return Script(levels.rows(n, variety))
        plans = 1 if variety.is_asked and n <= _HANDFUL else min(max(n, 1), MANY)
        haste = MANY / plans if _is_a_plan(problem) else 1
        if haste == MANY and known is None:  # then it goes first
            rows = Script(levels.rows(n, variety), delay=0, share=haste, done=0)
            return Race([rows, Script(from_the_set(), delay=_HEAD_START / 2, share=1 / 4)])
        rows = Script(levels.rows(n, variety), delay=_HEAD_START / haste, share=haste)
        return Race([Script(from_the_set()), rows])

    try:
        found = finish(Script(steps()), options.budget, levels.report)
    except STOPS as stop:
        found = levels.stopped(stop, n, variety)
    return found._replace(stats=_together([*levels.spent, found.stats]))


def _together(runs: Sequence[Stats]) -> Stats:
    """Only the last run can have been stopped."""
    return runs[-1]._replace(
        nodes=sum(run.nodes for run in runs),
        checks=sum(run.checks for run in runs),
        seconds=sum(run.seconds for run in runs),
        techniques=tuple(dict.fromkeys(name for run in runs for name in run.techniques)),
        work=sum(run.work for run in runs),
    )


def broken_wishes(problem: Problem, row: Sequence[Value]) -> tuple[tuple[Rule, Value], ...]:
    """The penalties that a row of `best_of` pays."""
    values = variables_in(problem, row) if problem.penalties else {}
    paid: Any = ((wish, evaluate(call(Op.ADD, wish.expr), values)) for wish in problem.penalties)
    return tuple((rule_of(wish), cost) for wish, cost in paid if cost not in (0, UNDEFINED))


def _is_a_plan(problem: Problem) -> bool:
    """Unlike a catalogue or a knapsack, it is unlikely to be solved whole."""
    rules = problem.constraints
    if len(problem.variables) > _FEW and len(rules) > _FEW:
        return True
    bits = sum(len(variable.domain).bit_length() for variable in problem.variables)
    return bits > _FEW_BITS and any(is_op(r.expr, Op.ALLDIFFERENT, *WHOLE_LIST) for r in rules)


def _require_size(n: int) -> None:
    if operator.index(n) < 0:
        raise ValueError("the number of solutions cannot be negative")


def _ranking(
    solved: Solved, goal: Objective, n: int, variety: Variety, budget: Budget
) -> Run[Best]:
    def attempt() -> Best:
        try:
            return _from_set(solved, goal, n, variety.fresh(), budget)
        except MemoryError:
            raise TooLargeError from None
        except ProblemError as fault:
            raise TooLargeError if fault.diagnostics[0].code == "limit" else fault from None

    return Restarts(attempt)


def _from_set(solved: Solved, goal: Objective, n: int, variety: Variety, budget: Budget) -> Best:
    sums = as_sums(solved, goal.aims, budget)
    order, part = sums[-1], sums[-1].solved.part
    if part.is_empty and not solved.part.is_empty:
        raise ValueError("the expression is not a number in any solution")
    costs = negated(order.costs) if goal.maximize else order.costs
    possible = solved.possible() if variety.reuse else []
    found, skipped = part.ranked(costs), 0
    ranking: Ranking = []
    while len(ranking) < n and (entry := next(found, None)):
        if (len(ranking) + skipped) % 256 == 255:
            budget.check()
        total, row = entry
        values = list(map(operator.getitem, solved.tables, row))
        if variety.is_asked:
            if not variety.admits(values):
                if (skipped := skipped + 1) > _MOST_SKIPPED:
                    raise TooLargeError
                continue
            if used_up := [(at, v) for at, v in variety.add(values) if length_of(possible[at]) > 1]:
                domains = {at: solved.columns[at].domain for at, _ in used_up}
                gone = {at: runs_of(domains[at], Domain((value,))) for at, value in used_up}
                part = part.narrowed({at: complement(gone[at], len(domains[at])) for at in gone})
                found = iter(()) if part.is_empty else part.ranked(costs)
        value: Value = order.value(-total if goal.maximize else total)
        if len(sums) > 1:
            value = tuple(aim.value_of(row) for aim in sums[:-1])
        ranking.append((value, values))
    return Best(solved, ranking)
