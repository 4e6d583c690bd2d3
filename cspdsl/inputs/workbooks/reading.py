"""A sheet of a workbook, read by calamine."""

from __future__ import annotations

import datetime
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, Final

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    CellError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from cspdsl.inputs.scalars import NUMBER, read_scalar
from cspdsl.inputs.source import MAX_FILE_BYTES, plain_text
from cspdsl.inputs.workbooks.markup import Markup, ods_markup, xlsx_area, xlsx_markup
from cspdsl.inputs.workbooks.worksheet import Flaw, Worksheet, cell_name
from cspdsl.model.diagnostics import ProblemError, error, whole_file
from cspdsl.model.text.wording import first_few, quoted

MAX_CELLS: Final = 20_000_000  # from A1 to the last row and column in use
_MOST_TITLES: Final = 12
# What zipfile, the XML parser and a search for a missing part raise.
_DAMAGE: Final = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(SyntaxError, ValueError, OverflowError, LookupError, StopIteration),
)


def read_worksheet(data: bytes, name: str, title: str | None, usual: str = "") -> Worksheet:
    """Without a `title`, the sheet that is called `usual`, or else the only one in use."""
    with _refusing_damage(name):
        parts = _unpacked(data, name)
        is_ods = "content.xml" in parts
        with CalamineWorkbook.from_filelike(_repacked(parts)) as book:
            title = title or (usual if usual in book.sheet_names else None)
            sheet = _chosen(book, name, title, partial(_loaded, book, parts, name))
        markup = (ods_markup if is_ods else xlsx_markup)(parts, sheet.name)
        if not is_ods:
            markup.merged = sheet.merged_cell_ranges
        del parts
        rows = _texts(sheet, markup, name)
    return Worksheet(name, sheet.name, rows, list(_flaws(markup)))


def titles_in_use(data: bytes, name: str) -> list[str]:
    with _refusing_damage(name):
        book = CalamineWorkbook.from_filelike(_repacked(parts := _unpacked(data, name)))
        return [title for title in _titles(book) if _loaded(book, parts, name, title).height]


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except ProblemError:
        raise
    except (CalamineError, *_DAMAGE) as cause:
        if "limit exceeded" in str(cause):
            raise _too_many_cells(name) from None
        hint = "check that it arrived whole, or save it again as .xlsx or .ods"
        message = "this is no spreadsheet, or a damaged one"
        raise error("bad-workbook", message, whole_file(name), hint) from None


def _unpacked(data: bytes, name: str) -> dict[str, bytes]:
    """All but pictures and the like. No part is read past the size that it declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        wanted = [
            entry
            for entry in archive.infolist()
            if entry.filename.lower().endswith((".xml", ".rels", "mimetype"))
        ]
        if sum(entry.file_size for entry in wanted) > MAX_FILE_BYTES:
            message = f"this unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MB"
            raise error("limit", message, whole_file(name), "save the sheet as CSV")
        return {entry.filename: archive.open(entry).read(entry.file_size) for entry in wanted}


def _repacked(parts: dict[str, bytes]) -> io.BytesIO:
    """So that calamine sees nothing that has not been measured."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    packed.seek(0)
    return packed


def _titles(book: CalamineWorkbook, *, hidden: bool = False) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    shown = [sheet for sheet in sheets if hidden or sheet.visible == SheetVisibleEnum.Visible]
    return [sheet.name for sheet in shown or sheets]


def _loaded(
    book: CalamineWorkbook, parts: dict[str, bytes], name: str, title: str
) -> CalamineSheet:
    is_xlsx = "content.xml" not in parts
    if is_xlsx and xlsx_area(parts, title) > MAX_CELLS:
        raise _too_many_cells(name)
    return book.get_sheet_by_name(title, load_merged_cells=is_xlsx)


def _chosen(
    book: CalamineWorkbook, name: str, title: str | None, load: Callable[[str], CalamineSheet]
) -> CalamineSheet:
    fitting = titles = _titles(book, hidden=title is not None)
    if title is not None:
        folded = plain_text(title).strip().casefold()
        fitting = [own for own in titles if own == title]
        fitting = fitting or [own for own in titles if plain_text(own).strip().casefold() == folded]
    used = (sheet for sheet in map(load, fitting) if sheet.height)
    if (sheet := next(used, None)) is not None and next(used, None) is None:
        return sheet
    if sheet is None and fitting:
        raise error("empty-table", f"the sheet {quoted(fitting[0])} is empty", whole_file(name))
    listed = first_few([*map(quoted, titles)], _MOST_TITLES)
    fault = "several sheets" if title is None else f"no sheet {quoted(title)}, only"
    example = f"{name.replace(chr(92), '/').rpartition('/')[2]}#{titles[0]}"
    message, hint = f"this workbook has {fault}: {listed}", f"name one, as in `{example}`"
    raise error("unknown-part", message, whole_file(name), hint)


def _too_many_cells(name: str) -> ProblemError:
    hint = "delete any stray cell far from the table"
    message = f"this sheet spans more than the limit of {MAX_CELLS:,} cells"
    return error("limit", message, whole_file(name), hint)


def _texts(sheet: CalamineSheet, markup: Markup, name: str) -> list[list[str]]:
    """From A1 on. Error values are added to the markup."""
    unread = [*markup.uncomputed, *markup.failed]
    height, width = (max(ends) + 1 for ends in zip(sheet.end or (0, 0), *unread, strict=True))
    if height * width > MAX_CELLS:
        raise _too_many_cells(name)
    word, rows = cache(_word), []
    values: list[Any] = sheet.to_python(skip_empty_area=False, preserve_errors=True)
    for at, cells in enumerate(values):
        row = [word(cell) if type(cell) is str else _text(cell) for cell in cells]
        rows.append(row + [""] * (width - len(row)))
        if CellError in map(type, cells):
            for column, cell in enumerate(cells):
                if isinstance(cell, CellError):
                    markup.failed.setdefault((at, column), cell.value)
    rows += [[""] * width for _ in range(height - len(rows))]
    for at, column in markup.quoted:
        if at < height and column < width and (text := rows[at][column])[:2] not in ("", '="'):
            rows[at][column] = f'="{text}"'
    for at, column in markup.booleans:
        if at < height and column < width and (text := rows[at][column]) in ("0", "1"):
            rows[at][column] = _text(text == "1")
    for at, column in unread:
        rows[at][column] = markup.failed.get((at, column)) or "=…"
    return rows


def _word(cell: str) -> str:
    text = plain_text(cell).strip()
    is_plain = not (NUMBER.fullmatch(text) or text.startswith('="')) and read_scalar(text) == text
    return text if is_plain or not text else f'="{text}"'


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # A spreadsheet shows 15 digits, and so hides that 0.1 + 0.2 is not quite 0.3.
        return str(int(cell)) if cell.is_integer() and abs(cell) <= 2**53 else f"{cell:.15g}"
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat().removesuffix("T00:00:00")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(abs(cell).total_seconds()), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell.value if isinstance(cell, CellError) else str(cell)


def _flaws(markup: Markup) -> Iterator[Flaw]:
    code = "merged-cells"
    for first, last in markup.merged:
        message = f"the cells {cell_name(*first)}:{cell_name(*last)} are merged"
        rows, columns = (range(low, high + 1) for low, high in zip(first, last, strict=True))
        yield Flaw(rows, columns, code, message, "unmerge them, and fill in each")
    code = "failed-formula"
    for (row, column), shown in markup.failed.items():
        message = f"the cell {cell_name(row, column)} holds the error {quoted(shown)}"
        hint = "mend its formula, or leave the cell empty for `none`"
        yield Flaw(range(row, row + 1), range(column, column + 1), code, message, hint)
    for row, column in markup.uncomputed:
        message = f"the formula in {cell_name(row, column)} has no stored result"
        hint = "open the file in a spreadsheet program, recalculate, and save it"
        yield Flaw(range(row, row + 1), range(column, column + 1), code, message, hint)
