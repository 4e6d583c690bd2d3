"""The best rows without the whole set: optimise, take the solutions of that value, and go on."""

from __future__ import annotations

import math
import operator
from collections.abc import Generator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Final, NamedTuple, TypeAlias, TypeVar

from cspdsl.analysis.derived import fully_shown, held_to, variables_in, with_rules
from cspdsl.analysis.picking.drafts import Draft, Entry, consistent, entry_of
from cspdsl.analysis.picking.variety import Variety
from cspdsl.analysis.solved import Solved
from cspdsl.engine.goals import Some
from cspdsl.engine.method import Run
from cspdsl.engine.methods import Technique
from cspdsl.engine.options import Options, Outcome, Stats
from cspdsl.engine.scheduler import Steps
from cspdsl.engine.solver import Solving
from cspdsl.model.budget import Status, paced
from cspdsl.model.evaluate import UNDEFINED, evaluate
from cspdsl.model.expressions import Expr, Op, call
from cspdsl.model.problem import Constraint, Objective, Problem
from cspdsl.model.runs import length_of
from cspdsl.model.values import Number, Value

# Each solution after its value. A row may go on with the variables that are not shown.
Ranking: TypeAlias = list[Entry]
_T = TypeVar("_T")
_Work: TypeAlias = Generator[Run[Any], Any, _T]
MANY: Final = 16  # rows of a plan; for fewer it starts sooner, and has more of the time


class Best(NamedTuple):
    solved: Solved  # all the solutions, or else only some
    ranking: Ranking
    status: Status = "complete"
    bounds: Sequence[Number | None] = ()  # if stopped: what each row's first aim cannot pass
    stats: Stats = Stats()
    proven: int = 0  # if stopped: how many rows surely have their place


class Levels:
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
        goal, wanted, self._bound = self._goal, min(left, MANY), None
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
            problem = held_to(problem, goal, entry[0])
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
