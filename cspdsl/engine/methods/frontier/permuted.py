"""A sweep in which groups of alike variables were made to rise, with all their orders restored."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from cspdsl.diagram.part import Row
from cspdsl.engine.methods.frontier._graph import Measure
from cspdsl.engine.methods.frontier.states import value_of
from cspdsl.engine.methods.frontier.swept import ROOT, Swept
from cspdsl.model.runs import Runs, each_in, merged

_Cell = TypeVar("_Cell", int, Runs)


class Permuted:
    """With no such group it adds nothing."""

    def __init__(self, swept: Swept) -> None:
        self.swept = swept
        self._groups = groups = swept.states.rising
        self.orders = swept.states.orders
        shared: dict[Sequence[int], Sequence[int]] = {}
        stages = swept.stages if groups else ()
        self._positions = {s.place: shared.setdefault(s.positions, s.positions) for s in stages}
        self.is_plain = not (groups or swept.swapped)  # its paths are the solutions themselves

    @property
    def count(self) -> int:
        return self.orders * (self.swept.counts.value(*ROOT) or 0)

    def bundle_count(self) -> int:
        return self.orders * self.swept.measured(Measure.BUNDLES)

    def moved(self, tables: Mapping[int, Sequence[int]]) -> Permuted:
        return Permuted(self.swept.moved(tables))

    def _arranged(self, cells: Sequence[_Cell], order: int) -> list[_Cell]:
        arranged = list(cells)
        for places in self._groups:
            left = list(places)
            for place in places:
                order, pick = divmod(order, len(left))
                source = left.pop(pick)
                arranged[place] = self._carried(cells[source], source, place)
        return arranged

    def _carried(self, cell: _Cell, source: int, target: int) -> _Cell:
        """Alike variables have the same values, but maybe at other positions of their domains."""
        old, new = self._positions[source], self._positions[target]
        if old is new:
            return cell
        if isinstance(cell, int):
            return new[bisect_left(old, cell)]
        return merged((p, p + 1) for p in (new[bisect_left(old, at)] for at in each_in(cell)))

    def solution(self, index: int) -> Row:
        index, order = divmod(index, self.orders)
        return self._arranged(self.swept.solution(index), order)

    def index(self, row: Sequence[int]) -> int | None:
        rising, order, unit = list(row), 0, 1
        for places in self._groups:
            found = (value_of(self._positions[place], row[place]) for place in places)
            values = [value for value in found if value is not None]
            if len(values) < len(places):
                return None
            left = sorted(values)
            for place, value in zip(places, left, strict=True):
                rising[place] = self._positions[place][value]
            for value in values:
                order, unit = order + unit * left.index(value), unit * len(left)
                left.remove(value)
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

    def _in_all_orders(self, found: Iterator[list[_Cell]]) -> Iterator[list[_Cell]]:
        if not self._groups:
            return found
        return (self._arranged(cells, order) for cells in found for order in range(self.orders))

    def ranked(self) -> Iterator[tuple[int, Row]]:
        for cost, row in self.swept.ranked():
            yield from ((cost, self._arranged(row, order)) for order in range(self.orders))
