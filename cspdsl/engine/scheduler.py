"""The one scheduler. It gives turns by counted work, so that every run of a problem is the same."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Final, Generic, NamedTuple, TypeAlias, TypeVar

from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.meter import Meter, meter
from cspdsl.engine.method import SECOND, Outlook, Run, UnsuitedError
from cspdsl.model.budget import Budget, LimitError

_T = TypeVar("_T")
_U = TypeVar("_U")

TOO_LARGE: Final = "this part of the set is too large to be worked out for that question"
STOPS: Final = (LimitError, KeyboardInterrupt, MemoryError)
SLICE = 4_000_000  # the work of a turn: some tens of milliseconds
_FIRST_TURN: Final = 500_000  # among rivals, one of which may need far less than a slice
_LEAST_TURN: Final = 1000
_AT_ONCE: Final = Outlook()
_SHORT: Final = 2 * SECOND  # up to here, a run may well take as long again
_LEAST_EVIDENCE: Final = 1e-4  # a smaller share of a search says nothing about its length


def finish(
    run: Run[_T],
    budget: Budget,
    watch: Callable[[], None] | None = None,
    patience: float = math.inf,
) -> _T:
    """Give turns until there is a result. Between them it checks limits and reports progress.

    Raises one of STOPS, or TooLargeError once the run gives up or needs more than `patience`.
    """
    counter, allowance = meter(), _ALLOWANCE.get(None)

    def check() -> None:
        if watch:
            watch()
        budget.check()

    with counter.in_force(), budget.in_force(), _checking(check):
        start = counter.work
        while True:
            before = counter.work
            try:
                if (result := run.advance(SLICE)) is not None:
                    return result
            except UnsuitedError:
                raise TooLargeError(TOO_LARGE) from None
            finally:
                if allowance:
                    allowance.left -= counter.work - before
            check()
            needs = run.outlook.needs if allowance or patience < math.inf else 0
            if counter.work - start + needs > patience:
                raise TooLargeError(TOO_LARGE)
            if allowance and allowance.left < needs:
                raise _OutOfTurnError


_CHECK: ContextVar[Callable[[], None]] = ContextVar("check")


@contextmanager
def _checking(check: Callable[[], None]) -> Iterator[None]:
    token = _CHECK.set(check)
    try:
        yield
    finally:
        _CHECK.reset(token)


def checkpoint() -> None:
    """For a run in a long turn: what `finish` does between turns. It may raise one of STOPS."""
    _CHECK.get()()


def work_left(outlook: Outlook, spent: float) -> float:
    """By the rate so far. The end of a search is never as near as it can look."""
    if (done := outlook.done) <= _LEAST_EVIDENCE:
        return math.inf
    return max(spent * (1 - done) / done, spent / 4, min(spent, _SHORT))


class Race(Run[_T]):
    """Rivals for one result: the first to finish gives it.

    The first run leads, until another seems to have under half as much left. The leader has at
    least a full share, and no rival gets a turn that needs more than the leader has left.
    """

    def __init__(self, runs: Iterable[Run[_T]]) -> None:
        self._spent = dict.fromkeys(runs, 0)

    def _due(self) -> tuple[Run[_T], Outlook]:
        outlooks = {run: run.outlook for run in self._spent}
        left = {run: work_left(outlooks[run], spent) for run, spent in self._spent.items()}
        leader, nearest = next(iter(left)), min(left, key=left.__getitem__)
        if 2 * left[nearest] < left[leader]:
            leader, self._spent = nearest, {nearest: 0} | self._spent

        def due_at(run: Run[_T]) -> float:
            delay, share, needs, *_ = outlooks[run]
            if run is leader:
                return delay + self._spent[run] / max(share, 1)
            return delay + self._spent[run] / share if needs < left[leader] else math.inf

        run = min(self._spent, key=due_at)
        return run, outlooks[leader]._replace(needs=outlooks[run].needs)

    def advance(self, work: int) -> _T | None:
        if not self._spent:
            raise UnsuitedError
        run, counter = self._due()[0], meter()
        if len(self._spent) > 1:
            work = min(work, max(_FIRST_TURN, self._spent[run]))
        before = counter.work
        try:
            result = run.advance(work)
        except UnsuitedError:
            del self._spent[run]
            return None
        self._spent[run] += max(counter.work - before, _LEAST_TURN)
        return result

    @property
    def outlook(self) -> Outlook:
        return self._due()[1] if self._spent else Outlook()

    def so_far(self) -> _T | None:
        return next((found for run in self._spent if (found := run.so_far()) is not None), None)


class Trial(NamedTuple, Generic[_T]):
    """For a script to yield: a run whose result is the script's, if it comes within this work."""

    run: Run[_T]
    work: float


Steps: TypeAlias = Generator[Run[Any] | Trial[_T], Any, _T | Run[_T]]


class Script(Run[_T]):
    """A run written as a generator. It yields each run whose result it needs, and is sent that.

    It returns its result, or a last run to give it. A stopped run's `so_far` never enters the
    generator, so nothing can be concluded from it. `terms` replace those of its runs' outlooks.
    """

    def __init__(self, steps: Steps[_T], until_then: Outlook = _AT_ONCE, **terms: float) -> None:
        self._until_then = until_then
        self._steps: Steps[_T] | None = steps
        self._terms: dict[str, Any] = terms
        self._run: Run[Any] | None = None
        self._trial: Run[_T] | None = None
        self._trial_left = 0.0

    def advance(self, work: int) -> _T | None:
        counter, found = meter(), None
        until, is_idle = counter.work + work, self._run is None
        while True:
            if (run := self._run) is not None:
                before, is_trial = counter.work, run is self._trial and self._steps is not None
                turn = min(until - before, self._trial_left) if is_trial else until - before
                found = run.advance(max(int(turn), 1))
                self._trial_left -= max(counter.work - before, _LEAST_TURN)
                if found is not None and (is_trial or self._steps is None):
                    return found  # type: ignore[no-any-return]
                if found is None and not (is_trial and self._trial_left <= 0):
                    return None
            assert self._steps is not None
            self._run = None
            try:
                step = self._steps.send(found)
            except StopIteration as end:
                self._steps, step = None, end.value
                if not isinstance(step, Run):
                    return step  # type: ignore[no-any-return]
            if isinstance(step, Trial):
                self._trial, self._trial_left = step
            self._run = step.run if isinstance(step, Trial) else step
            if is_idle:  # the first run has a whole turn, or nothing could be told of its end
                until, is_idle = counter.work + work, False
            outlook = self._run.outlook  # the scheduler is asked again where that has news
            if counter.work >= until or outlook.delay > 0 or outlook.needs > until - counter.work:
                return None

    @property
    def outlook(self) -> Outlook:
        return (self._run.outlook if self._run else self._until_then)._replace(**self._terms)

    def so_far(self) -> _T | None:
        last = self._run if self._steps is None and self._run is not self._trial else None
        return Race(filter(None, (last, self._trial))).so_far()


def later(make: Callable[[], Run[_T]], until_then: Outlook = _AT_ONCE, **terms: float) -> Run[_T]:
    """A run that is not made before its first turn."""

    def steps() -> Steps[_T]:
        yield from ()
        return make()

    return Script(steps(), until_then, **terms)


class Known(Run[_T]):
    def __init__(self, result: _T) -> None:
        self._result = result

    def advance(self, work: int) -> _T:
        return self._result

    def so_far(self) -> _T:
        return self._result


class Mapped(Run[_U], Generic[_T, _U]):
    """A run with a function applied to its result, and to its `so_far` likewise."""

    def __init__(self, run: Run[_T], function: Callable[[_T], _U]) -> None:
        self._run, self._function = run, function

    def advance(self, work: int) -> _U | None:
        return None if (found := self._run.advance(work)) is None else self._function(found)

    @property
    def outlook(self) -> Outlook:
        return self._run.outlook

    def so_far(self) -> _U | None:
        return None if (found := self._run.so_far()) is None else self._function(found)


class _Allowance:
    def __init__(self, left: float) -> None:
        self.left = left


class _OutOfTurnError(Exception):
    pass


_ALLOWANCE: ContextVar[_Allowance] = ContextVar("allowance")


class Restarts(Run[_T]):
    """A function that calls `finish` and cannot pause: it is cut off, and tried with more work."""

    def __init__(self, function: Callable[[], _T]) -> None:
        self._function, self._work = function, 2 * SECOND

    def advance(self, work: int) -> _T | None:
        allowance = _Allowance(self._work)
        token = _ALLOWANCE.set(allowance)
        try:
            with Meter().in_force():
                return self._function()
        except _OutOfTurnError:
            return None
        except TooLargeError:
            raise UnsuitedError from None
        finally:
            _ALLOWANCE.reset(token)
            meter().work += int(self._work - allowance.left)
            self._work *= 4

    @property
    def outlook(self) -> Outlook:
        return Outlook(delay=(self._work - 2 * SECOND) / 2)
