"""A part of a solution set that is held as its rules and a table of counts.

A question that changes the rules, such as `narrowed`, sweeps again.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Final

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.part import Part, PerValue, Row, TooLargeError
from cspdsl.diagram.recording import EMPTY, recording_of
from cspdsl.engine.sweep._graph import Measure
from cspdsl.engine.sweep.attempts import Aim, Attempts
from cspdsl.engine.sweep.circuit.assembly import circuit_of
from cspdsl.engine.sweep.circuit.lookups import UnsuitedError
from cspdsl.engine.sweep.permuted import Permuted
from cspdsl.engine.sweep.polygons import POLYGONS, WORK_OF_A_POLYGON, Polygons, polygons_of
from cspdsl.engine.sweep.rules import ALIKE_BLOCKS, ALIKE_VALUES, Rules
from cspdsl.engine.sweep.spelling import MAX_BRANCHES, spelled
from cspdsl.engine.sweep.swept import ROOT, Swept
from cspdsl.engine.sweep.tallies import changes_of, tallies
from cspdsl.model.budget import Budget, budget_in_force
from cspdsl.model.limits import allow_depth
from cspdsl.model.runs import Runs

_PATIENCE: Final = 15_000_000_000  # work that a later question may seem to need: over a minute
_WORK_OF_PLANNING: Final = 10_000_000
_MAX_NARROWINGS: Final = 64
_TOO_LARGE: Final = "this part of the set is too large to be worked out for that question"
_WORK_OF_SPELLING: Final = 2_000 * MAX_BRANCHES


class Sweeping:
    """The way to a whole sweep, in short steps. Any step may raise UnsuitedError."""

    def __init__(self, rules: Rules, budget: Budget, aim: Aim = Aim()) -> None:  # noqa: B008
        allow_depth()
        self._rules, self._budget = rules, budget
        self.techniques = {"sweep"}
        self.states = 0
        self.result: Permuted | Polygons | None = None  # None also where there is no solution
        circuit = circuit_of(rules, budget)
        counting = circuit and aim == Aim() and circuit.cost is None
        self._polygons = polygons_of(rules, circuit) if circuit and counting else None
        self._attempts = Attempts(rules, circuit, aim) if circuit else None

    @property
    def work(self) -> int:
        return self._attempts.work if self._attempts else 0

    @property
    def promising(self) -> bool:
        """Whether it has a means that the search lacks."""
        return self._attempts is None or self._attempts.promising

    @property
    def left(self) -> int:
        """A guess at the work that is left."""
        return min(self._attempts.best.left, self._polygon_work) if self._attempts else 0

    @property
    def _polygon_work(self) -> int:
        return len(self._polygons) * WORK_OF_A_POLYGON if self._polygons else 1 << 100

    def advance(self) -> bool:
        """Says whether `result` is there."""
        self._budget.check()
        if self._attempts is None:
            return True
        if self._polygons and self.work + self.left >= self._polygon_work:
            self.result, self.techniques = self._polygons.counted(self._budget.check), {POLYGONS}
            return True
        if attempt := self._attempts.advance():
            self.result = Permuted(Swept(self._rules, attempt, self._budget.check))
            self.techniques |= attempt.techniques
            self.states = sum(layer.nodes for layer in attempt.graph.layers)
        return attempt is not None


def _swept(rules: Rules, aim: Aim, patience: int = _PATIENCE) -> Any:
    try:
        sweeping = Sweeping(rules, budget_in_force(), aim)
        while sweeping.work + sweeping.left <= patience:
            if sweeping.advance():
                return sweeping.result
    except UnsuitedError:
        pass
    raise TooLargeError(_TOO_LARGE)


def implicit(rules: Rules) -> Implicit:
    return Implicit(rules, _swept(rules, Aim()))


class Implicit(Part):
    def __init__(self, rules: Rules, held: Permuted | Polygons | None) -> None:
        self.columns, self._rules, self._held = rules.columns, rules, held
        if isinstance(held, Permuted):
            self._count = held.orders * (held.swept.counts.value(*ROOT) or 0)
            held.swept.unlimited()
        else:
            self._count = held.starts[-1] if held else 0

    def __reduce__(self) -> tuple[Any, ...]:
        return implicit, (self._rules,)

    @property
    def count(self) -> int:
        return self._count

    @cached_property
    def bundle_count(self) -> int:
        if isinstance(self._held, Permuted):
            return self._held.orders * self._held.swept.measured(Measure.BUNDLES)
        return self._held.bundle_count() if self._held else 0

    def solution(self, index: int) -> Row:
        if self._held is None or not 0 <= index < self._count:
            raise IndexError(index)
        return self._held.solution(index)

    def index(self, row: Sequence[int]) -> int | None:
        return self._held.index(row) if self._held and self._count else None

    def bundles(self) -> Iterator[list[Runs]]:
        return self._held.bundles() if self._held else iter(())

    def rows(self) -> Iterator[Row]:
        return self._held.rows() if self._held else iter(())

    def largest_bundles(self) -> Iterator[list[Runs]]:
        held = self._held
        if isinstance(held, Polygons):
            rules = replace(self._rules, without=self._rules.without | {POLYGONS})
            held = _swept(rules, Aim(), _WORK_OF_SPELLING)
        return held.largest_bundles() if isinstance(held, Permuted) else iter(())

    def tallies(self) -> list[dict[int, int]]:
        return self._tallies

    @cached_property
    def _tallies(self) -> list[dict[int, int]]:
        if self._held is None or not self._count:
            return [{} for _ in self.columns]
        if isinstance(self._held, Polygons):
            return [changes_of(*column) for column in self._held.tallies()]
        try:
            swept = self._steady(self._held.swept)
            rising = tallies(swept, lambda k: _swept(self._rules, Aim(first=k)).swept)
        except TooLargeError:  # some variable cannot go first, as in the middle of a pattern
            return [self._tally_by_narrowing(column) for column in self.columns]
        return self._held.tallies(rising)

    def _steady(self, swept: Swept) -> Swept:
        """One larger sweep whose flows can be averaged may beat a sweep for each variable."""
        attempt = swept.attempt
        if attempt.schedule.drifts and any(gate.start for gate in attempt.circuit.required):
            patience = len(self.columns) * (attempt.work + attempt.circuit.work + _WORK_OF_PLANNING)
            with suppress(TooLargeError):
                steady: Permuted = _swept(self._rules, Aim(steady=True), patience)
                return steady.swept
        return swept

    def _tally_by_narrowing(self, column: int) -> dict[int, int]:
        runs = self._rules.allowed[self._rules.column_of.index(column)]
        if runs[-1] - runs[0] > _MAX_NARROWINGS:
            raise TooLargeError(_TOO_LARGE)
        positions = range(runs[0], runs[-1])
        return changes_of(positions, [self.narrowed({column: (p, p + 1)}).count for p in positions])

    def narrowed(self, allowed: Mapping[int, Runs]) -> Part:
        rules = self._rules.narrowed(allowed)
        return self if rules.allowed == self._rules.allowed else implicit(rules)

    def weighted(self, weights: PerValue) -> Part:
        own = {column: weights[column] for column in self.columns if column in weights}
        return implicit(replace(self._rules, weights=own)) if own else self

    def ranked(self, costs: PerValue) -> Iterator[tuple[int, Row]]:
        held: Permuted | None = _swept(replace(self._rules, costs=costs), Aim())
        if held and (cost := held.swept.attempt.circuit.cost):
            yield from ((int(cost.rising(steps)), row) for steps, row in held.ranked())

    def spread(self, costs: PerValue) -> dict[int, int]:
        held: Permuted | None = _swept(replace(self._rules, costs=costs), Aim(spread=True))
        if held is None:
            return {}
        cost, axis = held.swept.attempt.circuit.cost, held.swept.attempt.schedule.axis
        assert cost is not None
        assert axis is not None
        table = held.swept.table(Measure.SOLUTIONS, keep=False)
        least, unit = int(cost.least), int(cost.unit)
        counts = ((least + unit * (axis.hi - t), table.value(0, 0, t)) for t in table.totals())
        return {total: solutions * held.orders for total, solutions in counts if solutions}

    def spelled_out(self) -> Diagram:
        held = self._held
        if isinstance(held, Polygons) or (held and not held.is_plain):
            without = self._rules.without | {ALIKE_BLOCKS, ALIKE_VALUES, POLYGONS}
            held = _swept(replace(self._rules, without=without), Aim(), _WORK_OF_SPELLING)
        if not isinstance(held, Permuted):
            return Diagram(*recording_of([], EMPTY), len(self.columns))
        return Diagram(*spelled(held.swept, range(len(self.columns))), len(self.columns))
