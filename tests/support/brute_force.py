"""The solutions of a small `Problem` by plain backtracking, without the engine."""

from fractions import Fraction

from cspdsl.model.evaluate import UNDEFINED, evaluate, truth
from cspdsl.model.expressions import Node, Op, scope


def assignments(problem):
    """Every list of values, helpers included, that satisfies all the constraints."""
    due = [[] for _ in range(len(problem.variables) + 1)]
    for constraint in problem.constraints:
        rule = constraint.expr
        for part in rule.args if isinstance(rule, Node) and rule.op is Op.AND else (rule,):
            due[max((v.index + 1 for v in scope(part)), default=0)].append(part)

    def extend(values):
        if all(truth(evaluate(rule, values)) for rule in due[len(values)]):
            if len(values) == len(problem.variables):
                yield values
            else:
                for value in problem.variables[len(values)].domain:
                    yield from extend([*values, value])

    return extend([])


def is_score(value):
    aims = value if isinstance(value, tuple) else [value]
    return all(isinstance(aim, int | Fraction) for aim in aims)


def solutions(problem):
    """The set of solutions, as tuples in the order of the problem's columns."""
    found = list(assignments(problem))
    if problem.objective is not None:
        scored = [(evaluate(problem.objective.expr, values), values) for values in found]
        scored = [pair for pair in scored if is_score(pair[0])]
        best = (max if problem.objective.maximize else min)((s for s, _ in scored), default=None)
        found = [values for score, values in scored if score == best]
    rows = ([evaluate(column.expr, values) for column in problem.columns] for values in found)
    return {tuple(None if value is UNDEFINED else value for value in row) for row in rows}
