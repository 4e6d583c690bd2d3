"""What a problem's weights, or a PICT model's, say about each value."""

from __future__ import annotations

from typing import Final, NamedTuple

from cspdsl.analysis.cover.frame import Worth
from cspdsl.analysis.measures.weights import weighted
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.tallies import column_tallies, solutions_at, tallies
from cspdsl.diagram.part import PerValue
from cspdsl.model.budget import Budget

_LEAST: Final = 1e-3  # so that a value of weight 0 is still covered, last
_MOST: Final = 1000


class Favour(NamedTuple):
    worth: Worth | None  # a value's share of the weight, over its share of the solutions
    weights: PerValue  # for drawing the values that need no covering


def favour_of(solved: Solved, limited: bool, budget: Budget) -> Favour:
    """`weight` statements only count where the rows are `limited`."""
    if limited and solved.problem.weights:
        return _of_statements(solved, budget)
    model = solved.problem.pict
    weights = {
        solved.places[name]: [value.weight for value in values]
        for name, values in (model.values.items() if model else ())
        if name in solved.places and len({value.weight for value in values}) > 1
    }
    lifts = {p: [max(w * len(own) / sum(own), _LEAST) for w in own] for p, own in weights.items()}
    return Favour((lambda p, at: lifts[p][at] if p in lifts else 1) if weights else None, weights)


def _of_statements(solved: Solved, budget: Budget) -> Favour:
    wider, weights = weighted(solved, budget)
    part = wider.part.weighted(weights)
    heavy = tallies(part, [len(column.domain) for column in wider.columns])
    plain = column_tallies(solved)

    def worth(place: int, position: int) -> float:
        over = solutions_at(heavy[place], position) * solved.part.count
        under = solutions_at(plain[place], position) * part.count
        return max(min(over, _MOST * under) / under, _LEAST)

    return Favour(worth, {place: own for place, own in weights.items() if place < len(plain)})
