"""`expect` holds wherever the count is known."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cspdsl.model.diagnostics import Diagnostic, ProblemError
from cspdsl.model.problem import Problem
from cspdsl.model.text.wording import brief, counted, exact

if TYPE_CHECKING:
    from cspdsl.api.solutions import SolutionSet


class UnexpectedCountError(ProblemError):
    """From `solve`, it has the `solutions`, for the commands that show them all the same."""

    solutions: SolutionSet


def unmet(problem: Problem, count: int) -> list[Diagnostic]:
    expected = problem.expectation
    if expected is None or expected.solutions == count:
        return []
    message = f"expected {_solutions(expected.solutions)}, but found {_solutions(count)}"
    change = count - expected.solutions
    hint = f"that is {brief(abs(change))} {'more' if change > 0 else 'fewer'}"
    return [Diagnostic("unexpected-count", message, expected.span, hint)]


def as_expected(solutions: SolutionSet) -> SolutionSet:
    problem = solutions.problem
    if (
        problem.expectation
        and solutions.status == "complete"
        and (found := unmet(problem, solutions.count))
    ):
        fault = UnexpectedCountError(found)
        fault.solutions = solutions
        raise fault
    return solutions


def _solutions(count: int) -> str:
    return f"{exact(count)} solutions" if 1 < count < 10**60 else counted(count, "solution")
