"""A finished sweep, free of the rules and the circuit that it came from.

A *name* is a number for a variable or for a value, and a *swap* exchanges some pairs of names.
The variables' names are those below their number.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Final, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from cspdsl.engine.methods.frontier._graph import Graph
    from cspdsl.engine.methods.frontier.choices import Choices
    from cspdsl.engine.methods.frontier.circuit.signals import Total

MAX_VALUES: Final = 20_000_000  # of one variable

NamePairs: TypeAlias = tuple[int, ...]  # a, b, a, b, ...


class Stage(NamedTuple):
    """One variable's turn. Its values are indexes into `positions`."""

    name: int
    place: int  # in a row; negative where it is not shown
    positions: Sequence[int]  # ascending
    names: Sequence[int] | None  # of its values, if they can be swapped
    choices: Choices


@dataclass(frozen=True)
class States:
    graph: Graph
    stages: Sequence[Stage]  # the shown ones first
    name_count: int
    symmetries: Sequence[NamePairs]  # swaps that map the solutions to themselves
    late_swaps: bool  # whether the graph also makes other swaps
    rising: Sequence[Sequence[int]]  # places that were made to rise, and stand for all their orders
    cost: Total | None = None
    work: int = 0  # that making the graph took
    staggered: bool = False  # whether sums with different bounds were taken as alike

    @property
    def orders(self) -> int:
        return math.prod(math.factorial(len(group)) for group in self.rising)

    @property
    def whole_work(self) -> int:
        return self.work + (self.graph.filling or 0)


def image_of(swap: NamePairs) -> dict[int, int]:
    """Where a swap takes each name that it moves."""
    return dict(zip((*swap[::2], *swap[1::2]), (*swap[1::2], *swap[::2]), strict=True))


def value_of(positions: Sequence[int], position: int) -> int | None:
    value = bisect_left(positions, position)
    return value if value < len(positions) and positions[value] == position else None


def picked(table: Sequence[int], indexes: Sequence[int]) -> Sequence[int]:
    """The entries at some ascending indexes."""
    if isinstance(table, range) and isinstance(indexes, range):
        return table[indexes.start : indexes.stop : indexes.step]
    return tuple(map(table.__getitem__, indexes))
