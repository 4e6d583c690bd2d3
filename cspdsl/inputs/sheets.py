"""CSV as spreadsheets save it: any usual separator, padding, a title, and decimal commas."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from cspdsl.inputs.scalars import NUMBER, read_scalar
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.values import Value
from cspdsl.model.wording import counted, quoted

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([^"\n])"?[ \t]*\n')
# A number with a decimal point or comma, and the other mark or spaces between its thousands.
_WRITTEN_WITH = {
    point: re.compile(
        rf"[-+−]?(?:0|[1-9][0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)"
        rf"(?:[{point}][0-9]+)?(?:[eE][-+]?[0-9]+)?"
    )
    for point, group in (".,", ",.")
}
_ADDRESS = re.compile(r"[0-9]{1,3}(?:\.(?:1[0-9]{2}|2[0-4][0-9]|25[0-5])){3}")  # IP, not billions
_AS_TEXT = re.compile(r'="([^"]*)"')  # how a spreadsheet is kept from reading a number
_NUMBERS = frozenset({int, Fraction})
_TOTAL = re.compile(r"(?i)(?:grand )?(?:totals?|totale|sum|summe|gesamt)\s*:?")
# A number with a unit or an accountant's sign, or what a program writes for a missing one.
_FAILED_NUMBER = re.compile(
    r"(?i)(?:[^\w]{1,3}|[^\W\d]+ )\d[\d., ]*\W*|\d[\d., ]*(?:\W{1,2}| [^\W\d]+)"
    r"|(?![0-9]+$)[\d．]+|#[a-z/0]+[!?]?|n/?a|nan|-?inf(?:inity)?|[-–—?]"
)
_MONEY = re.compile(
    r"[-+−(]?(?:[A-Z]{0,2}[$¢-¥\u20a0-\u20c0] ?[-−]?[\d., ]*\d|\d[\d., ]*[$¢-¥\u20a0-\u20c0])\)?"
)


class Row(NamedTuple):
    line: int
    cells: list[str]  # without their padding


class Sheet(NamedTuple):
    """The text of a table. Every row is as wide as the header."""

    source: Source
    separator: str
    header: Row
    rows: list[Row]


class Table(NamedTuple):
    """A sheet with each cell read as a scalar."""

    sheet: Sheet
    rows: list[tuple[Value, ...]]
    warnings: list[tuple[int | None, Diagnostic]]  # each after its column, if it is about one


def read_table(source: Source, *, lenient: bool = False) -> Table:
    """If `lenient`, a cell that cannot be read stays text, with its error among the warnings."""
    sheet = read_sheet(source)
    texts = {cell for row in sheet.rows for cell in row.cells}
    numerals = Numerals(sheet, texts)
    values: dict[str, Value] = {}
    unread: dict[str, Diagnostic] = {}
    for text in sorted(texts):
        try:
            values[text] = numerals.read(text)
        except ProblemError as cause:
            if not lenient:
                raise
            values[text], unread[text] = text, cause.diagnostics[0]
    errors: dict[int, Diagnostic] = {}
    for row in sheet.rows if unread else ():
        for at, text in enumerate(row.cells):
            if text in unread and at not in errors:
                errors[at] = replace(unread[text], span=cell_span(sheet, row, text))
    rows = [tuple([values[cell] for cell in row.cells]) for row in sheet.rows]
    return Table(sheet, rows, [*errors.items(), *numerals.warnings(), *_doubts(sheet, rows)])


def read_sheet(source: Source, *, keep_empty: bool = False) -> Sheet:
    """A table's cells. `keep_empty` keeps a row of empty cells, such as `,,`."""
    declared = _DECLARED.match(source.text)
    separator = declared[1] if declared else _separator(source)
    rows = list(_rows(source, separator))[bool(declared) :]
    if not any(any(row.cells) for row in rows):
        raise error("empty-table", "this table has no header", source.line_span(1))
    start = _header_position(rows)
    header = rows[start]
    body = [row for row in rows[start + 1 :] if any(row.cells) or (keep_empty and row.cells)]
    width = len(header.cells)
    while not header.cells[width - 1] and not any(
        any(row.cells[width - 1 : width]) for row in body
    ):
        width -= 1
    ragged = [row for row in body if len(row.cells) < width or any(row.cells[width:])]
    if ragged := [row for row in ragged if any(row.cells)]:
        raise ProblemError(_ragged(source, row, width, separator) for row in ragged[:20])
    for row in (header, *body):
        if len(row.cells) != width:
            row.cells[:] = (row.cells + [""] * width)[:width]
    return Sheet(source, separator, header, body)


def _rows(source: Source, separator: str, limit: int | None = None) -> Iterator[Row]:
    # The last line lets an unclosed quote show: it swallows that line too.
    lines = io.StringIO(source.text[:limit] + "\n\n")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line, cells = 1, list[str]()
    start = line
    try:
        for cells in reader:
            yield Row(line, [cell.strip() for cell in cells])
            start, line = line, reader.line_num + 1
    except csv.Error:
        start, cells = line, [""]
    if cells and limit is None:
        hint = 'close it with `"`, and double any quote inside a cell'
        raise error(
            "unclosed-quote", "a quote in this row never ends", source.line_span(start), hint
        )


def _separator(source: Source) -> str:
    """The separator that splits the most rows into the same number of cells, the header too."""

    def merit(separator: str) -> int:
        rows = islice((r.cells for r in _rows(source, separator, 50_000) if any(r.cells)), 100)
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        return max(widths.values(), default=0)

    best = max(_SEPARATORS, key=merit)
    return best if merit(best) else ","


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _is_numeric(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))


def _header_position(rows: list[Row]) -> int:
    """The first row that is neither empty nor part of a title."""
    filled = list(islice((at for at, row in enumerate(rows) if any(row.cells)), 200))
    width = Counter(_filled(rows[at]) for at in reversed(filled)).most_common(1)[0][0]
    for place, at in enumerate(filled[:-1]):
        row, following = rows[at], rows[filled[place + 1]]
        # A title is narrower than the table, and alone in its row or set off by an empty one.
        apart = any(
            b > a + 1 for a, b in zip(filled[place : place + 6], filled[place + 1 :], strict=False)
        )
        lone = _filled(row) == 1 and bool(row.cells[0])
        worded = not any(map(_is_numeric, following.cells))
        if lone and width > 1:
            if all(map(_is_numeric, following.cells)) and len(row.cells) == 1 and not apart:
                return at  # one name over several columns: the rows are ragged
        elif not apart or not _is_title(rows, filled[place:], width, worded):
            return at
    return filled[-1]


def _is_title(rows: list[Row], filled: list[int], width: int, worded: bool) -> bool:
    """Whether a row that an empty one follows closely stands above the real header."""
    gap = next(n for n in range(1, len(filled)) if filled[n] > filled[n - 1] + 1)
    header, *body = (rows[at].cells for at in filled[gap:])
    if not body or not all(header[:width]) or any(map(_is_numeric, header)):
        return False
    if all(len(rows[at].cells) < len(header) for at in filled[:gap]):
        return True
    columns = zip(*body, strict=False)
    return gap == 1 and worded and len(body) > 1 and any(all(map(_is_numeric, c)) for c in columns)


def _ragged(source: Source, row: Row, width: int, separator: str) -> Diagnostic:
    message = f"this row has {counted(len(row.cells), 'cell')}, and the header has {width}"
    hint = "leave a cell empty for `none`, but keep its separator"
    if len(row.cells) > width:
        sign = "a tab" if separator == "\t" else quoted(separator)
        hint = f"put a cell that holds {sign} in quotes"
    return Diagnostic("ragged-row", message, source.line_span(row.line), hint)


class Numerals:
    """How the `texts` of a sheet write their numbers: with a decimal point, or a comma."""

    def __init__(self, sheet: Sheet, texts: Iterable[str]) -> None:
        self.sheet = sheet
        self._marks = {
            text: [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
            for text in texts
            if not text.isalnum() and not _ADDRESS.fullmatch(text)
        }
        # Numbers that leave no doubt settle those like 1,234 that could go either way.
        self._evident = Counter(marks[0] for marks in self._marks.values() if len(marks) == 1)
        self._usual = "," if sheet.separator == ";" else "."
        self._odd = None  # the mark that is out of place, where there are both
        if len(self._evident) == 2:
            commas = self._evident[","] > self._evident["."] and sheet.separator != ","
            self._odd = "." if commas or self._usual == "," else ","

    def read(self, text: str, expected: Container[Value] = ()) -> Value:
        """A cell as a scalar. The values that are `expected` settle what is otherwise in doubt."""
        if text.startswith("=") and (marked := _AS_TEXT.fullmatch(text)):
            return marked[1]
        marks = self._marks.get(text, [])
        if marks == [self._odd] == [","]:
            return text
        if len(marks) == 2 and ("." in text or "," in text):
            if len(self._evident) == 1:
                marks = list(self._evident)
            elif self._usual in text:
                marks = [self._usual]
            elif len(marks := [m for m in marks if self._number(text, m) in expected]) != 1:
                message = f"{quoted(text)} could be a decimal or a whole number"
                hint = "write it without a thousands separator, or with one more decimal place"
                raise _cell_error(self.sheet, text, "ambiguous-number", message, hint)
        return self._number(text, marks[0] if marks else None)

    def _number(self, text: str, mark: str | None) -> Value:
        plain = text
        if mark:
            plain = re.sub(f"[^-+0-9eE{mark}]", "", text.replace("−", "-")).replace(",", ".")
        try:
            return read_scalar(plain)
        except NumberTooLargeError as cause:
            raise _cell_error(self.sheet, text, "limit", str(cause), None) from None

    def warnings(self) -> Iterator[tuple[int, Diagnostic]]:
        """For the first cell of each column that has the other mark."""
        if self._odd is None:
            return
        kind, mark = ("text", "point") if self._odd == "," else ("a number", "comma")
        for at in range(len(self.sheet.header.cells)):
            for row in self.sheet.rows:
                if self._marks.get(text := row.cells[at]) == [self._odd]:
                    message = (
                        f"{quoted(text)} is read as {kind}: other numbers have a decimal {mark}"
                    )
                    hint = "use one decimal mark throughout the table"
                    span = cell_span(self.sheet, row, text)
                    yield at, Diagnostic("mixed-decimal-marks", message, span, hint, "warning")
                    break


def _cell_error(sheet: Sheet, text: str, code: str, message: str, hint: str | None) -> ProblemError:
    row = next(row for row in sheet.rows if text in row.cells)
    return error(code, message, cell_span(sheet, row, text), hint)


def cell_span(sheet: Sheet, row: Row, text: str) -> Span:
    line = sheet.source.line_span(row.line)
    edge = re.escape(sheet.separator)
    whole = re.search(rf'(?:^|{edge})[\s"]*({re.escape(text)})[\s"]*(?:{edge}|$)', line.text)
    start = line.start + (whole.start(1) if whole else 0)
    return line._replace(start=start, end=min(start + len(text), line.end))


def _doubts(
    sheet: Sheet, rows: Sequence[tuple[Value, ...]]
) -> Iterator[tuple[int | None, Diagnostic]]:
    """What a spreadsheet holds for its readers, and a problem would take for data."""
    columns = list(zip(*rows, strict=True))
    numeric = [
        at for at, column in enumerate(columns) if len(rows) > 1 and _is_mostly_numbers(column)
    ]
    if numeric and _is_data(sheet.header, numeric):
        message = "this row looks like data, but it is read as the header"
        yield None, _row_warning(sheet, sheet.header, message, "add a row of column names above it")
    heading = _is_heading(rows, numeric)
    if heading:
        message = "this row looks like part of the header, but it is read as data"
        yield None, _row_warning(sheet, sheet.rows[0], message, "keep one header row")
    if numeric and _is_total(rows, numeric):
        message = "this row looks like a total, but it is read as data"
        yield None, _row_warning(sheet, sheet.rows[-1], message, "remove it")
    for at, column in enumerate(columns):
        # Where plain numbers are not the rule, `16 GB` and `150%` are likely to be labels.
        doubtful = _FAILED_NUMBER if at in numeric else _MONEY
        texts = [value for value in column if type(value) is str]
        if not texts or (at not in numeric and not _is_mostly_money(texts)):
            continue
        for row, value in zip(sheet.rows[heading:], column[heading:], strict=True):
            # A cell that differs from its value was marked as text.
            if value == (text := row.cells[at]) and doubtful.fullmatch(text[:100]):
                message = f"{quoted(text)} is read as text, in a column of numbers"
                hint = "write a plain number, or leave the cell empty for `none`"
                span = cell_span(sheet, row, text)
                yield at, Diagnostic("text-among-numbers", message, span, hint, "warning")
                break


def _is_mostly_money(texts: Sequence[str]) -> bool:
    first = texts[:100]
    return 2 * sum(bool(_MONEY.fullmatch(text[:100])) for text in first) >= len(first)


def _is_mostly_numbers(column: Sequence[Value]) -> bool:
    types = list(map(type, column))
    return types.count(int) + types.count(Fraction) >= max(types.count(str), 1)


def _is_data(header: Row, numeric: list[int]) -> bool:
    cells = [header.cells[at] for at in numeric]
    if not all(header.cells) or not all(map(_is_numeric, cells)):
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
