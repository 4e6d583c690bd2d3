"""`cspdsl best`: the solutions with the least or the greatest values of an expression."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, TextIO

from cspdsl.api.csv_cells import cell_of, csv_cell, csv_line, csv_quote
from cspdsl.api.measuring import Ranking
from cspdsl.api.parsing import expression
from cspdsl.api.result_format import Json, json_value
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.commands.asking.picked import Format, draw_rows
from cspdsl.cli.exits import CommandError, ExitCode, note
from cspdsl.cli.invocation import Job, asking
from cspdsl.cli.machine import json_listing
from cspdsl.cli.options import File, Output, ProblemOptions, reads_problem
from cspdsl.cli.output import output, write_data
from cspdsl.cli.parser import Option
from cspdsl.model.diagnostics import whole_file
from cspdsl.model.problem import Objective, Problem
from cspdsl.model.wording import brief, counted, shorten

Least = Annotated[str | None, Option("--min", metavar="EXPR", help="The less of this, the better.")]
Greatest = Annotated[
    str | None, Option("--max", metavar="EXPR", help="The more of this, the better.")
]
Size = Annotated[int, Option("-n", "--size", metavar="N", min=0, help="How many to give.")]


@reads_problem
def best(
    file: File,
    options: ProblemOptions,
    least: Least = None,
    greatest: Greatest = None,
    size: Size = 1,
    format: Format = None,
    path: Output = None,
) -> None:
    """Give the N best solutions, best first.

    Without --min or --max, the problem's objective ranks all its solutions.

    cspdsl best pc.csp --min total -n 10
    cspdsl best line-up.csp -n 150 -o line-ups.csv
    """
    if least is not None and greatest is not None:
        raise CommandError("give --min or --max, not both", ExitCode.USAGE)
    with Job(options) as job:
        problem = job.load(file)
        goal, text = _goal(problem, least, greatest)
        job.try_expectation(problem)
        with asking(None):
            solutions, ranking = job.best(problem, goal, size)
        with output(path) as stream:
            if format in (None, "table"):
                _draw(stream, solutions, ranking, goal, text)
            elif format == "csv":
                write_data(stream, _csv(solutions, ranking))
            else:
                write_data(stream, json_listing(_json(solutions, ranking), format == "jsonl"))
    if len(ranking) < size:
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
    return problem.objective, text if keyword in ("minimize", "maximize") else "objective"


def _value_column(solutions: SolutionSet) -> str:
    name = "value"
    while name in solutions.variables:
        name += "_"
    return name


def _draw(
    stream: TextIO, solutions: SolutionSet, ranking: Ranking, goal: Objective, text: str
) -> None:
    lead = text if len(text) <= 16 or text in solutions.variables else _value_column(solutions)
    names = [lead, *solutions.variables]
    rows = [dict(zip(names, [value, *row], strict=True)) for value, row in ranking]
    whole = solutions.status == "complete"
    some = (
        f"{len(rows):,} of {counted(solutions.count, 'solution')}"
        if whole
        else counted(len(rows), "solution")
    )
    summary = f"The best {some}, with the {'greatest' if goal.maximize else 'least'} {text} first"
    draw_rows(stream, solutions, rows, summary, [] if lead in solutions.variables else [lead])


def _csv(solutions: SolutionSet, ranking: Ranking) -> Iterator[str]:
    domains = solutions.domains.values()
    yield csv_line((_value_column(solutions), *solutions.variables))
    for value, row in ranking:
        yield ",".join(map(csv_quote, [csv_cell(value), *map(cell_of, row, domains)])) + "\n"


def _json(solutions: SolutionSet, ranking: Ranking) -> Iterator[Json]:
    for value, row in ranking:
        solution = dict(zip(solutions.variables, map(json_value, row), strict=True))
        yield {"value": json_value(value), "solution": solution}
