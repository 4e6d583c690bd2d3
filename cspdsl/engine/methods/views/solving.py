"""Solving a task through whichever of its views finishes first."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Final

from cspdsl.engine.combining import Union
from cspdsl.engine.goals import Compile, Count, Goal
from cspdsl.engine.indexed import PATIENCE, Numbering, indexed, numbering_of, under
from cspdsl.engine.meter import meter
from cspdsl.engine.method import Result, Run, Task, UnsuitedError
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.views.cases import by_divisor, by_last_variable
from cspdsl.engine.methods.views.multisets import by_tallies
from cspdsl.engine.methods.views.parity import without_parities
from cspdsl.engine.methods.views.permutations import by_places, by_ranks
from cspdsl.engine.methods.views.view import Tallies, View
from cspdsl.engine.options import Options
from cspdsl.engine.prepare.parts import is_clauses
from cspdsl.engine.scheduler import Mapped, Race, Script, Steps, finish, later
from cspdsl.model.budget import budget_in_force
from cspdsl.model.problem import Problem
from cspdsl.model.values import Value

# Each gives disjoint cases that make up the problem, or raises UnsuitedError.
VIEWS: Final[dict[Technique, Callable[[Problem], Sequence[Callable[[], View]]]]] = {
    Technique.PARITY: without_parities,
    Technique.RANKS: by_ranks,
    Technique.DUAL: by_places,
    Technique.TALLIES: by_tallies,
    Technique.DIVISORS: by_divisor,
    Technique.PARTIAL_SUMS: by_last_variable,
}
_SHARE: Final = 12  # a view is only found where it is likely to be far cheaper
_WORK_OF_A_CONSTRAINT: Final = 8_000


def by_views(task: Task, goal: Goal) -> Run[Result]:
    if is_clauses(task.problem):
        raise UnsuitedError
    runs = (Script(_through(task, goal, view)) for view in VIEWS if task.options.allows(view))
    return later(lambda: Race(runs), share=_SHARE, needs=0, delay=0)


def _through(task: Task, goal: Goal, technique: Technique) -> Steps[Result]:
    cases = VIEWS[technique](task.problem)
    numberings: dict[int, Numbering] = {}

    def solved(number: int) -> Run[Result]:
        view = cases[number]()
        if isinstance(goal, Count):
            return _task_of(view, task).solve(goal)

        def keep(numbering: Numbering) -> Result:
            numberings[number] = numbering
            return Result(numbering.size)

        return Mapped(_numbered(task, view), keep)

    found: Result = yield Union(later(partial(solved, number)) for number in range(len(cases)))
    meter().techniques.add(technique)
    if isinstance(goal, Count):
        return found
    again = replace(task, options=replace(task.options, lead=Technique.VIEWS))
    return indexed(again, goal, [numberings[number] for number in sorted(numberings)])


def _task_of(view: View, task: Task) -> Task:
    meter().work += _WORK_OF_A_CONSTRAINT * len(view.problem.constraints)
    own = task.without(Technique.VIEWS, Technique.CP_SAT, Technique.UNRANKING)
    return replace(
        own,
        problem=view.problem,
        column_of=list(range(len(view.problem.variables))),
        options=replace(own.options, lead=Technique.FRONTIER),
        near=None,
    )


def _numbered(task: Task, view: View) -> Run[Numbering]:
    own = _task_of(view, task)
    domains = list(own.domains.values())
    return Mapped(
        own.solve(Compile()),
        lambda found: _numbering(task, view, numbering_of(own.part(found), domains)),
    )


def _numbering(task: Task, view: View, inner: Numbering) -> Numbering:
    by_column = sorted(range(len(task.column_of)), key=task.column_of.__getitem__)
    by_index = sorted(range(len(by_column)), key=by_column.__getitem__)

    def solution(index: int) -> list[Value]:
        return list(map(view.decode(inner.solution(index)).__getitem__, by_column))

    def number(row: Sequence[Value]) -> int | None:
        values = view.encode(list(map(row.__getitem__, by_index)))
        return None if values is None else inner.number(values)

    def tallies() -> Tallies:
        if view.finer:
            again = under(task, Options(budget=budget_in_force()))
            run = _numbered(again, view.finer())
            return finish(run, again.options.budget, patience=PATIENCE).tallies()  # type: ignore[misc]
        assert view.decode_tallies and inner.tallies
        return list(map(view.decode_tallies(inner.tallies()).__getitem__, by_column))

    can_tally = view.finer or (view.decode_tallies and inner.tallies)
    return Numbering(inner.size, solution, number, tallies if can_tally else None)
