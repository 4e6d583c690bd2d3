"""One search over one network, in slices of work, so that it can be watched and stopped."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Final, NamedTuple

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.recording import (
    EMPTY,
    Recording,
    join_recordings,
    multiply_recordings,
    recording_of,
)
from cspdsl.engine._kernel import Bundling, Kernel, Ordering, Technique
from cspdsl.engine.fusing import FUSING, fused
from cspdsl.engine.options import Obstacle, Options, Progress, Stats
from cspdsl.engine.planning import Plan, Portfolio, plans
from cspdsl.model.budget import Budget, LimitError, Status
from cspdsl.model.diagnostics import error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.platform import resident_megabytes
from cspdsl.model.problem import Constraint, Problem
from cspdsl.network.lowering import Lowering
from cspdsl.network.network import Formula, Network, Program

if TYPE_CHECKING:
    from cspdsl.engine.boolean._search import ClauseSearch
    from cspdsl.engine.sweep.implicit import Implicit

SLICE: Final = 4_000_000  # units of work, some tens of milliseconds
STOPS: Final = (LimitError, KeyboardInterrupt, MemoryError)

_PROBING: Final = 20_000_000
_LEAST_PROBED: Final = 50  # variables
_SALVAGE_SECONDS: Final = 0.1


class Found(NamedTuple):
    status: Status
    solutions: Recording | int
    implicit: tuple[Implicit, ...] = ()  # over the columns that a recording lacks

    @property
    def is_empty(self) -> bool:
        found = self.solutions
        return found == 0 if isinstance(found, int) else found.root == EMPTY

    def plus(self, other: Found) -> Found:
        """The union with other solutions of the same columns."""
        a, b = self.solutions, other.solutions
        status = other.status if self.status == "complete" else self.status
        if isinstance(a, Recording) and isinstance(b, Recording):
            return Found(status, join_recordings([a, b]))
        assert isinstance(a, int) and isinstance(b, int)
        return Found(status, a + b)

    def times(self, other: Found) -> Found:
        """The product with the solutions of other columns."""
        a, b = self.solutions, other.solutions
        if other.status == "complete" and not other.is_empty:
            other = other._replace(status=self.status)
        if isinstance(a, Recording) and isinstance(b, Recording):
            return other._replace(solutions=multiply_recordings([a, b]))
        assert isinstance(a, int) and isinstance(b, int)
        return other._replace(solutions=a * b)


def status_of(stop: BaseException) -> Status:
    if isinstance(stop, LimitError):
        return stop.status
    return "memory" if isinstance(stop, MemoryError) else "interrupted"


def _name(technique: Technique) -> str:
    return technique.name.lower().replace("_", "-")


def nothing(options: Options) -> Recording | int:
    return recording_of([], EMPTY) if options.record else 0


def as_asked(solutions: Recording, width: int, options: Options) -> Recording | int:
    """The recording, or its count where nothing is to be recorded."""
    return solutions if options.record else Diagram(*solutions, width).count()


def cache_room(options: Options) -> int:
    if options.budget.memory is None:
        return options.cache_bytes
    spare = options.budget.memory - resident_megabytes()
    return min(options.cache_bytes, int(max(spare, 0) * 2**20) // (3 * options.jobs))


def tabulate(program: Program, budget: Budget) -> int:
    sizes = [len(variable.domain) for variable in program.scope]
    formula = Formula(tuple(range(len(sizes))), program)
    return Kernel(Network(sizes, [0] * len(sizes), constraints=[formula]), budget.check).tabulate()


def lower(problem: Problem, columns: list[int], options: Options) -> Lowering:
    sizes = [len(variable.domain) for variable in problem.variables]
    lowering = Lowering(
        Network(sizes, columns, impossible=0 in sizes, names=[v.name for v in problem.variables]),
        partial(tabulate, budget=options.budget),
        options.budget,
        pairwise=options.search != "auto",
    )
    for constraint in problem.constraints:
        require(lowering, constraint)
    return lowering


def require(lowering: Lowering, constraint: Constraint) -> None:
    try:
        lowering.require(constraint.expr)
    except NumberTooLargeError as large:
        raise error("limit", str(large), constraint.span) from None


@dataclass
class Meter:
    """The work of all the searches of one run."""

    nodes: int = 0
    checks: int = 0
    work: int = 0
    seconds: float = 0.0
    techniques: set[str] = field(default_factory=set)
    obstacle: Obstacle | None = None

    @property
    def stats(self) -> Stats:
        stats = Stats(self.nodes, self.checks, self.seconds)
        stats.techniques = tuple(sorted(self.techniques))
        stats.obstacle = self.obstacle
        return stats

    @contextmanager
    def timing(self) -> Iterator[None]:
        origin = time.perf_counter() - self.seconds  # so that these may nest
        try:
            yield
        finally:
            self.seconds = time.perf_counter() - origin

    @contextmanager
    def counting(self, kernel: Kernel | ClauseSearch) -> Iterator[None]:
        nodes, checks, work = kernel.nodes, kernel.checks, kernel.work
        try:
            yield
        finally:
            self.nodes += kernel.nodes - nodes
            self.checks += kernel.checks - checks
            self.work += kernel.work - work
            if isinstance(kernel, Kernel):
                self.techniques.update(map(_name, kernel.techniques))


class _Watch:
    """What the kernel polls. It is apart from the search so that the two form no cycle."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget

    def __call__(self) -> None:
        self.budget.check()


class Search:
    """With `plan`, that one goes first, and no other is made unless it is needed."""

    def __init__(
        self, network: Network, options: Options, meter: Meter, plan: Plan | None = None
    ) -> None:
        self._first_plan = plan
        self._network = network
        self._options = options
        self._meter = meter
        self._watch = _Watch(options.budget)
        self._portfolio: Portfolio | None = None
        # The kernel that leads, or has finished. None where there is clearly no solution.
        self.kernel = None if network.impossible else self._presolved(network)

    @property
    def plan(self) -> Plan:
        assert self._portfolio is not None
        return self._portfolio.leader.plan

    def _presolved(self, network: Network) -> Kernel | None:
        options = self._options
        adaptive = options.search == "auto"
        lookahead, bundling = ("mac", "dnpi") if adaptive else options.search.split("-")[:2]
        kernel = Kernel(
            network,
            self._watch,
            adaptive=adaptive,
            mac=lookahead == "mac",
            bundling=Bundling[bundling.upper()],
            first=options.first,
            extra=options.extra,
            record=options.record,
            cache_bytes=cache_room(options),
            without=[technique for technique in Technique if _name(technique) in options.without],
        )
        probes = adaptive and not options.first and len(network.sizes) >= _LEAST_PROBED
        with self._meter.timing(), self._meter.counting(kernel):
            return kernel if kernel.presolve(_PROBING * probes) else None

    def _rival_kernel(self, plan: Plan | None = None) -> Kernel:
        kernel = self._presolved(plan.network if plan and plan.network else self._network)
        assert kernel is not None
        return kernel

    def _plans(self, kernel: Kernel) -> Iterator[Plan]:
        options = self._options
        if options.search != "auto":
            yield Plan(Ordering[options.search.split("-", 2)[2].upper().replace("-", "_")])
            return
        others = plans(kernel, self._network, options)
        yield (first := self._first_plan or next(others))
        yield from self._fused_plan()
        if self._first_plan:
            others = plans(self._rival_kernel(), self._network, options)
        yield from (plan for plan in others if plan != first)

    def _fused_plan(self) -> Iterator[Plan]:
        options = self._options
        if options.record or options.first or self._network.costs or FUSING in options.without:
            return
        kernel = self._rival_kernel()
        with self._meter.timing(), self._meter.counting(kernel):
            network = fused(kernel, self._network, self._watch)
        if network and not network.impossible and (loaded := self._presolved(network)):
            self._meter.techniques.add(FUSING)
            yield next(plans(loaded, network, options))._replace(network=network)

    def advance(self, work: int = SLICE) -> bool:
        """Search on for a while, and say whether the search is done."""
        if self.kernel is None:
            return True
        if self._portfolio is None:
            with self._meter.timing():
                self._portfolio = Portfolio(self.kernel, self._plans(self.kernel))
        runner = self._portfolio.next_runner(self._rival_kernel)
        self.kernel = self._portfolio.leader.kernel
        with self._meter.timing(), self._meter.counting(runner.kernel):
            if runner.advance(work):
                self.kernel = runner.kernel
                return True
        if self._options.progress:
            self._options.progress(Progress(self._meter.nodes, self._portfolio.leader.fraction))
        return False

    def complete(self) -> Found:
        """Search to the end, or until a limit or Ctrl-C."""
        try:
            while not self.advance():
                self._options.budget.check()
        except STOPS as stop:
            return self.stop(stop)
        return self.found()

    def note_obstacle(self, last: bool = True) -> None:
        """Tell the meter where the search stands, in case that is where it ends."""
        if self._portfolio is not None and (names := self._network.names):
            hard = tuple(names[x] for x in self._portfolio.first.kernel.hard_part())
            self._meter.obstacle = Obstacle(hard, self._portfolio.leader.fraction if last else None)

    def stop(self, stop: BaseException) -> Found:
        """What was found. A half-solved product has no solutions, so try briefly to finish it."""
        if self.kernel is None or self._portfolio is None or isinstance(stop, MemoryError):
            return Found(status_of(stop), nothing(self._options))
        self.note_obstacle()
        self._watch.budget = Budget(_SALVAGE_SECONDS)
        self.kernel.salvage()
        with self._meter.timing(), self._meter.counting(self.kernel):
            with suppress(*STOPS):
                self.kernel.advance(100 * SLICE if self._options.record else 0)
            self.kernel.abandon()
        return Found(status_of(stop), self.found().solutions)

    def found(self) -> Found:
        """The answer of a search that is done."""
        if self.kernel is None:
            return Found("complete", nothing(self._options))
        status: Status = "first" if self.kernel.cut_short and self.kernel.count() else "complete"
        if self._options.record:
            return Found(status, Recording(*self.kernel.recording()))
        return Found(status, self.kernel.count())
