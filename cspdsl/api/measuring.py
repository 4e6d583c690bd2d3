"""Private, for the commands: rankings, weights and distributions, with expressions already read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

from cspdsl.analysis.measures import best, distribution, weights
from cspdsl.analysis.tallies import side_by_side, tally_of
from cspdsl.api.saved.origin import known_solutions
from cspdsl.api.solutions import SolutionSet
from cspdsl.engine.options import Options, Stats
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr
from cspdsl.model.problem import Objective, Problem

Distribution: TypeAlias = distribution.Distribution
Ranking: TypeAlias = best.Ranking
# Stretches of a column's positions: start, stop, and for each the solutions and their weight.
Shares: TypeAlias = list[tuple[int, int, int, int]]


def best_in(solutions: SolutionSet, goal: Objective, n: int, budget: Budget) -> Ranking:
    return best.best(solutions._solved, goal, n, budget)


def best_of(
    problem: Problem,
    goal: Objective,
    n: int,
    timeout: float | None,
    memory: float | None,
    **more: Any,
) -> tuple[SolutionSet, Ranking]:
    """The problem's own objective is set aside. The set is partial unless it was needed whole."""
    options = Options(budget=Budget(timeout, memory), **more)
    if not problem.objective and options.search == "auto" and (known := known_solutions(problem)):
        solved, ranking = known.solved, best.best(known.solved, goal, n, options.budget)
    else:
        solved, ranking = best.best_of(replace(problem, objective=None), goal, n, options)
    return SolutionSet(solved, options.search, Stats(0, 0, 0.0)), ranking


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
