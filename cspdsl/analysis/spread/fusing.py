"""Columns that meet in a term of a sum, such as `price[part] * pieces`, as one column.

Its values are their combinations, so each term is then a table over one column. A column for the
term's own value would have every amount between its least and its greatest.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, Final, NamedTuple

from cspdsl.analysis.derived import whole_set
from cspdsl.analysis.measures.terms import View, pinned
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import PerValue
from cspdsl.model.algebra.copier import Copier
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr, Node, Op, Variable, scope
from cspdsl.model.problem import Problem, Shown
from cspdsl.model.values import BOOLEANS, Domain, Value, integers
from cspdsl.network.linear import summands

_MOST_COMBINATIONS: Final = 200_000  # of one cluster


class Fused(NamedTuple):
    """A set with as many solutions, and an expression and weights that are spread alike on it."""

    solved: Solved
    expr: Expr
    weights: PerValue


def clusters(terms: Iterable[Expr], view: View) -> list[list[Variable]]:
    """The variables to fuse, so that each rewritten term has one. Empty where that does not pay."""
    cluster_of: dict[Variable, list[Variable]] = {}
    for variables in map(scope, terms):
        joined = list(dict.fromkeys(x for v in variables for x in cluster_of.get(v, [v])))
        if not all(variable in view.places for variable in joined) or (
            joined[1:] and math.prod(len(v.domain) for v in joined) > _MOST_COMBINATIONS
        ):
            return []
        cluster_of.update(dict.fromkeys(joined, joined))
    found = [cluster for variable, cluster in cluster_of.items() if variable is cluster[0]]
    return [cluster for cluster in found if cluster[1:]] if found[1:] else []


def fused(solved: Solved, expr: Expr, weights: PerValue, budget: Budget) -> Fused:
    """The same three, where the expression has nothing to fuse."""
    view = View(solved)
    rewritten = view.rewritten(expr)
    found = clusters((term for _, term in summands(rewritten)), view)
    if not found or solved.part.is_empty:
        return Fused(solved, expr, weights)
    groups = [[view.places[variable] for variable in cluster] for cluster in found]
    problem, copier = pinned(solved, budget), Copier()
    own: list[Any] = [column.expr for column in problem.columns]
    members = {own[place] for group in groups for place in group}
    for variable in problem.variables:
        if variable not in members:
            copier.declare(variable, variable.domain, variable.helper)
    kept = [place for place, variable in enumerate(own) if variable not in members]
    shown = [Shown(solved.names[place], copier.copies[own[place]]) for place in kept]
    tables = {at: weights[place] for at, place in enumerate(kept) if place in weights}
    for group in groups:
        rows = list(product(*(range(len(own[place].domain)) for place in group)))
        name = f"({', '.join(solved.names[place] for place in group)})"
        domain, span = integers(0, len(rows) - 1), own[group[0]].span
        copier.variables.append(whole := Variable(len(copier.variables), name, domain, span))
        for place, positions in zip(group, zip(*rows, strict=True), strict=True):
            values = [*map(solved.tables[place].__getitem__, positions)]
            copier.copies[own[place]] = _member(whole, own[place].domain, values)
        if weighed := [(at, weights[place]) for at, place in enumerate(group) if place in weights]:
            tables[len(shown)] = [math.prod(w[row[at]] for at, w in weighed) for row in rows]
        shown.append(Shown(name, whole))
    rules = tuple(rule._replace(expr=copier.copy(rule.expr)) for rule in problem.constraints)
    joined = Problem(problem.title, tuple(copier.variables), rules, shown=tuple(shown))
    # A column's variable in the view need not be the one that it has in the pinned problem.
    in_view = Copier()
    in_view.copies.update({v: copier.copies[own[place]] for v, place in view.places.items()})
    return Fused(whole_set(joined, budget), in_view.copy(rewritten), tables)


def _member(whole: Variable, domain: Domain, values: Sequence[Value]) -> Node:
    """One of the fused variables, from its value in each combination."""
    if domain is BOOLEANS:
        return Node(Op.IN, (whole,), Domain.of(at for at, value in enumerate(values) if value))
    return Node(Op.ELEMENT, (whole, *values), whole.domain)
