"""Problems derived from a solution set, for the questions that its diagram cannot answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import Part, TooLargeError
from cspdsl.engine.goals import Compile, Count, Some
from cspdsl.engine.method import SECOND
from cspdsl.engine.methods import Technique
from cspdsl.engine.options import Options, Outcome
from cspdsl.engine.solver import run
from cspdsl.model.algebra.build import defined
from cspdsl.model.budget import Budget, budget_in_force, raise_stop
from cspdsl.model.diagnostics import Span, whole_file
from cspdsl.model.evaluate import UNDEFINED, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable, call
from cspdsl.model.problem import Constraint, Objective, Problem, Shown
from cspdsl.model.text import value_text, values_text
from cspdsl.model.values import Domain, Value

_ALL = Compile()


def run_through(
    problem: Problem,
    budget: Budget,
    goal: Count | Compile | Some = _ALL,
    patience: float = math.inf,
) -> Outcome:
    """A solve that either ends as asked or raises."""
    budget.check()
    return finished(run(problem, goal, Options(budget=budget, patience=patience)))


def whole_set(problem: Problem, budget: Budget, patience: float = math.inf) -> Solved:
    return Solved.of(problem, run_through(problem, budget, patience=patience))


def count_of(problem: Problem, budget: Budget, patience: float) -> int:
    found = run_through(problem, budget, Count(), patience).found
    assert isinstance(found, int)
    return found


def finished(outcome: Outcome) -> Outcome:
    """Raise whatever stopped a search."""
    raise_stop(outcome.status)
    return outcome


def file_span(problem: Problem) -> Span:
    """The place for what no line of the problem says."""
    return whole_file(problem.variables[0].span.file if problem.variables else problem.title)


def as_shown(expr: Expr) -> Expr:
    """An expression as a column has it: `none` where it is undefined."""
    return call(Op.IF, defined(expr), expr, None) if isinstance(expr, Node) else expr


def shown_value(expr: Expr, values: Mapping[int, Value] | Sequence[Value]) -> Value:
    """The value that `as_shown` has."""
    result = evaluate(expr, values)
    return None if result is UNDEFINED else result


def choice(column: Shown, values: Domain, span: Span) -> Constraint:
    """The rule that a column has one of these values."""
    text = values_text(values)
    label = f"{column.name} is {text}" if len(values) == 1 else f"{column.name} is in {{{text}}}"
    expr = as_shown(column.expr) if None in values else column.expr
    return Constraint(Node(Op.IN, (expr,), values), span, label)


def choice_rules(solved: Solved) -> list[Constraint]:
    """What `narrow` has asked for."""
    columns = {column.name: column for column in solved.problem.columns}
    span = whole_file("<narrow>")
    return [choice(columns[name], values, span) for name, values in solved.choices]


def objective_rules(solved: Solved, budget: Budget) -> list[Constraint]:
    """The objective, if any, as the rule that a solution is no worse than the optimum."""
    if solved.problem.objective is None:
        return []
    objective = solved.problem.objective
    _, maximize, span = objective
    optimum = solved.optimum
    if optimum is None or not (optimum.proven or solved.status == "complete"):
        optimum = run_through(solved.problem, budget, Some()).optimum
    if optimum is None or optimum.value is None:
        return [Constraint(objective.no_worse_than(None), span, "the objective must be a number")]
    label = f"the {'maximum' if maximize else 'minimum'} is {value_text(optimum.value)}"
    return [Constraint(objective.no_worse_than(optimum.value), span, label)]


def with_rules(problem: Problem, *rules: Constraint) -> Problem:
    return replace(problem, constraints=problem.constraints + rules)


def held_to(problem: Problem, objective: Objective, best: Any) -> Problem:
    """With the rule that a solution is no worse than this."""
    return with_rules(problem, Constraint(objective.no_worse_than(best), objective.span))


def confined(problem: Problem, cells: Sequence[Domain]) -> Problem:
    """With each column held to these values."""
    both, span = zip(problem.columns, cells, strict=True), file_span(problem)
    return with_rules(problem, *(choice(column, values, span) for column, values in both))


def showing(problem: Problem, names: Iterable[str]) -> Problem:
    """The problem with only these of its columns."""
    columns = {column.name: column for column in problem.columns}
    shown = tuple(columns[name] for name in names)
    return problem if shown == problem.columns else replace(problem, shown=shown)


def fully_shown(problem: Problem) -> Problem:
    """After its own columns, it shows each variable that is none of them."""
    columns = problem.columns
    shown = {expr for _, expr in columns if isinstance(expr, Variable)}
    others = tuple(Shown(v.name, v) for v in problem.variables if v not in shown)
    return replace(problem, shown=columns + others) if others else problem


def variables_in(problem: Problem, row: Sequence[Value]) -> dict[int, Value]:
    """The values by variable index that a row has, of the problem or of it `fully_shown`."""
    cells = zip(fully_shown(problem).columns, row, strict=False)
    return {expr.index: value for (_, expr), value in cells if isinstance(expr, Variable)}


def restated(solved: Solved, budget: Budget) -> Problem:
    """A problem with no objective whose solutions are exactly this set."""
    added = (*choice_rules(solved), *objective_rules(solved, budget))
    problem = showing(solved.problem, solved.names)
    return replace(problem, constraints=problem.constraints + added, objective=None)


def searched_again(solved: Solved, poll: Callable[[], None]) -> Part | None:
    """The set with no implicit part, if the search alone finds it within some seconds' work."""
    budget, without = budget_in_force(), frozenset({Technique.FRONTIER})
    options = Options(
        budget=budget, progress=lambda _: poll(), without=without, patience=10 * SECOND
    )
    try:
        outcome = finished(run(restated(solved, budget), Compile(), options))
    except TooLargeError:
        return None
    pairs = zip(outcome.columns, solved.columns, strict=True)
    alike = all(new.domain.parts == old.domain.parts for new, old in pairs)
    return Solved.of(solved.problem, outcome).part if alike else None
