"""Whether an edit changes the weight of a solution that it keeps."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, Final

from cspdsl.analysis.derived import as_shown, file_span, run_through, with_rules
from cspdsl.analysis.measures.terms import View
from cspdsl.analysis.solved import Solved
from cspdsl.engine.goals import Some
from cspdsl.model.budget import Budget
from cspdsl.model.evaluate import evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, scope
from cspdsl.model.problem import Constraint, Problem

_MOST_TRIED: Final = 4096  # combinations of a factor's variables


def factors_of(solved: Solved) -> list[Expr]:
    """A weight that depends on what is not shown has no bearing on any answer."""
    if not solved.problem.weights:
        return []
    view = View(solved)
    return [factor for factor in solved.problem.weights if view.hidden(factor) is None]


def weigh_differently(both: Problem, old: list[Expr], new: list[Expr], budget: Budget) -> bool:
    """Whether the two products differ on some solution. Equal factors must be one object."""
    sides: dict[frozenset[Variable], tuple[list[Expr], list[Expr]]] = defaultdict(lambda: ([], []))
    for side, factors in enumerate((old, new)):
        for factor in factors:
            sides[frozenset(scope(factor))][side].append(factor)
    # To prove two long products equal, a search would have to visit every solution.
    suspects = [pair for variables, pair in sides.items() if not _agree(variables, *pair, budget)]
    if not suspects:
        return False
    before, after = (_product(f for pair in suspects for f in pair[side]) for side in (0, 1))
    rule = Constraint(call(Op.NE, as_shown(before), as_shown(after)), file_span(both))
    problem = with_rules(both, rule)
    return not run_through(problem, budget, Some()).whole().is_empty


def _product(factors: Iterable[Expr]) -> Node:
    return Node(Op.MUL, (1, *(tuple(factors) or (1,))))


def _agree(
    variables: frozenset[Variable], old: list[Expr], new: list[Expr], budget: Budget
) -> bool:
    budget.check()
    if old == new:
        return True
    if math.prod(len(variable.domain) for variable in variables) > _MOST_TRIED:
        return False
    before, after = _product(old), _product(new)
    return all(evaluate(before, row) == evaluate(after, row) for row in _rows([*variables]))


def _rows(variables: list[Variable]) -> Iterator[dict[int, Any]]:
    for values in product(*(variable.domain for variable in variables)):
        yield {variable.index: value for variable, value in zip(variables, values, strict=True)}


def pict_weights_differ(old: Solved, new: Solved) -> bool:
    """A PICT model's weights steer only its covers."""
    before, after = map(_pict_weights, (old, new))
    return any(
        before.get(key, 1) != after.get(key, 1)
        and all(key[0] in side.places and side.admits(dict([key])) for side in (old, new))
        for key in before | after
    )


def _pict_weights(solved: Solved) -> dict[tuple[str, Any], int]:
    model = solved.problem.pict
    if model is None:
        return {}
    return {
        (variable.name, value): own.weight
        for variable in solved.problem.variables
        for value, own in zip(variable.domain, model.values.get(variable.name, ()), strict=False)
    }
