"""Conditioning on a divisor: for each of its values, a remainder is a cheap state."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Final

from cspdsl.engine.method import UnsuitedError
from cspdsl.engine.methods.views.view import Rewriting, View, rules_of
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, scope, walk
from cspdsl.model.problem import Problem
from cspdsl.model.values import Value

_MOST_CASES: Final = 2000
_LEAST_VARIABLES: Final = 3  # in what is divided or multiplied; fewer are tabulated


def by_divisor(problem: Problem) -> list[Callable[[], View]]:
    rules = rules_of(problem)
    uses: Counter[Expr] = Counter()
    for node in walk(Node(Op.AND, tuple(rules))):
        if isinstance(node, Node) and node.op in (Op.MOD, Op.FLOORDIV, Op.DIV, Op.MUL):
            *others, wide = sorted(node.args, key=lambda arg: len(scope(arg)))
            whole, hinges = (wide, others) if node.op is Op.MUL else (node.args[0], node.args[1:])
            if len(scope(whole)) >= _LEAST_VARIABLES:
                uses.update(hinge for hinge in hinges if isinstance(hinge, Variable | Node))
    for hinge, _ in uses.most_common(3):
        if (values := reach(hinge, _MOST_CASES)) and not values.partial:
            return [partial(_case, problem, rules, hinge, value) for value in values.domain]
    raise UnsuitedError


def _case(problem: Problem, rules: list[Expr], hinge: Expr, value: Value) -> View:
    """The hinge stays in the one rule that gives it its value."""

    def special(expr: Expr) -> Expr | None:
        if not isinstance(expr, Node) or not any(arg is hinge for arg in expr.args):
            return None
        return Node(expr.op, tuple(value if a is hinge else new(a) for a in expr.args), expr.data)

    new = Rewriting(problem, (), special)
    case = new.problem([call(Op.EQ, new(hinge), value), *map(new, rules)])
    return View(case, list, list, list)
