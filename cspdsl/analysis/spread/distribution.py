"""How many solutions have each value of an expression."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import ItemsView, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import chain, islice
from typing import Any, Final, cast

from cspdsl.analysis.derived import file_span
from cspdsl.analysis.measures.sums import as_sum
from cspdsl.analysis.measures.terms import Terms, View, remembered
from cspdsl.analysis.measures.weights import weighted, with_unit
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.spread.fusing import clusters, fused
from cspdsl.analysis.spread.spreads import spread_of_sum
from cspdsl.analysis.tallies import tally_of
from cspdsl.diagram.part import PerValue
from cspdsl.model.algebra.copier import Copier
from cspdsl.model.budget import Budget
from cspdsl.model.diagnostics import error
from cspdsl.model.evaluate import UNDEFINED, NumberTooLargeError, Result, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable, scope, walk
from cspdsl.model.kinds import NUMBER_TYPES
from cspdsl.model.values import Domain, Number, Value, normal
from cspdsl.network.linear import summands

_SUMS_TRIED: Final = 20


class Distribution(Mapping[Value, int]):
    """Numbers first, rising, then the other values, and last None for `none` or undefined.

    The numbers are held as `whole` ones over one `scale`, since fractions are slow.
    """

    def __init__(
        self, scale: int, whole: list[int], counts: list[int], others: dict[Value, int]
    ) -> None:
        self.scale, self.whole, self.counts, self.others = scale, whole, counts, others

    @staticmethod
    def of(results: Iterable[tuple[Result, int]]) -> Distribution:
        merged: dict[Any, int] = defaultdict(int)
        for result, count in results:
            merged[None if result is UNDEFINED else result] += count
        found = [entry for entry in merged.items() if type(entry[0]) in NUMBER_TYPES]
        scale = math.lcm(*{number.denominator for number, _ in found})
        found = sorted((n if scale == 1 else int(n * scale), count) for n, count in found)
        others = sorted((value for value in merged if type(value) not in NUMBER_TYPES), key=_order)
        whole, counts = [n for n, _ in found], [count for _, count in found]
        return Distribution(scale, whole, counts, {value: merged[value] for value in others})

    def number(self, whole: int) -> Number:
        if self.scale == 1:
            return whole  # which may be a Boolean
        return Fraction(whole, self.scale) if whole % self.scale else whole // self.scale

    def __getitem__(self, value: Value) -> int:
        if not isinstance(value, int | Fraction):
            return self.others[value]
        at = bisect_left(self.whole, whole := normal(value * self.scale))
        if self.whole[at : at + 1] != [whole]:
            raise KeyError(value)
        return self.counts[at]

    def __iter__(self) -> Iterator[Value]:
        return chain(map(self.number, self.whole), self.others)

    def __len__(self) -> int:
        return len(self.whole) + len(self.others)

    def __repr__(self) -> str:
        return f"<solutions for each of {len(self):,} values>"

    def amounts(self) -> list[int]:
        return [*self.counts, *self.others.values()]

    def items(self) -> ItemsView[Value, int]:
        return _Items(self)


class _Items(ItemsView[Value, int]):
    """Lists a distribution without looking each value up."""

    _mapping: Distribution

    def __iter__(self) -> Iterator[tuple[Value, int]]:
        return zip(self._mapping, self._mapping.amounts(), strict=True)


def distribution(
    solved: Solved, expr: Expr, budget: Budget, by_weight: bool = False
) -> Distribution:
    """`by_weight` gives weights in place of counts, of which only the ratios have a meaning."""
    solved.require_complete()
    view = View(solved)
    rewritten = view.rewritten(expr)
    solved, weights = weighted(solved, budget) if by_weight else (solved, {})
    if view.is_simple(rewritten):
        found = _of_term(solved, expr, weights, budget)
    elif inner := _inner_sum(rewritten, view):
        total, outer = inner
        counts = _of_sum(solved, view.original(total), weights, budget)
        given = ((UNDEFINED if value is None else value, n) for value, n in counts.items())
        found = ((evaluate(outer, [cast(Value, value)]), n) for value, n in given)
    elif next(summands(rewritten))[1] is not rewritten:
        return _of_sum(solved, expr, weights, budget)
    else:
        found = _of_term(solved, expr, weights, budget)
    try:
        return Distribution.of(found)
    except NumberTooLargeError as large:
        raise error("limit", str(large), file_span(solved.problem)) from None


def weight_distribution(solved: Solved, expr: Expr, budget: Budget) -> Mapping[Value, Number]:
    """The weight of the solutions with each value. A value that weighs nothing is left out."""
    (heavy, _), unit = with_unit(solved, budget)
    if heavy.part.is_empty:
        return {}
    found = distribution(solved, expr, budget, by_weight=True)
    return found if unit == 1 else {value: normal(unit * n) for value, n in found.items()}


def _order(value: Value) -> tuple[Any, ...]:
    """Symbols all tie, so they stay in the order of their domain."""
    if isinstance(value, tuple):
        return 2, *map(_order, value)
    return (0, value) if type(value) in NUMBER_TYPES else (3 if value is None else 1,)


def _of_term(
    solved: Solved, expr: Expr, weights: PerValue, budget: Budget
) -> Iterator[tuple[Result, int]]:
    """From the tally of the one column that it depends on."""

    def make() -> tuple[Terms, tuple[int | None, dict[int, Result]]]:
        view = View(solved)
        term = view.rewritten(expr)
        terms = Terms(solved, view, [term], budget)
        place = terms.column(term)
        positions = [0] if place is None else terms.positions(place)
        return terms, (place, dict(zip(positions, terms.results(term), strict=True)))

    wider, (place, results) = remembered(solved, ("term", expr, isinstance(expr, bool)), make)
    part = wider.part.weighted(weights) if weights else wider.part
    if place is None:
        tally = [(0, 1, part.count)]
    else:
        tally = tally_of(part.tallies()[place], len(wider.columns[place].domain))
    return ((results[at], n) for start, stop, n in tally if n for at in range(start, stop))


def _of_sum(solved: Solved, expr: Expr, weights: PerValue, budget: Budget) -> Distribution:
    solved, expr, weights = fused(solved, expr, weights, budget)
    numeric, costs, unit, offset = as_sum(solved, expr, budget)
    every, part = (s.part.weighted(weights) if weights else s.part for s in (solved, numeric))
    spread = spread_of_sum(numeric, costs, weights, budget)
    scale = math.lcm(unit.denominator, offset.denominator)
    first, step, totals = int(offset * scale), int(unit * scale), sorted(spread)
    others: dict[Value, int] = {None: every.count - part.count} if every.count > part.count else {}
    whole = [first + step * total for total in totals]
    return Distribution(scale, whole, list(map(spread.__getitem__, totals)), others)


def _is_plain_sum(expr: Expr, view: View) -> bool:
    terms = [term for _, term in summands(expr)]
    return all(map(view.is_simple, terms)) or bool(clusters(terms, view))


def _inner_sum(expr: Expr, view: View) -> tuple[Node, Expr] | None:
    """Where the expression is a function of one sum, whose terms are or fuse to single columns.

    That sum, and the function as an expression in the variable of index 0.
    """
    if _is_plain_sum(expr, view):
        return None
    variables = scope(expr)
    expr = Copier(variables).copy(expr)
    stand_in = Variable(0, "", Domain(), variables[0].span)
    sums = (node for node in walk(expr) if isinstance(node, Node) and node.op is Op.ADD)
    for total in islice(sums, _SUMS_TRIED):
        if _is_plain_sum(total, view):
            copier = Copier(variables)
            copier.copies[total] = stand_in
            if scope(outer := copier.copy(expr)) == [stand_in]:
                return total, outer
    return None
