"""The bundles or solutions of a diagram from the best down, without looking at the rest.

This is Lawler's scheme for the k best solutions. An item is the best one but for a few detours,
each of which takes a lesser choice at some fork and so changes the score in a known way. Every
item has one predecessor that is no worse, and enters the queue when that one leaves.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, lru_cache
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple, TypeVar, cast

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram._walk import trace

Cell = TypeVar("Cell")
Item = TypeVar("Item")


class _Origin(NamedTuple):
    """An item already listed, from which others differ by one more detour."""

    score: int
    detours: dict[int, int]
    forks: list[int]  # on its way
    openings: list[int]  # the places in `forks` after its last detour, the least loss first


def by_detours(
    score: int,
    walk: Callable[[dict[int, int]], tuple[Item, list[int]]],
    option: Callable[[int, int], int | None],
    after: Callable[[int, int, int], int],
    loss: Callable[[int], Any] | None = None,
) -> Iterator[tuple[int, Item]]:
    """Every item after its score, rising from that of the best.

    `walk(detours)` gives an item and its forks, where the n-th takes the choice `detours[n]` or
    else its best. A fork has at least two. `option(fork, rank)` is one of them, the best at rank 0.
    `after(score, fork, choice)` is the score with that detour. `loss(fork)` orders the forks by
    their best detours, where these do not simply add to the score.
    """
    queue: list[tuple[int, int, _Origin, int, int, int]] = []
    arrivals = count()

    @cache
    def loss_at(fork: int) -> Any:
        return loss(fork) if loss else after(0, fork, cast(int, option(fork, 1)))

    def offer(origin: _Origin, opening: int, rank: int) -> None:
        if opening < len(origin.openings):
            fork = origin.forks[origin.openings[opening]]
            if (choice := option(fork, rank)) is not None:
                worse = after(origin.score, fork, choice)
                heappush(queue, (worse, next(arrivals), origin, opening, rank, choice))

    place = -1
    detours: dict[int, int] = {}
    while True:
        item, forks = walk(detours)
        yield score, item
        losses = {at: loss_at(forks[at]) for at in range(len(forks) - 1, place, -1)}
        offer(_Origin(score, detours, forks, sorted(losses, key=losses.__getitem__)), 0, 1)
        if not queue:
            return
        score, _, origin, opening, rank, choice = heappop(queue)
        offer(origin, opening, rank + 1)
        if rank == 1:
            offer(origin, opening + 1, 1)
        place = origin.openings[opening]
        detours = {**origin.detours, place: choice}


def largest_bundles(
    diagram: Diagram, convert: Callable[[int, tuple[int, ...]], Cell]
) -> Iterator[tuple[Cell, ...]]:
    """Each bundle as a tuple of `convert(column, runs)`."""
    if diagram.is_empty:
        return
    largest = diagram.largest()

    @lru_cache(1 << 16)
    def cell_of(leaf: int) -> Cell:
        return convert(*diagram.leaf(leaf))

    @cache
    def ranked(fork: int) -> list[int]:
        return sorted(diagram.children(fork), key=largest.__getitem__, reverse=True)

    @cache
    def ratio(top: int, bottom: int) -> tuple[float, Fraction]:
        return top / bottom, Fraction(top, bottom)  # the float settles most comparisons

    for _, cells in by_detours(
        -largest[diagram.root],
        lambda detours: trace(diagram, detours, cell_of),
        lambda fork, rank: ranked(fork)[rank] if rank < len(ranked(fork)) else None,
        lambda score, fork, child: score // largest[fork] * largest[child],
        lambda fork: ratio(-largest[ranked(fork)[1]], largest[fork]),
    ):
        yield cells
