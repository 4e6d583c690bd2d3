"""How many solutions have each value."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import chain, repeat
from typing import TypeAlias, TypeVar

from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import Part
from cspdsl.model.values import Domain, Value

# (start, stop, solutions for each position between them), from 0 to the end of the domain.
Tally: TypeAlias = list[tuple[int, int, int]]

LARGEST_DICT = 100_000
_N = TypeVar("_N")


def tallies(part: Part, sizes: list[int]) -> list[Tally]:
    """A tally for each column, given the sizes of the domains."""
    return list(map(tally_of, part.tallies(), sizes))


def tally_of(changes: Mapping[int, int], size: int) -> Tally:
    tally: Tally = []
    start = solutions = 0
    for position in sorted(changes):
        if change := changes[position]:
            if position > start:
                tally.append((start, position, solutions))
            start, solutions = position, solutions + change
    if start < size:
        tally.append((start, size, 0))
    return tally


def solutions_at(tally: list[tuple[int, int, _N]], position: int) -> _N:
    return tally[bisect_right(tally, position, key=lambda run: run[1])][2]


def side_by_side(first: Tally, second: Tally) -> Iterator[tuple[int, int, int, int]]:
    """Two tallies of one column as one, with both numbers for each stretch of positions."""
    start = i = j = 0
    while i < len(first):
        stop = min(first[i][1], second[j][1])
        yield start, stop, first[i][2], second[j][2]
        i, j, start = i + (first[i][1] == stop), j + (second[j][1] == stop), stop


def column_tallies(solved: Solved) -> list[Tally]:
    solved.require_complete()
    return tallies(solved.part, [len(column.domain) for column in solved.columns])


def value_counts(solved: Solved) -> dict[str, Mapping[Value, int]]:
    both = zip(solved.columns, column_tallies(solved), strict=True)
    return {name: by_value(domain, tally) for (name, domain), tally in both}


def by_value(domain: Domain, tally: list[tuple[int, int, _N]]) -> Mapping[Value, _N]:
    if len(domain) > LARGEST_DICT:
        return _WideCounts(domain, tally)
    counts = chain.from_iterable(repeat(n, stop - start) for start, stop, n in tally)
    return dict(zip(domain, counts, strict=True))


class _WideCounts(Mapping[Value, _N]):
    """Stands in for a dict that would take gigabytes."""

    def __init__(self, domain: Domain, tally: list[tuple[int, int, _N]]) -> None:
        self._domain = domain
        self._tally = tally

    def __getitem__(self, value: Value) -> _N:
        position = self._domain.find(value)
        if position is None:
            raise KeyError(value)
        return solutions_at(self._tally, position)

    def __iter__(self) -> Iterator[Value]:
        return iter(self._domain)

    def __len__(self) -> int:
        return len(self._domain)

    def __repr__(self) -> str:
        return f"<solutions for each of {len(self):,} values>"
