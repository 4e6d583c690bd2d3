"""Circuits, rings and paths, all as CP-SAT's `circuit`, in which a node may skip by a self-loop."""

from __future__ import annotations

from typing import Any, TypeAlias

from cspdsl.integers.cpsat.model import Model, When, indicator, weighted
from cspdsl.integers.cpsat.translator import Translator
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.graph import Graph
from cspdsl.model.values import Domain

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


def line(flat: Translator, node: Node, graph: Graph, when: When) -> None:
    """A LOOP or a PATH. Each edge in use gets a direction, and one more node closes a path."""
    model = flat.model
    used, ends = graph.split(list(map(flat.literal, node.args)))
    links = [*graph.edges, *((end, graph.nodes) for end in range(len(ends)))]
    arcs = [(place, place, model.boolean()) for place in range(graph.nodes + bool(ends))]
    model.clause([~arcs[-1][2]] if ends else used, when)
    for (a, b), literal in zip(links, (*used, *ends), strict=True):
        there, back = model.boolean(), model.boolean()
        either = weighted(((1, indicator(there)), (1, indicator(back))))
        model.equal(either, indicator(literal), when)
        arcs += (a, b, there), (b, a, back)
    _post(model, arcs)


def subcircuit_in(node: Node) -> Node | None:
    """The successors and keys of `subcircuit`, which the language says with other operators."""
    match node:
        case Node(Op.AND, (Node(Op.ALLDIFFERENT, items), Node(Op.EQ, (Node() as pieces, 1)))):
            if pieces.op is not Op.COMPONENTS or not isinstance(graph := pieces.data, Graph):
                return None
        case _:
            return None
    edges, moving = graph.split(pieces.args)
    homes = list(zip(items, graph.names, strict=False))
    if len(items) != graph.nodes or list(map(_sides, moving)) != [(Op.NE, *x) for x in homes]:
        return None
    moves = set()
    for (a, b), edge in zip(graph.edges, edges, strict=True):
        ways = edge.args if isinstance(edge, Node) and edge.op is Op.OR else (edge,)
        found = set(map(_sides, ways))
        if not found <= {(Op.EQ, items[a], graph.names[b]), (Op.EQ, items[b], graph.names[a])}:
            return None
        moves |= found
    for item, home in homes:
        if not isinstance(item, Variable) or len(item.domain) > graph.nodes:
            return None
        if any(value != home and (Op.EQ, item, value) not in moves for value in item.domain):
            return None
    return Node(Op.LOOP, items, Domain(graph.names))


def _sides(test: Expr) -> tuple[object, ...]:
    return (test.op, *test.args) if isinstance(test, Node) else ()
