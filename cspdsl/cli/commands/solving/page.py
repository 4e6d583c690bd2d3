"""`cspdsl page`."""

from __future__ import annotations

from typing import Annotated

from cspdsl.cli.exits import note
from cspdsl.cli.invocation import Job, asking
from cspdsl.cli.options import Destination, File, Jobs, ProblemOptions, Scheduler, reads_problem
from cspdsl.cli.output import deliver
from cspdsl.cli.overwriting import spare_other_kinds
from cspdsl.cli.parser import Option
from cspdsl.page.content import content_of
from cspdsl.page.document import document

Of = Annotated[
    str | None,
    Option("--of", metavar="EXPR", help="Show its range, and the solution with the least."),
]


@reads_problem
def page(
    file: File,
    options: ProblemOptions,
    path: Destination,
    of: Of = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Write one HTML file on which anyone can explore the solutions.

    It needs no server, no network and no Python.

    cspdsl page bike.csp --of price -o bike.html
    """
    spare_other_kinds(path, "html")
    with Job(options, jobs, scheduler) as job:
        problem = job.load(file)
        solutions = job.solve(problem)
        job.check_not_empty(bool(solutions))
        with asking("Writing"):
            content = content_of(solutions._solved, of, job.watchdog.budget)
            text = document(content)
        deliver(path, text.encode(), solutions.count)
        if content["odds"]:
            note("note: the random solution follows `weight`; the shares treat all solutions alike")
        elif problem.weights:
            note("note: the page treats all solutions alike, whatever their `weight`")
