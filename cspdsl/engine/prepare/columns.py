"""The columns of a solution as variables: a shown expression gets a variable that equals it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Final, NamedTuple

from cspdsl.engine.options import Column, Outcome
from cspdsl.model.algebra.build import defined
from cspdsl.model.algebra.ranges import Reach, domain_of, reach
from cspdsl.model.budget import budget_in_force, paced, raise_stop
from cspdsl.model.diagnostics import Span, error, whole_file
from cspdsl.model.evaluate import UNDEFINED, Result, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Table, Variable, call, scope
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.problem import Constraint, Problem, Shown
from cspdsl.model.values import Domain
from cspdsl.network.network import HIDDEN, SILENT

_EASY_DOMAIN: Final = 200_000
_MAX_ROWS: Final = 20_000
_MAX_LISTED: Final = 500_000


class Showing(NamedTuple):
    problem: Problem
    columns: tuple[Column, ...]
    column_of: list[int]  # by variable; SILENT or HIDDEN where it has none


def with_columns(problem: Problem, taken: Callable[[Expr], Reach | None]) -> Showing:
    """`taken` finds, by solving, the values that an expression takes, unless they are too many."""
    variables = list(problem.variables)
    computed: dict[Variable, tuple[Expr, bool]] = {}  # and whether it may be undefined
    column_of: dict[Variable, int] = {}
    wanted = problem.columns
    for column, shown in enumerate(wanted):
        variable = shown.expr
        if not isinstance(variable, Variable) or variable in column_of:
            span = _place_of(shown.expr, problem)
            values = _values_of(shown, span, problem, taken)
            domain = values.domain
            if values.partial and None not in domain:
                domain = Domain(*domain.parts, (None,))
            variable = Variable(len(variables), shown.name, domain, span)
            variables.append(variable)
            computed[variable] = shown.expr, values.partial
        column_of[variable] = column
    added = _definitions(computed)
    projected = any(v not in column_of and not v.helper for v in variables)
    return Showing(
        replace(
            problem, variables=tuple(variables), constraints=problem.constraints + tuple(added)
        ),
        tuple(Column(s.name, v.domain) for s, v in zip(wanted, column_of, strict=True)),
        [column_of.get(variable, HIDDEN if projected else SILENT) for variable in variables],
    )


def values_taken(problem: Problem, expr: Expr, solve: Callable[[Problem], Outcome]) -> Reach | None:
    """The values of an expression in the solutions, by listing those of its variables."""
    variables = scope(expr)
    outcome = solve(replace(problem, shown=tuple(Shown(v.name, v) for v in variables)))
    raise_stop(outcome.status)
    solutions = outcome.whole()
    if solutions.count > _MAX_LISTED:
        return None
    results: dict[Result, None] = {}
    for row in paced(solutions.rows(), budget_in_force().check, 4):
        values = [column.domain[at] for column, at in zip(outcome.columns, row, strict=True)]
        results[evaluate(expr, {v.index: a for v, a in zip(variables, values, strict=True)})] = None
    return domain_of(results)


def _definitions(computed: dict[Variable, tuple[Expr, bool]]) -> Iterator[Constraint]:
    if not computed:
        return
    from cspdsl.engine.prepare.sorted_columns import sorted_rules

    done: set[Variable] = set()
    for rules, whole in sorted_rules({v: expr for v, (expr, _) in computed.items()}):
        done.update(whole)
        yield from (Constraint(rule, next(iter(computed)).span) for rule in rules)
    for variable, (expr, partial) in computed.items():
        if variable not in done:
            yield Constraint(equals(variable, expr, partial), variable.span)


def declared_columns(problem: Problem) -> tuple[Column, ...]:
    """The columns before any search, in which a shown expression has no value yet."""
    return tuple(
        Column(name, expr.domain if isinstance(expr, Variable) else Domain())
        for name, expr in problem.columns
    )


def _place_of(expr: Expr, problem: Problem) -> Span:
    return next((variable.span for variable in scope(expr)), whole_file(problem.title))


def _values_of(
    shown: Shown, span: Span, problem: Problem, taken: Callable[[Expr], Reach | None]
) -> Reach:
    if not all(variable.domain for variable in problem.variables):
        return Reach(Domain(), False)
    values = reach(shown.expr, _EASY_DOMAIN) or taken(shown.expr) or reach(shown.expr, MAX_DOMAIN)
    if values is None:
        message = f"`{shown.name}` may take more than {MAX_DOMAIN:,} values, which is the limit"
        raise error("limit", message, span, "show the variables that it is made of")
    return values


def equals(variable: Variable, expr: Expr, partial: bool) -> Expr:
    if isinstance(expr, Node) and expr.op.is_boolean:
        return call(Op.IFF, variable, expr)
    # Shown variables are branched on first, so a wrong value must fail at once, as in a table.
    inputs = scope(expr)
    if 2 <= len(inputs) <= 3 and math.prod(len(v.domain) for v in inputs) <= _MAX_ROWS:
        rows = []
        for values in product(*(v.domain for v in inputs)):
            result = evaluate(expr, {v.index: a for v, a in zip(inputs, values, strict=True)})
            rows.append((*values, None if result is UNDEFINED else result))
        return Node(Op.IN_TABLE, (*inputs, variable), Table(rows))
    equal = call(Op.EQ, variable, expr)
    if not partial:
        return equal
    return call(Op.IF, defined(expr), equal, call(Op.EQ, variable, None))
