"""A numeric expression as a whole-number cost for each value of each column."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from cspdsl.analysis.measures.terms import Sparse, Terms, View, remembered, table_of
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import PerValue
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr
from cspdsl.model.kinds import NUMBER_TYPES
from cspdsl.model.runs import Runs, complement, merged
from cspdsl.model.values import Number, Steps, normal
from cspdsl.network.linear import summands

_Summands: TypeAlias = list[tuple[Number, Expr]]


class Sum(NamedTuple):
    """The expression is `offset + unit * total`, where the total is of a solution's costs."""

    solved: Solved  # the solutions in which it is a number; there may be further columns
    costs: PerValue
    unit: Number
    offset: Number

    def value(self, total: int) -> Number:
        return normal(self.offset + self.unit * total)

    def value_of(self, row: Sequence[int]) -> Number:
        return self.value(sum(table[row[place]] for place, table in self.costs.items()))


class _Scaled(NamedTuple):
    costs: dict[int, Sequence[int]]  # from 0 up
    unit: Number
    offset: Number
    reach: int  # no total is greater
    defined: dict[int, Runs] | None  # the values that make every term a number; None if none do


def as_sum(solved: Solved, expr: Expr, budget: Budget) -> Sum:
    return as_sums(solved, [expr], budget)[0]


def as_sums(solved: Solved, aims: Sequence[Expr], budget: Budget) -> list[Sum]:
    """A sum for each aim and then, if they are several, one that orders as their tuple does."""

    def make() -> tuple[Terms, list[_Scaled]]:
        view = View(solved)
        split = [list(summands(view.rewritten(aim))) for aim in aims]
        terms = Terms(solved, view, (term for some in split for _, term in some), budget)
        scaled = [_scaled(terms, some) for some in split]
        if len(aims) == 1:
            return terms, scaled
        together: _Summands = []
        stride = 1
        for some, one in zip(split[::-1], scaled[::-1], strict=True):
            together += ((Fraction(factor * stride) / one.unit, term) for factor, term in some)
            stride *= one.reach + 1
        return terms, [*scaled, _scaled(terms, together)]

    solved.require_complete()
    wider, scaled = remembered(solved, ("sums", *aims), make)
    defined = scaled[-1].defined
    numeric = wider.emptied() if defined is None else wider.within(defined)
    return [Sum(numeric, costs, unit, offset) for costs, unit, offset, _, _ in scaled]


def negated(costs: PerValue) -> PerValue:
    result: dict[int, Sequence[int]] = {}
    for place, table in costs.items():
        if isinstance(table, range):
            result[place] = range(-table.start, -table.stop, -table.step)
        elif isinstance(table, Sparse):
            result[place] = Sparse(len(table), {at: -n for at, n in table.entries.items()})
        else:
            result[place] = [-cost for cost in table]
    return result


def _scaled(terms: Terms, parts: _Summands) -> _Scaled:
    by_column: dict[int | None, _Summands] = defaultdict(list)
    for factor, term in parts:
        by_column[terms.column(term)].append((factor, term))
    offset: Number = 0
    defined: dict[int, Runs] = {}
    slopes: dict[int, Number] = {}  # of the columns whose cost rises evenly
    listed: dict[int, dict[int, Number]] = {}  # of the others, by position
    for place, some in by_column.items():
        if place is None:
            if (constant := _totals(terms, some)[0]) is None:
                return _Scaled({}, 1, 0, 0, None)
            offset += constant
            continue
        domain = terms.solved.columns[place].domain
        steps = domain.parts[0] if len(domain.parts) == 1 else None
        if isinstance(steps, Steps) and all(terms.is_column(term) for _, term in some):
            factor = sum(factor for factor, _ in some)
            offset += min(factor * steps[0], factor * steps[-1])
            if factor:
                slopes[place] = factor * Fraction(steps.numerators.step, steps.denominator)
            continue
        totals = dict(zip(terms.positions(place), _totals(terms, some), strict=True))
        if gaps := merged((at, at + 1) for at, total in totals.items() if total is None):
            defined[place] = complement(gaps, len(domain))
        least = min((total for total in totals.values() if total is not None), default=0)
        offset += least
        listed[place] = {at: n - least for at, n in totals.items() if n is not None and n != least}

    numbers = [*slopes.values(), *(n for some in listed.values() for n in some.values())]
    scale = math.lcm(*{number.denominator for number in numbers})
    common = math.gcd(*(n.numerator * (scale // n.denominator) for n in numbers)) or 1

    def whole(number: Number) -> int:
        return number.numerator * (scale // number.denominator) // common

    costs: dict[int, Sequence[int]] = {}
    reach = 0
    for place, slope in slopes.items():
        size, step = len(terms.solved.columns[place].domain), abs(whole(slope))
        costs[place] = range(0, size * step, step)[:: 1 if slope > 0 else -1]
        reach += (size - 1) * step
    for place, entries in listed.items():
        if entries:
            size = len(terms.solved.columns[place].domain)
            costs[place] = table_of(size, {at: whole(number) for at, number in entries.items()})
            reach += whole(max(entries.values()))
    return _Scaled(costs, normal(Fraction(common, scale)), offset, reach, defined)


def _totals(terms: Terms, parts: _Summands) -> list[Number | None]:
    """Terms of one column, added up for each value. None is not a number."""
    totals: list[Any] = []
    for factor, term in parts:
        results: Sequence[Any] = terms.results(term)
        numbers = [
            (r if factor == 1 else factor * r) if type(r) in NUMBER_TYPES else None for r in results
        ]
        both = zip(totals, numbers, strict=False)
        totals = [None if a is None or b is None else a + b for a, b in both] if totals else numbers
    return totals
