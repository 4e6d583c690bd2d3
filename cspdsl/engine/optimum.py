"""What all methods for an objective share: the aims in turn, and the solutions at the optimum."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from cspdsl.diagram.recording import single_solution
from cspdsl.engine.goals import Best, Count, Estimate, Question, Some
from cspdsl.engine.method import Incumbent, Outlook, Result, Run, Task, UnsuitedError, nothing
from cspdsl.engine.options import Optimum
from cspdsl.engine.scheduler import Script, Steps
from cspdsl.model.algebra.build import defined
from cspdsl.model.expressions import Expr, Op, call
from cspdsl.model.problem import Constraint, Objective
from cspdsl.model.values import Number, normal


def sign_of(objective: Objective) -> int:
    return -1 if objective.maximize else 1


def compared(objective: Objective, op: Op, value: Number) -> Expr:
    """With a value that is signed as an incumbent's, so that LT says "better"."""
    sign = sign_of(objective)
    return call(op, *(objective.expr, normal(sign * value))[::sign])


def offer(task: Task, goal: Best, witness: list[int]) -> None:
    value: Any = task.value_at(goal.objective.expr, witness)
    task.incumbent.offer(normal(sign_of(goal.objective) * value), witness)


def ties(task: Task, goal: Best, value: Number | None) -> Result | Run[Result]:
    """For the first run that proves the optimum, or that there is none: the rest of its goal."""
    incumbent = task.incumbent
    if incumbent.is_proven:
        raise UnsuitedError
    incumbent.prove(value)
    if value is None or goal.then is None:
        return nothing(goal)
    if goal.then == Some(1) and incumbent.witness and task.options.search == "auto":
        return Result(single_solution(incumbent.witness, task.column_of), "enough")
    tied = task.given(Constraint(compared(goal.objective, Op.EQ, value), goal.objective.span))
    if isinstance(goal.then, Some) and task.options.search == "auto":
        tied = replace(tied, near=incumbent.witness)
    return tied.solve(goal.then)


class Optimising(Run[Result]):
    """Lexicographic optimisation: each aim is held at its best value while the next is sought."""

    def __init__(self, task: Task, objective: Objective, then: Question) -> None:
        self._task, self._objective, self._then = task, objective, then
        self._incumbents: list[Incumbent] = []
        self._run = Script(self._steps())

    def _steps(self) -> Steps[Result]:
        task, (*earlier, last), span = self._task, self._objective.aims, self._objective.span
        if earlier:
            task = task.given(
                *(Constraint(defined(call(Op.ADD, a)), span) for a in (*earlier, last))
            )
        then = self._then
        for aim in [*earlier, last] if isinstance(then, Estimate) else earlier:
            single = self._objective._replace(expr=aim)
            self._incumbents.append(task.incumbent)
            yield task.solve(Best(single, None))
            if (value := task.incumbent.value) is None:
                return nothing(self._then)
            task = replace(task, near=task.incumbent.witness or task.near)
            task = task.given(Constraint(compared(single, Op.EQ, value), span))
        if isinstance(then, Estimate):
            return task.solve(then)
        self._incumbents.append(task.incumbent)
        return task.solve(Best(self._objective._replace(expr=last), then))

    def advance(self, work: int) -> Result | None:
        return self._run.advance(work)

    @property
    def outlook(self) -> Outlook:
        outlook = self._run.outlook
        return outlook if self.optimum.proven else outlook._replace(done=0)

    @property
    def _witness(self) -> list[int] | None:
        return next((own.witness for own in self._incumbents[::-1] if own.witness), None)

    @property
    def optimum(self) -> Optimum:
        objective, known = self._objective, self._incumbents
        values = [own.value for own in known if own.is_proven]
        if None in values:
            return Optimum(None, True)
        if len(values) == len(objective.aims):
            signed = tuple(sign_of(objective) * value for value in values if value is not None)
            return Optimum(signed if signed[1:] else signed[0], True)
        reached: Any = self._witness and self._task.value_at(objective.expr, self._witness)
        return Optimum(reached, False)

    @property
    def bound(self) -> Number | None:
        """On the first aim."""
        bound = self._incumbents[0].bound if self._incumbents else None
        return None if bound is None else sign_of(self._objective) * bound

    def so_far(self) -> Result | None:
        found = self._run.so_far()
        if (
            (found and not found.is_empty)
            or not self._witness
            or isinstance(self._then, Count | Estimate)
        ):
            return found
        if self._task.value_at(self._objective.expr, self._witness) != self.optimum.value:
            return None
        return Result(single_solution(self._witness, self._task.column_of), "partial")
