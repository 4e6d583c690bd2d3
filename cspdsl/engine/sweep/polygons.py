"""Three wide variables under linear rules: for each value of one, the others fill a polygon.

A sweep would hold two wide numbers in its states. The points of a polygon have a closed form.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from typing import TypeAlias, TypeVar

from cspdsl.diagram.part import Row
from cspdsl.engine.sweep._graph import Kind
from cspdsl.engine.sweep.circuit.signals import Circuit, Source
from cspdsl.engine.sweep.course import picked, value_of
from cspdsl.engine.sweep.rules import POLYGONS, Rules
from cspdsl.model.budget import budget_in_force
from cspdsl.model.runs import Runs, merged

_T = TypeVar("_T")
_Plane: TypeAlias = tuple[int, int, int, int]  # a*x + b*y + c*z <= d
_Line: TypeAlias = tuple[int, int, int]  # b*y + c*z <= d


def polygons_of(rules: Rules, circuit: Circuit) -> Polygons | None:
    sources = sorted(circuit.sources, key=lambda source: len(source.positions))
    plain = all(source.shown and not source.weights for source in sources)
    if len(sources) != 3 or not plain or POLYGONS in rules.without:
        return None
    planes: list[_Plane] = []
    for gate in circuit.gates:
        if gate.kind != Kind.TEST or circuit.ordered or circuit.required.get(gate) != 1:
            return None
        factors, base = [0, 0, 0], 0
        for signal, lookup in gate.inputs:
            if not isinstance(signal, Source) or not isinstance(lookup.items, range):
                return None
            factors[sources.index(signal)] = lookup.items.step
            base += lookup.items.start
        a, b, c = factors
        planes += [(a, b, c, gate.hi - base)] * (gate.hi < gate.span)
        planes += [(-a, -b, -c, base - gate.lo)] * (gate.lo > 0)
    places = [rules.columns.index(rules.column_of[source.number]) for source in sources]
    return Polygons(planes, [source.positions for source in sources], places)


class Polygons:
    """`planes` bound the indexes of three variables into their `positions`."""

    def __init__(
        self, planes: list[_Plane], positions: list[Sequence[int]], places: list[int]
    ) -> None:
        self.planes, self.positions, self.places = planes, positions, places
        self._planes = list(planes)
        for turn, table in enumerate(positions):
            a, b, c = (int(k == turn) for k in range(3))
            self._planes += (a, b, c, len(table) - 1), (-a, -b, -c, 0)

    @cached_property
    def starts(self) -> list[int]:
        """By value of the first variable, the index of its first solution."""
        return list(accumulate(self.slices(), initial=0))

    @property
    def count(self) -> int:
        return self.starts[-1]

    def moved(self, tables: Mapping[int, Sequence[int]]) -> Polygons:
        """As `Swept.moved`."""
        own = zip(self.places, self.positions, strict=True)
        positions = [picked(tables[place], old) if place in tables else old for place, old in own]
        polygons = Polygons(self.planes, positions, self.places)
        polygons.starts = self.starts
        return polygons

    def _lines(self, x: int, turn: int = 0) -> list[_Line]:
        """With the variable at place `turn` fixed."""
        return [(p[(turn + 1) % 3], p[(turn + 2) % 3], p[3] - p[turn] * x) for p in self._planes]

    def slices(self, turn: int = 0) -> Iterator[int]:
        poll = budget_in_force().check
        for x in range(len(self.positions[turn])):
            if x % 1024 == 0:
                poll()
            yield _points(self._lines(x, turn))

    def _before(self, x: int, y: int) -> int:
        return _points([*self._lines(x), (1, 0, y - 1)])

    def _row(self, cells: Sequence[_T]) -> list[_T]:
        return [cells[self.places.index(place)] for place in range(3)]

    def solution(self, index: int) -> Row:
        x = bisect_right(self.starts, index) - 1
        index -= self.starts[x]
        ys = range(len(self.positions[1]))
        y = bisect_right(ys, index, key=lambda y: self._before(x, y)) - 1
        z = _heights(self._lines(x), y)[index - self._before(x, y)]
        return self._row([table[k] for table, k in zip(self.positions, (x, y, z), strict=True)])

    def index(self, row: Sequence[int]) -> int | None:
        x, y, z = (value_of(t, row[p]) for p, t in zip(self.places, self.positions, strict=True))
        if x is None or y is None or z is None:
            return None
        if any(a * x + b * y + c * z > d for a, b, c, d in self._planes):
            return None
        return self.starts[x] + self._before(x, y) + z - _heights(self._lines(x), y).start

    def _columns(self) -> Iterator[tuple[int, int, Sequence[int]]]:
        xs, ys, zs = self.positions
        for x in range(len(xs)):
            lines = self._lines(x)
            for y in _widths(lines):
                if heights := _heights(lines, y):
                    yield xs[x], ys[y], zs[heights.start : heights.stop]

    def rows(self) -> Iterator[Row]:
        return (self._row((x, y, z)) for x, y, run in self._columns() for z in run)

    def bundles(self) -> Iterator[list[Runs]]:
        """One for each pair of values of the first two variables."""
        for x, y, run in self._columns():
            whole = run[-1] - run[0] == len(run) - 1
            runs = (run[0], run[-1] + 1) if whole else merged((z, z + 1) for z in run)
            yield self._row([(x, x + 1), (y, y + 1), runs])

    def bundle_count(self) -> int:
        """A column of points has as many points as it has neighbours, plus one."""
        lines = (self._lines(x) for x in range(len(self.positions[0])))
        return self.starts[-1] - sum(
            _points([(b, c, d - max(c, 0)) for b, c, d in polygon]) for polygon in lines
        )

    def tallies(self) -> list[tuple[Sequence[int], list[int]]]:
        return self._row([(self.positions[turn], list(self.slices(turn))) for turn in range(3)])


def _heights(lines: list[_Line], y: int) -> range:
    top = min((d - b * y) // c for b, c, d in lines if c > 0)
    return range(max(-((d - b * y) // -c) for b, c, d in lines if c < 0), top + 1)


def _widths(lines: list[_Line]) -> range:
    """Where no upper line is below a lower one."""
    bounds = [(b, d) for b, c, d in lines if c == 0]
    lower = [line for line in lines if line[1] < 0]
    bounds += [(e * c - b * f, g * c - d * f) for b, c, d in lines if c > 0 for e, f, g in lower]
    if any(b == 0 > d for b, d in bounds):
        return range(0)
    top = min([d // b for b, d in bounds if b > 0])
    return range(max([-(d // -b) for b, d in bounds if b < 0]), top + 1)


def _points(lines: list[_Line]) -> int:
    ys = _widths(lines)
    if not ys:
        return 0
    upper = _sum_of_least([line for line in lines if line[1] > 0], ys)
    return upper + _sum_of_least([(b, -c, d) for b, c, d in lines if c < 0], ys) + len(ys)


def _sum_of_least(lines: list[_Line], ys: range) -> int:
    """The sum over y of the least `(d - b*y) // c`. Each line is the least for one stretch."""
    total, y = 0, ys.start
    while y < ys.stop:
        b, c, d = lines[0]
        for e, f, g in lines:
            if (g - e * y) * c < (d - b * y) * f:
                b, c, d = e, f, g
        stop = ys.stop
        for e, f, g in lines:
            if e * c > b * f:
                stop = min(stop, (g * c - d * f) // (e * c - b * f) + 1)
        total += _floor_sum(stop - y, c, -b, d - b * y)
        y = stop
    return total


def _floor_sum(n: int, m: int, a: int, b: int) -> int:
    """The sum of `(a*i + b) // m` for i below n, in the steps of Euclid's algorithm."""
    total = 0
    while n:
        total += a // m * n * (n - 1) // 2 + b // m * n
        a, b = a % m, b % m
        (n, b), m, a = divmod(a * n + b, m), a, m
    return total
