"""`cspdsl count`. It renders nothing, so it does not pay for importing rich."""

from __future__ import annotations

from cspdsl.cli.effort import stats_lines
from cspdsl.cli.exits import note
from cspdsl.cli.invocation import Job
from cspdsl.cli.options import File, Jobs, ProblemOptions, Scheduler, Stats, reads_problem
from cspdsl.cli.output import output
from cspdsl.model.text import integer_text


@reads_problem
def count(
    file: File,
    options: ProblemOptions,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    stats: Stats = False,
) -> None:
    """Print the exact number of solutions, and nothing else.

    cspdsl count queens.csp -p n=14 --jobs 4
    cspdsl count roster.csp --data week.yaml
    """
    with Job(options, jobs, scheduler) as job:
        problem = job.load(file)
        found = job.count(problem)
        digits = integer_text(found)
    with output() as stream:
        stream.write(f"{digits}\n")
    if stats:
        note(*stats_lines(options.search, job.stats))
    job.check_expectation(problem, found)
    job.check_not_empty(found > 0)
