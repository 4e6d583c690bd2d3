"""`cspdsl sample`: solutions drawn at random."""

from __future__ import annotations

from typing import Annotated

import typer

from cspdsl.cli.commands.asking.picked import Format, print_rows
from cspdsl.cli.exits import note
from cspdsl.cli.invocation import Job, asking
from cspdsl.cli.options import File, Output, ProblemOptions, reads_problem
from cspdsl.model.wording import brief, counted

Size = Annotated[int, typer.Option("-n", "--size", metavar="N", min=0, help="How many to draw.")]
Seed = Annotated[
    int | None, typer.Option("--seed", metavar="S", help="Draw the same ones on every run.")
]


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
        print_rows(job, solutions, rows, summary, format, path)
    if len(rows) < size:
        note(f"asked for {brief(size)}, but the problem has {counted(len(rows), 'solution')}")
    job.check_not_empty(bool(solutions))
