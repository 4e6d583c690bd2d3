"""A task's independent parts (its connected components), and when they are worth finding."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Final

from cspdsl.engine.goals import Best, Compile, Count, Goal
from cspdsl.engine.method import Task
from cspdsl.engine.methods import Technique
from cspdsl.model.algebra.build import conjuncts
from cspdsl.model.algebra.classes import Classes
from cspdsl.model.expressions import ON_GRAPHS, Node, Variable, copied, scope
from cspdsl.model.problem import Array, Constraint, PackedConstraints, Problem
from cspdsl.model.values import Value

_LEAST_SPACE: Final = 20  # bits; the search is through a smaller part in a moment
_HEAD_START: Final = 4_000_000
_WORTH_A_RIVAL: Final = 60_000_000
_FOR_A_DIAGRAM: Final = 4  # times as much of both, since a search's bundles are larger
_WORK_OF_A_CONSTRAINT: Final = 8_000  # to split the problem, and to make its circuit
_WORK_OF_A_CLAUSE: Final = 200_000  # of a Boolean model, which a sweep seldom suits
_WORK_OF_LOWERING: Final = 4_000  # for each constraint
_WORK_OF_AN_EDGE: Final = 100_000


def _patience(goal: Goal) -> int:
    asked = goal.then if isinstance(goal, Best) else goal
    return _FOR_A_DIAGRAM if isinstance(asked, Compile) else 1


def is_clauses(problem: Problem) -> bool:
    return bool(problem.features) or isinstance(problem.constraints, PackedConstraints)


def largest_graph(problem: Problem) -> int:
    """The edges and nodes of the largest graph that a rule is plainly about, or 0."""
    stated = () if is_clauses(problem) else problem.constraints
    rules = (rule for constraint in stated for rule in conjuncts(constraint.expr))
    near_the_top = (x for rule in rules if isinstance(rule, Node) for x in (rule, *rule.args[:2]))
    graphs = (node for node in near_the_top if isinstance(node, Node) and node.op in ON_GRAPHS)
    return max((len(node.args) for node in graphs), default=0)


def setup_work(problem: Problem) -> int:
    """What a search does in one turn before its first node. A graph becomes a long formula."""
    rules = 0 if is_clauses(problem) else len(problem.constraints)
    return _WORK_OF_LOWERING * rules + _WORK_OF_AN_EDGE * largest_graph(problem)


def head_start(task: Task, goal: Goal) -> int:
    """The work that the leading method has to itself."""
    if Technique.HEAD_START in task.options.without:
        return 0
    each = _WORK_OF_A_CLAUSE if is_clauses(task.problem) else _WORK_OF_A_CONSTRAINT
    return _HEAD_START * _patience(goal) + each * len(task.problem.constraints)


def worth_a_rival(goal: Goal) -> int:
    """The work that it must then seem to have left. Only a whole search can tell."""
    return _WORTH_A_RIVAL * _patience(goal) if isinstance(goal, Compile | Count) else 0


def is_large(variables: Sequence[Variable], task: Task) -> bool:
    space = sum(math.log2(len(variable.domain) or 1) for variable in variables)
    return space >= _LEAST_SPACE or Technique.HEAD_START in task.options.without


def independent_parts(problem: Problem) -> Iterator[tuple[list[int], list[int]]]:
    """The indexes of each part's variables, and of its constraints, of which it has some."""
    classes = Classes(len(problem.variables))
    scopes = [[v.index for v in scope(constraint.expr)] for constraint in problem.constraints]
    for indexes in scopes:
        classes.join(indexes)
    parts: dict[int, tuple[list[int], list[int]]] = {}
    for number, indexes in enumerate(scopes):
        if indexes:
            parts.setdefault(classes[indexes[0]], ([], []))[1].append(number)
    for index in range(len(problem.variables)):
        if classes[index] in parts:
            parts[classes[index]][0].append(index)
    return iter(parts.values())


def independent_tasks(task: Task) -> list[Task]:
    """One for all the small parts, and then one for each large part, the smallest first."""
    problem = task.problem
    if is_clauses(problem) and Technique.HEAD_START not in task.options.without:
        return [task]  # to begin again would cost more than the sweep is likely to gain
    parts = independent_parts(problem)
    large = [part for part in parts if is_large([problem.variables[x] for x in part[0]], task)]
    large.sort(key=lambda part: len(part[0]))
    rest = [
        sorted(set(range(len(every))).difference(*(part[side] for part in large)))
        for side, every in enumerate((problem.variables, problem.constraints))
    ]
    if len(large) + any(rest) < 2:
        return [task]
    keys = {v: (array.name, key) for array in problem.arrays for key, v in array.cells.items()}
    tasks = [_subtask(task, keys, *part) for part in large]
    return [_subtask(task, keys, *rest).without(Technique.FRONTIER), *tasks] if any(rest) else tasks


def joined(whole: Task, parts: Sequence[Task]) -> Task:
    """Some of a task's `independent_tasks` as one."""
    variables: list[Variable] = []
    constraints: list[Constraint] = []
    for part in parts:
        old = part.problem.variables
        new = [replace(v, index=len(variables) + v.index) for v in old]
        copies: dict[Variable | Node, Variable | Node] = dict(zip(old, new, strict=True))
        variables += new
        constraints += (c._replace(expr=copied(c.expr, copies)) for c in part.problem.constraints)
    problem = Problem(whole.problem.title, tuple(variables), tuple(constraints))
    column_of = [column for part in parts for column in part.column_of]
    return replace(whole, problem=problem, column_of=column_of, near=None)


def _subtask(
    task: Task,
    keys: dict[Variable, tuple[str, tuple[Value, ...]]],
    indexes: list[int],
    numbers: list[int],
) -> Task:
    """Its variables are numbered afresh, and keep their columns."""
    problem = task.problem
    old = [problem.variables[index] for index in indexes]
    new = [replace(variable, index=index) for index, variable in enumerate(old)]
    copies: dict[Variable | Node, Variable | Node] = dict(zip(old, new, strict=True))
    arrays: dict[str, Array] = {}
    for before, after in zip(old, new, strict=True):
        if before in keys:
            name, key = keys[before]
            arrays.setdefault(name, Array(name, {})).cells[key] = after
    rules = map(problem.constraints.__getitem__, numbers)
    constraints = tuple(rule._replace(expr=copied(rule.expr, copies)) for rule in rules)
    return replace(
        task,
        problem=Problem(problem.title, tuple(new), constraints, tuple(arrays.values())),
        column_of=[task.column_of[index] for index in indexes],
        near=task.near and [task.near[index] for index in indexes],
    )
