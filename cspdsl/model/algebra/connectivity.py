"""The operators on graphs as plain conditions, by vertex elimination.

Nodes are taken out one by one, and the neighbours of each get links that stand for the ways through
it. For n nodes and a treewidth of w, that makes about n·w² shared expressions.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Final

from cspdsl.model.algebra.build import (
    all_of,
    any_of,
    equals,
    fold,
    is_constant,
    member,
    opposite,
    total,
)
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.budget import budget_in_force
from cspdsl.model.expressions import Expr, Node, Op, Variable, call
from cspdsl.model.graph import Graph
from cspdsl.model.kinds import BOOLEAN, kind_of_constants
from cspdsl.model.values import Domain, Value

_FEW_NEIGHBOURS: Final = 24
_LEVELS_PER_NEIGHBOUR: Final = 32


def components(node: Node) -> Expr:
    graph, used, present = _parts(node)
    pairs = zip(graph.edges, used, strict=True)
    joins = [_joined(Op.AND, (holds, present[a], present[b])) for (a, b), holds in pairs]
    return _pieces(graph, joins, present)


def acyclic(node: Node) -> Expr:
    """Each node is contracted into its first linked neighbour. A ring ends as a double link."""
    graph, used, _ = _parts(node)
    links = _Links(graph, used)
    rules = [opposite(holds) for (a, b), holds in zip(graph.edges, used, strict=True) if a == b]
    for _, around in links.eliminated():
        rules += (fold(Op.LE, total(ways), 1) for ways in around.values() if ways[1:])
        linked = [(other, _joined(Op.OR, ways)) for other, ways in around.items()]
        earlier: list[Expr] = []
        for place, (first, link) in enumerate(linked, 1):
            is_first = _joined(Op.AND, (link, *earlier))
            earlier.append(opposite(link))
            for other, onward in linked[place:]:
                links.add(first, other, _joined(Op.AND, (is_first, onward)))
    return all_of(rules)


def line(node: Node) -> Expr:
    """A LOOP or a PATH: one piece, in which each node has two edges, or one if it is an end."""
    graph, used, ends = _parts(node)
    touching = _touching_edges(graph, used)
    rules = [fold(Op.EQ, total(ends), 2)] if node.op is Op.PATH else []
    for edges, is_end in zip(touching, ends or [False] * graph.nodes, strict=True):
        degree = total((*edges, is_end))
        rules.append(fold(Op.EQ, total(edges), 1) if is_end is True else member(degree, (0, 2)))
    return all_of((*rules, fold(Op.EQ, _pieces(graph, used, list(map(any_of, touching))), 1)))


def takes_more_links(graph: Graph, most: int) -> bool:
    """Whether the plain forms are larger than that. It takes less work than building them."""
    links = _Links(graph, [True] * len(graph.edges))
    for _, around in links.eliminated():
        if (most := most - math.comb(len(around), 2)) < 0:
            return True
        for a, b in combinations(around, 2):
            links.add(a, b, True)
    return False


def subcircuit(keys: Domain, items: Sequence[Expr]) -> Node:
    """The steps to other indexes make one ring. No index has two, so they all go one way round."""
    steps: dict[tuple[int, int], Expr] = {}
    arrivals: list[list[Expr]] = [[] for _ in keys]
    for here, item in enumerate(items):
        found = reach(item, 2 * len(keys))
        for there in map(keys.find, found.domain if found else keys):
            if there is not None:
                arrivals[there].append(step := equals(item, keys[there]))
                if there != here:
                    steps[here, there] = step
    ring = Node(Op.LOOP, tuple(steps.values()), Graph(len(keys), tuple(steps), tuple(keys)))
    once = (fold(Op.EQ, total(ways), 1) for ways in arrivals)  # implied, but it prunes sooner
    return call(Op.AND, ring, *(Node(Op.IN, (item,), keys) for item in items), *once)


def successors_of(condition: Node) -> tuple[Domain, Sequence[Expr]] | None:
    """The keys and items, if a condition is just what `subcircuit` makes of them."""
    match condition.args if condition.op is Op.AND else ():
        case [Node(Op.LOOP), Node(Op.IN, _, Domain() as keys), *_]:
            items = [x.args[0] for x in condition.args if isinstance(x, Node) and x.op is Op.IN]
            if len(items) == len(keys) and _is_alike(condition, subcircuit(keys, items)):
                return keys, items
    return None


def _is_alike(a: Expr, b: Expr) -> bool:
    if a is b or not (isinstance(a, Node) and isinstance(b, Node)):
        return a == b
    is_same = a.op is b.op and len(a.args) == len(b.args) and a.data == b.data
    return is_same and all(map(_is_alike, a.args, b.args))


def in_one_piece(condition: Node) -> Node | None:
    """The COMPONENTS that a condition compares with 1, as `connected` and `region` do."""
    if condition.op is not Op.EQ or condition.args[1] != 1:
        return None
    pieces = condition.args[0]
    return pieces if isinstance(pieces, Node) and pieces.op is Op.COMPONENTS else None


def path_as_loop(node: Node) -> Expr:
    """A path is a ring through one more node, which has an edge to each end."""
    graph, used, ends = _parts(node)
    spokes = {(end, graph.nodes): holds for end, holds in enumerate(ends) if holds is not False}
    hub: Value = "ends"
    while hub in graph.names:
        hub = f"{hub}'"
    wheel = Graph(graph.nodes + 1, (*graph.edges, *spokes), (*graph.names, hub))
    return all_of((fold(Op.EQ, total(ends), 2), Node(Op.LOOP, (*used, *spokes.values()), wheel)))


def _touching_edges(graph: Graph, used: Sequence[Expr]) -> list[list[Expr]]:
    """For each node, the conditions of its edges. One to itself comes twice."""
    touching: list[list[Expr]] = [[] for _ in range(graph.nodes)]
    for edge, holds in zip(graph.edges, used, strict=True):
        for end in edge:
            touching[end].append(holds)
    return touching


def _parts(node: Node) -> tuple[Graph, Sequence[Expr], Sequence[Expr]]:
    assert isinstance(node.data, Graph)
    return node.data, *node.data.split(list(map(_exact, node.args)))


def _exact(condition: Expr) -> Expr:
    """True or false and nothing else, so that it can be counted."""
    if isinstance(condition, Variable) and kind_of_constants(condition.domain) == BOOLEAN:
        return condition
    if isinstance(condition, Node) and condition.op.is_boolean:
        return condition
    return fold(Op.EQ, condition, True)


def _joined(op: Op, conditions: Iterable[Expr]) -> Expr:
    """AND or OR. Unlike `all_of`, it does not copy a shared conjunction into each of its users."""
    decisive, kept = op is Op.OR, []
    for condition in conditions:
        if condition is decisive:
            return decisive
        if not is_constant(condition):
            kept.append(condition)
    return Node(op, tuple(kept)) if kept[1:] else kept[0] if kept else not decisive


def _pieces(graph: Graph, joins: Sequence[Expr], present: Sequence[Expr]) -> Expr:
    """Each piece is counted at the last of its nodes, which has no link left."""
    links, lasts = _Links(graph, joins), []
    for node, around in links.eliminated():
        linked = [(other, _joined(Op.OR, ways)) for other, ways in around.items()]
        alone = opposite(_joined(Op.OR, (link for _, link in linked)))
        lasts.append(_joined(Op.AND, (present[node], alone)))
        for (a, first), (b, second) in combinations(linked, 2):
            links.add(a, b, _joined(Op.AND, (first, second)))
    return total(lasts)


class _Links:
    """For each two nodes that are left, the conditions of the ways between them."""

    def __init__(self, graph: Graph, used: Sequence[Expr]) -> None:
        self._around: dict[int, dict[int, list[Expr]]] = {node: {} for node in range(graph.nodes)}
        for (a, b), holds in zip(graph.edges, used, strict=True):
            self.add(a, b, holds)

    def add(self, a: int, b: int, way: Expr) -> None:
        if a != b and way is not False:
            ways = self._around[b][a] = self._around[a].setdefault(b, [])
            ways.append(way)

    def eliminated(self) -> Iterator[tuple[int, dict[int, list[Expr]]]]:
        """Takes out each node, with its links, in a minimum-degree order.

        Depth counts against a node too, or a long ladder would give too deep an expression.
        """
        depth, budget = [0] * len(self._around), budget_in_force()

        def rank(node: int) -> tuple[int, int, int]:
            return len(self._around[node]) + depth[node] // _LEVELS_PER_NEIGHBOUR, depth[node], node

        queue = sorted(map(rank, self._around))
        while queue:
            *_, node = entry = heapq.heappop(queue)
            if node not in self._around or entry != rank(node):
                continue
            around = self._around.pop(node)
            for other in around:
                del self._around[other][node]
                depth[other] = max(depth[other], depth[node] + (len(around) > 1))
            if len(around) > _FEW_NEIGHBOURS:
                budget.check()
            yield node, around
            for other in around:
                heapq.heappush(queue, rank(other))
