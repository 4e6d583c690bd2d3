"""How `auto` orders its variables: by the problem's structure, or as it goes.

The first plan runs alone while its end is in sight. Otherwise its rivals get a small share each,
and one that is clearly further along takes the lead. Every choice follows counters, never clocks.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Final, NamedTuple

from cspdsl.engine._kernel import Kernel, Ordering
from cspdsl.engine.options import Options
from cspdsl.engine.structure import Edge, Graph
from cspdsl.network.network import Network

_SMALL_SPACE: Final = 28  # bits: any order is quick, and planning would cost more than it saves
_CERTAIN: Final = 29  # bits: an order with this estimate finishes within seconds
_FEASIBLE: Final = 40  # bits: past this estimate only propagation can save a search
_WORTH_FOLLOWING: Final = 0.6  # the most bits that an order may have, as a share of the space's

_HEAD_START: Final = 16_000_000  # units of work, about a tenth of a second
_IN_SIGHT: Final = 1 / 8  # of the search done
_RIVAL_SHARE: Final = 1 / 5  # of the leader's work
_LEAST_EVIDENCE: Final = 1e-4  # a smaller share of the search says nothing about its length
_FIRST_RESTART: Final = 200_000
_RESTART_GROWTH: Final = 1.6


class Plan(NamedTuple):
    ordering: Ordering
    ranks: list[int] | None = None  # lower ones go first, and the ordering breaks their ties
    splits: bool = False  # the ranks are meant to make the problem fall apart
    restarts: bool = False  # begin again now and then, with the conflict counts so far
    network: Network | None = None  # to search instead; it has as many solutions


def graph_of(kernel: Kernel, network: Network) -> Graph:
    edges = [
        Edge(scope, network.constraints[number].memory(network.sizes) if len(scope) > 3 else None)
        for number, scope in kernel.live_scopes()
    ]
    return Graph(kernel.sizes(), edges)


def plans(kernel: Kernel, network: Network, options: Options) -> Iterator[Plan]:
    """The most promising plan, and then any that are worth a try if it makes little headway."""
    for_bundles = options.record and not options.first
    # A search for one solution can lose itself below an early mistake.
    by_conflicts = Plan(Ordering.CONFLICT, restarts=options.first)
    if sum(map(math.log2, kernel.sizes())) <= _SMALL_SPACE:
        yield Plan(Ordering.DEGREE)
        return
    graph = graph_of(kernel, network)
    components = graph.components()
    space = max((sum(graph.bits[v] for v in part) for part in components), default=0)
    if space <= _SMALL_SPACE:
        yield Plan(Ordering.DEGREE)
        return
    declared = graph.sweep([sorted(part) for part in components])
    sweep = min(declared, graph.sweep(graph.along_short_edges(components)), key=attrgetter("bits"))
    bits, structural = sweep.bits, Plan(Ordering.DEGREE, sweep.ranks)
    tree = graph.eliminate()
    # Among many Booleans, propagation cuts far deeper than any estimate from the graph.
    logical = len(graph.variables) > 100 and space < 1.5 * len(graph.variables)
    if tree is not None:
        top_down = tree.top_down()
        if tree.centroid_bits() < min(top_down.bits, bits) or (logical and top_down.bits < bits):
            bits = min(top_down.bits, bits)
            structural = Plan(Ordering.DEGREE, tree.centroid_ranks(), True)
        elif top_down.bits < bits:
            bits, structural = top_down.bits, Plan(Ordering.DEGREE, top_down.ranks, True)
    pays = bits < _WORTH_FOLLOWING * space
    if pays and bits <= _CERTAIN:
        yield structural
        return
    if (pays and bits <= _FEASIBLE) or (logical and structural.splits):
        yield structural
        yield by_conflicts
    else:
        if for_bundles:
            yield Plan(Ordering.DEGREE)
        yield by_conflicts
        if pays:
            yield structural
    # People often declare variables in a good order, above all beside symmetry-breaking rules.
    if structural.ranks is not declared.ranks or not pays:
        yield Plan(Ordering.DEGREE, declared.ranks)


@dataclass
class Runner:
    kernel: Kernel
    plan: Plan
    work: int = 0
    fraction: float = 0.0
    restart_at: int = 0

    def start(self) -> None:
        self.kernel.start(self.plan.ordering, self.plan.ranks, self.plan.splits)
        self.restart_at = _FIRST_RESTART + int(self.work * _RESTART_GROWTH)

    def advance(self, work: int) -> bool:
        before = self.kernel.work
        if self.plan.restarts:
            if self.work >= self.restart_at:
                self.start()
            work = min(work, self.restart_at - self.work)
        finished = self.kernel.advance(work)
        self.work += self.kernel.work - before
        self.fraction = self.kernel.fraction
        return finished


class Portfolio:
    def __init__(self, kernel: Kernel, plans: Iterator[Plan]) -> None:
        self._plans = plans
        self._runners: list[Runner] = []
        self.first = self.leader = self._start(kernel, next(plans))

    def _start(self, kernel: Kernel, plan: Plan) -> Runner:
        self._runners.append(Runner(kernel, plan))
        self._runners[-1].start()
        return self._runners[-1]

    def next_runner(self, new_kernel: Callable[[Plan], Kernel]) -> Runner:
        leader = self.leader
        if leader.work < _HEAD_START or leader.fraction > _IN_SIGHT:
            return leader
        if (plan := next(self._plans, None)) is not None:
            return self._start(new_kernel(plan), plan)
        for rival in self._runners:
            faster = rival.fraction * leader.work > 2 * leader.fraction * rival.work
            if faster and rival.fraction > _LEAST_EVIDENCE:
                self.leader = leader = rival
        behind = min(self._runners, key=lambda runner: runner.work)
        return behind if behind.work < _RIVAL_SHARE * leader.work else leader
