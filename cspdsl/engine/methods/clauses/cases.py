"""Running the clause search, in turns with the look for a better order or a split into cases.

A feature model has hubs: features that many others need. With a hub switched off much of the model
falls away, and the rest is far narrower than one order for both cases can use. So a model that
resists is split on the variable that makes its cases cheapest, and each is simplified, ordered and
searched afresh.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any, Final, NamedTuple

from cspdsl.diagram.recording import Recording
from cspdsl.engine.combining import Product, Union
from cspdsl.engine.meter import meter
from cspdsl.engine.method import Outlook, Result, Run
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.clauses._search import (
    DECLARED,
    ELSEWHERE,
    REVERSED,
    WIDEST_BAG,
    ClauseSearch,
    Order,
)
from cspdsl.engine.methods.clauses.model import Model
from cspdsl.engine.methods.search.runs import Wanted, cache_room, counting
from cspdsl.engine.options import Options
from cspdsl.engine.scheduler import Known, Mapped, Script, Steps, Trial, later

_FIRST_TURN: Final = 12_000_000  # units of work, about 30 ms
_TURN_A_LITERAL: Final = 300
_LONGEST: Final = 20, 8, 3  # rules with more literals count as one bit
_MOST_ORDERS: Final = 1000
_ORDERS_A_TURN: Final = 6  # at the least
_WORTH_A_NEW_START: Final = 2  # times cheaper
# A part is dense if its width is above this, and above this share of its variables. The kernel
# chooses variables by their conflicts, which suits such a part.
_NARROW: Final = 24
_DENSE: Final = 0.25
_CANDIDATES: Final = 10  # variables tried for one split
# Costs are those of `Order`.
_FITS: Final = 2**23  # a search of greater cost may outgrow the cache, and is split for less gain
_HOPELESS: Final = 2**25  # a case of greater cost is not even tried whole
_SPLIT_GAIN: Final = 0.75, 1.4  # the most that the cases may cost, below and above _FITS
_CLEAR_GAIN: Final = 0.5  # likewise, where the kernel has to search them
_STUCK: Final = 4  # failed turns, after which a split is considered again
_SURE_SHARE: Final = 0.5, 0.125  # of the cost in one variable's bags: at first, and when stuck
_SALVAGE_WORK: Final = 40_000_000


class _Plan(NamedTuple):
    order: Order
    seed: int
    longest: int


def _first_turn(model: Model) -> int:
    return _FIRST_TURN + _TURN_A_LITERAL * (len(model.rules) + len(model.same))


class _Searching(Run[Result]):
    def __init__(self, plan: _Plan, options: Options, wanted: Wanted) -> None:
        self._wanted, self._is_over = wanted, False
        self.search = ClauseSearch(
            plan.order,
            record=wanted.record,
            second_branches=wanted.extra if wanted.first else -1,
            # A diagram is asked many things, so it is worth the time to find every split.
            along_tree=not wanted.record and options.allows(Technique.TREE_SPLITTING),
            subtract=wanted == Wanted(record=False) and options.allows(Technique.SUBTRACTION),
            cache_bytes=cache_room(options),
        )

    def advance(self, work: int) -> Result | None:
        search, wanted = self.search, self._wanted
        with counting(search):
            if not search.advance(work):
                return None
        self._is_over, is_cut = True, wanted.first and search.cut_short and search.count() > 0
        solutions = Recording(*search.recording()) if wanted.record else search.count()
        return Result(solutions, "enough" if is_cut else "all")

    @property
    def outlook(self) -> Outlook:
        return Outlook(done=self.search.fraction)

    def so_far(self) -> Result | None:
        """A half-solved product has no solutions, so try briefly to finish it."""
        if self._is_over or not self._wanted.record:
            return None
        self.search.salvage()
        found = self.advance(_SALVAGE_WORK)
        return found and found._replace(extent="partial")


class Cases:
    """Solves the models of one task. `kernel` gets their dense parts."""

    def __init__(
        self, options: Options, wanted: Wanted, kernel: Callable[[Model], Run[Result]]
    ) -> None:
        self._options, self._wanted, self._kernel = options, wanted, kernel
        self._poll = options.budget.check

    def solve(self, model: Model, like: _Plan | None = None) -> Run[Result]:
        """A case is first ordered `like` its parent."""
        return Script(self._steps(model, like))

    def _steps(self, model: Model, like: _Plan | None) -> Steps[Result]:
        plan = best = self._plan(model, *(like[1:] if like else (0, _LONGEST[0])))
        searching, turn, seeds = self._start(plan), _first_turn(model), self._seeds()
        # The parent's first turn has shown that propagation does not make up for such a cost.
        hopeless, failures = like is not None and plan.order.cost > _HOPELESS, 0
        while True:
            if failures or not hopeless:
                yield Trial(searching, turn)
            failures += 1
            best = self._cheapest(model, best, seeds, turn // 4)
            is_due = failures == 1 or failures >= _STUCK
            if is_due and (divided := self._divided(model, best, _SURE_SHARE[failures > 1])):
                searching.search.release()
                return divided
            if best.order.cost * _WORTH_A_NEW_START < plan.order.cost:
                searching.search.release()
                plan, searching = best, self._start(best)
            turn *= 2

    def _seeds(self) -> Iterator[tuple[int, int]]:
        for tried in range(0 if Technique.MORE_ORDERS in self._options.without else _MOST_ORDERS):
            seed = (DECLARED, REVERSED, 0)[tried] if tried < 3 else tried << 16 | 4 * (tried % 4)
            yield seed, _LONGEST[tried // 2 % len(_LONGEST)]

    def _plan(self, model: Model, seed: int, longest: int, widest: int = WIDEST_BAG) -> _Plan:
        order = Order(*model, self._poll, seed, longest, widest)
        meter().work += order.work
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

    def _start(self, plan: _Plan) -> _Searching:
        return _Searching(plan, self._options, self._wanted)

    def _divided(self, model: Model, plan: _Plan, sure: float) -> Run[Result] | None:
        """The solutions with the costliest part handled apart, unless that promises nothing."""
        options, width = self._options, plan.order.width
        loose, tied, variables = model.apart(plan.order.costliest(1, 0, shown=False))
        if not variables:
            return None
        size = sum(model.same[x] == 2 * x + 1 for x in variables)
        dense = width > max(_NARROW, min(_DENSE * size, WIDEST_BAG - 1))
        if (dense or self._wanted.first) and options.allows(Technique.DENSE_PARTS):
            return Product([self.solve(loose), later(partial(self._kernel, tied))], [0, 1])
        if not options.allows(Technique.CASES):
            return None
        # Trials are noisy. A variable that is in much of the cost helps whatever they say.
        large = plan.order.cost > _FITS
        helps = large and plan.order.costliest(1, sure, shown=True)
        if not (split := self._best_split(tied, plan, math.inf if helps else _SPLIT_GAIN[large])):
            return None
        cases = (later(partial(self._case, case, plan)) for case, _ in split)
        return Product([self.solve(loose), Union(cases, [share for _, share in split])], [0, 1])

    def hard_split(self, model: Model) -> Generator[Run[Any], Any, list[Model]]:
        """Two cases that are far cheaper than a model that resists, or else none."""
        if not self._options.allows(Technique.CASES):
            return []
        plan = self._plan(model, 0, _LONGEST[0])

        def resists() -> Steps[bool]:
            yield Trial(Mapped(self._start(plan), lambda _: False), _first_turn(model))
            return True

        if plan.order.cost < _FITS or not (yield Script(resists())):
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
            meter().techniques.add(Technique.CASES)
        return best

    def _cost(self, model: Model, plan: _Plan) -> float:
        case = model.simplified(self._poll, self._options.without | {Technique.SHORTENING})
        return 0 if case is None else self._plan(case, plan.seed, plan.longest).order.cost

    def _case(self, model: Model, like: _Plan) -> Run[Result]:
        case = model.simplified(self._poll, self._options.without)
        return self.solve(case, like) if case else Known(self._wanted.nothing)
