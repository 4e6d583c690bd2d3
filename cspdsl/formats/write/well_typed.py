"""Expressions rewritten to obey the type rules of the `.csp` language, with the same meaning.

The model lets any 1 stand for true, and lets a constant be undefined. The language refuses both,
and also a comparison of what is always a symbol with what is always a number.
"""

from __future__ import annotations

from typing import Final, NamedTuple

from cspdsl.model.algebra.build import (
    all_of,
    any_of,
    defined,
    guard_and_item,
    is_constant,
    is_op,
    opposite,
)
from cspdsl.model.algebra.connectivity import path_as_loop
from cspdsl.model.algebra.decompositions import decomposed
from cspdsl.model.automaton import Automaton
from cspdsl.model.evaluate import UNDEFINED, apply
from cspdsl.model.expressions import ANY, Data, Expr, Node, Op, Table, Variable
from cspdsl.model.graph import Graph
from cspdsl.model.kinds import (
    BOOLEAN,
    KIND_OF_OP,
    LOGIC_OPS,
    NEEDS_NUMBERS,
    NONE,
    NUMERIC,
    any_kind,
    comparable,
    kind_of_constants,
)
from cspdsl.model.values import BOOLEANS, Domain


class Typed(NamedTuple):
    expr: Expr
    kinds: int  # none at all for what is always undefined


_NEVER: Final = Typed(None, 0)


class Typer:
    def __init__(self) -> None:
        self._known: dict[Node, Typed] = {}
        self._domains: dict[Domain, int] = {}

    def condition(self, expr: Expr) -> Expr:
        """An expression for a place that needs a Boolean."""
        expr, kinds = self.value(expr)
        if not kinds & NUMERIC:
            return False
        if is_constant(expr):
            return expr == 1
        return Node(Op.EQ, (expr, 1)) if kinds & ~(BOOLEAN | NONE) else expr

    def value(self, expr: Expr) -> Typed:
        if isinstance(expr, Variable):
            if expr.domain not in self._domains:
                self._domains[expr.domain] = kind_of_constants(expr.domain)
            return Typed(expr, self._domains[expr.domain])
        if not isinstance(expr, Node):
            return Typed(expr, kind_of_constants((expr,)))
        if expr not in self._known:
            self._known[expr] = self._node(expr)
        return self._known[expr]

    def _node(self, node: Node) -> Typed:
        op = node.op
        if op in (Op.AND, Op.OR):
            return Typed(
                (all_of if op is Op.AND else any_of)(map(self.condition, node.args)), BOOLEAN
            )
        if op in LOGIC_OPS:
            return self._folded(op, list(map(self.condition, node.args)), None, BOOLEAN)
        if isinstance(node.data, Automaton) and node.data.pattern is None:
            return self.value(decomposed(node))
        if isinstance(node.data, Graph):
            return self._on_graph(node, node.data)
        if op is Op.IF:
            return self._choice(node)
        if op is Op.ELEMENT:
            assert isinstance(node.data, Domain)
            return self._element(self.value(node.args[0]), node.data, node.args[1:])
        if any(is_op(arg, Op.GUARDED) for arg in node.args):
            return self._guarded(node)
        parts = list(map(self.value, node.args))
        needs_numbers = op in NEEDS_NUMBERS
        if any(not (kinds & NUMERIC if needs_numbers else kinds) for _, kinds in parts):
            return self.value(False) if op.is_boolean else _NEVER
        args = [part.expr for part in parts]
        if op in (Op.EQ, Op.NE) and not comparable(parts[0].kinds, parts[1].kinds):
            return Typed(op is Op.NE and all_of(map(_defined, args)), BOOLEAN)
        if isinstance(node.data, Domain) and op is not Op.CIRCUIT:
            return self._membership(op, parts[0], node.data)
        if isinstance(node.data, Table) and len(args) == 1:
            values = [row[0] for row in node.data.rows if row[0] is not ANY]
            if len(values) < len(node.data.rows):
                return Typed(op is Op.IN_TABLE and _defined(args[0]), BOOLEAN)
            return self._membership(
                Op.IN if op is Op.IN_TABLE else Op.NOT_IN, parts[0], Domain.of(values)
            )
        if isinstance(node.data, Table):
            return self._folded(op, args, _comparable_rows(node.data, parts), BOOLEAN)
        return self._folded(op, args, node.data, KIND_OF_OP[op])

    def _folded(self, op: Op, args: list[Expr], data: Data, kinds: int) -> Typed:
        if all(map(is_constant, args)):
            value = apply(op, args, data)
            return _NEVER if value is UNDEFINED else self.value(value)
        if op in (Op.FLOORDIV, Op.MOD, Op.DIV) and args[1] == 0:
            return _NEVER
        return Typed(Node(op, tuple(args), data), kinds)

    def _on_graph(self, node: Node, graph: Graph) -> Typed:
        """The language has no graph without edges, and names the ends of a path."""
        args = list(map(self.condition, node.args))
        if not graph.edges:
            return self.value(decomposed(node))
        ends = [end for end in graph.split(args)[1] if end is not False]
        if node.op is Op.PATH and ends != [True, True]:
            return self.value(path_as_loop(node))
        return self._folded(node.op, args, graph, KIND_OF_OP[node.op])

    def _membership(self, op: Op, item: Typed, members: Domain) -> Typed:
        if not comparable(item.kinds, kind_of_constants(members)):
            return Typed(op is Op.NOT_IN and _defined(item.expr), BOOLEAN)
        return self._folded(op, [item.expr], members, BOOLEAN)

    def _choice(self, node: Node) -> Typed:
        test = self.condition(node.args[0])
        if is_constant(test):
            return self.value(node.args[1 if test else 2])
        then, otherwise = map(self.value, node.args[1:])
        if not (then.kinds and otherwise.kinds):
            index = Typed(Node(Op.NOT, (test,)), BOOLEAN)
            return self._element(index, BOOLEANS, node.args[1:])
        return Typed(Node(Op.IF, (test, then.expr, otherwise.expr)), then.kinds | otherwise.kinds)

    def _element(self, index: Typed, keys: Domain, items: tuple[Expr, ...]) -> Typed:
        """An item that is always undefined is left out, which comes to the same."""
        pairs = zip(keys, map(self.value, items), strict=True)
        kept = {key: item for key, item in pairs if item.kinds}
        if not comparable(index.kinds, kind_of_constants(kept)):
            return _NEVER
        if not isinstance(index.expr, Variable | Node):
            return kept.get(index.expr, _NEVER)
        args = (index.expr, *(item.expr for item in kept.values()))
        kinds = any_kind(item.kinds for item in kept.values())
        return Typed(
            Node(Op.ELEMENT, args, keys if len(kept) == len(keys) else Domain.of(kept)), kinds
        )

    def _guarded(self, node: Node) -> Typed:
        args: list[Expr] = []
        spoilers = []  # the guards of items that would make the whole undefined
        for arg in node.args:
            guard, item = guard_and_item(arg)
            guard, (item, kinds) = self.condition(guard), self.value(item)
            if not (kinds & NUMERIC if node.op in NEEDS_NUMBERS else kinds):
                spoilers.append(guard)
            elif guard is not False:
                args.append(item if guard is True else Node(Op.GUARDED, (guard, item)))
        whole = self._folded(node.op, args, None, KIND_OF_OP[node.op])
        if node.op.is_boolean:
            return Typed(all_of((opposite(any_of(spoilers)), whole.expr)), BOOLEAN)
        if not spoilers or not whole.kinds:
            return whole
        return self._element(Typed(any_of(spoilers), BOOLEAN), Domain((False,)), (whole.expr,))


def _comparable_rows(table: Table, items: list[Typed]) -> Table:
    """Where a column never fits its item, only the rows with a wildcard there can match."""
    rows = table.rows
    for at, item in enumerate(items):
        column = {row[at] for row in rows} - {ANY}
        if column and not comparable(item.kinds, kind_of_constants(column)):
            rows = tuple(row for row in rows if row[at] is ANY)
    return table if rows is table.rows else Table(rows)


def _defined(expr: Expr) -> Expr:
    return defined(expr) if isinstance(expr, Node) else True
