"""A limit on a total, left for the page to apply where the set under it is too large to hold.

A budget multiplies a diagram by the number of sums on the way, which the page can add up itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from cspdsl.analysis.derived import run_through
from cspdsl.analysis.solved import Solved
from cspdsl.model.algebra.build import conjunction, conjuncts
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr, Node, Op, scope, walk
from cspdsl.model.problem import Problem
from cspdsl.model.values import Number
from cspdsl.page.values import is_number


class Ceiling(NamedTuple):
    total: Expr
    name: str
    most: Number
    is_strict: bool
    label: str | None
    others: Problem  # without this limit

    def lifted(self, budget: Budget) -> Solved:
        return Solved.of(self.others, run_through(self.others, budget))


def ceiling_of(problem: Problem, total: Expr | None) -> Ceiling | None:
    """The lowest limit on `total`, or else on the sum of the most variables."""
    found = [] if problem.objective else list(_limits(problem))
    if total is None:
        total = max((limit[1] for limit in found), key=lambda t: len(scope(t)), default=None)
    found = [limit for limit in found if _spelling(limit[1]) == _spelling(total)]
    if not found:
        return None
    _, total, most, is_strict, label = min(found, key=lambda limit: (limit[2], not limit[3]))
    dropped = {limit[0] for limit in found}
    rules = tuple(
        rule._replace(expr=conjunction([c for c in parts if c not in dropped]))
        if not dropped.isdisjoint(parts := conjuncts(rule.expr))
        else rule
        for rule in problem.constraints
    )
    names = getattr(problem, "names", {})
    name = next((name for name, bound in names.items() if bound.value is total), "total")
    others = replace(problem, constraints=tuple(rule for rule in rules if rule.expr is not True))
    return Ceiling(total, name, most, is_strict, label, others)


def _limits(problem: Problem) -> Iterator[tuple[Node, Expr, Number, bool, str | None]]:
    for rule in problem.constraints:
        for part in conjuncts(rule.expr):
            if isinstance(part, Node) and part.op in (Op.LE, Op.LT, Op.GE, Op.GT):
                total, most = part.args if part.op in (Op.LE, Op.LT) else part.args[::-1]
                if isinstance(total, Node) and total.op is Op.ADD and is_number(most):
                    yield part, total, most, part.op in (Op.LT, Op.GT), rule.label


def _spelling(expr: Expr) -> list[object]:
    """Equal for one expression that was written twice."""
    return [
        (item.op, [arg for arg in item.args if not isinstance(arg, Node)])
        if isinstance(item, Node)
        else item
        for item in walk(expr)
    ]
