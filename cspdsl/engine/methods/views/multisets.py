"""Tallies in place of alike variables that are only sorted, counted or added up, as dice are.

For each value from the top, one variable says how many reach it, and another which of those that
were left have just that value. So the solutions are still one for one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise
from math import comb
from typing import Any, Final

from cspdsl.engine.method import UnsuitedError
from cspdsl.engine.methods.views.view import Rewriting, View, rules_of
from cspdsl.model.expressions import Expr, Node, Op, Table, Variable, call, halves, walk
from cspdsl.model.problem import Problem
from cspdsl.model.values import Value, integers

_MOST_MEMBERS: Final = 12
_MOST_VALUES: Final = 200


class _Group:
    def __init__(self, members: Sequence[Variable]) -> None:
        self.members = sorted(members, key=lambda member: member.index)
        self.values: list[Any] = sorted(members[0].domain)
        # By value, how many have it or more. The second is by value from the second on.
        self.reaching: list[Any] = [len(members), *[None] * (len(self.values) - 1), 0]
        self.which: dict[int, Variable] = {}

    def declare(self, level: int, new: Rewriting) -> Expr:
        n = len(self.members)
        self.reaching[level] = new.declare(integers(0, n))
        self.which[level] = new.declare(integers(0, comb(n, n // 2) - 1))
        args = self.reaching[level + 1], self.reaching[level], self.which[level]
        return Node(Op.IN_TABLE, args, _choices(n))

    def summed(self, results: Sequence[Any]) -> Expr:
        """A function of the value, given in rising order, added up over the members."""
        steps = zip((b - a for a, b in pairwise([0, *results])), self.reaching, strict=False)
        return call(Op.ADD, 0, *(call(Op.MUL, step, many) for step, many in steps if step))

    def nth(self, rank: int) -> Expr:
        reached = (call(Op.GT, many, len(self.members) - rank) for many in self.reaching[1:-1])
        steps = zip(pairwise(self.values), reached, strict=True)
        return call(
            Op.ADD, self.values[0], *(call(Op.MUL, b - a, holds) for (a, b), holds in steps)
        )

    def variety(self) -> Expr:
        return call(Op.ADD, *(call(Op.GT, a, b) for a, b in pairwise(self.reaching)))

    def decode(self, found: Sequence[Any]) -> dict[Variable, Value]:
        values = dict.fromkeys(self.members, self.values[0])
        left = self.members
        for level, which in self.which.items():
            size = found[self.reaching[level].index] - (len(self.members) - len(left))
            taken = _subsets(len(left), size)[found[which.index]]
            values.update((left[k], self.values[level]) for k in taken)
            left = [member for k, member in enumerate(left) if k not in taken]
        return values

    def encode(self, found: Sequence[Any]) -> dict[Variable, Value]:
        values: dict[Variable, Value] = {}
        left = [found[member.index] for member in self.members]
        for level, which in self.which.items():
            taken = tuple(k for k, value in enumerate(left) if value == self.values[level])
            values[which] = _subsets(len(left), len(taken)).index(taken)
            left = [value for value in left if value != self.values[level]]
            values[self.reaching[level]] = len(self.members) - len(left)
        return values


@cache
def _subsets(n: int, size: int) -> list[tuple[int, ...]]:
    return list(combinations(range(n), size))


@cache
def _choices(n: int) -> Table:
    pairs = ((above, reach) for above in range(n + 1) for reach in range(above, n + 1))
    return Table([(a, r, which) for a, r in pairs for which in range(comb(n - a, r - a))])


def _ranked(expr: Expr) -> tuple[int, Sequence[Expr]] | None:
    if not isinstance(expr, Node) or expr.op not in (Op.NTH, Op.MIN, Op.MAX):
        return None
    ranks: dict[Op, Any] = {Op.NTH: expr.args[0], Op.MIN: 1, Op.MAX: len(expr.args)}
    return ranks[expr.op], expr.args[expr.op is Op.NTH :]


def _groups(whole: Expr) -> dict[frozenset[Expr], _Group]:
    groups: dict[frozenset[Expr], _Group] = {}
    for _, items in filter(None, map(_ranked, walk(whole))):
        members = [item for item in dict.fromkeys(items) if isinstance(item, Variable)]
        if 2 < len(members) == len(items) <= _MOST_MEMBERS and frozenset(items) not in groups:
            domain = members[0].domain
            alike = len(domain) <= _MOST_VALUES and all(
                v.domain.parts == domain.parts for v in members
            )
            if alike and domain and all(isinstance(value, int | Fraction) for value in domain):
                groups[frozenset(items)] = _Group(members)
    if not groups or len(frozenset().union(*groups)) < sum(map(len, groups)):
        raise UnsuitedError
    return groups


def by_tallies(problem: Problem) -> list[Callable[[], View]]:
    whole = Node(Op.AND, tuple(rules_of(problem)))
    groups = _groups(whole)
    group_of = {member: group for group in groups.values() for member in group.members}

    def group_with(items: Sequence[Expr]) -> _Group | None:
        group = groups.get(frozenset(items))
        return group if group and len(group.members) == len(items) else None

    def falling(items: Sequence[Expr]) -> _Group | None:
        """The group whose members these are, from the greatest down."""
        found = [(own[0], group_with(own[1])) for own in map(_ranked, items) if own]
        group = found[0][1] if found else None
        ranks = range(len(group.members), 0, -1) if group else ()
        return group if len(found) == len(items) and found == [(k, group) for k in ranks] else None

    def over_members(node: Node) -> Expr:
        """Terms that treat every member of a group alike become one term of its tallies."""
        alike: dict[tuple[_Group, tuple[Any, ...]], list[Variable]] = {}
        args: list[Expr] = []
        for arg in node.args:
            if (table := new.tabulated(arg)) is None or table[0] not in group_of:
                args.append(new(arg))
                continue
            group, results = group_of[table[0]], dict(zip(table[0].domain, table[1], strict=True))
            alike.setdefault((group, tuple(map(results.get, group.values))), []).append(table[0])
        for (group, numbers), members in alike.items():
            kinds = int | Fraction if node.op is Op.ADD else bool
            if group_with(members) is not group or not all(isinstance(n, kinds) for n in numbers):
                raise UnsuitedError
            many = group.summed(numbers)
            tests = {Op.AND: call(Op.EQ, many, len(members)), Op.OR: call(Op.GT, many, 0)}
            args.append(tests.get(node.op, many))
        return Node(node.op, tuple(args))

    def special(expr: Expr) -> Expr | None:
        if not isinstance(expr, Node):
            return None
        if (rank := _ranked(expr)) and (group := group_with(rank[1])):
            return group.nth(rank[0])
        if expr.op in (Op.COUNT_DISTINCT, Op.ALLDIFFERENT) and (group := group_with(expr.args)):
            variety = group.variety()
            return variety if expr.op is Op.COUNT_DISTINCT else call(Op.EQ, variety, len(expr.args))
        if expr.op in (Op.LEX_LT, Op.LEX_LE):
            for step in (1, -1):  # sorted lists compare as their tallies do, from the same end
                a, b = (falling(half[::step]) for half in halves(expr.args))
                if a and b and a.values == b.values:
                    return call(expr.op, *a.reaching[::-step], *b.reaching[::-step])
        return over_members(expr) if expr.op in (Op.ADD, Op.AND, Op.OR) else None

    def decode(found: Sequence[Value]) -> list[Value]:
        return new.outer(found, {v: a for g in groups.values() for v, a in g.decode(found).items()})

    def encode(found: Sequence[Value]) -> list[Value]:
        values = {v: a for group in groups.values() for v, a in group.encode(found).items()}
        return new.inner(found, map(values.__getitem__, new.variables[len(new.kept) :]))

    new = Rewriting(problem, group_of, special)
    levels = [(value, k, g) for g in groups.values() for k, value in enumerate(g.values) if k]
    tied = [group.declare(k, new) for _, k, group in sorted(levels, key=lambda level: -level[0])]
    view = View(new.problem([*tied, new(whole)]), decode, encode)
    return [lambda: view]
