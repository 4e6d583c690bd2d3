"""One sheet of a workbook as a text, so that it is read, and quoted in messages, as CSV is."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cspdsl.model.diagnostics import Source, Span


class Flaw(NamedTuple):
    """Cells that have no value to read. Rows and columns count from 0."""

    rows: range
    columns: range
    code: str
    message: str
    hint: str


class Worksheet(Source):
    """A line for each row, with tabs between cells. Text that reads as a value is `="12"`."""

    def __init__(self, name: str, title: str, rows: Iterable[list[str]], flaws: list[Flaw]) -> None:
        self.title, self.flaws = title, flaws
        self._broken: dict[int, list[str]] = {}  # the rows with a tab or line end in a cell
        lines = []
        for at, cells in enumerate(rows):
            line = "\t".join(cells)
            if "\n" in line or line.count("\t") >= len(cells):
                self._broken[at] = cells
                line = "\t".join(re.sub("[\t\n]", " ", cell) for cell in cells)
            lines.append(line)
        super().__init__(name, "\n".join(lines))

    def rows(self) -> Iterator[list[str]]:
        for at, line in enumerate(self.text.split("\n")):
            yield [*self._broken[at]] if at in self._broken else line.split("\t")

    def cell_span(self, row: int, column: int) -> Span:
        line = self.line_span(row + 1)
        *before, own = line.text.split("\t")[: column + 1]
        start = line.start + sum(len(cell) + 1 for cell in before)
        return Span(self, start, start + len(own))

    def place(self, offset: int) -> str:
        line, column = self.position(offset)
        tabs = self.text.count("\t", offset - column + 1, offset)
        return f"{self.name}#{self.title}:{cell_name(line - 1, tabs)}"


def cell_name(row: int, column: int) -> str:
    """Such as `B7`."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"
