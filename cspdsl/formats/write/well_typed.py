"""Expressions rewritten to obey the type rules of the `.csp` language, with the same meaning.

The model lets any 1 stand for true, and lets a constant be undefined. The language refuses both,
and also a comparison of what is always a symbol with what is always a number.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Final, NamedTuple, TypeAlias

from cspdsl.model.build import all_of, any_of, guard_and_item, is_constant, is_op, opposite
from cspdsl.model.evaluate import UNDEFINED, apply
from cspdsl.model.expressions import ANY, Expr, Node, Op, Table, Variable
from cspdsl.model.ranges import extremes
from cspdsl.model.values import BOOLEANS, Domain

Kinds: TypeAlias = frozenset[type]  # the types of the values that an expression may have

_NUMBERS: Final = frozenset({int, bool, Fraction})
_BOOLEAN: Final = frozenset({bool})
_LOGIC: Final = (Op.NOT, Op.AND, Op.OR, Op.IMPLIES, Op.IFF)
_ORDER: Final = (Op.LT, Op.LE, Op.GT, Op.GE)


class Typed(NamedTuple):
    expr: Expr
    kinds: Kinds  # none at all for what is always undefined


_NEVER: Final = Typed(None, frozenset())


class Typer:
    def __init__(self) -> None:
        self._known: dict[Node, Typed] = {}
        self._domains: dict[Domain, Kinds] = {}

    def condition(self, expr: Expr) -> Expr:
        """An expression for a place that needs a Boolean."""
        expr, kinds = self.value(expr)
        if kinds.isdisjoint(_NUMBERS):
            return False
        if is_constant(expr):
            return expr == 1
        return expr if kinds <= {bool, type(None)} else Node(Op.EQ, (expr, 1))

    def value(self, expr: Expr) -> Typed:
        if isinstance(expr, Variable):
            if expr.domain not in self._domains:
                self._domains[expr.domain] = frozenset(map(type, extremes(expr.domain)))
            return Typed(expr, self._domains[expr.domain])
        if not isinstance(expr, Node):
            return Typed(expr, frozenset({type(expr)}))
        if expr not in self._known:
            self._known[expr] = self._node(expr)
        return self._known[expr]

    def _node(self, node: Node) -> Typed:
        op = node.op
        if op in (Op.AND, Op.OR):
            return Typed(
                (all_of if op is Op.AND else any_of)(map(self.condition, node.args)), _BOOLEAN
            )
        if op in _LOGIC:
            return self._folded(op, list(map(self.condition, node.args)), None, _BOOLEAN)
        if op is Op.IF:
            return self._choice(node)
        if op is Op.ELEMENT:
            assert isinstance(node.data, Domain)
            return self._element(self.value(node.args[0]), node.data, node.args[1:])
        if any(is_op(arg, Op.GUARDED) for arg in node.args):
            return self._guarded(node)
        parts = list(map(self.value, node.args))
        needs_numbers = op in _ORDER or not (op.is_boolean or op is Op.TUPLE)
        if any(not (kinds & _NUMBERS if needs_numbers else kinds) for _, kinds in parts):
            return self.value(False) if op.is_boolean else _NEVER
        args = [part.expr for part in parts]
        if op in (Op.EQ, Op.NE) and not _comparable(parts[0].kinds, parts[1].kinds):
            return Typed(op is Op.NE and all_of(map(_defined, args)), _BOOLEAN)
        if isinstance(node.data, Domain):
            return self._membership(op, parts[0], node.data)
        if isinstance(node.data, Table) and len(args) == 1:
            values = [row[0] for row in node.data.rows if row[0] is not ANY]
            if len(values) < len(node.data.rows):
                return Typed(op is Op.IN_TABLE and _defined(args[0]), _BOOLEAN)
            return self._membership(
                Op.IN if op is Op.IN_TABLE else Op.NOT_IN, parts[0], Domain.of(values)
            )
        kind = bool if op.is_boolean else tuple if op is Op.TUPLE else int
        return self._folded(op, args, node.data, frozenset({kind}))

    def _folded(self, op: Op, args: list[Expr], data: Domain | Table | None, kinds: Kinds) -> Typed:
        if all(map(is_constant, args)):
            value = apply(op, args, data)
            return _NEVER if value is UNDEFINED else self.value(value)
        if op in (Op.FLOORDIV, Op.MOD, Op.DIV) and args[1] == 0:
            return _NEVER
        return Typed(Node(op, tuple(args), data), kinds)

    def _membership(self, op: Op, item: Typed, members: Domain) -> Typed:
        if not _comparable(item.kinds, frozenset(map(type, extremes(members)))):
            return Typed(op is Op.NOT_IN and _defined(item.expr), _BOOLEAN)
        return self._folded(op, [item.expr], members, _BOOLEAN)

    def _choice(self, node: Node) -> Typed:
        test = self.condition(node.args[0])
        if is_constant(test):
            return self.value(node.args[1 if test else 2])
        then, otherwise = map(self.value, node.args[1:])
        if not (then.kinds and otherwise.kinds):
            index = Typed(Node(Op.NOT, (test,)), _BOOLEAN)
            return self._element(index, BOOLEANS, node.args[1:])
        return Typed(Node(Op.IF, (test, then.expr, otherwise.expr)), then.kinds | otherwise.kinds)

    def _element(self, index: Typed, keys: Domain, items: tuple[Expr, ...]) -> Typed:
        """An item that is always undefined is left out, which comes to the same."""
        pairs = zip(keys, map(self.value, items), strict=True)
        kept = {key: item for key, item in pairs if item.kinds}
        if not _comparable(index.kinds, frozenset(map(type, kept))):
            return _NEVER
        if not isinstance(index.expr, Variable | Node):
            return kept.get(index.expr, _NEVER)
        args = (index.expr, *(item.expr for item in kept.values()))
        kinds = frozenset().union(*(item.kinds for item in kept.values()))
        return Typed(
            Node(Op.ELEMENT, args, keys if len(kept) == len(keys) else Domain.of(kept)), kinds
        )

    def _guarded(self, node: Node) -> Typed:
        args: list[Expr] = []
        spoilers = []  # the guards of items that would make the whole undefined
        for arg in node.args:
            guard, item = guard_and_item(arg)
            guard, (item, kinds) = self.condition(guard), self.value(item)
            if not (kinds if node.op.is_boolean else kinds & _NUMBERS):
                spoilers.append(guard)
            elif guard is not False:
                args.append(item if guard is True else Node(Op.GUARDED, (guard, item)))
        whole = self._folded(node.op, args, None, frozenset({bool if node.op.is_boolean else int}))
        if node.op.is_boolean:
            return Typed(all_of((opposite(any_of(spoilers)), whole.expr)), _BOOLEAN)
        if not spoilers or not whole.kinds:
            return whole
        return self._element(Typed(any_of(spoilers), _BOOLEAN), Domain((False,)), (whole.expr,))


def _comparable(left: Kinds, right: Kinds) -> bool:
    return bool(left & right or (left & _NUMBERS and right & _NUMBERS))


def _defined(expr: Expr) -> Expr:
    return Node(Op.EQ, (expr, expr)) if isinstance(expr, Node) else True
