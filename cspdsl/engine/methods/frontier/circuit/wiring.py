"""A gate on a graph: which variable decides each edge and node, and its frontier in one order."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import accumulate, chain
from typing import NamedTuple

from cspdsl.engine.methods.frontier._graph import Event, Kind
from cspdsl.engine.methods.frontier.circuit.gates import Gates
from cspdsl.engine.methods.frontier.circuit.signals import Gate, Input, Operand, Source, Term
from cspdsl.model.expressions import Op
from cspdsl.model.graph import Graph


class Wire(NamedTuple):
    """An edge, or a node twice. `holds` is by the code of the source, less its first."""

    event: Event
    a: int
    b: int
    source: Source | None = None  # None where it always holds
    holds: Sequence[bool] = ()


@dataclass(eq=False)
class Wiring:
    wires: list[Wire]
    codes: dict[Source, range]
    hub: int | None  # a path is a ring through one more node, which is joined to its ends

    def nets(self) -> list[set[Source]]:
        """For each node, the sources until the last of which it stays on the frontier."""
        own = {wire.a: wire.source for wire in self.wires if wire.event == Event.NODE}
        nets: dict[int, set[Source]] = {}
        for _, a, b, source, _ in self.wires:
            for node in {a, b} - {self.hub}:
                nets.setdefault(node, set()).update(filter(None, (source, own.get(a), own.get(b))))
        return list(nets.values())


def graph_gate(
    gates: Gates, op: Op, graph: Graph, conditions: Sequence[Operand], most: int
) -> Gate | None:
    """None unless each condition is on one variable. It counts pieces no further than `most`."""
    used, marked = graph.split(conditions)
    edges = [(a, b, c) for (a, b), c in zip(graph.edges, used, strict=True)]
    wanted = [(Event.EDGE, *edge) for edge in edges]
    if op is Op.PATH:
        wanted += ((Event.EDGE, node, graph.nodes, end) for node, end in enumerate(marked))
    elif op is Op.COMPONENTS:
        wanted = [w for w in wanted if marked[w[1]] is not False and marked[w[2]] is not False]
        if any(
            isinstance(c, Term) and Term in (type(marked[a]), type(marked[b]))
            for _, a, b, c in wanted
        ):
            return None
        wanted += ((Event.NODE, node, node, present) for node, present in enumerate(marked))
    wires = [Wire(event, a, b) for event, a, b, c in wanted if not isinstance(c, Term) and c]
    by_source: dict[Source, list[tuple[Event, int, int, Term]]] = {}
    for event, a, b, condition in wanted:
        if isinstance(condition, Term):
            if not isinstance(condition.signal, Source):
                return None
            by_source.setdefault(condition.signal, []).append((event, a, b, condition))
    # No two inputs share a code, so that no symmetry takes one for another.
    inputs, codes, first = [], {}, 0
    for source, own in by_source.items():
        gates.lookups.spend(len(own) * len(source.positions))
        rows = list(zip(*(term.lookup.items for *_, term in own), strict=True))
        classes = {row: code for code, row in enumerate(sorted(set(rows)), first)}
        lookup = gates.lookups.of(map(classes.get, rows))
        inputs.append(Input(source, lookup))
        wires += (
            Wire(*w[:3], source, holds)
            for w, holds in zip(own, zip(*classes, strict=True), strict=True)
        )
        codes[source], first = range(first, first + len(classes)), first + len(classes)
    kind = {Op.COMPONENTS: Kind.PIECES, Op.ACYCLIC: Kind.FOREST}.get(op, Kind.RING)
    hub = graph.nodes if op is Op.PATH else None
    # Gates with one wiring can be swapped, as those of alike districts are.
    wiring = gates.lookups.once((hub, *wires), lambda: Wiring(wires, codes, hub))
    return gates.gate(kind, inputs, most, 1, gates.lookups.of([wiring])) if inputs else None


def wiring_of(gate: Gate) -> Wiring | None:
    wiring = gate.table.items[0] if gate.table else None
    return wiring if isinstance(wiring, Wiring) else None


class Frontier:
    """A node has a slot from its first wire to its last."""

    def __init__(self, wiring: Wiring, depth_of: Mapping[Source, int]) -> None:
        self._codes, self.width = wiring.codes, 0
        self._events: dict[int, list[Wire]] = {}
        timed = _timed(wiring, depth_of)
        last = {node: at for at, (_, wire) in enumerate(timed) for node in (wire.a, wire.b)}
        slots: dict[int, int] = {}
        free: list[int] = []
        for at, (depth, wire) in enumerate(timed):
            events = self._events.setdefault(depth, [])
            for node in (node for node in (wire.a, wire.b) if node not in slots):
                slots[node] = heappop(free) if free else self.width
                self.width = max(self.width, slots[node] + 1)
            events.append(wire._replace(a=slots[wire.a], b=slots[wire.b]))
            for node in (node for node in sorted({wire.a, wire.b}) if last[node] == at):
                event = Event.LEAVE_FULL if node == wiring.hub else Event.LEAVE
                events.append(Wire(event, slots[node], 0))
                heappush(free, slots[node])
        if wiring.hub is not None and wiring.hub not in slots:  # nothing can be an end
            self._events[max(self._events)].append(Wire(Event.LEAVE_FULL, 0, 0))

    def table(self, source: Source, depth: int) -> array[int]:
        """For each code, where its events begin, and then the events as three numbers each."""
        lists = [
            [n for w in self._events[depth] if not w.source or w.holds[code] for n in w[:3]]
            for code in range(len(self._codes[source]))
        ]
        starts = accumulate(map(len, lists), initial=len(lists) + 1)
        return array("q", chain(starts, *lists))


def _timed(wiring: Wiring, depth_of: Mapping[Source, int]) -> list[tuple[int, Wire]]:
    """What always holds happens once its nodes are known, or else when they are first needed."""
    start = min(map(depth_of.__getitem__, wiring.codes))
    timed = [(depth_of[wire.source], wire) for wire in wiring.wires if wire.source]
    known = {wire.a: depth for depth, wire in timed if wire.event == Event.NODE}
    needed: dict[int, int] = {}
    for depth, wire in sorted(timed, key=lambda pair: -pair[0]):
        needed |= {node: depth for node in (wire.a, wire.b) if node != wiring.hub}
    for wire in sorted(wiring.wires, key=lambda wire: wire.event == Event.NODE):
        if not wire.source:
            ends = {wire.a, wire.b}
            soonest = min((needed[node] for node in ends if node in needed), default=start)
            depth = max((known[node] for node in ends if node in known), default=soonest)
            timed.append((depth, wire))
            needed |= {node: min(depth, needed.get(node, depth)) for node in ends - {wiring.hub}}
    return sorted(timed, key=lambda pair: (pair[0], pair[1].event, pair[1].source is not None))
