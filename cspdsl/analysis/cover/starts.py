"""The rows that a cover starts from: those to include, and what is left of an earlier cover."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Final, Literal, NamedTuple, TypeAlias

from cspdsl.analysis.cover.frame import FREE, Frame, Positions, Row
from cspdsl.analysis.given import as_value
from cspdsl.analysis.solved import Solved

Fate: TypeAlias = Literal["kept", "completed", "mended", "merged", "dropped"]

_MENDING_TRIES: Final = 12


class Given(NamedTuple):
    positions: Positions
    known: bool  # every value is in its variable's domain

    @staticmethod
    def of(solved: Solved, row: Mapping[str, object]) -> Given:
        """Names that the set does not have are passed over."""
        positions, known = [FREE] * len(solved.columns), True
        for name, value in row.items():
            if (place := solved.places.get(name)) is not None:
                position = solved.columns[place].domain.find(as_value(value))
                positions[place] = FREE if position is None else position
                known &= position is not None
        return Given(positions, known)


@dataclass
class Start:
    """Cells that one row of the cover must have."""

    stage: int
    pins: Row
    included: list[int] = field(default_factory=list)  # the numbers of the given rows in it
    old: list[tuple[int, Fate]] = field(default_factory=list)

    @property
    def stays(self) -> bool:
        """A mended row is only worth keeping if the cover needs it."""
        return bool(self.included) or any(fate != "mended" for _, fate in self.old)


def starts_of(frame: Frame, include: Sequence[Given], keep: Sequence[Given]) -> list[Start]:
    """An old row joins an earlier start that it agrees with. Those that must stay come first."""
    starts = _Starts(frame)
    alike: dict[tuple[int, ...], Start] = {}
    for number, given in enumerate(include):
        row = frame.row(given.positions)
        if tuple(row) not in alike:
            stage = frame.stage_of(row)
            assert stage is not None
            alike[tuple(row)] = starts.add(stage, row)
        alike[tuple(row)].included.append(number)
    judged = [(number, *_judge(frame, given)) for number, given in enumerate(keep)]
    for wanted in ("kept", "completed", "mended"):
        for number, fate, stage, row in judged:
            if fate == wanted:
                frame.poll()
                (starts.join(stage, row) or starts.add(stage, row)).old.append((number, fate))
    return sorted(starts.all, key=lambda start: not start.stays)


def _judge(frame: Frame, given: Given) -> tuple[Fate, int, Row]:
    row = frame.row(given.positions)
    stage = frame.stage_of(row)
    if stage is not None:
        if not (given.known and frame.is_possible(given.positions)):
            return "mended", stage, row
        return "completed" if FREE in given.positions else "kept", stage, row
    best, least = (0, row), len(row) + 1
    for number, own in enumerate(frame.stages):
        order = [value for value in row if value != FREE]
        for attempt in range(_MENDING_TRIES):
            fitted = own.space.fit(order)
            if (open_cells := fitted.count(FREE)) < least:
                best, least = (number, fitted), open_cells
            if open_cells <= row.count(FREE) + 1:
                break
            # The values that lost go first next time, which finds one culprit against many.
            order.sort(key=set(fitted).__contains__)
            if attempt % 2:
                frame.random.shuffle(order)
    return "mended", *best


class _Starts:
    """The starts so far, with bitsets over them to find those that agree with a row."""

    def __init__(self, frame: Frame) -> None:
        self.all: list[Start] = []
        self._frame = frame
        self._fixing = [0] * len(frame.positions)  # by column
        self._having: dict[int, int] = {}  # by value

    def add(self, stage: int, row: Row) -> Start:
        self.all.append(Start(stage, row))
        return self._pin(len(self.all) - 1, row)

    def join(self, stage: int, row: Row) -> Start | None:
        agreeing = (1 << len(self.all)) - 1
        for fixing, value in zip(self._fixing, row, strict=True):
            if value != FREE:
                agreeing &= ~fixing | self._having.get(value, 0)
        while agreeing:
            number = (agreeing & -agreeing).bit_length() - 1
            agreeing &= agreeing - 1
            both = list(map(max, self.all[number].pins, row))
            if self.all[number].stage == stage and self._frame.stages[stage].space.admits(both):
                return self._pin(number, both)
        return None

    def _pin(self, number: int, row: Row) -> Start:
        self.all[number].pins = row
        for column, value in enumerate(row):
            if value != FREE:
                self._fixing[column] |= 1 << number
                self._having[value] = self._having.get(value, 0) | 1 << number
        return self.all[number]
