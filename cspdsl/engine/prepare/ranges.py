"""Solving with shorter ranges, and telling the answer in terms of the declared ones.

A range past MAX_DOMAIN keeps its narrowed domain as a column, so nothing later can list it.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Final

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.recording import Recording
from cspdsl.engine.methods import Technique
from cspdsl.engine.options import Column, Options, Outcome
from cspdsl.model.expressions import Variable, copied
from cspdsl.model.problem import Problem, Shown
from cspdsl.model.runs import Candidates, Runs, merged, values_at
from cspdsl.model.values import Domain, Steps

if TYPE_CHECKING:
    from cspdsl.network.narrowing import Kept

_SHORT: Final = 64  # values, which the kernel holds in one word
_LEAST_GAIN: Final = 4  # a slightly shorter range would only keep rules from sharing their tables


def narrowed(problem: Problem, options: Options) -> tuple[Problem, dict[Variable, Kept]]:
    """The problem with its long ranges narrowed, and the positions that are left of each."""
    if all(len(variable.domain) <= _SHORT for variable in problem.variables):
        return problem, {}
    from cspdsl.network.narrowing import is_huge, narrowed_values, size_of

    wanted = options.allows(Technique.NARROWING)
    found = narrowed_values(problem) if wanted or any(map(is_huge, problem.variables)) else {}
    kept = {
        v: left
        for v, left in found.items()
        if is_huge(v) or (wanted and size_of(left) * _LEAST_GAIN <= len(v.domain))
    }
    return _with_domains(problem, kept) if kept else problem, kept


def in_declared_ranges(outcome: Outcome, problem: Problem, kept: dict[Variable, Kept]) -> Outcome:
    if not kept:
        return outcome
    from cspdsl.network.narrowing import is_huge

    columns, places = list(outcome.columns), {}
    for column, (name, expr) in enumerate(problem.columns):
        if isinstance(expr, Variable) and is_huge(expr):
            columns[column] = Column(name, Candidates(*columns[column].domain.parts))
        elif isinstance(expr, Variable) and expr in kept:
            columns[column], places[column] = Column(name, expr.domain), kept[expr]
    solutions = outcome.found
    if places and isinstance(solutions, Recording):
        from cspdsl.diagram._edit import rewrite

        edits = {c: partial(_outer, Domain(*map(Steps, left))) for c, left in places.items()}
        solutions = Recording(*rewrite(Diagram(*solutions, len(columns)), edits).recording())
    implicit = tuple(
        part.widened({c: (columns[c].domain, places[c]) for c in part.columns if c in places})
        for part in outcome.implicit
    )
    return replace(outcome, columns=tuple(columns), found=solutions, implicit=implicit)


def _with_domains(problem: Problem, kept: dict[Variable, Kept]) -> Problem:
    from cspdsl.network.narrowing import domain_at

    shared: dict[object, Domain] = {}
    variables = list(problem.variables)
    for variable, left in kept.items():
        domain = shared.setdefault((variable.domain, *left), domain_at(variable, left))
        variables[variable.index] = replace(variable, domain=domain)
    copy = partial(copied, copies=dict(zip(problem.variables, variables, strict=True)))
    objective, shown = problem.objective, problem.shown
    return replace(
        problem,
        variables=tuple(variables),
        constraints=tuple(rule._replace(expr=copy(rule.expr)) for rule in problem.constraints),
        arrays=tuple(
            array._replace(cells={key: variables[v.index] for key, v in array.cells.items()})
            for array in problem.arrays
        ),
        penalties=(),  # the objective has them
        shown=shown and tuple(Shown(name, copy(expr)) for name, expr in shown),
        objective=objective and objective._replace(expr=copy(objective.expr)),
    )


def _outer(places: Domain, runs: Runs) -> Runs:
    """`places` has the declared position of each narrowed value."""
    spans: list[tuple[int, int]] = []
    for part in values_at(places, runs).parts:
        assert isinstance(part, Steps)
        at = part.numerators
        spans += [(at.start, at.stop)] if at.step == 1 else ((a, a + 1) for a in at)
    return merged(spans)
