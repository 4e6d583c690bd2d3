"""`cspdsl solve`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal, TextIO

from cspdsl.api.exchange.result_format import ResultWriter, empty_head
from cspdsl.api.files import has_content
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import CommandError, ExitCode, code_of, note, refuse_both, stopped_by
from cspdsl.cli.job import Job
from cspdsl.cli.job.standing import stats_lines
from cspdsl.cli.options import (
    File,
    Jobs,
    Limit,
    Output,
    ProblemOptions,
    Scheduler,
    Stats,
    format_option,
    reads_problem,
)
from cspdsl.cli.output import output
from cspdsl.cli.output.listing import Listing
from cspdsl.cli.parser import Option
from cspdsl.model.budget import LimitError, Status, status_of
from cspdsl.model.platform import command_line
from cspdsl.model.text import integer_text, printable
from cspdsl.model.text.wording import counted

Format = Annotated[
    Literal["table", "tree", "json", "jsonl", "csv", "features", "featureide"] | None,
    format_option("table", "tree", "json", "jsonl", "csv", "features", "featureide"),
]
Expand = Annotated[bool, Option("--expand", help="One row a solution, not a bundle.")]
First = Annotated[bool, Option("--first", help="Stop the search at the first bundle.")]
StopAfter = Annotated[
    int | None,
    Option("--stop-after", metavar="N", min=1, help="Stop the search at any N solutions."),
]

_ONE_PLAN = "Where a cell has several values, any will do. For a single solution: --stop-after 1"
_SHORTCUTS = (
    "--first or --stop-after, if some solutions are enough",
    "`cspdsl count` keeps no solutions, so it needs less time and memory",
)


@reads_problem
def solve(
    file: File,
    options: ProblemOptions,
    format: Format = None,
    expand: Expand = False,
    limit: Limit = None,
    first: First = False,
    stop_after: StopAfter = None,
    stats: Stats = False,
    path: Output = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Print the exact count, and the solutions as bundles.

    A bundle gives each variable a set of values, and every combination of them is a solution.

    cspdsl solve queens.csp -p n=6
    cspdsl solve bike.csp --where 'use == cargo' --expand -o bikes.csv
    """
    form = format or "table"
    if expand and form == "tree":
        raise CommandError("--expand lists rows, so it cannot go with a tree", ExitCode.USAGE)
    refuse_both(first=first, stop_after=stop_after)
    for_people = form in ("table", "tree")
    says_status = for_people or (form == "json" and not expand)
    with Job(options, jobs, scheduler, shortcuts=() if first or stop_after else _SHORTCUTS) as job:
        with _stop_as_json(form == "json" and not expand and path in (None, "-"), file, options):
            problem = job.load(file)
            solutions = job.search(problem, first, stop_after)
        status = solutions.status
        if code_of(status):
            job.watchdog.allow_last_words(status)
            _protect(path, status, says_status)
        with output(path, solutions) as stream:
            if for_people:
                _draw(stream, solutions, form, expand, limit, stats)
                if not solutions and not code_of(status):
                    command = printable(_explain_command(file, options))
                    print(f"To see which rules conflict: {command}", file=stream)
            else:
                listing = Listing(solutions, form, job.watchdog)
                (listing.expanded if expand else listing.bundles)(stream, limit)
                status = listing.status
                _protect(path, status, says_status)
        if not for_people and (status != "complete" or (limit == 0 and not says_status)):
            note(_summary(solutions, status, listing.rows))
        if first and solutions.found > 1 and not (expand or code_of(status)):
            note(_ONE_PLAN)
        if stats and not for_people:
            note(*stats_lines(solutions.search, solutions.stats))
    if code_of(status):
        if for_people and path is not None:
            note(f"{stopped_by(status)}: {path} holds a partial result")
        note(*job.standing.advice(status))
        raise SystemExit(code_of(status))
    job.check_not_empty(bool(solutions))


@contextmanager
def _stop_as_json(wanted: bool, file: str, options: ProblemOptions) -> Iterator[None]:
    """A program that asked for a result gets one, even if the run stops before it has a set."""
    try:
        yield
    except (LimitError, KeyboardInterrupt) as stop:
        if wanted:
            with output() as stream:
                writer = ResultWriter(stream.write, empty_head(Path(file).stem, options.search))
                writer.close(status_of(stop), False)
        raise


def _protect(path: str | None, status: Status, says_status: bool) -> None:
    """A stopped run writes no file that could pass for whole, and replaces none."""
    if path is None or path == "-" or not code_of(status):
        return
    if has_content(path):
        note(f"{stopped_by(status)}: {path} was left as it was")
    elif status == "interrupted" or not says_status:
        note(f"{stopped_by(status)}: {path} was not written")
    else:
        return
    raise SystemExit(code_of(status))


def _draw(
    stream: TextIO, solutions: SolutionSet, form: str, expand: bool, limit: int | None, stats: bool
) -> None:
    from cspdsl.cli.render.layout import prose, spaced
    from cspdsl.cli.render.screen import Screen
    from cspdsl.cli.render.solutions.overview import expanded, overview
    from cspdsl.cli.render.solutions.tree import tree

    screen = Screen(stream)
    view = tree if form == "tree" else expanded if expand else overview
    lines = stats_lines(solutions.search, solutions.stats) if stats else []
    footer = [row for line in lines for row in prose(screen, line, "quiet")]
    screen.show(spaced([view(screen, solutions, limit), footer]))


def _summary(solutions: SolutionSet, status: Status, rows: int) -> str:
    """For standard error: what a machine format has no place for."""
    count, bundles = integer_text(solutions.found), integer_text(solutions.bundle_count)
    stop = stopped_by(status, solutions.bundle_count)
    why = "" if status == "complete" else f"partial, {stop}: "
    so_far = "" if solutions.status == "complete" else " so far"
    found = f"{count} solution{'s' * (count != '1')}{so_far}"
    return (
        f"{why}{found} in {bundles} bundle{'s' * (bundles != '1')}; {counted(rows, 'row')} listed"
    )


def _explain_command(file: str, options: ProblemOptions) -> str:
    given = {"-p": options.params, "--data": options.data, "--where": options.where}
    given["--from"] = [options.source_format] if options.source_format else None
    flags = [word for flag, values in given.items() for v in values or () for word in (flag, v)]
    return command_line(["cspdsl", "explain", file, *flags])
