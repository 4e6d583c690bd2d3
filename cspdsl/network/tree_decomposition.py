"""Orders of branching from the shape of the constraint graph.

No one order wins: a sweep suits grids, an elimination order suits irregular sparse graphs, and
centroids suit chains and trees. Each gets an estimate, in bits: the logarithm of the number of
distinct parts that it can meet, times what each costs to look at.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from heapq import heapify, heappop, heappush
from itertools import accumulate
from typing import Final, NamedTuple

_MAX_ELIMINATION_WORK: Final = 3_000_000
_SPARSE_WORK: Final = 16  # for each variable; a long chain or tree is quadratic without its tree
_MAX_FILL_VARIABLES: Final = 120
_SHORT: Final = 8  # variables in a constraint
_NODE_OVERHEAD: Final = 10  # a node's fixed cost, in variables looked at


class Edge(NamedTuple):
    """A live constraint. `memory` is the most bits that its residual can carry, if known."""

    scope: tuple[int, ...]
    memory: float | None = None


class Order(NamedTuple):
    """Lower ranks go first, and the search breaks ties."""

    bits: float
    ranks: list[int]


def _log_sum(exponents: Iterable[float]) -> float:
    terms = list(exponents)
    top = max(terms, default=0.0)
    return top + math.log2(sum(2 ** (term - top) for term in terms) or 1)


class Graph:
    def __init__(self, sizes: list[int], edges: list[Edge]) -> None:
        self._sizes = sizes
        self.bits = [math.log2(size) for size in sizes]
        self.edges = edges
        self.incident: dict[int, list[Edge]] = {}
        for edge in edges:
            for variable in edge.scope:
                self.incident.setdefault(variable, []).append(edge)
        self.variables = sorted(self.incident)

    def components(self) -> list[list[int]]:
        """Each connected part, breadth first from a variable at one of its ends."""
        found = []
        seen: set[int] = set()
        for variable in self.variables:
            if variable not in seen:
                found.append(self._breadth_first(self._breadth_first(variable)[-1]))
                seen.update(found[-1])
        return found

    def along_short_edges(self, components: list[list[int]]) -> list[list[int]]:
        """Reorder them as if without the long constraints, which make all variables close."""
        short = [edge for edge in self.edges if edge.memory is None or len(edge.scope) <= _SHORT]
        if len(short) == len(self.edges):
            return components
        local = Graph(self._sizes, short).components()
        firsts = map(min, local)
        places = {
            v: (first, n)
            for first, part in zip(firsts, local, strict=True)
            for n, v in enumerate(part)
        }
        return [sorted(part, key=lambda v: places.get(v, (v, 0))) for part in components]

    def _breadth_first(self, start: int) -> list[int]:
        order, seen, crossed = [start], {start}, set()
        for variable in order:
            for edge in self.incident[variable]:
                if len(edge.scope) > 2:
                    if id(edge) in crossed:
                        continue
                    crossed.add(id(edge))
                for other in edge.scope:
                    if other not in seen:
                        seen.add(other)
                        order.append(other)
        return order

    def sweep(self, components: list[list[int]]) -> Order:
        """Branching along each of these lists. What crosses a cut is what must be remembered."""
        order = [variable for component in components for variable in component]
        ranks = [0] * len(self.bits)
        for position, variable in enumerate(order):
            ranks[variable] = position
        needed_until = ranks.copy()
        changes = [0.0] * (len(order) + 1)
        for scope, memory in self.edges:
            places = [ranks[variable] for variable in scope]
            last = max(places)
            if memory is None:
                for variable in scope:
                    needed_until[variable] = max(needed_until[variable], last)
                continue
            carried = 0.0
            for place in sorted(places)[:-1]:
                more = min(self.bits[order[place]], memory - carried)
                changes[place + 1] += more
                carried += more
            changes[last + 1] -= carried
        for variable in order:
            changes[ranks[variable] + 1] += self.bits[variable]
            changes[needed_until[variable] + 1] -= self.bits[variable]
        left = (n for component in components for n in range(len(component), 0, -1))
        costs = (
            cut + self.bits[variable] + math.log2(n + _NODE_OVERHEAD)
            for variable, cut, n in zip(order, accumulate(changes), left, strict=False)
        )
        return Order(_log_sum(costs), ranks)

    def eliminate(self) -> Decomposition | None:
        """Remove the variables one by one, each time the one that ties the least together."""
        work = sum(len(edge.scope) ** 2 for edge in self.edges)
        most = max(_MAX_ELIMINATION_WORK, _SPARSE_WORK * len(self.variables))
        if work > most:
            return None
        around: dict[int, set[int]] = {variable: set() for variable in self.variables}
        for edge in self.edges:
            for variable in edge.scope:
                around[variable].update(edge.scope)
        for variable, others in around.items():
            others.remove(variable)

        def price(variable: int) -> int:
            others = around[variable]
            if len(self.variables) > _MAX_FILL_VARIABLES or len(others) > 30:
                return len(others) * len(others)
            return sum([len(others - around[other]) - 1 for other in others])

        prices = {variable: price(variable) for variable in around}
        heap = [(cost, variable) for variable, cost in prices.items()]
        heapify(heap)
        bags: dict[int, set[int]] = {}
        while heap:
            cost, variable = heappop(heap)
            if variable in bags or cost != prices[variable]:
                continue
            bags[variable] = others = around[variable]
            work += len(others) ** 2 // 8
            if work > 2 * most:
                return None
            for other in others:
                around[other] |= others
                around[other] -= {other, variable}
            for other in others:
                prices[other] = price(other)
                heappush(heap, (prices[other], other))
        return Decomposition(self.bits, bags)


class Decomposition:
    """A tree of variables, from each one's neighbours at the time that it was eliminated."""

    def __init__(self, bits: list[float], bags: dict[int, set[int]]) -> None:
        self._n = len(bits)
        self._bags = bags
        self._position = {variable: n for n, variable in enumerate(bags)}
        self._parent = {
            variable: min(others, key=self._position.__getitem__, default=-1)
            for variable, others in bags.items()
        }
        self._weights = [
            bits[variable] + sum([bits[other] for other in others])
            for variable, others in bags.items()
        ]

    def _sizes(self, nodes: Iterable[int]) -> dict[int, int]:
        sizes = dict.fromkeys(nodes, 1)
        for node, size in sizes.items():
            if (parent := self._parent[node]) in sizes:
                sizes[parent] += size
        return sizes

    def top_down(self) -> Order:
        ranks = [0] * self._n
        for variable, position in self._position.items():
            ranks[variable] = len(self._bags) - position
        sizes = self._sizes(self._bags).values()
        costs = (
            w + math.log2(n + _NODE_OVERHEAD) for w, n in zip(self._weights, sizes, strict=True)
        )
        return Order(_log_sum(costs), ranks)

    def depth_first(self) -> list[int]:
        """Parents first and the largest subtree last, so that few ancestors ever wait at once."""
        sizes = self._sizes(self._bags)
        children: dict[int, list[int]] = {}
        for node in sorted(sizes, key=lambda node: -sizes[node]):
            children.setdefault(self._parent[node], []).append(node)
        order, stack = [], children.get(-1, [])
        while stack:
            order.append(stack.pop())
            stack += children.get(order[-1], ())
        return order

    def centroid_bits(self) -> float:
        """Halving the tree keeps the depth low, but a part then has two borders."""
        depth = math.log2(len(self._bags) + 1)
        return _log_sum(2 * weight for weight in self._weights) + math.log2(depth + _NODE_OVERHEAD)

    def centroid_ranks(self) -> list[int]:
        ranks = [-1] * self._n
        pending = [(tree, 0) for tree in self._trees(list(self._bags))]
        while pending:
            nodes, depth = pending.pop()
            centre = next(n for n, size in self._sizes(nodes).items() if 2 * size > len(nodes))
            for variable in (centre, *self._bags[centre]):
                if ranks[variable] < 0:
                    ranks[variable] = depth
            nodes.remove(centre)
            pending += [(tree, depth + 1) for tree in self._trees(nodes)]
        return [max(rank, 0) for rank in ranks]

    def _trees(self, nodes: list[int]) -> list[list[int]]:
        """The connected pieces, each with children before parents."""
        trees = []
        tree_of: dict[int, list[int]] = {}
        for node in reversed(nodes):
            tree = tree_of.get(self._parent[node])
            if tree is None:
                tree = []
                trees.append(tree)
            tree_of[node] = tree
            tree.append(node)
        return [tree[::-1] for tree in trees]
