"""The cells of a table, in a workbook or in CSV with any usual separator, padding and title."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from cspdsl.inputs.scalars import NUMBER
from cspdsl.inputs.stored import is_stored
from cspdsl.inputs.workbooks.worksheet import Worksheet
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error
from cspdsl.model.text.wording import counted, quoted

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([^"\n])"?[ \t]*\n')
_FIGURE = re.compile(r'(?:=")?[-$€£]? ?\d[\d.,:/ -]*[%€"]?$')
_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{1,4}|[^\W\d]{3},? 20\d\d")


class Row(NamedTuple):
    line: int
    cells: list[str]  # without their padding


class Sheet(NamedTuple):
    """The text of a table. Every row is as wide as the header."""

    source: Source
    separator: str
    header: Row
    rows: list[Row]
    margin: int = 0  # the empty columns at the left of a worksheet

    @property
    def is_typed(self) -> bool:
        """Whether each cell says if it is a number or text."""
        return isinstance(self.source, Worksheet)


def read_sheet(source: Source, *, keep_empty: bool = False) -> Sheet:
    """A table's cells. `keep_empty` keeps a row of empty cells, such as `,,`."""
    if isinstance(source, Worksheet):
        grid = list(source.rows())
        separator, margin = "\t", _margin(grid)
        rows = [Row(line, cells[margin:]) for line, cells in enumerate(grid, 1)]
    else:
        declared = _DECLARED.match(source.text)
        separator, margin = declared[1] if declared else _separator(source), 0
        rows = list(_rows(source, separator))[bool(declared) :]
    if not any(any(row.cells) for row in rows):
        raise error("empty-table", "this table has no header", source.line_span(1))
    start = _header_position(rows, anywhere=isinstance(source, Worksheet))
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
    return Sheet(source, separator, header, body, margin)


def _margin(grid: list[list[str]]) -> int:
    """A title may stand further left than the table."""
    rows = [cells for cells in grid if len(cells) - cells.count("") > 1] or grid
    return next((at for at in range(len(rows[0])) if any(cells[at] for cells in rows)), 0)


def flaws_of(sheet: Sheet) -> dict[int, Diagnostic]:
    """The first error of each column of a worksheet. One in its header is raised."""
    found: dict[int, Diagnostic] = {}
    if isinstance(source := sheet.source, Worksheet):
        top, bottom = sheet.header.line - 1, (sheet.rows or [sheet.header])[-1].line - 1
        for rows, columns, code, message, hint in source.flaws:
            own = range(len(sheet.header.cells))
            hit = [at for at in own if at + sheet.margin in columns and at not in found]
            if top in rows or (hit and top < rows.start <= bottom):
                fault = Diagnostic(code, message, source.cell_span(rows[0], columns[0]), hint)
                if top in rows and columns.start < sheet.margin + len(own):
                    raise ProblemError([fault])
                found.update(dict.fromkeys(hit, fault))
    return found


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


def is_numeric(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))


def _header_position(rows: list[Row], anywhere: bool) -> int:
    """The first row that is neither empty nor part of a title, which may stand `anywhere`."""
    filled = list(islice((at for at, row in enumerate(rows) if any(row.cells)), 200))
    width = Counter(_filled(rows[at]) for at in reversed(filled)).most_common(1)[0][0]
    for place, at in enumerate(filled[:-1]):
        row, following = rows[at], rows[filled[place + 1]]
        # A title is narrower than the table, and alone in its row or set off by an empty one.
        apart = any(
            b > a + 1 for a, b in zip(filled[place : place + 6], filled[place + 1 :], strict=False)
        )
        lone = _filled(row) == 1 and (bool(row.cells[0]) or (anywhere and width > 2))
        worded = not any(map(is_numeric, following.cells))
        if lone and width > 1:
            if all(map(is_numeric, following.cells)) and len(row.cells) == 1 and not apart:
                return at  # one name over several columns: the rows are ragged
        elif not is_stored() and _is_subtitle([rows[n].cells for n in filled[place:]], place > 0):
            continue
        elif not apart or not _is_title(rows, filled[place:], width, worded):
            return at
    return filled[-1]


def _is_subtitle(rows: list[list[str]], has_title: bool) -> bool:
    """Whether the first row is like `Updated | 2026-12-01`, above a wider header."""
    spans = [[at for at, cell in enumerate(cells) if cell] for cells in rows]
    own, widest = spans[0], max(map(len, spans))
    start = next(n for n, span in enumerate(spans) if len(span) == widest)
    header, *body = rows[start:]
    if not 0 < start < 6 or not body or any(map(_FIGURE.match, header)):
        return False
    # A header may leave its corner or its last column unnamed, and may group columns.
    if own[-1] - own[0] >= len(own) or (own[0] > spans[start][0] and len(own) == widest - 1):
        return False
    label, *rest = (rows[0][at] for at in own)
    is_dated = any(_DATE.search(cell) for cell in rest)
    if len(own) == 2 and (label.endswith(":") or is_dated):
        return True
    columns = ([cell for cell in column if cell] for column in zip(*body, strict=False))
    has_figures = any(column and all(map(_FIGURE.match, column)) for column in columns)
    is_short = len(own) <= widest - 2 or (has_title and len(own) == 2)
    return is_short and (has_figures or is_dated)


def _is_title(rows: list[Row], filled: list[int], width: int, worded: bool) -> bool:
    """Whether a row that an empty one follows closely stands above the real header."""
    gap = next(n for n in range(1, len(filled)) if filled[n] > filled[n - 1] + 1)
    header, *body = (rows[at].cells for at in filled[gap:])
    if not body or not all(header[:width]) or any(map(is_numeric, header)):
        return False
    if all(len(rows[at].cells) < len(header) for at in filled[:gap]):
        return True
    columns = zip(*body, strict=False)
    return gap == 1 and worded and len(body) > 1 and any(all(map(is_numeric, c)) for c in columns)


def _ragged(source: Source, row: Row, width: int, separator: str) -> Diagnostic:
    message = f"this row has {counted(len(row.cells), 'cell')}, and the header has {width}"
    hint = "leave a cell empty for `none`, but keep its separator"
    if len(row.cells) > width:
        sign = "a tab" if separator == "\t" else quoted(separator)
        hint = f"put a cell that holds {sign} in quotes"
    return Diagnostic("ragged-row", message, source.line_span(row.line), hint)


def cell_span(sheet: Sheet, row: Row, at: int) -> Span:
    if isinstance(sheet.source, Worksheet):
        return sheet.source.cell_span(row.line - 1, sheet.margin + at)
    line, text = sheet.source.line_span(row.line), row.cells[at]
    if not text:
        return line
    edge = re.escape(sheet.separator)
    whole = re.search(rf'(?:^|{edge})[\s"]*({re.escape(text)})[\s"]*(?:{edge}|$)', line.text)
    start = line.start + (whole.start(1) if whole else 0)
    return line._replace(start=start, end=min(start + len(text), line.end))
