"""What a spreadsheet holds for its readers, and a problem would take for data."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from cspdsl.inputs.scalars import NUMBER
from cspdsl.inputs.sheets import Row, Sheet, cell_span
from cspdsl.model.diagnostics import Diagnostic
from cspdsl.model.values import Value
from cspdsl.model.wording import quoted

_NUMBERS = frozenset({int, Fraction})
_TOTAL = re.compile(r"(?i)(?:grand )?(?:totals?|totale|sum|summe|gesamt)\s*:?")
# A number with a unit or an accountant's sign, or what a program writes for a missing one.
_FAILED_NUMBER = re.compile(
    r"(?i)(?:[^\w]{1,3}|[^\W\d]+ )\d[\d., ]*\W*|\d[\d., ]*(?:\W{1,2}| [^\W\d]+)"
    r"|(?![0-9]+$)[\d．]+|#[a-z/0]+[!?]?|n/?a|nan|-?inf(?:inity)?|[-–—?]"
)


def sheet_warnings(sheet: Sheet, rows: Sequence[tuple[Value, ...]]) -> Iterator[Diagnostic]:
    """The doubts about a table, whose cells were read as `rows`."""
    if len(rows) < 2:
        return
    columns = list(zip(*rows, strict=True))
    numeric = [at for at, column in enumerate(columns) if _is_mostly_numbers(column)]
    if not numeric:
        return
    if _is_data(sheet.header, numeric):
        message = "this row looks like data, but it is read as the header"
        yield _row_warning(sheet, sheet.header, message, "add a row of column names above it")
    heading = _is_heading(rows, numeric)
    if heading:
        message = "this row looks like part of the header, but it is read as data"
        yield _row_warning(sheet, sheet.rows[0], message, "keep one header row")
    if _is_total(rows, numeric):
        message = "this row looks like a total, but it is read as data"
        yield _row_warning(sheet, sheet.rows[-1], message, "remove it")
    for at in numeric:
        for row, value in zip(sheet.rows[heading:], columns[at][heading:], strict=True):
            if type(value) is str and _FAILED_NUMBER.fullmatch(value[:100]):
                message = f"{quoted(value)} is read as text, in a column of numbers"
                hint = "write a plain number, or leave the cell empty for `none`"
                span = cell_span(sheet, row, value)
                yield Diagnostic("text-among-numbers", message, span, hint, "warning")
                break


def _is_mostly_numbers(column: Sequence[Value]) -> bool:
    types = list(map(type, column))
    return types.count(int) + types.count(Fraction) >= max(types.count(str), 1)


def _is_data(header: Row, numeric: list[int]) -> bool:
    cells = [header.cells[at] for at in numeric]
    if not all(header.cells) or not all(NUMBER.fullmatch(c.replace(",", ".")) for c in cells):
        return False
    # A matrix numbers its columns, or names them for years.
    if len(cells) < 2 or not all(cell.isdigit() and len(cell) < 10 for cell in cells):
        return True
    first = int(cells[0])
    return list(map(int, cells)) != list(range(first, first + len(cells)))


def _is_heading(rows: Sequence[tuple[Value, ...]], numeric: list[int]) -> bool:
    """Whether the first row alone has words in the columns of numbers, and in several."""
    words = [at for at in numeric if type(rows[0][at]) is str and rows[0][at] != "*"]
    return (
        len(words) > 1
        and not any(type(rows[0][at]) in _NUMBERS for at in numeric)
        and not any(type(row[at]) is str for at in words for row in rows[1:])
    )


def _is_total(rows: Sequence[tuple[Value, ...]], numeric: list[int]) -> bool:
    last = rows[-1]
    return any(type(cell) is str and _TOTAL.fullmatch(cell) for cell in last) and any(
        last[at] == sum(v for row in rows[:-1] if isinstance(v := row[at], int | Fraction))
        for at in numeric
    )


def _row_warning(sheet: Sheet, row: Row, message: str, hint: str) -> Diagnostic:
    return Diagnostic("suspect-row", message, sheet.source.line_span(row.line), hint, "warning")
