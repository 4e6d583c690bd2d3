"""What can be estimated: the count, the shares of values, and samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter, getitem
from random import Random
from typing import Any, Final, NamedTuple

from cspdsl.analysis.derived import shown_value
from cspdsl.analysis.estimates.figures import Figure
from cspdsl.analysis.estimates.racing import Drawn, Exact, asking, counting, raced
from cspdsl.analysis.estimates.shares import ExactAmounts, Observed, resampled
from cspdsl.analysis.measures.terms import View
from cspdsl.analysis.measures.weights import total_weight, value_weights
from cspdsl.analysis.picking import sampling
from cspdsl.analysis.picking.variety import Variety, draws_apart
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.spread.distribution import distribution
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Estimate
from cspdsl.engine.method import UnsuitedError
from cspdsl.engine.options import Draw, Options, Stats
from cspdsl.engine.scheduler import Restarts
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.budget import Budget, LimitError, Status, paced
from cspdsl.model.expressions import Expr, scope
from cspdsl.model.problem import Problem, Shown
from cspdsl.model.values import Value

_DRAWS: Final = 4  # over the square of the error: shares then are about as close as the count
_CHEAPER: Final = 6  # times as many, from a solved set
_MOST_CELLS: Final = 5_000_000  # of those
_MOST_VALUES: Final = 100_000  # of all the columns, for exact shares
_MOST_RESULTS: Final = 10_000  # of an expression, likewise
_STEADY: Final = 0.5  # an error that any interval meets
_SPARE_DRAWS: Final = 200
_OVERTIME: Final = 1.0  # seconds past a limit, in which draws are still evaluated


class Spread(NamedTuple):
    """A value for each of the amounts, whether those are draws or exact. Values may repeat."""

    values: Sequence[Value]
    amounts: ExactAmounts | Observed


class Answer(NamedTuple):
    figure: Figure  # the count, or the total weight if that is what the answer goes by
    status: Status  # complete if it is exact, and "first" if it is as close as was asked for
    stats: Stats
    subject: Solved  # has the columns, and perhaps no solution
    spreads: Sequence[Spread] = ()
    rows: Sequence[Sequence[Value]] = ()
    draws: int = 0


@dataclass(frozen=True)
class Questions:
    problem: Problem
    options: Options
    error: float
    seed: int
    known: Solved | None = None  # its solutions, if they were saved

    def count(self, weighted: bool) -> Answer:
        problem, options = self.problem, self.options
        weighted = weighted and bool(problem.weights)
        exact = (
            asking(problem, options, self._total(weighted), self.known)
            if weighted or self.known
            else counting(problem, options)
        )
        found = raced(exact, problem, Estimate(self.error, self.seed), options, weighted)
        if isinstance(found, Drawn):
            return self._answer(found)
        figure = Figure.exactly(found.answer)
        return Answer(figure, "complete", found.stats, Solved.unsolved(problem))

    def values(self, weighted: bool) -> Answer:
        """A spread for each column."""

        def exactly(solved: Solved) -> list[Spread]:
            if sum(len(domain) for _, domain in solved.columns) > _MOST_VALUES:
                raise TooLargeError
            tables = value_weights(solved, self.options.budget).values()
            return [Spread(list(table), ExactAmounts(table.values())) for table in tables]

        found = self._spreads(exactly, weighted)
        if isinstance(found, Answer):
            return found
        amounts, rows = _observed(found), [draw.row for draw in found.draws]
        places = range(len(self.problem.columns))
        spreads = [Spread([row[at] for row in rows], amounts) for at in places]
        return self._answer(found)._replace(spreads=spreads)

    def spread(self, expr: Expr) -> Answer:
        """One spread, of an expression, by weight."""

        def exactly(solved: Solved) -> list[Spread]:
            if solved.part.count > _MOST_RESULTS and reach(expr, _MOST_RESULTS) is None:
                raise TooLargeError
            table = distribution(solved, expr, self.options.budget, by_weight=True)
            return [Spread(list(table), ExactAmounts(table.amounts()))]

        view = View(Solved.unsolved(self.problem))
        helpers = [v for v in scope(view.rewritten(expr)) if v not in view.places]
        found = self._spreads(exactly, True, *(Shown(v.name, v) for v in helpers))
        if isinstance(found, Answer):
            return found
        view = View(self._answer(found).subject)  # now with the domains of shown expressions
        term, first = view.rewritten(expr), len(self.problem.columns)
        places = view.places | {helper: first + at for at, helper in enumerate(helpers)}
        own = [(variable.index, places[variable]) for variable in scope(term)]
        used, values = list[Draw](), list[Any]()
        for draw in _while_there_is_time(found, self.options.budget):
            used.append(draw)
            values.append(shown_value(term, {i: draw.row[at] for i, at in own}))
        is_cut = len(used) < len(found.draws) and found.status == "first"
        found = found._replace(draws=tuple(used), status="timeout" if is_cut else found.status)
        return self._answer(found)._replace(spreads=[Spread(values, _observed(found))])

    def sample(self, n: int, repeats: bool, apart: int) -> Answer:
        """By weight. There may be fewer rows: the status says if that is for want of time."""

        def exactly(solved: Solved, figure: Figure) -> Answer:
            rows = (
                draws_apart(solved, n, self.seed, False, apart)
                if apart
                else sampling.draws(solved, n, self.seed, repeats, False)
            )
            values = [list(map(getitem, solved.tables, row)) for row in rows]
            return Answer(figure, "complete", Stats(), solved, rows=values)

        sampling.require_size(n)
        goal, random = Estimate(_STEADY, self.seed, 3 * n + _SPARE_DRAWS), Random(self.seed)
        variety, kept, draws = Variety(self.problem, apart), list[Sequence[Value]](), 0
        while not isinstance(found := self._raced(exactly, goal, True), Answer):
            size, draws = min(n - len(kept), len(found.draws)), draws + len(found.draws)
            for draw in resampled(found.draws, size, iter(random.random, None), repeats):
                row = draw.row[: len(self.problem.columns)]
                if len(kept) < n and (repeats or variety.admits(row)):
                    variety.add(row)
                    kept.append(row)
            if found.draws or not kept:
                answer = self._answer(found)
            if len(kept) == n or found.status != "first":
                return answer._replace(rows=kept, status=found.status, draws=draws)
            goal = Estimate(_STEADY, random.getrandbits(63), 3 * goal.draws)
        return found

    def _spreads(
        self, exactly: Callable[[Solved], list[Spread]], weighted: bool, *further: Shown
    ) -> Answer | Drawn:
        """A set that is solved, but cannot answer soon, is drawn from."""
        wanted, budget = math.ceil(_DRAWS / self.error**2), self.options.budget

        def question(solved: Solved, figure: Figure) -> Answer | Drawn:
            if not weighted:
                solved = replace(solved, problem=replace(solved.problem, weights=()))
            with suppress(UnsuitedError):
                if (spreads := Restarts(lambda: exactly(solved)).advance(0)) is not None:
                    return Answer(figure, "complete", Stats(), solved, spreads)
            if further:
                raise TooLargeError
            n = min(_CHEAPER * wanted, _MOST_CELLS // (len(solved.columns) or 1))
            rows = paced(sampling.draws(solved, n, self.seed, True, False), budget.check, 100)
            values = (tuple(map(getitem, solved.tables, row)) for row in rows)
            draws = tuple(Draw(batch, 1, row) for batch, row in enumerate(values))
            return Drawn(figure, solved.columns, draws, "first", Stats())

        return self._raced(question, Estimate(self.error, self.seed, wanted), weighted, *further)

    def _total(self, weighted: bool) -> Callable[[Solved], Any]:
        budget = self.options.budget
        return lambda solved: total_weight(solved, budget) if weighted else solved.part.count

    def _raced(
        self,
        exactly: Callable[[Solved, Figure], Answer | Drawn],
        goal: Estimate,
        weighted: bool,
        *further: Shown,
    ) -> Answer | Drawn:
        def question(solved: Solved) -> Answer | Drawn:
            return exactly(solved, Figure.exactly(self._total(weighted)(solved)))

        weighted = weighted and bool(self.problem.weights)
        exact = asking(self.problem, self.options, question, self.known)
        found = raced(exact, self.problem, goal, self.options, weighted, further)
        return found.answer._replace(stats=found.stats) if isinstance(found, Exact) else found

    def _answer(self, found: Drawn) -> Answer:
        columns = found.columns[: len(self.problem.columns)]
        subject = replace(Solved.unsolved(self.problem), columns=columns)
        return Answer(found.figure, found.status, found.stats, subject, draws=len(found.draws))


def _while_there_is_time(found: Drawn, budget: Budget) -> Iterator[Draw]:
    """Whole batches in random order, so that those before a limit are a fair sample."""
    by_batch = attrgetter("batch")
    batches = [list(own) for _, own in groupby(sorted(found.draws, key=by_batch), by_batch)]
    Random(0).shuffle(batches)
    is_overtime = found.status != "first"
    budget = Budget(_OVERTIME) if is_overtime else budget
    for batch in batches:
        yield from batch
        try:
            budget.check()
        except LimitError:
            if is_overtime:
                return
            is_overtime, budget = True, Budget(_OVERTIME)


def _observed(found: Drawn) -> Observed:
    return Observed(found.draws, steady=found.figure.high is not None)
