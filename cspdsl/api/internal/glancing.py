"""Solving for the commands that can do without the whole set, and so do not wait long for it."""

from __future__ import annotations

from typing import Any

from cspdsl.analysis.rules.uncounted import counted, solved_or_uncounted
from cspdsl.analysis.solved import Solved
from cspdsl.api.saved.origin import known_solutions
from cspdsl.api.solutions import SolutionSet
from cspdsl.api.solving import count_with_stats, solve_with
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.method import SECOND
from cspdsl.engine.options import Options, Stats
from cspdsl.model.budget import Budget, raise_stop
from cspdsl.model.depth import deep
from cspdsl.model.problem import Problem


def count_if_quick(problem: Problem, **options: Any) -> int | None:
    """The count, unless it takes over a second, counted in work."""
    try:
        status, found, *_ = count_with_stats(problem, patience=SECOND, **options)
    except TooLargeError:
        return None
    if status != "timeout":
        raise_stop(status)
    return found if status == "complete" else None


@deep
def glance(
    problem: Problem, timeout: float | None, memory: float | None, **more: Any
) -> SolutionSet:
    """A solution if a second's work finds one, or else an empty, partial set."""
    options = Options(budget=Budget(timeout, memory), patience=SECOND, **more)
    try:
        return solve_with(problem, options, False, 1)
    except TooLargeError:
        return SolutionSet(Solved.unsolved(problem), options.search, Stats())


@deep
def solve_or_leave_uncounted(
    problem: Problem, seconds: float, timeout: float | None, memory: float | None, **more: Any
) -> SolutionSet:
    """The whole set if it comes in about so long, counted in work.

    Otherwise the set only takes `cover`, `coverage`, `check` and `fixed_values`.
    """
    options = Options(budget=Budget(timeout, memory), **more)
    if options.search != "auto" or known_solutions(problem):
        return solve_with(problem, options, False, None)
    solved, outcome = solved_or_uncounted(problem, options, seconds * SECOND)
    return SolutionSet(solved, options.search, outcome.stats)


def count_if_known(solutions: SolutionSet) -> int | None:
    whole = counted(solutions._solved)
    return whole.part.count if whole else None
