"""Workbooks for tests, written by other libraries than the ones that cspdsl uses."""

import datetime

import openpyxl
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P
from openpyxl.utils import range_boundaries


def save(path, merged=(), **sheets):
    """Each sheet is a list of rows. Text like `=A1` is a formula with no result."""
    (_ods if str(path).endswith(".ods") else _xlsx)(str(path), merged, sheets)


def _xlsx(path, merged, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path)


def _ods(path, merged, sheets):
    book, spans, covered = OpenDocumentSpreadsheet(), {}, set()
    for left, top, right, bottom in map(range_boundaries, merged):
        spans[top, left] = right - left + 1, bottom - top + 1
        covered |= {(r, c) for r in range(top, bottom + 1) for c in range(left, right + 1)}
    for title, rows in sheets.items():
        book.spreadsheet.addElement(table := Table(name=title))
        for r, row in enumerate(rows, 1):
            table.addElement(line := TableRow())
            for c, value in enumerate(row or [None], 1):
                cell = CoveredTableCell() if (r, c) in covered - {*spans} else _cell(value)
                if (r, c) in spans:
                    cell.setAttribute("numbercolumnsspanned", spans[r, c][0])
                    cell.setAttribute("numberrowsspanned", spans[r, c][1])
                line.addElement(cell)
    book.save(path)


def _cell(value):
    if value is None:
        return TableCell()
    if isinstance(value, bool):
        return TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    if isinstance(value, datetime.date):
        return TableCell(valuetype="date", datevalue=value.isoformat())
    if not isinstance(value, str):
        return TableCell(valuetype="float", value=repr(value))
    if value.startswith("="):
        return TableCell(formula=f"of:{value}")
    cell = TableCell(valuetype="string")
    if value.startswith("#"):
        cell.setAttribute("formula", "of:=1/0")
    for line in value.split("\n"):
        cell.addElement(P(text=line))
    return cell


def cells(path):
    """Each sheet's rows, by its title."""
    return {
        sheet.title: [list(row) for row in sheet.iter_rows(values_only=True)]
        for sheet in openpyxl.load_workbook(path)
    }
