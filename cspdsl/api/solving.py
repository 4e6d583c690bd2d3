"""Solving and counting."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cspdsl.api.expecting import as_expected, unmet
from cspdsl.api.loading import require_problem
from cspdsl.api.saved.origin import known_solutions
from cspdsl.engine.goals import Compile, Count, Some
from cspdsl.engine.options import SEARCHES, Obstacle, Options, Progress, Stats
from cspdsl.engine.solver import run
from cspdsl.model.budget import Budget, LimitError, Status
from cspdsl.model.depth import deep
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.problem import Problem

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from cspdsl.analysis.rules.explain import Explanation
    from cspdsl.analysis.solved import Solved
    from cspdsl.api.solutions import SolutionSet

__all__ = ["SEARCHES", "Interrupted", "Obstacle", "Progress", "Stats", "count", "explain", "solve"]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `solve`. `partial` holds the solutions found so far."""

    def __init__(self, partial: SolutionSet) -> None:
        super().__init__()
        self.partial = partial


@deep
def solve(
    problem: Problem,
    *,
    search: str = "auto",
    first: bool = False,
    stop_after: int | None = None,
    timeout: float | None = None,
    memory: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> SolutionSet:
    """Find every solution, or with `first` one bundle that can take no more, or any `stop_after`.

    After `timeout` seconds, or once the process holds `memory` megabytes, the result has what
    was found so far, and its `status` says so.
    """
    require_problem(problem)
    budget = Budget(timeout, memory)
    options = Options(search, budget=budget, jobs=jobs, executor=executor, progress=progress)
    if stop_after is not None and (first or operator.index(stop_after) < 1):
        raise ValueError("stop_after must be at least 1, and cannot go with first")
    return solve_with(problem, options, first, stop_after)


def solve_with(
    problem: Problem, options: Options, first: bool, stop_after: int | None
) -> SolutionSet:
    from cspdsl.analysis.solved import Solved
    from cspdsl.api.solutions import SolutionSet

    search = options.search
    if known := known_solutions(problem, search):
        part = _part_of(known.solved, first, stop_after)
        return SolutionSet(part, known.search, Stats())
    if first and search == "auto":
        from cspdsl.analysis.widening.first import first_bundle

        solved, outcome = first_bundle(problem, options)
    else:
        outcome = run(problem, Some(stop_after or 1) if first or stop_after else Compile(), options)
        solved = _part_of(Solved.of(problem, outcome), first, stop_after)
    solutions = SolutionSet(solved, search, outcome.stats)
    if solved.status == "interrupted":
        raise Interrupted(solutions)
    return as_expected(solutions)


def count(
    problem: Problem,
    *,
    search: str = "auto",
    timeout: float | None = None,
    memory: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> int:
    """The exact number of solutions, without keeping them. A limit raises LimitError."""
    status, found, stats, forecast = count_with_stats(
        problem, timeout, memory, search=search, jobs=jobs, executor=executor, progress=progress
    )
    if status == "interrupted":
        raise KeyboardInterrupt
    if status == "timeout" or status == "memory":
        stop = LimitError(status)
        if stats.obstacle:
            stop.add_note(str(stats.obstacle))
        if forecast:
            stop.add_note(forecast)
        raise stop
    if faults := unmet(problem, found):
        raise ProblemError(faults)
    return found


@deep
def count_with_stats(
    problem: Problem, timeout: float | None, memory: float | None, **options: Any
) -> tuple[Status, int, Stats, str | None]:
    """For the commands: `count`, and its work.

    The count is only right if the status is complete. If not, a sentence may give an estimate.
    """
    require_problem(problem)
    chosen = Options(budget=Budget(timeout, memory), **options)
    if known := known_solutions(problem, chosen.search):
        return "complete", known.solved.part.count, Stats(0, 0, 0.0), None
    from cspdsl.api.forecast import described, with_forecast

    outcome = with_forecast(problem, Count(), chosen)
    assert isinstance(outcome.found, int)
    forecast = outcome.estimate and f"The count is {described(outcome.estimate)}."
    return outcome.status, outcome.found, outcome.stats, forecast


def explain(
    problem: Problem, *, timeout: float | None = None, memory: float | None = None
) -> Explanation:
    """A minimal set of rules that conflict or, given solutions, the rules that remove none.

    At a limit the `status` says so. LimitError is raised only if nothing is known by then.
    """
    found = explanation_of(problem, timeout, memory)
    if found.status == "interrupted":
        raise KeyboardInterrupt
    return found


@deep
def explanation_of(problem: Problem, timeout: float | None, memory: float | None) -> Explanation:
    """For the command, which has Ctrl-C as a status too."""
    from cspdsl.analysis.rules import explain
    from cspdsl.analysis.solved import Solved

    require_problem(problem)
    with (budget := Budget(timeout, memory)).in_force():
        return explain.explain(Solved.unsolved(problem), budget)


def _part_of(solved: Solved, first: bool, stop_after: int | None) -> Solved:
    """Just what was asked for, where a method or a saved set gave more."""
    if not (first or stop_after) or solved.part.is_empty:
        return solved
    from cspdsl.diagram._diagram import Diagram
    from cspdsl.diagram.parts.explicit import Explicit
    from cspdsl.diagram.parts.head import head_of
    from cspdsl.diagram.recording import from_bundles

    if first:
        few = from_bundles([enumerate(next(solved.part.bundles()))])
    elif stop_after and stop_after < solved.part.count:
        few = head_of(solved.part, stop_after)
    else:
        return solved
    status = "first" if solved.status == "complete" else solved.status
    return replace(solved, part=Explicit(Diagram(*few, len(solved.columns))), status=status)
