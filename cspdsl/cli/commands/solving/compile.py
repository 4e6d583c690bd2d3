"""`cspdsl compile`."""

from __future__ import annotations

import sys

from cspdsl.api.saved.writing import saved_form
from cspdsl.cli.exits import CommandError, ExitCode, note
from cspdsl.cli.invocation import Job, asking
from cspdsl.cli.options import Destination, File, Jobs, ProblemOptions, Scheduler, reads_problem
from cspdsl.cli.output import deliver


@reads_problem
def compile(
    file: File,
    options: ProblemOptions,
    path: Destination,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Save the solved set as a .cspset file, with its problem and data.

    Other commands take that file in place of the problem, and need not search again.

    cspdsl compile car.uvl -o car.cspset
    """
    if path == "-" and sys.stdout.isatty():
        raise CommandError("a saved set is not text: give -o a file's name", ExitCode.USAGE)
    with Job(options, jobs, scheduler) as job:
        problem = job.load(file)
        solutions = job.solve(problem)
        job.check_expectation(problem, solutions.count)
        job.check_not_empty(bool(solutions))
        with asking("Saving"):
            content, has_solutions = saved_form(solutions._solved, solutions.search)
        deliver(path, content, solutions.count)
    if not has_solutions:
        note("the set is too large for a file, so opening it will solve it again")
