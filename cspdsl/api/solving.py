"""Solving and counting."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from cspdsl.analysis.solved import Solved
from cspdsl.api.loading import require_problem
from cspdsl.api.saved.origin import known_solutions
from cspdsl.api.solutions import SolutionSet
from cspdsl.engine.options import SEARCHES, Options, Progress, Stats
from cspdsl.engine.solver import run
from cspdsl.model.budget import Budget, LimitError
from cspdsl.model.problem import Problem

if TYPE_CHECKING:
    from concurrent.futures import Executor

__all__ = ["SEARCHES", "Interrupted", "Progress", "count", "solve"]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `solve`. `partial` holds the solutions found so far."""

    def __init__(self, partial: SolutionSet) -> None:
        super().__init__()
        self.partial = partial


def solve(
    problem: Problem,
    *,
    search: str = "auto",
    first: bool = False,
    timeout: float | None = None,
    memory: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> SolutionSet:
    """Find every solution, or with `first` just one bundle of them.

    After `timeout` seconds, or once the process holds `memory` megabytes, the result has what
    was found so far, and its `status` says so.
    """
    require_problem(problem)
    budget = Budget(timeout, memory)
    options = Options(search, first, budget=budget, jobs=jobs, executor=executor, progress=progress)
    if search == "auto" and (known := known_solutions(problem)):
        solved = _first_bundle(known.solved) if first else known.solved
        return SolutionSet(solved, known.search, Stats(0, 0, 0.0))
    outcome = run(problem, options)
    solutions = SolutionSet(Solved.of(problem, outcome), search, outcome.stats)
    if outcome.status == "interrupted":
        raise Interrupted(solutions)
    return solutions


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
    require_problem(problem)
    budget = Budget(timeout, memory)
    options = Options(
        search, record=False, budget=budget, jobs=jobs, executor=executor, progress=progress
    )
    if search == "auto" and (known := known_solutions(problem)):
        return known.solved.part.count
    outcome = run(problem, options)
    if outcome.status == "interrupted":
        raise KeyboardInterrupt
    if outcome.status in ("timeout", "memory"):
        raise LimitError(outcome.status)
    found = outcome.found
    return found if isinstance(found, int) else Solved.of(problem, outcome).part.count


def _first_bundle(solved: Solved) -> Solved:
    for bundle in solved.part.bundles():
        return replace(solved, part=solved.part.narrowed(dict(enumerate(bundle))), status="first")
    return solved
