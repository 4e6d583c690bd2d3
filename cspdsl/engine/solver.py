"""From a problem to its solutions: the engine's one entry point."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Final

from cspdsl.engine import boolean
from cspdsl.engine.columns import declared_columns, with_columns
from cspdsl.engine.narrowed import narrowed, run_narrowed
from cspdsl.engine.options import Column, Optimum, Options, Outcome
from cspdsl.engine.race import race
from cspdsl.engine.search import STOPS, Found, Meter, Search, lower, nothing, status_of
from cspdsl.model.algebra.ranges import Reach, domain_of
from cspdsl.model.budget import LimitError, budget_in_force, raise_stop
from cspdsl.model.diagnostics import error, whole_file
from cspdsl.model.evaluate import NumberTooLargeError, Result, evaluate
from cspdsl.model.expressions import Expr, scope
from cspdsl.model.limits import allow_depth
from cspdsl.model.problem import Problem, Shown
from cspdsl.network.network import Network

if TYPE_CHECKING:
    from cspdsl.engine.sweep.rules import Rules

_MAX_LISTED: Final = 500_000
_RECUT_WORK: Final = 50_000_000  # about 0.15 s
_RECUT_WORK_A_NODE: Final = 25  # no search visits a node in less time


def run(problem: Problem, options: Options) -> Outcome:
    """A limit or Ctrl-C becomes the outcome's status."""
    allow_depth()
    return run_narrowed(problem, options, _run)


def _run(problem: Problem, options: Options) -> Outcome:
    meter = Meter()
    solve = partial(race, search=_searched)
    columns = None
    optimum = None if problem.objective is None else Optimum(None, False)
    try:
        problem, columns, column_of = with_columns(problem, partial(_taken, problem, options))
        if problem.objective is not None:
            from cspdsl.engine.optimum import optimize

            found, optimum = optimize(problem, column_of, options, meter, solve)
        else:
            found = solve(problem, column_of, options, meter)
        found = _in_fewer_bundles(found, len(columns), options, meter)
    except STOPS as stop:
        found = Found(status_of(stop), nothing(options))
    except NumberTooLargeError as large:
        raise error("limit", str(large), whole_file(problem.title)) from None
    if columns is None:
        columns = declared_columns(problem)
    return Outcome(found.status, columns, found.solutions, optimum, meter.stats, found.implicit)


def rules_behind(problem: Problem, columns: Mapping[int, Column]) -> Rules:
    """For a part over these columns, which are all that the problem shows. It has no objective."""
    from cspdsl.engine.sweep.rules import rules_for

    allow_depth()
    options = Options(budget=budget_in_force())
    problem, _ = narrowed(problem, options)
    problem, _, column_of = with_columns(problem, partial(_taken, problem, options))
    numbers = list(columns)
    rules = rules_for(problem, [numbers[column] if column >= 0 else -1 for column in column_of])
    return rules.over({number: column.domain for number, column in columns.items()})


def _searched(problem: Problem, column_of: list[int], options: Options, meter: Meter) -> Found:
    search = partial(_search, options, meter)
    if boolean.applies(problem, options):
        from cspdsl.engine.boolean.solving import solve_booleans

        return solve_booleans(problem, column_of, options, meter, search)
    return search(lower(problem, column_of, options).network)


def _search(options: Options, meter: Meter, network: Network) -> Found:
    if (options.jobs > 1 or options.executor) and not options.first:
        from cspdsl.engine.parallel import search_in_pieces

        return search_in_pieces(network, options, meter)
    return Search(network, options, meter).complete()


def _in_fewer_bundles(found: Found, width: int, options: Options, meter: Meter) -> Found:
    """A limit that runs out here takes nothing away: the set is whole already."""
    wanted = options.search == "auto" and "recut" not in options.without
    if not wanted or found.status != "complete" or isinstance(found.solutions, int):
        return found
    work = max(_RECUT_WORK, _RECUT_WORK_A_NODE * meter.stats.nodes)
    try:
        with meter.timing():
            from cspdsl.diagram._diagram import Diagram
            from cspdsl.diagram.recut._recut import recut

            fewer = recut(Diagram(*found.solutions, width), work, options.budget.check)
    except (LimitError, MemoryError):
        return found
    except KeyboardInterrupt:
        return found._replace(status="interrupted")
    if fewer is None:
        return found
    meter.techniques.add("recut")
    return found._replace(solutions=fewer)


def _taken(problem: Problem, options: Options, expr: Expr) -> Reach | None:
    """The values of an expression in the solutions, by listing those of its variables."""
    variables = scope(expr)
    projection = replace(problem, shown=tuple(Shown(v.name, v) for v in variables))
    outcome = run(projection, replace(options, first=False, record=True))
    raise_stop(outcome.status)
    solutions = outcome.whole()
    if solutions.count > _MAX_LISTED:
        return None
    results: dict[Result, None] = {}
    for index, row in enumerate(solutions.rows()):
        values = [column.domain[at] for column, at in zip(outcome.columns, row, strict=True)]
        results[evaluate(expr, {v.index: a for v, a in zip(variables, values, strict=True)})] = None
        if index % 1024 == 0:
            options.budget.check()
    return domain_of(results)
