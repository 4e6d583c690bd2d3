"""The bundles of a diagram from the largest down, without looking at the rest.

This is Lawler's scheme for the k best solutions. A bundle is the largest one but for a few
detours, each of which takes a lesser child at some OR and so scales the size by a known ratio.
Every bundle has one predecessor that is no smaller, and enters the queue when that one leaves.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, lru_cache
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple, TypeVar

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram._walk import trace

Cell = TypeVar("Cell")


class _Origin(NamedTuple):
    """A bundle already listed, from which others differ by one more detour."""

    size: int
    detours: dict[int, int]
    forks: list[int]  # the ORs on its way
    openings: list[int]  # the places in `forks` after its last detour, the least loss first


def largest_bundles(
    diagram: Diagram, convert: Callable[[int, tuple[int, ...]], Cell]
) -> Iterator[tuple[Cell, ...]]:
    """Each bundle as a tuple of `convert(column, runs)`."""
    if diagram.is_empty:
        return
    largest = diagram.largest()
    queue: list[tuple[int, int, _Origin, int, int]] = []
    arrivals = count()

    @lru_cache(1 << 16)
    def cell_of(leaf: int) -> Cell:
        return convert(*diagram.leaf(leaf))

    @cache
    def ranked(fork: int) -> list[int]:
        return sorted(diagram.children(fork), key=largest.__getitem__, reverse=True)

    @cache
    def ratio(top: int, bottom: int) -> tuple[float, Fraction]:
        return top / bottom, Fraction(top, bottom)  # the float settles most comparisons

    @cache
    def kept_by_detour(fork: int) -> tuple[float, Fraction]:
        return ratio(largest[ranked(fork)[1]], largest[fork])

    def offer(origin: _Origin, opening: int, rank: int) -> None:
        if opening < len(origin.openings):
            fork = origin.forks[origin.openings[opening]]
            if rank < len(ranked(fork)):
                size = origin.size // largest[fork] * largest[ranked(fork)[rank]]
                heappush(queue, (-size, next(arrivals), origin, opening, rank))

    size, place = largest[diagram.root], -1
    detours: dict[int, int] = {}
    while True:
        cells, forks = trace(diagram, detours, cell_of)
        yield cells
        kept = {at: kept_by_detour(forks[at]) for at in range(len(forks) - 1, place, -1)}
        offer(_Origin(size, detours, forks, sorted(kept, key=kept.__getitem__, reverse=True)), 0, 1)
        if not queue:
            return
        negated, _, origin, opening, rank = heappop(queue)
        offer(origin, opening, rank + 1)
        if rank == 1:
            offer(origin, opening + 1, 1)
        size, place = -negated, origin.openings[opening]
        detours = {**origin.detours, place: ranked(origin.forks[place])[rank]}
