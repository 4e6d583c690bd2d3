"""For one order of the variables, the program that takes a state across each of them.

A state has a slot for every gate that has had some of its inputs and still waits for others.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, pairwise
from typing import Final, NamedTuple

from cspdsl.engine.methods.frontier._graph import Kind
from cspdsl.engine.methods.frontier.choices import Choices
from cspdsl.engine.methods.frontier.circuit.lookups import Lookup, Series
from cspdsl.engine.methods.frontier.circuit.signals import Circuit, Gate, Input, Signal, Source
from cspdsl.engine.methods.frontier.circuit.wiring import Frontier, wiring_of
from cspdsl.engine.methods.frontier.states import NamePairs, image_of
from cspdsl.engine.methods.frontier.symmetry.sorts import Sort, Sorts
from cspdsl.engine.methods.frontier.symmetry.swaps import Swap

_LEAST_GUARDED: Final = 9  # moves; fewer are as quickly tried one by one
_TABULATED: Final = (Kind.PAIR, Kind.AUTOMATON)


class Axis(NamedTuple):
    """A sum that runs along the tables. It starts from 0 to `start`, and ends from `lo` to `hi`."""

    inputs: tuple[Input, ...]
    lo: int
    hi: int
    start: int = 0
    rule: Gate | None = None  # the gate that it replaces


class GateRow(NamedTuple):
    """As `compiled/steps.pxi` reads it."""

    kind: int
    slot: int
    required: int
    lo: int
    hi: int
    rest: int
    direct: int
    table: int
    first_input: int
    last_input: int


def _integers() -> array[int]:
    return array("q")


@dataclass
class Program:
    """Slots are numbered afresh for each step, from 0 below `width`."""

    width: int
    births: array[int]  # for each gate that begins here, its slot and what that starts with
    before: array[int]  # the slots that a key holds before the step, and their bits
    before_bits: array[int]
    after: array[int]
    after_bits: array[int]
    most_later: int  # that later variables can add to the axis
    gate_shifts: bool = False
    events: int = 0  # at least as many as any gate on a graph follows
    sorting: int = 0  # the number of swaps that sort the result; the others serve `twins`
    series: list[Series] = field(default_factory=list)
    gates: array[int] = field(default_factory=_integers)
    guards: array[int] = field(default_factory=_integers)
    inputs: array[int] = field(default_factory=_integers)  # slot, series, span
    kills: array[int] = field(default_factory=_integers)
    swaps: array[int] = field(default_factory=_integers)  # where each begins in `pairs`
    pairs: array[int] = field(default_factory=_integers)  # of slots
    names: list[NamePairs] = field(default_factory=list)  # by swap
    twins: array[int] = field(default_factory=_integers)  # by move: an earlier move, and a swap

    def add_series(self, series: Series) -> int:
        self.series.append(series)
        return len(self.series) - 1


class _Exchange(NamedTuple):
    """A swap as it acts on slots, which here have their lasting numbers."""

    slots: list[tuple[int, int]]
    names: NamePairs
    values: list[tuple[int, int]]
    barred: int = 0  # bit n: it does not keep the first n variables among themselves


class Schedule:
    def __init__(
        self,
        circuit: Circuit,
        order: Sequence[Source],
        axis: Axis | None,
        sorts: Sorts,
        swaps: Iterable[Swap],
        grouped: Callable[..., Choices],
    ) -> None:
        self.order, self.axis, self.sorts = order, axis, sorts
        self.late_swaps = False  # whether things are swapped that were not alike from the start
        self._required = circuit.required
        self._gates = [gate for gate in circuit.gates if axis is None or gate is not axis.rule]
        if axis and (inner := tuple(i for i in axis.inputs if isinstance(i.signal, Gate))):
            self._gates.append(Gate(circuit.gates[-1].number + 1, Kind.AXIS, inner, 0, 0))
        self._first: dict[Signal, int] = {source: depth for depth, source in enumerate(order)}
        self._last = dict(self._first)
        self._parents: dict[Signal, list[tuple[Gate, Lookup]]] = {s: [] for s in order}
        self._sort_of = {gate: sort for sort in sorts.sorts for gate in sort.gates}
        self._base: dict[Gate, int] = {}
        self._bits: list[int] = []
        depths = {source: depth for depth, source in enumerate(order)}
        self._frontiers = {g: Frontier(w, depths) for g in self._gates if (w := wiring_of(g))}
        for gate in self._gates:
            self._first[gate] = min(self._first[signal] for signal, _ in gate.inputs)
            self._last[gate] = max(self._last[signal] for signal, _ in gate.inputs)
            self._parents[gate] = []
            for signal, lookup in gate.inputs:
                self._parents[signal].append((gate, lookup))
            self._base[gate] = len(self._bits)
            label_bits = (self._flags(gate) + 1).bit_length() if gate in self._frontiers else 1
            self._bits += [self._most(gate).bit_length(), *[label_bits] * self._flags(gate)]
        shifts = dict(axis.inputs if axis else ())
        self.choices = [
            grouped(
                len(source.positions),
                frozenset(lookup for _, lookup in self._parents[source]),
                shifts.get(source),
                source.costs,
                source.weights,
            )
            for source in order
        ]
        self._flag_of = cache(self._flag_numbers)
        self._swaps = list(swaps)

    def _kind(self, gate: Gate) -> Kind:
        is_pair = gate.kind == Kind.DISTINCT and len(gate.inputs) == 2
        return Kind.DIFFERENT if is_pair and gate not in self._sort_of else gate.kind

    def _flags(self, gate: Gate) -> int:
        if gate in self._frontiers:
            return self._frontiers[gate].width
        return gate.hi if self._kind(gate) == Kind.DISTINCT else 0

    def _most(self, gate: Gate) -> int:
        """The largest number in its slot."""
        if self._flags(gate):
            return 1 + gate.lo
        return gate.hi + 1 + (gate.lo if gate.kind == Kind.PAIR else 0)

    def programs(self) -> Iterator[Program]:
        exchanges = [self._exchange(swap) for swap in self._swaps if swap.sources or swap.gates]
        alike = [
            (sort, self.sorts.alike_in_rest(sort, self.order))
            for sort in self.sorts.sorts
            if sort.gates
        ]
        of_values = cache(self._exchange_of_values)
        rest = {gate: sum(_span(gate, x) for _, x in gate.inputs) for gate in self._gates}
        begun: dict[Gate, dict[Gate, Lookup]] = {gate: {} for gate in self._gates}
        later = [0] * len(self.order)
        for signal, lookup in self.axis.inputs if self.axis else ():
            later[self._last[signal]] += lookup.most
        most_later = sum(later)
        live: list[Gate] = []
        held: list[int] = []
        ends: dict[Gate, list[int]] = {}
        for depth, source in enumerate(self.order):
            touched = self._above(source)
            born = [gate for gate in touched if self._first[gate] == depth]
            beginning: list[Signal] = [source, *born]
            for signal in beginning:
                for parent, lookup in self._parents[signal]:
                    rest[parent] -= _span(parent, lookup)
                    if isinstance(signal, Gate):
                        begun[parent][signal] = lookup
            ends.update((gate, self._flag_ends(gate)) for gate in born)
            present = sorted((*live, *born), key=_by_number)
            live = [gate for gate in present if self._last[gate] > depth]
            slots = [self._base[g] + k for g in present for k in range(1 + self._flags(g))]
            local = {slot: place for place, slot in enumerate(slots)}
            before = held
            held = [self._base[g] + k for g in live for k, end in enumerate(ends[g]) if end > depth]
            most_later -= later[depth]
            program = Program(
                len(slots),
                array("q", [n for gate in born for n in (local[self._base[gate]], 1 + gate.start)]),
                array("q", [local[slot] for slot in before]),
                array("q", [self._bits[slot] for slot in before]),
                array("q", [local[slot] for slot in held]),
                array("q", [self._bits[slot] for slot in held]),
                most_later,
            )
            direct = dict(self._parents[source])
            for gate in touched:
                self._add_gate(
                    program, local, gate, depth, direct.get(gate), begun[gate], rest[gate]
                )
            for gate in touched:
                if self._last[gate] == depth:
                    for parent, _ in self._parents[gate]:
                        del begun[parent][gate]
            for gate in reversed(live):
                if gate not in self._required and gate.kind != Kind.AXIS:
                    parents = [local[self._base[parent]] for parent, _ in self._parents[gate]]
                    record = local[self._base[gate]], 1 + self._flags(gate), len(parents), *parents
                    program.kills.extend(record)
            valid = [
                [e for e in exchanges if not e.barred >> done & 1]
                + [of_values(sort, *pair) for sort, chains in alike for pair in chains[done]]
                for done in (depth, depth + 1)
            ]
            self.late_swaps |= any(
                len(chains[depth + 1]) > len(chains[0])
                and any(self._last[gate] > depth for gate in sort.gates)
                for sort, chains in alike
            )
            self._add_swaps(program, local, depth, valid, (set(before), set(held)))
            yield program

    def _above(self, source: Source) -> list[Gate]:
        found: set[Gate] = set()
        stack: list[Signal] = [source]
        while stack:
            fresh = {parent for parent, _ in self._parents[stack.pop()]} - found
            found |= fresh
            stack += fresh
        return sorted(found, key=_by_number)

    def _flag_ends(self, gate: Gate) -> list[int]:
        """For its slot and each of its flags, the depth after which nothing reads it."""
        if gate in self._frontiers:
            return [self._last[gate]] * (1 + self._flags(gate))
        ends = [-1] * (self._flags(gate) + 1)  # an absent input's code, -1, lands on the spare
        latest = {x: self._last[s] for s, x in sorted(gate.inputs, key=lambda i: self._last[i[0]])}
        for codes, depth in latest.items() if self._flags(gate) else ():
            for code in codes.series:
                ends[code] = max(ends[code], depth)
        return [self._last[gate], *ends[:-1]]

    def _add_gate(
        self,
        program: Program,
        local: dict[int, int],
        gate: Gate,
        depth: int,
        direct: Lookup | None,
        children: dict[Gate, Lookup],
        rest: int,
    ) -> None:
        first_input = len(program.inputs) // 3
        for child, lookup in children.items():
            series = program.add_series(lookup.series)
            program.inputs.extend((local[self._base[child]], series, _span(gate, lookup)))
        moves = None if direct is None else self.choices[depth].by_move(direct)
        table = gate.table.series if gate.table and gate.kind in _TABULATED else None
        if (frontier := self._frontiers.get(gate)) and moves is not None:
            table, first = frontier.table(self.order[depth], depth), min(moves)
            moves = array("q", [code - first for code in moves])
            program.events += len(table)
        row = GateRow(
            self._kind(gate),
            local[self._base[gate]],
            self._required.get(gate, -1),
            gate.lo,
            self._flags(gate) or gate.hi,
            rest,
            -1 if moves is None else program.add_series(moves),
            -1 if table is None else program.add_series(table),
            first_input,
            len(program.inputs) // 3,
        )
        program.gate_shifts |= gate.kind == Kind.AXIS
        guards = (
            (gate.kind, row.required, self._last[gate]) == (Kind.TEST, 1, depth)
            and not (children or self._parents[gate])
            and moves is not None
            and len(moves) >= _LEAST_GUARDED
            and _is_monotone(moves)
        )
        (program.guards if guards else program.gates).extend(row)

    # Swaps

    def _flag_numbers(self, sort: Sort, table: Lookup) -> dict[int, int]:
        """By the name of a value, its flag's place after the gate's own slot."""
        return {sort.names[value]: code + 1 for code, value in enumerate(table.items)}

    def _exchange(self, swap: Swap) -> _Exchange:
        image = image_of(tuple(chain(*swap.values)))
        slots = []
        for gate, other in swap.gates.items():
            a, b = self._base[gate], self._base[other]
            if a < b and gate in self._sort_of:
                here, there = (self._flag_of(self._sort_of[g], g.table) for g in (gate, other))
                slots += [(a, b), *((a + k, b + there[image.get(n, n)]) for n, k in here.items())]
            elif a < b:
                slots += [(a + k, b + k) for k in range(1 + self._flags(gate))]
        for gate, sort in self._sort_of.items() if image else ():
            if gate not in swap.gates:
                slots += self._flag_pairs(sort, gate, swap.values)
        depths = {source.number: depth for depth, source in enumerate(self.order)}
        barred = 0
        for pair in swap.sources:
            early, late = sorted(depths[number] for number in pair)
            barred |= (2 << late) - (2 << early)
        for gate, other in swap.gates.items():
            if gate.start != other.start:  # only what is left of the two is alike
                barred |= (2 << self._first[gate]) - 1
                self.late_swaps = True
        return _Exchange(sorted(slots), swap.names, swap.values, barred)

    def _exchange_of_values(self, sort: Sort, a: int, b: int) -> _Exchange:
        slots = [pair for gate in sort.gates for pair in self._flag_pairs(sort, gate, [(a, b)])]
        return _Exchange(slots, (a, b), [(a, b)])

    def _flag_pairs(
        self, sort: Sort, gate: Gate, values: list[tuple[int, int]]
    ) -> list[tuple[int, int]]:
        flags, base = self._flag_of(sort, gate.table), self._base[gate]
        return [(base + flags[a], base + flags[b]) for a, b in values if a in flags and b in flags]

    def _add_swaps(
        self,
        program: Program,
        local: dict[int, int],
        depth: int,
        valid: list[list[_Exchange]],
        held: tuple[set[int], set[int]],
    ) -> None:
        """`valid` and `held` are for before the step and after it."""

        def add(exchange: _Exchange, kept: set[int], always: bool) -> None:
            pairs = [local[s] for pair in exchange.slots if pair[0] in kept for s in pair]
            if pairs or always:
                program.swaps.append(len(program.pairs))
                program.pairs.extend(pairs)
                program.names.append(exchange.names)

        for exchange in valid[1]:
            add(exchange, held[1], False)
        program.sorting = len(program.swaps)
        source = self.order[depth]
        if source in self.sorts.of and not program.guards:
            names = self.sorts.names(source)
            moves = {names[value]: m for m, value in enumerate(self.choices[depth].leaders)}
            program.twins = array("q", [-1]) * (2 * len(moves))
            for exchange in valid[0]:
                for a, b in exchange.values if not exchange.barred >> depth + 1 & 1 else ():
                    if a in moves and b in moves:
                        early, late = sorted((moves[a], moves[b]))
                        if program.twins[2 * late] < 0:
                            program.twins[2 * late] = early
                            program.twins[2 * late + 1] = len(program.swaps)
                            add(exchange, held[0], True)
        program.swaps.append(len(program.pairs))


def _by_number(gate: Gate) -> int:
    return gate.number


def _span(gate: Gate, lookup: Lookup) -> int:
    """What an input that is still to come stands for in `rest`."""
    return lookup.most if gate.kind in (Kind.TEST, Kind.SUM) else 1


def _is_monotone(series: Series) -> bool:
    return isinstance(series, range) or len({a < b for a, b in pairwise(series) if a != b}) < 2
