"""What `cspdsl values` asks: shares by weight, spreads, and values that never vary."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from cspdsl.analysis.measures import weights
from cspdsl.analysis.spread import distribution
from cspdsl.analysis.tallies import side_by_side, tally_of
from cspdsl.api.solutions import SolutionSet
from cspdsl.model.budget import Budget
from cspdsl.model.depth import deep
from cspdsl.model.expressions import Expr
from cspdsl.model.runs import complement, length_of, values_at
from cspdsl.model.values import Domain, Value

if TYPE_CHECKING:
    pass

Distribution: TypeAlias = distribution.Distribution
# Stretches of a column's positions: start, stop, and for each the solutions and their weight.
Shares: TypeAlias = list[tuple[int, int, int, int]]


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
