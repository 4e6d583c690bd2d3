"""What an expression can turn out to be. A kind is a union of the bits below."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Final

from cspdsl.model.expressions import Op, Wildcard
from cspdsl.model.values import Domain, Steps

NUMBER, BOOLEAN, SYMBOL, NONE, LIST, UNDEFINED_BIT, WILD = (1 << n for n in range(7))
NUMERIC: Final = NUMBER | BOOLEAN

NUMBER_TYPES: Final = frozenset({int, bool, Fraction})
KIND_OF_TYPE: Final[dict[type, int]] = {
    bool: BOOLEAN,
    int: NUMBER,
    Fraction: NUMBER,
    str: SYMBOL,
    type(None): NONE,
    tuple: LIST,
    Wildcard: WILD,
}

ORDER_OPS: Final = frozenset({Op.LT, Op.LE, Op.GT, Op.GE})
COMPARISON_OPS: Final = ORDER_OPS | {Op.EQ, Op.NE}
LOGIC_OPS: Final = frozenset({Op.NOT, Op.AND, Op.OR, Op.IMPLIES, Op.IFF})
# The comparison that holds where this one fails, given that both sides are defined numbers.
OPPOSITE: Final = {
    Op.EQ: Op.NE,
    Op.NE: Op.EQ,
    Op.LT: Op.GE,
    Op.LE: Op.GT,
    Op.GT: Op.LE,
    Op.GE: Op.LT,
}
# The same order or equation with its sides exchanged.
FLIPPED: Final = {Op.LT: Op.GT, Op.LE: Op.GE, Op.GT: Op.LT, Op.GE: Op.LE, Op.EQ: Op.EQ}
NEEDS_NUMBERS: Final = frozenset(
    {*(op for op in Op if op <= Op.MAX), *ORDER_OPS, Op.LEX_LT, Op.LEX_LE, Op.CUMULATIVE}
)
PICKING: Final = frozenset({Op.IF, Op.ELEMENT})  # their kind is that of their alternatives
KIND_OF_OP: Final = {op: BOOLEAN if op.is_boolean else NUMBER for op in Op} | {Op.TUPLE: LIST}


def kind_of_constants(values: Iterable[object]) -> int:
    if isinstance(values, Steps):
        return NUMBER
    if isinstance(values, Domain):
        return any_kind(map(kind_of_constants, values.parts))
    return any_kind(map(_kind_of_type, set(map(type, values))))


@cache
def _kind_of_type(sort: type) -> int:
    return next(kind for known, kind in KIND_OF_TYPE.items() if issubclass(sort, known))


def any_kind(kinds: Iterable[int]) -> int:
    union = 0
    for kind in kinds:
        union |= kind
    return union


def comparable(a: int, b: int) -> bool:
    """Whether values of these kinds can be equal."""
    return bool(a & b & ~UNDEFINED_BIT or (a & NUMERIC and b & NUMERIC))
