"""A solved set and an aim, in the terms of the compiled loops, and the way back."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate
from random import Random
from typing import Final, TypeAlias

from cspdsl.analysis.cover._arrays import AskedFactor, Demand, DiagramFactor, Factor, Ledger, Space
from cspdsl.analysis.cover.aims import Aim, needs_of, places_of
from cspdsl.analysis.derived import searched_again
from cspdsl.analysis.rules.uncounted import Uncounted
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import Part, PerValue, TooLargeError
from cspdsl.model.budget import paced
from cspdsl.model.runs import Runs, each_in, is_in, length_of, merged

_MOST_ASKED: Final = 64  # columns; more need so many sweeps that a search is worth a try
_REMEMBERED: Final = 1024  # narrowed parts

FREE: Final = -1
Row: TypeAlias = list[int]  # by the frame's column: a number that runs through all values, or FREE
Positions: TypeAlias = list[int]  # by the set's column: a position in its domain, or FREE
Worth: TypeAlias = Callable[[int, int], float]  # of a set's column and a position


@dataclass
class Stage:
    """Some of the solutions, and the combinations that count only in those."""

    groups: list[tuple[list[int], Part]]  # independent parts, each after its columns
    alive: list[bytes]  # by column and rank, whether a solution has the value
    space: Space
    ledger: Ledger

    @property
    def is_complete(self) -> bool:
        return not any(demand.left for demand in self.ledger.demands)


class Frame:
    """The columns are those to cover, narrowest first, after the others that a `given` row fixes.

    There is one stage, unless a PICT model has negative values. Such a value makes a test fail
    early, so the first stage has the solutions without any, and the second only what it leaves.
    """

    def __init__(
        self,
        solved: Solved,
        aim: Aim,
        given: Sequence[Positions],
        poll: Callable[[], None],
        seed: int = 0,
        worth: Worth | None = None,
    ) -> None:
        self.solved, self.random, self.poll = solved, Random(seed), poll
        self.possible = _possible(solved, aim, given)
        sizes = [length_of(runs) for runs in self.possible]
        self.needs = needs_of(solved, aim, sizes)
        self._active = {place for need in self.needs.needs for place in need.places}
        self.positions: dict[int, list[int]] = {}  # by the set's column, in the frame's order
        for place, runs in enumerate(self.possible):
            if place not in self._active and sizes[place] > 1:
                named = sorted({row[place] for row in given if is_in(runs, row[place])})
                if named:
                    self.positions[place] = named
        for place in sorted(self._active, key=lambda place: (sizes[place], -place)):
            self.positions[place] = list(paced(each_in(self.possible[place]), poll))
        self.column_of = {place: column for column, place in enumerate(self.positions)}
        self.firsts = list(accumulate(map(len, self.positions.values()), initial=0))
        meanings = ((place, at) for place, own in self.positions.items() for at in own)
        self.meanings = list(paced(meanings, poll))
        self._worth = [worth(*meaning) for meaning in paced(self.meanings, poll)] if worth else []
        self.stages = [self._stage(part) for part in _staged(solved) if not part.is_empty]
        if len(self.stages) == 2:
            self.stages[1].ledger.leave_to(self.stages[0].ledger)

    def _stage(self, part: Part) -> Stage:
        solved, poll = replace(self.solved, part=part), self.poll
        possible = self.possible if part is self.solved.part else part.possible()
        groups = [([*map(solved.place, group.names)], group.part) for group in solved.groups()]
        tied = [group for group in groups if self._ties(*group)]
        factors = [self._factor(*group) for group in tied]
        asked = (own for own, f in zip(tied, factors, strict=True) if isinstance(f, AskedFactor))
        slow = any(len(places) > _MOST_ASKED for places, _ in asked)
        slow = slow and part is self.solved.part and not isinstance(part, Uncounted)
        if slow and (explicit := searched_again(solved, poll)):
            return self._stage(explicit)
        alive = [_flags(possible[place], paced(own, poll)) for place, own in self.positions.items()]
        active = [place in self._active for place in self.positions]
        space = Space(alive, active, factors, self._worth, self.random.getrandbits(64), poll)
        if any(need.strength > 1 for need in self.needs.needs):
            space.find_clashes()
        demands = [
            Demand(
                space,
                self.columns(places),
                strength,
                [(frozenset(self.columns(capped)), most) for capped, most in caps],
                self.needs.times(strength),
                implied=bool(self.needs.constants and number),
            )
            for number, (places, strength, caps) in enumerate(self.needs.needs)
        ]
        return Stage(groups, alive, space, Ledger(space, demands))

    def _ties(self, places: list[int], part: Part) -> bool:
        several = sum(place in self.positions for place in places) > 1
        return several and (isinstance(part, Uncounted) or part.bundle_count > 1)

    def _factor(self, places: list[int], part: Part) -> Factor:
        own = {at: self.positions[p] for at, p in enumerate(places) if p in self.positions}
        columns = [self.column_of[places[at]] for at in own]
        if not isinstance(part, Uncounted):
            with suppress(TooLargeError):
                return DiagramFactor(columns, part.spelled_out(), own)
        inner = list(own)

        def chosen(ranks: dict[int, int]) -> Positions:
            positions = [FREE] * len(places)
            for column, rank in ranks.items():
                positions[inner[column]] = own[inner[column]][rank]
            return positions

        def ask(ranks: dict[int, int]) -> Mapping[int, bytes]:
            left = _completions(part, chosen(ranks), {})
            if isinstance(left, Uncounted):
                return _Surveys(left, own, together=len(ranks) < 2)
            possible = left.possible()
            return {n: _flags(possible[at], own[at]) for n, at in enumerate(inner)}

        return AskedFactor(columns, ask, lambda ranks: part.admits(chosen(ranks)))

    def columns(self, places: Iterable[int]) -> list[int]:
        return sorted(self.column_of[place] for place in places)

    @property
    def work(self) -> int:
        return sum(stage.space.work for stage in self.stages)

    def poll_with(self, poll: Callable[[], None]) -> None:
        self.poll = poll
        for stage in self.stages:
            stage.space.poll = poll

    def counts(self) -> tuple[int, int]:
        """The combinations that the ledgers lack, and all the feasible ones."""
        left, feasible = 0, self.needs.trivial
        for stage in self.stages:
            for need, demand in zip(self.needs.needs, stage.ledger.demands, strict=True):
                left += demand.left * self.needs.times(need.strength)
                feasible += demand.feasible * self.needs.times(need.strength)
        return left, feasible

    def is_possible(self, positions: Positions) -> bool:
        """Whether each value, taken alone, is in some solution."""
        cells = zip(self.possible, positions, strict=True)
        return all(at == FREE or is_in(runs, at) for runs, at in cells)

    def row(self, positions: Positions) -> Row:
        """One of the `given` rows, less the values that are in no solution."""
        row = []
        for first, (place, own) in zip(self.firsts, self.positions.items(), strict=False):
            rank = bisect_left(own, positions[place])
            row.append(first + rank if own[rank : rank + 1] == [positions[place]] else FREE)
        return row

    def stage_of(self, row: Row) -> int | None:
        """The first stage that has a solution with these values."""
        return next((n for n, stage in enumerate(self.stages) if stage.space.admits(row)), None)

    def solutions(self, rows: Iterable[tuple[int, Row]], weights: PerValue) -> Iterator[Positions]:
        """Whole solutions, from rows after their stages. What they leave open is drawn."""

        @lru_cache(_REMEMBERED)
        def completions(stage: int, group: int, *known: int) -> Part:
            self.poll()
            places, part = self.stages[stage].groups[group]
            own = {at: weights[p] for at, p in enumerate(places) if p in weights}
            return _completions(part, known, own)

        constants = [runs[0] if runs[1:] == (runs[0] + 1,) else FREE for runs in self.possible]
        for stage, row in paced(rows, self.poll, len(constants)):
            positions = constants.copy()
            for value in row:
                if value != FREE:
                    place, positions[place] = self.meanings[value]
            for group, (places, _) in enumerate(self.stages[stage].groups):
                if FREE not in positions:
                    break
                known = [positions[place] for place in places]
                if FREE in known:
                    left = completions(stage, group, *known)
                    solution = (
                        left.witness() or []
                        if isinstance(left, Uncounted)
                        else left.solution(self.random.randrange(left.count))
                    )
                    for place, position in zip(places, solution, strict=True):
                        positions[place] = position
            yield positions


class _Surveys(dict[int, bytes]):
    """Each value takes a question, so a column is surveyed only when it is looked at."""

    def __init__(self, part: Uncounted, own: dict[int, list[int]], together: bool) -> None:
        self._part, self._own, self._together = part, list(own.items()), together

    def __missing__(self, column: int) -> bytes:
        asked = dict(enumerate(self._own)) if self._together else {column: self._own[column]}
        wanted = {at: merged((p, p + 1) for p in positions) for at, positions in asked.values()}
        found = self._part.taken(wanted)
        self.update((n, _flags(found[at], positions)) for n, (at, positions) in asked.items())
        return self[column]


def _possible(solved: Solved, aim: Aim, given: Sequence[Positions]) -> list[Runs]:
    """Of an uncounted set, a column that is neither covered nor given is taken to be free."""
    if not isinstance(solved.part, Uncounted) or aim.vary is None:
        return solved.possible()
    every = {place: (0, len(column.domain)) for place, column in enumerate(solved.columns)}
    asked = {
        place for names in (aim.vary, *(aim.groups or ())) for place in places_of(solved, names)
    }
    asked.update(place for row in given for place, at in enumerate(row) if at != FREE)
    return list((every | solved.part.taken({p: every[p] for p in sorted(asked)})).values())


def _completions(part: Part, known: Sequence[int], weights: PerValue) -> Part:
    left = part.narrowed({at: (p, p + 1) for at, p in enumerate(known) if p != FREE})
    if isinstance(left, Uncounted):
        return left
    return heavy if weights and (heavy := left.weighted(weights)).count else left


def _staged(solved: Solved) -> list[Part]:
    model = solved.problem.pict
    valid = {
        solved.places[name]: merged((at, at + 1) for at, v in enumerate(values) if not v.negative)
        for name, values in (model.values.items() if model else ())
        if name in solved.places and any(value.negative for value in values)
    }
    return [solved.part.narrowed(valid), solved.part] if valid else [solved.part]


def _flags(runs: Runs, positions: Iterable[int]) -> bytes:
    return bytes(is_in(runs, position) for position in positions)
