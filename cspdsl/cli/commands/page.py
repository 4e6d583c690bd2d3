"""`cspdsl page`."""

from __future__ import annotations

from typing import Annotated

from cspdsl.cli.commands.compile import Columns, note_columns
from cspdsl.cli.exits import note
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
from cspdsl.page.content import content_of
from cspdsl.page.document import document
from cspdsl.page.sites import origin_of_site

Of = Annotated[
    str | None,
    Option("--of", metavar="EXPR", help="A total, such as a price, to show and to limit."),
]
Sites = Annotated[
    list[str] | None,
    Option(
        "--site",
        metavar="URL",
        check=origin_of_site,
        help="Let this site set and hear the choices, when it frames the page.",
    ),
]


@reads_problem
def page(
    file: File,
    options: ProblemOptions,
    path: Destination,
    of: Of = None,
    columns: Columns = None,
    sites: Sites = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    stats: Stats = False,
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
            origins, budget = list(map(origin_of_site, sites or ())), job.watchdog.budget
            content, told = content_of(solutions._solved, of, budget, columns or (), origins)
            text = document(content)
        deliver(path, text.encode(), solutions.count)
        job.note_stats(stats)
        note_columns(told)
        if problem.weights and not content["odds"]:
            note("note: the page treats all solutions alike, whatever their `weight`")
