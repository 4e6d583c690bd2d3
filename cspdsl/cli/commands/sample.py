"""`cspdsl sample`: solutions drawn at random."""

from __future__ import annotations

from typing import Annotated

from cspdsl.cli.commands.shared.picked import Apart, Format, print_rows
from cspdsl.cli.exits import note, refuse_both
from cspdsl.cli.job import Job, asking
from cspdsl.cli.job.estimating import Estimating, EstimatingJob
from cspdsl.cli.job.standing import ANY_WILL_DO
from cspdsl.cli.options import File, Jobs, Output, ProblemOptions, Stats, reads_problem
from cspdsl.cli.parser import Option
from cspdsl.cli.watchdog import Watchdog
from cspdsl.model.budget import raise_stop
from cspdsl.model.text.wording import brief, counted

Size = Annotated[int, Option("-n", "--size", metavar="N", min=0, help="How many to draw.")]
Seed = Annotated[int | None, Option("--seed", metavar="S", help="Draw the same ones on every run.")]
Replace = Annotated[bool, Option("--replace", help="Independent draws, which may repeat.")]
Balanced = Annotated[
    bool, Option("--balanced", help="Give rare values of a variable a like chance.")
]

_UNBALANCED = "leave out --balanced, which needs far more than a plain draw does"
_NEARLY = "--estimate, for valid solutions that are drawn nearly as evenly, in seconds"


@reads_problem
def sample(
    file: File,
    options: ProblemOptions,
    size: Size = 1,
    seed: Seed = None,
    replace: Replace = False,
    balanced: Balanced = False,
    apart: Apart = 0,
    estimate: Estimating = False,
    jobs: Jobs = 1,
    stats: Stats = False,
    format: Format = None,
    path: Output = None,
) -> None:
    """Draw solutions at random: uniformly, or by the problem's weights.

    cspdsl sample tuning.csp -n 20 --seed 1 --format jsonl
    cspdsl sample tuning.csp -n 100 --balanced
    cspdsl sample queens.csp -p n=27 -n 5 --estimate
    """
    refuse_both(apart=apart, replace=replace)
    refuse_both(balanced=balanced, estimate=estimate)
    if estimate:
        estimating = EstimatingJob(options, jobs, None, seed)
        _estimated(file, estimating, size, replace, apart, format, path)
        estimating.note_stats(stats)
        return
    with Job(options, jobs, shortcuts=[_UNBALANCED if balanced else _NEARLY, ANY_WILL_DO]) as job:
        solutions = job.solve(job.load(file))
        with asking("Sampling"):
            rows = solutions.sample(size, seed, replace=replace, balanced=balanced, apart=apart)
        weighted = bool(solutions.problem.weights)
        some = f"{counted(len(rows), 'independent draw')} from" if replace else f"{len(rows):,} of"
        how = "balanced by value" if balanced else "by weight" if weighted else "at random"
        how = how if balanced or replace else f"drawn {how}"
        summary = f"{some} {counted(solutions.count, 'solution')}, {how}"
        print_rows(job.watchdog, solutions, rows, summary, format, path)
    job.note_stats(stats)
    if len(rows) < size and apart > 1 and rows:
        note(f"asked for {brief(size)}, but no further solution is {apart:,} apart from these")
    elif len(rows) < size:
        has = counted(len(rows), "solution") + " of any weight" * (len(rows) < solutions.count)
        note(f"asked for {brief(size)}, but the problem has {has}")
    job.check_not_empty(bool(solutions))


def _estimated(
    file: str,
    job: EstimatingJob,
    size: int,
    replace: bool,
    apart: int,
    format: str | None,
    path: str | None,
) -> None:
    from cspdsl.api.estimating import set_of

    with job:
        problem = job.load(file)
        answer = job.ask(problem, lambda asked: asked.sample(size, replace, apart))
        job.need_draws(answer, "`solve --first` looks harder for one")
    figure, solutions = answer.figure, set_of(answer)
    rows = [dict(zip(solutions.variables, row, strict=True)) for row in answer.rows]
    how = "by weight" if problem.weights else "uniformly"
    among = f"{'their total weight' if problem.weights else 'their number'} is {figure.briefly()}"
    summary = (
        f"{len(rows):,} of the solutions, drawn {'nearly ' * (not figure.exact)}{how}; {among}"
    )
    with Watchdog(limited=False) as watchdog:
        print_rows(watchdog, solutions, rows, summary, format, path)
    if figure.high is None:
        note("warning: these are valid, but the time ran out before the draws were even")
    if len(rows) < size:
        why = "there are no more than" if figure.exact else "it drew only"
        note(f"asked for {brief(size)}, but {why} {len(rows):,}")
        raise_stop(answer.status)
    job.end(problem, answer, bool(problem.weights))
