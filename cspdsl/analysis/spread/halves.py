"""The spread of one sum under a limit on another, by meeting in the middle (Horowitz and Sahni).

Without the limit the set is a small diagram. A cut through its columns makes it a few products of a
left half and a right half. Each half is listed by what it spends, and one pass pairs each entry
with all that still fit.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from typing import Final, NamedTuple, TypeAlias

from cspdsl.analysis.derived import whole_set
from cspdsl.analysis.measures.sums import as_sum
from cspdsl.analysis.measures.terms import Sparse, View, pinned
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.spread.cuts import Cuts
from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.part import PerValue, TooLargeError
from cspdsl.diagram.recording import AND, OR
from cspdsl.engine.method import SECOND
from cspdsl.model.algebra.build import conjuncts, difference
from cspdsl.model.algebra.ranges import Ranges
from cspdsl.model.budget import Budget, paced
from cspdsl.model.expressions import Expr, Node, Op, scope
from cspdsl.model.problem import Problem
from cspdsl.model.runs import Runs, each_in, length_of
from cspdsl.network.linear import summands

_MOST_WORK: Final = 12_000_000  # entries, each of about a microsecond
_BITS_IN_A_MICROSECOND: Final = 30_000
_WORK_TO_RELAX: Final = 3 * SECOND

_Entries: TypeAlias = dict[int, int]  # solutions, by key


class Limit(NamedTuple):
    """A rule that a sum of one-column terms, `excess`, is below 0 or, unless `strict`, is 0."""

    excess: Expr
    strict: bool
    others: Problem  # the set without that rule


def longest_limit(solved: Solved, budget: Budget) -> Limit | None:
    problem = pinned(solved, budget)
    view, ranges = View(replace(solved, problem=problem)), Ranges()
    rules = [c._replace(expr=part) for c in problem.constraints for part in conjuncts(c.expr)]
    found = []
    for at, rule in enumerate(c.expr for c in rules):
        if isinstance(rule, Node) and rule.op in (Op.LE, Op.LT, Op.GE, Op.GT):
            excess = difference(*(rule.args if rule.op in (Op.LE, Op.LT) else rule.args[::-1]))
            if all(view.is_simple(term) for _, term in summands(excess)):
                least, greatest = ranges(excess)
                length = len(scope(excess)), greatest - least
                found.append((length, at, excess, rule.op in (Op.LT, Op.GT)))
    if not found:
        return None
    _, at, excess, strict = max(found)
    return Limit(excess, strict, replace(problem, constraints=(*rules[:at], *rules[at + 1 :])))


def by_halves(
    solved: Solved, limit: Limit, costs: PerValue, weights: PerValue, budget: Budget
) -> dict[int, int] | None:
    """None where the set is not explicit without its limit, or its halves are too long."""
    try:
        wider = whole_set(limit.others, budget, _WORK_TO_RELAX)
    except TooLargeError:
        return None
    pairs = zip(wider.columns, solved.columns, strict=True)
    if not wider.is_explicit or any(new.domain.parts != old.domain.parts for new, old in pairs):
        return None
    spending = as_sum(wider, limit.excess, budget)
    most, rest = divmod(-Fraction(spending.offset), spending.unit)
    most -= limit.strict and not rest
    if spending.solved.part.is_empty or most < 0:
        return {}
    return _Meeting(spending.solved.diagram, spending.costs, most, costs, weights, budget).spread()


def reach_of(costs: PerValue) -> int:
    """The greatest total of costs that start at 0."""
    return sum(map(_greatest, costs.values()))


class _Meeting:
    """An entry's key is `spent * width + cost`, so keys add up, and sort by what they spend."""

    def __init__(
        self,
        diagram: Diagram,
        spending: PerValue,
        most: int,
        costs: PerValue,
        weights: PerValue,
        budget: Budget,
    ) -> None:
        self.diagram, self.budget = diagram, budget
        self.spending, self.costs, self.weights = spending, costs, weights
        self.width = reach_of(costs) + 1
        self.end = (most + 1) * self.width  # of the keys within the limit
        sums = {at: list(accumulate(table, initial=0)) for at, table in weights.items()}
        self.bytes = diagram.weighted(sums).count().bit_length() // 8 + 1  # of any count
        self.cuts = Cuts(diagram, {*spending, *costs}, budget.check)
        self._entries: dict[int, _Entries] = {}

    def spread(self) -> dict[int, int] | None:
        effort = 1 + self.width * self.bytes * 8 // _BITS_IN_A_MICROSECOND
        if (left := self.cuts.cheapest(_MOST_WORK // effort)) is None:
            return None
        products = self.cuts.products(left, self._entries_of, self._times, _plus)
        everything = sum(self._met(half, self._product(nodes)) for nodes, half in products.items())
        packed = everything.to_bytes(self.width * self.bytes, "little")
        counts = (packed[at : at + self.bytes] for at in range(0, len(packed), self.bytes))
        return {cost: int.from_bytes(n, "little") for cost, n in enumerate(counts) if any(n)}

    def _met(self, left: _Entries, right: _Entries) -> int:
        """The count for each cost, all in one long integer, so that one addition moves them."""
        width, bits = self.width, 8 * self.bytes
        waiting, fitting = sorted(right, reverse=True), 0
        by_cost: dict[int, int] = defaultdict(int)
        for key in paced(sorted(left, reverse=True), self.budget.check):
            cost, count = key % width, left[key]
            end = self.end - key + cost
            while waiting and waiting[-1] < end:
                other = waiting.pop()
                fitting += right[other] << bits * (other % width)
            by_cost[cost] += fitting if count == 1 else count * fitting
        return sum(counts << bits * cost for cost, counts in by_cost.items())

    def _product(self, nodes: Iterable[int]) -> _Entries:
        return self._times([*map(self._entries_of, nodes)])

    def _times(self, factors: list[_Entries]) -> _Entries:
        found = {0: 1}
        for entries in sorted(factors, key=len):
            keys, before, found = sorted(entries), found, defaultdict(int)
            for shift, factor in paced(before.items(), self.budget.check, len(keys)):
                for key in keys[: bisect_left(keys, self.end - shift)]:
                    found[key + shift] += entries[key] * factor
        return found

    def _entries_of(self, node: int) -> _Entries:
        diagram = self.diagram
        if (kind := diagram.kind(node)) == AND:
            return self._product(diagram.children(node))
        if node not in self._entries:
            below = map(self._entries_of, diagram.children(node)) if kind == OR else ()
            self._entries[node] = _plus([*below]) if kind == OR else self._leaf(*diagram.leaf(node))
        return self._entries[node]

    def _leaf(self, at: int, runs: Runs) -> _Entries:
        spent, cost, weight = (t.get(at) for t in (self.spending, self.costs, self.weights))
        if spent is cost is weight is None:
            return {0: length_of(runs)}
        found: _Entries = defaultdict(int)
        for n in each_in(runs):
            key = (spent[n] * self.width if spent else 0) + (cost[n] if cost else 0)
            found[key] += weight[n] if weight else 1
        return found


def _plus(options: list[_Entries]) -> _Entries:
    found: _Entries = defaultdict(int)
    for entries in options:
        for key, count in entries.items():
            found[key] += count
    return found


def _greatest(table: Sequence[int]) -> int:
    if isinstance(table, Sparse):
        return max([table.usual, *table.entries.values()])
    return max(table[0], table[-1]) if isinstance(table, range) else max(table)
