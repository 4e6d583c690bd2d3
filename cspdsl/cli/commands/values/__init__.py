"""`cspdsl values`, which has four kinds of answer: a file for each."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Annotated, Literal

from rich.text import Text

from cspdsl.api.internal.values import spread_of, value_shares
from cspdsl.api.parsing import expression
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.commands.values.counts import ValueCounts
from cspdsl.cli.commands.values.fixed import Fixed
from cspdsl.cli.commands.values.histogram import Histogram
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.job import Job, asking
from cspdsl.cli.job.estimating import Error, Estimating, EstimatingJob, Seed, refuse_unless
from cspdsl.cli.job.standing import ESTIMATE
from cspdsl.cli.options import (
    File,
    Jobs,
    Output,
    ProblemOptions,
    Stats,
    format_option,
    reads_problem,
)
from cspdsl.cli.output import output, write_data
from cspdsl.cli.parser import Option
from cspdsl.cli.render.layout import prose, spaced
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.overview import heading
from cspdsl.model.expressions import Variable, scope
from cspdsl.model.platform import command_line
from cspdsl.model.text.wording import shorten

Format = Annotated[Literal["table", "json", "csv"] | None, format_option("table", "json", "csv")]
Lines = Annotated[
    int, Option("--limit", metavar="N", min=1, help="Lines of the table for one variable.")
]
Of = Annotated[
    str | None, Option("--of", metavar="EXPR", help="Show how this expression is spread.")
]
Bins = Annotated[
    int | None, Option("--bins", metavar="N", min=1, help="With --of, group it in N ranges.")
]
OnlyFixed = Annotated[
    bool, Option("--fixed", help="Only what is in every solution or in none. Needs no count.")
]
FailIfNever = Annotated[
    bool, Option("--fail-if-never", help="Exit with 4 if some value is in no solution.")
]

_HEAD_START = 0.5  # seconds of search for the whole set, under --fixed
_ONLY_DEAD = "--fixed, which tells the values that always or never occur without counting"


@reads_problem
def values(
    file: File,
    options: ProblemOptions,
    of: Of = None,
    bins: Bins = None,
    fixed: OnlyFixed = False,
    fail_if_never: FailIfNever = False,
    estimate: Estimating = False,
    error: Error = None,
    seed: Seed = None,
    jobs: Jobs = 1,
    stats: Stats = False,
    format: Format = None,
    limit: Lines = 40,
    path: Output = None,
) -> None:
    """Show how many solutions have each value of each variable, or of an expression.

    cspdsl values bike.csp --where 'use == cargo'
    cspdsl values dice.csp --of 'a + b'
    cspdsl values queens.csp -p n=27 --of 'q[1]' --estimate
    """
    if bins and of is None:
        raise CommandError("--bins goes with --of EXPR", ExitCode.USAGE)
    if of is not None and (fixed or fail_if_never):
        raise CommandError("--fixed and --fail-if-never cannot go with --of", ExitCode.USAGE)
    refuse_unless(estimate, error=error, seed=seed)
    if estimate and (fixed or fail_if_never):
        raise CommandError("draws cannot prove a value dead: use --fixed alone", ExitCode.USAGE)
    if estimate:
        from cspdsl.cli.commands.values.estimated import print_estimates

        estimating = EstimatingJob(options, jobs, error, seed)
        print_estimates(estimating, file, of, bins, format, limit)
        return estimating.note_stats(stats)
    if fixed:
        return _only_fixed(file, Job(options, jobs), fail_if_never, stats, format)
    shortcuts = [_ONLY_DEAD] if fail_if_never else [ESTIMATE] if of else [ESTIMATE, _ONLY_DEAD]
    with Job(options, jobs, shortcuts=shortcuts) as job:
        problem = job.load(file)
        expr = None if of is None else expression(problem, of, "--of")
        solutions, budget = job.solve(problem), job.watchdog.budget
        with asking("Counting values"):
            answer = (
                ValueCounts(solutions, *value_shares(solutions, budget))
                if of is None
                else Histogram(*spread_of(solutions, expr, budget), shorten(of), bins)
            )
        with output(path, solutions) as stream:
            if format in ("json", "csv"):
                write_data(stream, answer.json() if format == "json" else answer.csv())
            else:
                screen = Screen(stream)
                blocks: list[Iterable[Text]] = [heading(screen, solutions)]
                if solutions:
                    blocks += answer.blocks(screen, limit)
                    blocks.append(_pointer(screen, solutions, of, bool(options.show)))
                screen.show(spaced(blocks))
    job.note_stats(stats)
    job.check_not_empty(bool(solutions))
    return Fixed.of(solutions).require_no_dead_value() if fail_if_never else None


def _only_fixed(file: str, job: Job, fail_if_never: bool, stats: bool, format: str | None) -> None:
    with job:
        found = Fixed.of(job.solve_or_ask(job.load(file), _HEAD_START))
        with output(job.options.path, found.solutions) as stream:
            found.write(stream, format)
    job.note_stats(stats)
    job.check_not_empty(bool(found.solutions))
    if fail_if_never:
        found.require_no_dead_value()


def _pointer(screen: Screen, solutions: SolutionSet, of: str | None, by_option: bool) -> list[Text]:
    """Who shows only a total mostly wants its odds, which showing it has just thrown away."""
    problem = solutions.problem
    shown = {expr for _, expr in problem.columns if isinstance(expr, Variable)}
    names = [name for name, expr in problem.columns if not shown.issuperset(scope(expr))]
    if len(solutions.variables) == 1 and any(
        not (v.helper or v in shown) for v in problem.variables
    ):
        names = [*solutions.variables]
    if not names:
        return []
    wanted = f"--of {command_line([of or names[0]])}"
    how = f"{wanted} in place of --show" if by_option else f"--show '*' {wanted}"
    words = "Solutions that differ only in what is not shown count as one here."
    return prose(screen, f"{words} For how often each value comes up, use {how}.", "quiet")
