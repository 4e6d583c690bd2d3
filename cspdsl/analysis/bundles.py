"""A solution set as a list of bundles, and as a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import TypeVar

from cspdsl.analysis.solved import Solved
from cspdsl.diagram._diagram import product
from cspdsl.diagram._walk import Cursor
from cspdsl.diagram.ranking import largest_bundles
from cspdsl.diagram.recording import AND, LEAF, OR
from cspdsl.model.runs import Runs, Values, values_at
from cspdsl.model.text import integer_text
from cspdsl.model.values import Value

Cell = TypeVar("Cell")


class Bundle(Mapping[str, Sequence[Value]]):
    """Some values for each variable. Every combination of them is a solution."""

    __slots__ = ("_cells", "_places")

    def __init__(self, places: Mapping[str, int], cells: Sequence[Sequence[Value]]) -> None:
        self._places = places
        self._cells = cells

    @property
    def count(self) -> int:
        """The number of solutions in this bundle."""
        return product(list(map(len, self._cells)))

    def __getitem__(self, name: str) -> Sequence[Value]:
        return self._cells[self._places[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __repr__(self) -> str:
        return f"Bundle({dict(self)!r})"


def cells(
    solved: Solved, cell: Callable[[int, Values], Cell], largest_first: bool = False
) -> Iterator[tuple[Cell, ...]]:
    """Each bundle as a tuple of `cell(column, values)`, whose results are remembered."""
    shared = lru_cache(1 << 12)(values_at)

    @lru_cache(1 << 16)
    def convert(place: int, runs: Runs) -> Cell:
        return cell(place, shared(solved.columns[place].domain, runs))

    if largest_first:
        return largest_bundles(solved.diagram, convert)
    return Cursor(solved.diagram, convert=convert)


def bundles(solved: Solved, largest_first: bool = False) -> Iterator[Bundle]:
    places = solved.places
    return (Bundle(places, row) for row in cells(solved, lambda _, values: values, largest_first))


class Tree:
    """Solutions in nested form, worked out as they are looked at.

    A solution takes any of the `values`, and one alternative from each of the `parts`.
    """

    def __init__(self, solved: Solved, node: int) -> None:
        self._solved = solved
        self._node = node

    @property
    def count(self) -> int:
        return self._solved.diagram.counts()[self._node]

    @cached_property
    def values(self) -> Mapping[str, Sequence[Value]]:
        """The variables that are settled at this level."""
        diagram, columns = self._solved.diagram, self._solved.columns
        leaves = sorted(diagram.leaf(n) for n in self._factors if diagram.kind(n) == LEAF)
        return {columns[at].name: values_at(columns[at].domain, runs) for at, runs in leaves}

    @cached_property
    def parts(self) -> tuple[tuple[Tree, ...], ...]:
        """For each independent group of the other variables, its disjoint alternatives."""
        diagram = self._solved.diagram
        return tuple(
            tuple(Tree(self._solved, child) for child in diagram.flatten(node, OR))
            for node in self._factors
            if diagram.kind(node) == OR
        )

    @cached_property
    def _factors(self) -> list[int]:
        return self._solved.diagram.flatten(self._node, AND)

    def __repr__(self) -> str:
        return f"<Tree of {integer_text(self.count)} solutions: {self.values!r}>"
