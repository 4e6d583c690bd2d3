"""A part of a solution set that is held as a sweep's states and a table of counts.

A question that changes the rules, such as `narrowed`, sweeps again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any, Final, TypeAlias

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.part import Part, PerValue, Row, TooLargeError
from cspdsl.diagram.recording import EMPTY, recording_of
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.frontier._graph import Measure
from cspdsl.engine.methods.frontier.permuted import Permuted
from cspdsl.engine.methods.frontier.polytopes import Polytope
from cspdsl.engine.methods.frontier.rules import Aim, Rules
from cspdsl.engine.methods.frontier.spelling import MAX_BRANCHES, spelled
from cspdsl.engine.methods.frontier.swept import Swept
from cspdsl.engine.methods.frontier.tallies import changes_of, tallies
from cspdsl.engine.scheduler import TOO_LARGE
from cspdsl.model.runs import Runs
from cspdsl.model.values import Domain

Held: TypeAlias = Permuted | Polytope

_PATIENCE: Final = 15_000_000_000  # work that a later question may seem to need: over a minute
_WORK_OF_PLANNING: Final = 10_000_000
_MAX_NARROWINGS: Final = 64
_WORK_OF_SPELLING: Final = 2_000 * MAX_BRANCHES
_SHORTCUTS: Final = {Technique.ALIKE_BLOCKS, Technique.ALIKE_VALUES, Technique.POLYTOPES}


def _swept(rules: Rules, aim: Aim, patience: int = _PATIENCE) -> Any:
    from cspdsl.engine.methods.frontier.sweeping import (
        sweep,  # most of this package, which a saved set spares
    )

    return sweep(rules, aim, patience)


def implicit(rules: Rules, like: Held | None = None) -> Implicit:
    aim = Aim(like=like.swept.states if isinstance(like, Permuted) else None)
    return Implicit(rules.columns, lambda: rules, _swept(rules, aim))


class Implicit(Part):
    """`held` is None where there is no solution. `rules` is only called once they are needed."""

    def __init__(
        self, columns: tuple[int, ...], rules: Callable[[], Rules], held: Held | None
    ) -> None:
        self.columns, self._find_rules, self.held = columns, rules, held

    def __reduce__(self) -> tuple[Any, ...]:
        return implicit, (self._rules,)

    @cached_property
    def _rules(self) -> Rules:
        return self._find_rules()

    @cached_property
    def _held(self) -> Held | None:
        """What every question starts from."""
        return self.held

    def widened(self, declared: Mapping[int, tuple[Domain, list[range]]]) -> Implicit:
        """For some columns, a longer domain and the positions in it of the values so far."""
        tables = {
            self.columns.index(column): tuple(chain(*kept)) if kept[1:] else kept[0]
            for column, (_, kept) in declared.items()
        }
        domains = {column: domain for column, (domain, _) in declared.items()}
        held = self._held and self._held.moved(tables)
        return Implicit(self.columns, lambda: self._rules.over(domains), held)

    @cached_property
    def count(self) -> int:
        return self._held.count if self._held else 0

    @cached_property
    def bundle_count(self) -> int:
        return self._held.bundle_count() if self._held else 0

    def solution(self, index: int) -> Row:
        if self._held is None or not 0 <= index < self.count:
            raise IndexError(index)
        return self._held.solution(index)

    def index(self, row: Sequence[int]) -> int | None:
        return self._held.index(row) if self._held and self.count else None

    def bundles(self) -> Iterator[list[Runs]]:
        return self._held.bundles() if self._held and self.count else iter(())

    def rows(self) -> Iterator[Row]:
        return self._held.rows() if self._held else iter(())

    def largest_bundles(self) -> Iterator[list[Runs]]:
        return self._held.largest_bundles() if self._held else iter(())

    def tallies(self) -> list[dict[int, int]]:
        return self._tallies

    @cached_property
    def _tallies(self) -> list[dict[int, int]]:
        if self._held is None or not self.count:
            return [{} for _ in self.columns]
        if isinstance(self._held, Polytope):
            return [changes_of(*column) for column in self._held.tallies()]
        return self._flows(self._held)

    def _flows(self, held: Permuted) -> list[dict[int, int]]:
        try:
            swept = self._steady(held.swept)
            return tallies(swept, lambda k: _swept(self._rules, Aim(first=k)).swept)
        except TooLargeError:  # some variable cannot go first, as in the middle of a pattern
            pass
        if not held.is_plain:
            work = held.swept.states.whole_work + _WORK_OF_PLANNING
            with suppress(TooLargeError):
                return self._plain(len(self.columns) * work).tallies()
        return [self._tally_by_narrowing(column) for column in self.columns]

    def _plain(self, patience: int) -> Implicit:
        """Swept again, so that its paths are the solutions themselves."""
        rules = replace(self._rules, without=self._rules.without | _SHORTCUTS)
        return Implicit(self.columns, lambda: rules, _swept(rules, Aim(), patience))

    def _steady(self, swept: Swept) -> Swept:
        """One larger sweep whose flows can be averaged may beat a sweep for each variable."""
        if swept.states.late_swaps and swept.states.staggered:
            patience = len(self.columns) * (swept.states.whole_work + _WORK_OF_PLANNING)
            with suppress(TooLargeError):
                steady: Permuted = _swept(self._rules, Aim(steady=True), patience)
                return steady.swept
        return swept

    def _tally_by_narrowing(self, column: int) -> dict[int, int]:
        runs = self._rules.allowed[self._rules.column_of.index(column)]
        if runs[-1] - runs[0] > _MAX_NARROWINGS:
            raise TooLargeError(TOO_LARGE)
        positions = range(runs[0], runs[-1])
        return changes_of(positions, [self.narrowed({column: (p, p + 1)}).count for p in positions])

    def narrowed(self, allowed: Mapping[int, Runs]) -> Part:
        rules = self._rules.narrowed(allowed)
        return self if rules.allowed == self._rules.allowed else implicit(rules, self.held)

    def weighted(self, weights: PerValue) -> Part:
        own = {column: weights[column] for column in self.columns if column in weights}
        return implicit(replace(self._rules, weights=own), self.held) if own else self

    def ranked(self, costs: PerValue) -> Iterator[tuple[int, Row]]:
        held: Permuted | None = _swept(replace(self._rules, costs=costs), Aim())
        if held and (cost := held.swept.states.cost):
            yield from ((int(cost.rising(steps)), row) for steps, row in held.ranked())

    def spread(self, costs: PerValue) -> dict[int, int]:
        held: Permuted | None = _swept(replace(self._rules, costs=costs), Aim(spread=True))
        if held is None:
            return {}
        cost, axis = held.swept.states.cost, held.swept.graph.axis
        assert cost is not None
        assert axis is not None
        table = held.swept.table(Measure.SOLUTIONS, keep=False)
        least, unit = int(cost.least), int(cost.unit)
        counts = ((least + unit * (axis[1] - t), table.value(0, 0, t)) for t in table.totals())
        return {total: solutions * held.orders for total, solutions in counts if solutions}

    def spelled_out(self) -> Diagram:
        held = self._held
        if isinstance(held, Polytope) or (held and not held.is_plain):
            held = self._plain(_WORK_OF_SPELLING).held
        if not isinstance(held, Permuted):
            return Diagram(*recording_of([], EMPTY), len(self.columns))
        return Diagram(*spelled(held.swept, range(len(self.columns))), len(self.columns))
