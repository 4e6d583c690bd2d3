"""`cspdsl cover`: few solutions with every combination of values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from cspdsl.api.exchange.assignments import Assignment, Extras
from cspdsl.cli.commands.cover import renewal
from cspdsl.cli.commands.cover.pict import pict_lines
from cspdsl.cli.commands.shared import suites
from cspdsl.cli.commands.shared.picked import print_rows
from cspdsl.cli.exits import note, stopped_by
from cspdsl.cli.job import Job, asking
from cspdsl.cli.options import File, Output, ProblemOptions, format_option, reads_problem
from cspdsl.cli.output import data_writer, output
from cspdsl.cli.output.overwriting import is_among
from cspdsl.cli.parser import Option
from cspdsl.cli.watchdog import Watchdog
from cspdsl.model.text import value_text
from cspdsl.model.text.wording import counted, shorten
from cspdsl.model.values import Domain, Value

if TYPE_CHECKING:
    from cspdsl import CoverReport


Files = list[str] | None
Most = Annotated[
    int | None, Option("--rows", "-n", metavar="N", help="Cover as much as N rows can.", min=1)
]
Include = Annotated[
    Files,
    Option("--include", metavar="ROWS", help="A file of whole or partial rows to start with."),
]
Keep = Annotated[Files, Option("--keep", metavar="ROWS", help="An earlier cover to stay close to.")]
Carry = Annotated[
    Files, Option("--carry", metavar="A,B", help="Extra columns of those rows to take along.")
]
Seed = Annotated[int, Option("--seed", metavar="S", help="Each seed gives another cover.")]
Effort = Annotated[
    int,
    Option(
        "--effort", metavar="N", help="Search N times as long. 0 is no search.", min=0, max=100_000
    ),
]
Format = Annotated[
    Literal["table", "json", "jsonl", "csv", "yaml", "pict", "features", "featureide"] | None,
    format_option("table", "json", "jsonl", "csv", "yaml", "pict", "features", "featureide"),
]

_GITHUB_JOBS = 256
_MOST_CHANGES = 10
_GRACE = 2.0  # seconds past a limit, in which the best cover so far is finished, or printed


@reads_problem
def cover(
    file: File,
    options: ProblemOptions,
    strength: suites.Strength = 2,
    vary: suites.Vary = None,
    group: suites.Groups = None,
    most: Most = None,
    include: Include = None,
    keep: Keep = None,
    carry: Carry = None,
    seed: Seed = 0,
    effort: Effort = 1,
    format: Format = None,
    path: Output = None,
) -> None:
    """Pick few solutions that have every feasible pair of values.

    The first rows cover the most. Under --timeout, the best cover so far is the result.

    cspdsl cover matrix.csp --rows 6 --format json
    cspdsl cover matrix.csp --keep jobs.yaml -o jobs.yaml
    """
    groups, carried = suites.groups_in(group or ()), suites.names_in(carry or ())
    extras = Extras(carried, tolerated=True)
    reports: list[CoverReport] = []
    renewed = path if is_among(path, keep or ()) else None
    with Job(options) as job:
        solutions = job.solve_or_ask(job.load(file), suites.HEAD_START)
        if renewed:
            renewal.require_only_rows(renewed, format, solutions, carried)
        given = suites.read_suite(include or (), solutions, Extras(carried))
        old = suites.read_suite(keep or (), solutions, extras)
        suites.require_variables(old, solutions, extras, "keep")
        with asking("Covering"), job.watchdog.patient(_GRACE):
            rows = solutions.cover(
                strength,
                [row.values for row in given],
                rows=most,
                keep=[row.values for row in old],
                carry=carried,
                vary=suites.names_in(vary) if vary else None,
                groups=groups,
                seed=seed,
                effort=effort,
                report=reports.append,
                **job.limits,
            )
    (report,) = reports
    if renewed:
        renewal.require_no_lost_notes(renewed, old, report, carried)
    plain = suites.is_plain(solutions, group, vary)
    if report.covered == report.feasible:
        reach = f"every feasible {suites.combination(strength, plain)}"
    else:
        what = suites.combination(strength, plain, plural=True)
        reach = suites.share_covered(report.covered, report.feasible, what)
    count = job.count_of(solutions)
    some = f"{len(rows):,} of " * (count is not None) + counted(count or len(rows), "solution")
    summary = f"{some}, with {reach}"
    left = job.limits["timeout"]  # half a cover is no use, so printing has a grace of its own
    with Watchdog(None if left is None else left + _GRACE, options.memory) as watchdog:
        if format == "pict":
            text = "".join(pict_lines(solutions, rows, carried))
            with output(path) as stream:
                data_writer(stream)(text)
        else:
            print_rows(watchdog, solutions, rows, summary, format, path, carried)

    if most is not None and format not in (None, "table"):
        note(f"{counted(len(rows), 'row')}, with {reach}")
    suites.note_passed_over(extras, "; --carry takes one along")
    for line in _changes(old, rows, report) if keep else ():
        note(line)
    if report.status != "complete":
        note(f"the search was {stopped_by(report.status)}; this is its best so far")
    if len(rows) > _GITHUB_JOBS and format in ("json", "jsonl", "yaml"):
        note(
            f"note: these are {len(rows):,} rows, and a GitHub matrix allows {_GITHUB_JOBS} jobs; "
            f"--rows {_GITHUB_JOBS} would fit"
        )
    job.check_not_empty(bool(solutions))


def _changes(
    old: Sequence[Assignment], rows: list[dict[str, Value]], report: CoverReport
) -> Iterator[str]:
    fates = Counter(report.fates)
    others = [
        f"{fate} {fates[fate]:,}"
        for fate in ("completed", "mended", "merged", "dropped")
        if fates[fate]
    ]
    added = f"added {report.sources.count(None):,}"
    yield ", ".join([f"kept {fates['kept']:,} of {counted(len(old), 'row')}", *others, added])
    now = dict(zip(report.sources, rows, strict=True))
    changed = [n for n, fate in enumerate(report.fates) if fate in ("mended", "merged", "dropped")]
    for number in changed[:_MOST_CHANGES]:
        (span, values), row = old[number], now.get(number, {})
        cells = ", ".join(
            f"{name} from {shorten(value_text(value))} to {shorten(value_text(row[name]))}"
            for name, value in values.items()
            if not isinstance(value, Domain) and row.get(name, value) != value
        )
        yield f"  {span.file}:{span.line}: {report.fates[number]} {cells}".rstrip()
    if len(changed) > _MOST_CHANGES:
        yield f"  and {len(changed) - _MOST_CHANGES:,} more"
