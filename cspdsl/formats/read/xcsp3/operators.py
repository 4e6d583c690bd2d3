"""The operators of XCSP3's expressions, said with the model's."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Final

from cspdsl.model.algebra.build import (
    all_of,
    any_of,
    choice,
    difference,
    fold,
    one_of,
    opposite,
    total,
)
from cspdsl.model.algebra.ranges import Ranges
from cspdsl.model.expressions import Expr, Node, Op

RELATIONS: Final = {"eq": Op.EQ, "ne": Op.NE, "lt": Op.LT, "le": Op.LE, "gt": Op.GT, "ge": Op.GE}
_PLAIN: Final = {"neg": Op.NEG, "abs": Op.ABS, "mul": Op.MUL, "min": Op.MIN, "max": Op.MAX}


def operation(name: str, args: list[Expr], bounds: Ranges) -> Expr:
    """One of OPERATORS, on arguments that suit it."""
    if name in _PLAIN:
        return fold(_PLAIN[name], *args)
    if name == "ne" and len(args) > 2:
        return fold(Op.ALLDIFFERENT, *args)
    if name in RELATIONS:
        return all_of(fold(RELATIONS[name], a, b) for a, b in pairwise(args))
    if name in _LOGIC:
        return _LOGIC[name](list(map(truth, args)))
    match name:
        case "add":
            return total(args)
        case "sub":
            return difference(*args)
        case "dist":
            return fold(Op.ABS, difference(*args))
        case "sqr":
            return fold(Op.POW, args[0], 2)
        case "if":
            return choice(truth(args[0]), args[1], args[2])
        case "pow":
            return _power(bounds, *args)
    return _truncated(bounds, Op.FLOORDIV if name == "div" else Op.MOD, *args)


def _truncated(bounds: Ranges, op: Op, left: Expr, right: Expr) -> Expr:
    """XCSP3 rounds a quotient towards zero, and gives a remainder the dividend's sign."""
    left_negative, left = _sign_and_size(bounds, left)
    right_negative, right = _sign_and_size(bounds, right)
    size = fold(op, left, right)
    negative = left_negative
    if op is Op.FLOORDIV and right_negative is not False:
        negative = opposite(fold(Op.IFF, left_negative, right_negative))
    return choice(negative, fold(Op.NEG, size), size)


def _sign_and_size(bounds: Ranges, expr: Expr) -> tuple[Expr, Expr]:
    if bounds(expr)[0] >= 0:
        return False, expr
    return fold(Op.LT, expr, 0), fold(Op.ABS, expr)


def _power(bounds: Ranges, base: Expr, exponent: Expr) -> Expr:
    negative, size = _sign_and_size(bounds, exponent)
    power = fold(Op.POW, base, size)
    if negative is False:
        return power
    return choice(negative, _truncated(bounds, Op.FLOORDIV, 1, power), power)


def truth(expr: Expr) -> Expr:
    """XCSP3's Booleans are the integers 0 and 1."""
    if isinstance(expr, Node) and expr.op.is_boolean:
        return expr
    return fold(Op.EQ, expr, 1)


def membership(name: str, args: list[Expr]) -> Expr:
    inside = one_of(args[0], args[1:])
    if name == "in":
        return inside
    if isinstance(inside, Node) and inside.op is Op.IN:
        return Node(Op.NOT_IN, inside.args, inside.data)
    return all_of(fold(Op.NE, args[0], option) for option in args[1:])


def _parity(conditions: list[Expr]) -> Expr:
    if len(conditions) == 2:
        return opposite(fold(Op.IFF, *conditions))
    return fold(Op.EQ, fold(Op.MOD, total(conditions), 2), 1)


_LOGIC: Final[dict[str, Callable[[list[Expr]], Expr]]] = {
    "not": lambda args: opposite(args[0]),
    "and": all_of,
    "or": any_of,
    "xor": _parity,
    "imp": lambda args: fold(Op.IMPLIES, *args),
    "iff": lambda args: all_of(fold(Op.IFF, a, b) for a, b in pairwise(args)),
}
