"""From a value that a rule cannot use, back to the cell of a table that it came from."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction

from cspdsl.inputs.scalars import read_boolean
from cspdsl.inputs.stored import is_trusted
from cspdsl.language.grounding.objects import Header
from cspdsl.model.diagnostics import Diagnostic, Span


def cells_where(
    headers: Iterable[Header], test: Callable[[tuple[object, ...], int, str], bool]
) -> list[tuple[Span, str]]:
    """The place and column of each used cell that passes a test of its row, column and text."""
    from cspdsl.inputs.sheets import cell_span
    from cspdsl.inputs.tables import read_table

    found = []
    for header in () if is_trusted() else headers:
        if header.source is not None and header.named:
            sheet, rows, _, _ = read_table(header.source, lenient=True)
            found += [
                (cell_span(sheet, written, at), header.names[at])
                for row, written in zip(rows, sheet.rows, strict=True)
                for at in sorted(header.named)
                if test(row, at, written.cells[at])
            ]
    return found


def at_its_cell(
    headers: Iterable[Header], value: object, clues: Iterable[object], use: Span
) -> Diagnostic | None:
    """An error at the cell of a used column of numbers that has this blank or text.

    `clues` tell its row from others: they are the row, or some of its cells.
    """
    from cspdsl.inputs.sheets import cell_span
    from cspdsl.inputs.tables import bad_cell, looks_like_a_number, read_table, stored_as_text

    clues, found = [clue for clue in clues if clue is not None], []
    for header in () if is_trusted() else headers:
        if header.source is None or not header.named:
            continue
        table = read_table(header.source, lenient=True)  # its text was not kept
        for at in sorted(header.named):
            column = [row[at] for row in table.rows]
            numeric = not {int, Fraction}.isdisjoint(map(type, column))
            # Beside both answers, a blank is neither.
            numeric |= value is None and {True, False} <= {read_boolean(str(v)) for v in column}
            if numeric or (isinstance(value, str) and looks_like_a_number(value)):
                for row, written in zip(table.rows, table.sheet.rows, strict=True):
                    if row[at] == value:
                        fit = sum(clue == row or clue in row for clue in clues)
                        found.append((fit, table.sheet, written, at))
    if not found:
        return None
    _, sheet, written, at = max(found, key=lambda match: match[0])
    text = written.cells[at]
    span = cell_span(sheet, written, at)
    fault = bad_cell(span, sheet.header.cells[at], "" if value is None else text)
    if sheet.is_typed and isinstance(value, str):
        fault = stored_as_text(span, sheet.header.cells[at], value)
    elif text.startswith('="'):
        fault = replace(fault, hint="guard its use, or write a plain number")
    return replace(fault, severity="error", related=((use, "used here"),))
