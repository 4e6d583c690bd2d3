"""`cspdsl coverage`: what a suite of tests covers, and what it misses."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, TextIO

from cspdsl.api.exchange.assignments import Extras
from cspdsl.api.exchange.result_format import json_value
from cspdsl.cli.commands.shared import suites
from cspdsl.cli.exits import CommandError, ExitCode, note
from cspdsl.cli.job import Job, asking
from cspdsl.cli.options import File, Output, ProblemOptions, ReportFormat, reads_problem
from cspdsl.cli.output import output, write_data
from cspdsl.cli.parser import Argument, Option
from cspdsl.model.text.wording import counted, spelled

if TYPE_CHECKING:
    from rich.text import Text

    from cspdsl import Coverage

Rows = Annotated[
    str, Argument(metavar="ROWS", help="The tests, as JSON, YAML, CSV or PICT's table.")
]
AtLeast = Annotated[
    str | None,
    Option("--at-least", metavar="PERCENT", help="Exit with 4 if less is covered."),
]
Limit = Annotated[
    int | None,
    Option("--limit", metavar="N", min=0, help="List at most N of what is missing."),
]

_LISTED = {"text": 20, "json": 100_000}
_MOST_INVALID = 10


@reads_problem
def coverage(
    file: File,
    rows: Rows,
    options: ProblemOptions,
    strength: suites.Strength = 2,
    vary: suites.Vary = None,
    group: suites.Groups = None,
    at_least: AtLeast = None,
    limit: Limit = None,
    format: ReportFormat = None,
    path: Output = None,
) -> None:
    """Say which feasible pairs of values some rows have, and which they miss.

    A row that is in no solution covers nothing.

    cspdsl coverage matrix.csp jobs.yaml --at-least 90
    """
    groups, least = suites.groups_in(group or ()), _percentage(at_least or "0")
    extras = Extras(tolerated=True)
    with Job(options) as job:
        solutions = job.solve_or_ask(job.load(file), suites.HEAD_START)
        given = suites.read_suite([rows], solutions, extras)
        if extras.passed_over:
            suites.require_variables(given, solutions, extras, "cover")
        with asking("Measuring"):
            found = solutions.coverage(
                [row.values for row in given],
                strength,
                vary=suites.names_in(vary) if vary else None,
                groups=groups,
                limit=_LISTED["json" if format == "json" else "text"] if limit is None else limit,
                **job.limits,
            )
        what = suites.combination(strength, suites.is_plain(solutions, group, vary), plural=True)
        reach = suites.share_covered(found.covered, found.feasible, what)
        with output(path) as stream:
            if format == "json":
                write_data(stream, _json(found))
            else:
                summary = f"{counted(len(given), 'row')}, with {reach}"
                _draw(stream, solutions.problem.title, summary, found)
    suites.note_passed_over(extras)
    for number in found.invalid[:_MOST_INVALID]:
        span = given[number].span
        note(f"{span.file}:{span.line}: this row is in no solution, so it covers nothing")
    if len(found.invalid) > _MOST_INVALID:
        note(f"nor are {len(found.invalid) - _MOST_INVALID:,} more; `cspdsl check` tells why")
    if format == "json" and limit is None and len(found.missing) < found.feasible - found.covered:
        note(f"listed the first {len(found.missing):,} that are missing; --limit N lists more")
    job.check_not_empty(bool(solutions))
    if 100 * found.covered < least * found.feasible:
        note(f"error: that is below the {at_least and at_least.rstrip('%')}% of --at-least")
        raise SystemExit(ExitCode.NO)


def _percentage(text: str) -> Fraction:
    number = text.strip().removesuffix("%")
    if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,30})?", number) or Fraction(number) > 100:
        raise CommandError(f"--at-least {text}: give a number from 0 to 100", ExitCode.USAGE)
    return Fraction(number)


def _json(found: Coverage) -> Iterator[str]:
    yield f'{{"covered": "{found.covered}", "feasible": "{found.feasible}", '
    yield f'"invalid_rows": {[number + 1 for number in found.invalid]}, "missing": ['
    for number, values in enumerate(found.missing):
        cells = {name: json_value(value) for name, value in values.items()}
        yield f"{',' * bool(number)}\n {json.dumps(cells)}"
    yield "\n]}\n" if found.missing else "]}\n"


def _draw(stream: TextIO, title: str, summary: str, found: Coverage) -> None:
    from cspdsl.cli.render.layout import prose, spaced
    from cspdsl.cli.render.screen import Screen

    screen = Screen(stream)
    lines: list[Text] = []
    if missing := found.feasible - found.covered:
        lines += prose(screen, f"{missing:,} missing{':' if found.missing else '.'}", "title")
    for values in found.missing:
        lines += prose(screen, ", ".join(f"{name} = {spelled(v)}" for name, v in values.items()))
    if 0 < len(found.missing) < missing:
        more = f"… {missing - len(found.missing):,} more. Use --limit N, or --format json."
        lines += prose(screen, more, "quiet")
    heading = [*prose(screen, title, "title"), *prose(screen, summary)]
    screen.show(spaced([heading, lines]))
