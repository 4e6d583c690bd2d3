"""The tables in a problem's parameters: which columns it reads, and copies with only those."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from cspdsl.language.grounding.fields import column_key
from cspdsl.language.grounding.objects import (
    Header,
    Items,
    Keyed,
    Record,
    Thing,
    make_list,
    record,
)
from cspdsl.model.diagnostics import Diagnostic, whole_file
from cspdsl.model.values import Value

_NAMING = ("name", "title", "label")
ROW_NUMBER = "#"  # the column that tells rows apart where nothing else may


def header_with_gaps(names: Iterable[str | None]) -> Header:
    """A column of None was left out. It keeps its place, and using it is an error."""
    names = list(names)
    message = "this needs a column that was left out of the saved set"
    hint = "compile the problem again, and name the column with `--columns`"
    fault = Diagnostic("unknown-column", message, whole_file("<saved>"), hint)
    header = Header(
        [name or "" for name in names],
        [(at, fault) for at, name in enumerate(names) if name is None],
    )
    vars(header)["gaps"] = names
    return header


def names_with_gaps(header: Header) -> list[str | None]:
    return list(vars(header).get("gaps", header.names))


class Cut(NamedTuple):
    """What stays of a table."""

    kept: frozenset[Value]  # columns' numbers, or the keys of mappings
    closes_up: bool = False  # or each column keeps its place
    gap: str | None = None  # the name of one that is left out; None makes it an error to use


class Table:
    """The rows of one sheet, or the mappings at one depth of a parameter."""

    def __init__(self, param: str, depth: int, header: Header | None) -> None:
        self.param, self.depth, self.header = param, depth, header
        self.rows: list[Any] = []
        self.names: dict[Value, str] = {}  # by column
        if header is not None:
            self.names = {at: n for at, n in enumerate(names_with_gaps(header)) if n is not None}
        self.read: set[Value] = set()
        self.is_read_whole = False

    def matching(self, names: set[str]) -> set[Value]:
        return {column for column, name in self.names.items() if column_key(name) in names}


class _WatchedHeader(Header):
    def __init__(self, table: Table, names: Iterable[str]) -> None:
        self._table = table
        super().__init__(tuple(names))

    def use(self, column: int) -> None:
        self._table.read.add(column)

    def use_all(self, *, compared: bool = False) -> None:
        self._table.is_read_whole = True


class _WatchedEntries(dict[Value, Thing]):
    read: set[Value]

    def __getitem__(self, key: Value) -> Thing:
        self.read.add(key)
        return super().__getitem__(key)

    def get(self, key: Value, default: Any = None) -> Any:
        self.read.add(key)
        return super().get(key, default)


class Tables:
    """All the tables in some parameters."""

    def __init__(self, params: Mapping[str, Thing]) -> None:
        self._params = params
        self._tables: dict[tuple[str, int, Header | None], Table] = {}
        self._copy(self._found)
        self.all = list(self._tables.values())

    def watch(self, read: Callable[[dict[str, Thing]], object]) -> None:
        """Note what `read` takes from each table."""
        headers = {t: _WatchedHeader(t, t.header.names) for t in self.all if t.header}
        mappings: list[tuple[Table, Keyed]] = []

        def watched(table: Table, row: Any) -> Thing:
            if table.header:
                return record(row, headers[table])
            row.entries = _WatchedEntries(row.entries)
            row.entries.read = table.read
            mappings.append((table, row))
            return row  # type: ignore[no-any-return]

        read(self._copy(watched))
        for table, mapping in mappings:
            table.is_read_whole |= "keys" in vars(mapping)  # a cached property

    def cut(self, cuts: Mapping[Table, Cut]) -> tuple[dict[str, Thing], dict[Value, Value]]:
        """The parameters with these cuts made, and what has become of each row of a sheet."""
        sheets = {table: _cut_sheet(table, cut) for table, cut in cuts.items() if table.header}

        def smaller(table: Table, row: Any) -> Any:
            if table in sheets:
                return sheets[table][row]
            if table in cuts:
                row.entries = {k: v for k, v in row.entries.items() if k in cuts[table].kept}
            return row

        return self._copy(smaller), {a: b for rows in sheets.values() for a, b in rows.items()}

    @staticmethod
    def _found(table: Table, row: Any) -> Any:
        table.rows.append(row)
        if table.header is None:
            table.names.update((key, str(key)) for key in row.entries)
        return row

    def _copy(self, change: Callable[[Table, Any], Thing]) -> dict[str, Thing]:
        """`change` gets each row of a sheet, and a new copy of each mapping."""

        def table_at(param: str, depth: int, header: Header | None) -> Table:
            if (key := (param, depth, header)) not in self._tables:
                self._tables[key] = Table(*key)
            return self._tables[key]

        def copied(thing: Thing, param: str, depth: int) -> Thing:
            if type(thing) is Record:
                return change(table_at(param, depth, thing.header), thing)
            if type(thing) is Keyed:
                entries = {key: copied(v, param, depth + 1) for key, v in thing.entries.items()}
                mapping = Keyed(entries, array=thing.array, key_kind=thing.key_kind)
                mapping.is_row = thing.is_row
                return change(table_at(param, depth, None), mapping)
            if type(thing) is tuple or type(thing) is Items:
                return make_list([copied(item, param, depth + 1) for item in thing])
            return thing

        return {name: copied(value, name, 0) for name, value in self._params.items()}


def _cut_sheet(table: Table, cut: Cut) -> dict[Value, Value]:
    """Rows that differed still do, by their number if need be."""
    assert table.header is not None
    rows, width = list(dict.fromkeys(table.rows)), len(table.header.names)
    columns = [at for at in range(width) if at in cut.kept or not cut.closes_up]
    names = [table.names[at] if at in cut.kept else cut.gap for at in columns]
    cells = [[row[at] if at in cut.kept else None for at in columns] for row in rows]
    if not names or not _tell_apart(rows, cut.kept):
        spare = next((n for n, at in enumerate(columns) if at not in cut.kept), len(names))
        names[spare : spare + 1] = [ROW_NUMBER]
        for number, own in enumerate(cells, 1):
            own[spare : spare + 1] = [f"row {number}"]
    header = header_with_gaps(names)
    return {row: record(own, header) for row, own in zip(rows, cells, strict=True)}


def _tell_apart(rows: list[Any], columns: frozenset[Any]) -> bool:
    return len({tuple([row[at] for at in columns]) for row in rows}) == len(rows)


def with_a_name(table: Table, kept: frozenset[Value]) -> frozenset[Value]:
    """Where those columns do not tell the rows apart, the one that names them, if any does."""
    rows = list(dict.fromkeys(table.rows))
    if kept and _tell_apart(rows, kept):
        return kept
    for at in [*sorted(table.matching(set(_NAMING)), key=str), 0]:
        is_text = at in table.names and all(isinstance(row[at], str) for row in rows)
        if is_text and _tell_apart(rows, kept | {at}):
            return kept | {at}
    return kept
