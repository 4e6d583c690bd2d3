"""`cspdsl count`. It renders nothing, so it does not pay for importing rich."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated

from cspdsl.cli.exits import CommandError, ExitCode, refuse_both
from cspdsl.cli.job import Job, asking
from cspdsl.cli.job.estimating import Error, Estimating, EstimatingJob, Seed, refuse_unless
from cspdsl.cli.job.standing import ANY_WILL_DO, ESTIMATE
from cspdsl.cli.options import (
    File,
    Jobs,
    Output,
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
    path: Output = None,
) -> None:
    """Print the exact number of solutions, or with --estimate a figure and its error.

    cspdsl count queens.csp -p n=14 --jobs 4
    cspdsl count roster.csp --data week.yaml
    cspdsl count loaded-dice.csp --weighted
    cspdsl count queens.csp -p n=27 --estimate
    """
    refuse_both(weighted=weighted, unweighted=unweighted)
    refuse_unless(estimate, error=error, seed=seed)

    def by_weight(problem: Problem) -> bool:
        return bool(problem.weights) and not unweighted and (weighted or problem.counts_weight)

    if estimate:
        if scheduler:
            raise CommandError("an estimate runs on this machine: use --jobs", ExitCode.USAGE)
        with (estimating := EstimatingJob(options, jobs, error, seed)):
            problem = estimating.load(file)
            answer = estimating.ask(problem, lambda asked: asked.count(by_weight(problem)))
        figure = answer.figure
        _print(str(figure), {**figure.fields(), "exact": figure.exact}, format, path)
        estimating.note_stats(stats)
        estimating.end(problem, answer, by_weight(problem))
        return
    with Job(options, jobs, scheduler, shortcuts=[ESTIMATE, ANY_WILL_DO]) as job:
        problem = job.load(file)
        if by_weight(problem):
            solutions = job.solve(problem)
            with asking("Weighing"):
                found, weight = solutions.count, number_text(solutions.total_weight)
        else:
            found, weight = job.count(problem), None
        fields = {"solutions": integer_text(found)} | ({"weight": weight} if weight else {})
    _print(weight or fields["solutions"], fields, format, path)
    job.note_stats(stats)
    job.check_expectation(problem, found)
    job.check_not_empty(found > 0)


def _print(line: str, fields: Mapping[str, object], format: str | None, path: str | None) -> None:
    if format == "json":
        import json

        line = json.dumps(fields)
    with output(path) as stream:
        stream.write(f"{line}\n")
