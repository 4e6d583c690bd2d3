"""Undirected graphs, and what the operators on them mean."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TypeVar

from cspdsl.model.algebra.classes import Classes
from cspdsl.model.values import Value

_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Graph:
    """Nodes are numbered from 0. Edges may be parallel, and may join a node to itself.

    Two parallel edges make a ring, and so does such an edge alone.
    """

    nodes: int
    edges: tuple[tuple[int, int], ...]
    names: tuple[Value, ...]

    def split(self, args: Sequence[_T]) -> tuple[Sequence[_T], Sequence[_T]]:
        """An operator's arguments for the edges, and those for the nodes if it has any."""
        return args[: len(self.edges)], args[len(self.edges) :]

    def components(self, holds: Sequence[bool]) -> int:
        used, present = self.split(holds)
        classes = Classes(self.nodes)
        for a, b in compress(self.edges, used):
            if present[a] and present[b]:
                classes.join((a, b))
        return sum(classes[node] == node for node in compress(range(self.nodes), present))

    def is_acyclic(self, used: Sequence[bool]) -> bool:
        return sum(used) + self.components([*used, *[True] * self.nodes]) == self.nodes

    def is_loop(self, used: Sequence[bool]) -> bool:
        return self._is_one_line(used, [False] * self.nodes)

    def is_path(self, holds: Sequence[bool]) -> bool:
        used, ends = self.split(holds)
        return sum(ends) == 2 and self._is_one_line(used, ends)

    def _is_one_line(self, used: Sequence[bool], ends: Sequence[bool]) -> bool:
        degree = Counter(node for edge in compress(self.edges, used) for node in edge)
        if any(degree[node] + is_end not in (0, 2) for node, is_end in enumerate(ends)):
            return False
        return self.components([*used, *(degree[node] > 0 for node in range(self.nodes))]) == 1
