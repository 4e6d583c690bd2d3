"""A variable's values, grouped by what they do.

A *choice* is a set of values that nothing tells apart, and so is a cell of a bundle. A *move* is a
range of choices that differ only in what they add to the axis or the cost.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, groupby

from cspdsl.engine.sweep.circuit.lookups import Lookup, Series, evenly


class Choices:
    """Values are given by their index in the source."""

    def __init__(
        self,
        size: int,
        seen: frozenset[Lookup],
        shifts: Lookup | None,
        costs: Lookup | None,
        weights: Lookup | None,
    ) -> None:
        # Sorted by the finest table first, the moves rise or fall with it, as a guard needs.
        tables = sorted(seen, key=lambda table: (-table.variety, tuple(table.series[:64])))
        extras = [extra for extra in (shifts, costs) if extra]
        self._weights = weights
        self.members: list[list[int]] | None = None  # None where each value is its own choice
        self.starts: Series  # by move, its first choice
        self.moves: Series  # by choice
        if any(isinstance(table.items, range) for table in tables):
            self.starts, self.moves = range(size + 1), range(size)
        elif extras and isinstance(extras[0].items, range):
            rows = zip(*(table.series for table in tables), strict=True)
            self._divide([len(list(run)) for _, run in groupby(rows)] or [size])
        else:
            groups: dict[tuple[int, ...], list[int]] = {}
            for row in zip(*(t.series for t in (*tables, *extras)), range(size), strict=True):
                groups.setdefault(row[:-1], []).append(row[-1])
            # Values that are merely told apart stay in their written order.
            keys = (
                list(groups) if tables and tables[0].variety <= 2 and not extras else sorted(groups)
            )
            self.members = [groups[key] for key in keys]
            self._divide([len(list(run)) for _, run in groupby(key[: len(tables)] for key in keys)])
        self.shifted = shifts is not None
        self.shifts, self.costs = self._by_choice(shifts), self._by_choice(costs)
        self.weights: Series | int = weights.series if weights else 1
        if self.members is not None:
            sums = [
                sum(map(self.weight, members)) if weights else len(members)
                for members in self.members
            ]
            self.weights = sums[0] if min(sums) == max(sums) else array("q", sums)
        self.bits = (sum(weights.series) if weights else size).bit_length()
        self._by_move: dict[Lookup, Series] = {}

    def _divide(self, lengths: list[int]) -> None:
        moves = array("q")
        for move, length in enumerate(lengths):
            moves += array("q", [move]) * length
        self.starts, self.moves = array("q", accumulate(lengths, initial=0)), moves

    def _by_choice(self, lookup: Lookup | None) -> Series | int:
        if lookup is None or self.members is None:
            return lookup.series if lookup else 0
        numbers = [lookup.series[members[0]] for members in self.members]
        return evenly(numbers) or array("q", numbers)

    def weight(self, value: int) -> int:
        return self._weights.series[value] if self._weights else 1

    def values(self, choice: int) -> Sequence[int]:
        return (choice,) if self.members is None else self.members[choice]

    def value_at(self, choice: int, offset: int) -> int:
        """Each value takes up as many offsets as its weight."""
        values = self.values(choice)
        if self._weights is None:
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
