"""How much of what could be covered some rows do cover."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Any

from cspdsl.analysis.cover.aims import Aim, needs_of
from cspdsl.analysis.cover.frame import Frame
from cspdsl.analysis.cover.starts import Given
from cspdsl.analysis.solved import Solved
from cspdsl.model.budget import Budget, paced
from cspdsl.model.values import Value


@dataclass(frozen=True)
class Coverage:
    """The combinations of values that some rows have, out of those that any solution has."""

    covered: int
    feasible: int
    missing: tuple[dict[str, Value], ...]  # up to a limit
    invalid: tuple[int, ...]  # the places of the rows that are in no solution, from 0

    @property
    def share(self) -> float:
        return self.covered / self.feasible if self.feasible else 1.0

    def __repr__(self) -> str:
        return f"<Coverage: {self.covered:,} of {self.feasible:,}>"


def coverage(
    solved: Solved,
    rows: Sequence[Mapping[str, object]],
    aim: Aim,
    limit: int,
    tables: list[Sequence[Any]],
    budget: Budget,
) -> Coverage:
    if operator.index(limit) < 0:
        raise ValueError("the limit cannot be negative")
    solved.require_complete()
    width = len(solved.columns)
    given = [Given.of(solved, row) for row in paced(rows, budget.check, width)]
    if solved.part.is_empty:
        needs_of(solved, aim, [0] * width)  # a wrong name is still an error
        return Coverage(0, 0, (), tuple(range(len(rows))))
    frame = Frame(solved, aim, [row.positions for row in given], budget.check)
    invalid = []
    for number, (positions, known) in enumerate(paced(given, budget.check, width)):
        row = frame.row(positions)
        stage = frame.stage_of(row) if known and frame.is_possible(positions) else None
        if stage is None:
            invalid.append(number)
        else:
            frame.stages[stage].ledger.add(row)
    left, feasible = frame.counts()
    any_valid = len(invalid) < len(rows)
    left += 0 if any_valid else frame.needs.trivial
    listed = sorted(map(sorted, paced(islice(_missing(frame, any_valid), limit), budget.check)))
    missing = (
        {solved.names[p]: tables[p][at] for p, at in cells} for cells in paced(listed, budget.check)
    )
    return Coverage(feasible - left, feasible, tuple(missing), tuple(invalid))


def _missing(frame: Frame, any_valid: bool) -> Iterator[list[tuple[int, int]]]:
    """Each as pairs of a column and a position."""
    needs = frame.needs
    constants = [(place, frame.possible[place][0]) for place in needs.constants]
    for stage in frame.stages:
        for need, demand in zip(needs.needs, stage.ledger.demands, strict=True):
            for values in stage.ledger.lacking(demand):
                for rest in combinations(constants, max(needs.strength - need.strength, 0)):
                    yield [*map(frame.meanings.__getitem__, values), *rest]
    if constants and not any_valid:
        yield from map(list, combinations(constants, needs.strength))
