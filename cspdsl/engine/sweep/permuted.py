"""A sweep in which groups of alike variables were made to rise, with all their orders restored."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeVar

from cspdsl.diagram.part import Row
from cspdsl.engine.sweep.swept import Swept
from cspdsl.model.runs import Runs

_T = TypeVar("_T")


class Permuted:
    """With no such group it adds nothing."""

    def __init__(self, swept: Swept) -> None:
        self.swept = swept
        groups = swept.attempt.circuit.ordered
        self._groups = [[swept.places[source.number] for source in group] for group in groups]
        self.orders = math.prod(math.factorial(len(group)) for group in groups)
        self.is_plain = not (groups or swept.swapped)  # its paths are the solutions themselves

    def _arranged(self, cells: Sequence[_T], order: int) -> list[_T]:
        arranged = list(cells)
        for places in self._groups:
            left = [cells[place] for place in places]
            for place in places:
                order, pick = divmod(order, len(left))
                arranged[place] = left.pop(pick)
        return arranged

    def solution(self, index: int) -> Row:
        index, order = divmod(index, self.orders)
        return self._arranged(self.swept.solution(index), order)

    def index(self, row: Sequence[int]) -> int | None:
        rising, order, unit = list(row), 0, 1
        for places in self._groups:
            left = sorted(row[place] for place in places)
            for place, position in zip(places, left, strict=True):
                rising[place] = position
            for place in places:
                order, unit = order + unit * left.index(row[place]), unit * len(left)
                left.remove(row[place])
        index = self.swept.index(rising)
        return None if index is None else index * self.orders + order

    def bundles(self) -> Iterator[list[Runs]]:
        return (
            self._arranged(b, order) for order in range(self.orders) for b in self.swept.bundles()
        )

    def rows(self) -> Iterator[Row]:
        return self._in_all_orders(self.swept.rows())

    def largest_bundles(self) -> Iterator[list[Runs]]:
        return self._in_all_orders(self.swept.largest_bundles())

    def _in_all_orders(self, found: Iterator[list[_T]]) -> Iterator[list[_T]]:
        if not self._groups:
            return found
        return (self._arranged(cells, order) for cells in found for order in range(self.orders))

    def ranked(self) -> Iterator[tuple[int, Row]]:
        for cost, row in self.swept.ranked():
            yield from ((cost, self._arranged(row, order)) for order in range(self.orders))

    def tallies(self, rising: list[dict[int, int]]) -> list[dict[int, int]]:
        """From those of the sweep itself."""
        if not self._groups:
            return rising
        found = [{at: n * self.orders for at, n in changes.items()} for changes in rising]
        for places in self._groups:
            total: Counter[int] = Counter()
            for place in places:
                total.update(found[place])
            shared = {at: n // len(places) for at, n in total.items()}
            for place in places:
                found[place] = shared
        return found
