"""One sampler: its kernel, its order of variables, and how wide its tours are."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from dataclasses import replace
from typing import Final, NamedTuple

from cspdsl.engine.meter import meter
from cspdsl.engine.method import Run, UnsuitedError
from cspdsl.engine.methods.estimator.intervals import Tally
from cspdsl.engine.methods.search._kernel import Ordering, Sampler
from cspdsl.engine.methods.search.planning import Plan, plans
from cspdsl.engine.methods.search.runs import Search, Wanted, counting
from cspdsl.engine.options import Options
from cspdsl.model.platform import SMALL_STACK
from cspdsl.network.network import Network

_CACHE_BYTES: Final = 1 << 25
_EXACT_WORK = 10_000_000  # on each independent part, before any is estimated
_MOST_OPEN: Final = 1_500 if SMALL_STACK else 15_000  # variables; a tour recurses over them
_DIVES: Final = 8  # first tours, which follow one path each
_WARM_UP: Final = 12  # first tours, which are left out: nearly all of them are far too low
_TOUR_WORK: Final = 2_500_000  # wider tours are steadier, but an interval needs many of them
_WIDEST: Final = 64
_TRIED: Final = 2  # values of a node, where a look at them all costs too much
_TOLL: Final = 1.5  # bits, where variables have some six values or more
_PYTHON_WORK: Final = 2000


class Tour(NamedTuple):
    total: float
    is_exact: bool
    draws: list[tuple[float, array[int]]]
    is_warm_up: bool


def orders(network: Network, options: Options) -> Iterator[Plan]:
    yield Plan(Ordering.DLD)
    if kernel := Search(network, options, Wanted(record=False)).kernel:
        yield from plans(kernel, network, record=False, first=False)


class Touring(Run[list[Tour]]):
    """Every turn ends with its tours. With no solution, `kernel` is None and it takes no turn."""

    def __init__(
        self,
        network: Network,
        options: Options,
        plan: Plan,
        is_hasty: bool,
        weights: dict[int, array[float]],
        seed: int,
    ) -> None:
        self.plan, self.is_hasty, self.draw_weight = plan, is_hasty, math.inf
        self._width, self._tours = 2.0, 0
        small = replace(options, cache_bytes=_CACHE_BYTES)
        self.kernel = kernel = Search(network, small, Wanted(record=False)).kernel
        if kernel is None:
            return
        sizes = [size for size in kernel.sizes() if size > 1]
        if len(sizes) > _MOST_OPEN:
            raise UnsuitedError
        self._toll = _TOLL if sum(map(math.log2, sizes)) > 2.5 * len(sizes) else 0
        self._sampler = Sampler(
            kernel, plan.ordering, plan.ranks, weights, seed % 2**64, _TRIED * is_hasty
        )
        with counting(kernel):
            self._exact, self._space = self._sampler.settle(_EXACT_WORK)
        self._sampler.restart(0.5, self._toll)
        self._is_weighted = bool(weights)

    def fit(self, pilot: Tally) -> None:
        """A bit of the combinations is worth about the share of them all that solutions have."""
        if pilot.effective and self._space and not self._is_weighted:
            density = (pilot.mean - self._exact) / self._space
            self._sampler.restart(min(max(density, 0.1), 1), self._toll)
            self._tours = 0

    def advance(self, work: int) -> list[Tour]:
        assert self.kernel is not None
        used, tours = meter(), list[Tour]()
        until = used.work + work
        while used.work < until and not (tours and tours[-1].is_exact and not tours[-1].draws):
            before, is_dive = used.work, self._tours < _DIVES
            with counting(self.kernel):
                limit = -1 if is_dive else 10 * _TOUR_WORK
                found = self._sampler.tour(self._width, limit, self.draw_weight)
            tours.append(Tour(*found, self._tours < _WARM_UP))
            used.work += _PYTHON_WORK * (1 + len(tours[-1].draws))
            self._tours += 1
            if not is_dive:
                change = 1.3 if used.work - before < _TOUR_WORK else 0.77
                self._width = min(max(self._width * change, 1), _WIDEST)
        return tours
