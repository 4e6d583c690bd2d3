"""Many small questions about one set of variables: can these conditions hold together?

Each condition is lowered and loaded once, as a group of its own, and a question only says which
groups are in force.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Final

from cspdsl.engine.methods.search._kernel import Bundling, Kernel, Ordering
from cspdsl.engine.methods.search.runs import lowering_of, require
from cspdsl.engine.options import Options
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr, Variable, scope
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.values import BOOLEANS, Value
from cspdsl.network.narrowing import is_huge
from cspdsl.network.network import Network

_RESTARTS: Final = [200_000 * 8**k // 5**k for k in range(8)]  # a tenth of a second in all
_CACHE_BYTES: Final = 1 << 26


class TooHardError(Exception):
    """The question deserves a search with a plan of its own."""


class Assumptions:
    """Answers stay as close as they can to `near`. No variable may have an empty domain."""

    def __init__(self, variables: Sequence[Variable], budget: Budget) -> None:
        self.near = [variable.domain[0] for variable in variables]
        self._variables = variables
        self._huge = set(filter(is_huge, variables))
        stand_ins = (replace(v, domain=BOOLEANS) if v in self._huge else v for v in variables)
        problem = Problem("", tuple(stand_ins), ())
        self._lowering = lowering_of(problem, list(range(len(variables))), Options(budget=budget))
        self._lowering.network.preferred = [0] * len(variables)
        self._groups: dict[Expr, int | None] = {}
        self._kernel = Kernel(
            self._lowering.network,
            budget.check,
            adaptive=True,
            mac=True,
            bundling=Bundling.DNPI,
            first=True,
            record=True,
            cache_bytes=_CACHE_BYTES,
        )

    @property
    def work(self) -> int:
        return self._kernel.work

    def move(self, changes: dict[int, Value]) -> None:
        """Change `near`."""
        for index, value in changes.items():
            position = self._variables[index].domain.find(value)
            assert position is not None
            self.near[index] = value
            if self._variables[index] not in self._huge:
                self._kernel.prefer(index, position)

    def solve(self, rules: Iterable[Constraint], tries: int = 8) -> dict[int, Value] | None:
        """The changes to `near` that meet these rules, if any do. May raise TooHardError."""
        groups: dict[int, None] = {}
        for rule in rules:
            if (group := self._group(rule)) is None:
                return None
            groups[group] = None
        self._kernel.assume(groups)
        if not self._kernel.presolve(0):
            return None
        for work in _RESTARTS[:tries]:
            self._kernel.start(Ordering.CONFLICT, None, False)
            if self._kernel.advance(work):
                break
        else:
            raise TooHardError
        if (changes := self._kernel.changes()) is None:
            return None
        return {index: self._variables[index].domain[a] for index, a in changes.items()}

    def _group(self, rule: Constraint) -> int | None:
        """None for a rule that can never hold."""
        if rule.expr not in self._groups:
            if self._huge and not self._huge.isdisjoint(scope(rule.expr)):
                raise TooHardError
            whole = self._lowering.network
            lowering = self._lowering.fork(Network(whole.sizes, whole.columns))
            require(lowering, rule)
            self._lowering.tabulation_left = lowering.tabulation_left
            impossible = lowering.network.impossible
            self._groups[rule.expr] = None if impossible else self._kernel.add(lowering.network)
        return self._groups[rule.expr]
