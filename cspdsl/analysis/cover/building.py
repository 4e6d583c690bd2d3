"""Making a cover, from the caller's wishes to its rows."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Final, NamedTuple, TypeAlias

from cspdsl.analysis.cover.aims import Aim, needs_of
from cspdsl.analysis.cover.drafts import Draft, complete_drafts
from cspdsl.analysis.cover.favour import favour_of
from cspdsl.analysis.cover.frame import Frame, Worth
from cspdsl.analysis.cover.ordering import Entry, best_first
from cspdsl.analysis.cover.starts import Fate, Given, Start, starts_of
from cspdsl.analysis.solved import Solved
from cspdsl.model.budget import Budget, LimitError, Status, paced
from cspdsl.model.values import Value

Rows: TypeAlias = Sequence[Mapping[str, object]]

# For each step of effort. The work is some three seconds of search.
_WORK: Final = 2_500_000_000
_PATIENCE: Final = 100_000  # moves spent on doing without one row, at most
_PATIENCE_PER_COMBINATION: Final = 30
_ANNEALING_PER_VALUE: Final = 1000  # moves, for each row and value

_ORDERING_WORK: Final = 1_000_000_000
_SEARCH_SHARE: Final = 0.85  # of a limit; the rest is for ordering and writing out the rows
_GRACE: Final = 2.0  # seconds past the time limit, in which a complete cover is still finished
_RIVAL_SIZE: Final = 1.3  # search seldom takes a quarter off a draft


@dataclass(frozen=True)
class CoverReport:
    """How a cover came out."""

    covered: int
    feasible: int
    fates: tuple[Fate, ...]  # of each row of `keep`
    sources: tuple[int | None, ...]  # for each row, its place in `keep` if it was there
    status: Status  # complete, unless a limit ended the search for a better cover


class Wishes(NamedTuple):
    aim: Aim
    include: Rows = ()
    keep: Rows = ()
    carry: Sequence[str] = ()
    rows: int | None = None
    seed: int = 0
    effort: int = 1


class _Limits(NamedTuple):
    given: Budget
    searching: Budget  # a little less
    finishing: Budget  # a little more time


def cover(
    solved: Solved, wishes: Wishes, tables: list[Sequence[Any]], budget: Budget
) -> tuple[list[dict[str, Value]], CoverReport]:
    """`tables` has, for each column, what the caller gets for each position."""
    _check(solved, wishes)
    width = len(solved.columns)
    numbered = enumerate(paced(wishes.include, budget.check, 100 * width), 1)
    include = [_included(solved, row, number, wishes.carry) for number, row in numbered]
    keep = [Given.of(solved, row) for row in paced(wishes.keep, budget.check, width)]
    if solved.part.is_empty:
        needs_of(solved, wishes.aim, [0] * width)  # a wrong name is still an error
        return [], CoverReport(0, 0, tuple("dropped" for _ in keep), (), "complete")
    left, memory = budget.seconds_left, budget.memory
    searching = Budget(left and _SEARCH_SHARE * left, memory and _SEARCH_SHARE * memory)
    finishing = Budget(None if left is None else left + _GRACE, memory)
    favour = favour_of(solved, wishes.rows is not None, budget)
    given = [row.positions for row in (*include, *keep)]
    worth = None if wishes.rows is None else favour.worth
    frame = Frame(solved, wishes.aim, given, budget.check, wishes.seed, worth)
    starts = starts_of(frame, include, keep)
    if wishes.rows is not None and wishes.rows < (n := sum(bool(s.included) for s in starts)):
        raise ValueError(f"there are {n:,} rows to include, and room for only {wishes.rows:,}")

    builder = _Builder(frame, starts, wishes, _Limits(budget, searching, finishing))
    entries, whole = builder.build(favour.worth)
    frame.poll_with(finishing.check)
    missing = 0 if whole else _missing(frame, entries)
    origins: dict[tuple[int, ...], tuple[Start, ...]] = {}
    with finishing.in_force():
        solutions = frame.solutions((entry[:2] for entry in entries), favour.weights)
        for positions, entry in zip(map(tuple, solutions), entries, strict=True):
            origins[positions] = (*origins.get(positions, ()), *filter(None, [entry.start]))
    distinct = paced(origins.items(), finishing.check, width)
    rows, fates, sources = _named(solved.names, tables, distinct, wishes)
    feasible = frame.counts()[1]
    return rows, CoverReport(feasible - missing, feasible, fates, sources, builder.status)


def _missing(frame: Frame, entries: list[Entry]) -> int:
    for stage in frame.stages:
        stage.ledger.reset()
    for entry in entries:
        frame.stages[entry.stage].ledger.add(entry.row)
    return frame.counts()[0]


def _check(solved: Solved, wishes: Wishes) -> None:
    if wishes.rows is not None and operator.index(wishes.rows) < 1:
        raise ValueError("a cover has at least 1 row")
    if operator.index(wishes.effort) < 0:
        raise ValueError("the effort cannot be negative")
    for name in wishes.carry:
        if name in solved.places:
            raise ValueError(f"{name!r} is a variable, so it cannot be carried")
        if not any(name in row for row in (*wishes.include, *wishes.keep)):
            raise ValueError(f"no given row has a column {name!r} to carry")
    solved.require_complete()


def _included(
    solved: Solved, row: Mapping[str, object], number: int, carry: Sequence[str]
) -> Given:
    if not solved.admits({name: value for name, value in row.items() if name not in carry}):
        raise ValueError(f"row {number} of those to include is in no solution: check tells why")
    return Given.of(solved, row)


def _named(
    names: Sequence[str],
    tables: list[Sequence[Any]],
    origins: Iterable[tuple[Sequence[int], Sequence[Start]]],
    wishes: Wishes,
) -> tuple[list[dict[str, Value]], tuple[Fate, ...], tuple[int | None, ...]]:
    """The rows with their carried columns, the fates of the old rows, and each row's source."""
    rows, sources = [], []
    fates: list[Fate] = ["dropped"] * len(wishes.keep)
    for positions, starts in origins:
        values = map(operator.getitem, tables, positions)
        row: dict[str, Any] = dict(zip(names, values, strict=True))
        old = [pair for start in starts for pair in start.old]
        for rank, (number, fate) in enumerate(old):
            fates[number] = fate if not rank else "dropped" if fate == "mended" else "merged"
        sources.append(old[0][0] if old else None)
        given = [wishes.include[number] for start in starts for number in start.included]
        given += [wishes.keep[number] for number, _ in old]
        for name in wishes.carry:
            row[name] = next((own[name] for own in given if own.get(name) is not None), None)
        rows.append(row)
    return rows, tuple(fates), tuple(sources)


class _Builder:
    """Until there is a first answer, a limit is an error. After that it ends the search."""

    def __init__(self, frame: Frame, starts: list[Start], wishes: Wishes, limits: _Limits) -> None:
        self.status: Status = "complete"
        self._frame, self._most, self._effort = frame, wishes.rows, wishes.effort
        self._starts = [[s for s in starts if s.stage == n] for n in range(len(frame.stages))]
        self._limits = limits
        self._work = _WORK * wishes.effort // len(frame.stages)

    def build(self, worth: Worth | None) -> tuple[list[Entry], bool]:
        """The rows in order, and whether they are sure to cover everything."""
        most, frame = self._most, self._frame
        drafts = self._complete()
        whole = drafts is not None and (most is None or _height(drafts) <= most)
        if drafts is None:
            frame.poll_with(self._limits.given.check)
            drafts = [Draft(frame, n, starts) for n, starts in enumerate(self._starts)]
            for draft in drafts:
                draft.grow(_WORK // 10, most, seeded=False)
        if not whole:
            chosen = self._ordered(drafts, most)
            for draft in drafts:
                own = [entry for entry in chosen if entry.stage == draft.number]
                own.sort(key=lambda entry: entry.start is None)
                draft.rows = [entry.row for entry in own]
                draft.starts = [entry.start for entry in own if entry.start]
        with self._improving():
            for draft in drafts:
                moves = _ANNEALING_PER_VALUE * self._effort * len(draft.rows) * frame.firsts[-1]
                if not whole:
                    draft.anneal(self._work // 2, moves)
                elif worth:
                    draft.favour(worth, _WORK // 10)
        # One row has all the combinations of columns that do not vary.
        return self._ordered(drafts, None) or [Entry(0, frame.stages[0].space.fit(()), None)], whole

    def _complete(self) -> list[Draft] | None:
        """The smallest cover that we find of each stage. None if one is far above the limit."""
        frame, most = self._frame, self._most
        bounds = [stage.ledger.fewest_rows() for stage in frame.stages]
        if most is not None and sum(bounds) > most:
            return None
        rivals = []
        for number, starts in enumerate(self._starts):
            drafts = complete_drafts(frame, number, starts, _WORK // 20, most and 4 * most + 20)
            if not drafts:
                return None
            least = min(len(draft.rows) for draft in drafts)
            rivals.append([draft for draft in drafts if len(draft.rows) <= _RIVAL_SIZE * least])
        combinations = frame.counts()[1]
        patience = self._effort * min(_PATIENCE, _PATIENCE_PER_COMBINATION * combinations)
        with self._improving():
            for drafts, fewest in zip(rivals, bounds, strict=True):
                limit = frame.work + self._work
                for draft in drafts:
                    # A construction is rigid, so what search can do for it shows soon.
                    share = 1 if draft is drafts[-1] else 8
                    if all(len(other.rows) > fewest for other in drafts):
                        draft.shrink(fewest, (limit - frame.work) // share, patience // share)
        return [min(drafts, key=lambda draft: len(draft.rows)) for drafts in rivals]

    def _improving(self) -> suppress:
        self._frame.poll_with(partial(self._poll, self._limits.searching))
        return suppress(LimitError)

    def _poll(self, budget: Budget) -> None:
        try:
            budget.check()
        except LimitError as limit:
            self.status = limit.status
            raise

    def _ordered(self, drafts: list[Draft], most: int | None) -> list[Entry]:
        """Included rows come first, as given. Where some must go, old rows go before new ones."""
        included, old, new = [], [], []
        for draft in drafts:
            for number, row in enumerate(paced(draft.rows, self._limits.finishing.check)):
                start = draft.starts[number] if number < len(draft.starts) else None
                entry = Entry(draft.number, row, start)
                if start is None:
                    new.append(entry)
                elif start.included:
                    included.append((start.included[0], entry))
                else:
                    old.append((start.old[0][0], entry))
        first, second = ([entry for _, entry in sorted(given)] for given in (included, old))
        rest = [second + new] if most is None else [second, new]
        self._frame.poll_with(partial(self._poll, self._limits.given))
        work = _ORDERING_WORK * max(self._effort, 1)
        return best_first(self._frame, [*([entry] for entry in first), *rest], most, work)


def _height(drafts: list[Draft]) -> int:
    return sum(len(draft.rows) for draft in drafts)
