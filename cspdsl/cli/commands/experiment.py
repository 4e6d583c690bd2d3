"""`cspdsl experiment`: a manifest's problems under each of its searches."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from rich.text import Text

from cspdsl.cli.commands.shared.outcomes import (
    CORES,
    Fresh,
    exit_code,
    report_messages,
    running,
    table_lines,
    tally,
)
from cspdsl.cli.exits import CommandError, ExitCode, note
from cspdsl.cli.options import Base, Jobs, Scheduler
from cspdsl.cli.output import output
from cspdsl.cli.parser import Argument, Option
from cspdsl.cli.render.screen import Screen
from cspdsl.experiments.manifest import read_manifest
from cspdsl.experiments.report import OUTPUTS, can_plot, records_of, write_outputs
from cspdsl.experiments.store import Store
from cspdsl.experiments.summary import Group, disagreements, label, point_text, summarise, tabulate
from cspdsl.model.text.wording import counted

File = Annotated[str, Argument(metavar="MANIFEST", help="The experiment, in YAML.")]
Out = Annotated[
    str | None,
    Option(
        "--out",
        metavar="DIR",
        help="Write the runs and the report here, and resume from it. By default, results/NAME.",
    ),
]


def experiment(
    file: File,
    out: Out = None,
    fresh: Fresh = False,
    jobs: Jobs = CORES,
    scheduler: Scheduler = None,
    base: Base = None,
) -> None:
    """Compare searches on the problems of a manifest, with tables and plots.

    It uses all cores unless told otherwise.

    cspdsl experiment study.yaml
    """
    manifest = read_manifest(file, base)
    folder = Path("results", Path(file).stem) if out is None else Path(out)
    total = len(manifest.cases) * len(manifest.searches) * manifest.repeat
    store = Store(folder, fresh=fresh)
    store.claim(OUTPUTS)
    with running(manifest.jobs(), total, jobs, scheduler, store) as coming:
        results = list(coming)
    records = records_of(manifest, results)
    groups = summarise(records, manifest.group_by, manifest.average)
    write_outputs(store, manifest, records, groups)

    names = (f"{label(record)} under {record['search']}" for record in records)
    report_messages(zip(names, results, strict=True))
    with output() as stream:
        screen = Screen(stream)
        screen.show([Text(screen.safe(manifest.title), "title"), Text()])
        screen.show(_summary(screen, groups, manifest.group_by))
        print(f"\n{counted(total, 'run')}: {tally(results)}", file=stream)
    note(f"Wrote runs.jsonl, runs.csv and report.html in {folder}")
    if not can_plot():
        note('For plots in the report, run pip install ".[plot]" in a clone.')
    if conflicts := disagreements(records):
        for conflict in conflicts:
            note(f"error: counts differ on {conflict}")
        message = (
            f"the searches disagree on {counted(len(conflicts), 'problem')}: a fault in cspdsl"
        )
        raise CommandError(message, ExitCode.FAULT)
    raise SystemExit(exit_code(results))


def _summary(screen: Screen, groups: list[Group], group_by: list[str]) -> Iterator[Text]:
    """One table. Where that is too wide, each point becomes a heading over its searches."""
    table, fields = tabulate(groups, group_by), len(group_by)
    lines = table_lines(screen, table, fields + 1)
    if lines[0].cell_len <= screen.columns:
        yield from lines
        return
    lines = table_lines(screen, [row[fields:] for row in table], 1)
    yield from lines[:2]
    point = None
    for group, line in zip(groups, lines[2:], strict=True):
        if group.point != point:
            yield from [Text()] if point else []
            point = group.point
            yield Text(screen.safe(point_text(group_by, point)), "name")
        yield line
