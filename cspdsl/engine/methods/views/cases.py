"""Conditioning: for each value of a divisor or of one variable, less has to be remembered."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, Final

from cspdsl.engine.method import UnsuitedError
from cspdsl.engine.methods.views.view import Rewriting, View, rules_of
from cspdsl.model.algebra.build import choice
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, copied, scope, walk
from cspdsl.model.problem import Problem
from cspdsl.model.values import Value

_MOST_CASES: Final = 2000
_LEAST_VARIABLES: Final = 3  # in what is divided or multiplied; fewer are tabulated
_FEW_VALUES: Final = 12
_MANY_PARTNERS = 8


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


def by_last_variable(problem: Problem) -> list[Callable[[], View]]:
    """In a sum over pairs, a variable's terms become a sum of the earlier ones for each value."""
    expanded: list[Expr] = []

    def given(last: Variable, value: Value, terms: list[Expr]) -> Expr:
        copies: dict[Any, Any] = {x: new(x) for t in terms for x in new.first_variables(t)}
        copies[last] = value
        part = call(Op.ADD, *(copied(term, copies) for term in terms))
        return choice(call(Op.EQ, new(last), value), part, 0)

    def special(expr: Expr) -> Expr | None:
        if not isinstance(expr, Node) or expr.op is not Op.ADD:
            return None
        by_last: dict[Variable | None, list[Expr]] = {None: []}
        for term in expr.args:
            pair = sorted(new.first_variables(term), key=lambda variable: variable.index)
            suits = len(pair) == 2 and len(pair[1].domain) <= _FEW_VALUES
            by_last.setdefault(pair[1] if suits else None, []).append(term)
        others = by_last.pop(None)
        if max(map(len, by_last.values()), default=0) < _MANY_PARTNERS:
            return None
        expanded.append(expr)
        parts = (given(x, a, terms) for x, terms in by_last.items() if x for a in x.domain)
        return call(Op.ADD, *map(new, others), *parts)

    new = Rewriting(problem, (), special)
    view = View(new.problem(map(new, rules_of(problem))), list, list, list)
    if not expanded:
        raise UnsuitedError
    return [lambda: view]
