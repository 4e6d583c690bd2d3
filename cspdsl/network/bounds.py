"""Bounds on an expression, given bounds on its variables. They are exact numbers of any size."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Final

from cspdsl.model.algebra.intervals import Bounds, combined, hull
from cspdsl.model.algebra.ranges import common_denominator, extremes
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import COMPARISON_OPS
from cspdsl.model.values import Domain, Steps

# A larger bound is not worth knowing.
_MAX_PRODUCT_BITS: Final = 16_384
_MAX_POWER_BITS: Final = 1024

FALSE: Final = Bounds(0, 0)
TRUE: Final = Bounds(1, 1)
_OPEN: Final = Bounds(0, 1)


def of_domain(domain: Domain) -> Bounds | None:
    values = extremes(domain)
    numbers = [value for value in values if isinstance(value, int | Fraction)]
    if not numbers or len(numbers) < len(values):
        return None
    stepped = all(part.denominator == 1 for part in domain.parts if isinstance(part, Steps))
    return Bounds(min(numbers), max(numbers), stepped and common_denominator(numbers) == 1)


class Bounder:
    """One evaluation. `visits` measures its work."""

    def __init__(self, of_variable: Callable[[Variable], Bounds | None]) -> None:
        self._of_variable = of_variable
        self._known: dict[Node, Bounds | None] = {}
        self.visits = 0

    def __call__(self, expr: Expr) -> Bounds | None:
        self.visits += 1
        if isinstance(expr, Variable):
            return self._of_variable(expr)
        if not isinstance(expr, Node):
            if isinstance(expr, int | Fraction):
                return Bounds(expr, expr, isinstance(expr, int))
            return None
        if expr not in self._known:
            found = self._condition(expr) if expr.op.is_boolean else self._number(expr)
            self._known[expr] = found
        return self._known[expr]

    def truth(self, expr: Expr) -> Bounds:
        return _equal(self(expr), TRUE)

    def _condition(self, node: Node) -> Bounds:
        op, args = node.op, node.args
        if op in (Op.NOT, Op.AND, Op.OR, Op.IMPLIES):
            truths = [self.truth(arg) for arg in args]
            if op in (Op.NOT, Op.IMPLIES):
                truths[0] = Bounds(1 - truths[0].hi, 1 - truths[0].lo)
            pick = all if op is Op.AND else any
            return Bounds(pick(t.lo for t in truths), pick(t.hi for t in truths))
        if op is Op.IFF:
            return _equal(*map(self.truth, args))
        if op not in COMPARISON_OPS:
            return _OPEN
        a, b = map(self, args[::-1] if op in (Op.GT, Op.GE) else args)
        if a is None or b is None:
            return _OPEN
        if op is Op.EQ:
            return _equal(a, b)
        if op is Op.NE:
            always, never = a.hi < b.lo or b.hi < a.lo, a.lo == a.hi == b.lo == b.hi
        elif op in (Op.LT, Op.GT):
            always, never = a.hi < b.lo, a.lo >= b.hi
        else:
            always, never = a.hi <= b.lo, a.lo > b.hi
        return FALSE if never else TRUE if always and a.sure and b.sure else _OPEN

    def _number(self, node: Node) -> Bounds | None:
        op, args = node.op, node.args
        if op is Op.IF:
            truth = self.truth(args[0])
            args = args[1:] if truth == _OPEN else (args[2 - int(truth.lo)],)
        items = [item for arg in args[op is Op.ELEMENT :] if (item := self(arg)) is not None]
        if not items or len(items) < len(args) - (op is Op.ELEMENT):
            return None
        if op in (Op.IF, Op.ELEMENT):
            return hull(items) if op is Op.IF else hull(items)._replace(sure=False)
        try:
            return combined(op, items, _MAX_POWER_BITS if op is Op.POW else _MAX_PRODUCT_BITS)
        except NumberTooLargeError:
            return None


def _equal(a: Bounds | None, b: Bounds | None) -> Bounds:
    if a is None or b is None:
        return _OPEN
    if a.hi < b.lo or b.hi < a.lo:
        return FALSE
    return TRUE if a.sure and b.sure and a.lo == a.hi == b.lo == b.hi else _OPEN
