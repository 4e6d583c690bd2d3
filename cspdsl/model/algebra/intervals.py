"""Arithmetic on intervals of exact numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from cspdsl.model.evaluate import MAX_BITS, NumberTooLargeError, bits
from cspdsl.model.expressions import Op
from cspdsl.model.values import Number


class Bounds(NamedTuple):
    """A number from lo to hi, or else undefined. None stands for anything at all."""

    lo: Number
    hi: Number
    whole: bool = True
    sure: bool = True  # never undefined


def hull(items: Sequence[Bounds]) -> Bounds:
    """Of any one of the items."""
    lows, highs, whole, sure = zip(*items, strict=True)
    return Bounds(min(lows), max(highs), all(whole), all(sure))


def combined(op: Op, items: Sequence[Bounds], most_bits: int = MAX_BITS) -> Bounds | None:
    """Of an arithmetic operator on these items. It is never None where they are all whole.

    Raises NumberTooLargeError in place of a product or power of about `most_bits` or more.
    """
    lows, highs, wholes, sures = zip(*items, strict=True)
    a, b, whole, sure = items[0], items[-1], all(wholes), all(sures)
    match op:
        case Op.ADD:
            return Bounds(sum(lows), sum(highs), whole, sure)
        case Op.NEG:
            return Bounds(-a.hi, -a.lo, whole, sure)
        case Op.ABS:
            return _absolute(a)
        case Op.MIN:
            return Bounds(min(lows), min(highs), whole, sure)
        case Op.MAX:
            return Bounds(max(lows), max(highs), whole, sure)
        case Op.MUL:
            if sum(map(_magnitude, items)) > most_bits:
                raise NumberTooLargeError
            return reduce(_times, items)
        case Op.MOD:
            if b.lo > 0 and a.lo >= 0 and a.hi < b.lo:
                return Bounds(a.lo, a.hi, whole, sure)
            sure = sure and not b.lo <= 0 <= b.hi
            return Bounds(min(b.lo + whole, 0), max(b.hi - whole, 0), whole, sure)
        case Op.DIV | Op.FLOORDIV:
            return _quotient(a, b, op is Op.FLOORDIV)
        case Op.POW:
            if _magnitude(a) * b.hi > most_bits:
                raise NumberTooLargeError
            return _power(a, b)
    return None


def _magnitude(a: Bounds) -> int:
    """The bits that it adds to a product, at least."""
    return max(bits(a.lo), bits(a.hi)) - 1


def _absolute(a: Bounds) -> Bounds:
    return Bounds(max(a.lo, -a.hi, 0), max(-a.lo, a.hi), a.whole, a.sure)


def _times(a: Bounds, b: Bounds) -> Bounds:
    corners = a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi
    return Bounds(min(corners), max(corners), a.whole and b.whole, a.sure and b.sure)


def _quotient(a: Bounds, b: Bounds, floor: bool) -> Bounds | None:
    lo, hi = b.lo + (b.whole and b.lo == 0), b.hi - (b.whole and b.hi == 0)
    if 0 < lo <= hi or lo <= hi < 0:
        exact = _times(a, Bounds(Fraction(1, hi), Fraction(1, lo)))
    elif b.whole:
        exact = _times(a, Bounds(-1, 1))
    else:
        return None
    sure = a.sure and b.sure and not b.lo <= 0 <= b.hi
    if floor:
        return Bounds(math.floor(exact.lo), math.floor(exact.hi), True, sure)
    return Bounds(exact.lo, exact.hi, False, sure)


def _power(a: Bounds, b: Bounds) -> Bounds | None:
    if not b.whole or (b.lo < 0 and not a.whole):
        return None
    whole, sure = a.whole and b.lo >= 0, a.sure and b.sure and b.lo >= 0
    if b.lo == b.hi and b.lo % 2 == 0:
        a = _absolute(a)
    if b.lo < 0 or (a.lo < 0 and b.lo < b.hi):
        size = max(-a.lo, a.hi, 1) ** int(max(b.hi, 0))
        return Bounds(-size if a.lo < 0 else 0, size, whole, sure)
    corners = [base ** int(exponent) for base in a[:2] for exponent in b[:2]]
    return Bounds(min(corners), max(corners), whole, sure)
