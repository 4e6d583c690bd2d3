"""XCSP3's global constraints, said with the model's operators.

Each method returns the condition that the constraint stands for. Some add helper variables on the
way. A helper is a function of the other variables, so it never changes a count, and it has a value
even where the condition is false, so `explain` can drop the condition.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import chain, combinations, pairwise, starmap
from typing import Final, NamedTuple, TypeAlias

from cspdsl.formats.builder import Builder
from cspdsl.model.algebra.build import (
    all_of,
    any_of,
    conjunction,
    equals,
    fold,
    implies,
    is_constant,
    member,
    opposite,
    times,
    total,
)
from cspdsl.model.algebra.connectivity import subcircuit
from cspdsl.model.algebra.decompositions import TIME_POINT_TERMS
from cspdsl.model.algebra.ranges import Ranges
from cspdsl.model.automaton import Automaton, determinised
from cspdsl.model.diagnostics import Span
from cspdsl.model.expressions import Expr, Node, Op, Table, Variable, scope
from cspdsl.model.problem import Constraint
from cspdsl.model.values import BOOLEANS, Domain, Value, integers

Transitions: TypeAlias = Mapping[str, Mapping[Value, set[str]]]  # state, value, next states
States: TypeAlias = frozenset[str]

_FEW_VARIABLES: Final = 4  # the engine makes a table of a constraint this small
_HELPER_VALUES: Final = 1000  # an expression with a wider range is left as it is
_PAIRWISE_ITEMS: Final = 100


class Condition(NamedTuple):
    """What a constraint demands of the number it computes, as in `(le,10)` or `(in,1..3)`."""

    op: Op
    operand: Expr = None
    members: Domain | None = None

    def on(self, expr: Expr) -> Expr:
        if self.members is None:
            return fold(self.op, expr, self.operand)
        return Node(self.op, (expr,), self.members)

    def on_extreme(self, op: Op, items: Sequence[Expr]) -> Expr:
        """The condition on the MIN or MAX of some items, said of single items where it can be."""
        outward = (Op.LE, Op.LT) if op is Op.MIN else (Op.GE, Op.GT)
        if self.op is Op.EQ:
            return all_of(
                Condition(half, self.operand).on_extreme(op, items) for half in (Op.GE, Op.LE)
            )
        if self.op in (Op.LE, Op.LT, Op.GE, Op.GT):
            return (any_of if self.op in outward else all_of)(map(self.on, items))
        return self.on(fold(op, *items))


class Decomposer:
    """`span` is the place of the constraint at hand, for its helpers and for limits."""

    def __init__(self, builder: Builder, bounds: Ranges, names: Iterable[str]) -> None:
        self.builder = builder
        self.bounds = bounds
        self.span = Span(builder.source, 0, 0)
        self._prefix = "aux"
        taken = set(names)
        while any(name.startswith(self._prefix) for name in taken):
            self._prefix += "_"
        self._helpers = 0
        self._integers = cache(integers)  # variables that share a domain share tables
        self._named: dict[Node, Variable] = {}
        self._automata: dict[object, Automaton] = {}

    def spend(self, terms: int) -> None:
        self.builder.spend(terms, self.span)

    def _helper(self, domain: Domain, definition: Callable[[Variable], Expr]) -> Variable:
        self._helpers += 1
        helper = self.builder.variable(f"{self._prefix}{self._helpers}", domain, self.span, True)
        self.builder.constraints.append(Constraint(definition(helper), self.span, defining=True))
        return helper

    def named(self, expr: Expr) -> Expr:
        """A helper variable that equals an expression."""
        if not isinstance(expr, Node):
            return expr
        if expr not in self._named:
            low, high = self.bounds(expr)
            if high - low >= _HELPER_VALUES:
                return expr
            if expr.op.is_boolean:
                self._named[expr] = self._helper(BOOLEANS, lambda v: Node(Op.IFF, (v, expr)))
            else:
                self._named[expr] = self._equal_to(expr, low, high)
        return self._named[expr]

    def _equal_to(self, expr: Expr, low: int, high: int) -> Variable:
        return self._helper(self._integers(low, high), lambda v: Node(Op.EQ, (expr, v)))

    def _unary(self, items: Sequence[Expr]) -> list[Expr]:
        """The items, each over at most one variable, unless there are few variables in all."""
        scopes = [scope(item) for item in items]
        if len(items) < 3 or len(set().union(*scopes)) <= _FEW_VARIABLES:
            return list(items)
        return [self.named(x) if len(s) > 1 else x for x, s in zip(items, scopes, strict=True)]

    def sum(self, terms: Sequence[Expr], weights: Sequence[Expr] | None = None) -> Expr:
        if weights is not None and not all(map(is_constant, weights)):
            terms, weights = list(map(times, weights, terms)), None
        terms = self._unary(terms)
        return total(terms if weights is None else map(times, weights, terms))

    def all_different(self, items: Sequence[Expr], excepted: Domain | None = None) -> Expr:
        self.spend(len(items))
        if len(items) < 2:
            return True
        items = self._unary(items)
        if not excepted:
            return fold(Op.ALLDIFFERENT, *items)
        free = [member(item, excepted) for item in items]
        if len(items) > _PAIRWISE_ITEMS:
            guarded = zip(map(opposite, free), items, strict=True)
            return Node(Op.ALLDIFFERENT, tuple(Node(Op.GUARDED, pair) for pair in guarded))
        self.spend(len(items) ** 2)
        pairs = combinations(range(len(items)), 2)
        return all_of(any_of((free[i], fold(Op.NE, items[i], items[j]))) for i, j in pairs)

    def all_equal(self, items: Sequence[Expr], excepted: Domain) -> Expr:
        if not excepted:
            return all_of(fold(Op.EQ, *pair) for pair in pairwise(items))
        self.spend(2 * len(items) ** 2)
        return all_of(
            any_of((member(a, excepted), member(b, excepted), fold(Op.EQ, a, b)))
            for a, b in combinations(items, 2)
        )

    def different_lists(self, lists: Sequence[Sequence[Expr]], excepted: Table | None) -> Expr:
        self.spend(len(lists) ** 2 * len(lists[0]))
        rules = []
        for first, second in combinations(lists, 2):
            differences = [fold(Op.NE, a, b) for a, b in zip(first, second, strict=True)]
            if excepted is not None:
                differences.append(Node(Op.IN_TABLE, tuple(first), excepted))
            rules.append(any_of(differences))
        return all_of(rules)

    def lexicographic(self, first: Sequence[Expr], second: Sequence[Expr], op: Op) -> Expr:
        self.spend(4 * len(first))
        if op in (Op.GT, Op.GE):
            first, second = second, first
        return fold(Op.LEX_LT if op in (Op.LT, Op.GT) else Op.LEX_LE, *first, *second)

    def distinct_values(self, items: Sequence[Expr], excepted: Domain) -> Expr:
        """How many values the items take."""
        ranges = [self.bounds(item) for item in items] or [(0, 0)]
        values = max(high for _, high in ranges) - min(low for low, _ in ranges) + 1
        self.spend(len(items) * min(values, len(items)))
        items = self._unary(items)
        if excepted:
            items = [Node(Op.GUARDED, (Node(Op.NOT_IN, (x,), excepted), x)) for x in items]
        return fold(Op.COUNT_DISTINCT, *items)

    def channel(
        self, first: Sequence[Expr], first_start: int, second: Sequence[Expr], second_start: int
    ) -> Expr:
        """`first[i] == j` implies `second[j] == i`, and the reverse if the lists are as long."""
        self.spend(3 * len(first) * len(second))
        link = Op.IFF if len(first) == len(second) else Op.IMPLIES
        rules = [self.within(x, second_start, len(second)) for x in first]
        if link is Op.IFF:
            rules += [self.within(y, first_start, len(first)) for y in second]
        rules += [
            fold(link, fold(Op.EQ, x, j), fold(Op.EQ, y, i))
            for i, x in enumerate(first, first_start)
            for j, y in enumerate(second, second_start)
            if first is not second or i < j
        ]
        return all_of((*rules, self.all_different(first)))

    def within(self, index: Expr, start: int, length: int) -> Expr:
        low, high = self.bounds(index)
        if not isinstance(index, Node) and start <= low and high < start + length:
            return True
        return member(index, range(start, start + length))

    def ranked(self, hits: list[Expr], rank: str) -> list[Expr]:
        """The hits, or only the "first" or the "last" one that holds."""
        if rank == "any":
            return hits
        self.spend(len(hits) ** 2)
        misses = [fold(Op.NOT, hit) for hit in hits]
        return [
            all_of((hit, *(misses[:i] if rank == "first" else misses[i + 1 :])))
            for i, hit in enumerate(hits)
        ]

    def indexed(
        self, items: Sequence[Expr], start: int, index: Expr, rank: str, condition: Condition
    ) -> Expr:
        """The index points at an item that meets the condition."""
        if rank == "any":
            return condition.on(_element(index, items, start))
        hits = self.ranked([condition.on(item) for item in items], rank)
        rules = (implies(equals(index, i), hit) for i, hit in enumerate(hits, start))
        return all_of((self.within(index, start, len(items)), *rules))

    def matrix_element(
        self, rows: Sequence[Sequence[Expr]], row: Expr, column: Expr, starts: tuple[int, int]
    ) -> Expr:
        width = len(rows[0])
        inside = (self.within(row, starts[0], len(rows)), self.within(column, starts[1], width))
        if all_of(inside) is not True:
            return _element(row, [_element(column, cells, starts[1]) for cells in rows], starts[0])
        position = self.named(total((times(width, row), column)))
        cells = [cell for cells in rows for cell in cells]
        return _element(position, cells, starts[0] * width + starts[1])

    def no_overlap(
        self, origins: Sequence[Sequence[Expr]], lengths: Sequence[Sequence[Expr]], zeros: bool
    ) -> Expr:
        """Two boxes are apart in some dimension. With `zeros`, a flat box is in nobody's way."""
        self.spend(2 * len(origins) ** 2 * len(origins[0]) if origins else 0)
        ends = [
            [total(pair) for pair in zip(origin, length, strict=True)]
            for origin, length in zip(origins, lengths, strict=True)
        ]
        flat = [any_of(equals(side, 0) for side in box) if zeros else False for box in lengths]
        rules = []
        for i, j in combinations(range(len(origins)), 2):
            gaps = zip((*ends[i], *ends[j]), (*origins[j], *origins[i]), strict=True)
            rules.append(any_of((flat[i], flat[j], *(fold(Op.LE, *gap) for gap in gaps))))
        return all_of(rules)

    def loads(
        self, origins: Sequence[Expr], lengths: Sequence[Expr], heights: Sequence[Expr]
    ) -> list[Expr]:
        """Every total height that running tasks reach, the 0 after the last one included."""
        ends = [total(pair) for pair in zip(origins, lengths, strict=True)]
        first = min((self.bounds(origin)[0] for origin in origins), default=0)
        last = max((self.bounds(end)[1] for end in ends), default=0)
        # A load at a fixed time is a sum of one-variable terms, which propagates far better.
        by_time = (last - first) * len(origins) <= TIME_POINT_TERMS
        moments: Sequence[Expr] = range(first, last) if by_time else [*origins, *ends]
        self.spend(3 * len(moments) * len(origins))
        tasks = list(zip(origins, lengths, ends, heights, strict=True))
        return [0, *(total(self._load(moment, *task) for task in tasks) for moment in moments)]

    def _load(self, moment: Expr, origin: Expr, length: Expr, end: Expr, height: Expr) -> Expr:
        if isinstance(moment, int):
            if not self.bounds(origin)[0] <= moment < self.bounds(end)[1]:
                return 0
            if isinstance(length, int) and length < 2**60:
                return times(height, member(origin, range(moment - length + 1, moment + 1)))
        return times(height, all_of((fold(Op.LE, origin, moment), fold(Op.LT, moment, end))))

    def bin_packing(
        self, bins: list[Expr], sizes: list[Expr], start: int, loads: list[Condition], used: bool
    ) -> Expr:
        """Each item has a bin and a size. With `used`, an empty bin need not meet its condition."""
        self.spend(2 * len(bins) * len(loads))
        rules = [self.within(item, start, len(loads)) for item in bins]
        for number, condition in enumerate(loads, start):
            inside = [equals(item, number) for item in bins]
            applies = any_of(inside) if used and condition.on(0) is not True else True
            rules.append(implies(applies, condition.on(total(map(times, sizes, inside)))))
        return all_of(rules)

    def circuit(self, successors: Sequence[Expr], start: int, size: Expr | None) -> Expr:
        """The nodes that are not their own successor form one cycle."""
        count = len(successors)
        self.spend(count**2)
        keys = self._integers(start, start + count - 1)
        moves = [opposite(equals(x, i)) for i, x in enumerate(successors, start)]
        if count > 1 and (size == count or all(move is True for move in moves)):
            ring, moves = Node(Op.CIRCUIT, tuple(successors), keys), [count]
        else:
            ring = subcircuit(keys, successors)
        return ring if size is None else conjunction([ring, fold(Op.EQ, total(moves), size)])

    def automaton(
        self, items: Sequence[Expr], transitions: Transitions, start: str, finals: set[str]
    ) -> Expr:
        """The items spell a word that is accepted. The transitions need not be deterministic."""

        def moves(states: States) -> tuple[dict[Value, States], States]:
            found: dict[Value, States] = {}
            for state in sorted(states):
                for value, targets in transitions.get(state, {}).items():
                    self.spend(4 * len(targets))
                    found[value] = found.get(value, frozenset()) | targets
            return found, frozenset()

        listed = tuple((s, v, *sorted(to)) for s, by in transitions.items() for v, to in by.items())
        key = listed, start, frozenset(finals), len(items)
        if key not in self._automata:
            self._automata[key] = determinised(frozenset({start}), moves, key[2], len(items))
        return Node(Op.REGULAR, tuple(self._unary(items)), self._automata[key])

    def alphabet(self, items: Sequence[Expr]) -> Domain:
        """Every value that one of the items can have."""
        domains = dict.fromkeys(x.domain for x in items if isinstance(x, Variable))
        ranges = dict.fromkeys(self.bounds(x) for x in items if not isinstance(x, Variable))
        self.spend(sum(map(len, domains)) + sum(high - low + 1 for low, high in ranges))
        return Domain.of(chain(*domains, *starmap(integers, ranges)))

    def precedence(self, items: Sequence[Expr], values: Sequence[Value], covered: bool) -> Expr:
        """Each value first appears after the one before it has."""
        self.spend(3 * len(items) * len(values))
        rules = []
        for earlier, later in pairwise(values):
            seen: Expr = False
            for item in items:
                rules.append(implies(equals(item, later), seen))
                seen = self.named(any_of((seen, equals(item, earlier))))
        if covered and values:
            rules.append(any_of(equals(item, values[-1]) for item in items))
        return all_of(rules)


def _element(index: Expr, items: Sequence[Expr], start: int) -> Expr:
    """`items[index - start]`, which is undefined outside the list."""
    if isinstance(index, int) and 0 <= index - start < len(items):
        return items[index - start]
    return Node(Op.ELEMENT, (index, *items), integers(start, start + len(items) - 1))
