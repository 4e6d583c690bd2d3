"""A condition given as text, on a set that is already solved."""

from __future__ import annotations

import warnings
from dataclasses import replace
from fractions import Fraction

from cspdsl.analysis.measures.conditions import meeting
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.spread.distribution import distribution
from cspdsl.api.saved.origin import origin_of, set_origin
from cspdsl.api.spaces import Space
from cspdsl.language.reader import refine
from cspdsl.model.algebra.build import all_of
from cspdsl.model.budget import Budget, budget_in_force
from cspdsl.model.depth import deep
from cspdsl.model.expressions import Expr
from cspdsl.model.problem import Problem


@deep
def under_rule(solved: Solved, text: str) -> Solved:
    """The solutions that meet a rule, as those of a problem that has it."""
    problem, rule = _with_rule(solved.problem, text)
    narrowed, texts = meeting(solved, rule, budget_in_force()), [text]
    if problem.objective and narrowed.part.is_empty:  # the rule must not let worse solutions in
        problem, _ = _with_rule(problem, "false")
        texts.append("false")
    origin = origin_of(solved.problem)
    # An origin's rules are read before its `show`, so they cannot name a column that it made.
    if origin and not (origin.show and ("`" in text or text in solved.names)):
        set_origin(problem, origin._replace(where=(*origin.where, *texts)))
    return replace(narrowed, problem=problem, memo=type(solved.memo)())


def probability(solved: Solved, text: str, budget: Budget) -> Fraction:
    weights = distribution(solved, _with_rule(solved.problem, text)[1], budget, by_weight=True)
    return Fraction(weights.get(True, 0), sum(weights.amounts()))


def _with_rule(problem: Problem, text: str) -> tuple[Problem, Expr]:
    before = len(problem.constraints)
    stricter = (
        problem.requiring(text) if isinstance(problem, Space) else refine(problem, [text], None)
    )
    for warning in stricter.warnings[len(problem.warnings) :]:
        warnings.warn(str(warning), stacklevel=5)
    return stricter, all_of(rule.expr for rule in stricter.constraints[before:])
