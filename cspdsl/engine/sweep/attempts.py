"""Sweeps of one circuit in several orders, of which the most promising always goes on."""

from __future__ import annotations

from functools import cache
from typing import Final

from cspdsl.engine.sweep._graph import Graph
from cspdsl.engine.sweep.choices import grouped
from cspdsl.engine.sweep.circuit.lookups import UnsuitedError
from cspdsl.engine.sweep.circuit.signals import Circuit, Source
from cspdsl.engine.sweep.circuit.simplifying import align_bounds, free_tests
from cspdsl.engine.sweep.course import Course, Stage
from cspdsl.engine.sweep.layers import Axis, Schedule
from cspdsl.engine.sweep.likeness.sorts import Sorts
from cspdsl.engine.sweep.likeness.swaps import Swap, find_swaps
from cspdsl.engine.sweep.orders import orders
from cspdsl.engine.sweep.rules import ALIKE_BLOCKS, ALIKE_VALUES, DENSE, Aim, Rules

# Work is in the kernel's units, of which a second has some 150 million.
_SLICE: Final = 2_000_000
_WORK_OF_A_LAYER: Final = 15_000  # in Python, and more for each number in its program
_WORK_OF_A_NUMBER: Final = 15
_LEAST_AXIS: Final = 48  # totals; a narrower sum is cheap enough as part of the state
_MAX_STATES: Final = 40_000_000  # some 40 bytes each
_MAX_EDGES: Final = 250_000_000  # 4 bytes each
_NEVER: Final = 1 << 80
_MAX_CELLS: Final = 300_000_000  # 8 bytes each, or more


class Attempt:
    """`swaps` sort its states. Only the `symmetries` need hold for the problem as a whole."""

    def __init__(
        self,
        circuit: Circuit,
        schedule: Schedule,
        swaps: list[Swap],
        symmetries: list[Swap],
        aim: Aim,
    ) -> None:
        self._least = circuit.cost is not None and not aim.spread
        self.circuit, self.schedule = circuit, schedule
        self._swaps, self._symmetries = swaps, symmetries
        axis = schedule.axis
        self.graph = Graph((axis.lo, axis.hi), axis.start) if axis else Graph(None)
        self.left = 0  # a guess at the work that is left
        self._programs = schedule.programs()
        self._planning = self._depth = self._edges = self._states = 0
        self._expanding = False
        self._edge_work = 10.0
        self._layer = 0, 0

    @property
    def work(self) -> int:
        return self.graph.work + self._planning

    @property
    def techniques(self) -> set[str]:
        swapped = self.graph.swapped
        values = any(sort.gates for sort in self.schedule.sorts.sorts) or any(
            swap.values for swap in self._swaps
        )
        used = {
            DENSE: self.schedule.axis is not None,
            ALIKE_VALUES: swapped and values,
            ALIKE_BLOCKS: self.circuit.ordered or (swapped and any(s.sources for s in self._swaps)),
        }
        return {name for name, on in used.items() if on}

    def course(self, rules: Rules) -> Course:
        """Once the graph is whole."""
        circuit, schedule, sorts = self.circuit, self.schedule, self.schedule.sorts
        place_of = {column: place for place, column in enumerate(rules.columns)}
        places = {s: place_of[rules.column_of[s.number]] for s in schedule.order if s.shown}
        stages = [
            Stage(
                source.number,
                places.get(source, -1),
                source.positions,
                sorts.names(source) if source in sorts.of else None,
                choices,
            )
            for source, choices in zip(schedule.order, schedule.choices, strict=True)
        ]
        return Course(
            self.graph,
            stages,
            sorts.size,
            [swap.names for swap in self._symmetries],
            # In a circuit too large to look for symmetries, alike values are swapped all the same.
            self.graph.swapped and (schedule.drifts or not self._symmetries),
            [[places[source] for source in group] for group in circuit.ordered],
            circuit.cost,
            self.work + circuit.work,
            any(gate.start for gate in circuit.required),
        )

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
            self._states += graph.layers[self._depth].nodes
            self._depth += 1
            # With an axis, an edge may also hold what reaches it, or what it adds.
            windows = self.schedule.axis is not None and len(program.guards) > 0
            self._edges += edges * (1 + 8 * windows + 2 * program.gate_shifts)
            self.left = int(edges * self._edge_work * (1 + (len(order) - self._depth) / 2))
        else:
            graph.finish(self._least)
            self.left = graph.filling or 0
            if sum(layer.cells for layer in graph.layers) > _MAX_CELLS:
                self.left = _NEVER
        if self._edges > _MAX_EDGES or self._states + graph.layers[-1].nodes > _MAX_STATES:
            self.left = _NEVER


class Attempts:
    def __init__(self, rules: Rules, circuit: Circuit, aim: Aim) -> None:
        sorts = Sorts(circuit, rules.arrays, ALIKE_VALUES not in rules.without)
        axes: list[Axis | None] = [None]
        if aim.spread:
            axes = [_axis_of_cost(circuit)]
        elif DENSE not in rules.without and (axis := _widest_sum(circuit)):
            axes = [axis, None]
        self.work, blocks = circuit.work, ALIKE_BLOCKS not in rules.without
        symmetries = swaps = self._swaps(circuit, sorts, blocks)
        if (
            blocks
            and not aim.steady
            and align_bounds(circuit.required, axes[0].rule if axes[0] else None)
        ):
            swaps = self._swaps(circuit, sorts, blocks)
            exact = (s for s in swaps if all(a.start == b.start for a, b in s.gates.items()))
            symmetries = [*symmetries, *exact]
        self.promising = bool(swaps[1:] or axes[0] or circuit.ordered) or any(
            map(_is_wide, circuit.sources)
        )
        self._attempts, choices = [], cache(grouped)
        tried = orders(circuit, rules.arrays, swaps, aim.first)
        for axis in axes:
            kept = [swap for swap in swaps if axis is None or axis.rule not in swap.gates]
            for order in tried:
                schedule = Schedule(circuit, order, axis, sorts, kept, choices)
                self._attempts.append(Attempt(circuit, schedule, kept, symmetries, aim))
        if not tried:
            raise UnsuitedError

    def _swaps(self, circuit: Circuit, sorts: Sorts, blocks: bool) -> list[Swap]:
        swaps, work = find_swaps(circuit, sorts) if blocks or sorts.sorts else ([], 0)
        self.work += work
        return [swap for swap in swaps if blocks or not swap.sources]

    @property
    def best(self) -> Attempt:
        return min(self._attempts, key=lambda attempt: attempt.work + attempt.left)

    def advance(self) -> Attempt | None:
        """Gives an attempt once it is whole and still the best. May raise UnsuitedError."""
        attempt = self.best
        if attempt.left == _NEVER:
            raise UnsuitedError
        if attempt.graph.filling is not None:
            return attempt
        before = attempt.work
        attempt.advance()
        self.work += attempt.work - before
        return None


def _is_wide(source: Source) -> bool:
    return len(source.positions) >= _LEAST_AXIS


def _widest_sum(circuit: Circuit) -> Axis | None:
    """A sum of two neighbours is left to a guard."""
    tests = [
        gate
        for gate in free_tests(circuit.required)
        if gate.inputs[2:] or gate.inputs[-1].signal.number - gate.inputs[0].signal.number > 2
    ]
    wide = [gate for gate in tests if gate.breadth >= _LEAST_AXIS]
    if not wide:
        return None
    gate = max(wide, key=lambda gate: (len(gate.inputs) > 2, gate.breadth * len(gate.inputs)))
    if gate.lo == 0 or gate.hi < gate.span:
        return Axis(gate.inputs, gate.lo, gate.hi, rule=gate)
    # Tables are short where there is only an upper bound, so count what is missing.
    mirrored = tuple(given._replace(lookup=given.lookup.mirrored) for given in gate.inputs)
    return Axis(mirrored, 0, gate.hi - gate.lo, rule=gate)


def _axis_of_cost(circuit: Circuit) -> Axis:
    """It ends at `hi`, so the solutions that start from `t` have the total `hi - t`."""
    assert circuit.cost is not None
    inputs, span = circuit.cost.inputs, circuit.cost.span
    rule = next((gate for gate in free_tests(circuit.required) if gate.inputs == inputs), None)
    lo, hi = (rule.lo, rule.hi) if rule else (0, span)
    return Axis(inputs, hi, hi, hi - lo, rule)
