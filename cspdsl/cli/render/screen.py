"""The rich console that everything for human eyes goes through."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from itertools import islice
from typing import TextIO

from rich.console import Console
from rich.text import Text
from rich.theme import Theme

from cspdsl.model.text import printable

_THEME = Theme(
    {
        "title": "bold",
        "count": "bold green",
        "name": "cyan",
        "quiet": "dim",
        "good": "green",
        "open": "green",  # a cell of a picture that may be on or off
        "bad": "red",
        "error": "bold red",
        "warning": "bold yellow",
        "hint": "bold cyan",
        "gutter": "blue",
    }
)
_ASCII = str.maketrans(
    dict(zip("─│├└┼×·█▏▎▍▌▋▊▉✓✗░…", [*"-||`+x.#...:::#+x?", "..."], strict=True))
    | dict(zip("╴╶╵╷┘┴┐┌┬┤┄┆", "--||++++++~:", strict=True))
)
_NARROWEST = 40


class Screen(Console):
    """A console that reads no markup in what it prints. It writes to standard output by default."""

    def __init__(self, stream: TextIO | None = None, *, width: int | None = None) -> None:
        stream = stream or sys.stdout
        super().__init__(
            file=stream,
            color_system=None if os.environ.get("NO_COLOR") else "auto",
            width=width,
            theme=_THEME,
            markup=False,
            emoji=False,
            highlight=False,
        )
        self.columns = max(self.width, _NARROWEST)
        # A log has no edge, so a line of source is cut there only when it is very long.
        self.source_columns = self.columns if width or self.is_terminal else max(self.columns, 140)
        self._encoding = self.encoding
        self._unicode = self._encoding.startswith("utf")
        self.ellipsis = "…" if self._unicode else "..."

    def safe(self, text: str) -> str:
        """Users' text as it will appear here, so that its width can be measured."""
        text = printable(text)
        if self._unicode or text.isascii():
            return text
        return text.encode(self._encoding, "backslashreplace").decode(self._encoding)

    def glyphs(self, text: str) -> str:
        """Our own rules and marks, in ASCII where the stream has nothing better."""
        return text if self._unicode else text.translate(_ASCII)

    def show(self, lines: Iterable[Text]) -> None:
        """Print lines as they are laid out, without wrapping them again."""
        lines = iter(lines)
        while block := list(islice(lines, 100)):
            for line in block:
                line.rstrip()
            self.print(Text("\n").join(block), soft_wrap=True)

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would exit with 1, which means invalid input
