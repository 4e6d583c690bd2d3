"""Prints a few chosen solutions, for the commands that pick them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Literal, TextIO

from cspdsl.api.internal.listing import folding
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.options import format_option
from cspdsl.cli.output import output, pages
from cspdsl.cli.output.listing import Listing
from cspdsl.cli.parser import Option
from cspdsl.cli.watchdog import Watchdog
from cspdsl.model.budget import raise_stop
from cspdsl.model.text.wording import counted
from cspdsl.model.values import Value

if TYPE_CHECKING:
    from rich.text import Text

    from cspdsl.cli.render.screen import Screen

Format = Annotated[
    Literal["table", "json", "jsonl", "csv", "features", "featureide"] | None,
    format_option("table", "json", "jsonl", "csv", "features", "featureide"),
]
Apart = Annotated[
    int,
    Option("--apart", metavar="K", min=0, help="Any two rows differ in at least K variables."),
]

# A solution of more variables than this takes many lines, and nobody reads a thousand of those.
_WIDE = 64
_MOST_WIDE_CELLS = 10_000
_MOST_PICKED = 12


def print_rows(
    watchdog: Watchdog,
    solutions: SolutionSet,
    rows: Sequence[dict[str, Value]],
    summary: str,
    format: str | None,
    path: str | None,
    extra: Sequence[str] = (),
) -> None:
    """`extra` names keys of the rows that are no variables."""
    with output(path, solutions) as stream:
        if format in (None, "table"):
            draw_rows(stream, solutions, rows, summary, extra)
        else:
            listing = Listing(solutions, format, watchdog, extra)
            listing.chosen(stream, rows)
            raise_stop(listing.status)


def _picks(solutions: SolutionSet, rows: Sequence[dict[str, Value]]) -> dict[str, dict[str, Value]]:
    """The long rows of Booleans of which few are true, each with its cells' keys by their names."""
    found = {}
    for array in solutions.problem.arrays:
        keys = {cell.name: key[0] for key, cell in array.cells.items() if len(key) == 1}
        flags = (solutions.domains.get(name) == [False, True] for name in keys)
        trues = (sum(row[name] is True for name in keys) for row in rows)
        if len(keys) > _WIDE // 2 and all(flags) and max(trues, default=0) <= _MOST_PICKED:
            found[array.name] = keys
    return found


def draw_rows(
    stream: TextIO,
    solutions: SolutionSet,
    rows: Sequence[dict[str, Value]],
    summary: str,
    lead: Sequence[str] = (),
    after: Callable[[Screen], Iterable[Iterable[Text]]] = lambda _: (),
) -> None:
    """`lead` names keys of the rows that go before the variables. `after` gives further blocks."""
    from cspdsl.cli.render.layout import Cell, prose, spaced
    from cspdsl.cli.render.screen import Screen
    from cspdsl.cli.render.solutions.cards import Cards
    from cspdsl.cli.render.solutions.cells import listed, value_cell
    from cspdsl.cli.render.solutions.tables import PAGE, Row, draw

    screen = Screen(stream)
    cards = Cards(screen, solutions.problem)
    summary = summary if rows or solutions else "There is no solution."
    heading = [*prose(screen, solutions.problem.title, "title"), *prose(screen, summary)]
    # The edges of a grid are drawn, however few are in use.
    picks = {n: own for n, own in _picks(solutions, rows).items() if not cards.is_grid(min(own))}
    listed_apart = {name for cells in picks.values() for name in cells}
    columns = folding(solutions, [name for name in solutions.variables if name not in listed_apart])
    names = [*lead, *columns.names, *picks]
    domains = [solutions.domains.get(name, ()) for name in names]
    shown = rows if len(names) <= _WIDE else rows[: max(_MOST_WIDE_CELLS // len(names), 1)]
    more = f"… {counted(len(rows) - len(shown), 'more solution')}. Use --format csv for all."
    footer = prose(screen, more, "quiet") if len(shown) < len(rows) else []
    values = ([*(row[name] for name in lead), *columns.solution(row)] for row in shown)
    keys = (
        [[key for name, key in own.items() if row[name]] for own in picks.values()] for row in shown
    )
    cells = (
        Row(
            [
                *map(partial(value_cell, screen), row, domains),
                *(Cell(listed(screen, at, screen.columns * 5 // 8)) for at in trues),
            ]
        )
        for row, trues in zip(values, keys, strict=True)
    )
    tables = (draw(cards, names, page, None).lines for page in pages(cells, PAGE))
    screen.show(spaced(chain([heading], tables, [footer], after(screen))))
