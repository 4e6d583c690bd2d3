"""The solutions with the least or the greatest values of an expression.

Given the set, a sum of terms takes one pass. Where the set, or the columns that other terms need,
would take long to solve, a second method runs beside it: it optimises afresh for each value.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Generator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Final, NamedTuple, TypeAlias, TypeVar

from cspdsl.analysis.derived import fully_shown, restated, variables_in, with_rules
from cspdsl.analysis.measures.sums import as_sums, negated
from cspdsl.analysis.measures.terms import View
from cspdsl.analysis.picking.drafts import Draft, Entry, consistent, entry_of
from cspdsl.analysis.picking.variety import Variety
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Compile, Some
from cspdsl.engine.method import SECOND, Outlook, Run
from cspdsl.engine.methods import Technique
from cspdsl.engine.options import Options, Outcome, Stats
from cspdsl.engine.scheduler import STOPS, Race, Restarts, Script, Steps, finish, later
from cspdsl.engine.solver import Solving
from cspdsl.model.algebra.build import is_op
from cspdsl.model.budget import Budget, Status, paced
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.evaluate import UNDEFINED, evaluate
from cspdsl.model.expressions import WHOLE_LIST, Expr, Op, call, scope
from cspdsl.model.problem import Constraint, Objective, Penalty, Problem
from cspdsl.model.runs import complement, length_of, runs_of
from cspdsl.model.values import Domain, Number, Value

# Each solution after its value. A row may go on with the variables that are not shown.
Ranking: TypeAlias = list[Entry]
_T = TypeVar("_T")
_Work: TypeAlias = Generator[Run[Any], Any, _T]

_HEAD_START: Final = SECOND // 2  # before the second method starts
_MANY: Final = 16  # rows of a plan; for fewer it starts sooner, and has more of the time
_HANDFUL: Final = 5  # varied plans, which are as urgent as one
_FEW: Final = 20  # variables or rules
_FEW_BITS: Final = 80  # in a solution
_MOST_SKIPPED: Final = 20_000  # rows of the set that are too near to earlier ones


class Best(NamedTuple):
    solved: Solved  # all the solutions, or else only some
    ranking: Ranking
    status: Status = "complete"
    bounds: Sequence[Number | None] = ()  # if stopped: what each row's first aim cannot pass
    stats: Stats = Stats()
    proven: int = 0  # if stopped: how many rows surely have their place


def best(solved: Solved, goal: Objective, n: int, budget: Budget) -> Ranking:
    _require_size(n)
    solved.require_complete()

    def levels() -> Run[Best]:
        problem = restated(solved, budget)
        return Script(_Levels(problem, goal, Options(budget=budget)).rows(n, Variety(problem)))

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
    levels = _Levels(replace(problem, objective=None), goal, options, hides)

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
        plans = 1 if variety.is_asked and n <= _HANDFUL else min(max(n, 1), _MANY)
        haste = _MANY / plans if _is_a_plan(problem) else 1
        if haste == _MANY and known is None:  # then it goes first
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


def broken_wishes(problem: Problem, row: Sequence[Value]) -> list[tuple[Penalty, Value]]:
    """The penalties that a row of `best_of` pays."""
    values = variables_in(problem, row) if problem.penalties else {}
    paid: Any = ((wish, evaluate(call(Op.ADD, wish.expr), values)) for wish in problem.penalties)
    return [(wish, cost) for wish, cost in paid if cost not in (0, UNDEFINED)]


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


class _Levels:
    """Optimises for each value in turn, or for each row where earlier rows bear on the next."""

    def __init__(
        self, base: Problem, goal: Objective, options: Options, hides: bool = False
    ) -> None:
        self.base, self._goal, self._options, self._hides = base, goal, options, hides
        self.rival: Solving | None = None
        self.spent: list[Stats] = []  # by the runs that have ended
        self._ranking: Ranking = []
        self._drafts: Ranking = []
        self._bound: Number | None = None  # on the next row, from a proof that was cut short
        self._forced: set[tuple[int, Value]] | None = None  # exempt from `reuse`
        self._solving: Solving | None = None
        self._aim: Objective | None = None  # of that run

    def _solve(self, problem: Problem, aim: Objective, n: int = 1) -> _Work[Outcome]:
        self._aim = aim
        self._solving = Solving(replace(problem, objective=aim), Some(n), self._options)
        outcome: Outcome = yield self._solving
        self._aim = None
        return self._noted(outcome)

    def _noted(self, outcome: Outcome) -> Outcome:
        self.spent.append(outcome.stats)
        if Technique.CP_SAT in outcome.stats.techniques:
            self._options = replace(self._options, lead=Technique.CP_SAT)
        return outcome

    def hold(self, own: Objective, known: Solved | None) -> _Work[None]:
        """Keep to the solutions that are best by the problem's own objective."""
        optimum = (known or (yield from self._solve(fully_shown(self.base), own))).optimum
        value = optimum and optimum.value
        rule = Constraint(False if value is None else own.no_worse_than(value), own.span)
        self.base = with_rules(self.base, rule)

    def rows(self, n: int, variety: Variety) -> Steps[Best]:
        goal, ranking = self._goal, self._ranking
        base = fully_shown(self.base) if self._hides else self.base
        singly = self._hides or variety.is_asked
        earlier: tuple[Constraint, ...] = ()
        later: tuple[Constraint, ...] = ()
        while True:
            problem, left = with_rules(base, *earlier, *later), n - len(ranking)
            outcome = yield from self._next(problem, 1 if singly else max(left, 1), left, variety)
            level = Solved.of(base, outcome)
            value = outcome.optimum and outcome.optimum.value
            rows = islice(level.rows(level.tables), min(n - len(ranking), 1 if singly else n))
            ranking += ((value, list(row)) for row in paced(rows, self._options.budget.check, 16))
            if level.part.is_empty or len(ranking) >= n:
                return Best(self._shown(level), ranking)
            if not singly:
                later = (Constraint(call(Op.NOT, goal.no_worse_than(value)), goal.span),)
                continue
            no_better = goal._replace(maximize=not goal.maximize).no_worse_than(value)
            later = (Constraint(no_better, goal.span),)
            earlier += yield from self._after(ranking[-1][1], variety)

    def _next(self, problem: Problem, n: int, left: int, variety: Variety) -> _Work[Outcome]:
        """The next `n` rows. If their proof is slow, it waits for drafts of all that are `left`."""
        goal, wanted, self._bound = self._goal, min(left, _MANY), None
        self._drafts = consistent(variety, self._ranking, self._drafts, self._forced or ())
        if left <= 1 or len(self._drafts) >= wanted:
            return (yield from self._solve(problem, goal, n))
        problem = replace(problem, objective=goal)
        first = Draft(problem, n, self._options)
        self._aim, self._solving = goal, first.solving
        outcome = self._noted((yield from first.steps(math.inf)))
        self._aim = None
        if outcome.status != "timeout":
            return outcome
        self._bound = outcome.bound
        if entry := entry_of(problem, outcome):
            self._drafts = self._unproven([entry], wanted, variety)
            yield from self._draft(problem, wanted, variety)
            problem = with_rules(problem, Constraint(goal.no_worse_than(entry[0]), goal.span))
        return (yield from self._solve(problem, goal, n))

    def _after(self, row: list[Value], variety: Variety) -> _Work[tuple[Constraint, ...]]:
        """Add a row. The result is what that asks of the later ones."""
        bans = {cell: variety.without(*cell) for cell in variety.add(row)}
        if bans and self._forced is None:  # a forced value is among the first to be used up
            self._forced = yield from self._unavoidable(bans)
        due = (ban for cell, ban in bans.items() if cell not in (self._forced or ()))
        return variety.apart_from(row), *(Constraint(ban, self._goal.span) for ban in due)

    def _draft(self, problem: Problem, n: int, variety: Variety) -> _Work[None]:
        """Have `n` unproven rows ready to follow the proven ones."""
        kept, variety, quiet = self._drafts, variety.fresh(), replace(self._options, progress=None)
        for _, row in self._ranking:
            variety.add(row)
        for number in range(n):
            if number == len(kept):
                outcome = self._noted((yield from Draft(problem, 1, quiet).steps()))
                if (entry := entry_of(problem, outcome)) is None:
                    return
                kept.append(entry)
            if number + 1 < n:
                problem = with_rules(problem, *(yield from self._after(kept[number][1], variety)))

    def _unavoidable(self, bans: dict[tuple[int, Value], Expr]) -> _Work[set[tuple[int, Value]]]:
        """Those that no solution meets. Most often one solution meets them all."""
        doubtful, base, op = dict(bans), self.base, Op.AND
        while doubtful:
            rule = Constraint(call(op, *doubtful.values()), self._goal.span)
            solving = Solving(with_rules(base, rule), Some(), self._options)
            found = Solved.of(base, self._noted((yield solving)))
            if not found.part.is_empty:
                others = enumerate(found.possible())
                only = {(at, found.tables[at][r[0]]) for at, r in others if length_of(r) == 1}
                doubtful = {cell: ban for cell, ban in doubtful.items() if cell in only}
            elif op is Op.OR:
                break
            op = Op.OR
        return set(doubtful)

    def _shown(self, level: Solved) -> Solved:
        if len(level.columns) == len(self.base.columns):
            return replace(level, status="first", optimum=None)
        columns = level.columns[: len(self.base.columns)]
        return replace(Solved.unsolved(self.base), columns=columns)

    def report(self) -> None:
        if run := self._solving or self.rival:
            run.report()

    def stopped(self, stop: BaseException, n: int, variety: Variety) -> Best:
        """The rows that are proven, and the best that have been seen for the next places."""
        run = self._solving or self.rival or Solving(self.base, Some(), self._options)
        outcome, proven = run.stopped(stop), self._ranking
        bounds: list[Any] = [v[0] if isinstance(v, tuple) else v for v, _ in proven]
        level, bound = Solved.of(self.base, outcome), outcome.bound if self._aim else None
        latest: Ranking = []
        if self._aim and not level.part.is_empty:
            row = level.row(0, level.tables)
            value: Any = outcome.optimum and outcome.optimum.value
            if self._aim is not self._goal:
                value, bound = evaluate(self._goal.expr, variables_in(self.base, row)), None
            if value is not UNDEFINED and value is not None:
                latest.append((value, row))
        limits = [limit for limit in (bound, self._bound) if limit is not None]
        bound = (min if self._goal.maximize else max)(limits, default=None)
        rest = self._unproven(latest, n - len(proven), variety)
        bounds += [bounds[-1] if bounds and bound is None else bound] * len(rest)
        sure = len(proven) + sum(value == bounds[-1] for value, _ in rest)
        stats = outcome.stats if self._aim or not self.spent else Stats()  # or it is counted
        return Best(self._shown(level), proven + rest, outcome.status, bounds, stats, sure)

    def _unproven(self, latest: Ranking, n: int, variety: Variety) -> Ranking:
        """The proof's own row is left out where it would cost a row, by being near two drafts."""

        def in_order(rows: Ranking) -> Ranking:
            return sorted(rows, key=operator.itemgetter(0), reverse=self._goal.maximize)

        choices = (
            consistent(variety, self._ranking, rows, self._forced or ())
            for rows in (in_order(latest + self._drafts), self._drafts)
        )
        return max((in_order(rows)[:n] for rows in choices), key=len)
