"""`cspdsl best`: the solutions with the least or the greatest values of an expression."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated, TextIO

from cspdsl.api.exchange.csv_cells import cell_of, csv_cell, csv_line, csv_quote
from cspdsl.api.exchange.result_format import Json, json_value
from cspdsl.api.parsing import expression
from cspdsl.api.ranking import Best, broken_wishes
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.commands.shared.picked import Apart, Format, draw_rows
from cspdsl.cli.exits import CommandError, ExitCode, code_of, note, refuse_both, stopped_by
from cspdsl.cli.job import Job, asking
from cspdsl.cli.options import File, Jobs, Output, ProblemOptions, Stats, reads_problem
from cspdsl.cli.output import output, unless_it_replaces, write_data
from cspdsl.cli.output.forms import WHOLE_ROWS
from cspdsl.cli.output.listing import Listing
from cspdsl.cli.output.writers import json_listing
from cspdsl.cli.parser import Option
from cspdsl.model.budget import raise_stop
from cspdsl.model.diagnostics import whole_file
from cspdsl.model.problem import Objective, Problem
from cspdsl.model.text import value_text
from cspdsl.model.text.wording import brief, counted, shorten

if TYPE_CHECKING:
    from rich.text import Text

    from cspdsl.cli.render.screen import Screen

Least = Annotated[str | None, Option("--min", metavar="EXPR", help="The less of this, the better.")]
Greatest = Annotated[
    str | None, Option("--max", metavar="EXPR", help="The more of this, the better.")
]
Size = Annotated[int, Option("-n", "--size", metavar="N", min=0, help="How many to give.")]
Reuse = Annotated[
    int | None,
    Option("--reuse", metavar="K", min=1, help="No value but false is in more than K rows."),
]

_LAST_WORDS = 5  # seconds past a limit, in which the rows so far are written
_MOST_TOLD = 10  # rows whose broken wishes are listed


@reads_problem
def best(
    file: File,
    options: ProblemOptions,
    least: Least = None,
    greatest: Greatest = None,
    size: Size = 1,
    apart: Apart = 0,
    reuse: Reuse = None,
    jobs: Jobs = 1,
    stats: Stats = False,
    format: Format = None,
    path: Output = None,
) -> None:
    """Give the N best solutions, best first.

    Without --min or --max, the problem's objective or penalties rank all its solutions.
    At a limit, the best rows so far are printed.

    cspdsl best pc.csp --min total -n 10
    cspdsl best line-up.csp -n 150 --reuse 60 -o line-ups.csv
    cspdsl best ward.csp -n 3 --apart 40
    """
    refuse_both(min=least is not None, max=greatest is not None)
    with Job(options, jobs) as job:
        problem = job.load(file)
        goal, text = _goal(problem, least, greatest)
        job.try_expectation(problem)
        with asking(None):
            solutions, found = job.best(problem, goal, size, apart, reuse)
        ranking, stop = found.ranking, code_of(found.status)
        if stop and not ranking:
            job.standing.known.append("No solution was found so far.")
            raise_stop(found.status)
        doubt = _doubt(found, goal, size) if stop else ""
        if stop:
            job.watchdog.allow_last_words(found.status)
            path = unless_it_replaces(path)
        with job.watchdog.patient(_LAST_WORDS if stop else 0), output(path, solutions) as stream:
            if format in (None, "table"):
                _draw(stream, problem, solutions, found, goal, text, _manner(apart, reuse), doubt)
            elif format == "csv":
                write_data(stream, _csv(solutions, found))
            elif format in WHOLE_ROWS:
                names = [*solutions.variables, _own_column(solutions)]
                width = len(solutions.variables)
                chosen = [dict(zip(names, [*row[:width], v], strict=True)) for v, row in ranking]
                Listing(solutions, format, job.watchdog, names[-1:]).chosen(stream, chosen)
            else:
                rows = _json(problem, solutions, found)
                write_data(stream, json_listing(rows, format == "jsonl"))
    job.note_stats(stats)
    if stop:
        note(f"{stopped_by(found.status)}: {doubt}", *job.standing.advice(found.status))
        raise SystemExit(stop)
    if len(ranking) < size and ranking and (manner := _manner(apart, reuse)):
        note(f"asked for {brief(size)}, but no further solution can join these{manner}")
    elif len(ranking) < size:
        left_out = solutions.status == "complete" and len(ranking) < solutions.count
        has = counted(len(ranking), "solution") + " in which it is a number" * left_out
        note(f"asked for {brief(size)}, but the problem has {has}")
    job.check_not_empty(bool(ranking or solutions))


def _goal(problem: Problem, least: str | None, greatest: str | None) -> tuple[Objective, str]:
    for text, option in ((least, "--min"), (greatest, "--max")):
        if text is not None:
            expr = expression(problem, text, option)
            return Objective(expr, option == "--max", whole_file(option)), shorten(text)
    if problem.objective is None:
        message = "the problem has no objective: say what is best with --min EXPR or --max EXPR"
        raise CommandError(message, ExitCode.USAGE)
    keyword, _, text = shorten(problem.objective.span.text, 60).partition(" ")
    if keyword not in ("minimize", "maximize") and problem.penalties:
        return problem.objective, "penalty"
    return problem.objective, text if keyword in ("minimize", "maximize") else "objective"


def _own_column(solutions: SolutionSet, name: str = "value") -> str:
    while name in solutions.variables:
        name += "_"
    return name


def _manner(apart: int, reuse: int | None) -> str:
    far = f", at least {apart:,} apart" * (apart > 1)
    return far + (f", using no value over {counted(reuse, 'time')}" if reuse else "")


def _doubt(found: Best, goal: Objective, size: int) -> str:
    """What is left to find and to prove."""
    first, last, bound = found.proven + 1, len(found.ranking), found.bounds[-1]
    short = f"{last:,} of the {brief(size)} rows asked for; " * (last < size)
    if first > last:
        return f"{short}the search for row {first:,} is not finished" if short else "all are proven"
    if first < last:
        said, subject = f"rows {first:,} to {last:,} are not proven", "they"
    else:
        said = "not proven to be the best" if last == 1 else f"row {last:,} is not proven"
        subject = "it"
    side = "above" if goal.maximize else "below"
    limit = "" if bound is None else f"; {subject} cannot get {side} {value_text(bound)}"
    return short + said + limit


def _draw(
    stream: TextIO,
    problem: Problem,
    solutions: SolutionSet,
    found: Best,
    goal: Objective,
    text: str,
    manner: str,
    doubt: str,
) -> None:
    lead = text if len(text) <= 16 or text in solutions.variables else _own_column(solutions)
    names = [lead, *solutions.variables]
    rows = [dict(zip(names, [value, *row], strict=False)) for value, row in found.ranking]
    whole = solutions.status == "complete"
    some = (
        f"{len(rows):,} of {counted(solutions.count, 'solution')}"
        if whole
        else counted(len(rows), "solution") + " so far" * bool(found.bounds)
    )
    first = f"with the {'greatest' if goal.maximize else 'least'} {text} first"
    summary = f"The best {some}{manner}, {first}"
    if doubt:
        summary += f". Partial result: {doubt}."
    leads = [] if lead in solutions.variables else [lead]
    draw_rows(stream, solutions, rows, summary, leads, partial(_wishes, problem, found))


def _wishes(problem: Problem, found: Best, screen: Screen) -> Iterator[list[Text]]:
    if not problem.penalties:
        return
    from cspdsl.cli.render.layout import prose
    from cspdsl.cli.render.rules import wish_lines

    several = len(found.ranking) > 1
    for number, (_, row) in enumerate(found.ranking[:_MOST_TOLD], 1):
        who = f"#{number}" if several else "It"
        yield wish_lines(screen, who, broken_wishes(problem, row))
    if len(found.ranking) > _MOST_TOLD:
        yield prose(screen, "… --format json has the wishes that each row breaks.", "quiet")


def _csv(solutions: SolutionSet, found: Best) -> Iterator[str]:
    domains = solutions.domains.values()
    doubts = [_own_column(solutions, name) for name in ("proven", "bound") if found.bounds]
    yield csv_line((_own_column(solutions), *solutions.variables, *doubts))
    for number, (value, row) in enumerate(found.ranking):
        cells = [csv_cell(value), *map(cell_of, row, domains)]
        cells += map(csv_cell, (False, found.bounds[number]) if doubts else ())
        yield ",".join(map(csv_quote, cells)) + "\n"


def _json(problem: Problem, solutions: SolutionSet, found: Best) -> Iterator[Json]:
    for number, (value, row) in enumerate(found.ranking):
        solution = dict(zip(solutions.variables, map(json_value, row), strict=False))
        entry: dict[str, Json] = {"value": json_value(value), "solution": solution}
        if problem.penalties:
            entry["penalties"] = [
                {
                    "label": wish.label,
                    "bindings": {name: json_value(own) for name, own in wish.bindings.items()},
                    "value": json_value(cost),
                }
                for wish, cost in broken_wishes(problem, row)
            ]
        if found.bounds:
            entry |= {"proven": False, "bound": json_value(found.bounds[number])}
        yield entry
