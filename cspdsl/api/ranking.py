"""The best solutions of a problem, which need not be solved whole."""

from __future__ import annotations

from typing import Any

from cspdsl.analysis.picking import best as ranking
from cspdsl.analysis.picking.best import broken_wishes
from cspdsl.analysis.picking.levels import Best
from cspdsl.analysis.rules.rule import Rule
from cspdsl.api.loading import require_problem
from cspdsl.api.rows import as_float
from cspdsl.api.saved.origin import known_solutions
from cspdsl.api.solutions import SolutionSet
from cspdsl.engine.options import Options
from cspdsl.model.budget import Budget, LimitError, raise_stop
from cspdsl.model.depth import deep
from cspdsl.model.problem import Objective, Problem
from cspdsl.model.values import Number, Value

__all__ = ["Best", "best", "best_of", "broken_wishes"]


class Ranked(tuple[Any, dict[str, Any]]):
    """A value and its row. `penalties` has each wish that the row breaks, with what that costs."""

    penalties: tuple[tuple[Rule, Value], ...] = ()
    proven: bool = True
    bound: Number | None = None  # unless `proven`: no row for this place is better


@deep
def best(
    problem: Problem,
    n: int = 1,
    apart: int = 0,
    reuse: int | None = None,
    *,
    floats: bool = False,
    timeout: float | None = None,
    memory: float | None = None,
) -> list[Ranked]:
    """The `n` best solutions by the problem's objective or penalties, as (value, row).

    Each differs from the earlier ones in at least `apart` variables, and no value but `false` is in
    more than `reuse` rows. A limit raises LimitError, whose `partial` has the best rows so far.
    """
    require_problem(problem)
    if problem.objective is None:
        raise ValueError("the problem has no objective: add `minimize`, `maximize` or `penalty`")
    options = {"apart": apart, "reuse": reuse, "timeout": timeout, "memory": memory}
    solutions, found = best_of(problem, problem.objective, n, **options)
    rows = solutions._rows.theirs((row for _, row in found.ranking), floats)
    values = (as_float(value) if floats else value for value, _ in found.ranking)
    ranked = [Ranked(pair) for pair in zip(values, rows, strict=True)]
    for entry, (_, row) in zip(ranked, found.ranking, strict=True):
        entry.penalties = broken_wishes(problem, row)
    for entry, bound in zip(ranked, found.bounds, strict=False):
        entry.proven, entry.bound = False, bound
    try:
        raise_stop(found.status)
    except (LimitError, KeyboardInterrupt) as stop:
        vars(stop)["partial"] = ranked
        raise
    return ranked


def best_of(
    problem: Problem,
    goal: Objective,
    n: int,
    timeout: Any,
    memory: Any,
    apart: Any = 0,
    reuse: Any = None,
    **more: Any,
) -> tuple[SolutionSet, Best]:
    """The set is partial unless it was needed whole."""
    options = Options(budget=Budget(timeout, memory), **more)
    known = known_solutions(problem, options.search)
    found = ranking.best_of(problem, goal, n, options, apart, reuse, known and known.solved)
    return SolutionSet(found.solved, options.search, found.stats), found
