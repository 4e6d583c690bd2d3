"""Sweeps of one circuit in several orders, of which the most promising always goes on."""

from __future__ import annotations

from functools import cache
from typing import Final

from cspdsl.engine.meter import meter
from cspdsl.engine.method import Outlook, Run, UnsuitedError
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.frontier._graph import Graph
from cspdsl.engine.methods.frontier.choices import grouped
from cspdsl.engine.methods.frontier.circuit.signals import Circuit, Source
from cspdsl.engine.methods.frontier.circuit.simplifying import align_bounds, free_tests
from cspdsl.engine.methods.frontier.circuit.wiring import wiring_of
from cspdsl.engine.methods.frontier.layers import Axis, Schedule
from cspdsl.engine.methods.frontier.orders import orders
from cspdsl.engine.methods.frontier.permuted import Permuted
from cspdsl.engine.methods.frontier.rules import Aim, Rules
from cspdsl.engine.methods.frontier.states import Stage, States
from cspdsl.engine.methods.frontier.swept import Swept
from cspdsl.engine.methods.frontier.symmetry.sorts import Sorts
from cspdsl.engine.methods.frontier.symmetry.swaps import Swap, find_swaps

_SLICE: Final = 2_000_000
_WORK_OF_A_LAYER: Final = 15_000  # in Python, and more for each number in its program
_WORK_OF_A_NUMBER: Final = 15
_LEAST_AXIS: Final = 48  # totals; a narrower sum is cheap enough as part of the state
_MAX_STATES: Final = 40_000_000  # some 40 bytes each
_MAX_EDGES: Final = 250_000_000  # 4 bytes each
_NEVER: Final = 1 << 80
_MAX_CELLS: Final = 300_000_000  # 8 bytes each, or more


class Attempt(Run[Permuted]):
    """`swaps` sort its states. Only the `symmetries` need hold for the problem as a whole."""

    def __init__(
        self,
        rules: Rules,
        circuit: Circuit,
        schedule: Schedule,
        swaps: list[Swap],
        symmetries: list[Swap],
        aim: Aim,
    ) -> None:
        self._least = circuit.cost is not None and not aim.spread
        self._rules, self.circuit, self.schedule = rules, circuit, schedule
        self._swaps, self._symmetries = swaps, symmetries
        axis = schedule.axis
        self.graph = Graph((axis.lo, axis.hi), axis.start) if axis else Graph(None)
        self.left = 0  # a guess at the work that is left
        self._programs = schedule.programs()
        self._planning = self._depth = self._edges = self._states = 0
        self._expanding = False
        self._edge_work = 10.0
        self._layer = 0, 0
        self._handicap = 0
        if like := aim.like:
            order = [stage.name for stage in like.stages], like.graph.axis is None
            is_same = order == ([source.number for source in schedule.order], axis is None)
            self._handicap = 0 if is_same else 2 * like.whole_work

    @property
    def work(self) -> int:
        return self.graph.work + self._planning

    @property
    def techniques(self) -> set[Technique]:
        swapped = self.graph.swapped
        values = any(sort.gates for sort in self.schedule.sorts.sorts) or any(
            swap.values for swap in self._swaps
        )
        used = {
            Technique.DENSE_TABLES: self.schedule.axis is not None,
            Technique.GRAPHS: any(map(wiring_of, self.circuit.gates)),
            Technique.ALIKE_VALUES: swapped and values,
            Technique.ALIKE_BLOCKS: self.circuit.ordered
            or (swapped and any(s.sources for s in self._swaps)),
        }
        return {Technique.FRONTIER, *(name for name, on in used.items() if on)}

    def _whole(self) -> States:
        """Once the graph is whole."""
        rules, circuit, schedule = self._rules, self.circuit, self.schedule
        sorts = schedule.sorts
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
        return States(
            self.graph,
            stages,
            sorts.size,
            [swap.names for swap in self._symmetries],
            # In a circuit too large to look for symmetries, alike values are swapped all the same.
            self.graph.swapped and (schedule.late_swaps or not self._symmetries),
            [[places[source] for source in group] for group in circuit.ordered],
            circuit.cost,
            self.work + circuit.work,
            any(gate.start for gate in circuit.required),
        )

    @property
    def outlook(self) -> Outlook:
        """What is spent weighs less than what is left, or two equal orders would both finish."""
        return Outlook(self.left + self._handicap, 3, self.left)

    def advance(self, work: int) -> Permuted | None:
        used, before = meter(), self.work
        if self.graph.filling is not None:
            used.work += self.graph.filling
            used.nodes += sum(layer.nodes for layer in self.graph.layers)
            used.techniques |= self.techniques
            return Permuted(Swept(self._whole()))
        self._step()
        used.work += self.work - before
        if self.left == _NEVER:
            raise UnsuitedError
        return None

    def _step(self) -> None:
        """Take a short step towards the whole graph."""
        graph, order = self.graph, self.schedule.order
        if self._expanding:
            self._expanding = not graph.expand(_SLICE)
            edges, before = self._layer
            if not self._expanding and edges:
                self._edge_work = (graph.work - before) / edges
        elif self._depth < len(order):
            program, before = next(self._programs), self.work
            edges = graph.begin(program, self.schedule.choices[self._depth])
            numbers = 4 * program.width + len(program.gates) + 4 * len(program.pairs)
            self._planning += _WORK_OF_A_LAYER + _WORK_OF_A_NUMBER * numbers
            self._layer, self._expanding = (edges, graph.work), True
            self._states += graph.layers[self._depth].nodes
            self._depth += 1
            # With an axis, an edge may also hold what reaches it, or what it adds.
            windows = self.schedule.axis is not None and len(program.guards) > 0
            self._edges += edges * (1 + 8 * windows + 2 * program.gate_shifts)
            layer = edges * self._edge_work + self.work - before
            self.left = int(layer * (1 + (len(order) - self._depth) / 2))
        else:
            graph.finish(self._least)
            self.left = graph.filling or 0
            if sum(layer.cells for layer in graph.layers) > _MAX_CELLS:
                self.left = _NEVER
        if self._edges > _MAX_EDGES or self._states + graph.layers[-1].nodes > _MAX_STATES:
            self.left = _NEVER


class Attempts:
    def __init__(self, rules: Rules, circuit: Circuit, aim: Aim) -> None:
        sorts = Sorts(circuit, rules.arrays, Technique.ALIKE_VALUES not in rules.without)
        axes: list[Axis | None] = [None]
        if aim.spread:
            axes = [_axis_of_cost(circuit)]
        elif Technique.DENSE_TABLES not in rules.without and (axis := _widest_sum(circuit)):
            axes = [axis, None]
        blocks = Technique.ALIKE_BLOCKS not in rules.without
        symmetries = swaps = self._swaps(circuit, sorts, blocks)
        if (
            blocks
            and not aim.steady
            and align_bounds(circuit.required, axes[0].rule if axes[0] else None)
        ):
            swaps = self._swaps(circuit, sorts, blocks)
            exact = (s for s in swaps if all(a.start == b.start for a, b in s.gates.items()))
            symmetries = [*symmetries, *exact]
        wired = any(map(wiring_of, circuit.gates))
        self.promising = bool(swaps[1:] or axes[0] or circuit.ordered or wired) or any(
            map(_is_wide, circuit.sources)
        )
        self.runs: list[Attempt] = []
        choices = cache(grouped)
        tried = orders(circuit, rules.arrays, swaps, aim.first)
        for axis in axes:
            kept = [swap for swap in swaps if axis is None or axis.rule not in swap.gates]
            for order in tried:
                schedule = Schedule(circuit, order, axis, sorts, kept, choices)
                self.runs.append(Attempt(rules, circuit, schedule, kept, symmetries, aim))

    def _swaps(self, circuit: Circuit, sorts: Sorts, blocks: bool) -> list[Swap]:
        swaps, work = find_swaps(circuit, sorts) if blocks or sorts.sorts else ([], 0)
        meter().work += work
        return [swap for swap in swaps if blocks or not swap.sources]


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
