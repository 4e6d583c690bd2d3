"""What each operator means, exactly. Constant folding and the engine both answer to this."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from fractions import Fraction
from itertools import accumulate
from typing import Any, Final, TypeAlias

from cspdsl.model.expressions import Expr, Node, Op, Variable, halves, tasks_of
from cspdsl.model.graph import Graph
from cspdsl.model.kinds import NUMBER_TYPES
from cspdsl.model.limits import MAX_DIGITS
from cspdsl.model.values import Domain, Number, Value, normal


class Undefined(Enum):
    """The result of `5 % 0`, of a missing index, or of arithmetic on a symbol."""

    UNDEFINED = "undefined"


class Unknown(Enum):
    """The result of an expression that a partial assignment does not settle."""

    UNKNOWN = "unknown"


UNDEFINED: Final = Undefined.UNDEFINED
UNKNOWN: Final = Unknown.UNKNOWN
Result: TypeAlias = "Value | Undefined"

MAX_BITS: Final = math.ceil(MAX_DIGITS * math.log2(10))


class NumberTooLargeError(ArithmeticError):
    """A product or power has more than MAX_DIGITS digits."""

    def __str__(self) -> str:
        return f"a number here has more than {MAX_DIGITS:,} digits, which is the limit"


def truth(result: Result) -> bool:
    """A result where a Boolean is needed: `none` and undefined are false."""
    return result == 1


def bits(number: Number) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _product(*factors: Number) -> Number:
    if 0 in factors:
        return 0
    total: Number = 1
    for factor in factors:
        total *= factor
        if bits(total) > MAX_BITS:
            raise NumberTooLargeError
    return total


def _power(base: Number, exponent: Number) -> Number | None:
    if exponent.denominator != 1 or (base == 0 and exponent < 0):
        return None
    whole = exponent.numerator
    if (bits(base) - 1) * abs(whole) > MAX_BITS:
        raise NumberTooLargeError
    power = Fraction(base) ** whole
    if bits(power) > MAX_BITS:
        raise NumberTooLargeError
    return power


def _is_circuit(keys: Domain, successors: Sequence[Value]) -> bool:
    place = 0
    for step in range(1, len(keys) + 1):
        following = keys.find(successors[place])
        if following is None or (following == 0) != (step == len(keys)):
            return False
        place = following
    return True


def _fits_capacity(*args: Number) -> bool:
    tasks, capacity = tasks_of(args)
    changes: dict[Number, Number] = defaultdict(int)
    for start, length, use in tasks:
        if length > 0:
            changes[start] += use
            changes[start + length] -= use
    return max(accumulate((changes[time] for time in sorted(changes)), initial=0)) <= capacity


# Each takes numbers only, and gives None where it is undefined.
_ARITHMETIC: Final[dict[Op, Any]] = {
    Op.ADD: lambda *terms: sum(terms),
    Op.NEG: operator.neg,
    Op.MUL: _product,
    Op.DIV: lambda a, b: Fraction(a, b) if b else None,
    Op.FLOORDIV: lambda a, b: a // b if b else None,
    Op.MOD: lambda a, b: a % b if b else None,
    Op.POW: _power,
    Op.ABS: abs,
    Op.NTH: lambda place, *items: sorted(items)[place - 1],
    Op.MIN: lambda *items: min(items, default=None),
    Op.MAX: lambda *items: max(items, default=None),
}
# Each is false unless it gets numbers.
_ORDER: Final[dict[Op, Callable[..., Any]]] = {
    Op.LT: operator.lt,
    Op.LE: operator.le,
    Op.GT: operator.gt,
    Op.GE: operator.ge,
    Op.LEX_LT: lambda *args: operator.lt(*map(tuple, halves(args))),
    Op.LEX_LE: lambda *args: operator.le(*map(tuple, halves(args))),
    Op.CUMULATIVE: _fits_capacity,
}
_LOGIC: Final[dict[Op, Callable[..., Result]]] = {
    Op.NOT: lambda a: not truth(a),
    Op.AND: lambda *items: all(map(truth, items)),
    Op.OR: lambda *items: any(map(truth, items)),
    Op.IMPLIES: lambda a, b: not truth(a) or truth(b),
    Op.IFF: lambda a, b: truth(a) == truth(b),
    Op.IF: lambda condition, then, otherwise: then if truth(condition) else otherwise,
}
# Each takes the node's data and defined arguments.
_RELATIONS: Final[dict[Op, Callable[[Any, Sequence[Any]], bool]]] = {
    Op.EQ: lambda _, args: bool(args[0] == args[1]),
    Op.NE: lambda _, args: bool(args[0] != args[1]),
    Op.IN: lambda members, args: args[0] in members,
    Op.NOT_IN: lambda members, args: args[0] not in members,
    Op.IN_TABLE: lambda table, args: bool(table.matches(args)),
    Op.NOT_IN_TABLE: lambda table, args: not table.matches(args),
    Op.ALLDIFFERENT: lambda _, args: len(set(args)) == len(args),
    Op.CIRCUIT: _is_circuit,
    Op.REGULAR: lambda automaton, args: bool(automaton.accepts(args)),
}
# Each takes the graph and the truth of each argument.
_ON_GRAPHS: Final[dict[Op, Callable[[Graph, Sequence[bool]], int]]] = {
    Op.COMPONENTS: Graph.components,
    Op.ACYCLIC: Graph.is_acyclic,
    Op.LOOP: Graph.is_loop,
    Op.PATH: Graph.is_path,
}


def apply(op: Op, args: Sequence[Any], data: Any = None) -> Result:
    """An operator on the results of its arguments. Guards must be resolved already."""
    if op in _ARITHMETIC:
        if not NUMBER_TYPES.issuperset(map(type, args)):
            return UNDEFINED
        number = _ARITHMETIC[op](*args)
        return UNDEFINED if number is None else normal(number)
    if op in _RELATIONS:
        return UNDEFINED not in args and _RELATIONS[op](data, args)
    if op in _ORDER:
        return NUMBER_TYPES.issuperset(map(type, args)) and bool(_ORDER[op](*args))
    if op in _LOGIC:
        return _LOGIC[op](*args)
    if op in _ON_GRAPHS:
        return _ON_GRAPHS[op](data, list(map(truth, args)))
    if op is Op.TUPLE:
        return UNDEFINED if UNDEFINED in args else tuple(args)
    if op is Op.COUNT_DISTINCT:
        return UNDEFINED if UNDEFINED in args else len(set(args))
    if op is not Op.ELEMENT:
        raise ValueError(f"the operator {op!r} has no value of its own")
    position = data.find(args[0])
    item: Result = UNDEFINED if position is None else args[position + 1]
    return item


def evaluate(expr: Expr, assignment: Mapping[int, Value] | Sequence[Value]) -> Result:
    """The result of an expression, given values by `Variable.index`."""
    result: Result = _evaluate(expr, assignment.__getitem__, apply, {})
    return result


def evaluate_partly(
    expr: Expr,
    assignment: Mapping[int, Value],
    *,
    lenient: bool = False,
    known: dict[Node, Any] | None = None,
) -> Result | Unknown:
    """The result where some variables' values settle it, otherwise UNKNOWN.

    If `lenient`, a comparison of something undefined is UNKNOWN too. `known` collects the result
    of each node that was visited.
    """

    def combine(op: Op, args: Sequence[Any], data: Any) -> Result | Unknown:
        if op is Op.AND and any(arg is not UNKNOWN and not truth(arg) for arg in args):
            return False
        if op is Op.OR and True in args:
            return True
        if op is Op.IMPLIES and (args[0] is False or args[1] is True):
            return True
        if UNKNOWN in args or (lenient and op.is_boolean and _is_undefined(op, args)):
            return UNKNOWN
        try:
            return apply(op, args, data)
        except NumberTooLargeError:
            return UNKNOWN

    result: Result | Unknown = _evaluate(
        expr, lambda index: assignment.get(index, UNKNOWN), combine, {} if known is None else known
    )
    return result


def _is_undefined(op: Op, args: Sequence[Any]) -> bool:
    return not NUMBER_TYPES.issuperset(map(type, args)) if op in _ORDER else UNDEFINED in args


def _evaluate(
    expr: Any, value_of: Callable[[int], Any], combine: Callable[..., Any], known: dict[Node, Any]
) -> Any:
    if type(expr) is not Node:
        return value_of(expr.index) if type(expr) is Variable else expr
    if expr in known:
        return known[expr]
    op, args = expr.op, expr.args
    if op is Op.IF or op is Op.ELEMENT:
        result = _evaluate(args[0], value_of, combine, known)
        if result is not UNKNOWN and op is Op.IF:
            result = _evaluate(args[2 - truth(result)], value_of, combine, known)
        elif result is not UNKNOWN:  # not through `apply`, which would copy a long list
            keys: Any = expr.data
            at = keys.find(result)
            result = UNDEFINED if at is None else _evaluate(args[at + 1], value_of, combine, known)
    else:
        results = []
        for arg in args:
            if type(arg) is not Node or arg.op is not Op.GUARDED:
                results.append(_evaluate(arg, value_of, combine, known))
            elif (guard := _evaluate(arg.args[0], value_of, combine, known)) is UNKNOWN:
                results.append(UNKNOWN)
            elif truth(guard):
                results.append(_evaluate(arg.args[1], value_of, combine, known))
        result = combine(op, results, expr.data)
    known[expr] = result
    return result
