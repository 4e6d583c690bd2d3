"""Tables of how many solutions have each value, with a bar for each line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.text import Text

from cspdsl.cli.render.layout import BLANK, GAP, Cell, line_of, rule, span_of, widths_of
from cspdsl.cli.render.screen import Screen
from cspdsl.model.text.wording import brief, counted, exact, share

_EXACT_BELOW = 10**24
_EIGHTHS = " ▏▎▍▌▋▊▉"


class Totals(NamedTuple):
    """Of all the solutions. Without weights, each weighs 1."""

    solutions: int
    weight: int
    rounded: bool = False  # for want of room

    def cells(self, count: int, weight: int, prefix: str = "") -> list[Cell]:
        number = brief(count) if self.rounded or self.solutions >= _EXACT_BELOW else exact(count)
        part = Cell(share(weight, self.weight), "", True)
        return [
            Cell(prefix + number, "", True),
            Cell("always", "count", True) if count == self.solutions else part,
        ]


def more_values(screen: Screen, left: int) -> tuple[list[Cell], int]:
    """The row for those that are not listed."""
    return [Cell(f"{screen.ellipsis} {counted(left, 'more value')}", "quiet"), BLANK, BLANK], 0


def with_bars(
    screen: Screen,
    heads: Sequence[str],
    weighted: bool,
    rows: Sequence[tuple[list[Cell], int]],
    full: int,
    longest: int,
) -> Iterator[Text]:
    header = [Cell(head, "name") for head in heads]
    header += Cell("solutions", "name", True), Cell("weight" if weighted else "share", "name", True)
    return barred(screen, header, rows, full, longest)


def barred(
    screen: Screen,
    header: list[Cell],
    rows: Sequence[tuple[list[Cell], int]],
    full: int,
    longest: int,
) -> Iterator[Text]:
    """Each row has its cells and its bar's weight. One of `full` is up to `longest` cells wide."""
    widths = widths_of([header, *(row for row, _ in rows)])
    bar = max(min(longest, screen.columns - span_of(widths) - GAP), 0)
    yield line_of(header, widths)
    yield rule(screen, span_of([*widths, bar] if bar else widths))
    for row, weight in rows:
        whole, rest = divmod(max(8 * bar * weight // full, bool(weight and bar)), 8)
        style = "good" if row[-1].text == "always" else "gutter"
        yield line_of(
            [*row, Cell(screen.glyphs("█" * whole + _EIGHTHS[rest]), style)], [*widths, bar]
        )
