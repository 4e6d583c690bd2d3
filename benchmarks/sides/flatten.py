"""From a `Problem` to the flat model, by the shape of each constraint."""

from __future__ import annotations

from collections import Counter
from itertools import product
from typing import cast

from benchmarks.sides.flat import Equation, Flat, Pair, Term
from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import Expr, Node, Op, Variable, scope
from cspdsl.model.problem import Problem

Difference = tuple[int, int, int]  # (x, y, d) with x < y says that x - y != d


def flatten(problem: Problem) -> Flat:
    domains = [cast("list[int]", list(variable.domain)) for variable in problem.variables]
    flat = Flat(domains, {}, [], [], [])
    for constraint in problem.constraints:
        match constraint.expr:
            case Node(Op.ALLDIFFERENT, items):
                flat.distinct.append([_term(item) for item in items])
            case expr if len(variables := sorted(v.index for v in scope(expr))) == 2:
                x, y = variables
                flat.tables.setdefault((x, y), set()).update(
                    (a, b)
                    for a, b in product(domains[x], domains[y])
                    if not truth(evaluate(expr, {x: a, y: b}))
                )
            case Node(Op.EQ, (left, right)) if _is_linear(left, right):
                weights, constant = difference(left, right)
                flat.equations.append(Equation(tuple(weights), tuple(weights.values()), -constant))
            case expr:
                rows = product(*(domains[x] for x in variables))
                forbidden = {
                    row
                    for row in rows
                    if not truth(evaluate(expr, dict(zip(variables, row, strict=True))))
                }
                flat.wide_tables.append((tuple(variables), forbidden))
    flat.distinct += _cliques(_take_differences(flat))
    return flat


def difference(left: Expr, right: Expr = 0) -> tuple[dict[int, int], int]:
    """`left - right`, as a weight for each variable and a constant."""
    weights: Counter[int] = Counter()
    constant = 0
    stack = [(right, -1), (left, 1)]
    while stack:
        expr, factor = stack.pop()
        match expr:
            case int():
                constant += factor * expr
            case Variable():
                weights[expr.index] += factor
            case Node(Op.ADD, terms):
                stack += [(term, factor) for term in reversed(terms)]
            case Node(Op.NEG, (term,)):
                stack.append((term, -factor))
            case Node(Op.MUL, (int(weight), term) | (term, int(weight))):
                stack.append((term, factor * weight))
            case _:
                raise ValueError(f"{expr!r} is not linear")
    return weights, constant


def _is_linear(left: Expr, right: Expr) -> bool:
    try:
        difference(left, right)
    except ValueError:
        return False
    return True


def _term(expr: Expr) -> Term:
    weights, offset = difference(expr)
    if list(weights.values()) != [1]:
        raise ValueError(f"{expr!r} is not a variable plus a constant")
    return Term(next(iter(weights)), offset)


def _take_differences(flat: Flat) -> set[Difference]:
    """Remove the tables that forbid whole diagonals: peers are faster with `x != y + d`."""
    differences: set[Difference] = set()
    for (x, y), rows in list(flat.tables.items()):
        gaps = {a - b for a, b in rows}
        diagonals: set[Pair] = {
            (a, b) for a, b in product(flat.domains[x], flat.domains[y]) if a - b in gaps
        }
        if rows == diagonals:
            del flat.tables[x, y]
            differences.update((x, y, gap) for gap in gaps)
    return differences


def _cliques(differences: set[Difference]) -> list[list[Term]]:
    """Gather differences greedily into alldifferents, such as the diagonals of a chessboard."""
    ordered = sorted(differences)
    cliques = []
    for x, y, gap in ordered:
        if (x, y, gap) not in differences:
            continue
        differences.remove((x, y, gap))
        clique = [Term(x, 0), Term(y, gap)]
        for first, z, offset in ordered:
            needed = {(member, z, offset - shift) for member, shift in clique}
            if first == x and needed <= differences:
                differences -= needed
                clique.append(Term(z, offset))
        cliques.append(clique)
    return cliques
