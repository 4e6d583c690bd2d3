"""A variable's values, grouped by what they do.

A *choice* is a set of values that nothing tells apart, and so is a cell of a bundle. A *move* is a
range of choices that differ only in what they add to the axis or the cost.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, groupby, pairwise

from cspdsl.engine.methods.frontier.circuit.lookups import Lookup, Series, evenly


class Choices:
    """Values are given by their index in the source, and so are `value_weights`."""

    def __init__(
        self,
        members: list[list[int]] | None,
        starts: Series,
        shifts: Series | None,
        costs: Series | None = None,
        value_weights: Series | None = None,
    ) -> None:
        self.members = members  # None where each value is its own choice
        self.starts = starts  # by move, its first choice; and then the number of choices
        self.value_weights, self.shifted = value_weights, shifts is not None
        # The rest is by choice. One integer stands for all.
        self.shifts, self.costs = shifts or 0, costs or 0
        self.weights: Series | int = value_weights or 1
        if members is not None:
            sums = [sum(map(self.weight, own)) if value_weights else len(own) for own in members]
            self.weights = sums[0] if min(sums) == max(sums) else array("q", sums)
        self.size = starts[-1] if members is None else sum(map(len, members))
        self.bits = (sum(value_weights) if value_weights else self.size).bit_length()
        self._by_move: dict[Lookup, Series] = {}

    @cached_property
    def moves(self) -> Series:
        """By choice."""
        if len(self.starts) > self.starts[-1]:
            return range(self.starts[-1])
        moves = array("q")
        for move, (start, stop) in enumerate(pairwise(self.starts)):
            moves += array("q", [move]) * (stop - start)
        return moves

    def weight(self, value: int) -> int:
        return self.value_weights[value] if self.value_weights else 1

    def values(self, choice: int) -> Sequence[int]:
        return (choice,) if self.members is None else self.members[choice]

    def value_at(self, choice: int, offset: int) -> int:
        """Each value takes up as many offsets as its weight."""
        values = self.values(choice)
        if self.value_weights is None:
            return values[offset]
        ends = accumulate(map(self.weight, values))
        return next(value for value, end in zip(values, ends, strict=True) if offset < end)

    def place(self, value: int) -> tuple[int, int]:
        """A value's choice, and its place among the choice's values."""
        return (value, 0) if self.members is None else self._places[value]

    @cached_property
    def _places(self) -> dict[int, tuple[int, int]]:
        groups = enumerate(self.members or ())
        return {value: (c, k) for c, members in groups for k, value in enumerate(members)}

    @cached_property
    def leaders(self) -> Sequence[int]:
        """By move, one of its values."""
        if self.members is None:
            return self.starts[:-1]
        return [self.members[choice][0] for choice in self.starts[:-1]]

    def by_move(self, lookup: Lookup) -> Series:
        if isinstance(self.starts, range):
            return lookup.series
        if lookup not in self._by_move:
            self._by_move[lookup] = array("q", map(lookup.series.__getitem__, self.leaders))
        return self._by_move[lookup]


def grouped(
    size: int,
    seen: frozenset[Lookup],
    shifts: Lookup | None,
    costs: Lookup | None,
    weights: Lookup | None,
) -> Choices:
    """The choices of a source that the gates see through these tables."""
    # Sorted by the finest table first, the moves rise or fall with it, as a guard needs.
    # No two may tie, or the order of the solutions would follow addresses in memory.
    tables = sorted(seen, key=lambda t: (-t.variety, t.items if isinstance(t.items, tuple) else ()))
    extras = [extra for extra in (shifts, costs) if extra]
    members = None
    starts: Series
    if any(isinstance(table.items, range) for table in tables):
        starts = range(size + 1)
    elif extras and isinstance(extras[0].items, range):
        starts = _starts(zip(*(table.series for table in tables), strict=True), size)
    else:
        groups: dict[tuple[int, ...], list[int]] = {}
        for row in zip(*(t.series for t in (*tables, *extras)), range(size), strict=True):
            groups.setdefault(row[:-1], []).append(row[-1])
        # Values that are merely told apart stay in their written order.
        keys = list(groups) if tables and tables[0].variety <= 2 and not extras else sorted(groups)
        members = [groups[key] for key in keys]
        starts = _starts((key[: len(tables)] for key in keys), len(keys))

    def by_choice(lookup: Lookup | None) -> Series | None:
        if lookup is None or members is None:
            return lookup.series if lookup else None
        numbers = [lookup.series[own[0]] for own in members]
        return evenly(numbers) or array("q", numbers)

    value_weights = weights.series if weights else None
    return Choices(members, starts, by_choice(shifts), by_choice(costs), value_weights)


def _starts(effects: Iterable[tuple[int, ...]], choices: int) -> Series:
    lengths = [len(list(run)) for _, run in groupby(effects)] or [choices]
    return array("q", accumulate(lengths, initial=0))
