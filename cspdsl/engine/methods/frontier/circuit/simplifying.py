"""Changes to a circuit's required gates that leave a sweep less to remember."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Final, TypeAlias

from cspdsl.engine.methods.frontier._graph import Kind
from cspdsl.engine.methods.frontier.circuit.gates import Gates
from cspdsl.engine.methods.frontier.circuit.lookups import Lookups
from cspdsl.engine.methods.frontier.circuit.signals import Gate, Input, Signal, Source, reached

_Required: TypeAlias = dict[Gate, int]
_MAX_PATHS: Final = 3_000_000


def free_tests(required: _Required) -> list[Gate]:
    """The tests that must hold, and that nothing else looks at."""
    inner = {signal for gate in reached(required) for signal, _ in gate.inputs}
    return [g for g, holds in required.items() if g.kind == Kind.TEST and holds and g not in inner]


def drop_implied(required: _Required, lookups: Lookups) -> None:
    """`a < c` follows from `a < b` and `b < c`, but would keep `a` in every state."""

    def mirrored(given: Input) -> Input:
        return Input(given.signal, lookups.scaled(given.lookup, -1))

    gaps: dict[Input, dict[Input, tuple[int, Gate]]] = {}  # the second is at least so much more
    for gate in free_tests(required):
        if len(gate.inputs) == 2 and (gate.lo == 0 or gate.hi == gate.span):
            ends = gate.inputs if gate.lo == 0 else tuple(map(mirrored, gate.inputs))
            most = gate.hi if gate.lo == 0 else gate.span - gate.lo
            for low, high in (ends, ends[::-1]):
                gaps.setdefault(low, {})[mirrored(high)] = high.lookup.most - most, gate
    try:
        TopologicalSorter(gaps).prepare()  # in a circle, two rules could vouch for each other
    except CycleError:
        return
    if sum(len(above) ** 2 for above in gaps.values()) > _MAX_PATHS:
        return
    for above in gaps.values():
        for middle, (first, _) in above.items():
            for high, (second, _) in gaps.get(middle, {}).items():
                if high in above and first + second >= above[high][0]:
                    required.pop(above[high][1], None)


def put_in_order(required: _Required, gates: Gates) -> list[list[Source]]:
    """Alike variables that must differ are made to rise, and one order stands for all."""
    users: dict[Signal, set[tuple[Gate, object]]] = {}
    for gate in reached(required):
        for signal, lookup in gate.inputs:
            users.setdefault(signal, set()).add((gate, lookup))
    groups: dict[frozenset[Source], list[tuple[int, list[Gate]]]] = {}
    for members, gap, apart in _kept_apart({g: k for g, k in required.items() if g not in users}):
        groups.setdefault(frozenset(members), []).append((gap, apart))
    found = []
    for group, reasons in groups.items():
        replaced = {gate for _, apart in reasons for gate in apart}
        looks = {
            (s.values, s.shown, s.weights, s.costs, *_others(users[s], replaced)) for s in group
        }
        members, gap = sorted(group, key=lambda s: s.number), max(gap for gap, _ in reasons)
        size = len(members[0].positions)
        if len(looks) == 1 and len(members) > 2 and members[0].shown and gap < size:
            rising, falling = gates.lookups.of(range(size)), gates.lookups.of(range(size)[::-1])
            for gate in replaced:
                del required[gate]
            for a, b in pairwise(members):
                inputs = Input(a, rising), Input(b, falling)
                required[gates.gate(Kind.TEST, inputs, 0, size - 1 - gap)] = 1
            found.append(members)
    return found


def _others(users: set[tuple[Gate, object]], replaced: set[Gate]) -> list[tuple[Gate, object]]:
    return sorted((use for use in users if use[0] not in replaced), key=lambda use: use[0].number)


def _kept_apart(required: _Required) -> Iterator[tuple[list[Source], int, list[Gate]]]:
    """Groups whose every two members are at least a gap apart, and the gates that say so."""
    near: dict[tuple[Source, int], dict[Source, Gate]] = {}
    for gate, holds in required.items():
        sources = [signal for signal, _ in gate.inputs if isinstance(signal, Source)]
        tables = {lookup for _, lookup in gate.inputs}
        if len(sources) < len(gate.inputs):
            continue
        size = len(sources[0].positions)
        if gate.kind == Kind.DISTINCT and holds and len(tables) == 1:
            if len(set(gate.inputs[0].lookup.items) - {-1}) == size:
                yield sources, 1, [gate]
        elif gate.kind == Kind.TEST and not holds and len(sources) == 2:
            lines = {
                tuple(table.series[:: size - 1]) for table in tables if len(table.items) == size
            }
            straight = all(isinstance(table.items, range) for table in tables)
            if (
                straight
                and lines == {(0, size - 1), (size - 1, 0)}
                and gate.lo + gate.hi == gate.span
            ):
                for a, b in (sources, sources[::-1]):
                    near.setdefault((a, gate.hi - size + 2), {})[b] = gate
    sizes = Counter((frozenset([a, *others]), gap) for (a, gap), others in near.items())
    for (group, gap), count in sizes.items():
        if count == len(group):
            yield list(group), gap, [gate for a in group for gate in near[a, gap].values()]


def align_bounds(required: _Required, spared: Gate | None) -> bool:
    """Like sums with different bounds get the same bounds, and start from different numbers.

    A state then holds what each still lacks, so that two which lack as much can be swapped.
    Says whether that changed anything.
    """
    groups: dict[tuple[str | int, Hashable], list[Gate]] = {}
    for gate in free_tests(required):
        if len(gate.inputs) > 2 and gate is not spared:
            sides = (
                "most" if gate.lo == 0 else "least" if gate.hi == gate.span else gate.hi - gate.lo
            )
            terms = frozenset(Counter(lookup for _, lookup in gate.inputs).items())
            groups.setdefault((sides, terms), []).append(gate)
    for (sides, _), group in groups.items():
        bounds = [gate.lo if sides == "least" else gate.hi for gate in group]
        top, spread = max(bounds), max(bounds) - min(bounds)
        for gate, bound in zip(group, bounds, strict=True):
            gate.start = top - bound
            gate.lo += 0 if sides == "most" else gate.start
            gate.hi += spread if sides == "least" else gate.start
    return any(gate.start for gate in required)
