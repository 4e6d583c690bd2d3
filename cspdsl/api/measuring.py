"""Private, for the commands: rankings, weights and distributions, with expressions already read."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeAlias

from cspdsl.analysis.measures import best, distribution, weights
from cspdsl.analysis.tallies import column_tallies, side_by_side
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
    solved, ranking = best.best_of(replace(problem, objective=None), goal, n, options)
    return SolutionSet(solved, options.search, Stats(0, 0, 0.0)), ranking


def value_shares(solutions: SolutionSet, budget: Budget) -> tuple[list[Shares], int]:
    """By column, and the weight of all the solutions. Without weights, each weighs 1."""
    counts = column_tallies(solutions._solved)
    if not solutions.problem.weights:
        return [[(*run, run[2]) for run in tally] for tally in counts], solutions.count
    weighed, whole = weights.weight_tallies(solutions._solved, budget)
    return [list(side_by_side(*both)) for both in zip(counts, weighed, strict=True)], whole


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
