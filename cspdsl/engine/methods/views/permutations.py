"""Two views of a permutation whose items are compared with each other.

In the dual, the variables are the places, and a state is the set of items so far. In the Lehmer
code, each item has only its rank among those before it, and a state is a few numbers. With more
values than items, those that are taken are rising variables of their own.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise
from typing import Any, Final, NamedTuple

from cspdsl.engine.method import UnsuitedError
from cspdsl.engine.methods.views.view import Rewriting, Tallies, View, rules_of
from cspdsl.model.algebra.build import all_of, any_of, is_op
from cspdsl.model.algebra.shapes import Shape, Shapes
from cspdsl.model.automaton import REJECTED, Automaton
from cspdsl.model.evaluate import Result, evaluate, truth
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, walk
from cspdsl.model.kinds import FLIPPED
from cspdsl.model.problem import Problem
from cspdsl.model.values import Domain, Value, integers

_MOST_ITEMS: Final = 300
_MOST_VALUES: Final = 10_000
_MOST_TRACKED: Final = 4  # steps for each item, over which an earlier item's rank is followed
_MOST_WATCHED: Final = 40  # items
_MOST_AWAITING: Final = 8  # states of an automaton, for each place
_ORDERS: Final = (Op.LT, Op.LE, Op.GT, Op.GE)


class _Permutation(NamedTuple):
    items: dict[Variable, int]  # each with its number
    values: list[Value]  # rising
    rules: list[Expr]  # all others, in comparisons of two items where they can be
    is_compared: bool  # if not, some two items are only near each other or apart


def _permutation(problem: Problem) -> _Permutation:
    rules, few = rules_of(problem), Rewriting(problem, (), lambda _: None)
    unequal = {frozenset(r.args): r for r in rules if isinstance(r, Node) and r.op is Op.NE}
    groups: list[tuple[Sequence[Any], list[Any]]] = [
        (rule.args, [rule])
        for rule in rules
        if isinstance(rule, Node) and rule.op is Op.ALLDIFFERENT
    ]
    for cells in (list(array.cells.values()) for array in problem.arrays if unequal):
        if len(cells) <= _MOST_ITEMS:
            groups.append((cells, [unequal.get(frozenset(p)) for p in combinations(cells, 2)]))
    for items, reasons in sorted(groups, key=lambda group: -len(group[0])):
        plain = all(isinstance(item, Variable) for item in items) and len(set(items)) == len(items)
        if plain and None not in reasons and 2 < len(items) <= len(items[0].domain) <= _MOST_VALUES:
            values = set(items[0].domain)
            numeric = all(isinstance(value, int | Fraction) for value in values)
            alike = (len(v.domain) == len(values) and set(v.domain) == values for v in items)
            if numeric and len(items) <= _MOST_ITEMS and all(alike):
                numbers = {item: number for number, item in enumerate(items)}
                said, in_pairs = set(reasons), _InPairs(numbers, sorted(values), few)
                others = [in_pairs(rule) for rule in rules if rule not in said]
                nodes = list(walk(Node(Op.AND, tuple(others))))
                is_compared = any(_less(node, numbers) for node in nodes)
                if is_compared or any(_related(node, numbers, few) for node in nodes):
                    return _Permutation(numbers, sorted(values), others, is_compared)
    raise UnsuitedError


class _InPairs:
    """Writes as comparisons of two items whatever means no more, given that the items differ."""

    def __init__(self, items: dict[Variable, int], values: list[Value], few: Rewriting) -> None:
        self._items, self._values, self._few = items, values, few
        self._known: dict[Node, Expr] = {}
        self._shapes, self._orders = Shapes(), dict[Shape, Op | None]()

    def __call__(self, expr: Expr) -> Expr:
        if not isinstance(expr, Node):
            return expr
        if expr not in self._known:
            self._known[expr] = self._rewritten(expr)
        return self._known[expr]

    def _rewritten(self, expr: Node) -> Expr:
        items = self._items
        if expr.op in (*_ORDERS, Op.EQ):
            for op, (item, rest) in ((expr.op, expr.args), (FLIPPED[expr.op], expr.args[::-1])):
                extreme = isinstance(rest, Node) and is_op(rest, Op.MIN, Op.MAX) and rest.args
                if extreme and all(
                    isinstance(x, Variable) and x in items for x in (item, *extreme)
                ):
                    return _against(op, item, extreme, is_op(rest, Op.MAX))
        is_short = len(self._values) <= _MOST_WATCHED
        if is_short and not _less(expr, items) and _related(expr, items, self._few):
            shape, pair = self._shapes.shape(expr)
            if shape not in self._orders:
                self._orders[shape] = self._order(expr, *pair)
            if (order := self._orders[shape]) is not None:
                return call(order, *pair)
        return Node(expr.op, tuple(map(self, expr.args)), expr.data)

    def _order(self, expr: Node, a: Variable, b: Variable) -> Op | None:
        def holds(x: Value, y: Value) -> Result:
            return evaluate(expr, {a.index: x, b.index: y})

        for op, both in ((Op.LT, (True, False)), (Op.GT, (False, True))):
            if all((holds(x, y), holds(y, x)) == both for x, y in combinations(self._values, 2)):
                return op
        return None


def _against(op: Op, item: Expr, others: Sequence[Expr], is_max: bool) -> Expr:
    """A comparison of an item with the greatest or least of some."""
    beyond, within = (Op.GT, Op.LT) if is_max else (Op.LT, Op.GT)
    is_among, rest = item in others, [other for other in others if other is not item]
    passes = all_of(call(beyond, item, other) for other in rest)
    falls_short = any_of(call(within, item, other) for other in rest)
    return {
        Op.EQ: is_among and passes,
        beyond: not is_among and passes,
        within: falls_short,
        Op.GE if is_max else Op.LE: passes,
        Op.LE if is_max else Op.GE: is_among or falls_short,
    }[op]


def _less(expr: Expr, items: dict[Variable, int]) -> tuple[int, int] | None:
    """The numbers of two items, where the expression says that the first is less."""
    if isinstance(expr, Node) and expr.op in _ORDERS:
        a, b = (items.get(arg) if isinstance(arg, Variable) else None for arg in expr.args)
        if a is not None and b is not None and a != b:
            return (a, b) if expr.op in (Op.LT, Op.LE) else (b, a)
    return None


def _related(expr: Expr, items: dict[Variable, int], new: Rewriting) -> Sequence[Variable]:
    """The two items of a condition on no more than those."""
    pair = new.first_variables(expr) if isinstance(expr, Node) and expr.op.is_boolean else ()
    return pair if len(pair) == 2 and pair[0] in items and pair[1] in items else ()


def _watching(first: int, second: int, holds: list[tuple[bool, ...]]) -> Automaton | None:
    """Over the places, for a table by the places of two items. None if it has much to remember.

    A state is the number of places before either, or the item that is awaited and where it may be.
    """
    n, awaited = len(holds), ((second, holds), (first, list(zip(*holds, strict=True))))
    states: list[Any] = [False, *range(n), True]
    numbers = {(type(state), state): number for number, state in enumerate(states)}

    def number(item: int, row: tuple[bool, ...]) -> int:
        state = (item, row) if len(set(row)) > 1 else all(row)
        if numbers.setdefault((type(state), state), len(states)) == len(states):
            states.append(state)
        return numbers[type(state), state]

    moves: list[dict[Value, int]] = []
    otherwise: list[int] = []
    for state in states:  # which grow
        if isinstance(state, bool):
            moves.append({})
            otherwise.append(number(0, (state,)))
        elif isinstance(state, int):
            after = [number(item, rows[state][state + 1 :]) for item, rows in awaited]
            moves.append(dict(zip((first, second), after, strict=True)))
            otherwise.append(state + 2)
        else:
            moves.append({state[0]: number(0, state[1][:1])})
            otherwise.append(number(state[0], state[1][1:]))
        if len(states) > _MOST_AWAITING * n:
            return None
    return Automaton(moves, otherwise, frozenset({n + 1}))


class _Taken:
    """The values that the items have between them."""

    def __init__(self, new: Rewriting, values: list[Value], n: int) -> None:
        self._all, domain = values, Domain.of(values)
        self._own = [new.declare(domain) for _ in range(n if len(values) > n else 0)]
        self.rules = [call(Op.LT, a, b) for a, b in pairwise(self._own)]

    def decode(self, found: Sequence[Value]) -> list[Value]:
        return [found[variable.index] for variable in self._own] or self._all

    def encode(self, own: list[Any]) -> list[Value]:
        return sorted(own)[: len(self._own)]


def by_places(problem: Problem) -> list[Callable[[], View]]:
    items, values, rules, is_compared = _permutation(problem)
    n = len(items)

    @cache
    def earlier(a: int, b: int) -> Expr:
        moves: list[dict[Value, int]] = [{}, {a: 2, b: REJECTED}, {}]
        return Node(Op.REGULAR, tuple(places), Automaton(moves, [REJECTED, 1, 2], frozenset({2})))

    def special(expr: Expr) -> Expr | None:
        if pair := _less(expr, items):
            return earlier(*pair)
        if (both := _related(expr, items, new)) and len(values) == n <= _MOST_WATCHED:
            a, b = (item.index for item in both)
            holds = [tuple(truth(evaluate(expr, {a: x, b: y})) for y in values) for x in values]
            if automaton := _watching(items[both[0]], items[both[1]], holds):
                return Node(Op.REGULAR, tuple(places), automaton)
        if (table := new.tabulated(expr)) is None or table[0] not in items:
            return None
        if len(values) > n:
            raise UnsuitedError
        results = dict(zip(table[0].domain, table[1], strict=True))
        here = [
            (results[v], call(Op.EQ, p, items[table[0]]))
            for v, p in zip(values, places, strict=True)
        ]
        if isinstance(expr, Node) and expr.op.is_boolean:
            return call(Op.NOT, any_of(is_here for holds, is_here in here if not holds))
        if not is_compared or not all(isinstance(n, int | Fraction) for n, _ in here):
            raise UnsuitedError
        return call(Op.ADD, *(call(Op.MUL, result, is_here) for result, is_here in here))  # type: ignore[arg-type]

    def decode(found: Sequence[Value]) -> list[Value]:
        value_of = dict(zip(found[-n:], taken.decode(found), strict=True))
        return new.outer(found, {item: value_of[number] for item, number in items.items()})

    def encode(found: Sequence[Value]) -> list[Value] | None:
        holder = {found[item.index]: number for item, number in items.items()}
        own: list[Any] = list(holder)
        inner = *taken.encode(own), *map(holder.__getitem__, sorted(own))
        return new.inner(found, inner) if len(holder) == n else None

    def decode_tallies(found: Tallies) -> Tallies:
        by_place = list(zip(values, found[-n:], strict=True))
        return new.outer(found, {x: {v: own[k] for v, own in by_place} for x, k in items.items()})

    new, domain = Rewriting(problem, items, special), integers(0, n - 1)
    taken = _Taken(new, values, n)
    places = [new.declare(domain) for _ in items]
    dual = new.problem([call(Op.ALLDIFFERENT, *places), *taken.rules, *map(new, rules)])
    return [lambda: View(dual, decode, encode, None if taken.rules else decode_tallies)]


def by_ranks(problem: Problem) -> list[Callable[[], View]]:
    items = (permutation := _permutation(problem)).items
    orders = [list(items), list(items)[::-1]]
    for node in walk(Node(Op.AND, tuple(permutation.rules))):
        terms = node.args if isinstance(node, Node) and node.op is Op.ADD else ()
        wins = Counter(pair[1] for term in terms if (pair := _less(term, items)))
        if wins.total() == math.comb(len(items), 2):  # it may be a distance from another ranking
            orders.append(sorted(items, key={x: wins[k] for x, k in items.items()}.__getitem__))
            break
    numbered = ({item: number for number, item in enumerate(order)} for order in orders)
    codes = [_Lehmer(problem, permutation._replace(items=order)) for order in numbered]
    best = min(codes, key=lambda code: len(code.tracked))
    if len(best.tracked) > _MOST_TRACKED * len(items):
        raise UnsuitedError
    return [lambda: View(best.problem, best.decode, best.encode)]


class _Lehmer:
    """`ranks[j]` is how many of the items before j are less than it."""

    def __init__(self, problem: Problem, permutation: _Permutation) -> None:
        self._items, values, rules, _ = permutation
        self._in_order = sorted(self._items, key=self._items.__getitem__)
        self._new = Rewriting(problem, self._items, self._special)
        self._taken = _Taken(self._new, values, len(self._items))
        self._ranks = [self._new.declare(integers(0, j)) for j in range(len(self._items))]
        self.tracked: dict[tuple[int, int], Expr] = {}
        self.problem = self._new.problem(
            [*self._taken.rules, self._new(Node(Op.AND, tuple(rules)))]
        )

    def _rank(self, item: int, last: int) -> Expr:
        """Among the items up to the last."""
        rank: Expr = self._ranks[item]
        for later in range(item + 1, last + 1):
            pushed = call(Op.ADD, rank, call(Op.LE, self._ranks[later], rank))
            rank = self.tracked.setdefault((item, later), pushed)
        return rank

    def _special(self, expr: Expr) -> Expr | None:
        if pair := _less(expr, self._items):
            early, late = sorted(pair)
            op = Op.GT if pair[0] == early else Op.LE
            return call(op, self._ranks[late], self._rank(early, late - 1))
        if not isinstance(expr, Node) or expr.op not in (Op.ADD, Op.AND, Op.OR):
            return None
        # An item's comparisons with all those before it add up to its rank, or the rest.
        groups: dict[tuple[int, bool], dict[int, Expr]] = {}
        args = []
        for arg in expr.args:
            pair = _less(arg, self._items)
            group = groups.setdefault((max(pair), pair[0] < pair[1]), {}) if pair else None
            if pair and group is not None and min(pair) not in group:
                group[min(pair)] = arg
            else:
                args.append(self._new(arg))
        for (late, is_above), group in groups.items():
            rank = self._ranks[late]
            holding = rank if is_above else call(Op.ADD, late, call(Op.NEG, rank))
            whole = {Op.AND: call(Op.EQ, holding, late), Op.OR: call(Op.GT, holding, 0)}
            args += (
                [whole.get(expr.op, holding)]
                if len(group) == late
                else map(self._new, group.values())
            )
        return Node(expr.op, tuple(args))

    def decode(self, found: Sequence[Any]) -> list[Value]:
        rising: list[Variable] = []
        for item, rank in zip(self._in_order, self._ranks, strict=True):
            rising.insert(found[rank.index], item)
        return self._new.outer(found, dict(zip(rising, self._taken.decode(found), strict=True)))

    def encode(self, found: Sequence[Any]) -> list[Value] | None:
        own = [found[item.index] for item in self._in_order]
        ranks = (sum(other < value for other in own[:j]) for j, value in enumerate(own))
        inner = *self._taken.encode(own), *ranks
        return self._new.inner(found, inner) if len(set(own)) == len(own) else None
