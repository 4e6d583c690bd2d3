"""The search and the sweep take turns on a problem. Every choice follows counters, never clocks.

The search has a head start, so an easy problem gets an explicit diagram. After it, each large
independent part is also swept, for as long as that looks the shorter way. A part that the sweep
finishes is taken out of the problem, and the search begins again on the rest.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Final, TypeAlias

from cspdsl.engine.options import Options, Progress
from cspdsl.engine.search import SLICE, Found, Meter, nothing
from cspdsl.model.problem import PackedConstraints, Problem
from cspdsl.model.values import Domain
from cspdsl.network.network import HIDDEN, SILENT

if TYPE_CHECKING:
    from cspdsl.engine.sweep.contest import Entry

# Runs to the end, and reports to `Options.progress` between slices of work.
Searcher: TypeAlias = Callable[[Problem, list[int], Options, Meter], Found]

SWEEP: Final = "sweep"
HEAD_START: Final = "head-start"  # without it, every part that can be swept is

# In units of work, of which a second has some 150 million.
_HEAD_START: Final = 4_000_000
_WORTH_SWEEPING: Final = 60_000_000  # what the search must seem to have left
_FOR_A_DIAGRAM: Final = 4  # times as much of both, since a search's bundles are larger
_WORK_OF_A_CONSTRAINT: Final = 8_000  # to split the problem, and to make its circuit
_WORK_OF_A_CLAUSE: Final = 200_000  # of a Boolean model, which a sweep seldom suits


def may_sweep(options: Options) -> bool:
    return options.search == "auto" and not options.first and SWEEP not in options.without


def head_start(problem: Problem, options: Options) -> int:
    if HEAD_START in options.without:
        return 0
    boolean = problem.features or isinstance(problem.constraints, PackedConstraints)
    each = _WORK_OF_A_CLAUSE if boolean else _WORK_OF_A_CONSTRAINT
    return _HEAD_START * (_FOR_A_DIAGRAM if options.record else 1) + each * len(problem.constraints)


def race(
    problem: Problem, column_of: list[int], options: Options, meter: Meter, search: Searcher
) -> Found:
    if not may_sweep(options):
        return search(problem, column_of, options, meter)
    return _Race(problem, column_of, options, meter).run(search)


class _OvertakenError(Exception):
    """Ends a search, since a part of its problem has been swept."""


class _Race:
    def __init__(
        self, problem: Problem, column_of: list[int], options: Options, meter: Meter
    ) -> None:
        self._problem, self._column_of = problem, column_of
        self._options, self._meter = options, meter
        self._entries: list[Entry] | None = None
        self._swept: list[Entry] = []
        self._searched = self._since_start = self._head_start = self._seen = 0

    def run(self, search: Searcher) -> Found:
        options = replace(self._options, progress=self._between_slices)
        while all(entry.count for entry in self._swept):
            problem, column_of = self._rest()
            self._since_start, self._seen = 0, self._meter.work
            self._head_start = head_start(problem, options)
            try:
                if not self._head_start:
                    self._sweep(math.inf, math.inf)
                found = search(problem, column_of, options, self._meter)
            except _OvertakenError:
                continue
            if isinstance(found.solutions, int):
                factor = math.prod(entry.count or 0 for entry in self._swept)
                return found._replace(solutions=found.solutions * factor)
            parts = (entry.part for entry in self._swept if entry.part and found.solutions.root)
            return found._replace(implicit=tuple(parts))
        return Found("complete", nothing(options))

    def _rest(self) -> tuple[Problem, list[int]]:
        """A swept variable stays, with one value and no column, so that no index moves."""
        problem = self._problem
        if not self._swept:
            return problem, self._column_of
        variables, column_of = list(problem.variables), list(self._column_of)
        unseen, one = HIDDEN if HIDDEN in column_of else SILENT, Domain((0,))
        for index in (index for entry in self._swept for index in entry.variables):
            variables[index], column_of[index] = replace(variables[index], domain=one), unseen
        taken = {number for entry in self._swept for number in entry.constraints}
        kept = tuple(c for number, c in enumerate(problem.constraints) if number not in taken)
        return replace(problem, variables=tuple(variables), constraints=kept), column_of

    def _between_slices(self, progress: Progress) -> None:
        if self._options.progress:
            self._options.progress(progress)
        work = self._meter.work - self._seen or SLICE  # other jobs report theirs only at the end
        self._searched += work
        self._since_start += work
        share = progress.fraction
        left = self._since_start * (1 - share) / share if share else math.inf
        worth = _WORTH_SWEEPING * (_FOR_A_DIAGRAM if self._options.record else 1)
        if self._since_start >= self._head_start and (left >= worth or self._entries):
            self._sweep(self._searched, left)
        self._seen = self._meter.work

    def _sweep(self, searched: float, left: float) -> None:
        if self._entries is None:
            from cspdsl.engine.sweep.contest import entries

            self._entries = entries(self._problem, self._column_of, self._options)
        while due := [entry for entry in self._entries if entry.is_due(searched, left)]:
            entry = min(due, key=lambda entry: entry.work)
            if entry.advance(self._meter):
                self._entries.remove(entry)
                if entry.count is not None:
                    self._swept.append(entry)
                    raise _OvertakenError
