"""Boolean structure over conditions on single variables, as clauses."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, TypeAlias

from cspdsl.model.algebra.shapes import Shapes, Uses
from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.values import BOOLEANS

# For each variable, the values that satisfy the clause.
Literals: TypeAlias = dict[Variable, int]
Signed: TypeAlias = tuple[Expr, bool]

_MAX_GROWTH: Final = 256  # past this many clauses from multiplying out, a formula does better


def everything(variable: Variable) -> int:
    return (1 << len(variable.domain)) - 1


def connective(expr: Expr, holds: bool) -> tuple[bool, list[Signed]] | None:
    """Whether it is a conjunction or a disjunction, with its negation pushed one level in."""
    if not isinstance(expr, Node):
        return None
    if expr.op is Op.NOT:
        return True, [(expr.args[0], not holds)]
    if expr.op is Op.IMPLIES:
        return not holds, [(expr.args[0], not holds), (expr.args[1], holds)]
    if expr.op is Op.AND or expr.op is Op.OR:
        return (expr.op is Op.AND) == holds, [(arg, holds) for arg in expr.args]
    return None


class ClauseMaker:
    """For one constraint. `literal` gives the values on which a one-variable condition holds."""

    def __init__(self, shapes: Shapes, literal: Callable[[Expr, Variable], int]) -> None:
        self._shapes = shapes
        self._literal = literal
        self._known: dict[tuple[Node, bool], list[Literals] | None] = {}

    def clauses(self, expr: Expr, holds: bool) -> list[Literals] | None:
        """None where a condition has several variables, or the clauses would be too many."""
        if isinstance(expr, Node) and expr.op is Op.NOT:
            expr, holds = expr.args[0], not holds
        if type(expr) is Variable and expr.domain is BOOLEANS:  # most of a feature model
            return [{expr: 0b10 if holds else 0b01}]
        used = self._shapes.uses(expr)
        if used is Uses.NOTHING:
            return [] if truth(evaluate(expr, ())) == holds else [{}]
        if isinstance(used, Variable):
            mask = self._literal(expr, used) ^ (0 if holds else everything(used))
            return [] if mask == everything(used) else [{used: mask} if mask else {}]
        assert isinstance(expr, Node)
        if (expr, holds) not in self._known:
            self._known[expr, holds] = self._expand(expr, holds)
        return self._known[expr, holds]

    def _expand(self, node: Node, holds: bool) -> list[Literals] | None:
        args = node.args
        disjunctions: list[list[Signed]]
        if found := connective(node, holds):
            is_conjunction, items = found
            if not is_conjunction:
                return self._either(items)
            disjunctions = [[item] for item in items]
        elif node.op is Op.IFF:
            disjunctions = [
                [(args[0], False), (args[1], holds)],
                [(args[0], True), (args[1], not holds)],
            ]
        elif node.op is Op.IF:
            disjunctions = [
                [(args[0], False), (args[1], holds)],
                [(args[0], True), (args[2], holds)],
            ]
        else:
            return None
        clauses: list[Literals] = []
        for items in disjunctions:
            more = self._either(items)
            if more is None:
                return None
            clauses += more
        # Shared subexpressions could otherwise double the list at every level.
        return clauses if len(clauses) <= _MAX_GROWTH + 16 * self._width(node) else None

    def _width(self, node: Node) -> int:
        return len(node.args) + sum(len(arg.args) for arg in node.args if isinstance(arg, Node))

    def _either(self, items: list[Signed]) -> list[Literals] | None:
        common: Literals = {}
        choices = []
        for item in items:
            clauses = self.clauses(*item)
            if not clauses:
                return clauses
            if len(clauses) > 1:
                choices.append(clauses)
            elif not _join(common, clauses[0]):
                return []
        joined = [common]
        for clauses in choices:
            if len(joined) > 1 and len(joined) * len(clauses) > _MAX_GROWTH:
                return None
            pairs = ((dict(old), new) for old in joined for new in clauses)
            joined = [old for old, new in pairs if _join(old, new)]
        return joined


def _join(clause: Literals, more: Literals) -> bool:
    """Add literals to a clause, and say whether it can still be false."""
    for variable, mask in more.items():
        if variable in clause:
            mask |= clause[variable]
            if mask == everything(variable):
                return False
        clause[variable] = mask
    return True
