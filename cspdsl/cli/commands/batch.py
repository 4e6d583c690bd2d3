"""`cspdsl batch`: every problem below a folder."""

from __future__ import annotations

import json
import sys
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

from cspdsl.api.exchange.csv_cells import csv_line
from cspdsl.api.loading import read_data
from cspdsl.cli.commands.shared.outcomes import (
    CORES,
    Fresh,
    exit_code,
    report_messages,
    running,
    table_lines,
    tally,
)
from cspdsl.cli.options import Jobs, ProblemOptions, Scheduler, format_option, reads_problem
from cspdsl.cli.output import data_writer, output
from cspdsl.cli.parser import Argument, Option
from cspdsl.cli.render.screen import Screen
from cspdsl.experiments.batch import jobs_for, problems_below
from cspdsl.experiments.report import cell_value
from cspdsl.experiments.store import Store
from cspdsl.experiments.tasks import Instance, Job, Result
from cspdsl.model.text import value_text
from cspdsl.model.text.wording import brief, counted, shorten

Folder = Annotated[str, Argument(metavar="DIR", help="A folder of problems in any format.")]
Format = Annotated[Literal["table", "jsonl", "csv"], format_option("table", "jsonl", "csv")]
Out = Annotated[
    str | None,
    Option("--out", metavar="DIR", help="Write each result here as JSON, and resume from it."),
]
Bundles = Annotated[
    int, Option("--limit", metavar="N", min=0, help="List at most N bundles in each file.")
]

_FIELDS = ("file", "status", "solutions", "bundle_count", "seconds")
_ESTIMATE = {"estimate": "estimate", "estimate_low": "low", "estimate_high": "high"}


@reads_problem
def batch(
    folder: Folder,
    options: ProblemOptions,
    format: Format = "table",
    out: Out = None,
    limit: Bundles = 100_000,
    fresh: Fresh = False,
    jobs: Jobs = CORES,
    scheduler: Scheduler = None,
) -> None:
    """Solve every problem below a folder.

    It uses all cores unless told otherwise. Options and limits apply to each problem.

    cspdsl batch problems --timeout 60 --out solved
    """
    destination = None if out is None else Path(out)
    names = problems_below(Path(folder), destination)
    pattern = _pattern(options, None if out is None else limit)
    store = None if destination is None else Store(destination, fresh=fresh)
    if store:
        store.claim(f"{name}.json" for name in names)
    work = jobs_for(Path(folder), names, pattern, store)
    bar = format == "table" or not sys.stdout.isatty()
    results: list[Result] = []
    with output() as stream, running(work, len(names), jobs, scheduler, store, bar) as coming:
        write = data_writer(stream) if format != "table" else None
        if write and format == "csv":
            write(csv_line((*_FIELDS, "optimum", *_ESTIMATE)))
        for name, result in zip(names, coming, strict=True):
            results.append(_not_empty(name, result) if options.fail_if_empty else result)
            if write:
                write(_line(name, results[-1], format))
                stream.flush()
    report_messages(zip(names, results, strict=False))
    if format == "table":
        _print(names, results)
    raise SystemExit(exit_code(results))


def _pattern(options: ProblemOptions, bundles: int | None) -> Job:
    given = options.for_loading()
    params = read_data(given["data"]) | given["params"]
    instance = Instance(
        "", b"", params, tuple(given["where"]), given["show"], given["format"], options.base
    )
    job = Job(instance, "", options.search, False, options.timeout, options.memory, bundles)
    is_limited = options.timeout is not None or options.memory is not None
    return replace(job, estimates=is_limited and options.search == "auto")


def _not_empty(name: str, result: Result) -> Result:
    if result.status != "complete" or result.solutions != "0":
        return result
    message = f"{name}: there is no solution, and --fail-if-empty was given"
    return replace(result, status="unexpected", message=message, diagnostics=())


def _line(name: str, result: Result, format: str) -> str:
    values = name, result.status, result.solutions, result.bundle_count, result.total_seconds or 0.0
    estimate = {name: result.estimate[key] for name, key in _ESTIMATE.items() if result.estimate}
    if format == "csv":
        return csv_line(map(cell_value, (*values, result.optimum, *map(estimate.get, _ESTIMATE))))
    optimum = {} if result.optimum is None else {"optimum": result.optimum}
    return json.dumps(dict(zip(_FIELDS, values, strict=True)) | optimum | estimate) + "\n"


def _print(names: list[str], results: list[Result]) -> None:
    optimised = any(result.optimum is not None for result in results)
    table = [["file", "status", *["optimum"] * optimised, "solutions", "bundles", "seconds"]]
    table[0] += ["estimate"] * (estimated := any(result.estimate for result in results))
    for name, result in zip(names, results, strict=True):
        more = "+" if result.status in ("timeout", "memory") else ""
        counts = result.solutions, result.bundle_count
        figures = [brief(int(Decimal(count))) + more if count else "" for count in counts]
        seconds = "" if result.total_seconds is None else f"{result.total_seconds:.3f}"
        best = "" if result.optimum is None else shorten(value_text(cell_value(result.optimum)), 24)
        table.append([name, result.status, *[best] * optimised, *figures, seconds])
        table[-1] += [(result.estimate or {}).get("text") or ""] * estimated
    with output() as stream:
        screen = Screen(stream)
        screen.show(table_lines(screen, table, labels=2))
        print(f"\n{counted(len(names), 'problem')}: {tally(results)}", file=stream)
