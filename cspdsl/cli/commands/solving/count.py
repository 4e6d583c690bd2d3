"""`cspdsl count`. It renders nothing, so it does not pay for importing rich."""

from __future__ import annotations

from typing import Annotated

from cspdsl.cli.effort import stats_lines
from cspdsl.cli.exits import CommandError, ExitCode, note
from cspdsl.cli.invocation import Job, asking
from cspdsl.cli.options import File, Jobs, ProblemOptions, Scheduler, Stats, reads_problem
from cspdsl.cli.output import output
from cspdsl.cli.parser import Option
from cspdsl.model.text import integer_text, number_text

Weighted = Annotated[bool, Option("--weighted", help="Print their total weight instead, exactly.")]
Unweighted = Annotated[
    bool, Option("--unweighted", help="Count them, though a DIMACS file has weights.")
]


@reads_problem
def count(
    file: File,
    options: ProblemOptions,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    stats: Stats = False,
    weighted: Weighted = False,
    unweighted: Unweighted = False,
) -> None:
    """Print the exact number of solutions, and nothing else.

    cspdsl count queens.csp -p n=14 --jobs 4
    cspdsl count roster.csp --data week.yaml
    cspdsl count loaded-dice.csp --weighted
    """
    if weighted and unweighted:
        raise CommandError("give --weighted or --unweighted, not both", ExitCode.USAGE)
    with Job(options, jobs, scheduler) as job:
        problem = job.load(file)
        if problem.weights and not unweighted and (weighted or problem.counts_weight):
            solutions = job.solve(problem)
            with asking("Weighing"):
                found, digits = solutions.count, number_text(solutions.total_weight)
        else:
            found = job.count(problem)
            digits = integer_text(found)
    with output() as stream:
        stream.write(f"{digits}\n")
    if stats:
        note(*stats_lines(options.search, job.stats))
    job.check_expectation(problem, found)
    job.check_not_empty(found > 0)
