"""Private, cheap ways for the commands to write a solution set out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, TypeVar

from cspdsl.analysis.bundles import cells
from cspdsl.analysis.tallies import column_tallies
from cspdsl.api.solutions import SolutionSet
from cspdsl.diagram._walk import Cursor
from cspdsl.model.runs import values_at
from cspdsl.model.values import Domain, Value

if TYPE_CHECKING:
    from cspdsl.analysis.choices.folding import Folding

Cell = TypeVar("Cell")


def bundle_cells(
    solutions: SolutionSet, cell: Callable[[int, Domain], Cell], largest_first: bool = False
) -> Iterator[tuple[Cell, ...]]:
    """Each bundle as a tuple of `cell(column, values)`, which is seldom called twice alike."""
    return cells(solutions._solved, cell, largest_first)


def row_cells(
    solutions: SolutionSet, cell: Callable[[int, Value], Cell]
) -> Iterator[tuple[Cell, ...]]:
    """Each solution as a tuple of `cell(column, value)`, which is seldom called twice alike."""
    solved = solutions._solved

    @lru_cache(1 << 16)
    def convert(place: int, position: int) -> Cell:
        return cell(place, solved.tables[place][position])

    if solved.is_explicit:
        return Cursor(solved.diagram, convert=convert, expand=True)
    places = range(len(solved.columns))
    return (tuple(map(convert, places, row)) for row in solved.part.rows())


def folded(solutions: SolutionSet) -> SolutionSet:
    """For people: with one column for Booleans of which at most one holds, if it has a diagram."""
    solved = folding(solutions).solved(solutions._solved)
    if solved is solutions._solved:
        return solutions
    return SolutionSet(solved, solutions.search, solutions.stats)


def folding(solutions: SolutionSet, names: Sequence[str] | None = None) -> Folding:
    """As `folded`, for single solutions and bundles."""
    from cspdsl.analysis.choices.folding import Folding

    return Folding(solutions.problem, solutions.variables if names is None else names)


def still_to_fold(solutions: SolutionSet) -> Folding | None:
    """Of a set that `folded` had to leave as it is, the choices to fold in each row."""
    if is_explicit(solutions) or not (columns := folding(solutions)).choices:
        return None
    return columns


def folded_domains(solutions: SolutionSet) -> Mapping[str, Sequence[Value]]:
    """The columns of a result of `folded`, once `still_to_fold` is applied."""
    if (columns := still_to_fold(solutions)) is None:
        return solutions.domains
    own = solutions.domains
    return {n: columns.domain(n) if n in columns.choices else own[n] for n in columns.names}


def folded_values(solutions: SolutionSet) -> dict[str, Domain]:
    """As `possible_values`, for the columns of `folded_domains`."""
    possible = possible_values(solutions)
    if (columns := still_to_fold(solutions)) is None:
        return possible
    solved = solutions._solved
    found = column_tallies(solved)
    return {
        name: columns.possible(solved, name, found) if name in columns.choices else possible[name]
        for name in columns.names
    }


def is_explicit(solutions: SolutionSet) -> bool:
    """False if the set has an implicit part, whose bundles may come in no order of size."""
    return solutions._solved.is_explicit


def has_values_at_hand(solutions: SolutionSet, most: int) -> bool:
    """Whether `possible_values` is quicker than the count was. It tallies at most so many."""
    solved = solutions._solved
    few = sum(len(column.domain) for column in solved.columns) <= most
    return solved.is_explicit or (few and not solved.part.tallies_by_solving)


def possible_values(solutions: SolutionSet) -> dict[str, Domain]:
    """For each variable, the values that it has in some solution found."""
    solved = solutions._solved
    shared = lru_cache(1 << 12)(values_at)
    return {
        name: shared(domain, runs)
        for (name, domain), runs in zip(solved.columns, solved.possible(), strict=True)
    }
