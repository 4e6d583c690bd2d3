"""A feature model as CNF over its own variables, so that the count stays the same."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, combinations, product
from typing import TypeAlias

from benchmarks.sides.flat import Cnf
from benchmarks.sides.flatten import difference
from cspdsl.model.evaluate import apply, evaluate, truth
from cspdsl.model.expressions import Expr, Node, Op, Variable, call
from cspdsl.model.problem import Problem

Clauses: TypeAlias = list[list[int]]


def to_cnf(problem: Problem) -> Cnf:
    if any(list(variable.domain) != [False, True] for variable in problem.variables):
        raise ValueError("only Boolean variables have an encoding")
    clauses = _all(_clauses(rule.expr, True) for rule in problem.constraints)
    return Cnf(len(problem.variables), clauses)


def _all(parts: Iterable[Clauses]) -> Clauses:
    return list(chain.from_iterable(parts))


def _any(parts: Iterable[Clauses]) -> Clauses:
    merged = (set(chain.from_iterable(choice)) for choice in product(*parts))
    return [sorted(clause) for clause in merged if not any(-x in clause for x in clause)]


def _clauses(expr: Expr, holds: bool) -> Clauses:
    """The clauses that say `expr == holds`."""
    match expr:
        case Variable(index):
            return [[index + 1 if holds else -index - 1]]
        case Node(Op.NOT, (inner,)):
            return _clauses(inner, not holds)
        case Node(Op.AND | Op.OR as op, items):
            join = _all if (op is Op.AND) == holds else _any
            return join(_clauses(item, holds) for item in items)
        case Node(Op.IMPLIES, (a, b)):
            return _clauses(call(Op.OR, call(Op.NOT, a), b), holds)
        case Node(Op.IFF, (a, b)):
            return _clauses(call(Op.AND, call(Op.IMPLIES, a, b), call(Op.IMPLIES, b, a)), holds)
        case Node(Op.EQ | Op.LT | Op.LE | Op.GT | Op.GE as op, (left, right)):
            features, constant = _counted(left, right)
            sums = range(constant, constant + len(features) + 1)
            return _cardinality(features, [truth(apply(op, (n, 0))) == holds for n in sums])
        case Node():
            raise ValueError(f"no encoding for {expr!r}")
    return [] if truth(evaluate(expr, ())) == holds else [[]]


def _counted(left: Expr, right: Expr) -> tuple[list[int], int]:
    """`left - right` as the number of some literals that are true, plus a constant."""
    weights, constant = difference(left, right)
    if not set(weights.values()) <= {1, -1}:
        raise ValueError("only counts have an encoding")
    literals = [weight * (index + 1) for index, weight in weights.items()]
    return literals, constant - sum(literal < 0 for literal in literals)


def _cardinality(literals: list[int], allowed: list[bool]) -> Clauses:
    """Exactly k of the literals may be true where `allowed[k]`."""
    counts = [k for k, fine in enumerate(allowed) if fine]
    if not counts:
        return [[]]
    if counts[-1] - counts[0] >= len(counts):
        raise ValueError("only a range of counts has an encoding")
    at_least = combinations(literals, len(literals) - counts[0] + 1)
    at_most = combinations([-literal for literal in literals], counts[-1] + 1)
    return [list(clause) for clause in chain(at_least, at_most)]
