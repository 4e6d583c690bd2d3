"""Solving a task through whichever of its views finishes first."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Final

from cspdsl.engine.combining import Union
from cspdsl.engine.goals import Compile, Count, Goal
from cspdsl.engine.indexed import Numbering, indexed, numbering_of
from cspdsl.engine.meter import meter
from cspdsl.engine.method import Result, Run, Task, UnsuitedError
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.views.cases import by_divisor
from cspdsl.engine.methods.views.multisets import by_tallies
from cspdsl.engine.methods.views.parity import without_parities
from cspdsl.engine.methods.views.permutations import by_places, by_ranks
from cspdsl.engine.methods.views.view import View
from cspdsl.engine.prepare.parts import is_clauses
from cspdsl.engine.scheduler import Mapped, Race, Script, Steps, later
from cspdsl.model.problem import Problem
from cspdsl.model.values import Value

# Each gives disjoint cases that make up the problem, or raises UnsuitedError.
VIEWS: Final[dict[Technique, Callable[[Problem], Sequence[Callable[[], View]]]]] = {
    Technique.PARITY: without_parities,
    Technique.RANKS: by_ranks,
    Technique.DUAL: by_places,
    Technique.TALLIES: by_tallies,
    Technique.DIVISORS: by_divisor,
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
        meter().work += _WORK_OF_A_CONSTRAINT * len(view.problem.constraints)
        own = task.without(Technique.VIEWS, Technique.CP_SAT, Technique.UNRANKING)
        own = replace(
            own,
            problem=view.problem,
            column_of=list(range(len(view.problem.variables))),
            options=replace(own.options, lead=Technique.FRONTIER),
            near=None,
        )
        if isinstance(goal, Count):
            return own.solve(goal)

        def keep(found: Result) -> Result:
            numberings[number] = _numbering(
                task, view, numbering_of(own.part(found), list(own.domains.values()))
            )
            return Result(numberings[number].size)

        return Mapped(own.solve(Compile()), keep)

    found: Result = yield Union(later(partial(solved, number)) for number in range(len(cases)))
    meter().techniques.add(technique)
    if isinstance(goal, Count):
        return found
    again = replace(task, options=replace(task.options, lead=Technique.VIEWS))
    return indexed(again, goal, [numberings[number] for number in sorted(numberings)])


def _numbering(task: Task, view: View, inner: Numbering) -> Numbering:
    by_column = sorted(range(len(task.column_of)), key=task.column_of.__getitem__)
    by_index = sorted(range(len(by_column)), key=by_column.__getitem__)

    def solution(index: int) -> list[Value]:
        return list(map(view.decode(inner.solution(index)).__getitem__, by_column))

    def number(row: Sequence[Value]) -> int | None:
        values = view.encode(list(map(row.__getitem__, by_index)))
        return None if values is None else inner.number(values)

    own, decode = inner.tallies, view.decode_tallies
    if own is None or decode is None:
        return Numbering(inner.size, solution, number)
    return Numbering(
        inner.size, solution, number, lambda: list(map(decode(own()).__getitem__, by_column))
    )
