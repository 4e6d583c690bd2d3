"""What an expression can come to while each variable ranges over some values.

This is abstract interpretation: an estimate has every possible result, and perhaps more.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, Final, TypeAlias

from cspdsl.model.algebra.intervals import Bounds, combined, hull
from cspdsl.model.algebra.ranges import extremes
from cspdsl.model.evaluate import UNDEFINED, NumberTooLargeError, apply, truth
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import COMPARISON_OPS, LOGIC_OPS, NUMBER_TYPES
from cspdsl.model.runs import Runs, each_in, length_of, runs_of, values_at
from cspdsl.model.values import Domain, Steps, integers

# A list of results, or bounds on a number, or None for anything at all.
_Estimate: TypeAlias = list[Any] | Bounds | None
Parents: TypeAlias = Mapping[Variable | Node, Sequence[Node]]

_FEW: Final = 32  # values, or combinations of them, that are listed
_EITHER: Final = [False, True]


class Box:
    """Positions for each variable. It remembers each estimate until a variable under it changes."""

    def __init__(self, domains: Sequence[Domain], runs: Iterable[Runs], parents: Parents) -> None:
        self.domains, self.runs, self._parents = domains, list(runs), parents
        self.work = 0
        self._known: dict[Variable | Node, _Estimate] = {}

    def put(self, variable: Variable, runs: Runs) -> None:
        self.runs[variable.index] = runs
        stale: list[Variable | Node] = [variable]
        while stale:
            if (item := stale.pop()) in self._known:
                del self._known[item]
                stale += self._parents.get(item, ())

    def verdict(self, condition: Expr) -> bool | None:
        """Whether it holds everywhere or nowhere. None if that is not plain."""
        truths = _truths(self._estimate(condition))
        return None if truths[1:] else truths[0]

    def _estimate(self, expr: Expr) -> _Estimate:
        if not isinstance(expr, Variable | Node):
            return [expr]
        if expr not in self._known:
            own = self._of_node(expr) if isinstance(expr, Node) else self._of_variable(expr.index)
            self._known[expr] = own
        return self._known[expr]

    def _of_variable(self, index: int) -> _Estimate:
        domain, runs = self.domains[index], self.runs[index]
        if length_of(runs) <= _FEW:
            return [domain[at] for at in each_in(runs)]
        values = values_at(domain, runs)
        self.work += len(runs)
        ends = _bounds(extremes(values))
        stepped = any(isinstance(part, Steps) and part.denominator > 1 for part in values.parts)
        return ends and ends._replace(whole=ends.whole and not stepped)

    def _of_node(self, node: Node) -> _Estimate:
        op, args = node.op, node.args
        self.work += 1 + len(args) // 2
        if op is Op.IF:
            return _union([self._estimate(args[2 - t]) for t in _truths(self._estimate(args[0]))])
        if op is Op.ELEMENT:
            index, keys = self._estimate(args[0]), node.data
            assert isinstance(keys, Domain)
            if not isinstance(index, list):
                return None
            places = map(keys.find, index)
            return _union(
                [[UNDEFINED] if p is None else self._estimate(args[p + 1]) for p in places]
            )
        items = []
        for arg in args:
            if not isinstance(arg, Node) or arg.op is not Op.GUARDED:
                items.append(self._estimate(arg))
            elif (guard := self.verdict(arg.args[0])) is None:
                return _EITHER if op.is_boolean else None
            elif guard:
                items.append(self._estimate(arg.args[1]))
        try:
            found = _applied(node, items)
        except NumberTooLargeError:
            found = None
        return _EITHER if found is None and op.is_boolean else found


def _truths(estimate: _Estimate) -> list[bool]:
    return list(dict.fromkeys(map(truth, estimate))) if isinstance(estimate, list) else _EITHER


def _bounds(estimate: _Estimate) -> Bounds | None:
    """None unless it is surely a number."""
    if not isinstance(estimate, list):
        return estimate
    if not NUMBER_TYPES.issuperset(map(type, estimate)):
        return None
    return Bounds(min(estimate), max(estimate), all(n.denominator == 1 for n in estimate))


def _union(estimates: list[_Estimate]) -> _Estimate:
    lists = [own for own in estimates if isinstance(own, list)]
    if len(lists) == len(estimates):
        return list(dict.fromkeys(result for own in lists for result in own))
    bounds = [own for own in map(_bounds, estimates) if own]
    return hull(bounds) if len(bounds) == len(estimates) else None


def _applied(node: Node, items: Sequence[_Estimate]) -> _Estimate:
    op = node.op
    if op in LOGIC_OPS:
        items = truths = list(map(_truths, items))
        if op in (Op.AND, Op.OR):
            decisive = [op is Op.OR]
            return (
                decisive
                if decisive in truths
                else _EITHER
                if any(own[1:] for own in truths)
                else [op is Op.AND]
            )
    lists = [item for item in items if isinstance(item, list)]
    if len(lists) == len(items):
        if math.prod(map(len, lists)) <= _FEW:
            return list(dict.fromkeys([apply(op, args, node.data) for args in product(*lists)]))
        if op in (Op.ALLDIFFERENT, Op.EQ, Op.NE):
            results = {result for own in lists for result in own}
            if UNDEFINED not in results and len(results) == sum(map(len, lists)):
                return [op is not Op.EQ]
    bounds = [own for own in map(_bounds, items) if own]
    if len(bounds) < len(items):
        return None
    if op in COMPARISON_OPS:
        a, b = bounds
        if op in (Op.EQ, Op.NE):
            return [op is Op.NE] if a.hi < b.lo or b.hi < a.lo else None
        return list({apply(op, (a.lo, b.hi)), apply(op, (a.hi, b.lo))})
    if op in (Op.IN, Op.NOT_IN) and bounds[0].whole:
        assert isinstance(node.data, Domain)
        low, high = math.ceil(bounds[0].lo), math.floor(bounds[0].hi)
        inside = length_of(runs_of(node.data, integers(low, high)))
        return None if 0 < inside <= high - low else [bool(inside) is (op is Op.IN)]
    found = combined(op, bounds)
    return found if found and found.sure else None
