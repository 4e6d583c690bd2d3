"""`-o plan.xlsx`: the table that would be CSV, and a grid for each array of two dimensions."""

from __future__ import annotations

import csv
import datetime
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, TypeAlias

from xlsxwriter import Workbook  # type: ignore[import-untyped]

from cspdsl.api.exchange.csv_cells import read_cell
from cspdsl.api.files import ROWS_SHEET, WORKBOOK_AUTHOR, atomic_write
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.output.forms import Bounded
from cspdsl.inputs.scalars import literal
from cspdsl.model.problem import Array
from cspdsl.model.text import value_text
from cspdsl.model.values import Domain, Value

if TYPE_CHECKING:
    from cspdsl.api.solutions import SolutionSet

Cell: TypeAlias = bool | int | float | str | None

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 2**20 - 1, 2**14, 2**15 - 1  # that Excel opens
_MOST_GRIDS = 100  # solutions
_DIGITS = 15  # that a spreadsheet keeps
_MEASURES = ("share", "low", "high")  # columns that are rounded anyway


class _Table(Bounded):
    """Takes CSV, up to what a sheet holds."""

    _lines = 0

    def write(self, text: str, /) -> int:
        self._lines += text.count("\n")
        self.require_room(self._lines - 1)
        return super().write(text)


def _too_much(what: str) -> CommandError:
    return CommandError(f"a sheet holds at most {what}: write CSV instead", ExitCode.USAGE)


@contextmanager
def workbook_output(path: str, solutions: SolutionSet | None) -> Iterator[Bounded]:
    """The `solutions` tell the symbol `12` from a number, and have the arrays."""
    yield (table := _Table(_MOST_ROWS, "a sheet"))
    table.seek(0)
    packed = io.BytesIO()
    with TemporaryDirectory() as scratch:
        book = Workbook(packed, {"constant_memory": True, "tmpdir": scratch})
        # With a fixed date, the same result is the same file.
        book.set_properties({"author": WORKBOOK_AUTHOR, "created": datetime.datetime(2000, 1, 1)})
        try:
            rows = _typed(csv.reader(table), solutions.domains if solutions is not None else {})
            _fill(book, rows, solutions.problem.arrays if solutions is not None else ())
        except csv.Error:
            raise _too_much(f"{_LONGEST_TEXT:,} characters in a cell") from None
        finally:
            book.close()
    with atomic_write(path) as stream:
        stream.buffer.write(packed.getbuffer())


def _typed(
    rows: Iterator[list[str]], domains: Mapping[str, Sequence[Value]]
) -> Iterator[Sequence[Cell]]:
    names = [name.removeprefix("'") for name in next(rows, [])]
    if len(names) > _MOST_COLUMNS:
        raise _too_much(f"{_MOST_COLUMNS:,} columns")
    yield names

    @lru_cache(1 << 16)
    def cell(name: str, text: str) -> Cell:
        if name in domains:
            value = read_cell(text, domains[name])
            return text if isinstance(value, Domain) else _cell(value)
        if name in _MEASURES and re.fullmatch(r"[0-9]\.[0-9]+(?:e-[0-9]+)?", text):
            return float(text)
        is_plain = value_text(value := literal(text)) == text or not text
        return _cell(value) if is_plain and value != text else text.removeprefix("'")

    by_variable = names[:2] == ["variable", "value"] and "value" not in domains
    for row in rows:
        owners = [names[0], row[0].removeprefix("'"), *names[2:]] if by_variable else names
        yield list(map(cell, owners, row))


def _cell(value: Value) -> Cell:
    """A number that a spreadsheet would round is text."""
    if value is None or isinstance(value, bool):
        return value
    text = value_text(value)
    if isinstance(value, int | Fraction) and "/" not in text and len(text) < 100:
        digits = Decimal(text).as_tuple().digits
        return float(text) if len(digits) <= _DIGITS else text
    return text or "'"


def _fill(book: Any, rows: Iterator[Sequence[Cell]], arrays: Sequence[Array]) -> None:
    bold, sheet = book.add_format({"bold": True}), book.add_worksheet(ROWS_SHEET)
    names, first = next(rows), []
    sheet.freeze_panes(1, 0)
    _put(sheet, 0, names, bold)
    height = 0
    for height, row in enumerate(rows, 1):
        _put(sheet, height, row)
        first += [row] * (height <= _MOST_GRIDS)
    _fit(sheet, [names, *first])
    places = {name: at for at, name in enumerate(names)}
    titles = {ROWS_SHEET.lower(), "history"}  # Excel keeps that one for itself
    for array in arrays if first else ():
        cells = {key: places[own.name] for key, own in array.cells.items() if own.name in places}
        if not cells or len(next(iter(cells))) != 2:
            continue
        title = re.sub(r"[][:*?/\\'\x00-\x1f]", "_", array.name)[:26]
        title = f"{title} {len(titles)}" if title.lower() in titles else title
        titles.add(title.lower())
        sheet, lines = book.add_worksheet(title), _grids(array.name, cells, first, height)
        for at, (line, is_heading) in enumerate(lines):
            _put(sheet, at, line, bold if is_heading else None, bold)
        _fit(sheet, [line for line, _ in lines])


def _grids(
    name: str, cells: Mapping[tuple[Value, ...], int], rows: Sequence[Sequence[Cell]], total: int
) -> list[tuple[list[Cell], bool]]:
    """One below the other. Each line says whether it is a heading."""
    down, across = ([*dict.fromkeys(key[at] for key in cells)] for at in (0, 1))
    if len(across) >= _MOST_COLUMNS:
        raise _too_much(f"{_MOST_COLUMNS:,} columns")
    rows = rows[: max(_MOST_ROWS // (len(down) + 3), 1)]
    lines: list[tuple[list[Cell], bool]] = []
    for number, row in enumerate(rows, 1):
        lines.append(([f"{name} #{number}" if total > 1 else name, *map(_cell, across)], True))
        for a in down:
            line = (row[cells[a, b]] if (a, b) in cells else None for b in across)
            lines.append(([_cell(a), *line], False))
        lines.append(([], False))
    if len(rows) < total:
        lines.append(([f"{total - len(rows):,} more are in the sheet {ROWS_SHEET}."], False))
    return lines


def _put(sheet: Any, at: int, row: Sequence[Cell], style: Any = None, lead: Any = None) -> None:
    """`write` would make a formula or a link of some text."""
    for column, cell in enumerate(row):
        own = style if column or lead is None else lead
        if isinstance(cell, str):
            if len(cell) > _LONGEST_TEXT:
                raise _too_much(f"{_LONGEST_TEXT:,} characters in a cell")
            sheet.write_string(at, column, cell, own)
        elif isinstance(cell, bool):
            sheet.write_boolean(at, column, cell, own)
        elif cell is not None:
            sheet.write_number(at, column, cell, own)


def _fit(sheet: Any, rows: Sequence[Sequence[Cell]]) -> None:
    widths: dict[int, int] = {}
    for column, cell in chain.from_iterable(map(enumerate, rows)):
        widths[column] = max(widths.get(column, 0), len(str(cell)))
    for column, width in widths.items():
        sheet.set_column(column, column, min(width + 2, 40))
