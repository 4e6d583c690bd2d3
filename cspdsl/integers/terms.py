"""Expressions rewritten over integers and Booleans, with nothing undefined.

The results use only what XCSP3 and MiniZinc agree on. In particular, FLOORDIV and MOD get no
negative operand and no zero divisor, so it does not matter how a solver rounds.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import Any, Final, NamedTuple

from cspdsl.integers.codings import Codes, Coding, scaled
from cspdsl.model.algebra.build import (
    all_of,
    any_of,
    choice,
    fold,
    guard_and_item,
    implies,
    is_constant,
    member,
    opposite,
    times,
    total,
    tuple_items,
)
from cspdsl.model.algebra.connectivity import takes_more_links
from cspdsl.model.algebra.decompositions import decomposed
from cspdsl.model.algebra.ranges import Ranges, extremes
from cspdsl.model.evaluate import UNDEFINED, Result, apply, evaluate
from cspdsl.model.expressions import ANY, Expr, Node, Op, Table, Variable, scope
from cspdsl.model.graph import Graph
from cspdsl.model.values import BOOLEANS, Domain

_MOST_CASES: Final = 20_000  # of an expression that is written as a list of its values
_MOST_PAIRS: Final = 2_000_000
_MOST_LINKS: Final = 100_000  # about those of a grid of 30 by 30
_MOST_FACTORS: Final = 16
_MOST_BITS: Final = 1_000_000  # of all those values over their common denominator


class InexpressibleError(Exception):
    """The message names what has no form over integers."""


def plain_form(node: Node) -> Node | None:
    """As `decomposed`, within reason."""
    if isinstance(graph := node.data, Graph) and takes_more_links(graph, _MOST_LINKS):
        name = "connected, region or components" if node.op is Op.COMPONENTS else node.op.name
        raise InexpressibleError(f"{name.lower()} on so large a graph ({graph.nodes:,} nodes)")
    return decomposed(node)


class Term(NamedTuple):
    """A value that may be a number, some other value, or neither: undefined."""

    numeric: Expr
    numerator: Expr = 0
    denominator: Expr = 1  # positive
    other: Expr = False
    code: Expr = 0  # of the other value


def is_boolean(expr: Expr) -> bool:
    if isinstance(expr, Variable):
        return expr.domain is BOOLEANS
    return expr.op.is_boolean if isinstance(expr, Node) else isinstance(expr, bool)


class IntegerTerms:
    """`variables` gives each original variable its integer twin."""

    def __init__(self, variables: Mapping[Variable, tuple[Variable, Coding]], codes: Codes) -> None:
        self.variables = variables
        self.codes = codes
        self.bounds = Ranges()
        self._terms: dict[Node | Variable, Term] = {}
        self._tests: dict[Node, Expr] = {}

    def test(self, expr: Expr) -> Expr:
        """Whether an expression is true."""
        if not (isinstance(expr, Node) and expr.op.is_boolean):
            term = self.term(expr)
            if is_boolean(term.numerator) and term.denominator == 1:
                return all_of((term.numeric, term.numerator))
            return self.same(expr, 1)
        if expr not in self._tests:
            self._tests[expr] = self._relation(expr)
        return self._tests[expr]

    def term(self, expr: Expr) -> Term:
        if not isinstance(expr, Variable | Node):
            return self._constant(expr)
        if expr not in self._terms:
            self._terms[expr] = self._node(expr) if isinstance(expr, Node) else self._variable(expr)
        return self._terms[expr]

    def steady(self, expr: Expr) -> tuple[Term, int]:
        """A term whose denominator is a constant, and that constant."""
        term = self.term(expr)
        if not isinstance(term.denominator, int):
            term = self._by_cases(expr, "a quotient as an objective or a shown value")
        assert isinstance(term.denominator, int)
        return term, term.denominator

    def same(self, left: Expr, right: Expr) -> Expr:
        """Whether two expressions are defined and equal."""
        if (items := tuple_items(left)) is not None and (others := tuple_items(right)) is not None:
            return len(items) == len(others) and all_of(map(self.same, items, others))
        for variable, value in ((left, right), (right, left)):
            if isinstance(variable, Variable) and not isinstance(value, Variable | Node):
                return self._among(variable, Domain((value,)))
        a, b = self.term(left), self.term(right)
        numbers = all_of((a.numeric, b.numeric, self._ordered(Op.EQ, a, b)))
        return any_of((numbers, all_of((a.other, b.other, fold(Op.EQ, a.code, b.code)))))

    def _defined(self, expr: Expr) -> Expr:
        if not isinstance(expr, Node):
            return True
        if expr.op is Op.TUPLE:
            return all_of(map(self._defined, expr.args))
        return any_of((self.term(expr).numeric, self.term(expr).other))

    def _ordered(self, op: Op, left: Term, right: Term) -> Expr:
        return fold(op, *aligned([left, right])[0])

    def _among(self, expr: Expr, members: Domain) -> Expr:
        others = [value for value in extremes(members) if not isinstance(value, int | Fraction)]
        if isinstance(expr, Variable):
            twin, coding = self.variables[expr]
            if len(members) <= _MOST_CASES:
                found = [n for n in map(coding.encode, members) if n is not None]
                if len(found) == len(twin.domain):
                    return True
                if twin.domain is BOOLEANS and len(found) == 1:
                    return twin if found[0] else opposite(twin)
                return member(twin, found)
        if tuple_items(expr) is not None or not isinstance(
            scale := self.term(expr).denominator, int
        ):
            if len(members) > _MOST_CASES:
                raise InexpressibleError("a test of a quotient or a tuple against so large a set")
            return any_of(self.same(expr, value) for value in members)
        term = self.term(expr)
        numbers = all_of((term.numeric, member(term.numerator, scaled(members, scale))))
        return any_of((numbers, all_of((term.other, member(term.code, map(self.codes, others))))))

    def _relation(self, node: Node) -> Expr:
        op, args = node.op, node.args
        if plain := plain_form(node):
            return self.test(plain)
        match op:
            case Op.AND | Op.OR:
                return (all_of if op is Op.AND else any_of)(map(self.test, args))
            case Op.NOT:
                return _complement(self.test(args[0]))
            case Op.IMPLIES:
                return implies(*map(self.test, args))
            case Op.IFF:
                a, b = sorted(map(self.test, args), key=is_constant)
                return choice(b, a, _complement(a)) if is_constant(b) else Node(op, (a, b))
            case Op.LT | Op.LE | Op.GT | Op.GE:
                if any(tuple_items(arg) is not None for arg in args):
                    return False
                left, right = map(self.term, args)
                return all_of((left.numeric, right.numeric, self._ordered(op, left, right)))
            case Op.ALLDIFFERENT:
                return self._all_different(args)
        if isinstance(node.data, Domain):
            holds = self._among(args[0], node.data)
        elif isinstance(node.data, Table):
            holds = any_of(
                all_of(self.same(x, v) for x, v in zip(args, row, strict=True) if v is not ANY)
                for row in node.data.rows
            )
        else:
            holds = self.same(*args)
        if op in (Op.EQ, Op.IN):
            return holds
        return all_of(
            (*map(self._defined, args), holds if op is Op.IN_TABLE else _complement(holds))
        )

    def _guarded(self, args: Iterable[Expr]) -> list[tuple[Expr, Expr]]:
        return [(self.test(guard), item) for guard, item in map(guard_and_item, args)]

    def _all_different(self, args: Sequence[Expr]) -> Expr:
        if len(args) ** 2 > 2 * _MOST_PAIRS:
            raise InexpressibleError("so long an alldifferent, which has to be split into pairs,")
        items = self._guarded(args)
        rules = [implies(guard, self._defined(item)) for guard, item in items]
        for (a_counts, a), (b_counts, b) in combinations(items, 2):
            rules.append(implies(all_of((a_counts, b_counts)), _complement(self.same(a, b))))
        return all_of(rules)

    def _constant(self, value: Result) -> Term:
        if value is UNDEFINED:
            return Term(False)
        if isinstance(value, int):
            return Term(True, value)
        if isinstance(value, Fraction):
            return Term(True, value.numerator, value.denominator)
        return Term(False, other=True, code=self.codes(value))

    def _variable(self, variable: Variable) -> Term:
        twin, coding = self.variables[variable]
        if coding.base is None:
            return Term(False, other=True, code=twin)
        if not coding.others:
            return Term(True, twin, coding.scale)
        numeric, other = (fold(op, twin, coding.base) for op in (Op.GE, Op.LT))
        return Term(numeric, twin, coding.scale, other, total((coding.base, times(-1, twin))))

    def _node(self, node: Node) -> Term:
        op, args = node.op, node.args
        if op.is_boolean:
            return Term(True, self.test(node))
        if plain := plain_form(node):
            return self.term(plain)
        if op is Op.IF:
            test = self.test(args[0])
            return self._select([test, _complement(test)], list(map(self.term, args[1:])))
        if op is Op.ELEMENT:
            assert isinstance(node.data, Domain)
            hits = [self.same(args[0], key) for key in node.data]
            return self._select(
                hits, list(map(self.term, args[1:])), self._among(args[0], node.data)
            )
        if op in (Op.MIN, Op.MAX):
            return self._extreme(op, self._guarded(args))
        if op is Op.TUPLE:
            return self._by_cases(node, "a tuple that is chosen or shown")
        if op is Op.POW:
            if isinstance(args[1], int) and -_MOST_FACTORS <= args[1] < 0:
                return self.term(Node(Op.DIV, (1, Node(op, (args[0], -args[1])))))
            if not (isinstance(args[1], int) and 0 < args[1] <= _MOST_FACTORS):
                return self._by_cases(node, "this power")
            op, args = Op.MUL, args[:1] * args[1]
        terms = list(map(self.term, args))
        numeric = all_of(dict.fromkeys(term.numeric for term in terms))
        if op is Op.MUL:
            return Term(numeric, *(_product(term[i] for term in terms) for i in (1, 2)))
        numerators, denominator = aligned(terms)
        if op is Op.ADD:
            return Term(numeric, total(numerators), denominator)
        if op in (Op.NEG, Op.ABS):
            return Term(numeric, fold(op, numerators[0]), denominator)
        return self._division(op, numeric, numerators[0], numerators[1], denominator)

    def _division(self, op: Op, numeric: Expr, top: Expr, bottom: Expr, unit: Expr) -> Term:
        low, high = self.bounds(bottom)
        sign = 1 if low >= 0 else -1 if high <= 0 else choice(fold(Op.LT, bottom, 0), -1, 1)
        top, size = times(sign, top), bottom if low >= 0 else fold(Op.ABS, bottom)
        if low <= 0 <= high:
            numeric, size = all_of((numeric, fold(Op.NE, bottom, 0))), fold(Op.MAX, size, 1)
        if op is Op.DIV:
            return Term(numeric, top, size)
        # Adding a multiple of the divisor lifts the dividend clear of zero.
        lift = max(0, -(self.bounds(top)[0] // max(self.bounds(size)[0], 1)))
        result = fold(op, total((top, times(lift, size))) if lift else top, size)
        if op is Op.MOD:
            return Term(numeric, times(sign, result), unit)
        return Term(numeric, total((result, -lift)))

    def _extreme(self, op: Op, items: list[tuple[Expr, Expr]]) -> Term:
        guards, terms = [guard for guard, _ in items], [self.term(item) for _, item in items]
        if not items:
            return Term(False)
        numeric = (implies(guard, term.numeric) for guard, term in zip(guards, terms, strict=True))
        numerators, denominator = aligned(terms)
        ends = [end for numerator in numerators for end in self.bounds(numerator)]
        neutral = max(ends) if op is Op.MIN else min(ends)
        counted = [choice(g, x, neutral) for g, x in zip(guards, numerators, strict=True)]
        best = fold(op, *counted) if len(counted) > 1 else counted[0]
        return Term(all_of((any_of(guards), *numeric)), best, denominator)

    def _select(self, hits: list[Expr], terms: list[Term], some_hit: Expr = True) -> Term:
        """The term whose hit holds. At most one does."""

        def holds(flags: list[Expr]) -> Expr:
            if all(flag is True for flag in flags):
                return some_hit
            return any_of(map(all_of, zip(hits, flags, strict=True)))

        def chosen(values: list[Expr]) -> Expr:
            if len(values) == 2:
                return choice(hits[0], *values)
            return total(times(x, hit) for x, hit in zip(values, hits, strict=True) if x != 0)

        numerators, denominator = aligned(terms)
        numeric, other = holds([t.numeric for t in terms]), holds([t.other for t in terms])
        return Term(
            numeric, chosen(numerators), denominator, other, chosen([t.code for t in terms])
        )

    def cases(self, expr: Expr) -> dict[Result, list[int]] | None:
        """Each result, with the numbers of the assignments that give it; None for too many."""
        variables = scope(expr)
        if math.prod(len(variable.domain) for variable in variables) > _MOST_CASES:
            return None
        found: dict[Result, list[int]] = {}
        for number, values in enumerate(product(*(variable.domain for variable in variables))):
            assignment = {v.index: value for v, value in zip(variables, values, strict=True)}
            found.setdefault(evaluate(expr, assignment), []).append(number)
        return found

    def _by_cases(self, expr: Expr, what: str) -> Term:
        if (cases := self.cases(expr)) is None:
            raise InexpressibleError(f"{what}, over more than {_MOST_CASES:,} assignments,")
        scale = 1
        for result in cases:
            scale = math.lcm(scale, result.denominator if isinstance(result, Fraction) else 1)
            if len(cases) * scale.bit_length() > _MOST_BITS:
                raise InexpressibleError(f"{what}, whose fractions have no small common unit,")
        number: Expr = 0
        for variable in scope(expr):
            digit = (times(i, self.same(variable, v)) for i, v in enumerate(variable.domain) if i)
            number = total((times(len(variable.domain), number), *digit))
        hits = [member(number, numbers) for numbers in cases.values()]
        return self._select(hits, list(map(self._constant, cases)))


def aligned(terms: Sequence[Term]) -> tuple[list[Expr], Expr]:
    """The numerators over one denominator."""
    denominators: list[Any] = [term.denominator for term in terms]
    scale = math.lcm(*filter(is_constant, denominators))
    varying = [d for d in dict.fromkeys(denominators) if not is_constant(d)]
    numerators = []
    for term, own in zip(terms, denominators, strict=True):
        factor = scale // own if is_constant(own) else scale
        numerators.append(_product((factor, term.numerator, *(d for d in varying if d is not own))))
    return numerators, _product((scale, *varying))


def _product(factors: Iterable[Expr]) -> Expr:
    parts = list(factors)
    constant = apply(Op.MUL, list(filter(is_constant, parts)))
    assert isinstance(constant, int)
    rest = [factor for factor in parts if not is_constant(factor)]
    if not rest or not constant:
        return constant
    return times(constant, rest[0] if len(rest) == 1 else Node(Op.MUL, tuple(rest)))


def _complement(condition: Expr) -> Expr:
    if isinstance(condition, Node) and condition.op is Op.EQ:
        return Node(Op.NE, condition.args)
    return opposite(condition)
