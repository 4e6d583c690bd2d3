"""Running the clause search, in turns with the look for a better order or a split into cases.

A feature model has hubs: features that many others need. With a hub switched off much of the model
falls away, and the rest is far narrower than one order for both cases can use. So a model that
resists is split on the variable that makes its cases cheapest, and each is simplified, ordered and
searched afresh. Every choice rests on counters and never on the clock, so a run is repeatable.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Final, NamedTuple

from cspdsl.diagram.recording import Recording
from cspdsl.engine.boolean._search import DECLARED, REVERSED, ClauseSearch, Order, Style
from cspdsl.engine.boolean.model import Model
from cspdsl.engine.options import Options, Progress
from cspdsl.engine.search import SLICE, STOPS, Found, Meter, cache_room, nothing, status_of

_FIRST_TURN: Final = 12_000_000  # units of work, about 30 ms
_TURN_A_LITERAL: Final = 300
_LONGEST: Final = 20, 8, 3  # rules with more literals count as one bit
_MOST_ORDERS: Final = 1000
_ORDERS_A_TURN: Final = 6  # at the least
_WORTH_A_NEW_START: Final = 2  # times cheaper
_NARROW: Final = 48  # up to this width, the tree beats choosing as one goes
_CANDIDATES: Final = 10  # variables tried for one split
_FITS: Final = 2**27  # a search of greater cost outgrows the cache, and is split for less gain
_SPLIT_GAIN: Final = 0.75, 1.4  # the most that the cases may cost, below and above that
_SALVAGE_WORK: Final = 40_000_000


class _Plan(NamedTuple):
    order: Order
    seed: int
    longest: int


class Cases:
    """Solves models for one run. With `jobs`, cases go to other threads."""

    def __init__(self, options: Options, meter: Meter) -> None:
        self._options, self._meter = options, meter
        self._idle_threads = options.jobs - 1  # a race on it costs only a thread too many
        self._stop: BaseException | None = None
        self._done = 0.0  # the share of the finished cases
        # A diagram is worth the time that it takes to find every split: it is asked many things.
        along = "tree-splitting" not in options.without and not options.record
        self._style = Style.ALONG_TREE if along else Style.SPLITTING

    def solve(self, model: Model, share: float = 1.0) -> Found:
        """To the end, or until a limit or Ctrl-C."""
        search: ClauseSearch | None = None
        try:
            plans = self._plans(model)
            plan = best = next(plans)
            search = self._start(plan)
            turn = _FIRST_TURN + _TURN_A_LITERAL * (len(model.rules) + len(model.same))
            may_split = "cases" not in self._options.without
            while not self._advance(search, turn, share):
                best = _cheapest(best, plans, turn // 4)
                if may_split and (found := self._split(model, best, share, search)):
                    return found
                may_split = False
                if best.order.cost * _WORTH_A_NEW_START < plan.order.cost:
                    plan, search = best, self._start(best)
                if plan.order.width > _NARROW and self._adapt(search, turn, share):
                    break
                turn *= 2
        except STOPS as stop:
            return self._salvaged(search, stop)
        self._done += share
        options = self._options
        solutions = Recording(*search.recording()) if options.record else search.count()
        return Found("first" if options.first and search.count() else "complete", solutions)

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

    def _plans(self, model: Model) -> Iterator[_Plan]:
        first = 0, DECLARED, REVERSED
        for tried in range(1 if "more-orders" in self._options.without else _MOST_ORDERS):
            seed = first[tried] if tried < len(first) else tried * 0x10000 + 4 * (tried % 4)
            yield self._plan(model, seed, _LONGEST[tried // len(first) % len(_LONGEST)])

    def _plan(self, model: Model, seed: int, longest: int) -> _Plan:
        order = Order(*model, self._poll, seed, longest)
        self._meter.work += order.work
        return _Plan(order, seed, longest)

    def _start(self, plan: _Plan) -> ClauseSearch:
        options = self._options
        search = ClauseSearch(
            plan.order,
            record=options.record,
            first=options.first,
            subtract=not (options.record or options.first or "subtraction" in options.without),
            cache_bytes=cache_room(options),
        )
        search.restart(self._style)
        return search

    def _advance(self, search: ClauseSearch, work: int, share: float) -> bool:
        until = search.work + work
        while search.work < until:
            self._poll()
            with self._meter.counting(search):
                if search.advance(min(SLICE, until - search.work)):
                    return True
            if progress := self._options.progress:
                progress(Progress(self._meter.nodes, min(self._done + share * search.fraction, 1)))
        return False

    def _adapt(self, search: ClauseSearch, work: int, share: float) -> bool:
        """A turn in which each variable is chosen afresh. It leaves its results in the cache."""
        if "adaptive-order" in self._options.without:
            return False
        self._meter.techniques.add("adaptive-order")
        search.restart(Style.ADAPTING)
        if self._advance(search, 2 * work, share):
            return True
        search.restart(self._style)
        return False

    def _split(self, model: Model, plan: _Plan, share: float, search: ClauseSearch) -> Found | None:
        """The solutions by cases, unless that promises nothing."""
        candidates = plan.order.costliest(_CANDIDATES)
        if not candidates or plan.order.width > _NARROW:
            return None
        loose, tied, variables = model.apart(candidates[:1])
        most, best = plan.order.cost * _SPLIT_GAIN[plan.order.cost > _FITS], None
        for variable in sorted(set(candidates) & set(variables)):
            costs = [self._cost(tied.given(2 * variable + value), plan) for value in (0, 1)]
            if sum(costs) < most:
                most, best = sum(costs), (variable, costs)
        if best is None:
            return None
        search.release()
        self._meter.techniques.add("cases")
        rest = self.solve(loose, 0)
        if rest.is_empty or self._stop is not None:
            return Found(rest.status, nothing(self._options))
        variable, costs = best
        shares = [share * (cost + 1) / (most + 2) for cost in costs]
        return rest.times(
            self._either(lambda value: self._case(tied.given(2 * variable + value), shares[value]))
        )

    def _cost(self, model: Model, plan: _Plan) -> float:
        case = model.simplified(self._poll, self._options.without | {"shortening"})
        return 0 if case is None else self._plan(case, plan.seed, plan.longest).order.cost

    def _case(self, model: Model, share: float) -> Found:
        try:
            case = model.simplified(self._poll, self._options.without)
        except STOPS as stop:
            return self._salvaged(None, stop)
        return self.solve(case, share) if case else Found("complete", nothing(self._options))

    def _either(self, solve: Callable[[int], Found]) -> Found:
        if self._options.first or self._idle_threads <= 0:
            found = solve(0)
            return found if found.status != "complete" else found.plus(solve(1))
        from concurrent.futures import ThreadPoolExecutor

        def aside() -> Found:
            try:
                return solve(0)
            finally:
                self._idle_threads += 1

        self._idle_threads -= 1
        with ThreadPoolExecutor(1) as thread:
            other = thread.submit(aside)
            try:
                found = solve(1)
                self._idle_threads += 1  # while this one waits
                found = other.result().plus(found)
                self._idle_threads -= 1
                return found
            except BaseException as stop:
                self._stop = stop
                raise


def _cheapest(best: _Plan, plans: Iterator[_Plan], work: int) -> _Plan:
    for tried, plan in enumerate(plans, 1):
        best = plan if plan.order.cost < best.order.cost else best
        work -= plan.order.work
        if work < 0 and tried >= _ORDERS_A_TURN:
            break
    return best
