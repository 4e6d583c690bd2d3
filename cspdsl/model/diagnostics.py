"""What is wrong with an input, and where, as data. Only the commands render it."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple


@dataclass(eq=False)
class Source:
    """A decoded text whose lines end in `\\n`, and the name that messages give it."""

    name: str
    text: str

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset, counting from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def place(self, offset: int) -> str:
        """How a message points at an offset."""
        line, column = self.position(offset)
        return f"{self.name}:{line}:{column}"

    def line_span(self, line: int) -> Span:
        """A whole line, without its ending."""
        return Span(self, *self.rest_of_line(line, 0))

    def rest_of_line(self, line: int, skipped: int) -> tuple[int, int]:
        """The start and end of a line without its first characters."""
        starts = self._line_starts
        line = min(max(line, 1), len(starts))
        end = starts[line] - 1 if line < len(starts) else len(self.text)
        return min(starts[line - 1] + skipped, end), end


class Span(NamedTuple):
    """The characters `source.text[start:end]`."""

    source: Source
    start: int
    end: int

    @property
    def file(self) -> str:
        return self.source.name

    @property
    def line(self) -> int:
        return self.source.position(self.start)[0]

    @property
    def column(self) -> int:
        return self.source.position(self.start)[1]

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def __repr__(self) -> str:
        return self.source.place(self.start)


def whole_file(name: str) -> Span:
    """The place for a fault that has no line, such as a file that cannot be opened."""
    return Span(Source(name, ""), 0, 0)


@dataclass(frozen=True)
class Diagnostic:
    """One mistake. `code` is a stable name such as `unknown-name`."""

    code: str
    message: str
    span: Span
    hint: str | None = None
    severity: Literal["error", "warning"] = "error"
    related: tuple[tuple[Span, str], ...] = ()

    def __str__(self) -> str:
        hint = f" ({self.hint})" if self.hint else ""
        return f"{self.span!r}: {self.severity}[{self.code}]: {self.message}{hint}"


class ProblemError(ValueError):
    """Invalid input. `diagnostics` holds every error found, and any warnings."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


def error(code: str, message: str, span: Span, hint: str | None = None) -> ProblemError:
    """An exception for a single mistake."""
    return ProblemError([Diagnostic(code, message, span, hint)])
