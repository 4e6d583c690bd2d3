"""The kernel's searches as runs: one for each plan, in a race."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Final, NamedTuple, Protocol

from cspdsl.diagram.recording import EMPTY, Recording, recording_of
from cspdsl.engine.goals import Compile, Count, Some
from cspdsl.engine.meter import meter
from cspdsl.engine.method import Outlook, Result, Run, Task, UnsuitedError
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.search._kernel import Bundling, Kernel, Ordering
from cspdsl.engine.methods.search._kernel import Technique as OwnTechnique
from cspdsl.engine.methods.search.planning import Plan, plans
from cspdsl.engine.options import Options
from cspdsl.engine.scheduler import SLICE, STOPS, Race, later
from cspdsl.model.budget import Budget
from cspdsl.model.diagnostics import error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.platform import resident_megabytes
from cspdsl.model.problem import Constraint, Problem
from cspdsl.network.lowering import Lowering
from cspdsl.network.network import Formula, Network, Program

_PROBING: Final = 20_000_000
_LEAST_PROBED: Final = 50  # variables
_SALVAGE_SECONDS: Final = 0.1
_FIRST_RESTART: Final = 200_000
_RESTART_GROWTH: Final = 1.6
_HEAD_START = 16_000_000  # of the first plan
_RIVAL_SHARE = 1 / 5
_LEAST_NEEDED: Final = 7  # times the work of a leader that gave a rival as much as it has had


class Wanted(NamedTuple):
    """A goal in a search's terms."""

    record: bool = True  # without a diagram there is only the count
    first: bool = False  # stop at the first bundle
    extra: int = 0  # with `first`, how many more branches that have solutions to take

    @property
    def nothing(self) -> Result:
        return Result(recording_of([], EMPTY) if self.record else 0)


def branching(
    task: Task, goal: Count | Compile | Some, search: Callable[[Wanted], Run[Result]]
) -> Run[Result]:
    if not isinstance(goal, Some):
        return search(Wanted(record=isinstance(goal, Compile)))
    return search(Wanted(first=True)) if goal.n == 1 else _Enough(task, goal.n, search)


class _Enough(Run[Result]):
    """Each extra branch adds a solution unless a later part fails, so a few allowances will do."""

    def __init__(self, task: Task, n: int, search: Callable[[Wanted], Run[Result]]) -> None:
        self._task, self._n, self._search = task, n, search
        self._extra, self._run = 0, search(Wanted(first=True))
        self._found: Result | None = None

    def advance(self, work: int) -> Result | None:
        if (found := self._run.advance(work)) is None or found.extent == "all":
            return found
        assert isinstance(found.solutions, Recording)
        if (count := self._task.diagram(found.solutions).count()) >= self._n:
            return found
        self._extra = min(max(2 * self._extra, (self._extra + 1) * self._n // count), 2**62)
        self._found, self._run = found, self._search(Wanted(first=True, extra=self._extra))
        return None

    @property
    def outlook(self) -> Outlook:
        return self._run.outlook

    def so_far(self) -> Result | None:
        return self._run.so_far() or self._found


def cache_room(options: Options) -> int:
    if options.budget.memory is None:
        return options.cache_bytes // min(options.jobs, 2)
    spare = options.budget.memory - resident_megabytes()
    at_once = 2 * options.jobs if options.jobs > 1 else 1
    return min(options.cache_bytes, int(max(spare, 0) * 2**20) // (3 * at_once))


def tabulate(program: Program, budget: Budget) -> int:
    sizes = [len(variable.domain) for variable in program.scope]
    formula = Formula(tuple(range(len(sizes))), program)
    return Kernel(Network(sizes, [0] * len(sizes), constraints=[formula]), budget.check).tabulate()


def lowering_of(problem: Problem, columns: list[int], options: Options) -> Lowering:
    sizes = [len(variable.domain) for variable in problem.variables]
    lowering = Lowering(
        Network(sizes, columns, impossible=0 in sizes, names=[v.name for v in problem.variables]),
        partial(tabulate, budget=options.budget),
        options.budget,
        pairwise=options.search != "auto",
    )
    with meter().untimed():
        for constraint in problem.constraints:
            require(lowering, constraint)
    return lowering


def lower(task: Task) -> Lowering:
    lowering = lowering_of(task.problem, task.column_of, task.options)
    lowering.network.preferred = task.near or []
    return lowering


def require(lowering: Lowering, constraint: Constraint) -> None:
    try:
        lowering.require(constraint.expr)
    except NumberTooLargeError as large:
        raise error("limit", str(large), constraint.span) from None


class _Counters(Protocol):
    @property
    def nodes(self) -> int: ...
    @property
    def checks(self) -> int: ...
    @property
    def work(self) -> int: ...


@contextmanager
def counting(kernel: _Counters) -> Iterator[None]:
    used, nodes, checks, work = meter(), kernel.nodes, kernel.checks, kernel.work
    try:
        yield
    finally:
        used.nodes += kernel.nodes - nodes
        used.checks += kernel.checks - checks
        used.work += kernel.work - work
        if isinstance(kernel, Kernel):
            used.techniques.update(Technique[own.name] for own in kernel.techniques)


class _Watch:
    """What the kernel polls. It is apart from the search so that the two form no cycle."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget

    def __call__(self) -> None:
        self.budget.check()


class Search(Run[Result]):
    """One kernel, which is presolved at once. Give it a `plan` unless `kernel` is None."""

    plan: Plan

    def __init__(self, network: Network, options: Options, wanted: Wanted) -> None:
        self._names, self._wanted, self._watch = network.names, wanted, _Watch(options.budget)
        self._work, self._done, self._restart_at = 0, 0.0, 0
        self._result: Result | None = None
        self.is_rival = False
        self.kernel = None if network.impossible else self._presolved(network, options)

    def _presolved(self, network: Network, options: Options) -> Kernel | None:
        adaptive = options.search == "auto"
        lookahead, bundling = ("mac", "dnpi") if adaptive else options.search.split("-")[:2]
        with meter().untimed():
            kernel = Kernel(
                network,
                self._watch,
                adaptive=adaptive,
                mac=lookahead == "mac",
                bundling=Bundling[bundling.upper()],
                cache_bytes=cache_room(options),
                without=[t for t in OwnTechnique if Technique[t.name] in options.without],
                **self._wanted._asdict(),
            )
        if options.tracer:
            kernel.trace(partial(options.tracer, kernel))
        probes = adaptive and not self._wanted.first and len(network.sizes) >= _LEAST_PROBED
        with counting(kernel):
            return kernel if kernel.presolve(_PROBING * probes) else None

    def advance(self, work: int) -> Result | None:
        if (kernel := self.kernel) is None:
            return self._wanted.nothing
        before, plan = kernel.work, self.plan
        with counting(kernel):
            if not self._restart_at or (plan.restarts and self._work >= self._restart_at):
                kernel.start(plan.ordering, plan.ranks, plan.splits)
                self._restart_at = _FIRST_RESTART + int(self._work * _RESTART_GROWTH)
            is_over = kernel.advance(
                min(work, self._restart_at - self._work) if plan.restarts else work
            )
        self._work, self._done = self._work + kernel.work - before, kernel.fraction
        return self._finished(kernel) if is_over else None

    def _finished(self, kernel: Kernel) -> Result:
        self.kernel, is_cut = None, kernel.cut_short and kernel.count() > 0
        solutions = Recording(*kernel.recording()) if self._wanted.record else kernel.count()
        self._result = Result(solutions, "enough" if is_cut else "all", cost=kernel.cost)
        return self._result

    @property
    def outlook(self) -> Outlook:
        needs = _LEAST_NEEDED * max(_HEAD_START, self._work / _RIVAL_SHARE) if self.is_rival else 0
        if self._done:
            needs = min(needs, self._work * (1 - self._done) / self._done)
        return Outlook(0, _RIVAL_SHARE, needs, self._done, self._stuck_on)

    def _stuck_on(self) -> tuple[str, ...]:
        hard = self.kernel.hard_part() if self.kernel and self._names else ()
        return tuple(self._names[x] for x in hard if x < len(self._names))

    def so_far(self) -> Result | None:
        """A half-solved product has no solutions, so try briefly to finish it."""
        if (kernel := self.kernel) is None or not self._restart_at:
            return self._result
        self._watch.budget = Budget(_SALVAGE_SECONDS)
        kernel.salvage()
        with counting(kernel):
            with suppress(*STOPS):
                kernel.advance(100 * SLICE if self._wanted.record else 0)
            kernel.abandon()
        self._result = self._finished(kernel)._replace(extent="partial")
        return None if self._result.is_empty else self._result


def planned(
    network: Network, options: Options, wanted: Wanted, plan: Plan | None = None
) -> tuple[Run[Result], Plan | None]:
    """A race of plans, and the one that goes first. None says that there is plainly no solution."""
    first = Search(network, options, wanted)
    if first.kernel is None:
        return first, None
    if options.search != "auto":
        first.plan = Plan(Ordering[options.search.split("-", 2)[2].upper().replace("-", "_")])
        return first, first.plan
    others = list(plans(first.kernel, network, wanted.record, wanted.first))
    first.plan = plan or others[0]
    others = [other for other in others if other != first.plan]
    return Race([first, *_rivals(network, options, wanted, others)]), first.plan


def _rivals(
    network: Network, options: Options, wanted: Wanted, others: list[Plan]
) -> Iterator[Run[Result]]:
    def search(plan: Plan | None, own: Network | None = network) -> Run[Result]:
        if own is None or (rival := Search(own, options, wanted)).kernel is None:
            raise UnsuitedError
        rival.plan = plan or next(plans(rival.kernel, own, wanted.record, wanted.first))
        rival.is_rival = True
        return rival

    def clustered_search() -> Run[Result]:
        from cspdsl.engine.methods.search.clustering import clustered

        kernel = Search(network, options, wanted).kernel
        assert kernel is not None
        with counting(kernel):
            found = clustered(kernel, network, options.budget.check)
        rival = search(None, found[0] if found else None)
        meter().techniques.add(Technique.CLUSTERING)
        return rival

    unloaded = Outlook(_HEAD_START, _RIVAL_SHARE, _LEAST_NEEDED * _HEAD_START)
    if (
        wanted == Wanted(record=False)
        and not network.costs
        and options.allows(Technique.CLUSTERING)
    ):
        yield later(clustered_search, unloaded)
    yield from (later(partial(search, plan), unloaded) for plan in others)
