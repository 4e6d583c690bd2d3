"""The estimator and the exact methods on one question. Whichever is done first answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Final, Generic, NamedTuple, TypeVar

from cspdsl.analysis.estimates.figures import Figure
from cspdsl.analysis.estimates.weighing import by_column, refusing_bad_weights
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Compile, Count, Estimate
from cspdsl.engine.meter import meter
from cspdsl.engine.method import SECOND, Outlook, Run, UnsuitedError
from cspdsl.engine.methods import Technique
from cspdsl.engine.options import Column, Draw, Estimated, Options, Outcome, Progress, Stats
from cspdsl.engine.scheduler import (
    STOPS,
    Known,
    Mapped,
    Race,
    Restarts,
    Script,
    Steps,
    Trial,
    finish,
)
from cspdsl.engine.solver import Solving
from cspdsl.model.budget import Status
from cspdsl.model.problem import Problem, Shown

_T = TypeVar("_T")

_HEAD_START: Final = 0.15 * SECOND  # of the exact methods
_SHARE: Final = 12  # the estimator's work runs fast, so this leaves them a quarter of the time
_EXACT_WORK: Final = 3 * SECOND
_NO_ERROR: Final = 1e-6  # bits


class Exact(NamedTuple, Generic[_T]):
    answer: _T
    stats: Stats


class Drawn(NamedTuple):
    figure: Figure
    columns: tuple[Column, ...]
    draws: tuple[Draw, ...]  # whose rows may have further columns
    status: Status  # "first" once it has all that was asked for
    stats: Stats


class _Retiring(Run[_T]):
    """The exact methods' memory grows with their work, so they give way to a good estimate."""

    def __init__(self, run: Run[_T], has_interval: Callable[[], bool]) -> None:
        self._run, self._has_interval, self._spent = run, has_interval, 0

    def advance(self, work: int) -> _T | None:
        if self._spent > _EXACT_WORK and self._has_interval():
            raise UnsuitedError
        before, found = meter().work, self._run.advance(work)
        self._spent += meter().work - before
        return found

    @property
    def outlook(self) -> Outlook:
        return self._run.outlook


def counting(problem: Problem, options: Options) -> Run[Exact[Any]]:
    return Mapped(Solving(problem, Count(), options), lambda done: Exact(done.found, done.stats))


def asking(
    problem: Problem, options: Options, question: Callable[[Solved], _T], known: Solved | None
) -> Run[Exact[_T]]:
    """A question to the whole set. It drops out of a race if the set cannot answer it."""

    def steps() -> Steps[Exact[_T]]:
        solved, stats = known, Stats()
        if solved is None:
            uncut = replace(options, without=frozenset({Technique.RECUT}))
            outcome = yield Solving(problem, Compile(), uncut)
            solved, stats = Solved.of(problem, outcome), outcome.stats
        return Restarts(lambda: Exact(question(solved), stats))

    return Script(steps())


def raced(
    exact: Run[Exact[_T]],
    problem: Problem,
    goal: Estimate,
    options: Options,
    weighted: bool,
    further: tuple[Shown, ...] = (),
) -> Exact[_T] | Drawn:
    """`further` columns depend on the others, and follow them in the rows. A limit is no error."""
    own = replace(options, search="auto", executor=None, progress=None)
    started: list[Solving] = []

    def drawn(outcome: Outcome) -> Drawn:
        found = outcome.estimate
        is_empty = found is None and outcome.status == "complete"
        figure = Figure.exactly(0) if is_empty else Figure.of(found, weighted)
        draws = found.draws if found else ()
        return Drawn(figure, outcome.columns, draws, outcome.status, outcome.stats)

    def estimating() -> Steps[Exact[_T] | Drawn]:
        wider, aim = replace(problem, shown=problem.columns + further) if further else problem, goal
        if weighted:
            wider, weights = by_column(wider)
            aim = replace(goal, weights=weights)
            yield from refusing_bad_weights(problem, own)
        started.append(Solving(wider, aim, own))
        outcome = yield started[0]
        found = outcome.estimate
        if found and found.high is not None and found.high - found.low < _NO_ERROR:
            settled.append(drawn(outcome))
            yield Trial(exact, SECOND)  # it saw the whole tree, so the exact answer is near
        return Known(drawn(outcome))

    def statement() -> Estimated:
        so_far = started[0].outlook.estimate if started else None
        return so_far() if so_far else Estimated(-math.inf, -math.inf, None)

    def report() -> None:
        if options.progress and started:
            options.progress(Progress(0, 0, estimate=statement()))

    settled: list[Drawn] = []
    rival = Script(estimating(), delay=_HEAD_START, share=_SHARE)
    race: Run[Exact[_T] | Drawn] = Race(
        [_Retiring(exact, lambda: statement().high is not None), rival]
    )
    try:
        return finish(race, options.budget, report)
    except TooLargeError:
        raise TooLargeError("this is too large both to work out and to estimate") from None
    except STOPS as stop:
        if settled:
            return settled[0]
        return drawn((started[0] if started else Solving(problem, goal, own)).stopped(stop))
