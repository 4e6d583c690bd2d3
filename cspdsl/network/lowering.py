"""Choosing, for each constraint, the cheapest kind that the kernel has for it.

The first of `RULES` that applies to a conjunct takes it: it posts what it can to the network, and
returns the conjuncts that are left, which start from the top again. No rule adds a variable,
since helper variables would split bundles.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import Final

from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr, Node
from cspdsl.network.clauses import Signed
from cspdsl.network.network import Network
from cspdsl.network.rules import arithmetic, lists, logic, tables, whole_lists
from cspdsl.network.rules.context import Conjunct, Context, Rest, Tabulate

RULES: Final[tuple[Callable[[Context, Conjunct], Rest], ...]] = (
    logic.split,
    logic.as_clauses,  # what is left after this is a node on two or more variables
    logic.distribute,
    lists.as_distinct,
    lists.as_element,
    tables.as_given_table,
    whole_lists.as_circuit,
    whole_lists.as_cumulative,
    whole_lists.as_regular,
    lists.rewrite,  # an operator's own kind goes above this line
    tables.as_pair,
    tables.as_short_equation,
    arithmetic.as_sum,
    tables.as_table,
    arithmetic.as_formula,
)


class Lowering(Context):
    """Adds constraints to `network`."""

    def __init__(
        self, network: Network, tabulate: Tabulate, budget: Budget, pairwise: bool
    ) -> None:
        super().__init__(network, tabulate, pairwise)
        self._budget = budget
        self._posted = 0

    def fork(self, network: Network | None = None) -> Lowering:
        """A lowering that goes on from here, into a copy of the network or into a new one."""
        other = copy(self)
        other.network, other.clauses = network or self.network.copy(), set()
        return other

    def require(self, expr: Expr) -> None:
        self.start_constraint()
        stack: list[Signed] = [(expr, True)]
        seen: set[Signed] = set()
        while stack and not self.network.impossible:
            self._posted += 1
            if self._posted % 256 == 0:
                self._budget.check()
            item = stack.pop()
            if isinstance(item[0], Node):
                if item in seen:
                    continue
                seen.add(item)
            conjunct = Conjunct(*item)
            for rule in RULES:
                if (rest := rule(self, conjunct)) is not None:
                    stack += rest[::-1]
                    break
