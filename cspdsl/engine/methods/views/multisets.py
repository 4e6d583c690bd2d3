"""Value by value: how many of some alike variables have each, in place of what each one has.

Variables that rise need no more than that. For others, such as dice, flags say which of those that
are left have the value, so that the solutions are still one for one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import compress, pairwise
from typing import Any, Final

from cspdsl.engine.method import UnsuitedError
from cspdsl.engine.methods.views.pairs import Pairs, between_all
from cspdsl.engine.methods.views.view import Rewriting, Tallies, View, rules_of
from cspdsl.model.algebra.build import any_of, difference, fold, opposite, times, total
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, halves, walk
from cspdsl.model.kinds import FLIPPED
from cspdsl.model.problem import Problem
from cspdsl.model.values import BOOLEANS, Value, integers

_MOST_MEMBERS: Final = 60
_MOST_VALUES: Final = 400
_MOST_FLAGS: Final = 2400


class _Group:
    """A level is a value's place in rising order."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs, self.members = pairs, pairs.members
        self.values: list[Any] = sorted(self.members[0].domain)
        self.having: list[Expr] = [0] * len(self.values)
        self.reaching: list[Any] = [len(self.members), *self.having]  # it, or a higher one
        self._own: dict[int, list[Variable]] = {}  # by level, from the top; they add up to `having`

    def declare(self, level: int, new: Rewriting, is_fine: bool) -> Iterator[Expr]:
        """A chain's running totals fix the order of the levels, so only a fine view has them."""
        n, above = len(self.members), self.reaching[level + 1]
        most = n if self.pairs.rows[level] >> level & 1 else 1
        if self.pairs.is_chain:
            self.having[level] = having = new.declare(integers(0, most))
            self._own[level], self.reaching[level] = [having], total((above, having))
            if is_fine:
                self.reaching[level] = new.declare(integers(0, n))
                yield call(Op.EQ, self.reaching[level], total((above, having)))
            yield level > 0 or call(Op.EQ, self.reaching[0], n)
            return
        if level:
            self._own[level] = flags = [new.declare(BOOLEANS) for _ in range(n)]
            self.reaching[level] = new.declare(integers(0, n))
            yield call(Op.EQ, self.reaching[level], total((above, *flags)))
            for k, flag in enumerate(flags):
                yield any_of((opposite(flag), fold(Op.LT, above, n - k)))
        self.having[level] = difference(self.reaching[level], above)
        yield most == n or call(Op.LE, self.having[level], most)

    def exclusions(self) -> Iterator[Expr]:
        for clique in self.pairs.cliques():
            yield call(Op.LE, total(call(Op.GT, self.having[level], 0) for level in clique), 1)

    def summed(self, results: Sequence[Any]) -> Expr:
        """A function of the value, given by level, added up over the members."""
        return total(times(r, many) for r, many in zip(results, self.having, strict=True) if r)

    def exceeds(self, rank: int, value: Any) -> Expr:
        """Whether the member of this rank, from the least, is greater than a number."""
        level = sum(own <= value for own in self.values)
        return fold(Op.GT, self.reaching[level], len(self.members) - rank)

    def nth(self, rank: int) -> Expr:
        steps = (times(b - a, self.exceeds(rank, a)) for a, b in pairwise(self.values))
        return call(Op.ADD, self.values[0], *steps)

    def decode(self, found: Sequence[Any]) -> dict[Variable, Value]:
        values = dict.fromkeys(self.members, self.values[0])
        left = self.members[::-1]
        for level, flags in self._own.items():
            chosen = [found[flag.index] for flag in flags]
            if self.pairs.is_chain:
                chosen = [True] * sum(chosen)
            taken = dict.fromkeys(compress(left, chosen), self.values[level])
            values, left = values | taken, [member for member in left if member not in taken]
        return values

    def encode(self, found: Sequence[Any]) -> dict[Variable, Value]:
        values: dict[Variable, Value] = {}
        left = [found[member.index] for member in self.members[::-1]]
        for level, flags in self._own.items():
            chosen = [value == self.values[level] for value in left]
            own = [sum(chosen)] if self.pairs.is_chain else chosen + [False] * len(flags)
            values.update(zip(flags, own, strict=False))
            left = [value for value in left if value != self.values[level]]
            if not self.pairs.is_chain:
                values[self.reaching[level]] = len(self.members) - len(left)
        return values

    def tallies(self, found: Sequence[Mapping[Any, int]]) -> dict[Variable, Mapping[Value, int]]:
        """Members that do not rise are alike, so each has the mean of the ranks."""
        n, levels = len(self.members), range(1, len(self.values))
        reached = [found[self.reaching[level].index] for level in levels]

        def of_rank(rank: int) -> list[int]:
            beyond = (sum(s for many, s in own.items() if many >= n - rank) for own in reached)
            return [a - b for a, b in pairwise([sum(reached[0].values()), *beyond, 0])]

        ranks = list(map(of_rank, range(n)))
        if not self.pairs.is_chain:
            ranks = [[sum(own) // n for own in zip(*ranks, strict=True)]] * n
        both = zip(self.members, ranks, strict=True)
        return {member: dict(zip(self.values, own, strict=True)) for member, own in both}


def _ranked(expr: Expr) -> tuple[int, Sequence[Expr]] | None:
    if not isinstance(expr, Node) or expr.op not in (Op.NTH, Op.MIN, Op.MAX):
        return None
    ranks: dict[Op, Any] = {Op.NTH: expr.args[0], Op.MIN: 1, Op.MAX: len(expr.args)}
    return ranks[expr.op], expr.args[expr.op is Op.NTH :]


def _group(items: frozenset[Expr], rules: list[Expr]) -> _Group | None:
    members = sorted((x for x in items if isinstance(x, Variable)), key=lambda x: x.index)
    if not 2 < len(members) == len(items) <= _MOST_MEMBERS:
        return None
    domain: Any = members[0].domain
    if not 1 < len(domain) <= _MOST_VALUES or any(v.domain.parts != domain.parts for v in members):
        return None
    if not all(isinstance(value, int | Fraction) for value in domain):
        return None
    pairs = between_all(members, rules if sorted(domain) == list(domain) else ())
    fits = pairs and (pairs.is_chain or len(members) * len(domain) <= _MOST_FLAGS)
    return _Group(pairs) if pairs and fits else None


def _groups(problem: Problem, rules: list[Expr]) -> dict[frozenset[Expr], _Group]:
    """The lists that are sorted, and the arrays in which some values exclude others."""
    ranked = filter(None, map(_ranked, walk(Node(Op.AND, tuple(rules)))))
    lists = dict.fromkeys(frozenset(items) for _, items in ranked)
    groups = {items: group for items in lists if (group := _group(items, rules))}
    for items in (frozenset[Expr](array.cells.values()) for array in problem.arrays):
        group = None if items in lists else _group(items, rules)
        if group and len(group.pairs.rules) >= len(items) and any(group.pairs.cliques()):
            groups[items] = group
    if not groups or len(frozenset().union(*groups)) < sum(map(len, groups)):
        raise UnsuitedError
    return groups


def by_tallies(problem: Problem, is_fine: bool = False) -> list[Callable[[], View]]:
    """Of a fine view, only the tallies are of use."""
    rules = rules_of(problem)
    groups = _groups(problem, rules)
    group_of = {member: group for group in groups.values() for member in group.members}

    def group_with(items: Sequence[Expr]) -> _Group | None:
        group = groups.get(frozenset(items))
        return group if group and len(group.members) == len(items) else None

    def rank_of(expr: Expr) -> tuple[_Group, int] | None:
        if isinstance(expr, Variable) and expr in group_of and group_of[expr].pairs.is_chain:
            return group_of[expr], 1 + group_of[expr].members.index(expr)
        found = _ranked(expr)
        return (group, found[0]) if found and (group := group_with(found[1])) else None

    def greater(left: Expr, right: Expr) -> Expr | None:
        """Level by level, so that a state need not hold either side."""
        sides: list[Any] = [
            x if isinstance(x, int | Fraction) else rank_of(x) for x in (left, right)
        ]
        if None in sides:
            return None
        levels = {v for x in sides for v in (x[0].values if isinstance(x, tuple) else [x])}
        a, b = (
            [x[0].exceeds(x[1], v) if isinstance(x, tuple) else x > v for v in sorted(levels)]
            for x in sides
        )
        return any_of(opposite(any_of((opposite(p), q))) for p, q in zip(a, b, strict=True))

    def falling(items: Sequence[Expr]) -> _Group | None:
        """The group whose members these are, from the greatest down."""
        found = list(map(rank_of, items))
        group = found[0][0] if found and found[0] else None
        ranks = range(len(group.members), 0, -1) if group else ()
        return group if found == [(group, k) for k in ranks] else None

    def over_members(node: Node) -> Expr:
        """Terms that treat every member of a group alike become one term of its tallies."""
        alike: dict[tuple[_Group, tuple[Any, ...]], list[tuple[Variable, Expr]]] = {}
        args: list[Expr] = []
        for arg in node.args:
            if (table := new.tabulated(arg)) is None or table[0] not in group_of:
                args.append(new(arg))
                continue
            group, results = group_of[table[0]], dict(zip(table[0].domain, table[1], strict=True))
            alike.setdefault((group, tuple(map(results.get, group.values))), []).append(
                (table[0], arg)
            )
        for (group, numbers), terms in alike.items():
            kinds, members = int | Fraction if node.op is Op.ADD else bool, [x for x, _ in terms]
            if group_with(members) is not group or not all(isinstance(n, kinds) for n in numbers):
                args += (new(arg) for _, arg in terms)
                continue
            many = group.summed(numbers)
            tests = {Op.AND: call(Op.EQ, many, len(members)), Op.OR: call(Op.GT, many, 0)}
            args.append(tests.get(node.op, many))
        return Node(node.op, tuple(args))

    def special(expr: Expr) -> Expr | None:
        if rank := rank_of(expr):
            return rank[0].nth(rank[1])
        if not isinstance(expr, Node):
            return None
        if expr.op in FLIPPED and expr.op is not Op.EQ:
            is_strict = expr.op in (Op.LT, Op.GT)
            if (
                found := greater(*expr.args[:: 1 if expr.op in (Op.GT, Op.LE) else -1])
            ) is not None:
                return found if is_strict else opposite(found)
        if expr.op in (Op.COUNT_DISTINCT, Op.ALLDIFFERENT) and (group := group_with(expr.args)):
            variety = total(call(Op.GT, many, 0) for many in group.having)
            return variety if expr.op is Op.COUNT_DISTINCT else call(Op.EQ, variety, len(expr.args))
        if expr.op in (Op.LEX_LT, Op.LEX_LE):
            for step in (1, -1):  # sorted lists compare as their tallies do, from the same end
                a, b = (falling(half[::step]) for half in halves(expr.args))
                if a and b and a.values == b.values:
                    return call(expr.op, *a.reaching[::-step], *b.reaching[::-step])
        return over_members(expr) if expr.op in (Op.ADD, Op.AND, Op.OR) else None

    def decode(found: Sequence[Value]) -> list[Value]:
        return new.outer(found, {v: a for g in groups.values() for v, a in g.decode(found).items()})

    def encode(found: Sequence[Value]) -> list[Value] | None:
        values = {v: a for group in groups.values() for v, a in group.encode(found).items()}
        inner = new.inner(found, map(values.__getitem__, new.variables[len(new.kept) :]))
        return inner if decode(inner) == list(found) else None

    def decode_tallies(found: Tallies) -> Tallies:
        own = {v: tally for g in groups.values() for v, tally in g.tallies(found).items()}
        return new.outer(found, own)

    new = Rewriting(problem, group_of, special)
    said = {rule for group in groups.values() for rule in group.pairs.rules}
    levels = [(value, k, g) for g in groups.values() for k, value in enumerate(g.values)]
    levels.sort(key=lambda level: -level[0])
    tied = [rule for _, k, group in levels for rule in group.declare(k, new, is_fine)]
    tied += (rule for group in groups.values() for rule in group.exclusions())
    others = Node(Op.AND, tuple(rule for rule in rules if rule not in said))
    view = View(new.problem([*tied, new(others)]), decode, encode, decode_tallies)
    if not is_fine and any(group.pairs.is_chain for group in groups.values()):
        view = view._replace(decode_tallies=None, finer=lambda: by_tallies(problem, True)[0]())
    return [lambda: view]
