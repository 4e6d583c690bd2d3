"""`cspdsl sample` and `cspdsl cover`, which both pick a few solutions."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Literal, TextIO

import typer

from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.assignments import read_assignments
from cspdsl.cli.exits import note, raise_stop
from cspdsl.cli.invocation import Job, asking
from cspdsl.cli.machine import Listing
from cspdsl.cli.options import File, Output, ProblemOptions, format_option, reads_problem
from cspdsl.cli.output import output, pages
from cspdsl.cli.render.words import brief, counted
from cspdsl.model.values import Value

Format = Annotated[
    Literal["table", "json", "jsonl", "csv"] | None, format_option("table", "json", "jsonl", "csv")
]
Size = Annotated[int, typer.Option("-n", "--size", metavar="N", min=0, help="How many to draw.")]
Seed = Annotated[
    int | None, typer.Option("--seed", metavar="S", help="Draw the same ones on every run.")
]
Strength = Annotated[
    int, typer.Option("--strength", metavar="T", min=1, help="2 for pairs, 3 for triples.")
]
Include = Annotated[
    list[str] | None,
    typer.Option(
        "--include", metavar="ROWS", help="A file of whole or partial rows to start with."
    ),
]

# A solution of more variables than this takes many lines, and nobody reads a thousand of those.
_WIDE = 64
_MOST_WIDE_CELLS = 10_000


@reads_problem
def sample(
    file: File,
    options: ProblemOptions,
    size: Size = 1,
    seed: Seed = None,
    format: Format = None,
    path: Output = None,
) -> None:
    """Draw solutions uniformly at random, without repeats."""
    with Job(options) as job:
        solutions = job.solve(job.load(file))
        with asking("Sampling"):
            rows = solutions.sample(size, seed)
        summary = f"{len(rows):,} of {counted(solutions.count, 'solution')}, drawn at random"
        _print(job, solutions, rows, summary, format, path)
    if len(rows) < size:
        note(f"asked for {brief(size)}, but the problem has {counted(len(rows), 'solution')}")
    job.check_not_empty(bool(solutions))


@reads_problem
def cover(
    file: File,
    options: ProblemOptions,
    strength: Strength = 2,
    include: Include = None,
    format: Format = None,
    path: Output = None,
) -> None:
    """Pick few solutions that have every feasible pair of values."""
    with Job(options) as job:
        solutions = job.solve(job.load(file))
        given = [row.values for name in include or () for row in read_assignments(name, solutions)]
        with asking("Covering"):
            rows = solutions.cover(strength, given, **job.limits)
        named = {1: "value", 2: "pair of values", 3: "triple of values"}
        what = named.get(strength, f"combination of {strength} values")
        summary = f"{len(rows):,} of {counted(solutions.count, 'solution')}"
        _print(job, solutions, rows, f"{summary}, with every feasible {what}", format, path)
    job.check_not_empty(bool(solutions))


def _print(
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
            _draw(stream, solutions, rows, summary if solutions else "There is no solution.")
        else:
            listing = Listing(solutions, format, job.watchdog)
            listing.chosen(stream, rows)
            raise_stop(listing.status)


def _draw(
    stream: TextIO, solutions: SolutionSet, rows: Sequence[dict[str, Value]], summary: str
) -> None:
    from cspdsl.cli.render.cards import Cards
    from cspdsl.cli.render.cells import value_cell
    from cspdsl.cli.render.layout import prose, spaced
    from cspdsl.cli.render.screen import Screen
    from cspdsl.cli.render.tables import PAGE, Row, draw

    screen = Screen(stream)
    cards = Cards(screen, solutions.problem)
    heading = [*prose(screen, solutions.problem.title, "title"), *prose(screen, summary)]
    width = len(solutions.variables)
    shown = rows if width <= _WIDE else rows[: max(_MOST_WIDE_CELLS // width, 1)]
    more = f"… {counted(len(rows) - len(shown), 'more solution')}. Use --format csv for all."
    footer = prose(screen, more, "quiet") if len(shown) < len(rows) else []
    cells = (Row([value_cell(screen, value) for value in row.values()]) for row in shown)
    tables = (draw(cards, solutions.variables, page, None).lines for page in pages(cells, PAGE))
    screen.show(spaced(chain([heading], tables, [footer])))
