"""The solutions of a set that meet a condition."""

from __future__ import annotations

from dataclasses import replace
from typing import Final

from cspdsl.analysis.derived import file_span, restated, whole_set, with_rules
from cspdsl.analysis.measures.terms import Terms, View
from cspdsl.analysis.solved import Solved
from cspdsl.model.algebra.build import conjuncts
from cspdsl.model.budget import Budget
from cspdsl.model.evaluate import truth
from cspdsl.model.expressions import Expr, scope
from cspdsl.model.problem import Constraint
from cspdsl.model.runs import merged

_MOST_VALUES_TRIED: Final = 50_000


def meeting(solved: Solved, condition: Expr, budget: Budget) -> Solved:
    """Its problem and choices stay as they were: the caller adds the rule to that problem.

    Conditions on single columns only cut the set. Any other takes one more search.
    """
    solved.require_complete()
    view = View(solved)
    parts = conjuncts(view.rewritten(condition))
    if all(map(view.is_simple, parts)) and all(
        len(variable.domain) <= _MOST_VALUES_TRIED for part in parts for variable in scope(part)
    ):
        terms, left = Terms(solved, view, parts, budget), solved.part
        for part in parts:
            holds = merged((at, at + 1) for at, x in enumerate(terms.results(part)) if truth(x))
            if (place := terms.column(part)) is not None:
                left = left.narrowed({place: holds})
            elif not holds:
                return solved.emptied()
        return replace(solved, part=left)
    problem = restated(solved, budget)
    found = whole_set(with_rules(problem, Constraint(condition, file_span(problem))), budget)
    return replace(solved, columns=found.columns, part=found.part)
