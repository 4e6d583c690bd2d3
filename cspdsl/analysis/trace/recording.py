"""The nodes of a named search, as the kernel itself tells them."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Final, Literal, NamedTuple

from cspdsl.analysis.derived import finished
from cspdsl.analysis.trace.blame import Blame, Pruning
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Count, Some
from cspdsl.engine.method import SECOND
from cspdsl.engine.methods.search._kernel import Kernel
from cspdsl.engine.options import Options, Outcome, Stats
from cspdsl.engine.prepare.ranges import narrowed
from cspdsl.engine.solver import prepared, run
from cspdsl.model.budget import Budget
from cspdsl.model.problem import Problem

MOST_NODES: Final = 5000
_PATIENCE: Final = 10 * SECOND  # with the rest of a cut tree, unless there is a time limit


@dataclass
class Step:
    """A node or, at depth 0, the start of a search. An objective takes several searches.

    Sets of values are positions as bits.
    """

    depth: int
    variable: int | None = None
    values: int = 0
    # `promise` chooses afresh without the values that it has tried, and what they alone supported.
    without: dict[int, int] = field(default_factory=dict)
    prunings: list[Pruning] = field(default_factory=list)
    outcome: Literal["open", "dead end", "solution"] = "open"
    emptied: int | None = None  # the variable that a dead end leaves no value
    solutions: int = 0
    nodes: int = 0  # so far
    checks: int = 0


class Totals(NamedTuple):
    nodes: int
    checks: int
    solutions: int


class Trace(NamedTuple):
    search: str
    problem: Problem  # as the search has it, with a variable for each shown expression
    steps: list[Step]
    is_cut: bool
    totals: Totals | None  # None if the search is too long to wait for


class _CutError(Exception):
    pass


class _Recorder:
    def __init__(self, problem: Problem, columns: list[int], options: Options, most: int) -> None:
        self.steps: list[Step] = []
        self._columns, self._most = columns, most
        self._blame, self._mac = Blame(problem, options.budget), options.search.startswith("mac")
        self._declared = [(1 << len(variable.domain)) - 1 for variable in problem.variables]
        self._kernel: Kernel | None = None
        self._earlier = Stats()  # of the kernels before this one
        self._path: list[tuple[Step, list[int]]] = []  # each with the domains that it leaves
        self._before: list[int] = []

    def __call__(
        self, kernel: Kernel, depth: int, index: int, values: int, holds: bool | None
    ) -> None:
        if holds is None and self._earlier.nodes + kernel.nodes > self._most:
            raise _CutError
        domains = list(map(kernel.domain, range(len(kernel.sizes()))))
        if kernel is not self._kernel:
            self._start(kernel, domains)
        if holds is None:
            self._before = domains.copy()
            return
        del self._path[depth:]
        step, before, above = Step(depth, index, values), self._before, self._path[-1][1]
        step.without = {
            at: old & ~new
            for at, (old, new) in enumerate(zip(above, before, strict=True))
            if old != new
        }
        before[index] = domains[index] = values & -values  # its first value stands for a bundle
        step.prunings = self._blame.prunings(before, domains, index)
        self._path.append((step, domains))
        taken = {own.variable: own.values for own, _ in self._path if own.variable is not None}
        if not holds:
            future = set(range(len(domains))) - taken.keys()
            last = self._blame.wipe_out(domains, index, future, self._mac)
            step.outcome, step.emptied = "dead end", last[0].variable if last else None
            step.prunings += last
        elif len(taken) == len(domains):
            sizes = (own.bit_count() for at, own in taken.items() if self._columns[at] >= 0)
            step.outcome, step.solutions = "solution", math.prod(sizes)
        step.nodes = self._earlier.nodes + kernel.nodes
        step.checks = self._earlier.checks + kernel.checks
        self.steps.append(step)

    def _start(self, kernel: Kernel, domains: list[int]) -> None:
        if old := self._kernel:
            self._earlier = Stats(
                self._earlier.nodes + old.nodes, self._earlier.checks + old.checks
            )
        unused = self._declared[len(domains) :]
        prunings = self._blame.prunings(self._declared, domains + unused, None)
        root = Step(0, prunings=prunings, nodes=self._earlier.nodes, checks=self._earlier.checks)
        self._kernel, self._path = kernel, [(root, domains)]
        self.steps.append(root)


def trace(problem: Problem, search: str, first: bool, most: int, budget: Budget) -> Trace:
    """The first `most` nodes, and the totals of the whole search."""
    options, goal = Options(search, budget), Some() if first else Count()
    task, _ = prepared(narrowed(problem, options)[0], options)
    recorder = _Recorder(task.problem, task.column_of, options, most)
    outcome: Outcome | None = None
    try:
        outcome, is_cut = finished(run(problem, goal, replace(options, tracer=recorder))), False
    except _CutError:  # the rest is far quicker with nobody listening
        patience, is_cut = _PATIENCE if budget.seconds_left is None else math.inf, True
        with suppress(TooLargeError):
            outcome = finished(run(problem, goal, replace(options, patience=patience)))
    steps = recorder.steps or [Step(0, outcome="open" if _found(outcome) else "dead end")]
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        is_leaf = following.depth <= step.depth if following else not is_cut and step.depth > 0
        if is_leaf and step.outcome == "open":  # `promise` saw that no value could hold
            step.outcome = "dead end"
    totals = Totals(*outcome.stats[:2], _found(outcome)) if outcome else None
    return Trace(search, task.problem, steps, is_cut, totals)


def _found(outcome: Outcome | None) -> int:
    if outcome is None:
        return 0
    return outcome.found if isinstance(outcome.found, int) else outcome.whole().count
