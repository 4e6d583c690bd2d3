"""The integer points of a polytope: wide variables under linear rules.

A sweep would hold two wide numbers in its states. Here all variables but the two widest are
enumerated, and those two then fill a polygon, whose points have a closed form (floor sums).
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, product
from operator import mul
from typing import Final, TypeAlias, TypeVar

from cspdsl.diagram.part import Row, TooLargeError
from cspdsl.engine.meter import meter
from cspdsl.engine.method import Outlook, Run
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.frontier._graph import Kind
from cspdsl.engine.methods.frontier.circuit.signals import Circuit, Source
from cspdsl.engine.methods.frontier.rules import Rules
from cspdsl.engine.methods.frontier.states import picked, value_of
from cspdsl.engine.scheduler import Known, later
from cspdsl.model.budget import budget_in_force, paced
from cspdsl.model.runs import Runs, length_of, merged

_T = TypeVar("_T")
_Plane: TypeAlias = tuple[int, ...]  # a factor for each variable, and the most that they add up to
_Line: TypeAlias = tuple[int, int, int]  # b*y + c*z <= d

_WORK_OF_A_POLYGON = 3000
_LEAST_WORK = 1_000_000  # a sweep that is as quick has larger bundles
_MOST_POLYGONS: Final = 20_000_000
_MOST_SORTED: Final = 300_000  # bundles


def polytope_run(rules: Rules, circuit: Circuit) -> Run[Polytope] | None:
    sources = sorted(circuit.sources, key=lambda source: len(source.positions))
    plain = all(source.shown and not source.weights for source in sources)
    polygons = math.prod(len(source.positions) for source in sources[:-2])
    suits = plain and sources[2:] and polygons <= _MOST_POLYGONS and circuit.cost is None
    if not suits or circuit.ordered or Technique.POLYTOPES in rules.without:
        return None
    planes: list[_Plane] = []
    for gate in circuit.gates:
        if gate.kind != Kind.TEST or circuit.required.get(gate) != 1:
            return None
        factors, base = [0] * len(sources), 0
        for signal, lookup in gate.inputs:
            if not isinstance(signal, Source) or not isinstance(lookup.items, range):
                return None
            factors[sources.index(signal)] = lookup.items.step
            base += lookup.items.start
        planes += [(*factors, gate.hi - base)] * (gate.hi < gate.span)
        planes += [(*(-factor for factor in factors), base - gate.lo)] * (gate.lo > 0)
    places = [rules.columns.index(rules.column_of[source.number]) for source in sources]
    work = polygons * _WORK_OF_A_POLYGON

    def chosen() -> Run[Polytope]:
        meter().work += work
        meter().techniques.add(Technique.POLYTOPES)
        return Known(Polytope(planes, [source.positions for source in sources], places))

    return later(chosen, Outlook(delay=max(work, _LEAST_WORK), needs=work))


class Polytope:
    """`planes` bound the variables' indexes into their `positions`."""

    def __init__(
        self, planes: list[_Plane], positions: list[Sequence[int]], places: list[int]
    ) -> None:
        self.planes, self.positions, self.places = planes, positions, places
        self._planes, self._order = list(planes), range(len(positions))
        for own, table in enumerate(positions):
            unit = [int(k == own) for k in self._order]
            self._planes += (*unit, len(table) - 1), (*(-k for k in unit), 0)

    @cached_property
    def starts(self) -> list[int]:
        """For each polygon, the index of its first solution."""
        return list(accumulate((_points(lines) for _, lines in self._polygons()), initial=0))

    @property
    def count(self) -> int:
        return self.starts[-1]

    def moved(self, tables: Mapping[int, Sequence[int]]) -> Polytope:
        """As `Swept.moved`."""
        own = zip(self.places, self.positions, strict=True)
        positions = [picked(tables[place], old) if place in tables else old for place, old in own]
        polytope = Polytope(self.planes, positions, self.places)
        polytope.starts = self.starts
        return polytope

    def _polygons(self, order: Sequence[int] = ()) -> Iterator[tuple[Sequence[int], list[_Line]]]:
        """The values of all variables but the last two of an order, and the polygon of those."""
        *outer, y, z = order or self._order
        planes = [([p[k] for k in outer], p[y], p[z], p[-1]) for p in self._planes]
        every = product(*(range(len(self.positions[k])) for k in outer))
        for fixed in paced(every, budget_in_force().check, 20):
            yield fixed, [(b, c, d - sum(map(mul, a, fixed))) for a, b, c, d in planes]

    def _lines(self, fixed: Sequence[int]) -> list[_Line]:
        return [(p[-3], p[-2], p[-1] - sum(map(mul, p, fixed))) for p in self._planes]

    def _row(self, cells: Sequence[_T]) -> list[_T]:
        return [cells[self.places.index(place)] for place in self._order]

    def solution(self, index: int) -> Row:
        number = bisect_right(self.starts, index) - 1
        index -= self.starts[number]
        fixed: list[int] = []
        for table in self.positions[-3::-1]:
            number, value = divmod(number, len(table))
            fixed.insert(0, value)
        lines, ys = self._lines(fixed), range(len(self.positions[-2]))
        y = bisect_right(ys, index, key=lambda y: _before(lines, y)) - 1
        values = *fixed, y, _heights(lines, y)[index - _before(lines, y)]
        return self._row([table[k] for table, k in zip(self.positions, values, strict=True)])

    def index(self, row: Sequence[int]) -> int | None:
        found = (value_of(t, row[p]) for p, t in zip(self.places, self.positions, strict=True))
        values = [value for value in found if value is not None]
        if len(values) < len(row) or any(sum(map(mul, p, values)) > p[-1] for p in self._planes):
            return None
        (*fixed, y, z), number = values, 0
        for table, value in zip(self.positions, fixed, strict=False):
            number = number * len(table) + value
        lines = self._lines(fixed)
        return self.starts[number] + _before(lines, y) + z - _heights(lines, y).start

    def _columns(self) -> Iterator[tuple[list[int], Sequence[int]]]:
        *_, ys, zs = self.positions
        for fixed, lines in self._polygons():
            outer = [table[k] for table, k in zip(self.positions, fixed, strict=False)]
            for y in _widths(lines):
                if heights := _heights(lines, y):
                    yield [*outer, ys[y]], zs[heights.start : heights.stop]

    def rows(self) -> Iterator[Row]:
        return (self._row((*others, z)) for others, run in self._columns() for z in run)

    def bundles(self) -> Iterator[list[Runs]]:
        """One for each combination of all variables but the last."""
        for others, run in self._columns():
            whole = run[-1] - run[0] == len(run) - 1
            runs = (run[0], run[-1] + 1) if whole else merged((z, z + 1) for z in run)
            yield self._row([*((at, at + 1) for at in others), runs])

    def largest_bundles(self) -> Iterator[list[Runs]]:
        if self.bundle_count() > _MOST_SORTED:
            raise TooLargeError("the set is too large for its bundles to be sorted")
        return iter(sorted(self.bundles(), key=lambda runs: -length_of(runs[self.places[-1]])))

    def bundle_count(self) -> int:
        """A column of points has as many points as it has neighbours, plus one."""
        return self.starts[-1] - sum(
            _points([(b, c, d - max(c, 0)) for b, c, d in lines]) for _, lines in self._polygons()
        )

    def tallies(self) -> list[tuple[Sequence[int], list[int]]]:
        found = [(table, [0] * len(table)) for table in self.positions]
        for own, (_, numbers) in enumerate(found):
            for fixed, lines in self._polygons(sorted(self._order, key=lambda k: k != own)):
                numbers[fixed[0]] += _points(lines)
        return self._row(found)


def _before(lines: list[_Line], y: int) -> int:
    return _points([*lines, (1, 0, y - 1)])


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
