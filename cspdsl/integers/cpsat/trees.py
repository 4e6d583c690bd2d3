"""Graphs that have to be connected or acyclic, by a parent and a depth for each node."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence

from cspdsl.integers.cpsat.model import FALSE, TRUE, Model, When, indicator, minus, weighted
from cspdsl.integers.cpsat.translator import Translator
from cspdsl.model.expressions import Node
from cspdsl.model.graph import Graph


def _literals(flat: Translator, node: Node) -> tuple[Graph, Sequence[int], Sequence[int]]:
    assert isinstance(node.data, Graph)
    flat.tick(len(node.args))
    return node.data, *node.data.split(list(map(flat.literal, node.args)))


def forest(flat: Translator, node: Node, when: When) -> None:
    """Each edge in use leads from a node to its only parent."""
    graph, used, _ = _literals(flat, node)
    model, parents = flat.model, _Parents(flat.model, graph.nodes)
    for (a, b), holds in zip(graph.edges, used, strict=True):
        model.clause([~holds, *parents.along(a, b, holds)], when)
    for choices in parents.choices:
        model.at_most_one(choices)


def pieces(flat: Translator, node: Node, most: int, when: When) -> None:
    """At most so many: every other node that is present has a parent."""
    graph, used, present = _literals(flat, node)
    model, parents = flat.model, _Parents(flat.model, graph.nodes)
    pairs = zip(graph.edges, used, strict=True)
    joins = [model.all_of((holds, present[a], present[b])) for (a, b), holds in pairs]
    for (a, b), holds in zip(graph.edges, joins, strict=True):
        parents.along(a, b, holds)
    roots, none_yet = {}, TRUE
    for place, own in enumerate(_breadth_first(graph)):
        if most == 1:  # the root is the first node, or the search would try each in turn
            roots[own] = model.all_of((present[own], none_yet))
            none_yet = model.all_of((none_yet, ~present[own]))
        else:
            roots[own] = model.boolean()
        model.clause([~present[own], roots[own], *parents.choices[own]], when)
        model.at_most_one([roots[own], *parents.choices[own]])
        # Plain shapes, in which each node hangs from an earlier one, are far easier to find.
        model.within(parents.depths[own], (place, place + 1), (model.switch("narrowed"),))
    if most != 1:
        model.within(weighted((1, indicator(x)) for x in roots.values()), (0, most + 1), when)

    # That each node gets a unit of flow from a root is implied, but proves that a part is cut off.
    gains = [[(-1, indicator(here))] for here in present]
    for (a, b), holds in zip(graph.edges, joins, strict=True):
        flow = model.integer((-graph.nodes, graph.nodes + 1))
        model.within(flow, (0, 1), (~holds, model.switch("implied")))
        gains[a].append((1, flow))
        gains[b].append((-1, flow))
    for own, root in roots.items():
        model.within(weighted(gains[own]), (0, 1), (~root, model.switch("implied"), *when))


def _breadth_first(graph: Graph) -> list[int]:
    """The nodes, from one on the rim."""
    around: list[list[int]] = [[] for _ in range(graph.nodes)]
    for a, b in graph.edges:
        around[a].append(b)
        around[b].append(a)

    def reached(starts: Iterable[int]) -> list[int]:
        order: dict[int, None] = {}
        for start in starts:
            queue = deque([start])
            while queue:
                if (node := queue.popleft()) not in order:
                    order[node] = None
                    queue += around[node]
        return list(order)

    return reached(reversed(reached(range(graph.nodes))))


class _Parents:
    """A node is deeper than its parent, so parents make no ring."""

    def __init__(self, model: Model, nodes: int) -> None:
        self._model = model
        self.depths = [model.integer((0, nodes)) for _ in range(nodes)]
        self.choices: list[list[int]] = [[] for _ in range(nodes)]

    def along(self, a: int, b: int, usable: int) -> list[int]:
        """Whether b is a's parent by this edge, and whether a is b's."""
        if a == b or usable == FALSE:
            return []
        model, both = self._model, []
        for child, parent in ((a, b), (b, a)):
            both.append(chosen := model.boolean())
            self.choices[child].append(chosen)
            gap = minus(self.depths[child], self.depths[parent])
            model.within(gap, (1, len(self.depths)), (chosen,))
        model.at_most_one([*both, ~usable])
        return both
