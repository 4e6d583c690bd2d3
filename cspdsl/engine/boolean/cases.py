"""Running the clause search, in turns with the look for a better order or a split into cases.

A feature model has hubs: features that many others need. With a hub switched off much of the model
falls away, and the rest is far narrower than one order for both cases can use. So a model that
resists is split on the variable that makes its cases cheapest, and each is simplified, ordered and
searched afresh. Every choice rests on counters and never on the clock, so a run is repeatable.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from threading import get_ident
from typing import Final, NamedTuple

from cspdsl.diagram.recording import Recording
from cspdsl.engine.boolean._search import (
    DECLARED,
    ELSEWHERE,
    REVERSED,
    WIDEST_BAG,
    ClauseSearch,
    Order,
)
from cspdsl.engine.boolean.model import Model
from cspdsl.engine.options import Options, Progress
from cspdsl.engine.search import SLICE, STOPS, Found, Meter, cache_room, nothing, status_of

_FIRST_TURN: Final = 12_000_000  # units of work, about 30 ms
_TURN_A_LITERAL: Final = 300
_LONGEST: Final = 20, 8, 3  # rules with more literals count as one bit
_MOST_ORDERS: Final = 1000
_ORDERS_A_TURN: Final = 6  # at the least
_WORTH_A_NEW_START: Final = 2  # times cheaper
# A part is dense if its width is above this, and above this share of its variables. The kernel
# chooses variables by their conflicts, and so counts 11 queens as clauses in a quarter of the time.
_NARROW: Final = 24
_DENSE: Final = 0.25
_CANDIDATES: Final = 10  # variables tried for one split
# Costs are those of `Order`. Splitting from 2**23 and not 2**27 halved the time for Linux.
_FITS: Final = 2**23  # a search of greater cost may outgrow the cache, and is split for less gain
_HOPELESS: Final = 2**25  # a case of greater cost is not even tried whole
_SPLIT_GAIN: Final = 0.75, 1.4  # the most that the cases may cost, below and above _FITS
_CLEAR_GAIN: Final = 0.5  # likewise, where the kernel has to search them
_STUCK: Final = 4  # failed turns, after which a split is considered again
_SURE_SHARE: Final = 0.5, 0.125  # of the cost in one variable's bags: at first, and when stuck
_PATIENCE: Final = 0.1  # seconds between reports while a thread waits
_SALVAGE_WORK: Final = 40_000_000


class _Plan(NamedTuple):
    order: Order
    seed: int
    longest: int


def _first_turn(model: Model) -> int:
    return _FIRST_TURN + _TURN_A_LITERAL * (len(model.rules) + len(model.same))


class Cases:
    """Solves the models of one run. `kernel` gets their dense parts."""

    def __init__(self, options: Options, meter: Meter, kernel: Callable[[Model], Found]) -> None:
        self._options, self._meter, self._kernel = options, meter, kernel
        self._caller = get_ident()
        self._idle_threads = options.jobs - 1  # a race on it costs only a thread too many
        self._stop: BaseException | None = None
        self._done = 0.0  # the share of the finished cases

    def solve(self, model: Model, share: float = 1.0, like: _Plan | None = None) -> Found:
        """To the end, or until a limit or Ctrl-C. A case is first ordered `like` its parent."""
        search: ClauseSearch | None = None
        try:
            plan = best = self._plan(model, *(like[1:] if like else (0, _LONGEST[0])))
            search = self._start(plan)
            turn = _first_turn(model)
            # The parent's first turn has shown that propagation does not make up for such a cost.
            hopeless = like is not None and plan.order.cost > _HOPELESS
            seeds = self._seeds()
            for failures in count(1):
                if not (hopeless and failures == 1) and self._advance(search, turn, share):
                    break
                best = self._cheapest(model, best, seeds, turn // 4)
                if failures == 1 or failures >= _STUCK:
                    sure = _SURE_SHARE[failures > 1]
                    if found := self._divide(model, best, sure, share, search):
                        return found
                if best.order.cost * _WORTH_A_NEW_START < plan.order.cost:
                    plan, search = best, self._start(best)
                turn *= 2
        except STOPS as stop:
            return self._salvaged(search, stop)
        self._done += share
        options = self._options
        solutions = Recording(*search.recording()) if options.record else search.count()
        return Found(
            "first" if options.first and search.cut_short and search.count() else "complete",
            solutions,
        )

    def _poll(self) -> None:
        if self._stop is not None:
            raise self._stop
        self._options.budget.check()

    def _salvaged(self, search: ClauseSearch | None, stop: BaseException) -> Found:
        """A half-solved product has no solutions, so try briefly to finish it."""
        self._stop = stop
        if search is not None and self._options.record and not isinstance(stop, MemoryError):
            search.salvage()
            if search.advance(_SALVAGE_WORK):
                return Found(status_of(stop), Recording(*search.recording()))
        return Found(status_of(stop), nothing(self._options))

    def _seeds(self) -> Iterator[tuple[int, int]]:
        for tried in range(0 if "more-orders" in self._options.without else _MOST_ORDERS):
            seed = (DECLARED, REVERSED, 0)[tried] if tried < 3 else tried << 16 | 4 * (tried % 4)
            yield seed, _LONGEST[tried // 2 % len(_LONGEST)]

    def _plan(self, model: Model, seed: int, longest: int, widest: int = WIDEST_BAG) -> _Plan:
        order = Order(*model, self._poll, seed, longest, widest)
        self._meter.work += order.work
        return _Plan(order, seed, longest)

    def _cheapest(
        self, model: Model, best: _Plan, seeds: Iterator[tuple[int, int]], work: int
    ) -> _Plan:
        for tried, (seed, longest) in enumerate(seeds, 1):
            plan = self._plan(model, seed, longest, best.order.width + 1)
            best = plan if plan.order.cost < best.order.cost else best
            work -= plan.order.work
            if work < 0 and tried >= _ORDERS_A_TURN:
                break
        return best

    def _start(self, plan: _Plan) -> ClauseSearch:
        options = self._options
        return ClauseSearch(
            plan.order,
            record=options.record,
            second_branches=options.extra if options.first else -1,
            # A diagram is asked many things, so it is worth the time to find every split.
            along_tree=not (options.record or "tree-splitting" in options.without),
            subtract=not (options.record or options.first or "subtraction" in options.without),
            cache_bytes=cache_room(options),
        )

    def _advance(self, search: ClauseSearch, work: int, share: float) -> bool:
        until = search.work + work
        while search.work < until:
            self._poll()
            with self._meter.counting(search):
                if search.advance(min(SLICE, until - search.work)):
                    return True
            self._report(share * search.fraction)
        return False

    def _report(self, underway: float) -> None:
        if self._options.progress and get_ident() == self._caller:
            self._options.progress(Progress(self._meter.nodes, min(self._done + underway, 1)))

    def _divide(
        self, model: Model, plan: _Plan, sure: float, share: float, search: ClauseSearch
    ) -> Found | None:
        """The solutions with the costliest part handled apart, unless that promises nothing."""
        options, width = self._options, plan.order.width
        loose, tied, variables = model.apart(plan.order.costliest(1, 0, shown=False))
        if not variables:
            return None
        size = sum(model.same[x] == 2 * x + 1 for x in variables)
        dense = width > max(_NARROW, min(_DENSE * size, WIDEST_BAG - 1))
        solve: Callable[[], Found] | None = None
        if (dense or options.first) and "dense-parts" not in options.without:
            solve = partial(self._kernel, tied)
        elif "cases" not in options.without:
            # Trials are noisy. A variable that is in much of the cost helps whatever they say.
            large = plan.order.cost > _FITS
            helps = large and plan.order.costliest(1, sure, shown=True)
            gain = math.inf if helps else _SPLIT_GAIN[large]
            if split := self._best_split(tied, plan, gain):
                solve = partial(
                    self._either,
                    *(partial(self._case, case, plan, share * part) for case, part in split),
                )
        if solve is None:
            return None
        search.release()
        rest = self.solve(loose, 0)
        if rest.is_empty or rest.status not in ("complete", "first"):
            return Found(rest.status, nothing(options))
        return rest.times(solve())

    def hard_split(self, model: Model) -> list[Model]:
        """Two cases that are far cheaper than a model that resists, or else none."""
        if "cases" in self._options.without:
            return []
        plan = self._plan(model, 0, _LONGEST[0])
        if plan.order.cost < _FITS or self._advance(self._start(plan), _first_turn(model), 0):
            return []
        return [case for case, _ in self._best_split(model, plan, _CLEAR_GAIN)]

    def _best_split(self, model: Model, plan: _Plan, gain: float) -> list[tuple[Model, float]]:
        """The cases, and their shares, if they cost less than `gain` times the plan."""
        most, best = plan.order.cost * gain, []
        for variable in plan.order.costliest(_CANDIDATES, 1 / 16, shown=True):
            if model.columns[variable] != ELSEWHERE:
                cases = [model.given(2 * variable + value) for value in (0, 1)]
                costs = [1 + self._cost(case, plan) for case in cases]
                if sum(costs) < most:
                    most = sum(costs)
                    best = [(case, cost / most) for case, cost in zip(cases, costs, strict=True)]
        if best:
            self._meter.techniques.add("cases")
        return best

    def _cost(self, model: Model, plan: _Plan) -> float:
        case = model.simplified(self._poll, self._options.without | {"shortening"})
        return 0 if case is None else self._plan(case, plan.seed, plan.longest).order.cost

    def _case(self, model: Model, like: _Plan, share: float) -> Found:
        try:
            case = model.simplified(self._poll, self._options.without)
        except STOPS as stop:
            return self._salvaged(None, stop)
        return self.solve(case, share, like) if case else Found("complete", nothing(self._options))

    def _either(self, first: Callable[[], Found], second: Callable[[], Found]) -> Found:
        if self._options.first or self._idle_threads <= 0:
            found = first()
            return found if found.status != "complete" else found.plus(second())
        from concurrent.futures import ThreadPoolExecutor, wait

        def aside() -> Found:
            try:
                return first()
            finally:
                self._idle_threads += 1

        self._idle_threads -= 1
        with ThreadPoolExecutor(1) as thread:
            other = thread.submit(aside)
            try:
                found = second()
                self._idle_threads += 1  # while this one waits
                while wait([other], _PATIENCE).not_done:
                    self._report(0)
                self._idle_threads -= 1
                return other.result().plus(found)
            except BaseException as stop:
                self._stop = stop
                raise
