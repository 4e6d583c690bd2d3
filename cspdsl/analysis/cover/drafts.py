"""The rows of one stage: made greedily or by a construction, then improved by local search."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import compress, count
from math import comb, prod
from typing import Final

from cspdsl.analysis.cover._arrays import Greedy, Search
from cspdsl.analysis.cover.constructions import construct
from cspdsl.analysis.cover.frame import FREE, Frame, Row, Worth
from cspdsl.analysis.cover.starts import Start
from cspdsl.model.budget import paced

_MOST_TRIES: Final = 8  # of one greedy row
_MOST_TABLE_BYTES: Final = 400_000_000
_MOST_LOST: Final = 0.1  # the share of a construction's cells that the rules may forbid
_WORTH_A_LOOK: Final = 1.1  # a construction may have this many times the greedy rows


@dataclass
class Draft:
    """The first rows come from the `starts`. The ledger holds a draft only while it is made."""

    frame: Frame
    number: int  # of the stage
    starts: list[Start]
    rows: list[Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.stage = self.frame.stages[self.number]

    def grow(self, work: int, most: int | None = None, seeded: bool = True) -> bool:
        """Complete the starts, and add rows up to `most`. Says whether nothing is missing.

        `work` is for further tries of a row. A row that is not `seeded` goes for the most gain,
        where the other begins with a combination that is hard to place.
        """
        space, ledger = self.stage.space, self.stage.ledger
        ledger.reset()
        greedy, limit = Greedy(ledger), space.work + work

        def add(start: Row | None, tries: int = _MOST_TRIES) -> Row:
            return greedy.add_row(start, tries if space.work < limit else 1)

        fullest = sorted(enumerate(self.starts), key=lambda item: item[1].pins.count(FREE))
        done = {number: add(start.pins) for number, start in fullest}
        self.rows = [done[number] for number in range(len(done))]
        while not self.stage.is_complete and (most is None or len(self.rows) < most):
            before = self.frame.counts()
            row = add(None, 3) if seeded else add([])
            self.rows.append(row if seeded or self.frame.counts() != before else add(None))
        return self.stage.is_complete

    def construct(self, most: int) -> bool:
        """Start from a construction of at most `most` rows, if there is one."""
        frame, space, ledger = self.frame, self.stage.space, self.stage.ledger
        options = []
        for need in frame.needs.needs:
            values = (
                list(compress(count(frame.firsts[column]), self.stage.alive[column]))
                for column in frame.columns(need.places)
            )
            options.append((sorted(values, key=len, reverse=True), need.strength))
        columns, strength = max(options, key=lambda o: prod(map(len, o[0][: o[1]])))
        for column in columns:
            frame.random.shuffle(column)
        array = construct([*map(len, columns)], strength, most, frame.random)
        if array is None:
            return False
        fitted: list[Row] = []
        lost = 0
        for ranks in array:
            cells = _chosen(columns, ranks)
            fitted.append(space.fit(cells))
            lost += len(set(cells).difference(fitted[-1]))
            if lost > len(columns) * (1 + _MOST_LOST * len(fitted)):
                return False
        ledger.reset()
        greedy = Greedy(ledger)
        # Open cells are best filled once it is known what the fixed ones cover.
        useful = [row for row in fitted if ledger.add(row)]
        self.rows = [greedy.add_row(row, 1) if FREE in row else row for row in useful]
        while not self.stage.is_complete:
            self.rows.append(greedy.add_row(None, 1))
        return True

    def shrink(self, fewest: int, work: int, patience: int) -> None:
        staying = sum(start.stays for start in self.starts)
        if len(self.rows) > max(fewest, staying):
            self._search(work, True, lambda search, left: search.shrink(fewest, left, patience))

    def anneal(self, work: int, moves: int) -> None:
        self._search(work, False, lambda search, left: search.anneal(left, moves))

    def favour(self, worth: Worth, work: int) -> None:
        by_value = [worth(*meaning) for meaning in paced(self.frame.meanings, self.frame.poll)]
        self._search(work, False, lambda search, left: search.favour(by_value, left))

    def _search(self, work: int, shrinking: bool, run: Callable[[Search, int], None]) -> None:
        """A limit that stops it leaves the best rows so far."""
        space, height, needs = self.stage.space, len(self.rows), self.frame.needs.needs
        setting_up = shrinking * height * sum(comb(len(n.places), n.strength) for n in needs)
        size = height * (self.frame.firsts[-1] // 4 + 25 * len(self.frame.positions))
        if not needs or not height or setting_up >= work or size > _MOST_TABLE_BYTES:
            return
        limit, pins = space.work + work, [start.pins for start in self.starts]
        staying = sum(start.stays for start in self.starts)
        search = Search(self.stage.ledger, self.rows, pins, staying, shrinking)
        try:
            run(search, max(limit - space.work, 1))
        finally:
            self.rows.clear()  # after a stop at the memory limit, there is no room for both
            best = search.result()
            self.starts = [start for number, start in enumerate(self.starts) if number in best]
            self.rows = [best[number] for number in sorted(best)]


def complete_drafts(
    frame: Frame, number: int, starts: list[Start], work: int, most: int | None
) -> list[Draft]:
    """Covers of one stage that are worth improving. One of over `most` rows may be given up."""
    greedy, constructed = Draft(frame, number, starts), Draft(frame, number, [])
    fewest = frame.stages[number].ledger.fewest_rows()
    constructible = bool(frame.needs.needs) and not starts and number == 0
    if constructible and constructed.construct(fewest) and len(constructed.rows) == fewest:
        return [constructed]
    drafts = [greedy] if greedy.grow(work, most) else []
    if constructible and not constructed.rows:
        constructed.construct(int(_WORTH_A_LOOK * len(greedy.rows)))
    return [constructed, *drafts] if constructed.rows else drafts


def _chosen(columns: list[list[int]], ranks: Iterable[int]) -> list[int]:
    return [values[rank] for values, rank in zip(columns, ranks, strict=True) if rank < len(values)]
