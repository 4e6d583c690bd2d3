"""Running the clause search: it takes turns with the look for a better order, and doubles each."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from itertools import count
from typing import Final

from cspdsl.diagram.recording import Recording
from cspdsl.engine.boolean._search import DECLARED, REVERSED, ClauseSearch, Order, Style
from cspdsl.engine.options import Options, Progress
from cspdsl.engine.search import SLICE, STOPS, Found, Meter, cache_room, nothing, status_of

_FIRST_TURN: Final = 8_000_000  # units of work, about 20 ms
_TURN_A_LITERAL: Final = 100
_LONGEST: Final = 20, 3, 8  # rules with more literals count as one bit
_MOST_ORDERS: Final = 2000
_WORTH_A_NEW_START: Final = 2  # times cheaper
_NARROW: Final = 24  # up to this width, the tree beats choosing as one goes
_SALVAGE_WORK: Final = 40_000_000


class Portfolio:
    def __init__(
        self,
        same: array[int],
        rules: array[int],
        columns: array[int],
        options: Options,
        meter: Meter,
    ) -> None:
        self._model = same, rules, columns, options.budget.check
        self._options, self._meter = options, meter
        self._turn = _FIRST_TURN + _TURN_A_LITERAL * (len(rules) + len(same))
        # A diagram is worth the time that it takes to find every split: it is asked many things.
        along = "tree-splitting" not in options.without and not options.record
        self._style = Style.ALONG_TREE if along else Style.SPLITTING
        self._search: ClauseSearch | None = None

    def complete(self) -> Found:
        """Search to the end, or until a limit or Ctrl-C."""
        options = self._options
        try:
            search = self._run()
        except STOPS as stop:
            if self._search is None or not options.record or isinstance(stop, MemoryError):
                return Found(status_of(stop), nothing(options))
            self._search.salvage()
            whole = self._search.advance(_SALVAGE_WORK)
            found = Recording(*self._search.recording()) if whole else nothing(options)
            return Found(status_of(stop), found)
        return Found(
            "first" if options.first and search.count() else "complete",
            Recording(*search.recording()) if options.record else search.count(),
        )

    def _run(self) -> ClauseSearch:
        orders = self._orders()
        order = best = next(orders)
        search = self._start(order)
        while not self._advance(search, self._turn):
            until = self._meter.work + self._turn // 2
            while self._meter.work < until and (other := next(orders, None)):
                best = other if other.cost < best.cost else best
            if best.cost * _WORTH_A_NEW_START < order.cost:
                order, search = best, self._start(best)
            if order.width > _NARROW and "adaptive-order" not in self._options.without:
                search.restart(Style.ADAPTING)
                if self._advance(search, self._turn // (1 if order.width > 2 * _NARROW else 8)):
                    self._meter.techniques.add("adaptive-order")
                    break
                search.restart(self._style)
            self._turn *= 2
        return search

    def _orders(self) -> Iterator[Order]:
        seeds = (0, DECLARED, REVERSED)
        for tried in count():
            seed = seeds[tried] if tried < len(seeds) else tried * 0x10001
            order = Order(*self._model, seed, _LONGEST[tried // 3 % len(_LONGEST)])
            self._meter.work += order.work
            yield order
            if tried == _MOST_ORDERS or "more-orders" in self._options.without:
                return

    def _start(self, order: Order) -> ClauseSearch:
        options = self._options
        subtract = not (options.record or options.first or "subtraction" in options.without)
        self._search = ClauseSearch(
            order,
            record=options.record,
            first=options.first,
            subtract=subtract,
            cache_bytes=cache_room(options),
        )
        self._search.restart(self._style)
        return self._search

    def _advance(self, search: ClauseSearch, work: int) -> bool:
        until = search.work + work
        while search.work < until:
            with self._meter.counting(search):
                if search.advance(min(SLICE, until - search.work)):
                    return True
            self._options.budget.check()
            if self._options.progress:
                self._options.progress(Progress(self._meter.nodes, search.fraction))
        return False
