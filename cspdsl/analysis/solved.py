"""A part together with what it means: the subject of every question in this package."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import getitem
from typing import Any, TypeVar

from cspdsl.analysis.given import as_choice, as_value
from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram._edit import split
from cspdsl.diagram._walk import Cursor
from cspdsl.diagram.part import Part
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.parts.product import alone, factors
from cspdsl.diagram.recording import from_bundles
from cspdsl.engine.options import Column, Optimum, Outcome
from cspdsl.engine.prepare.columns import declared_columns
from cspdsl.model.budget import Status
from cspdsl.model.problem import Problem
from cspdsl.model.runs import Runs, runs_of, values_at
from cspdsl.model.text.wording import nearest
from cspdsl.model.values import Domain, Steps, Value

_LARGEST_TABLE = 4096
_T = TypeVar("_T")


class PartialError(ValueError):
    """The question needs every solution, and the search stopped early."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status

    def __str__(self) -> str:
        return f"this needs the whole solution set, but the search ended as {self.status!r}"


def unknown_variable(name: object, known: Iterable[str], problem: Problem) -> ValueError:
    cells = [v.name for a in problem.arrays if a.name == name for v in a.cells.values()]
    if cells:
        hint = f": name each cell of the array, as in {cells[0]!r}"
    elif any(variable.name == name for variable in problem.variables):
        hint = ": it is left out of this set, as by `show`"
    else:
        near = nearest(str(name), known)
        hint = f": did you mean {near!r}?" if near else ""
    return ValueError(f"the solutions have no variable {name!r}{hint}")


class _Memo(dict[Any, Any]):
    """Work that a set shares with those narrowed from it. A pickle leaves it behind."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Memo, ()


@dataclass(frozen=True, eq=False)
class Solved:
    """The solutions of `problem` that meet the `choices`, on some or all of its columns."""

    problem: Problem
    columns: tuple[Column, ...]
    part: Part  # over all the columns
    status: Status
    optimum: Optimum | None
    choices: tuple[tuple[str, Domain], ...] = ()
    memo: dict[Any, Any] = field(default_factory=_Memo)

    @staticmethod
    def of(problem: Problem, outcome: Outcome) -> Solved:
        return Solved(problem, outcome.columns, outcome.whole(), outcome.status, outcome.optimum)

    @staticmethod
    def unsolved(problem: Problem) -> Solved:
        """A partial set with no solution yet."""
        columns = declared_columns(problem)
        return Solved(problem, columns, _nothing(len(columns)), "first", None)

    @property
    def is_explicit(self) -> bool:
        """Whether `diagram` is at hand."""
        return isinstance(self.part, Explicit)

    @cached_property
    def diagram(self) -> Diagram:
        """For where only a diagram will do. An implicit part may raise TooLargeError."""
        return self.part.spelled_out()

    def rows(self, tables: list[Sequence[_T]]) -> Iterator[tuple[_T, ...]]:
        """Each solution, as the entries at its positions."""
        if self.is_explicit:
            return Cursor(self.diagram, tables=tables)
        return (tuple(map(getitem, tables, row)) for row in self.part.rows())

    def row(self, index: int, tables: list[Sequence[_T]]) -> list[_T]:
        if self.is_explicit:
            return self.diagram.solution(index, tables)
        return list(map(getitem, tables, self.part.solution(index)))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def tables(self) -> list[Sequence[Value]]:
        """For each column, the quickest thing to index by a position."""
        domains = {column.domain for column in self.columns}
        tables = {domain: _table(domain) for domain in domains}
        return [tables[column.domain] for column in self.columns]

    def require_complete(self) -> None:
        if self.status != "complete":
            raise PartialError(self.status)

    def place(self, name: str) -> int:
        if name not in self.places:
            raise unknown_variable(name, self.names, self.problem)
        return self.places[name]

    def positions(self, assignment: Mapping[str, object]) -> list[int] | None:
        """By column, with -1 where nothing is given. None if a value is outside its domain."""
        positions = [-1] * len(self.columns)
        places = [self.place(name) for name in assignment]
        for place, value in zip(places, assignment.values(), strict=True):
            position = self.columns[place].domain.find(as_value(value))
            if position is None:
                return None
            positions[place] = position
        return positions

    def admits(self, assignment: Mapping[str, object]) -> bool:
        """Whether some solution has all of these values."""
        positions = self.positions(assignment)
        return positions is not None and self.part.admits(positions)

    def possible(self) -> list[Runs]:
        """For each column, the positions that some solution has."""
        return self.part.possible()

    def narrow(self, choices: Mapping[str, object]) -> Solved:
        made: list[tuple[str, Domain]] = []
        allowed: dict[int, Runs] = {}
        for name, given in choices.items():
            place = self.place(name)
            domain = self.columns[place].domain
            made.append((name, as_choice(given, domain)))
            allowed[place] = runs_of(domain, made[-1][1])
        return replace(self, part=self.part.narrowed(allowed), choices=(*self.choices, *made))

    def within(self, allowed: Mapping[int, Runs]) -> Solved:
        """As `narrow`, by positions."""
        columns = {self.columns[place]: runs for place, runs in allowed.items()}
        choices = {name: values_at(domain, runs) for (name, domain), runs in columns.items()}
        return self.narrow(choices) if choices else self

    def emptied(self) -> Solved:
        return replace(self, part=_nothing(len(self.columns)), memo=_Memo())

    def groups(self) -> list[Solved]:
        """Each implicit part is a group of its own."""
        groups: list[tuple[list[int], Part]] = []
        for places, part in () if self.part.is_empty else factors(self.part):
            pieces = split(part.diagram) if isinstance(part, Explicit) else []
            groups += (([places[at] for at in own], Explicit(piece)) for own, piece in pieces)
            if not pieces:
                groups.append((places, alone(part)))
        if len(groups) < 2:
            return [self]
        return [
            replace(
                self,
                columns=tuple(self.columns[place] for place in places),
                part=part,
                memo=_Memo(),
            )
            for places, part in sorted(groups, key=lambda group: group[0][0])
        ]


def _nothing(width: int) -> Part:
    return Explicit(Diagram(*from_bundles([]), width))


def _table(domain: Domain) -> Sequence[Value]:
    if len(domain) <= _LARGEST_TABLE:
        return tuple(domain)
    part, *others = domain.parts
    if not others and not isinstance(part, Steps):
        return part
    if not others and isinstance(part, Steps) and part.denominator == 1:
        return part.numerators
    return domain
