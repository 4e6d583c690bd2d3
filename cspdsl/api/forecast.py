"""An exact solve with the estimator beside it, so that a long or a stopped one has a figure."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Final, NoReturn

from cspdsl.api.expecting import as_expected
from cspdsl.engine.goals import Compile, Count, Estimate
from cspdsl.engine.method import SECOND, Outlook, Run, UnsuitedError
from cspdsl.engine.options import Estimated, Options, Outcome
from cspdsl.engine.prepare.parts import setup_work
from cspdsl.engine.scheduler import STOPS, Race, finish
from cspdsl.engine.solver import Solving, run
from cspdsl.model.budget import Budget
from cspdsl.model.depth import deep
from cspdsl.model.problem import Problem

if TYPE_CHECKING:
    from cspdsl.analysis.estimates.figures import Figure
    from cspdsl.api.solutions import SolutionSet

_DELAY: Final = SECOND
_SHARE: Final = 1 / 16
_LAST_SECONDS: Final = 1.5  # of a time limit, and at most a third of it
_CACHE_BYTES: Final = 1 << 26


def with_forecast(problem: Problem, goal: Count | Compile, options: Options) -> Outcome:
    """As `run`. An outcome that was stopped may have an `estimate` of the whole count."""
    if options.search != "auto":
        return run(problem, goal, options)
    if show := options.progress:
        options = replace(options, progress=lambda at: show(at._replace(estimate=rival.statement)))
    exact = Solving(problem, goal, options)
    rival = _Forecast(problem, options, exact)
    try:
        return finish(Race([exact, rival]), options.budget, exact.report, options.patience)
    except STOPS as stop:
        return replace(exact.stopped(stop), estimate=rival.statement)


def described(estimate: Estimated) -> str:
    from cspdsl.analysis.estimates.figures import Figure

    return str(Figure.of(estimate))


@deep
def solve_with_forecast(problem: Problem, budget: Budget) -> tuple[SolutionSet, Figure | None]:
    """For a batch: as `solve`, and with a figure if a limit stopped it."""
    from cspdsl.analysis.estimates.figures import Figure
    from cspdsl.analysis.solved import Solved
    from cspdsl.api.solutions import SolutionSet

    outcome = with_forecast(problem, Compile(), Options(budget=budget))
    if outcome.status == "interrupted":
        raise KeyboardInterrupt
    solutions = as_expected(SolutionSet(Solved.of(problem, outcome), "auto", outcome.stats))
    return solutions, Figure.of(outcome.estimate) if outcome.estimate else None


class _Forecast(Run[NoReturn]):
    """A rival that never wins: it leaves the race once its figure is close."""

    def __init__(self, problem: Problem, options: Options, exact: Solving) -> None:
        self.statement: Estimated | None = None
        self._problem, self._options, self._exact = problem, options, exact
        self._solving: Solving | None = None
        self._delay = _DELAY + setup_work(problem) / _SHARE
        left = options.budget.seconds_left
        self._last_seconds = -math.inf if left is None else min(left / 3, _LAST_SECONDS)

    def advance(self, work: int) -> None:
        if self._solving is None:
            own = Options(budget=self._options.budget, cache_bytes=_CACHE_BYTES)
            self._solving = Solving(self._problem, Estimate(), own)
        if (outcome := self._solving.advance(work)) is not None:
            self.statement = outcome.estimate
            raise UnsuitedError
        if (statement := self._solving.outlook.estimate) and statement().low > -math.inf:
            self.statement = statement()

    @property
    def outlook(self) -> Outlook:
        """The end of a time limit is better spent on it, unless the exact answer seems near."""
        is_late = (self._options.budget.seconds_left or math.inf) < self._last_seconds
        if is_late and self._exact.outlook.done < 0.5:
            return Outlook(share=2)
        return Outlook(delay=self._delay, share=_SHARE)
