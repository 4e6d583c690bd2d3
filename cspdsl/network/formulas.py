"""From an expression to a `Program`.

Each number is computed times a scale that makes it whole. What machine integers cannot express
becomes an OPAQUE step, which is slower but never wrong.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Final

from cspdsl.model.algebra.build import guard_and_item
from cspdsl.model.algebra.shapes import Shapes, Uses
from cspdsl.model.evaluate import Result, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, scope
from cspdsl.model.runs import merged, pairs
from cspdsl.model.values import Domain, Steps
from cspdsl.network._codes import Code
from cspdsl.network.network import EXACT, HUGE, NO_VALUE, Program, Step
from cspdsl.network.rewriting import simpler
from cspdsl.network.views import Need, Views

_MAX_FACTOR: Final = 1 << 40  # so that a sum's bounds fit in 128 bits
_MAX_EXPONENT: Final = 64
_NO_VALUE: Final = Step(Code.CONSTANT, numbers=(NO_VALUE, -NO_VALUE, True))
_ABOVE_ALL: Final = Step(Code.CONSTANT, numbers=(EXACT, HUGE, False))
_BELOW_ALL: Final = Step(Code.CONSTANT, numbers=(-HUGE, -EXACT, False))
_ANYTHING: Final = {
    Need.VALUE: (-HUGE, NO_VALUE - 1, True),
    Need.NUMBER: (-HUGE, HUGE, True),
    Need.TRUTH: (0, 1, False),
}
# For each order: whether the sides swap, and whether it is strict.
_ORDERS: Final = {Op.LE: (0, 0), Op.LT: (0, 1), Op.GE: (1, 0), Op.GT: (1, 1)}


def compile_program(
    expr: Expr, variables: Sequence[Variable], shapes: Shapes, views: Views
) -> Program:
    compiler = _Compiler(variables, shapes, views)
    root = compiler.truth(expr)
    return Program(compiler.steps[: root + 1], expr, variables)


class _Compiler:
    def __init__(self, variables: Sequence[Variable], shapes: Shapes, views: Views) -> None:
        self.steps: list[Step] = []
        self._slots = {variable: slot for slot, variable in enumerate(variables)}
        self._shapes = shapes
        self._views = views
        self._numbered: dict[Step, int] = {}
        self._emitted: dict[tuple[Node, int, Need], int] = {}
        self._scales: dict[Node, int] = {}
        self._rewritten: dict[Node, Node] = {}

    def truth(self, expr: Expr) -> int:
        return self._emit(expr, 1, Need.TRUTH)

    def _add(self, step: Step) -> int:
        if step not in self._numbered:
            self._numbered[step] = len(self.steps)
            self.steps.append(step)
        return self._numbered[step]

    def _unknown(self, step: Step) -> int:
        """A step that the kernel only has bounds for. Two that look alike need not be equal."""
        self.steps.append(step)
        return len(self.steps) - 1

    def _step(self, code: Code, *args: int, numbers: Sequence[int] = ()) -> int:
        return self._add(Step(code, args, tuple(numbers)))

    def _constant(self, result: Result, scale: int = 1, need: Need = Need.NUMBER) -> int:
        code = self._views.code(result, scale, need)
        if code is None:
            return self._unknown(
                _BELOW_ALL if isinstance(result, int | Fraction) and result < 0 else _ABOVE_ALL
            )
        if code == NO_VALUE:
            return self._add(_NO_VALUE)
        return self._step(Code.CONSTANT, numbers=(code, code, False))

    def _opaque(self, expr: Expr, need: Need) -> int:
        leaves = [
            self._add(Step(Code.LEAF, slot=self._slots[v], view=self._views.positions(v)))
            for v in scope(expr)
        ]
        return self._unknown(Step(Code.OPAQUE, tuple(leaves), _ANYTHING[need]))

    def _leaf_variable(self, expr: Expr) -> Variable | None:
        used = self._shapes.uses(expr)
        return used if isinstance(used, Variable) and self._shapes.is_small(expr, used) else None

    def _basic(self, node: Node) -> Node:
        """The node with an operator that has a step, where there is such a form."""
        if node not in self._rewritten:
            rewritten = simpler(node) or self._as_product(node)
            self._rewritten[node] = node if rewritten is None else self._basic(rewritten)
        return self._rewritten[node]

    def _as_product(self, node: Node) -> Node | None:
        if node.op is Op.NEG:
            return call(Op.MUL, -1, *node.args)
        if node.op not in (Op.DIV, Op.POW):
            return None
        left, right = node.args
        if node.op is Op.DIV:
            inverse = call(Op.DIV, 1, right)
            known = self._shapes.uses(right) is Uses.NOTHING or self._leaf_variable(inverse)
            return call(Op.MUL, left, inverse) if known else None
        if isinstance(right, int) and 0 < right <= _MAX_EXPONENT:
            return call(Op.MUL, *[left if right % 2 else call(Op.ABS, left)] * right)
        return None

    def _scale(self, expr: Expr) -> int:
        """A factor that makes every number that the expression can be whole, or 0 for none."""
        if isinstance(expr, Node) and expr.op.is_boolean:
            return 1
        if self._shapes.uses(expr) is Uses.NOTHING:
            result = evaluate(expr, ())
            return result.denominator if isinstance(result, Fraction) else 1
        if variable := self._leaf_variable(expr):
            return self._views.scale(expr, variable)
        assert isinstance(expr, Node)
        if expr not in self._scales:
            node = self._basic(expr)
            first = node.op in (Op.IF, Op.ELEMENT)
            scales = [self._scale(guard_and_item(arg)[1]) for arg in node.args[first:]]
            if node.op in (Op.DIV, Op.POW):
                self._scales[expr] = 0
            elif node.op in (Op.FLOORDIV, Op.TUPLE):
                self._scales[expr] = 1
            else:
                self._scales[expr] = math.prod(scales) if node.op is Op.MUL else math.lcm(*scales)
        return self._scales[expr]

    def _emit(self, expr: Expr, scale: int, need: Need) -> int:
        """The step for an expression times `scale`, which is a multiple of its own."""
        if self._shapes.uses(expr) is Uses.NOTHING:
            return self._constant(evaluate(expr, ()), scale, need)
        if variable := self._leaf_variable(expr):
            view = self._views.view(expr, variable, scale, need)
            if view is None:
                return self._opaque(expr, need)
            return self._add(Step(Code.LEAF, slot=self._slots[variable], view=view))
        assert isinstance(expr, Node)
        key = expr, scale, need
        if key not in self._emitted:
            self._emitted[key] = self._emit_node(self._basic(expr), scale, need)
        return self._emitted[key]

    def _emit_node(self, node: Node, scale: int, need: Need) -> int:
        op, args = node.op, node.args
        if op.is_boolean:
            return self._times(self._test(node), scale)
        if op is Op.IF:
            branches = [self._emit(arg, scale, need) for arg in args[1:]]
            return self._step(Code.CHOICE, self.truth(args[0]), *branches)
        if need is Need.TRUTH:
            return self._test(call(Op.EQ, node, 1))
        if op is Op.ELEMENT:
            items = [self._emit(arg, scale, need) for arg in args[1:]]
            return self._step(Code.ITEM, self._position(node), *items)
        if op is Op.ADD:
            return self._sum(args, scale)
        if op is Op.MUL:
            factors = [self._emit(arg, self._scale(arg), Need.NUMBER) for arg in args]
            return self._times(self._step(Code.MUL, *factors), scale // self._scale(node))
        if op is Op.FLOORDIV and all(map(self._scale, args)):
            return self._times(self._step(Code.FLOORDIV, *self._alike(args, Need.NUMBER)), scale)
        if op in (Op.MOD, Op.ABS):
            return self._step(Code[op.name], *[self._emit(a, scale, Need.NUMBER) for a in args])
        if op in (Op.MIN, Op.MAX):
            return self._extreme(node, scale)
        return self._opaque(node, need)

    def _times(self, step: int, factor: int) -> int:
        return step if factor == 1 else self._step(Code.MUL, step, self._constant(factor))

    def _alike(self, args: Sequence[Expr], need: Need) -> list[int]:
        scale = math.lcm(*map(self._scale, args))
        return [self._emit(arg, scale, need) for arg in args]

    def _sum(self, args: Sequence[Expr], scale: int) -> int:
        terms, factors = [], []
        for arg in args:
            factor, term = 1, arg
            if isinstance(arg, Node) and self._shapes.uses(arg) is Uses.SEVERAL:
                product = self._basic(arg)
                if product.op is Op.MUL and len(product.args) == 2:
                    first, second = product.args
                    if isinstance(first, int) and 0 < abs(first) <= _MAX_FACTOR:
                        factor, term = first, second
            terms.append(self._emit(term, scale, Need.NUMBER))
            factors.append(factor)
        return self._step(Code.ADD, *terms, numbers=factors)

    def _extreme(self, node: Node, scale: int) -> int:
        guards, items = [], []
        for guard, item in map(guard_and_item, node.args):
            guards.append(self.truth(guard))
            items.append(self._emit(item, scale, Need.NUMBER))
            if guard is not True:
                neutral = self._add(_ABOVE_ALL if node.op is Op.MIN else _BELOW_ALL)
                items[-1] = self._step(Code.CHOICE, guards[-1], items[-1], neutral)
        extreme = self._step(Code[node.op.name], *items)
        if self.truth(True) in guards:
            return extreme
        return self._step(Code.CHOICE, self._step(Code.OR, *guards), extreme, self._add(_NO_VALUE))

    def _position(self, node: Node) -> int:
        """Which of an ELEMENT's items its index picks."""
        index, keys = node.args[0], node.data
        assert isinstance(keys, Domain)
        lookup = Node(Op.ELEMENT, (index, *range(len(keys))), keys)
        if self._leaf_variable(lookup):
            return self._emit(lookup, 1, Need.NUMBER)
        start = keys[0] if keys else 0
        counted = isinstance(start, int) and list(keys) == list(range(start, start + len(keys)))
        if counted and isinstance(start, int) and self._scale(index) == 1:
            return self._emit(call(Op.ADD, index, -start), 1, Need.NUMBER)
        hits = [call(Op.MUL, n, call(Op.EQ, index, key)) for n, key in enumerate(keys, 1)]
        return self._emit(call(Op.ADD, -1, *hits), 1, Need.NUMBER)

    def _test(self, node: Node) -> int:
        op, args = node.op, node.args
        if op <= Op.NOT_IN and not all(map(self._scale, args)):
            return self._opaque(node, Need.TRUTH)
        if op in (Op.EQ, Op.NE):
            left, right = self._alike(args, Need.VALUE)
            if op is Op.EQ and args[0] is args[1]:
                return self._is_defined(left)
            return self._step(Code[op.name], left, right)
        if op in _ORDERS:
            swap, strict = _ORDERS[op]
            sides = self._alike(args[::-1] if swap else args, Need.NUMBER)
            return self._step(Code.LE, *sides, numbers=[strict])
        if op in (Op.IN, Op.NOT_IN):
            return self._membership(node)
        truths = [self.truth(arg) for arg in args]
        if op is Op.IMPLIES:
            return self._step(Code.OR, self._step(Code.NOT, truths[0]), truths[1])
        return self._step(Code.EQ if op is Op.IFF else Code[op.name], *truths)

    def _membership(self, node: Node) -> int:
        item, members = node.args[0], node.data
        assert isinstance(members, Domain)
        scale = self._scale(item)
        runs: list[tuple[int | None, int | None]] = []
        for part in members.parts:
            if isinstance(part, Steps) and scale == part.denominator == part.numerators.step == 1:
                ends = part[0], part[-1]
                runs.append((self._code(ends[0], 1), self._code(ends[1], 1)))
            else:
                whole = (
                    m for m in part if not isinstance(m, Fraction) or (m * scale).denominator == 1
                )
                runs += [(code, code) for code in (self._code(m, scale) for m in whole)]
        step = self._emit(item, scale, Need.VALUE)
        exact = [(lo, hi + 1) for lo, hi in runs if lo is not None and hi is not None]
        if len(exact) < len(runs):
            return self._opaque(node, Need.TRUTH)
        bounds = [end for start, stop in pairs(merged(exact)) for end in (start, stop - 1)]
        inside = self._step(Code.IN, step, numbers=bounds) if bounds else self.truth(False)
        if node.op is Op.IN:
            return inside
        return self._step(Code.AND, self._is_defined(step), self._step(Code.NOT, inside))

    def _is_defined(self, step: int) -> int:
        return self._step(Code.IN, step, numbers=(-HUGE, NO_VALUE - 1))

    def _code(self, value: Result, scale: int) -> int | None:
        return self._views.code(value, scale, Need.VALUE)
