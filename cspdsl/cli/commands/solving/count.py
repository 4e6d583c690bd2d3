"""`cspdsl count`. It renders nothing, so it does not pay for importing rich."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from cspdsl.cli.effort import stats_lines
from cspdsl.cli.estimating import Error, Estimating, EstimatingJob, Seed, refuse_unless
from cspdsl.cli.exits import CommandError, ExitCode, note
from cspdsl.cli.invocation import Job, asking
from cspdsl.cli.options import (
    File,
    Jobs,
    ProblemOptions,
    ReportFormat,
    Scheduler,
    Stats,
    reads_problem,
)
from cspdsl.cli.output import output
from cspdsl.cli.parser import Option
from cspdsl.model.problem import Problem
from cspdsl.model.text import integer_text, number_text

if TYPE_CHECKING:
    from cspdsl.api.estimating import Figure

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
    estimate: Estimating = False,
    error: Error = None,
    seed: Seed = None,
    format: ReportFormat = None,
) -> None:
    """Print the exact number of solutions, or with --estimate a figure and its error.

    cspdsl count queens.csp -p n=14 --jobs 4
    cspdsl count roster.csp --data week.yaml
    cspdsl count loaded-dice.csp --weighted
    cspdsl count queens.csp -p n=27 --estimate
    """
    if weighted and unweighted:
        raise CommandError("give --weighted or --unweighted, not both", ExitCode.USAGE)
    refuse_unless(estimate, error=error, seed=seed, format=format)

    def by_weight(problem: Problem) -> bool:
        return bool(problem.weights) and not unweighted and (weighted or problem.counts_weight)

    if estimate:
        if scheduler:
            raise CommandError("an estimate runs on this machine: use --jobs", ExitCode.USAGE)
        with (estimating := EstimatingJob(options, jobs, error, seed)):
            problem = estimating.load(file)
            answer = estimating.ask(problem, lambda asked: asked.count(by_weight(problem)))
        _print(_json(answer.figure) if format == "json" else str(answer.figure), estimating, stats)
        estimating.end(problem, answer, by_weight(problem))
        return
    with Job(options, jobs, scheduler) as job:
        problem = job.load(file)
        if by_weight(problem):
            solutions = job.solve(problem)
            with asking("Weighing"):
                found, digits = solutions.count, number_text(solutions.total_weight)
        else:
            found = job.count(problem)
            digits = integer_text(found)
    _print(digits, job, stats)
    job.check_expectation(problem, found)
    job.check_not_empty(found > 0)


def _json(figure: Figure) -> str:
    import json

    return json.dumps({**figure.fields(), "exact": figure.exact})


def _print(line: str, job: Job, stats: bool) -> None:
    with output() as stream:
        stream.write(f"{line}\n")
    if stats:
        note(*stats_lines(job.options.search, job.stats))
