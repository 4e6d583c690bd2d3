"""Sweeps of one circuit in several orders, of which the most promising always goes on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final

from cspdsl.engine.sweep._graph import Graph, Kind
from cspdsl.engine.sweep.circuit.lookups import UnsuitedError
from cspdsl.engine.sweep.circuit.signals import Circuit, Source
from cspdsl.engine.sweep.layers import Axis, Schedule
from cspdsl.engine.sweep.likeness.sorts import Sorts
from cspdsl.engine.sweep.likeness.swaps import Swap, find_swaps
from cspdsl.engine.sweep.orders import orders
from cspdsl.engine.sweep.rules import Rules

DENSE: Final = "dense-tables"
ALIKE_VALUES: Final = "alike-values"
ALIKE_BLOCKS: Final = "alike-blocks"

# Work is in the kernel's units, of which a second has some 150 million.
_SLICE: Final = 2_000_000
_WORK_OF_A_LAYER: Final = 15_000  # in Python, and more for each number in its program
_WORK_OF_A_NUMBER: Final = 15
_LEAST_AXIS: Final = 48  # totals; a narrower sum is cheap enough as part of the state
_MAX_EDGES: Final = 250_000_000  # 4 bytes each
_NEVER: Final = 1 << 80
_MAX_CELLS: Final = 300_000_000  # 8 bytes each, or more


@dataclass(frozen=True)
class Aim:
    """What a sweep is for, where that changes how it must go."""

    first: int | None = None  # the source to begin with
    spread: bool = False  # the cost is the axis
    plain: bool = False  # without swaps


class Attempt:
    def __init__(self, circuit: Circuit, schedule: Schedule, swaps: list[Swap]) -> None:
        self.circuit, self.schedule, self.swaps = circuit, schedule, swaps
        self.graph = Graph(schedule.axis)
        self.cut = sum(source.shown for source in schedule.order)
        self.filling: int | None = None  # the work of a table, once the graph is whole
        self.left = 0  # a guess at the work that is left
        self._programs = schedule.programs()
        self._planning = self._depth = self._edges = 0
        self._expanding = False
        self._edge_work = 10.0
        self._layer = 0, 0

    @property
    def work(self) -> int:
        return self.graph.work + self._planning

    @property
    def techniques(self) -> set[str]:
        swapped = any(layer.swapped for layer in self.graph.layers)
        values = self.schedule.drifts or any(swap.values for swap in self.swaps)
        used = {
            DENSE: self.schedule.axis is not None,
            ALIKE_VALUES: swapped and values,
            ALIKE_BLOCKS: swapped and any(swap.sources for swap in self.swaps),
        }
        return {name for name, on in used.items() if on}

    def advance(self) -> None:
        """Take a short step towards the whole graph."""
        graph, order = self.graph, self.schedule.order
        if self._expanding:
            self._expanding = not graph.expand(_SLICE)
            edges, before = self._layer
            if not self._expanding and edges:
                self._edge_work = (graph.work - before) / edges
        elif self._depth < len(order):
            program = next(self._programs)
            edges = graph.begin(program, self.schedule.choices[self._depth])
            numbers = 4 * program.width + len(program.gates) + 4 * len(program.pairs)
            self._planning += _WORK_OF_A_LAYER + _WORK_OF_A_NUMBER * numbers
            self._layer, self._expanding = (edges, graph.work), True
            self._depth += 1
            self._edges += edges
            self.left = int(edges * self._edge_work * (1 + (len(order) - self._depth) / 2))
        else:
            self.left = self.filling = graph.finish()
            if sum(layer.cells for layer in graph.layers) > _MAX_CELLS:
                self.left = _NEVER
        if self._edges > _MAX_EDGES:
            self.left = _NEVER


class Attempts:
    def __init__(self, rules: Rules, circuit: Circuit, aim: Aim) -> None:
        sorts = Sorts(circuit, rules.arrays, not aim.plain and ALIKE_VALUES not in rules.without)
        swaps: list[Swap] = []
        self.work = circuit.work
        if not aim.plain and not {ALIKE_VALUES, ALIKE_BLOCKS} <= rules.without:
            swaps, work = find_swaps(circuit, sorts)
            swaps = [s for s in swaps if not (s.sources and ALIKE_BLOCKS in rules.without)]
            self.work += work
        axes: list[Axis | None] = [None]
        if aim.spread:
            axes = [_axis_of_cost(circuit)]
        elif DENSE not in rules.without and (axis := _widest_sum(circuit)):
            axes = [axis, None]
        self.promising = bool(swaps[1:] or axes[0]) or any(map(_is_wide, circuit.sources))
        self._attempts = []
        tried = orders(circuit, rules.arrays, swaps, aim.first)
        for axis in axes:
            kept = [swap for swap in swaps if axis is None or axis.rule not in swap.gates]
            for order in tried:
                schedule = Schedule(circuit, order, axis, sorts, kept)
                self._attempts.append(Attempt(circuit, schedule, kept))
        if not tried:
            raise UnsuitedError

    @property
    def best(self) -> Attempt:
        return min(self._attempts, key=lambda attempt: attempt.work + attempt.left)

    def advance(self) -> Attempt | None:
        """Gives an attempt once it is whole and still the best. May raise UnsuitedError."""
        attempt = self.best
        if attempt.left == _NEVER:
            raise UnsuitedError
        if attempt.filling is not None:
            return attempt
        before = attempt.work
        attempt.advance()
        self.work += attempt.work - before
        return None


def _is_wide(source: Source) -> bool:
    return len(source.positions) >= _LEAST_AXIS


def _sums(circuit: Circuit) -> list[Axis]:
    """The required tests that nothing else looks at."""
    inner = {signal for gate in circuit.gates for signal, _ in gate.inputs}
    return [
        Axis(gate.inputs, gate.lo, gate.hi, rule=gate)
        for gate, output in circuit.required.items()
        if gate.kind == Kind.TEST and output and gate not in inner
    ]


def _widest_sum(circuit: Circuit) -> Axis | None:
    """A sum of two terms is left to a guard."""

    def width(axis: Axis) -> int:
        assert axis.rule is not None
        return min(axis.hi, axis.rule.span - axis.lo)

    wide = [axis for axis in _sums(circuit) if len(axis.inputs) > 2 and width(axis) >= _LEAST_AXIS]
    axis = max(wide, key=lambda axis: width(axis) * len(axis.inputs), default=None)
    if axis is None or axis.rule is None or not 0 < axis.lo <= axis.hi == axis.rule.span:
        return axis
    # Tables are short where there is only an upper bound, so count what is missing.
    mirrored = tuple(given._replace(lookup=given.lookup.mirrored) for given in axis.inputs)
    return Axis(mirrored, 0, axis.hi - axis.lo, rule=axis.rule)


def _axis_of_cost(circuit: Circuit) -> Axis:
    """It ends at `hi`, so the solutions that start from `t` have the total `hi - t`."""
    assert circuit.cost is not None
    inputs, span = circuit.cost.inputs, circuit.cost.span
    axis = next((axis for axis in _sums(circuit) if axis.inputs == inputs), Axis(inputs, 0, span))
    return Axis(inputs, axis.hi, axis.hi, axis.hi - axis.lo, axis.rule)
