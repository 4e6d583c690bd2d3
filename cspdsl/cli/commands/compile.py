"""`cspdsl compile`."""

from __future__ import annotations

import sys
from typing import Annotated

from cspdsl.api.saved.writing import saved_form
from cspdsl.api.trimming import trim
from cspdsl.cli.exits import CommandError, ExitCode, note
from cspdsl.cli.job import Job, asking
from cspdsl.cli.options import (
    Destination,
    File,
    Jobs,
    ProblemOptions,
    Scheduler,
    Stats,
    reads_problem,
)
from cspdsl.cli.output import deliver
from cspdsl.cli.output.overwriting import spare_other_kinds
from cspdsl.cli.parser import Option
from cspdsl.model.text import printable
from cspdsl.model.text.wording import first_few

Columns = Annotated[
    list[str] | None,
    Option(
        "--columns",
        metavar="NAMES",
        help="Put in further columns (name,cpus.cores or *), or withhold one (-cost).",
    ),
]


def note_columns(told: trim.Columns) -> None:
    tables: dict[str, list[str]] = {}
    for table, name in dict.fromkeys(told.put_in):
        tables.setdefault(table, []).append(name)
    if tables:
        lists = "; ".join(f"{table} ({', '.join(names)})" for table, names in tables.items())
        note(printable(f"put in: {lists}. --columns -NAME withholds one"))
    if columns := [f"{t}.{name}" for t, name in told.left_out if not told.withholds(t, name)]:
        names = first_few(columns, 8)
        note(f"left out, as the problem does not use them: {names}. --columns puts them in")


@reads_problem
def compile(
    file: File,
    options: ProblemOptions,
    path: Destination,
    columns: Columns = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    stats: Stats = False,
) -> None:
    """Save the solved set as a .cspset file, with its problem and data.

    Other commands take that file in place of the problem, and need not search again.

    cspdsl compile car.uvl -o car.cspset
    """
    if path == "-" and sys.stdout.isatty():
        raise CommandError("a saved set is not text: give -o a file's name", ExitCode.USAGE)
    spare_other_kinds(path, "cspset")
    with Job(options, jobs, scheduler) as job:
        problem = job.load(file)
        solutions = job.solve(problem)
        job.check_not_empty(bool(solutions))
        with asking("Saving"):
            saved = saved_form(solutions._solved, solutions.search, columns or ())
        deliver(path, saved.content, solutions.count)
    job.note_stats(stats)
    note_columns(saved.columns)
    if not saved.has_solutions:
        note(
            "these solutions do not fit in a file, so it has the problem, and is solved on opening"
        )
