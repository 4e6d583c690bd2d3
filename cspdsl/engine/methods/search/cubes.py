"""Cube and conquer: one hard search as disjoint pieces, for several cores or machines.

Each cube starts afresh, so the answer does not depend on which worker took which.
"""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Final, NamedTuple

from cspdsl.engine import scheduler
from cspdsl.engine.meter import Meter, meter
from cspdsl.engine.method import Outlook, Result, Run
from cspdsl.engine.methods.search.planning import Plan, graph_of
from cspdsl.engine.methods.search.runs import Search, Wanted, planned
from cspdsl.engine.options import Options
from cspdsl.engine.scheduler import STOPS, Script, Steps, Trial, finish, later
from cspdsl.model.budget import Budget, LimitError
from cspdsl.model.depth import deep
from cspdsl.network.network import Network, positions

if TYPE_CHECKING:
    from concurrent.futures import Executor

_CUBES_PER_JOB = 7  # at least; more balance the load, but force a worse order
_SECONDS_TO_WIND_DOWN: Final = 0.5


class Cube(NamedTuple):
    masks: dict[int, int]  # the values that some variables keep
    plan: Plan | None


def searched(network: Network, options: Options, wanted: Wanted) -> Run[Result]:
    """The search of a network, in cubes if there are workers and it outlasts its first turn."""
    return Script(_steps(network, options, wanted))


def _steps(network: Network, options: Options, wanted: Wanted) -> Steps[Result]:
    race, plan = planned(network, options, wanted)
    if not (plan and (meter().jobs > 1 or options.executor)) or wanted.first or network.costs:
        return race
    yield Trial(race, scheduler.SLICE)
    if len(cubes := _cubes(network, options, plan)) < 2:
        return race
    if options.executor is not None:
        return _Elsewhere(options.executor, network, cubes, options, wanted)
    from cspdsl.engine.combining import Union

    return Union(later(partial(_search, network, cube, options, wanted)) for cube in cubes)


def _cubes(network: Network, options: Options, plan: Plan) -> list[Cube]:
    """Every combination of sets of values for a few early variables of the largest part."""
    with Meter().in_force():
        kernel = Search(network, options, Wanted()).kernel
    assert kernel is not None
    graph = graph_of(kernel, network)
    part = max(graph.components(), key=lambda vs: sum(graph.bits[v] for v in vs), default=[])
    shown = [variable for variable in part if network.columns[variable] >= 0]
    ranks = plan.ranks or [0] * len(network.sizes)
    shown.sort(key=lambda v: (ranks[v], graph.bits[v], -len(graph.incident[v]), v))
    # Cubes share no cache, and a search that follows a decomposition lives on its cache.
    wanted = max(options.jobs, 2) * (1 if plan.ranks else _CUBES_PER_JOB)
    choices: dict[int, list[int]] = {}
    for variable in shown:
        if wanted <= 1:
            break
        domain = kernel.domain(variable)
        values = positions(domain)
        n = min(len(values), wanted if plan.ranks else 4 * wanted)
        cuts = [values[len(values) * i // n] for i in range(n)] + [values[-1] + 1]
        choices[variable] = [domain & (1 << cuts[i + 1]) - (1 << cuts[i]) for i in range(n)]
        wanted = -(-wanted // n)
    # A cube has a structure of its own, which is worth a new look only if the whole had one.
    shared = None if plan.ranks else plan
    return [Cube(dict(zip(choices, m, strict=True)), shared) for m in product(*choices.values())]


def _search(network: Network, cube: Cube, options: Options, wanted: Wanted) -> Run[Result]:
    network = network.copy()
    for variable, mask in cube.masks.items():
        network.restrict(variable, mask)
    return planned(network, options, wanted, cube.plan)[0]


@deep
def search_cube(
    network: Network, cube: Cube, options: Options, wanted: Wanted, deadline: float | None
) -> tuple[Result | None, BaseException | None, Meter]:
    """On a worker, which does not share the caller's budget. `deadline` is by the wall clock."""
    budget = Budget(deadline and deadline - time.time(), options.budget.memory)
    run = later(partial(_search, network, cube, replace(options, budget=budget), wanted))
    with Meter().in_force() as used:
        try:
            budget.check()
            return finish(run, budget), None, used
        except STOPS as stop:
            return (
                run.so_far(),
                stop if isinstance(stop, LimitError) else LimitError("memory"),
                used,
            )


class _Elsewhere(Run[Result]):
    """Cubes on the caller's executor. A turn waits for them a little, and counts as its work."""

    def __init__(
        self,
        executor: Executor,
        network: Network,
        cubes: list[Cube],
        options: Options,
        wanted: Wanted,
    ) -> None:
        left = options.budget.seconds_left
        deadline = None if left is None else time.time() + left
        budget = Budget(memory=options.budget.memory)
        each = replace(options, budget=budget, executor=None, progress=None)
        self._futures = [
            executor.submit(search_cube, network, cube, each, wanted, deadline) for cube in cubes
        ]
        self._pending = set(self._futures)

    def __del__(self) -> None:
        for future in getattr(self, "_pending", ()):
            future.cancel()

    def advance(self, work: int) -> Result | None:
        from concurrent.futures import FIRST_COMPLETED, wait

        done, self._pending = wait(self._pending, 0.03, FIRST_COMPLETED)
        meter().work += work
        for _, stop, used in (future.result() for future in done):
            meter().add(replace(used, work=0))
            if stop:
                raise stop
        return None if self._pending else self._union()

    def _union(self) -> Result | None:
        from cspdsl.engine.combining import union_of

        over = (future for future in self._futures if future.done() and not future.cancelled())
        results = [found for future in over if (found := future.result()[0])]
        return union_of(results) if results else None

    @property
    def outlook(self) -> Outlook:
        return Outlook(done=1 - len(self._pending) / len(self._futures))

    def so_far(self) -> Result | None:
        from concurrent.futures import wait

        wait([f for f in self._pending if not f.done() and not f.cancel()], _SECONDS_TO_WIND_DOWN)
        found = self._union()
        return found and found._replace(extent="partial")
