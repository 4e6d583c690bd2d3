"""What `batch` and `experiment` share: a progress bar, the failures, the table, the exit code."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Annotated

from rich.text import Text

from cspdsl.cli.exits import ExitCode, note
from cspdsl.cli.parser import Option
from cspdsl.cli.render.diagnostics import report
from cspdsl.cli.render.layout import Cell, aligned, rule
from cspdsl.cli.render.screen import Screen
from cspdsl.experiments.store import Store
from cspdsl.experiments.tasks import Job, Result
from cspdsl.model.platform import usable_cores

CORES = usable_cores()
Fresh = Annotated[bool, Option("--fresh", help="Reuse no stored result.")]

# The first that occurs is the exit code.
_FAILURES = {
    "crashed": ExitCode.FAULT,
    "invalid": ExitCode.INVALID,
    "unexpected": ExitCode.NO,
    "timeout": ExitCode.STOPPED,
    "memory": ExitCode.STOPPED,
}


@contextmanager
def running(
    jobs: Iterable[Job | Result],
    total: int,
    workers: int,
    scheduler: str | None,
    store: Store | None,
    bar: bool = True,
) -> Iterator[Iterator[Result]]:
    """The results in order, as they come."""
    from cspdsl.experiments.runner import run_jobs

    done = 0

    def count(_: Result) -> None:
        nonlocal done
        done += 1
        advance()

    results = run_jobs(jobs, workers=workers, scheduler=scheduler, store=store, on_result=count)
    try:
        with _progress(total, bar) as advance, closing(results):
            yield results
    except KeyboardInterrupt:
        resume = "the same command resumes" if store else "with --out, a run can be resumed"
        note(f"interrupted after {done:,} of {total:,}: {resume}")
        raise SystemExit(ExitCode.INTERRUPTED) from None


@contextmanager
def _progress(total: int, wanted: bool) -> Iterator[Callable[[], None]]:
    if not (wanted and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = "Solving", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    screen = Screen(sys.stderr)
    with Progress(*columns, console=screen, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("", total=total)
        yield lambda: progress.advance(task)


def report_messages(results: Iterable[tuple[str, Result]]) -> None:
    """Print each named result's errors and warnings, and none twice."""
    diagnostics = {}
    lines: dict[str, None] = {}
    for name, result in results:
        diagnostics.update({str(diagnostic): diagnostic for diagnostic in result.diagnostics})
        if result.message and not result.diagnostics:
            # With a count, these are stored diagnostics, which name their place already.
            place = "" if result.solutions else f"{name}: "
            lines.update(dict.fromkeys(place + line for line in result.message.split("\n")))
    report(diagnostics.values())
    for line in lines:
        if line not in diagnostics:
            note(line)


def table_lines(screen: Screen, table: Sequence[Sequence[str]], labels: int) -> list[Text]:
    """Headings, a rule, then rows. The first `labels` columns are text, and the rest figures."""

    def cell(text: str, column: int, row: int) -> Cell:
        style = "title" if not row else "bad" if text in _FAILURES else ""
        return Cell(screen.safe(text), style=style, right=column >= labels)

    rows = [[cell(text, c, r) for c, text in enumerate(row)] for r, row in enumerate(table)]
    heading, *body = aligned(rows)
    return [heading, rule(screen, min(heading.cell_len, screen.columns)), *body]


def tally(results: Sequence[Result]) -> str:
    """As in `20 complete, 1 timeout (5 reused)`."""
    counts = Counter(result.status for result in results)
    reused = sum(result.reused for result in results)
    text = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    return f"{text} ({reused:,} reused)" if reused else text


def exit_code(results: Iterable[Result]) -> ExitCode:
    seen = {result.status for result in results}
    return next((code for status, code in _FAILURES.items() if status in seen), ExitCode.DONE)
