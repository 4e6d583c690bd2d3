"""The solutions that differ little from a row."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import takewhile

from cspdsl.analysis.given import as_value
from cspdsl.analysis.measures.terms import table_of
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import Row


def by_distance(solved: Solved, row: Mapping[str, object]) -> Iterator[tuple[int, Row]]:
    """Every solution after the number of the row's variables in which it differs, least first."""
    solved.require_complete()
    costs = {}
    for name, value in row.items():
        domain = solved.columns[place := solved.place(name)].domain
        position = domain.find(as_value(value))
        costs[place] = table_of(len(domain), {} if position is None else {position: 0}, 1)
    return solved.part.ranked(costs)


def neighbours(solved: Solved, row: Mapping[str, object]) -> list[Row]:
    """Those that differ in exactly one variable, in the order of the domains."""
    close = takewhile(lambda found: found[0] <= 1, by_distance(solved, row))
    return sorted(other for distance, other in close if distance)
