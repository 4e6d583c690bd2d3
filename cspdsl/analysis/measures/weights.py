"""A problem's `weight` statements, as a whole-number weight for each value of each column."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from cspdsl.analysis.measures.terms import MOST_POSITIONS, Terms, View, remembered, table_of
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.tallies import by_value, tally_of
from cspdsl.diagram._diagram import product
from cspdsl.diagram.part import PerValue, TooLargeError
from cspdsl.model.algebra.ranges import extremes, reach
from cspdsl.model.budget import Budget
from cspdsl.model.diagnostics import Span, error
from cspdsl.model.expressions import Expr, Node, Op, scope
from cspdsl.model.kinds import NUMBER_TYPES
from cspdsl.model.runs import is_in, merged
from cspdsl.model.text.wording import spelled
from cspdsl.model.values import Number, Value, normal


class Weighted(NamedTuple):
    """Only the weights' ratios have a meaning."""

    solved: Solved  # the solutions that weigh more than nothing; there may be further columns
    weights: PerValue


class _Tables(NamedTuple):
    weights: dict[int, Sequence[int]]
    unit: Number  # a solution's true weight is this times the product of its entries


def weighted(solved: Solved, budget: Budget) -> Weighted:
    """Raises ValueError if there are solutions and they all weigh nothing."""
    found, _ = with_unit(solved, budget)
    if found.solved.part.is_empty and not solved.part.is_empty:
        raise ValueError("every solution has a weight of 0")
    return found


def with_unit(solved: Solved, budget: Budget) -> tuple[Weighted, Number]:
    """Whole-number weights, and the true weight that 1 stands for."""
    solved.require_complete()
    if not solved.problem.weights or solved.part.is_empty:
        return Weighted(solved, {}), 1
    wider, (weights, unit) = remembered(solved, "weights", lambda: _tables(solved, budget))
    nonzero = {
        place: merged((at, at + 1) for at, weight in enumerate(table) if weight)
        for place, table in weights.items()
        if 0 in table
    }
    return Weighted(wider.within(nonzero) if unit else wider.emptied(), weights), unit


def total_weight(solved: Solved, budget: Budget) -> Number:
    """The weighted model count."""
    (wider, weights), unit = with_unit(solved, budget)
    return normal(unit * (wider.part.weighted(weights) if weights else wider.part).count)


def value_weights(solved: Solved, budget: Budget) -> dict[str, Mapping[Value, Number]]:
    """For every value of every column, the weight of the solutions that have it."""
    (wider, weights), unit = with_unit(solved, budget)
    part = wider.part.weighted(weights) if weights else wider.part
    found: dict[str, Mapping[Value, Number]] = {}
    for (name, domain), changes in zip(solved.columns, part.tallies(), strict=False):
        tally = [(a, b, normal(unit * n)) for a, b, n in tally_of(changes, len(domain))]
        found[name] = by_value(domain, tally)
    return found


def _tables(solved: Solved, budget: Budget) -> tuple[Terms, _Tables]:
    view = View(solved)
    factors = [
        (piece, span) for f, span in factors_in(solved, view) for piece in pieces_of(f, view)
    ]
    terms = Terms(solved, view, (factor for factor, _ in factors), budget)
    products: dict[int | None, list[Number]] = {}
    for factor, span in factors:
        place, numbers = terms.column(factor), _numbers(terms, factor, span)
        before = products.get(place, [1] * len(numbers))
        products[place] = [a * b for a, b in zip(before, numbers, strict=True)]
    tables: dict[int, Sequence[int]] = {}
    units: list[Number] = []
    for place, numbers in products.items():
        if place is None:
            units += numbers
            continue
        name, domain = terms.solved.columns[place]
        if len(domain) > MOST_POSITIONS:
            raise TooLargeError(f"`{name}` has over {MOST_POSITIONS:,} values to weigh")
        scale = math.lcm(*{number.denominator for number in numbers})
        whole = [int(number * scale) for number in numbers]
        common = math.gcd(*whole) or 1
        entries = {at: n // common for at, n in zip(terms.positions(place), whole, strict=True)}
        tables[place] = table_of(len(domain), entries)
        units.append(Fraction(common, scale))
    above, below = [unit.numerator for unit in units], [unit.denominator for unit in units]
    return terms, _Tables(tables, normal(Fraction(product(above), product(below))))


def factors_in(solved: Solved, view: View) -> Iterator[tuple[Expr, Span]]:
    """Rewritten. A group of a set leaves out those that belong to the other groups."""
    problem = solved.problem
    exprs = dict(problem.columns)
    own = {v for name in solved.names for v in scope(exprs[name])}
    is_group = len(solved.names) < len(exprs)
    for factor, span in zip(problem.weights, problem.weight_spans, strict=True):
        for piece in pieces_of(factor, view) if is_group else [factor]:
            if is_group and own.isdisjoint(scope(piece)):
                continue
            if variable := view.hidden(piece):
                message = f"this weight depends on `{variable.name}`, which is not shown"
                raise error("bad-weight", message, span, "show that too")
            yield view.rewritten(piece), span


def pieces_of(factor: Expr, view: View) -> list[Expr]:
    """A product's own factors, which may each be of one column, if none can be negative."""
    if not isinstance(factor, Node) or factor.op is not Op.MUL or view.is_simple(factor):
        return [factor]
    for piece in factor.args:
        values = reach(piece, MOST_POSITIONS)
        if values is None or any(map(_is_negative, extremes(values.domain))):
            return [factor]
    return [smaller for piece in factor.args for smaller in pieces_of(piece, view)]


def is_weight(result: Any) -> bool:
    return type(result) in NUMBER_TYPES and result >= 0


def _is_negative(result: Any) -> bool:
    return type(result) in NUMBER_TYPES and result < 0


def _numbers(terms: Terms, factor: Expr, span: Span) -> list[Number]:
    """A factor for each value. One that is no weight is refused, unless no solution has it."""
    results: list[Any] = list(terms.results(factor))
    place = terms.column(factor)
    positions = [0] if place is None else terms.positions(place)
    for at, result in enumerate(results):
        if is_weight(result):
            continue
        results[at], position = 0, positions[at]
        if place is not None and not is_in(terms.possible[place], position):
            continue
        where = "in some solutions"
        if place is not None and len(scope(factor)) == 1:
            name, domain = terms.solved.columns[place]
            where = f"where `{name}` is {spelled(domain[position])}"
        if _is_negative(result):
            raise error(
                "bad-weight",
                f"this weight is {spelled(result)} {where}",
                span,
                "a weight cannot be negative",
            )
        hint = "add `if …`: where that is false, the factor is 1"
        raise error("bad-weight", f"this weight is not a number {where}", span, hint)
    return results
