"""Runs for the pieces of a task: independent parts multiply, and disjoint cases add up."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from threading import Lock
from typing import TypeVar

from cspdsl.diagram.recording import Recording, join_recordings, multiply_recordings
from cspdsl.engine.meter import Meter, meter
from cspdsl.engine.method import Outlook, Result, Run

_T = TypeVar("_T")


def _extent(results: Sequence[Result]) -> Result:
    extents = {result.extent for result in results}
    return Result(0, "partial" if "partial" in extents else max(extents, default="all"))


def _recordings(results: Sequence[Result]) -> list[Recording]:
    return [result.solutions for result in results if isinstance(result.solutions, Recording)]


def _counts(results: Sequence[Result]) -> list[int]:
    return [result.solutions for result in results if isinstance(result.solutions, int)]


def product_of(results: Sequence[Result]) -> Result:
    if empty := [result for result in results if result.is_empty]:
        return empty[0]
    recordings = _recordings(results)
    return _extent(results)._replace(
        solutions=multiply_recordings(recordings) if recordings else math.prod(_counts(results)),
        implicit=tuple(part for result in results for part in result.implicit),
    )


def union_of(results: Sequence[Result]) -> Result:
    assert not any(result.implicit for result in results)
    recordings = _recordings(results)
    solutions = join_recordings(recordings) if recordings else sum(_counts(results))
    return _extent(results)._replace(solutions=solutions)


class _Pieces(Run[Result]):
    """`weights` are the pieces' shares of the work."""

    def __init__(self, runs: Iterable[Run[Result]], weights: Sequence[float] = ()) -> None:
        self._open = dict(enumerate(runs))
        self._weights = weights or [1] * len(self._open)
        self._results: dict[int, Result] = {}
        self._total, self._done = sum(self._weights) or 1, 0.0
        self._underway = [0] if self._open else []

    def _close(self, number: int, result: Result) -> None:
        del self._open[number]
        self._results[number] = result
        self._done += self._weights[number]

    def _all(self) -> list[Result]:
        return [self._results[number] for number in sorted(self._results)]

    @property
    def outlook(self) -> Outlook:
        outlooks = {n: self._open[n].outlook for n in self._underway if n in self._open}
        done = self._done + sum(self._weights[n] * own.done for n, own in outlooks.items())
        first = next(iter(outlooks.values()), Outlook())
        return Outlook(needs=first.needs, done=done / self._total, stuck_on=first.stuck_on)


class Product(_Pieces):
    """Parts are solved in turn, and one with no solution ends them all."""

    def advance(self, work: int) -> Result | None:
        number = next(iter(self._open))
        if (result := self._open[number].advance(work)) is not None:
            self._close(number, result)
            if result.is_empty or not self._open:
                return product_of(self._all())
            self._underway = [number + 1]
        return None

    def so_far(self) -> Result | None:
        results = self._all()
        for run in self._open.values():
            if (found := run.so_far()) is None:
                return None
            results.append(found)
        return product_of(results)


class Union(_Pieces):
    """Cases are solved in turn, or in lockstep on the threads that are free."""

    def advance(self, work: int) -> Result | None:
        jobs = meter().jobs
        self._underway = list(self._open)[: 2 * jobs if jobs > 1 else 1]
        runs = [self._open[number] for number in self._underway]
        found = side_by_side(runs, work)
        for number, result in zip(self._underway, found, strict=True):
            if result is not None:
                self._close(number, result)
        is_enough = any(result and result.extent == "enough" for result in found)
        return union_of(self._all()) if is_enough or not self._open else None

    def so_far(self) -> Result | None:
        found = (self._open[number].so_far() for number in self._underway if number in self._open)
        results = [*self._all(), *filter(None, found)]
        return union_of(results)._replace(extent="partial") if results else None


def side_by_side(runs: Sequence[Run[_T]], work: int) -> list[_T | None]:
    """Each gets the same work, so the outcome does not depend on which thread is quicker."""
    if len(runs) == 1:
        return [runs[0].advance(work)]
    from concurrent.futures import ThreadPoolExecutor, wait

    def turn(run: Run[_T], own: Meter, busy: Lock) -> _T | None:
        with busy, own.in_force():
            return None if is_over else run.advance(work)

    whole, is_over = meter(), False
    meters = [Meter(jobs=max(whole.jobs // len(runs), 1)) for _ in runs]
    locks, threads = [Lock() for _ in runs], ThreadPoolExecutor(whole.jobs)
    try:
        each = zip(runs, meters, locks, strict=True)
        futures = [threads.submit(copy_context().run, partial(turn, *own)) for own in each]
        wait(futures)
        return [future.result() for future in futures]
    finally:
        # After Ctrl-C the caller takes each run's findings, so no thread may still be in one.
        # A join will not do: once interrupted, it may take a live thread for ended.
        is_over = True
        while locks:
            with suppress(KeyboardInterrupt), locks[-1]:
                locks.pop()
        threads.shutdown()
        for own in meters:
            whole.add(own, min(whole.jobs, len(runs)))
