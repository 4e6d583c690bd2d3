"""Bounds on an expression, given bounds on its variables. They are exact numbers of any size."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Final, NamedTuple

from cspdsl.model.algebra.ranges import common_denominator, extremes
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import COMPARISON_OPS
from cspdsl.model.values import Domain, Number, Steps

_MAX_BITS: Final = 1024  # of a bound; a larger one is not worth knowing


class Bounds(NamedTuple):
    """A number from lo to hi, or else undefined. None stands for anything at all."""

    lo: Number
    hi: Number
    whole: bool = True
    sure: bool = True  # never undefined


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
        whole, sure = all(item.whole for item in items), all(item.sure for item in items)
        lows, highs = [item.lo for item in items], [item.hi for item in items]
        a, b = items[0], items[-1]
        match op:
            case Op.IF | Op.ELEMENT:
                return Bounds(min(lows), max(highs), whole, sure and op is Op.IF)
            case Op.ADD:
                return Bounds(sum(lows), sum(highs), whole, sure)
            case Op.NEG:
                return a._replace(lo=-a.hi, hi=-a.lo)
            case Op.ABS:
                return a._replace(lo=max(a.lo, -a.hi, 0), hi=max(-a.lo, a.hi))
            case Op.MIN:
                return Bounds(min(lows), min(highs), whole, sure)
            case Op.MAX:
                return Bounds(max(lows), max(highs), whole, sure)
            case Op.MUL if sum(map(_bits, items)) <= 16 * _MAX_BITS:
                return reduce(_times, items)
            case Op.MOD:
                if b.lo > 0 and a.lo >= 0 and a.hi < b.lo:
                    return Bounds(a.lo, a.hi, whole, sure)
                sure = sure and not b.lo <= 0 <= b.hi
                return Bounds(min(b.lo + whole, 0), max(b.hi - whole, 0), whole, sure)
            case Op.DIV | Op.FLOORDIV:
                return _quotient(a, b, op is Op.FLOORDIV)
            case Op.POW:
                return _power(a, b)
        return None


def _bits(a: Bounds) -> int:
    return max(max(abs(end.numerator), end.denominator) for end in a[:2]).bit_length()


def _equal(a: Bounds | None, b: Bounds | None) -> Bounds:
    if a is None or b is None:
        return _OPEN
    if a.hi < b.lo or b.hi < a.lo:
        return FALSE
    return TRUE if a.sure and b.sure and a.lo == a.hi == b.lo == b.hi else _OPEN


def _times(a: Bounds, b: Bounds) -> Bounds:
    corners = a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi
    return Bounds(min(corners), max(corners), a.whole and b.whole, a.sure and b.sure)


def _quotient(a: Bounds, b: Bounds, floor: bool) -> Bounds | None:
    sure = a.sure and b.sure and not b.lo <= 0 <= b.hi
    lo, hi = b.lo + (b.whole and b.lo == 0), b.hi - (b.whole and b.hi == 0)
    if lo <= 0 <= hi or lo > hi:
        return None
    exact = _times(a, Bounds(Fraction(1, hi), Fraction(1, lo)))
    if floor:
        return Bounds(math.floor(exact.lo), math.floor(exact.hi), True, sure)
    return Bounds(exact.lo, exact.hi, False, sure)


def _power(a: Bounds, b: Bounds) -> Bounds | None:
    if not b.whole or b.lo < 0 or _bits(a) * b.hi > _MAX_BITS:
        return None
    if b.lo == b.hi and b.lo % 2 == 0:
        a = a._replace(lo=max(a.lo, -a.hi, 0), hi=max(-a.lo, a.hi))
    if a.lo < 0 and b.lo < b.hi:
        return None
    corners = [base ** int(exponent) for base in a[:2] for exponent in b[:2]]
    return Bounds(min(corners), max(corners), a.whole, a.sure and b.sure)
