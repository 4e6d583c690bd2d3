"""Rules that are plainly clauses, or at-most-one groups, straight into flat form."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import Final

from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.problem import Constraint
from cspdsl.model.values import BOOLEANS

_GROUP: Final = 1  # a kind, as in `each_rule`; a clause has 0
_MOST_REPEATED: Final = 32  # literals that go into each clause of a conjunction


def as_packed(constraints: Iterable[Constraint]) -> tuple[array[int], tuple[Constraint, ...]]:
    """Packed rules, as in `PackedClauses`, and the constraints that they do not stand for."""
    rules: list[int] = []
    others = []
    implies = Op.IMPLIES
    for constraint in constraints:
        expr, before = constraint.expr, len(rules)
        if type(expr) is Node and expr.op is implies:  # by far the most are between two variables
            first, second = _literal(expr.args[0]), _literal(expr.args[1])
            if first >= 0 and second >= 0:
                rules += (4, first ^ 1, second)
                continue
        if not (_add_group(rules, expr) or _add_clauses(rules, expr, True, [], set())):
            del rules[before:]
            others.append(constraint)
    return array("i", rules), tuple(others)


def _literal(expr: Expr) -> int:
    """Negative for anything but a Boolean variable or its negation."""
    if type(expr) is Variable:
        return 2 * expr.index + 1 if expr.domain is BOOLEANS else -1
    return _literal(expr.args[0]) ^ 1 if type(expr) is Node and expr.op is Op.NOT else -1


def _add_group(rules: list[int], expr: Expr) -> bool:
    if type(expr) is not Node or expr.op is not Op.LE:
        return False
    total, most = expr.args
    if type(total) is not Node or total.op is not Op.ADD or most != 1:
        return False
    literals = [*map(_literal, total.args)]
    if min(literals, default=-1) < 0 or len({x >> 1 for x in literals}) < len(literals):
        return False
    rules += (2 * len(literals) + _GROUP, *literals)
    return True


def _add_clauses(
    rules: list[int], expr: Expr, holds: bool, unless: list[int], seen: set[Node]
) -> bool:
    """Say that an expression holds, or fails, unless one of some literals is true.

    False where that takes more than one conjunction in a disjunction, or a shared node twice.
    """
    clause, pending = [*unless], [(expr, holds)]
    conjuncts: list[list[tuple[Expr, bool]]] | None = None
    while pending:
        item, holds = pending.pop()
        if (literal := _literal(item)) >= 0:
            clause.append(literal if holds else literal ^ 1)
            continue
        if type(item) is not Node or item in seen:
            return False
        seen.add(item)
        op, args = item.op, item.args
        if op is Op.NOT:
            pending.append((args[0], not holds))
        elif op is Op.IMPLIES and holds:
            pending += ((args[1], True), (args[0], False))
        elif op is (Op.OR if holds else Op.AND):
            pending += [(arg, holds) for arg in reversed(args)]
        elif conjuncts is not None:
            return False
        elif op is Op.AND or op is Op.OR:
            conjuncts = [[(arg, holds)] for arg in args]
        elif op is Op.IMPLIES:
            conjuncts = [[(args[0], True)], [(args[1], False)]]
        elif op is Op.IFF and min(map(_literal, args)) >= 0:
            conjuncts = [[(args[0], way), (args[1], way != holds)] for way in (False, True)]
        else:
            return False
    if conjuncts is None:
        rules += (2 * len(clause), *clause)
        return bool(clause)
    if len(clause) > _MOST_REPEATED:
        return False
    for *literals, last in conjuncts:
        more = [_literal(x) ^ (not sign) for x, sign in literals]
        if not _add_clauses(rules, *last, clause + more, seen):
            return False
    return True
