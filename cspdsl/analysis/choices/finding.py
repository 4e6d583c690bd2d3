"""Finds in a problem's rules the groups of Booleans of which at most one holds.

Only what a rule states outright is used, so a group may be missed but is never invented.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from cspdsl.model.algebra.build import conjuncts
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import FLIPPED
from cspdsl.model.problem import PackedClauses, PackedConstraints, Problem, each_rule

_Clause: TypeAlias = tuple[tuple[str, bool], ...]  # one of these names has its truth

_DEEPEST = 4  # parts may be shared, so that a deep rule has too many paths to follow


class Group(NamedTuple):
    members: tuple[str, ...]
    parent: str | None  # which every member implies
    exact: bool  # one member holds whenever the parent does


def groups_of(problem: Problem) -> list[Group]:
    """No two share a member. Grids, and mere pieces of arrays, are better drawn as they are."""
    grids = (array.cells for array in problem.arrays if len(next(iter(array.cells), ())) > 1)
    drawn = {cell for cells in grids for cell in cells.values()}
    others = {name for name, expr in problem.shown or () if getattr(expr, "name", None) != name}
    booleans = [
        variable
        for variable in problem.variables
        if len(variable.domain) == 2
        and variable.domain[0] is False
        and variable.domain[1] is True
        and not variable.helper
        and variable not in drawn
        and variable.name not in others  # the column of its name shows something else
    ]
    if len(booleans) < 2:
        return []
    facts = _Facts(booleans)
    constraints = problem.constraints
    if isinstance(constraints, PackedConstraints):
        facts.read_packed(constraints.clauses)
        constraints = constraints.others
    for constraint in constraints:
        facts.read(constraint.expr)
    sizes = {cell.name: len(a.cells) for a in problem.arrays for cell in a.cells.values()}
    return [
        group
        for group in facts.groups()
        if group.parent or all(sizes.get(name, 0) <= len(group.members) for name in group.members)
    ]


class _Facts:
    def __init__(self, booleans: list[Variable]) -> None:
        self._names = {variable: variable.name for variable in booleans}
        self._order = {variable.name: variable.index for variable in booleans}
        self._excluded: dict[str, set[str]] = defaultdict(set)
        self._implied: dict[str, dict[str, None]] = defaultdict(dict)
        # Each is after a Boolean that it depends on, if any.
        self._at_least_one: list[tuple[str | None, list[str]]] = []
        self._at_most_one: list[tuple[str | None, list[str]]] = []
        self._taken: set[str] = set()

    def read(self, rule: Expr) -> None:
        for clause in self._clauses(rule, True, 0):
            held = [name for name, truth in clause if truth]
            self._clause(held, [name for name, truth in clause if not truth])
        guard = None
        if isinstance(rule, Node) and rule.op is Op.IMPLIES and (guard := self._name(rule.args[0])):
            rule = rule.args[1]
        for part in conjuncts(rule):
            if (counted := self._count(part)) and counted[1] is not Op.GE:
                self._at_most_one.append((guard, counted[0]))

    def read_packed(self, clauses: PackedClauses) -> None:
        names = [self._names.get(variable, "") for variable in clauses.variables]
        excluded = [self._excluded[name] for name in names]
        for _, clause in each_rule(clauses.rules):
            if len(clause) == 2 and not (clause[0] | clause[1]) & 1:  # by far the most
                one, other = clause[0] >> 1, clause[1] >> 1
                if names[one] and names[other] and one != other:
                    excluded[one].add(names[other])
                    excluded[other].add(names[one])
                continue
            denied = [names[literal >> 1] for literal in clause if not literal & 1]
            if len(denied) < 2:
                held = [names[literal >> 1] for literal in clause if literal & 1]
                if all(held) and all(denied):
                    self._clause(held, denied)

    def _clause(self, held: list[str], denied: list[str]) -> None:
        if not held and len(denied) == 2 and denied[0] != denied[1]:
            self._excluded[denied[0]].add(denied[1])
            self._excluded[denied[1]].add(denied[0])
        elif len(denied) == len(held) == 1:
            self._implied[denied[0]][held[0]] = None
        elif len(denied) <= 1 < len(set(held)) == len(held):
            self._at_least_one.append((denied[0] if denied else None, held))

    def _name(self, expr: Expr) -> str | None:
        return self._names.get(expr) if isinstance(expr, Variable) else None

    def _clauses(self, expr: Expr, truth: bool, depth: int) -> list[_Clause]:
        """Some clauses that follow if the expression has this truth."""
        if not isinstance(expr, Node):
            return [((name, truth),)] if (name := self._name(expr)) else []
        op, args = expr.op, expr.args
        if depth > _DEEPEST:
            return []
        if op is Op.NOT:
            return self._clauses(args[0], not truth, depth + 1)
        if op in (Op.AND, Op.OR, Op.IMPLIES):
            truths = [not truth, truth] if op is Op.IMPLIES else [truth] * len(args)
            parts = [self._clauses(a, t, depth + 1) for a, t in zip(args, truths, strict=True)]
            if (op is Op.AND) == truth:
                return [clause for part in parts for clause in part]
            return _either(parts)
        if counted := self._count(expr):
            members, relation, bound = counted
            some = tuple((name, True) for name in members)
            if not truth or relation is Op.LE:
                return []
            if bound is None:
                return [some]
            return [((bound, False), *some), *(((m, False), (bound, True)) for m in members)]
        if op in (Op.IFF, Op.EQ, Op.NE) and all(map(self._is_condition, args)):
            same = truth == (op is not Op.NE)
            return [
                clause
                for first in (True, False)
                for clause in _either(
                    [
                        self._clauses(args[0], first, depth + 1),
                        self._clauses(args[1], first != same, depth + 1),
                    ]
                )
            ]
        return []

    def _is_condition(self, expr: Expr) -> bool:
        return expr.op.is_boolean if isinstance(expr, Node) else bool(self._name(expr))

    def _count(self, expr: Expr) -> tuple[list[str], Op, str | None] | None:
        """Booleans whose sum is `<=`, `>=` or `==` 1, or `==` the Boolean that is named last."""
        if not isinstance(expr, Node) or expr.op not in FLIPPED:
            return None
        (total, bound), op = expr.args, expr.op
        if isinstance(bound, Node):
            total, bound, op = bound, total, FLIPPED[op]
        if type(bound) is int and op in (Op.LT, Op.GT):
            op, bound = (Op.LE, bound - 1) if op is Op.LT else (Op.GE, bound + 1)
        other = self._name(bound) if op is Op.EQ else None
        if not isinstance(total, Node) or not (other or (type(bound) is int and bound == 1)):
            return None
        members: dict[str, None] = {}
        terms: list[Expr] = [total]
        while terms:
            term = terms.pop()
            if isinstance(term, Node) and term.op is Op.ADD:
                terms += reversed(term.args)
            elif (name := self._name(term)) is None or name in members:
                return None
            else:
                members[name] = None
        return list(members), op, other

    def groups(self) -> Iterator[Group]:
        """Those with a clause that asks for one member go first, as a feature model has them."""
        limits = [
            members
            for guard, members in self._at_most_one
            if guard is None or self._all_imply(members, guard)
        ]
        limits_of: dict[str, list[set[str]]] = defaultdict(list)
        for limit in map(set, limits):
            for name in limit:
                limits_of[name].append(limit)
        for parent, members in sorted(
            self._at_least_one, key=lambda cover: (cover[0] is None, -len(cover[1]))
        ):
            names = set(members)
            if parent in names or not self._taken.isdisjoint(names):
                continue
            if (parent is None or self._all_imply(members, parent)) and (
                any(names <= limit for limit in limits_of[members[0]])
                or all(len(names - self._excluded[name]) == 1 for name in members)
            ):
                yield self._take(members, parent, True)
        for members in limits:
            if len(free := [name for name in members if name not in self._taken]) > 1:
                yield self._take(free, None, False)
        # Two that merely exclude each other are a rule, and not a choice.
        for name in self._order:
            if name not in self._taken and len(clique := self._clique(name)) > 2:
                yield self._take(clique, None, False)

        yield from self._only_children()

    def _only_children(self) -> Iterator[Group]:
        """A group of one, which a member's only child is. It is declared next, as in a tree."""
        children = Counter(parent for parents in self._implied.values() for parent in parents)
        for parent, child in pairwise(self._order):
            both = child in self._implied[parent] and parent in self._implied[child]
            if both and children[parent] == 1 and self._taken & {parent, child} == {parent}:
                yield self._take([child], parent, True)

    def _all_imply(self, members: Iterable[str], parent: str) -> bool:
        return all(parent in self._implied[name] for name in members)

    def _clique(self, name: str) -> list[str]:
        clique, candidates = [name], self._excluded[name] - self._taken
        for other in sorted(candidates, key=self._order.__getitem__):
            if other in candidates:
                clique.append(other)
                candidates = candidates & self._excluded[other]
        return clique

    def _take(self, members: Sequence[str], parent: str | None, exact: bool) -> Group:
        self._taken.update(members)
        shared = (p for p in self._implied[members[0]] if p not in members)
        parent = parent or next((p for p in shared if self._all_imply(members, p)), None)
        return Group(tuple(sorted(members, key=self._order.__getitem__)), parent, exact)


def _either(parts: list[list[_Clause]]) -> list[_Clause]:
    """What follows if one of these holds. Nothing, where that would multiply out."""
    long = [part for part in parts if len(part) != 1]
    rest = tuple(literal for part in parts if len(part) == 1 for literal in part[0])
    if not long:
        return [rest]
    return [rest + clause for clause in long[0]] if len(long) == 1 and len(rest) <= 1 else []
