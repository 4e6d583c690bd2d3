"""`cspdsl values`: how many solutions have each value."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Annotated, Literal, TypeAlias

import typer
from rich.text import Text

from cspdsl.api.csv_cells import csv_line
from cspdsl.api.listing import value_runs
from cspdsl.api.result_format import json_value
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.invocation import Job, asking
from cspdsl.cli.options import File, Output, ProblemOptions, format_option, reads_problem
from cspdsl.cli.output import data_writer, output, pages
from cspdsl.cli.render.cards import Cards
from cspdsl.cli.render.cells import listed
from cspdsl.cli.render.layout import BLANK, GAP, Cell, line_of, rule, spaced, span_of, widths_of
from cspdsl.cli.render.overview import heading
from cspdsl.cli.render.screen import Screen
from cspdsl.model.text import integer_text
from cspdsl.model.values import Domain
from cspdsl.model.wording import brief, counted, exact, share

Tally: TypeAlias = list[tuple[Domain, int]]
Format = Annotated[Literal["table", "json", "csv"] | None, format_option("table", "json", "csv")]
Lines = Annotated[
    int, typer.Option("--limit", metavar="N", min=1, help="Lines of the table for one variable.")
]

_LONGEST_SPELT_RUN = 12
_EXACT_BELOW = 10**24
_BAR = 24
_EIGHTHS = " ▏▎▍▌▋▊▉"


@reads_problem
def values(
    file: File,
    options: ProblemOptions,
    format: Format = None,
    limit: Lines = 40,
    path: Output = None,
) -> None:
    """Show how many solutions have each value of each variable."""
    with Job(options) as job:
        solutions = job.solve(job.load(file))
        with asking("Counting values"):
            tallies = value_runs(solutions)
        form = format or "table"
        with output(path) as stream:
            if form == "table":
                screen = Screen(stream)
                table = _table(screen, solutions, tallies, limit) if solutions and tallies else ()
                screen.show(spaced([heading(screen, solutions), table]))
            else:
                write = data_writer(stream)
                for page in pages((_json if form == "json" else _csv)(tallies), 1000):
                    write("".join(page))
    job.check_not_empty(bool(solutions))


def _json(tallies: Mapping[str, Tally]) -> Iterator[str]:
    yield "{"
    for position, (name, tally) in enumerate(tallies.items()):
        yield f"{',' if position else ''}\n {json.dumps(name)}: ["
        separator = ""
        for run, count in tally:
            ending = f', "solutions": "{integer_text(count)}"}}'
            for value in run:
                yield f'{separator}{{"value": {json.dumps(json_value(value))}{ending}'
                separator = ", "
        yield "]"
    yield "\n}\n"


def _csv(tallies: Mapping[str, Tally]) -> Iterator[str]:
    yield csv_line(("variable", "value", "solutions"))
    for name, tally in tallies.items():
        yield from (csv_line((name, value, count)) for run, count in tally for value in run)


def _table(
    screen: Screen, solutions: SolutionSet, tallies: Mapping[str, Tally], limit: int
) -> Iterator[Text]:
    cards, total = Cards(screen, solutions.problem), solutions.count
    names = list(tallies)
    contents = [(solutions.domains[name], tallies[name]) for name in names]
    # Only a long array is worth folding: in a short one, people look for each cell.
    labels = cards.joined(names, contents) if len(names) > 100 else None
    header = [Cell("variable", "name"), Cell("value", "name")]
    header += Cell("solutions", "name", True), Cell("share", "name", True)
    rows: list[tuple[list[Cell], int]] = []
    for label, at in labels or [(cards.label(name), at) for at, name in enumerate(names)]:
        head = Cell(label, "name")
        for cells, count in _lines(screen, tallies[names[at]], total, limit):
            rows.append(([head, *cells], count))
            head = BLANK
    widths = widths_of([header, *(row for row, _ in rows)])
    bar = max(min(_BAR, screen.columns - span_of(widths) - GAP), 0)
    yield line_of(header, widths)
    yield rule(screen, span_of([*widths, bar] if bar else widths))
    for row, count in rows:
        full, rest = divmod(max(8 * bar * count // total, bool(count and bar)), 8)
        drawn = Cell(
            screen.glyphs("█" * full + _EIGHTHS[rest]), "good" if count == total else "gutter"
        )
        yield line_of([*row, drawn], [*widths, bar])


def _lines(
    screen: Screen, tally: Tally, total: int, limit: int
) -> Iterator[tuple[list[Cell], int]]:
    """One variable's lines, each with the count for its bar. Values that never occur come last."""
    room = screen.columns // 4
    possible = [
        (values, count)
        for run, count in tally
        if count
        for values in ([run] if len(run) > _LONGEST_SPELT_RUN else [(value,) for value in run])
    ]
    for values, count in possible[:limit]:
        number = exact(count) if total < _EXACT_BELOW else brief(count)
        if len(values) > 1:
            number = f"each {number}"
        part = (
            Cell("always", "count", True) if count == total else Cell(share(count, total), "", True)
        )
        yield [Cell(listed(screen, values, room)), Cell(number, "", True), part], count
    if left := sum(len(values) for values, _ in possible[limit:]):
        yield [Cell(f"{screen.ellipsis} {counted(left, 'more value')}", "quiet"), BLANK, BLANK], 0
    if never := Domain(*chain.from_iterable(run.parts for run, count in tally if not count)):
        text = listed(screen, never, room)
        yield [Cell(text, "bad"), Cell("0", "bad", True), Cell("never", "error", True)], 0
