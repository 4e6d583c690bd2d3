"""`best`, and for the commands weights and distributions, with expressions already read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from cspdsl.analysis.measures import weights
from cspdsl.analysis.picking import best as ranking
from cspdsl.analysis.spread import distribution
from cspdsl.analysis.tallies import side_by_side, tally_of
from cspdsl.api.loading import require_problem
from cspdsl.api.rows import as_float
from cspdsl.api.saved.origin import known_solutions
from cspdsl.api.solutions import SolutionSet
from cspdsl.engine.options import Options
from cspdsl.model.budget import Budget, LimitError, raise_stop
from cspdsl.model.depth import deep
from cspdsl.model.expressions import Expr
from cspdsl.model.problem import Objective, Problem
from cspdsl.model.runs import complement, length_of, values_at
from cspdsl.model.values import Domain, Number, Value

if TYPE_CHECKING:
    from cspdsl.analysis.rules.explain import Rule

Distribution: TypeAlias = distribution.Distribution
Best: TypeAlias = ranking.Best
# Stretches of a column's positions: start, stop, and for each the solutions and their weight.
Shares: TypeAlias = list[tuple[int, int, int, int]]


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


def broken_wishes(problem: Problem, row: Sequence[Value]) -> tuple[tuple[Rule, Value], ...]:
    if not problem.penalties:
        return ()
    from cspdsl.analysis.rules.explain import Rule

    paid = ranking.broken_wishes(problem, row)
    return tuple((Rule(wish.span, wish.label, dict(wish.bindings)), cost) for wish, cost in paid)


@deep
def fixed_values(solutions: SolutionSet) -> tuple[dict[str, Value], dict[str, Domain]]:
    """The values that are in every solution, and those that are in none."""
    from cspdsl.analysis.rules.uncounted import answered

    always: dict[str, Value] = {}
    never: dict[str, Domain] = {}
    columns, possible = answered(solutions._solved, lambda own: (own.columns, own.possible()))
    for (name, domain), runs in zip(columns, possible, strict=True):
        if length_of(runs) == 1:
            always[name] = domain[runs[0]]
        if dead := complement(runs, len(domain)):
            never[name] = values_at(domain, dead)
    return always, never


def value_shares(solutions: SolutionSet, budget: Budget) -> tuple[Callable[[int], Shares], int]:
    """A column's shares on demand, as they may be long, and the weight of all the solutions."""
    solved = solutions._solved
    wider, factors = weights.weighted(solved, budget)
    copies = wider.part.weighted(factors) if factors else None
    counts, weighed = solved.part.tallies(), copies.tallies() if copies else []

    def shares(place: int) -> Shares:
        tally = tally_of(counts[place], size := len(solved.columns[place].domain))
        if not weighed:
            return [(start, stop, n, n) for start, stop, n in tally]
        return list(side_by_side(tally, tally_of(weighed[place], size)))

    return shares, (copies or solved.part).count


def spread_of(
    solutions: SolutionSet, expr: Expr, budget: Budget
) -> tuple[Distribution, list[int] | None]:
    """The solutions for each value of an expression and, if there are weights, what they weigh."""
    counts = distribution.distribution(solutions._solved, expr, budget)
    if not solutions.problem.weights:
        return counts, None
    weighed = distribution.distribution(solutions._solved, expr, budget, by_weight=True)
    if len(weighed) == len(counts):
        return counts, [*weighed.counts, *map(weighed.others.__getitem__, counts.others)]
    return counts, [weighed.get(value, 0) for value in counts]
