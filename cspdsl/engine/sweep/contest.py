"""A sweep as a rival of the search: which parts enter, and when it is their turn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Final

from cspdsl.diagram.part import TooLargeError
from cspdsl.diagram.recording import Recording
from cspdsl.engine.options import Options
from cspdsl.engine.search import Meter
from cspdsl.engine.sweep._graph import Measure
from cspdsl.engine.sweep.circuit.lookups import UnsuitedError
from cspdsl.engine.sweep.implicit import Implicit
from cspdsl.engine.sweep.permuted import Permuted
from cspdsl.engine.sweep.rules import Aim, Rules, independent_parts, rules_of
from cspdsl.engine.sweep.spelling import cheapest_spelled
from cspdsl.engine.sweep.sweeping import Sweeping
from cspdsl.engine.sweep.swept import ROOT
from cspdsl.model.expressions import Expr
from cspdsl.model.problem import Problem
from cspdsl.model.values import Number

_LEAST_SPACE: Final = 20  # bits; the search is through a smaller part in a moment
# A sweep goes on while all that it seems to need is within a multiple of the search's work so far.
_TRUST: Final = 1
_FOR_BUNDLES: Final = 150_000_000  # a search's bundles are larger, and worth a second
_TRUST_WITH_MEANS: Final = 12  # where it has an axis, guards or swaps, which the search lacks
_CREDIT_WITH_MEANS: Final = 200_000_000


class Entry:
    """When `advance` says that it is over, `count` is None if the part did not suit."""

    def __init__(self, rules: Rules, constraints: Sequence[int], options: Options) -> None:
        self.variables = [variable.index for variable in rules.variables]
        self.constraints = constraints
        self.count: int | None = None
        self.part: Implicit | None = None
        self._rules, self._options = rules, options
        self._sweeping: Sweeping | None = None

    @property
    def work(self) -> int:
        return self._sweeping.work if self._sweeping else 0

    def is_due(self, searched: float, search_left: float = math.inf) -> bool:
        sweeping = self._sweeping
        if sweeping is None or searched == math.inf:
            return True
        allowed = searched * _TRUST - _FOR_BUNDLES * self._options.record
        if sweeping.promising:
            allowed = searched * _TRUST_WITH_MEANS + _CREDIT_WITH_MEANS
        return sweeping.work + sweeping.left <= allowed and sweeping.left < search_left

    def advance(self, meter: Meter) -> bool:
        before = self.work
        try:
            with meter.timing(), self._options.budget.in_force():
                if self._sweeping is None:
                    self._sweeping = Sweeping(self._rules, Aim())
                elif self._sweeping.advance():
                    self._finish(self._sweeping)
                    meter.techniques |= self._sweeping.techniques
                    meter.nodes += self._sweeping.states
                    return True
        except UnsuitedError:
            return True
        finally:
            meter.work += self.work - before
        return False

    def _finish(self, sweeping: Sweeping) -> None:
        if isinstance(sweeping.result, Permuted) and not self._options.record:
            self.count = sweeping.result.orders * sweeping.result.swept.measured(Measure.SOLUTIONS)
        else:
            self.part = Implicit(self._rules.columns, lambda: self._rules, sweeping.result)
            self.count = self.part.count


class Cheapest(Entry):
    """The least value of a sum over a whole problem. `count` only says whether there is one."""

    def __init__(
        self, problem: Problem, cost: Expr, column_of: list[int], options: Options
    ) -> None:
        everything = range(len(column_of)), range(len(problem.constraints))
        rules = rules_of(problem, column_of, options.without, *everything)
        super().__init__(replace(rules, objective=cost), (), options)
        self.least: Number | None = None
        self.solutions: Recording | None = None  # unless they are too many to write out

    def _finish(self, sweeping: Sweeping) -> None:
        held = sweeping.result
        if not isinstance(held, Permuted) or (steps := held.swept.least.value(*ROOT)) is None:
            self.count = 0
            return
        cost = held.swept.course.cost
        assert cost is not None
        self.count, self.least = 1, cost.rising(steps)
        if held.is_plain:
            with suppress(TooLargeError):
                self.solutions = cheapest_spelled(held.swept, self._rules.columns)


def entries(problem: Problem, column_of: list[int], options: Options) -> list[Entry]:
    """With the head start off, small parts enter too."""
    least = 0 if "head-start" in options.without else _LEAST_SPACE
    found = []
    for variables, constraints in independent_parts(problem):
        rules = rules_of(problem, column_of, options.without, variables, constraints)
        space = sum(math.log2(len(variable.domain) or 1) for variable in rules.variables)
        if space >= least and rules.columns:
            found.append(Entry(rules, constraints, options))
    return found
