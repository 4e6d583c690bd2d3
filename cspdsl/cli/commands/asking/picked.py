"""Prints a few chosen solutions, for the commands that pick them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import Annotated, Literal, TextIO

from cspdsl.api.listing import folding
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import raise_stop
from cspdsl.cli.invocation import Job
from cspdsl.cli.machine import Listing
from cspdsl.cli.options import format_option
from cspdsl.cli.output import output, pages
from cspdsl.model.values import Value
from cspdsl.model.wording import counted

Format = Annotated[
    Literal["table", "json", "jsonl", "csv"] | None, format_option("table", "json", "jsonl", "csv")
]

# A solution of more variables than this takes many lines, and nobody reads a thousand of those.
_WIDE = 64
_MOST_WIDE_CELLS = 10_000


def print_rows(
    job: Job,
    solutions: SolutionSet,
    rows: Sequence[dict[str, Value]],
    summary: str,
    format: str | None,
    path: str | None,
) -> None:
    format = format or "table"
    with output(path) as stream:
        if format == "table":
            draw_rows(stream, solutions, rows, summary if solutions else "There is no solution.")
        else:
            listing = Listing(solutions, format, job.watchdog)
            listing.chosen(stream, rows)
            raise_stop(listing.status)


def draw_rows(
    stream: TextIO,
    solutions: SolutionSet,
    rows: Sequence[dict[str, Value]],
    summary: str,
    lead: Sequence[str] = (),
) -> None:
    """`lead` names keys of the rows that go before the variables."""
    from cspdsl.cli.render.cards import Cards
    from cspdsl.cli.render.cells import value_cell
    from cspdsl.cli.render.layout import prose, spaced
    from cspdsl.cli.render.screen import Screen
    from cspdsl.cli.render.tables import PAGE, Row, draw

    screen = Screen(stream)
    cards = Cards(screen, solutions.problem)
    heading = [*prose(screen, solutions.problem.title, "title"), *prose(screen, summary)]
    columns = folding(solutions)
    names = [*lead, *columns.names]
    domains = [solutions.domains.get(name, ()) for name in names]
    shown = rows if len(names) <= _WIDE else rows[: max(_MOST_WIDE_CELLS // len(names), 1)]
    more = f"… {counted(len(rows) - len(shown), 'more solution')}. Use --format csv for all."
    footer = prose(screen, more, "quiet") if len(shown) < len(rows) else []
    values = ([*(row[name] for name in lead), *columns.solution(row)] for row in shown)
    cells = (Row([*map(partial(value_cell, screen), row, domains)]) for row in values)
    tables = (draw(cards, names, page, None).lines for page in pages(cells, PAGE))
    screen.show(spaced(chain([heading], tables, [footer])))
