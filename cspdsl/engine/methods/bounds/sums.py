"""For an objective that is a sum: the optimum and its solutions in one pass."""

from __future__ import annotations

from array import array
from dataclasses import replace
from fractions import Fraction
from typing import Final

from cspdsl.diagram.recording import Recording
from cspdsl.engine.goals import Best, Compile, Count, Some
from cspdsl.engine.meter import meter
from cspdsl.engine.method import SECOND, Result, Task, UnsuitedError, nothing
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.clauses.rules import both_values
from cspdsl.engine.methods.clauses.solving import lower_simplified, solved
from cspdsl.engine.methods.search.cubes import searched
from cspdsl.engine.methods.search.runs import Wanted, branching
from cspdsl.engine.optimum import sign_of
from cspdsl.engine.scheduler import Script, Steps, Trial
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.algebra.shapes import SMALL_DOMAIN, Shapes
from cspdsl.model.expressions import Expr, Op, Variable, call, scope
from cspdsl.model.problem import Constraint, Objective, Problem
from cspdsl.model.values import Domain, normal
from cspdsl.network.linear import Linear, Linearizer, summands
from cspdsl.network.network import HIDDEN, SILENT

_MAX_TERM_ARITY: Final = 4
_MOST_COMPILING: Final = 20 * SECOND  # the diagram would take gigabytes


def by_parts(task: Task, goal: Best) -> Steps[Result]:
    problem, total = _separated(task.problem, goal.objective)
    added = len(problem.variables) - len(task.column_of)
    columns = task.column_of + [HIDDEN if HIDDEN in task.column_of else SILENT] * added
    lowering = lower_simplified(replace(task, problem=problem, column_of=columns, near=None))
    if lowering.network.impossible:
        raise UnsuitedError
    linear = _linear(lowering.linearizer, total, goal)
    lowering.network.costs = linear.terms
    found = yield branching(
        task, goal.then or Some(), lambda wanted: searched(lowering.network, task.options, wanted)
    )
    return _proven(task, found, linear, found.cost)


def by_compiling(task: Task, goal: Best) -> Steps[Result]:
    from cspdsl.diagram._least import cheapest

    linear, columns = _linear(Linearizer(Shapes()), goal.objective.expr, goal), task.column_of
    variables = task.problem.variables
    plain = all(len(variables[x].domain) == 2 and columns[x] >= 0 for x in linear.terms)
    if not plain or HIDDEN in columns or not isinstance(goal.then, Count | Compile):
        raise UnsuitedError
    by_column = array("q", [0, 0]) * (max(columns) + 1)
    for x, view in linear.terms.items():
        by_column[2 * columns[x]], by_column[2 * columns[x] + 1] = both_values(view)

    def compiled() -> Steps[Result]:
        yield Trial(solved(task)(Wanted()), _MOST_COMPILING)
        raise UnsuitedError

    found = yield Script(compiled())
    if found.is_empty:
        return _proven(task, nothing(goal), linear, 0)
    cost, words, starts = cheapest(task.diagram(found.solutions), by_column)
    best = Recording(words, starts, found.solutions.root)
    meter().techniques.add(Technique.CHEAPEST_OF_ALL)
    solutions = task.diagram(best).count() if isinstance(goal.then, Count) else best
    return _proven(task, Result(solutions), linear, cost)


def _linear(linearizer: Linearizer, total: Expr, goal: Best) -> Linear:
    linear = linearizer.linear(call(Op.MUL, sign_of(goal.objective), total))
    if linear is None:
        raise UnsuitedError
    return linear


def _proven(task: Task, found: Result, linear: Linear, cost: int) -> Result:
    task.incumbent.prove(None if found.is_empty else normal(linear.least + linear.unit * cost))
    return found


def _separated(problem: Problem, objective: Objective) -> tuple[Problem, Expr]:
    """The objective as a sum of one-variable terms that are always numbers.

    Any other term gets a variable that equals it. That cannot be done for a large term.
    """
    variables, constraints = list(problem.variables), list(problem.constraints)
    terms: list[Expr] = []
    for factor, term in summands(objective.expr):
        arity = len(scope(term))
        values = reach(term, SMALL_DOMAIN) if 0 < arity <= _MAX_TERM_ARITY else None
        numbers = [v for v in values.domain if isinstance(v, int | Fraction)] if values else []
        if values and (arity > 1 or values.partial or len(numbers) < len(values.domain)):
            helper = Variable(len(variables), "", Domain.of(numbers), objective.span, helper=True)
            variables.append(helper)
            constraints.append(Constraint(call(Op.EQ, helper, term), objective.span))
            term = helper
        elif arity > 1:
            raise UnsuitedError
        terms.append(call(Op.MUL, factor, term))
    separated = replace(problem, variables=tuple(variables), constraints=tuple(constraints))
    return separated, call(Op.ADD, *terms)
