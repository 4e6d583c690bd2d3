"""Rows on their way to and from a caller, who may have objects of its own or want floats."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from operator import getitem
from typing import Any, Final, TypeAlias

from cspdsl.analysis.solved import Solved
from cspdsl.api.spaces import Space
from cspdsl.diagram._walk import named
from cspdsl.model.values import Domain, Steps, Value

Assignment: TypeAlias = Mapping[str, object]
Row: TypeAlias = Assignment | Sequence[object]

_LONGEST_TABLE: Final = 100_000


class Rows:
    """Translates for one set."""

    def __init__(self, solved: Solved) -> None:
        self._solved = solved

    def tables(self, floats: bool = False) -> list[Sequence[Any]]:
        """For each column, what the caller gets for each position."""
        if floats:
            return self._float_tables
        if isinstance(problem := self._solved.problem, Space):
            return [problem.objects[name] for name in self._solved.names]
        return self._solved.tables

    @cached_property
    def _float_tables(self) -> list[Sequence[Any]]:
        columns = zip(self.tables(), self._solved.columns, strict=True)
        return [_with_floats(table, domain) for table, (_, domain) in columns]

    def at_indexes(self, indexes: Iterable[int]) -> list[dict[str, Any]]:
        solved, tables = self._solved, self.tables()
        return list(named(solved.names, (solved.row(index, tables) for index in indexes)))

    def at_positions(self, rows: Iterable[Sequence[Any]], floats: bool) -> list[dict[str, Any]]:
        """Positions past the last variable are left out."""
        tables = self.tables(floats)
        return list(named(self._solved.names, (tuple(map(getitem, tables, row)) for row in rows)))

    def theirs(self, rows: Iterable[Sequence[Value]], floats: bool) -> list[dict[str, Any]]:
        domains = [domain for _, domain in self._solved.columns]
        return self.at_positions((list(map(Domain.find, domains, row)) for row in rows), floats)

    def ours(self, row: Assignment) -> Assignment:
        if isinstance(problem := self._solved.problem, Space):
            return {name: problem.ours(name, value) for name, value in row.items()}
        return row

    def whole(self, row: Row) -> Assignment:
        """As `ours`, for a row that must give every variable."""
        names = self._solved.names
        if not isinstance(row, Mapping):
            if len(row) != len(names):
                raise ValueError(f"expected {len(names)} values, one for each variable")
            row = dict(zip(names, row, strict=True))
        if missing := [name for name in names if name not in row]:
            for name in row:
                self._solved.place(name)  # a misspelt name is the likelier fault
            raise ValueError(f"the row has no value for {missing[0]!r}")
        return self.ours(row)


def assignments_in(rows: Iterable[Assignment]) -> list[Assignment]:
    listed = list(rows)
    if isinstance(rows, Mapping) or not all(isinstance(row, Mapping) for row in listed):
        raise TypeError("expected a list of assignments, each a mapping of names to values")
    return listed


def as_float(value: Any) -> Any:
    if isinstance(value, Fraction | Decimal):
        return float(value)
    return tuple(map(as_float, value)) if type(value) is tuple else value


def _with_floats(table: Sequence[Any], domain: Domain) -> Sequence[Any]:
    """A column's values with decimals as floats. Among decimals, 1 is 1.0."""
    if any(_has_decimals(part) for part in domain.parts):
        return _Floats(table)[:] if len(table) <= _LONGEST_TABLE else _Floats(table)
    return table if isinstance(table, range | Domain) else tuple(map(as_float, table))


def _has_decimals(part: Steps | tuple[Value, ...]) -> bool:
    some = (part[0], part[min(1, len(part) - 1)]) if isinstance(part, Steps) else part
    return Fraction in map(type, some)


class _Floats(Sequence[Any]):
    def __init__(self, table: Sequence[Any]) -> None:
        self._table = table

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [self[at] for at in range(len(self))[position]]
        value = self._table[position]
        return float(value) if type(value) is int else as_float(value)
