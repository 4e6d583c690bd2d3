"""Estimates, for problems that are too hard to count."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Final

from cspdsl.analysis.estimates.figures import Figure
from cspdsl.analysis.estimates.questions import Answer, Questions, Spread
from cspdsl.analysis.estimates.shares import Mean, Share
from cspdsl.analysis.picking.sampling import random_of
from cspdsl.analysis.spread.distribution import Distribution
from cspdsl.api.expecting import unmet
from cspdsl.api.loading import require_problem
from cspdsl.api.rows import Rows
from cspdsl.api.saved.origin import known_solutions
from cspdsl.api.solutions import SolutionSet
from cspdsl.api.spaces import Space
from cspdsl.engine.options import Options, Progress
from cspdsl.model.budget import Budget, raise_stop
from cspdsl.model.depth import deep
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.problem import Problem
from cspdsl.model.values import Domain, Number, Value

__all__ = ["Answer", "Estimate", "Figure", "Mean", "Questions", "Share", "Spread", "estimate"]

ERROR: Final = 5.0  # percent
TIMEOUT: Final = 10.0
_CACHE_BYTES: Final = 1 << 26  # of the exact methods, so that a long run's memory stays flat
_MOST_UNSEEN: Final = 1000  # values; of a longer domain, only those that were drawn are listed


def questions(
    problem: Problem,
    error: float,
    seed: Any,
    timeout: float | None,
    memory: float | None,
    **more: Any,
) -> Questions:
    """For the commands too. The limits run from now."""
    require_problem(problem)
    if not 0 < error < math.inf:
        raise ValueError("the error must be a number of percent above 0")
    options = Options(budget=Budget(timeout, memory), cache_bytes=_CACHE_BYTES, **more)
    known = known_solutions(problem, options.search)
    seed = random_of(seed).getrandbits(63)
    return Questions(problem, options, error / 100, seed, known.solved if known else None)


def set_of(answer: Answer) -> SolutionSet:
    """For printing the answer's rows."""
    return SolutionSet(answer.subject, "auto", answer.stats)


def shares_of(spread: Spread, domain: Domain | None = None) -> dict[Value, Share]:
    """In the order of the domain, or else with numbers rising."""
    found = spread.amounts.shares(spread.values)
    if domain is None:
        return {value: found[value] for value in Distribution.of((key, 1) for key in found)}
    listed = (
        domain
        if len(domain) <= _MOST_UNSEEN
        else sorted(found, key=lambda value: domain.find(value) or 0)
    )
    return {value: found.get(value, spread.amounts.unseen) for value in listed}


class Estimate:
    """A number of solutions, or their weight, which is from `low` to `high` in 95% of runs."""

    def __init__(self, figure: Figure, ask: Callable[[], Questions]) -> None:
        self._figure, self._ask = figure, ask

    @property
    def value(self) -> Number | None:
        """None if no solution was seen, though there may be some."""
        return self._figure.value

    @property
    def low(self) -> Number:
        return self._figure.low

    @property
    def high(self) -> Number | None:
        """None where only the lower bound holds."""
        return self._figure.high

    @property
    def exact(self) -> bool:
        return self._figure.exact

    @deep
    def sample(
        self, n: int, seed: int | None = None, *, replace: bool = False, floats: bool = False
    ) -> list[dict[str, Value]]:
        """`n` different solutions, drawn nearly uniformly or by `weight`, in the same limits."""
        answer = _reseeded(self._ask(), seed).sample(n, replace, 0)
        if len(answer.rows) < n or answer.status == "interrupted":
            raise_stop(answer.status)
        return Rows(answer.subject).theirs(answer.rows, floats)

    @deep
    def values(self, *, weighted: bool = False) -> dict[str, Mapping[Value, Share]]:
        """For each value of each variable, its share from 0 to 1: a `value`, `low` and `high`."""
        answer = (asked := self._ask()).values(weighted)
        if not answer.draws or answer.status == "interrupted":
            raise_stop(answer.status)
        both = zip(answer.subject.columns, answer.spreads, strict=True)
        found: Any = {name: shares_of(spread, domain) for (name, domain), spread in both}
        found = asked.problem.keyed(found) if isinstance(asked.problem, Space) else found
        return dict(found)

    def __str__(self) -> str:
        return str(self._figure)

    def __repr__(self) -> str:
        return f"<Estimate: {self}>"


def _reseeded(asked: Questions, seed: int | None) -> Questions:
    return asked if seed is None else replace(asked, seed=random_of(seed).getrandbits(63))


@deep
def estimate(
    problem: Problem,
    *,
    error: float = ERROR,
    seed: int | None = None,
    weighted: bool | None = None,
    timeout: float | None = TIMEOUT,
    memory: float | None = None,
    jobs: int = 1,
    progress: Callable[[Progress], None] | None = None,
) -> Estimate:
    """The number of solutions to within `error` percent, or as close as `timeout` allows.

    It is exact if that comes first. With `weighted` it is their total weight, which a DIMACS file
    with weights asks for by itself.
    """

    def ask() -> Questions:
        return questions(problem, error, seed, timeout, memory, jobs=jobs, progress=progress)

    asked = ask()
    weighted = bool(problem.weights) and (problem.counts_weight if weighted is None else weighted)
    answer = asked.count(weighted)
    if answer.status != "timeout":
        raise_stop(answer.status)
    if answer.figure.exact and not weighted and (faults := unmet(problem, int(answer.figure.low))):
        raise ProblemError(faults)
    return Estimate(answer.figure, ask)
