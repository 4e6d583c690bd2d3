"""A set that is too hard to count, for the questions that only ask whether some values fit.

Each solution found is kept, and answers many later questions. Meanwhile the search for the whole
set goes on, and if that ends first the question is put to the whole set.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from random import Random
from typing import Any, Final, NoReturn, TypeAlias, TypeVar

from cspdsl.analysis.derived import choice, file_span, fully_shown, shown_value
from cspdsl.analysis.rules.rulebook import Rulebook
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.widening.growing import widened
from cspdsl.diagram.part import Part, Row, TooLargeError
from cspdsl.engine.goals import Compile, Some
from cspdsl.engine.method import SECOND
from cspdsl.engine.methods import Technique
from cspdsl.engine.options import Options, Outcome
from cspdsl.engine.scheduler import STOPS, finish
from cspdsl.engine.solver import Solving, run
from cspdsl.model.expressions import Op, Variable, call
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.runs import (
    Runs,
    complement,
    intersection,
    is_in,
    length_of,
    merged,
    pairs,
    values_at,
)

_T = TypeVar("_T")
Cells: TypeAlias = Mapping[int, Runs]  # by column

_TURN: Final = SECOND // 2  # of questions, after which the whole set gets half as much
_WIDE: Final = 64  # open values of a column, from which each solution is widened


class _SolvedWholeError(Exception):
    pass


def solved_or_uncounted(
    problem: Problem, options: Options, head_start: float
) -> tuple[Solved, Outcome]:
    """The whole set if it comes within this work. A limit becomes the status."""
    alone = replace(options, without=options.without | {Technique.CP_SAT})
    whole = Solving(problem, Compile(), options if problem.objective else alone)
    try:
        outcome = finish(whole, options.budget, whole.report, head_start)
    except STOPS as stop:
        outcome = whole.stopped(stop)
    except TooLargeError:
        outcome = run(fully_shown(problem), Some(), options)
        columns = outcome.columns[: len(problem.columns)]
        solved = replace(Solved.unsolved(problem), columns=columns, optimum=outcome.optimum)
        if outcome.status not in ("complete", "first"):
            return replace(solved, status=outcome.status), outcome
        solved = replace(solved, status="complete")
        if not outcome.whole().is_empty:
            solved = replace(solved, part=Uncounted(_Known(solved, outcome, whole, options), {}))
        return solved, outcome
    return Solved.of(problem, outcome), outcome


def answered(solved: Solved, question: Callable[[Solved], _T]) -> _T:
    """Every question to a set that may be `Uncounted` goes through here."""
    try:
        return question(counted(solved) or solved)
    except _SolvedWholeError:
        return question(counted(solved) or solved)


def counted(solved: Solved) -> Solved | None:
    """The set as one that has a count, if there is one by now."""
    return solved.part.known.whole if isinstance(solved.part, Uncounted) else solved


class _Known:
    """The solutions so far, as positions in the columns of the problem `fully_shown`."""

    def __init__(self, solved: Solved, first: Outcome, rival: Solving, options: Options) -> None:
        self.whole: Solved | None = None
        self.width, self.columns = len(solved.columns), first.columns
        self.book = Rulebook(solved, options.budget)
        self.rows: list[Row] = []
        self._problem, self._shown = solved.problem, fully_shown(solved.problem).columns
        self._rival, self._rival_had, self._random = rival, 0, Random(0)
        self._having: list[dict[int, int]] = [{} for _ in solved.columns]  # bitsets of rows
        self._refused: set[tuple[frozenset[tuple[int, Runs]], ...]] = set()
        self._rule = cache(self._choice)
        self._keep(row := first.whole().solution(0))
        self.book.witnesses.is_hard = Technique.CP_SAT in first.stats.techniques
        self.book.witnesses.move(self._changes(dict(enumerate(row))), lambda _: True)

    def _choice(self, place: int, runs: Runs) -> Constraint:
        values = values_at(self.columns[place].domain, runs)
        return choice(self._shown[place], values, file_span(self._problem))

    def _changes(self, positions: Mapping[int, int]) -> dict[int, Any]:
        return {
            variable.index: self.columns[place].domain[at]
            for place, at in positions.items()
            if isinstance(variable := self._shown[place].expr, Variable)
        }

    def _keep(self, row: Row) -> None:
        for having, at in zip(self._having, row, strict=False):
            having[at] = having.get(at, 0) | 1 << len(self.rows)
        self.rows.append(row)

    def matching(self, allowed: Cells) -> int:
        """A bitset of the rows."""
        rows = (1 << len(self.rows)) - 1
        for place, runs in allowed.items():
            having = self._having[place]
            if length_of(runs) == 1:
                rows &= having.get(runs[0], 0)
            else:
                rows &= sum(own for at, own in having.items() if is_in(runs, at))
        return rows

    def another(self, allowed: Cells, wanted: Cells) -> Row | None:
        """A new solution. If any values are `wanted`, it has at least one of them."""
        if (key := (frozenset(allowed.items()), frozenset(wanted.items()))) in self._refused:
            return None
        witnesses = self.book.witnesses
        if (owed := witnesses.work - self._rival_had) > _TURN:
            self._rival_had += owed
            self.work_on_the_whole(owed / 2)
        goals = [self._rule(*cell) for cell in allowed.items()]
        if len(news := [self._rule(*cell) for cell in wanted.items()]) > 1:
            news = [Constraint(call(Op.OR, *(rule.expr for rule in news)), news[0].span)]
            witnesses.move(self._changes({p: self._any_of(runs) for p, runs in wanted.items()}))
        if (changes := witnesses.find(lambda _: True, goals + news).changes) is None:
            self._refused.add(key)
            if self.rows and witnesses.doubts:
                witnesses.move(self._changes(dict(enumerate(self.rows[-1]))), lambda _: True)
            return None
        witnesses.move(changes, lambda _: True)
        results = (shown_value(expr, witnesses.base) for _, expr in self._shown)
        cells = zip(self.columns, results, strict=True)
        self._keep([c.domain.find(r) or 0 for c, r in cells])
        return self.rows[-1]

    def _any_of(self, runs: Runs) -> int:
        return self._random.randrange(*self._random.choice(list(pairs(runs))))

    def taken(self, allowed: Cells, wanted: Cells) -> dict[int, Runs]:
        """Those of the wanted values that some solution has."""
        rows, left = self.matching(allowed), dict(wanted)
        bundle = {
            place: merged((at, at + 1) for at, own in self._having[place].items() if own & rows)
            for place in wanted
        }
        while True:
            for place, runs in left.items():
                others = complement(bundle[place], len(self.columns[place].domain))
                left[place] = intersection(runs, others)
            left = {place: runs for place, runs in left.items() if runs}
            if not left or (row := self.another(allowed, left)) is None:
                break
            cells: list[Runs] = [(at, at + 1) for at in row]
            if max(map(length_of, left.values())) > _WIDE:
                rules = (*self.book.rules, *(self._rule(*cell) for cell in allowed.items()))
                problem = replace(self._problem, constraints=rules, objective=None)
                cells = widened(problem, self.columns, cells, self.book.budget)
                self.book.witnesses.work += SECOND // 20
            bundle = dict(enumerate(cells))
        return {
            place: intersection(runs, complement(left.get(place, ()), runs[-1] if runs else 0))
            for place, runs in wanted.items()
        }

    def work_on_the_whole(self, patience: float) -> None:
        try:
            outcome = finish(self._rival, self.book.budget, patience=patience)
        except TooLargeError:
            if patience == math.inf:
                raise
        else:
            self.whole = Solved.of(self._problem, outcome)
            raise _SolvedWholeError


class Uncounted(Part):
    """Any question but those below waits for the whole set."""

    def __init__(self, known: _Known, allowed: Cells) -> None:
        self.known, self._allowed = known, allowed
        self.columns = tuple(range(known.width))

    def narrowed(self, allowed: Cells) -> Uncounted:
        own = self._allowed
        cut = {p: intersection(runs, own[p]) if p in own else runs for p, runs in allowed.items()}
        return Uncounted(self.known, {**own, **cut})

    def witness(self) -> Row | None:
        known = self.known
        rows = known.matching(self._allowed)
        row = known.rows[rows.bit_length() - 1] if rows else known.another(self._allowed, {})
        return row and row[: known.width]

    @property
    def is_empty(self) -> bool:
        return self.witness() is None

    def admits(self, row: Sequence[int]) -> bool:
        return not self.narrowed({c: (at, at + 1) for c, at in enumerate(row) if at >= 0}).is_empty

    def taken(self, wanted: Cells) -> dict[int, Runs]:
        return self.known.taken(self._allowed, wanted)

    def possible(self) -> list[Runs]:
        every = {place: (0, len(self.known.columns[place].domain)) for place in self.columns}
        return list(self.taken(every).values())

    def _wait(self, *_: Any, **__: Any) -> NoReturn:
        self.known.work_on_the_whole(math.inf)
        raise AssertionError

    count = bundle_count = property(_wait)
    solution = index = bundles = tallies = ranked = spread = weighted = spelled_out = _wait
