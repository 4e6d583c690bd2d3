"""How many solutions have each value of an expression."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import Any, Final

from cspdsl.analysis.derived import Copier, file_span
from cspdsl.analysis.measures.sums import as_sum
from cspdsl.analysis.measures.terms import Terms, View, remembered
from cspdsl.analysis.measures.weights import weighted
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.tallies import tally_of
from cspdsl.diagram.part import PerValue
from cspdsl.model.budget import Budget
from cspdsl.model.diagnostics import error
from cspdsl.model.evaluate import UNDEFINED, NumberTooLargeError, Result, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable, scope, walk
from cspdsl.model.kinds import NUMBER_TYPES
from cspdsl.model.values import Domain, Value
from cspdsl.network.linear import summands

_SUMS_TRIED: Final = 20


def distribution(
    solved: Solved, expr: Expr, budget: Budget, by_weight: bool = False
) -> dict[Value, int]:
    """Numbers first, rising, and last None for where it is `none` or undefined.

    `by_weight` gives weights in place of counts, of which only the ratios have a meaning.
    """
    solved.require_complete()
    view = View(solved)
    rewritten = view.rewritten(expr)
    solved, weights = weighted(solved, budget) if by_weight else (solved, {})
    if view.is_simple(rewritten):
        found = _of_term(solved, expr, weights, budget)
    elif inner := _inner_sum(rewritten, view):
        total, outer = inner
        counts = _of_sum(solved, view.original(total), weights, budget)
        found = ((evaluate(outer, [number]), count) for number, count in counts.items())
    elif next(summands(rewritten))[1] is not rewritten:
        return _of_sum(solved, expr, weights, budget, None)
    else:
        found = _of_term(solved, expr, weights, budget)
    merged: dict[Any, int] = defaultdict(int)
    try:
        for result, count in found:
            merged[None if result is UNDEFINED else result] += count
    except NumberTooLargeError as large:
        raise error("limit", str(large), file_span(solved.problem)) from None
    return {value: merged[value] for value in sorted(merged, key=_order)}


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


def _of_sum(
    solved: Solved, expr: Expr, weights: PerValue, budget: Budget, undefined: Result = UNDEFINED
) -> dict[Any, int]:
    """In rising order, and then under the key `undefined` where it is no number."""
    numeric, costs, unit, offset = as_sum(solved, expr, budget)
    whole, part = (s.part.weighted(weights) if weights else s.part for s in (solved, numeric))
    spread = part.spread(costs)
    scale = unit.denominator * offset.denominator
    first, step = int(offset * scale), int(unit * scale)
    found: dict[Any, int] = {}
    for total in sorted(spread):
        numerator = first + step * total
        value = Fraction(numerator, scale) if numerator % scale else numerator // scale
        found[value] = spread[total]
    if whole.count > part.count:
        found[undefined] = whole.count - part.count
    return found


def _inner_sum(expr: Expr, view: View) -> tuple[Node, Expr] | None:
    """Where the expression is no sum of one-column terms, but a function of one such.

    That sum, and the function as an expression in the variable of index 0.
    """
    if all(view.is_simple(term) for _, term in summands(expr)):
        return None
    variables = scope(expr)
    merging = Copier()
    merging.copies.update((variable, variable) for variable in variables)
    expr = merging.copy(expr)
    stand_in = Variable(0, "", Domain(), variables[0].span)
    sums = (node for node in walk(expr) if isinstance(node, Node) and node.op is Op.ADD)
    for total in islice(sums, _SUMS_TRIED):
        if all(view.is_simple(term) for _, term in summands(total)):
            copier = Copier()
            copier.copies = {**{variable: variable for variable in variables}, total: stand_in}
            if scope(outer := copier.copy(expr)) == [stand_in]:
                return total, outer
    return None
