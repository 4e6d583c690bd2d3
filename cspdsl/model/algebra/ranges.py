"""The values that an expression could take, ignoring the constraints."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import Final, NamedTuple, TypeAlias

from cspdsl.model.algebra.build import guard_and_item, is_op
from cspdsl.model.algebra.intervals import Bounds, combined, hull
from cspdsl.model.algebra.shapes import SMALL_DOMAIN, Shapes, Uses
from cspdsl.model.evaluate import UNDEFINED, Result, apply, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.graph import Graph
from cspdsl.model.values import BOOLEANS, Domain, Number, Steps, Value

_MAX_COMBINATIONS: Final = 20_000


class _Spread(NamedTuple):
    """Every multiple of `1 / denominator` from lo to hi, and perhaps undefined."""

    lo: Number
    hi: Number
    denominator: int
    partial: bool


# A dict is a set that keeps its order. None is too many to tell.
_Reach: TypeAlias = "dict[Result, None] | _Spread | None"


class Reach(NamedTuple):
    """A domain with every value of an expression, and whether it may also be undefined."""

    domain: Domain
    partial: bool


def common_denominator(results: Iterable[Result]) -> int:
    return math.lcm(*{result.denominator for result in results if isinstance(result, Fraction)})


def steps_of(expr: Expr) -> Steps | None:
    """The values of a bare variable, if they are evenly spaced."""
    if isinstance(expr, Variable) and len(expr.domain.parts) == 1:
        part = expr.domain.parts[0]
        return part if isinstance(part, Steps) else None
    return None


def extremes(domain: Domain) -> list[Value]:
    """Some values of a domain, among them its least and greatest numbers and all else."""
    values: list[Value] = []
    for part in domain.parts:
        values += (part[0], part[-1]) if isinstance(part, Steps) else part
    return values


def domain_of(results: dict[Result, None]) -> Reach:
    numbers = sorted(r for r in results if isinstance(r, int | Fraction))
    others = [r for r in results if r is not UNDEFINED and not isinstance(r, int | Fraction)]
    return Reach(Domain((*numbers, *others)), UNDEFINED in results)


def reach(expr: Expr, limit: int) -> Reach | None:
    """None where the domain would have more than `limit` values."""
    if isinstance(expr, Variable):
        return Reach(expr.domain, False) if len(expr.domain) <= limit else None
    found = _Explorer().reach(expr)
    if isinstance(found, dict):
        return domain_of(found) if len(found) <= limit else None
    if found is None or (found.hi - found.lo) * found.denominator >= limit:
        return None
    numerators = range(int(found.lo * found.denominator), int(found.hi * found.denominator) + 1)
    return Reach(Domain(Steps(numerators, found.denominator)), found.partial)


def _spread(found: _Reach) -> _Spread | None:
    if not isinstance(found, dict):
        return found
    numbers = [r for r in found if isinstance(r, int | Fraction)]
    ends = min(numbers, default=0), max(numbers, default=0)
    return _Spread(*ends, common_denominator(numbers), len(numbers) < len(found))


def _combine(op: Op, *args: _Reach) -> _Reach:
    listed = [arg for arg in args if isinstance(arg, dict)]
    if len(listed) == len(args) and math.prod(map(len, listed)) <= _MAX_COMBINATIONS:
        return dict.fromkeys(apply(op, values) for values in product(*listed))
    spreads = [spread for spread in map(_spread, args) if spread]
    if len(spreads) < len(args):
        return None
    denominators = [spread.denominator for spread in spreads]
    if op in (Op.ADD, Op.NEG, Op.MIN, Op.MAX):
        denominator = math.lcm(*denominators)
    elif op is Op.MUL:
        denominator = math.prod(denominators)
    elif op is Op.FLOORDIV and spreads[1].lo > 0:
        denominator = 1
    else:
        return None
    ends = combined(op, [Bounds(s.lo, s.hi, s.denominator == 1) for s in spreads])
    return ends and _Spread(ends.lo, ends.hi, denominator, any(s.partial for s in spreads))


def _union(parts: list[_Reach]) -> _Reach:
    listed = [part for part in parts if isinstance(part, dict)]
    return {r: None for part in listed for r in part} if len(listed) == len(parts) else None


def _hull(parts: list[_Reach]) -> _Spread | None:
    spreads = [spread for spread in map(_spread, parts) if spread]
    if len(spreads) < len(parts):
        return None
    lows, highs, denominators, partial = zip(*spreads, strict=True)
    return _Spread(min(lows), max(highs), math.lcm(*denominators), any(partial))


class _Explorer:
    def __init__(self) -> None:
        self._shapes = Shapes()
        self._known: dict[Node, _Reach] = {}

    def reach(self, expr: Expr) -> _Reach:
        used = self._shapes.uses(expr)
        if used is Uses.NOTHING:
            return {evaluate(expr, ()): None}
        if (
            isinstance(used, Variable)
            and self._shapes.is_small(expr, used)
            and (expr is not used or len(used.domain) <= SMALL_DOMAIN or not steps_of(used))
        ):
            return dict.fromkeys(evaluate(expr, {used.index: value}) for value in used.domain)
        if not isinstance(expr, Node):
            steps = steps_of(expr)
            if not steps:
                return None
            lo, hi = sorted((steps[0], steps[-1]))
            return _Spread(lo, hi, steps.denominator, False)
        if expr not in self._known:
            self._known[expr] = self._reach_of_node(expr)
        return self._known[expr]

    def _reach_of_node(self, node: Node) -> _Reach:
        if node.op.is_boolean:
            return dict.fromkeys(BOOLEANS)
        if isinstance(node.data, Graph):
            return dict.fromkeys(range(node.data.nodes + 1))
        parts = [self.reach(guard_and_item(arg)[1]) for arg in node.args]
        undefined: _Reach = {UNDEFINED: None}
        if node.op is Op.IF:
            return _union(parts[1:])
        if node.op is Op.COUNT_DISTINCT:
            sound = all(isinstance(part, dict) and UNDEFINED not in part for part in parts)
            return _union([dict.fromkeys(range(len(parts) + 1)), {} if sound else undefined])
        if node.op is Op.NTH:
            numbers = [_combine(Op.MIN, part) for part in parts[1:]]
            return _union(numbers) or _hull(numbers)
        if node.op is Op.ELEMENT:
            keys = node.data
            assert isinstance(keys, Domain)
            total = isinstance(parts[0], dict) and all(key in keys for key in parts[0])
            return _union(parts[1:] if total else [*parts[1:], undefined])
        if any(guard_and_item(arg)[0] is not True for arg in node.args):
            return _union([undefined, *(_combine(node.op, part) for part in parts)])
        if node.op in (Op.ADD, Op.MUL, Op.MIN, Op.MAX) and len(parts) > 2:
            return reduce(lambda left, right: _combine(node.op, left, right), parts)
        return _combine(node.op, *parts)


class Ranges:
    """Bounds on expressions over integers and Booleans, wherever they are defined."""

    def __init__(self) -> None:
        self._known: dict[Node | Domain, tuple[int, int]] = {}

    def __call__(self, expr: Expr) -> tuple[int, int]:
        if not isinstance(expr, Variable | Node):
            return (int(expr), int(expr)) if isinstance(expr, int) else (0, 0)
        key = expr.domain if isinstance(expr, Variable) else expr
        if key not in self._known:
            self._known[key] = self._of_node(key) if isinstance(key, Node) else _of_domain(key)
        return self._known[key]

    def _of_node(self, node: Node) -> tuple[int, int]:
        if node.op.is_boolean:
            return 0, 1
        if node.op is Op.COUNT_DISTINCT:
            return 0, len(node.args)
        if isinstance(node.data, Graph):
            return 0, node.data.nodes
        args = node.args[node.op in (Op.IF, Op.ELEMENT, Op.NTH, Op.GUARDED) :] or (0,)
        items = [Bounds(*self(arg)) for arg in args]
        # With guards, any item may be the only one that counts.
        guarded = any(is_op(arg, Op.GUARDED) for arg in args)
        found = (not guarded and combined(node.op, items)) or hull(items)
        return math.floor(found.lo), math.ceil(found.hi)


def _of_domain(domain: Domain) -> tuple[int, int]:
    numbers = [int(value) for value in extremes(domain) if isinstance(value, int)]
    return min(numbers, default=0), max(numbers, default=0)
