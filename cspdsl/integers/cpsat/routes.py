"""Circuits and rings as CP-SAT's `circuit`, in which a node may skip by a self-loop."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, TypeAlias

from cspdsl.integers.cpsat.model import FALSE, TRUE, Model, When, indicator, weighted
from cspdsl.integers.cpsat.translator import Translator
from cspdsl.model.expressions import Node, Op
from cspdsl.model.graph import Graph

_Arc: TypeAlias = tuple[int, int, int]  # its tail, head and literal


def _post(model: Model, arcs: list[_Arc]) -> None:
    tails, heads, literals = map(list, zip(*arcs, strict=True))
    model.add("circuit", f"tails:{tails} heads:{heads} literals:{literals}")


def successors(flat: Translator, node: Node, when: When) -> None:
    """A CIRCUIT, or a LOOP over successors."""
    model, whole = flat.model, node.op is Op.CIRCUIT
    keys: Any = node.data
    arcs, stays = [], []
    for tail, successor in enumerate(map(flat.finite, node.args)):
        flat.tick(len(keys))
        stays.append(successor.equals(keys[tail]))
        for head, key in enumerate(keys):
            if whole and head == tail:
                continue
            arc = taken = successor.equals(key)
            if when:  # a circuit of its own, which the successors then follow
                arc = model.boolean()
                model.clause([~arc, taken], when)
            arcs.append((tail, head, arc))
    for moving in [[stay] for stay in stays] if whole else [stays]:
        model.clause([~stay for stay in moving], when)
    _post(model, arcs)


def _simple_edges(graph: Graph, used: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    """Those that may be in use. A parallel edge gets a new node on it, and one to itself two."""
    fresh, seen = count(graph.nodes), set()
    for (a, b), holds in zip(graph.edges, used, strict=True):
        if holds != FALSE:
            for _ in range(2 if a == b else frozenset((a, b)) in seen):
                yield a, (a := next(fresh)), holds
            seen.add(frozenset((a, b)))
            yield a, b, holds


def ring(flat: Translator, node: Node, graph: Graph, when: When) -> None:
    """A circuit that takes each edge in use one way or the other, and skips the other nodes."""
    used = list(map(flat.literal, node.args))
    model, active = flat.model, flat.model.all_of(when)
    model.clause(used, when)
    model.has_rings = True
    arcs: list[_Arc] = []
    touching: dict[int, list[int]] = {}
    is_turned = False
    for a, b, holds in _simple_edges(graph, used):
        taken = model.all_of((holds, active))
        if holds == TRUE and not is_turned:  # either direction would do
            arcs.append((a, b, taken))
            is_turned = True
        else:
            forth, back = model.boolean(), model.boolean()
            model.exactly_one([forth, back, ~taken])
            arcs += (a, b, forth), (b, a, back)
        for end in (a, b):
            touching.setdefault(end, []).append(taken)
    for end, edges in touching.items():
        arcs.append((end, end, skipped := model.all_of(~edge for edge in edges)))
        # Implied, but without it each deduction is made once for each direction.
        model.within(weighted((1, indicator(x)) for x in (*edges, skipped, skipped)), (2, 3))
    if arcs:
        _post(model, arcs)
