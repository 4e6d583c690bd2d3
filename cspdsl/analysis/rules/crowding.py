"""The commonest long conflict: things that must all differ, and have too few values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import Final

from cspdsl.analysis.rules.witnesses import holds
from cspdsl.model.algebra.build import tuple_items
from cspdsl.model.expressions import Expr, Node, Op, Variable, scope
from cspdsl.model.problem import Constraint
from cspdsl.model.text import values_text
from cspdsl.model.values import Value

_LEAST: Final = 3  # things
_MOST_VALUES: Final = 1000
_MOST_RULES: Final = 2000
_MOST_NAMED: Final = 12


def crowding(rules: Sequence[Constraint]) -> str | None:
    """A sentence, if the pigeonhole principle shows that these rules conflict."""
    scopes = [scope(rule.expr) for rule in rules[:_MOST_RULES]]
    domains = {variable: variable.domain for own in scopes for variable in own}
    if len(rules) > _MOST_RULES or any(len(own) > _MOST_VALUES for own in domains.values()):
        return None
    left = {variable: list(domain) for variable, domain in domains.items()}
    ties = []
    for rule, own in zip(rules, scopes, strict=True):
        if len(own) == 1:
            left[own[0]] = [a for a in left[own[0]] if holds(rule, {own[0].index: a})]
        else:
            ties.append((rule, own))
    things = _in_one_list(ties[0][0].expr, left) if len(ties) == 1 else _in_pairs(ties, left)
    if len(things) < _LEAST or any(
        math.prod(len(left[v]) for v in t) > _MOST_VALUES for t in things
    ):
        return None
    places = dict.fromkeys(
        row for thing in things for row in product(*map(left.__getitem__, thing))
    )
    if len(places) >= len(things):
        return None
    names = [", ".join(v.name for v in thing) for thing in things[:_MOST_NAMED]]
    if len(things[0]) > 1:
        names = [f"({name})" for name in names]
    more = f" and {len(things) - len(names):,} more" * (len(things) > len(names))
    values = values_text([row if row[1:] else row[0] for row in places], _MOST_NAMED)
    return (
        f"In short, {len(things):,} things must all differ: {', '.join(names)}{more}. "
        f"They have only {len(places):,} value{'s' * (len(places) != 1)} between them: {values}."
    )


def _in_one_list(expr: Expr, left: dict[Variable, list[Value]]) -> list[list[Variable]]:
    """The items of an `alldifferent` that other rules confine, or else all of them."""
    if not isinstance(expr, Node) or expr.op is not Op.ALLDIFFERENT:
        return []
    items = [tuple_items(arg) or (arg,) for arg in expr.args]
    things = [[v for v in item if isinstance(v, Variable)] for item in items]
    if sum(map(len, things)) < sum(map(len, items)):
        return []
    return [t for t in things if any(len(left[v]) < len(v.domain) for v in t)] or things


def _in_pairs(
    ties: list[tuple[Constraint, list[Variable]]], left: dict[Variable, list[Value]]
) -> list[list[Variable]]:
    """All the variables, if a rule keeps every two from being equal."""
    clashes = {
        frozenset(own)
        for rule, own in ties
        if len(own) == 2
        and not any(
            holds(rule, {v.index: a for v in own}) for a in left[own[0]] if a in left[own[1]]
        )
    }
    variables = sorted(left, key=lambda variable: variable.index)
    is_clique = len(clashes) == math.comb(len(variables), 2)
    return [[variable] for variable in variables] if is_clique else []
