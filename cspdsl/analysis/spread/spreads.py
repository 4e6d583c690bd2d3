"""How a sum of costs is spread, also where a set's own way would be slow.

An implicit part has a table for every total of the sum and of its rules together. For the watts of
PCs within a budget in cents that is too much, and two other ways may serve.
"""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Final

from cspdsl.analysis.measures.sums import as_sum
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.spread.halves import Limit, by_halves, longest_limit, reach_of
from cspdsl.diagram.part import Part, PerValue, TooLargeError
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.parts.product import factors
from cspdsl.engine.meter import meter
from cspdsl.engine.method import SECOND
from cspdsl.model.budget import Budget
from cspdsl.model.runs import Runs, merged

_FEW_CELLS: Final = 2_000_000
_MOST_CELLS: Final = 50_000_000
_MOST_CASES: Final = 2_000
_CASES_TRIED: Final = 3
_PATIENCE: Final = 90 * SECOND  # work that the cases may seem to need, where no time limit is given
_MOST_VALUES: Final = 100_000


def spread_of_sum(
    solved: Solved, costs: PerValue, weights: PerValue, budget: Budget
) -> dict[int, int]:
    """For each total that occurs, the number of solutions, or their weight."""
    part = solved.part.weighted(weights) if weights else solved.part
    if not costs or all(isinstance(factor, Explicit) for _, factor in factors(solved.part)):
        return part.spread(costs)
    limit = longest_limit(solved, budget)
    cells = 0 if limit is None else _cells(solved, limit, costs, budget)
    if limit is None or cells <= _FEW_CELLS:
        with suppress(TooLargeError):
            return part.spread(costs)
    if limit and (found := by_halves(solved, limit, costs, weights, budget)) is not None:
        return found
    if classes := _classes(costs):
        with suppress(TooLargeError):
            return _by_cases(solved.part, classes, weights, budget)
    if _FEW_CELLS < cells <= _MOST_CELLS:
        return part.spread(costs)
    raise TooLargeError("counting the solutions of each total exactly would take too long")


def _cells(solved: Solved, limit: Limit, costs: PerValue, budget: Budget) -> int:
    """The pairs of totals that the set's own way would tell apart, or 0 if it needs no pairs."""
    spending = as_sum(replace(solved, problem=limit.others, memo={}), limit.excess, budget)
    own = spending.costs
    if own.keys() == costs.keys() and any(
        all(len(set(map(join, own[place], costs[place]))) == 1 for place in own)
        for join in (operator.sub, operator.add)
    ):
        return 0
    room = min(-spending.offset // spending.unit, reach_of(own))
    return room * min(reach_of(costs) + 1, math.prod(len(table) for table in costs.values()))


def _classes(costs: PerValue) -> list[tuple[int, dict[int, Runs]]] | None:
    """For each column, its values by their cost. None if that makes too many cases."""
    classes, cases = [], 1
    for place, table in costs.items():
        if len(table) > _MOST_VALUES or (cases := cases * len(set(table))) > _MOST_CASES:
            return None
        stretches = defaultdict(list)
        for at, cost in enumerate(table):
            stretches[cost].append((at, at + 1))
        classes.append((place, {cost: merged(some) for cost, some in stretches.items()}))
    return classes


def _by_cases(
    part: Part,
    classes: list[tuple[int, dict[int, Runs]]],
    weights: PerValue,
    budget: Budget,
) -> dict[int, int]:
    """Conditioning: one count for each way to give the columns their costs."""
    found: dict[int, int] = defaultdict(int)
    cases, used = [*product(*(by_cost.items() for _, by_cost in classes))], meter()
    start = used.work
    for done, case in enumerate(cases):
        budget.check()
        if done >= _CASES_TRIED and budget.seconds_left is None:
            left = (used.work - start) / done * (len(cases) - done)
            if left > _PATIENCE:
                raise TooLargeError
        allowed = {place: runs for (place, _), (_, runs) in zip(classes, case, strict=True)}
        with used.in_force():
            some = part.narrowed(allowed)
            count = (some.weighted(weights) if weights else some).count
        if count:
            found[sum(cost for cost, _ in case)] += count
    return dict(found)
