"""Sums in which each term depends on one variable."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import Final, NamedTuple

from cspdsl.model.algebra.ranges import common_denominator, steps_of
from cspdsl.model.algebra.shapes import Shapes, Uses
from cspdsl.model.evaluate import Result, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import OPPOSITE
from cspdsl.model.values import Number, normal
from cspdsl.network.network import EXACT, LongSum, Sum, View
from cspdsl.network.views import view_of

_MAX_VISITS: Final = 10_000_000  # sums that share sums can unfold exponentially
_MAX_LISTED: Final = 50_000  # values of terms on domains that are not small; about 0.15 s
_MAX_LONG_BITS: Final = 1 << 26


class Series(NamedTuple):
    """A variable's term on each of its values: `least + unit * numbers[a]`, from 0 to `reach`."""

    least: Number
    unit: Number
    numbers: list[int] | range
    reach: int


class Linear(NamedTuple):
    """`least + unit * total`, where the total of the terms is from 0 to `reach`."""

    least: Number
    unit: Number
    terms: dict[int, View]
    reach: int


class _Scaled(NamedTuple):
    """A `Linear` of any size, with each term as a series and a factor for its numbers."""

    least: Number
    unit: Number
    terms: dict[int, tuple[Series, int]]
    reach: int


def summands(expr: Expr) -> Iterator[tuple[Number, Expr]]:
    """Factors and terms that add up to the expression, and are all defined exactly when it is."""
    stack: list[tuple[Number, Expr]] = [(1, expr)]
    visits = 0
    while stack:
        factor, term = stack.pop()
        visits += 1
        if not isinstance(term, Node) or visits > _MAX_VISITS:
            yield factor, term
        elif term.op is Op.ADD:
            stack += [(factor, arg) for arg in reversed(term.args)]
        elif term.op is Op.NEG:
            stack.append((-factor, term.args[0]))
        elif term.op is Op.DIV and isinstance(divisor := term.args[1], int | Fraction) and divisor:
            stack.append((Fraction(factor) / divisor, term.args[0]))
        elif term.op is Op.MUL and len(rest := _not_numbers(term)) == 1:
            numbers = (arg for arg in term.args if isinstance(arg, int | Fraction))
            stack.append((math.prod(numbers, start=factor), rest[0]))
        else:
            yield factor, term


def _not_numbers(node: Node) -> list[Expr]:
    return [arg for arg in node.args if not isinstance(arg, int | Fraction)]


def _common_unit(units: list[Number]) -> Number:
    denominator = common_denominator(units)
    numerator = math.gcd(*(int(unit * denominator) for unit in units)) or 1
    return numerator if denominator == 1 else Fraction(numerator, denominator)


class Linearizer:
    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        self._series: dict[Hashable, Series | None] = {}
        self._listed: set[Hashable] = set()
        self._listing_left = _MAX_LISTED
        self._views: dict[tuple[int, int], View] = {}

    def linear(self, expr: Expr) -> Linear | None:
        """None unless every term has one variable and is always a number of machine size."""
        found = self._scaled(expr)
        if found is None or found.reach > EXACT:
            return None
        views = {index: self._view(*term) for index, term in found.terms.items()}
        return Linear(found.least, found.unit, views, found.reach)

    def _scaled(self, expr: Expr) -> _Scaled | None:
        least: Number = 0
        by_variable: dict[Variable, list[tuple[Number, Expr]]] = {}
        for factor, term in summands(expr):
            used = self._shapes.uses(term)
            if isinstance(used, Variable) and self._can_list(term, used):
                by_variable.setdefault(used, []).append((factor, term))
            elif used is Uses.NOTHING and isinstance(value := evaluate(term, ()), int | Fraction):
                least += factor * value
            else:
                return None
        varying = {}
        for variable, terms in by_variable.items():
            series = self._series_of(variable, terms)
            if series is None:
                return None
            least += series.least
            if series.reach:
                varying[variable.index] = series
        unit = _common_unit([series.unit for series in varying.values()])
        reach = sum(series.reach * (series.unit // unit) for series in varying.values())
        return _Scaled(least, unit, {x: (s, s.unit // unit) for x, s in varying.items()}, reach)

    def _can_list(self, term: Expr, variable: Variable) -> bool:
        """Past a small domain it is still worth a little time, as a sum beats a formula."""
        if self._shapes.is_small(term, variable):
            return True
        shape = self._shapes.shape(term)[0]
        if shape not in self._listed and len(variable.domain) <= self._listing_left:
            self._listing_left -= len(variable.domain)
            self._listed.add(shape)
        return shape in self._listed

    def comparison(self, node: Node, holds: bool, long: bool = False) -> Sum | LongSum | None:
        if node.op not in OPPOSITE:
            return None
        left, right = node.args
        linear = self._scaled(Node(Op.ADD, (left, Node(Op.NEG, (right,)))))
        if linear is None:
            return None
        op = node.op if holds else OPPOSITE[node.op]
        floor, ceiling = -linear.least // linear.unit, -(linear.least // linear.unit)
        lo = {Op.EQ: ceiling, Op.NE: ceiling, Op.GE: ceiling, Op.GT: floor + 1}.get(op, 0)
        hi = {Op.EQ: floor, Op.NE: floor, Op.LE: floor, Op.LT: ceiling - 1}.get(op, linear.reach)
        if lo > hi or hi < 0 or lo > linear.reach:
            lo = hi = -1  # out of the total's reach
        else:
            lo, hi = max(lo, 0), min(hi, linear.reach)
        terms = linear.terms
        if linear.reach <= EXACT:
            return Sum({x: self._view(*term) for x, term in terms.items()}, lo, hi, op is Op.NE)
        n_values = sum(len(series.numbers) for series, _ in terms.values())
        if not long or n_values * linear.reach.bit_length() > _MAX_LONG_BITS:
            return None
        if hi < 0:
            return Sum({}, lo, hi, op is Op.NE)
        numbers = {x: [n * factor for n in series.numbers] for x, (series, factor) in terms.items()}
        return LongSum(numbers, lo, hi, op is Op.NE)

    def consecutive_from(self, expr: Expr, variable: Variable) -> Number | None:
        """The first number of a one-variable expression that goes up by 1 with each value."""
        linear = self.linear(expr)
        if linear is None or linear.unit != 1:
            return None
        view = linear.terms.get(variable.index)
        if view is None:
            return linear.least if len(variable.domain) == 1 else None
        return linear.least if view.table is None and view.step == 1 else None

    def _series_of(self, variable: Variable, terms: list[tuple[Number, Expr]]) -> Series | None:
        steps = steps_of(variable)
        if steps and all(term is variable for _, term in terms):
            factor = sum(factor for factor, _ in terms)
            if (steps, factor) not in self._series:
                first, last, reach = factor * steps[0], factor * steps[-1], len(steps) - 1
                unit = Fraction(max(first, last) - min(first, last), reach or 1)
                numbers = range(reach + 1) if first <= last else range(reach, -1, -1)
                self._series[steps, factor] = Series(
                    min(first, last), normal(unit), numbers, reach if unit else 0
                )
            return self._series[steps, factor]
        columns = [(factor, self._shapes.results(term, variable)) for factor, term in terms]
        key = tuple((factor, id(results)) for factor, results in columns)
        if key not in self._series:
            self._series[key] = _add_columns(columns)
        return self._series[key]

    def _view(self, series: Series, factor: int) -> View:
        key, numbers = (id(series), factor), series.numbers
        if key not in self._views:
            self._views[key] = (
                View(numbers[0] * factor, numbers.step * factor)
                if isinstance(numbers, range)
                else view_of([number * factor for number in numbers])
            )
        return self._views[key]


def _add_columns(columns: list[tuple[Number, list[Result]]]) -> Series | None:
    totals: list[Number] = [0] * len(columns[0][1])
    for factor, results in columns:
        for position, result in enumerate(results):
            if not isinstance(result, (int, Fraction)):
                return None
            totals[position] += factor * result
    least = min(totals)
    unit = _common_unit([total - least for total in totals])
    numbers = [(total - least) // unit for total in totals]
    return Series(least, unit, numbers, max(numbers))
