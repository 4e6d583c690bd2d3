"""`cspdsl check`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from rich.text import Text

from cspdsl import Verdict
from cspdsl.api.exchange.assignments import Assignment, read_assignments
from cspdsl.api.exchange.result_format import Json
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import ExitCode
from cspdsl.cli.job import Job, asking
from cspdsl.cli.options import File, Output, ProblemOptions, format_option, reads_problem
from cspdsl.cli.output import output, write_data
from cspdsl.cli.output.writers import json_listing
from cspdsl.cli.parser import Argument
from cspdsl.cli.render.layout import prose
from cspdsl.cli.render.rules import by_statement, rule_json, statement_lines
from cspdsl.cli.render.screen import Screen
from cspdsl.inputs.source import display_name
from cspdsl.model.diagnostics import error, whole_file
from cspdsl.model.text.wording import counted
from cspdsl.model.values import Domain

Rows = Annotated[
    str, Argument(metavar="ROWS", help="A table, a document, a configuration, or a folder of them.")
]
Format = Annotated[
    Literal["text", "table", "json", "jsonl"] | None, format_option("text", "json", "jsonl")
]

_FEW_ROWS = 20  # up to here, good rows are listed too, and each is searched for on its own
_MOST_STATEMENTS = 8
_HEAD_START = 0.5  # seconds of search for the whole set
_SECONDS_A_ROW = 0.005


@reads_problem
def check(
    file: File, rows: Rows, options: ProblemOptions, format: Format = None, path: Output = None
) -> None:
    """Say which assignments are solutions, and which rules the others break.

    A row may leave variables out, or hold a bundle. Exits with 4 if any row fails.

    cspdsl check bike.csp orders.csv
    """
    with Job(options) as job:
        problem = job.load(file)
        # Rows are judged exactly without any solution, so a hard search is not waited for.
        solutions = job.solve(problem, first=True) if options.fail_if_empty else job.glance(problem)
        given = read_assignments(rows, solutions)
        if not given:
            raise error("bad-rows", "there are no rows to check", whole_file(display_name(rows)))
        if solutions.status != "complete" and _needs_every_solution(given, solutions):
            solutions = job.solve_or_ask(problem, _HEAD_START + len(given) * _SECONDS_A_ROW)
        with asking("Checking"):
            verdicts = solutions.check([row.values for row in given], **job.limits)
        with output(path) as stream:
            if format in ("json", "jsonl"):
                listed = _json(given, verdicts, os.path.isdir(rows))
                write_data(stream, json_listing(listed, format == "jsonl"))
            else:
                screen = Screen(stream)
                screen.show(_lines(screen, given, verdicts))
    job.check_not_empty(bool(solutions))
    raise SystemExit(ExitCode.DONE if all(verdicts) else ExitCode.NO)


def _needs_every_solution(given: Sequence[Assignment], solutions: SolutionSet) -> bool:
    """Bundles, and many partial rows, are quicker to look up than to search for."""
    names = {variable.name for variable in solutions.problem.variables if not variable.helper}
    partial = sum(not row.values.keys() >= names for row in given)
    return partial > _FEW_ROWS or any(map(_is_bundle, given))


def _is_bundle(row: Assignment) -> bool:
    return any(isinstance(cell, Domain) and len(cell) > 1 for cell in row.values.values())


def _json(
    given: Sequence[Assignment], verdicts: Sequence[Verdict], is_folder: bool
) -> Iterator[Json]:
    for number, (row, verdict) in enumerate(zip(given, verdicts, strict=True), 1):
        yield {
            "row": number,
            **({"file": row.span.file} if is_folder else {}),
            "line": row.span.line,
            "valid": verdict.valid,
            "whole": verdict.whole,
            "jointly": verdict.jointly,
            "broken": [rule_json(rule) for rule in verdict.broken],
        }


def _lines(
    screen: Screen, given: Sequence[Assignment], verdicts: Sequence[Verdict]
) -> Iterator[Text]:
    tick, cross = map(screen.glyphs, "✓✗")
    after_gap = True
    for number, (row, verdict) in enumerate(zip(given, verdicts, strict=True), 1):
        if verdict and len(given) > _FEW_ROWS:
            continue
        if not verdict and not after_gap:
            yield Text()
        yield Text.assemble(
            (tick, "good") if verdict else (cross, "error"),
            (f" Row {number:,} {_judgement(row, verdict)}", "" if verdict else "title"),
            (screen.safe(f"  {row.span.file}:{row.span.line}"), "quiet"),
        )
        statements = by_statement(verdict.broken)
        for turns in statements[:_MOST_STATEMENTS]:
            yield from statement_lines(screen, turns)
        if len(statements) > _MOST_STATEMENTS:
            more = counted(len(statements) - _MOST_STATEMENTS, "more statement")
            yield Text(f"{screen.ellipsis} {more}", "quiet")
        if after_gap := not verdict:
            yield Text()
    if not after_gap:
        yield Text()
    if failed := sum(not verdict for verdict in verdicts):
        yield from prose(screen, f"{failed:,} of {counted(len(given), 'row')} failed.", "error")
    else:
        yield from prose(screen, f"{counted(len(given), 'row')} checked, none failed.", "count")


def _judgement(row: Assignment, verdict: Verdict) -> str:
    if verdict and not verdict.whole:
        return "can be completed"
    if verdict:
        return "is a bundle of solutions" if _is_bundle(row) else "is a solution"
    rules = counted(len(verdict.broken), "rule")
    return f"cannot be completed under {rules}" if verdict.jointly else f"breaks {rules}"
