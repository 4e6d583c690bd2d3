"""A problem's `weight` statements as the estimator takes them: a function for each column."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from cspdsl.analysis.derived import as_shown, held_to, with_rules
from cspdsl.analysis.measures.terms import MOST_POSITIONS, View
from cspdsl.analysis.measures.weights import factors_in, is_weight, pieces_of
from cspdsl.analysis.solved import Solved
from cspdsl.engine.goals import Some
from cspdsl.engine.method import Run
from cspdsl.engine.options import Options
from cspdsl.engine.solver import Solving
from cspdsl.model.algebra.build import all_of
from cspdsl.model.algebra.ranges import extremes, reach
from cspdsl.model.diagnostics import error
from cspdsl.model.evaluate import evaluate
from cspdsl.model.expressions import Expr, Op, Variable, call, scope
from cspdsl.model.problem import Constraint, Problem, Shown
from cspdsl.model.values import Number, Value

Weights: TypeAlias = dict[int, Callable[[Value], Number]]


def by_column(problem: Problem) -> tuple[Problem, Weights]:
    """A factor of several variables becomes a further column, which adds no solution."""
    solved = Solved.unsolved(problem)
    view, columns = View(solved), list(problem.columns)
    list(factors_in(solved, view))  # refuses what is hidden
    factors: dict[int, list[Expr]] = defaultdict(list)
    further: Weights = {}
    for piece in (piece for factor in problem.weights for piece in pieces_of(factor, view)):
        if len(variables := scope(piece)) == 1 and variables[0] in view.places:
            factors[view.places[variables[0]]].append(piece)
        else:
            further[len(columns)] = _or_nothing
            columns.append(Shown(f"weight {len(further)}", as_shown(piece)))
    own: Weights = {at: partial(_product, columns[at].expr, some) for at, some in factors.items()}
    return replace(problem, shown=tuple(columns)) if further else problem, own | further


def _or_nothing(result: Any) -> Any:
    return result if is_weight(result) else 0


def _product(variable: Expr, factors: list[Expr], value: Value) -> Number:
    assert isinstance(variable, Variable)
    found: Number = math.prod(_or_nothing(evaluate(f, {variable.index: value})) for f in factors)
    return found


def refusing_bad_weights(problem: Problem, options: Options) -> Generator[Run[Any], Any, None]:
    """Draws could miss the one solution whose weight is negative, so a search looks for it."""
    doubtful = defaultdict(list)
    for factor, span in zip(problem.weights, problem.weight_spans, strict=True):
        values = reach(factor, MOST_POSITIONS)
        if values is None or values.partial or not all(map(is_weight, extremes(values.domain))):
            doubtful[span].append(call(Op.LE, 0, factor))
    if doubtful and (objective := problem.objective):
        best = (yield Solving(problem, Some(), options)).optimum.value
        problem = replace(held_to(problem, objective, best), objective=None)
    for span, conditions in doubtful.items():
        spoilt = with_rules(problem, Constraint(call(Op.NOT, all_of(conditions)), span))
        if not (yield Solving(spoilt, Some(), options)).whole().is_empty:
            message = "this weight is negative or not a number in some solutions"
            raise error("bad-weight", message, span, "add `if …`: where that is false, it is 1")
