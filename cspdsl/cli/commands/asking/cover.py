"""`cspdsl cover`: few solutions with every combination of values."""

from __future__ import annotations

from typing import Annotated

import typer

from cspdsl.api.assignments import read_assignments
from cspdsl.cli.commands.asking.picked import Format, print_rows
from cspdsl.cli.invocation import Job, asking
from cspdsl.cli.options import File, Output, ProblemOptions, reads_problem
from cspdsl.model.wording import counted

Strength = Annotated[
    int, typer.Option("--strength", metavar="T", min=1, help="2 for pairs, 3 for triples.")
]
Include = Annotated[
    list[str] | None,
    typer.Option(
        "--include", metavar="ROWS", help="A file of whole or partial rows to start with."
    ),
]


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
        print_rows(job, solutions, rows, f"{summary}, with every feasible {what}", format, path)
    job.check_not_empty(bool(solutions))
