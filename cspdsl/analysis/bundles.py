"""A solution set as a list of bundles, and as a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from operator import itemgetter
from typing import NamedTuple, TypeAlias, TypeVar

from cspdsl.analysis.solved import Solved
from cspdsl.analysis.tallies import tallies
from cspdsl.diagram._diagram import Diagram, product
from cspdsl.diagram._walk import Cursor
from cspdsl.diagram.part import Part, TooLargeError
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.parts.product import factors
from cspdsl.diagram.parts.ranking import largest_bundles
from cspdsl.diagram.recording import AND, LEAF, OR
from cspdsl.engine.options import Column
from cspdsl.model.depth import deep
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.runs import Runs, Values, length_of, merged, values_at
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
    """Each bundle as a tuple of `cell(column, values)`, whose results are remembered.

    Where an implicit part is too large to be sorted, the bundles come in its own order.
    """
    shared = lru_cache(1 << 12)(values_at)

    @lru_cache(1 << 16)
    def convert(place: int, runs: Runs) -> Cell:
        return cell(place, shared(solved.columns[place].domain, runs))

    if solved.is_explicit:
        diagram = solved.diagram
        return (
            largest_bundles(diagram, convert) if largest_first else Cursor(diagram, convert=convert)
        )
    found, places = solved.part.bundles(), range(len(solved.columns))
    if largest_first:
        with suppress(TooLargeError):
            found = solved.part.largest_bundles()
    return (tuple(map(convert, places, bundle)) for bundle in found)


def bundles(solved: Solved, largest_first: bool = False) -> Iterator[Bundle]:
    places = solved.places
    return (Bundle(places, row) for row in cells(solved, lambda _, values: values, largest_first))


class Tree:
    """Solutions in nested form, worked out as they are looked at.

    A solution takes any of the `values`, and one alternative from each of the `parts`.
    """

    def __init__(self, count: int, unfold: Callable[[], _Level]) -> None:
        self._count = count
        self._unfold = unfold

    @property
    def count(self) -> int:
        return self._count

    @cached_property
    def values(self) -> Mapping[str, Sequence[Value]]:
        """The variables that are settled at this level."""
        settled = sorted(self._level.settled, key=itemgetter(0))
        return {name: values_at(domain, runs) for _, (name, domain), runs in settled}

    @cached_property
    def parts(self) -> tuple[tuple[Tree, ...], ...]:
        """For each independent group of the other variables, its disjoint alternatives."""
        return tuple(tuple(alternatives) for alternatives in self._level.groups)

    @cached_property
    def _level(self) -> _Level:
        return self._unfold()

    def __repr__(self) -> str:
        return f"<Tree of {integer_text(self.count)} solutions: {self.values!r}>"


class _Level(NamedTuple):
    settled: list[tuple[int, Column, Runs]]  # each after its place in the set
    groups: list[Iterable[Tree]]


_Columns: TypeAlias = list[tuple[int, Column]]  # a part's, each after its place in the set


def tree(solved: Solved) -> Tree:
    if solved.is_explicit:
        return _node_tree(solved.diagram, list(enumerate(solved.columns)), solved.diagram.root)
    return Tree(solved.part.count, partial(_whole_level, solved))


def _whole_level(solved: Solved) -> _Level:
    if solved.part.is_empty:
        return _Level([], [[]])
    whole = _Level([], [])
    for places, part in factors(solved.part):
        columns = [(place, solved.columns[place]) for place in places]
        if isinstance(part, Explicit):
            level = _node_level(part.diagram, columns, part.diagram.root)
        else:
            level = _implicit_level(part, columns, {})
        whole.settled.extend(level.settled)
        whole.groups.extend(level.groups)
    return whole


def _node_tree(diagram: Diagram, columns: _Columns, node: int) -> Tree:
    return Tree(diagram.counts()[node], partial(_node_level, diagram, columns, node))


def _node_level(diagram: Diagram, columns: _Columns, node: int) -> _Level:
    level = _Level([], [])
    for factor in diagram.flatten(node, AND):
        if diagram.kind(factor) == LEAF:
            at, runs = diagram.leaf(factor)
            level.settled.append((*columns[at], runs))
        elif diagram.kind(factor) == OR:
            level.groups.append(
                [_node_tree(diagram, columns, n) for n in diagram.flatten(factor, OR)]
            )
    return level


@deep
def _implicit_level(part: Part, columns: _Columns, taken: dict[int, int]) -> _Level:
    """A part has no nodes to follow, so its tree branches on each value of one column at a time.

    `taken` has the position of each column that is settled above, the latest being this level's.
    """
    if taken:
        part = part.narrowed({part.columns[at]: (n, n + 1) for at, n in taken.items()})
    found = tallies(part, [len(column.domain) for _, column in columns])
    above = set(list(taken)[:-1])
    possible = {
        at: merged((start, stop) for start, stop, n in tally if n)
        for at, tally in enumerate(found)
        if at not in above
    }
    sizes = {at: length_of(runs) for at, runs in possible.items()}
    if product(list(sizes.values())) == part.count:
        return _Level([(*columns[at], runs) for at, runs in possible.items()], [])
    fork = min((at for at in sizes if sizes[at] > 1), key=sizes.__getitem__)
    if sizes[fork] > MAX_DOMAIN:
        raise TooLargeError(f"the tree has more than {MAX_DOMAIN:,} alternatives in one place")
    fixed = {at: runs[0] for at, runs in possible.items() if sizes[at] == 1}
    alternatives = (
        Tree(n, partial(_implicit_level, part, columns, {**taken, **fixed, fork: position}))
        for start, stop, n in found[fork]
        for position in range(start, stop if n else start)
    )
    return _Level([(*columns[at], possible[at]) for at in fixed], [alternatives])
