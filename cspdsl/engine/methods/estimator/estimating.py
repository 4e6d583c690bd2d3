"""An estimate: easy parts are counted, a pilot picks the order, and tours narrow it."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Generator
from functools import partial
from random import Random
from typing import Any, Final

from cspdsl.engine.combining import side_by_side
from cspdsl.engine.goals import Compile, Count, Estimate
from cspdsl.engine.meter import meter
from cspdsl.engine.method import SECOND, Outlook, Result, Run, Task, nothing
from cspdsl.engine.methods.clauses.solving import lower_simplified
from cspdsl.engine.methods.estimator.intervals import Tally
from cspdsl.engine.methods.estimator.touring import Tour, Touring, orders
from cspdsl.engine.options import Draw, Estimated
from cspdsl.engine.prepare.parts import independent_tasks, joined
from cspdsl.engine.scheduler import Mapped, Script, Steps, Trial
from cspdsl.model.values import Value
from cspdsl.network.network import Network, mask_of

_PILOT_WORK = 16_000_000  # for each order
_EXACT_WORK: Final = SECOND  # for each part of a task that has several
_FEW_TOURS: Final = 4  # in a pilot; then one with cheaper nodes is tried too
_CLEARLY_MORE: Final = 3  # bits. A poor order underestimates nearly always.
_DRAWS_A_TOUR: Final = 8
_MOST_CELLS: Final = 20_000_000  # of the draws that are kept

_Row = dict[int, Value]  # by column


def estimating(task: Task, goal: Estimate) -> Steps[Result]:
    factor, hard = 0.0, list[Task]()
    drawers: list[Callable[[Random], _Row]] = []
    parts = [task] if goal.weights else independent_tasks(task)
    for part in parts:
        (found,) = (yield Script(_exactly(part, goal))) if parts[1:] else (None,)
        if found is None:
            hard.append(part)
        elif found.is_empty:
            return nothing(goal)
        elif isinstance(found.solutions, int):
            factor += math.log2(found.solutions)
        else:
            count, drawer = _drawer(part, found)
            factor, drawers = factor + math.log2(count), [*drawers, drawer]
    rest = joined(task, hard) if parts[1:] else task
    network, weights, scale = _weighted(rest, goal)
    tourings = yield from _piloted(network, rest, weights, goal.seed)
    if not tourings:
        return nothing(goal)
    return _Estimating(rest, goal, tourings, factor + scale, drawers)


def _exactly(part: Task, goal: Estimate) -> Steps[tuple[Result | None]]:
    run = part.solve(Compile() if goal.draws else Count())
    yield Trial(Mapped(run, lambda found: (found,)), _EXACT_WORK)
    return (None,)


def _drawer(part: Task, found: Result) -> tuple[int, Callable[[Random], _Row]]:
    whole = part.part(found)

    def draw(random: Random) -> _Row:
        row = zip(whole.columns, whole.solution(random.randrange(whole.count)), strict=True)
        return {column: part.domains[column][at] for column, at in row}

    return whole.count, draw


def _weighted(task: Task, goal: Estimate) -> tuple[Network, dict[int, array[float]], float]:
    """Each variable's weights as shares of its largest, and the product of those."""
    network, tables, scale = lower_simplified(task).network, {}, 0.0
    for variable, column in zip(task.problem.variables, task.column_of, strict=True):
        if column in goal.weights and not network.impossible:
            numbers = list(map(goal.weights[column], variable.domain))
            network.restrict(variable.index, mask_of(map(bool, numbers)))
            if most := max(numbers):
                tables[variable.index] = array("d", [max(float(n / most), 1e-300) for n in numbers])
                scale += math.log2(most.numerator) - math.log2(most.denominator)
    return network, tables, scale


def _piloted(
    network: Network, task: Task, weights: dict[int, array[float]], seed: int
) -> Generator[Run[Any], Any, list[tuple[Touring, Tally]]]:
    """A sampler for each job, in the order that did best, and what its pilot came to."""

    def pilot(touring: Touring) -> Generator[Run[Any], Any, Tally]:
        tally, until = Tally(), meter().work + _PILOT_WORK
        while not tally.n or meter().work < until:
            tours = yield touring
            for tour in tours:
                tally.add(tour.total)
            if tours[-1].is_exact:
                break
        return tally

    new = partial(Touring, network, task.options, weights=weights)
    seeds, best = Random(seed), None
    ways = [(plan, False) for plan in orders(network, task.options)]
    for plan, is_hasty in ways:
        if (touring := new(plan, is_hasty, seed=seeds.getrandbits(64))).kernel is None:
            return []
        tally = yield from pilot(touring)
        if best is None and tally.n < _FEW_TOURS:
            ways.insert(1, (plan, True))
        gain = math.inf if best is None or not best[1].effective else tally.mean - best[1].mean
        if (
            best is None
            or gain > _CLEARLY_MORE
            or (gain > -_CLEARLY_MORE and tally.effective > 1.3 * best[1].effective)
        ):
            best = touring, tally
    assert best is not None
    more = (
        new(best[0].plan, best[0].is_hasty, seed=seeds.getrandbits(64))
        for _ in range(meter().jobs - 1)
    )
    return [(touring, best[1]) for touring in (best[0], *more)]


class _Estimating(Run[Result]):
    """The pilot's tours are left out, since they chose the order."""

    def __init__(
        self,
        task: Task,
        goal: Estimate,
        tourings: list[tuple[Touring, Tally]],
        factor: float,
        drawers: list[Callable[[Random], _Row]],
    ) -> None:
        self._task, self._goal, self._factor, self._drawers = task, goal, factor, drawers
        self._tourings, self._pilot = [touring for touring, _ in tourings], tourings[0][1]
        for touring in self._tourings:
            touring.fit(self._pilot)
        self._tally, self._random = Tally(), Random(goal.seed)
        self._exact: float | None = None
        self._draws: list[tuple[int, float, array[int]]] = []
        self._wanted = min(goal.draws, _MOST_CELLS // 2 // (len(task.column_of) or 1))
        self._rate = math.log2(_DRAWS_A_TOUR)

    def advance(self, work: int) -> Result | None:
        tally = self._tally
        mean = max(tally.mean, self._pilot.mean if tally.effective < 10 else -math.inf)
        # Before any solution is known, every leaf is drawn from.
        threshold = mean - self._rate if mean > -math.inf else -1e9
        for touring in self._tourings:
            touring.draw_weight = threshold if self._wanted else math.inf
        for tours in side_by_side(self._tourings, work):
            for tour in tours or ():
                self._add(tour)
        if len(self._draws) > 2 * self._wanted:
            self._thin(tally.mean - self._rate + 1)
        if self._exact == -math.inf:
            return nothing(self._goal)
        is_close = self._exact is not None or tally.error <= self._goal.error
        return self._result("enough") if is_close and len(self._draws) >= self._wanted else None

    def _add(self, tour: Tour) -> None:
        if tour.is_warm_up and not tour.is_exact:
            return
        self._draws += ((self._tally.n, weight, row) for weight, row in tour.draws)
        self._tally.add(tour.total)
        self._exact = tour.total if tour.is_exact else self._exact

    def _thin(self, least: float) -> None:
        """Russian roulette, which keeps the memory flat and every sum unbiased."""
        self._rate -= 1
        self._draws = [
            (batch, max(weight, least), row)
            for batch, weight, row in self._draws
            if weight >= least or self._random.random() < 2 ** (weight - least)
        ]

    def _statement(self) -> Estimated:
        exact, factor = self._exact, self._factor
        if exact is not None:  # but for rounding
            return Estimated(exact + factor, exact + factor - 1e-7, exact + factor + 1e-7)
        value, low, high, _ = self._tally.statement()
        if not self._tally.effective:
            value = self._pilot.mean
        return Estimated(value + factor, low + factor, None if high is None else high + factor)

    def _result(self, extent: Any) -> Result:
        task, random = self._task, Random(self._goal.seed)
        shown = [
            (v, c) for v, c in zip(task.problem.variables, task.column_of, strict=True) if c >= 0
        ]
        most, draws = max((weight for _, weight, _ in self._draws), default=0), []
        for batch, weight, positions in self._draws:
            row = {column: variable.domain[positions[variable.index]] for variable, column in shown}
            for drawer in self._drawers:
                row |= drawer(random)
            draws.append(
                Draw(batch, 2 ** (weight - most), tuple(map(row.__getitem__, sorted(row))))
            )
        return Result(0, extent, estimate=self._statement()._replace(draws=tuple(draws)))

    @property
    def outlook(self) -> Outlook:
        return Outlook(estimate=self._statement)

    def so_far(self) -> Result | None:
        return self._result("partial")
