"""Rows for other programs, as JSON, CSV, YAML or one of the `forms`, a block at a time."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import getitem
from typing import Any, TextIO

from cspdsl.api.exchange.csv_cells import cell_of, cell_of_values, csv_line, csv_quote
from cspdsl.api.exchange.result_format import (
    ResultWriter,
    json_value,
    json_values,
    result_head,
)
from cspdsl.api.internal.listing import bundle_cells, row_cells
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.output import data_writer, first, pages
from cspdsl.cli.output.forms import WHOLE_ROWS, Bounded
from cspdsl.cli.output.writers import JsonArray, Lines, Texts, Writer, YamlList, yaml_text
from cspdsl.cli.watchdog import Watchdog
from cspdsl.model.text.wording import counted
from cspdsl.model.values import Domain, Value

_MOST_ROWS = 10**9
_BLOCK_CELLS = 8192
_STALLED = 0.5  # seconds that a write may go on past a limit


class _Memo(dict[Value, str]):
    """The text of each value of one column. A look-up costs a third of an lru_cache's."""

    def __init__(self, text_of: Callable[[Value], str], keeps: bool) -> None:
        self._text_of, self._keeps = text_of, keeps

    def __missing__(self, value: Value) -> str:
        text = self._text_of(value)
        if self._keeps:
            self[value] = text
        return text


class Listing:
    """Writes rows of one solution set. A limit or Ctrl-C ends the listing after a whole row."""

    def __init__(
        self, solutions: SolutionSet, format: str, watchdog: Watchdog, extra: Sequence[str] = ()
    ) -> None:
        """`extra` names further columns of the `chosen` rows."""
        self.rows = 0  # written so far
        self.status = solutions.status
        self._solutions, self._format, self._watchdog = solutions, format, watchdog
        self._names = [*solutions.variables, *extra]
        self._domains = [solutions.domains.get(name, ()) for name in self._names]
        self._dump = yaml_text if format == "yaml" else json.dumps
        self._keys = [f"{self._dump(name)}: " for name in self._names]

    def bundles(self, stream: TextIO, limit: int | None) -> None:
        if self._format in WHOLE_ROWS:
            return self.expanded(stream, limit)
        total = self._solutions.bundle_count
        self._refuse_flood(total, "bundle", limit)
        rows = first(bundle_cells(self._solutions, self._values_cell), limit)
        if self._format == "json":
            writer: Writer = ResultWriter(data_writer(stream), result_head(self._solutions))
        else:
            writer = self._writer(stream, total, limit)
        return self._pour(stream, rows, writer, total)

    def expanded(self, stream: TextIO, limit: int | None) -> None:
        total = self._solutions.found
        self._refuse_flood(total, "solution", limit)
        rows = first(row_cells(self._solutions, self._value_cell), limit)
        self._pour(stream, rows, self._writer(stream, total, limit), total)

    def chosen(self, stream: TextIO, solutions: Sequence[dict[str, Value]]) -> None:
        # An extra column may have both 1 and true, which are one key.
        own = len(self._solutions.variables)
        known = [_Memo(partial(self._value_cell, at), at < own) for at in range(len(self._keys))]
        rows = (list(map(getitem, known, row.values())) for row in solutions)
        self._pour(stream, rows, self._writer(stream, len(solutions), None), len(solutions))

    def _refuse_flood(self, total: int, noun: str, limit: int | None) -> None:
        if limit is None and total > _MOST_ROWS and self.status in ("complete", "first"):
            message = f"there are {counted(total, noun)}: say how many to print with --limit N"
            raise CommandError(f"{message} (--limit 0 gives only the counts)", ExitCode.USAGE)

    def _writer(self, stream: TextIO, total: int, limit: int | None) -> Writer:
        rows, write = total if limit is None else min(total, limit), data_writer(stream)
        if isinstance(stream, Bounded):
            stream.require_room(rows)
        if self._format in WHOLE_ROWS:
            return Texts(stream, self._format, self._names, self._solutions.problem, rows)
        if self._format == "csv":
            write(csv_line(self._names))
            return Lines(write, "", ",", "" if self._keys else '""')
        if self._format == "yaml":
            return YamlList(write)
        return JsonArray(write) if self._format == "json" else Lines(write, "{", ", ", "}")

    def _pour(
        self, stream: TextIO, rows: Iterable[Iterable[str]], writer: Writer, total: int
    ) -> None:
        watchdog = self._watchdog
        with watchdog.patient(_STALLED, with_interrupts=True):
            for block in pages(rows, _BLOCK_CELLS // (len(self._keys) + 1) + 1):
                writer.add(block)
                self.rows += len(block)
                if watchdog.stop and self.rows < total:
                    if self.status in ("complete", "first") or watchdog.stop == "interrupted":
                        self.status = watchdog.stop
                    break
            writer.close(self.status, self.rows < total)
            stream.flush()

    def _value_cell(self, column: int, value: Value) -> Any:
        if self._format in WHOLE_ROWS:
            return value
        if self._format == "csv":
            return self._quoted(cell_of(value, self._domains[column]))
        return self._keys[column] + self._dump(json_value(value))

    def _values_cell(self, column: int, values: Domain) -> str:
        if self._format == "csv":
            return self._quoted(cell_of_values(values, self._domains[column]))
        text = json.dumps(json_values(values))
        return text if self._format == "json" else self._keys[column] + text

    def _quoted(self, content: str) -> str:
        # A lone empty cell would be a blank line, which readers skip.
        return csv_quote(content) or ('""' if len(self._keys) == 1 else "")
