"""Global constraints and tuples in terms of simpler operators, with the same meaning."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from cspdsl.model.algebra.build import defined, guard_and_item, tuple_items
from cspdsl.model.algebra.decompositions import decomposed
from cspdsl.model.expressions import ANY, WHOLE_LIST, Expr, Node, Op, Table, call
from cspdsl.model.values import Domain


def pairwise_different(node: Node) -> Iterator[Expr]:
    """The conjuncts of an ALLDIFFERENT."""
    items = [guard_and_item(arg) for arg in node.args]
    if len(items) == 1 or any(guard is not True for guard, _ in items):
        for guard, item in items:
            yield call(Op.IMPLIES, guard, defined(item))
    for (guard, item), (other_guard, other) in combinations(items, 2):
        unless = [call(Op.NOT, g) for g in (guard, other_guard) if g is not True]
        different = call(Op.NE, item, other)
        yield call(Op.OR, *unless, different) if unless else different


def _all_defined_and(items: tuple[Expr, ...], condition: Expr) -> Node:
    return call(Op.AND, *(defined(item) for item in items if isinstance(item, Node)), condition)


def simpler(node: Node) -> Node | None:
    """An equivalent without an operator on a list, a table, or compared tuples at its top."""
    if node.op in WHOLE_LIST:
        return decomposed(node)
    if node.op is Op.ALLDIFFERENT:
        return call(Op.AND, *pairwise_different(node))
    if isinstance(node.data, Table):
        rows = (
            call(
                Op.AND,
                *(call(Op.EQ, a, c) for a, c in zip(node.args, row, strict=True) if c is not ANY),
            )
            for row in node.data.rows
        )
        matched = call(Op.OR, *rows)
        wanted = matched if node.op is Op.IN_TABLE else call(Op.NOT, matched)
        return _all_defined_and(node.args, wanted)
    if node.op in (Op.IN, Op.NOT_IN) and (items := tuple_items(node.args[0])) is not None:
        assert isinstance(node.data, Domain)
        table = Table(
            [row for row in node.data if isinstance(row, tuple) and len(row) == len(items)]
        )
        return Node(Op.IN_TABLE if node.op is Op.IN else Op.NOT_IN_TABLE, items, table)
    if node.op in (Op.EQ, Op.NE):
        left, right = map(tuple_items, node.args)
        if left is not None and right is not None and len(left) == len(right):
            tests = [call(node.op, a, b) for a, b in zip(left, right, strict=True)]
            if node.op is Op.EQ:
                return call(Op.AND, *tests)
            return _all_defined_and(left + right, call(Op.OR, *tests))
    return None
