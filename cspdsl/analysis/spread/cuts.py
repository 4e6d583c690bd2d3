"""A diagram as a union of products, each of a half over some columns and a half over the others."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import reduce
from itertools import accumulate, chain, combinations, product
from operator import or_
from typing import Final, TypeAlias, TypeVar

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.recording import AND, LEAF
from cspdsl.model.runs import length_of

_T = TypeVar("_T")
_Nodes: TypeAlias = tuple[int, ...]  # whose product is a right half

_MOST_STEPS: Final = 1_000_000  # in looking for a cut
_ENTRIES_IN_A_STEP: Final = 20  # so that looking costs a small part of what it may save
_MOST_SWAPPED: Final = 12  # columns; of more, only one at a time changes sides
_STEPS_OF_A_CUT: Final = 200_000


class _TangledError(Exception):
    """A cut has too many products."""


class Cuts:
    """A cut is the bits of its left columns. Only the values of `listed` columns make entries."""

    def __init__(self, diagram: Diagram, listed: Collection[int], poll: Callable[[], None]) -> None:
        self._diagram, self._poll = diagram, poll
        self._columns: dict[int, int] = {}  # by node, as bits
        self._sizes: dict[int, int] = {}  # by node, no fewer than its entries
        self._same: dict[int, int] = {}  # by node, the first that has its content
        # By column, the most columns that a choice of its values bears on.
        self._heights = dict.fromkeys(range(diagram.width), 0)
        self._steps = 0
        first: dict[object, int] = {}
        for node in diagram.nodes():
            content: object
            if (kind := diagram.kind(node)) == LEAF:
                content = at, runs = diagram.leaf(node)
                self._columns[node] = 1 << at
                self._sizes[node] = length_of(runs) if at in listed else 1
            else:
                below = diagram.children(node)
                content = (*sorted(map(self._same.__getitem__, below)), None, kind)
                self._columns[node] = reduce(or_, map(self._columns.__getitem__, below), 0)
                for leaf in (child for child in below if diagram.kind(child) == LEAF):
                    at = diagram.leaf(leaf)[0]
                    self._heights[at] = max(self._heights[at], self._columns[node].bit_count())
                sizes = map(self._sizes.__getitem__, below)
                self._sizes[node] = math.prod(sizes) if kind == AND else sum(sizes)
            self._same[node] = first.setdefault(content, node)

    def cheapest(self, most: int) -> int | None:
        """A cut whose halves have at most so many entries. None if none is met.

        The first to be tried go across the diagram, from the middle out. Local search goes on.
        """
        if 4 * self._sizes[self._diagram.root] > most**2:
            return None
        moves = [1 << at for at in sorted(self._heights, key=self._heights.__getitem__)[::-1]]
        across = [*accumulate(moves, initial=0)]
        trials = sorted(across, key=lambda cut: abs(2 * cut.bit_count() - len(moves)))
        if len(moves) <= _MOST_SWAPPED:
            moves += [a | b for a, b in combinations(moves, 2)]
        tried: set[int] = set()
        best, least = 0, math.inf
        while trials and self._steps < min(_MOST_STEPS, least / _ENTRIES_IN_A_STEP):
            tried.add(cut := trials.pop(0))
            if (work := self._work(cut)) < least:
                best, least = cut, work
            trials = trials or [best ^ move for move in moves if best ^ move not in tried]
        return best if least <= most else None

    def _work(self, left: int) -> float:
        size: Callable[[int], int] = self._sizes.__getitem__
        try:
            found: dict[_Nodes, int] = self.products(left, size, math.prod, sum)
        except _TangledError:
            return math.inf
        return sum(half + math.prod(map(size, nodes)) for nodes, half in found.items())

    def products(
        self,
        left: int,
        value: Callable[[int], _T],
        times: Callable[[list[_T]], _T],
        plus: Callable[[list[_T]], _T],
    ) -> dict[_Nodes, _T]:
        """For each right half, the value of the left half that goes with it."""
        diagram, stop = self._diagram, self._steps + _STEPS_OF_A_CUT
        known: dict[int, dict[_Nodes, _T]] = {}

        def cut(node: int) -> dict[_Nodes, _T]:
            if (node := self._same[node]) in known:
                return known[node]
            if not self._columns[node] & ~left:
                return {(): value(node)}
            is_product = diagram.kind(node) == AND
            if not self._columns[node] & left and not is_product:
                return {(node,): times([])}
            below = [cut(child) for child in diagram.children(node)]
            self._steps += len(below) + (math.prod if is_product else sum)(map(len, below))
            if self._steps > stop:
                raise _TangledError
            options = defaultdict(list)
            if is_product:
                for parts in product(*(some.items() for some in below)):
                    nodes = tuple(sorted(chain.from_iterable(own for own, _ in parts)))
                    options[nodes].append(times([half for _, half in parts]))
            else:
                for nodes, half in chain.from_iterable(some.items() for some in below):
                    options[nodes].append(half)
            known[node] = {k: plus(some) if some[1:] else some[0] for k, some in options.items()}
            return known[node]

        self._poll()
        return cut(diagram.root)
