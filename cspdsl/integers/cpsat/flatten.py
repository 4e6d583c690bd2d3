"""Total integer expressions as CP-SAT's constraints.

A condition that only has to hold where some literals do is posted under those (half reification).
Only one that is counted or compared gets a literal that is equivalent to it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Final

from cspdsl.integers.cpsat import trees, wholes
from cspdsl.integers.cpsat.arithmetic import defined_number
from cspdsl.integers.cpsat.disjunctive import Disjunctions
from cspdsl.integers.cpsat.lowering import NativeTerms
from cspdsl.integers.cpsat.model import FALSE, TRUE, Linear, Model, When, indicator, minus, outside
from cspdsl.integers.cpsat.variables import Finite
from cspdsl.integers.terms import plain_form
from cspdsl.model.algebra.build import all_of, any_of, fold, member, total
from cspdsl.model.algebra.ranges import steps_of
from cspdsl.model.evaluate import apply
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.graph import Graph
from cspdsl.model.kinds import COMPARISON_OPS, FLIPPED
from cspdsl.model.runs import Runs, intervals, merged
from cspdsl.model.values import Domain, Steps

_COMPARISONS: Final = COMPARISON_OPS | {Op.IN}
_JUNCTIONS: Final = frozenset({Op.AND, Op.OR, Op.IMPLIES})
_LONG_STEPS: Final = 1000  # a range with a step and more values is not listed
_FAR: Final = 2**31  # a range beyond this is counted from its own start
_POLL_EVERY: Final = 1024


class Flattener:
    def __init__(self, terms: NativeTerms, poll: Callable[[], None]) -> None:
        self.model = Model()
        self.terms = terms
        self.disjunctions = Disjunctions(self)
        self.differences = wholes.Differences(self)
        self._poll = poll
        self._work = 0
        self._finites: dict[Expr, Finite] = {}
        self._runs: dict[Domain, Runs] = {}
        self._linears: dict[Node, Linear] = {}
        self._literals: dict[Node, int] = {}
        self._alike: dict[tuple[object, ...], int] = {}  # for comparisons that are written twice
        self._halves: dict[tuple[Node, bool], int] = {}
        self._inlined: set[Node] = set()
        self._posted: dict[tuple[Node, bool], When] = {}

    def tick(self, work: int = 1) -> None:
        self._work += work
        if self._work >= _POLL_EVERY:
            self._work = 0
            self._poll()

    def settle(self) -> None:
        """Post what has waited to see how the variables are used."""
        while self.disjunctions.is_waiting or self.differences.is_waiting:  # each may add more
            self.disjunctions.settle()
            self.differences.settle()
        for finite in self._finites.values():
            self.tick()
            finite.settle()

    def finite(self, expr: Expr) -> Finite:
        """A number whose single values can be asked for."""
        if (found := self._finites.get(expr)) is not None:
            return found
        if not isinstance(expr, Variable):
            linear, (low, high) = self.linear(expr), self.terms.bounds(expr)
            found = self._finites[expr] = Finite(self.model, (low, high + 1))
            self.model.equal(found.linear(), linear)
            return found
        low, high = self.terms.bounds(expr)
        steps, spaced = steps_of(expr), _has_long_steps(expr.domain)
        if steps and (spaced or max(-low, high) > _FAR):
            found = Finite(self.model, (0, len(steps)), low, abs(steps.numerators.step))
        else:
            found = Finite(self.model, (low, high + 1) if spaced else self._runs_of(expr.domain))
        self._finites[expr] = found
        if spaced and not steps:
            self.enforce(_by_remainders(expr, expr.domain))
        return found

    def _runs_of(self, domain: Domain) -> Runs:
        if domain not in self._runs:
            self._runs[domain] = merged((low, int(high) + 1) for low, high in intervals(domain))
        return self._runs[domain]

    def linear(self, expr: Expr) -> Linear:
        if type(expr) is Variable:
            return self.finite(expr).linear()
        if not isinstance(expr, Node):
            assert isinstance(expr, int)
            return Linear({}, int(expr))
        if expr.op >= Op.EQ:
            return indicator(self.literal(expr))
        if expr not in self._linears:
            self.tick(len(expr.args))
            plain = plain_form(expr) if expr.op is Op.COMPONENTS else None
            self._linears[expr] = self.linear(plain) if plain else defined_number(self, expr)
        return self._linears[expr]

    def affine(self, expr: Expr) -> Linear:
        return self.model.affine(self.linear(expr), self.terms.bounds(expr))

    def literal(self, expr: Expr) -> int:
        """A literal that holds exactly where the condition does."""
        if (literal := self._atom(expr)) is not None:
            return literal
        assert isinstance(expr, Node)
        self.tick(len(expr.args))
        if expr.op is Op.NOT:
            literal = ~self.literal(expr.args[0])
        elif expr.op in _JUNCTIONS:
            holds = expr.op is not Op.AND
            misses = [~self.signed(*part) for part in _options(expr, holds)]
            literal = ~self.model.all_of(misses) if holds else self.model.all_of(misses)
        elif expr.op is Op.NE:
            literal = ~self.literal(Node(Op.EQ, expr.args))
        else:
            key = expr.op, expr.args, expr.data
            if key not in self._alike:
                self._alike[key] = fresh = self.model.boolean()
                self._post(expr, True, (fresh,))
                self._post(expr, False, (~fresh,))
            literal = self._alike[key]
        self._literals[expr] = literal
        return literal

    def signed(self, expr: Expr, holds: bool) -> int:
        return self.literal(expr) if holds else ~self.literal(expr)

    def _atom(self, expr: Expr) -> int | None:
        """The literal of a condition that has one already, or that tests a single variable."""
        if not isinstance(expr, Node):
            if isinstance(expr, Variable):
                return self.finite(expr).equals(1)
            return TRUE if expr else FALSE
        literal = self._literals.get(expr)
        if literal is None:
            if expr.op is Op.NOT:
                inner = self._atom(expr.args[0])
                literal = None if inner is None else ~inner
            elif expr.op in _COMPARISONS:
                literal = self._unary(expr)
            if literal is not None:
                self._literals[expr] = literal
        return literal

    def _unary(self, node: Node) -> int | None:
        if (test := _against_constant(node)) is None:
            return None
        op, subject, bound = test
        if isinstance(subject, Variable):
            if op is Op.EQ:
                return self.finite(subject).equals(bound)
            return self.finite(subject).among(self._allowed(op, bound, *self.terms.bounds(subject)))
        if isinstance(subject, Node) and subject.op is Op.ELEMENT:
            index, *items = subject.args
            if isinstance(index, Variable) and all(isinstance(item, int) for item in items):
                keys: Any = subject.data
                hits = (
                    (int(key), key + 1)
                    for key, item in zip(keys, items, strict=True)
                    if apply(op, (item, bound), bound)
                )
                return self.finite(index).among(merged(hits))
        return None

    def _allowed(self, op: Op, bound: Any, low: int, high: int) -> Runs:
        """Runs that have those numbers from low to high which compare so with the bound."""
        if op is Op.IN:
            return self._runs_of(bound)
        if op is Op.EQ or op is Op.NE:
            return (bound, bound + 1) if op is Op.EQ else outside((bound, bound + 1), low, high)
        cut = bound + (op is Op.LE or op is Op.GT)
        return merged([(low, cut) if op is Op.LT or op is Op.LE else (cut, high + 1)])

    def enforce(self, expr: Expr, holds: bool = True, when: When = ()) -> None:
        """Where all of `when` hold, the condition must be `holds`."""
        if (literal := self._atom(expr)) is not None:
            self.model.clause([literal if holds else ~literal], when)
            return
        assert isinstance(expr, Node)
        before = self._posted.get((expr, holds))
        if before is None or (before and not when):
            self._posted[expr, holds] = when
            self._post(expr, holds, when)
        elif before and before != when:  # posting a shared node for each user could be exponential
            self.model.clause([self._half(expr, holds)], when)

    def _half(self, node: Node, holds: bool) -> int:
        """A literal that implies that the condition is `holds`."""
        if (node, holds) not in self._halves:
            self._halves[node, holds] = literal = self.model.boolean()
            self._post(node, holds, (literal,))
        return self._halves[node, holds]

    def _post(self, node: Node, holds: bool, when: When) -> None:
        op, args = node.op, node.args
        self.tick(len(args))
        if op is Op.NOT:
            self.enforce(args[0], not holds, when)
        elif op in _JUNCTIONS and holds is (op is Op.AND):
            for part, sign in _options(node, not holds):
                self.enforce(part, not sign, when)
        elif op in _JUNCTIONS:
            self._some(list(self._opened(node, holds)), when)
        elif op is Op.IFF:
            left, right = self.literal(args[0]), self.signed(args[1], holds)
            self.model.clause([~left, right], when)
            self.model.clause([left, ~right], when)
        elif op in _COMPARISONS:
            self._compare(node, holds, when)
        elif op is Op.ALLDIFFERENT and holds:
            self.differences.lists.append((node, when))
        elif not wholes.post(self, node, holds, when):
            self.enforce(self.terms.spelt_out(node), holds, when)

    def _opened(self, node: Node, holds: bool) -> Iterator[tuple[Expr, bool]]:
        """The options of a disjunction, and of those within it that are met for the first time."""
        for part, sign in _options(node, holds):
            if (
                isinstance(part, Node)
                and part.op in _JUNCTIONS
                and sign is not (part.op is Op.AND)
                and part not in self._inlined
            ):
                self._inlined.add(part)
                yield from self._opened(part, sign)
            else:
                yield part, sign

    def _some(self, options: list[tuple[Expr, bool]], when: When) -> None:
        literals: list[int] = []
        others: list[tuple[Node, bool]] = []
        for part, holds in options:
            if (literal := self._atom(part)) is None:
                assert isinstance(part, Node)
                others.append((part, holds))
            elif (literal := literal if holds else ~literal) != FALSE:
                literals.append(literal)
        if TRUE in literals or (len(others) > 1 and self.disjunctions.take(others, literals, when)):
            return
        self.one_of(others, literals, when)

    def one_of(self, others: list[tuple[Node, bool]], literals: list[int], when: When) -> None:
        """One of the literals holds, or one of the other conditions is as its sign says."""
        if len(others) == 1 and len(literals) + len(when) <= 3:
            self.enforce(*others[0], (*when, *(~literal for literal in literals)))
        elif len(others) == 2 and not literals and not when:
            first = self.model.boolean()
            self.enforce(*others[0], (first,))
            self.enforce(*others[1], (~first,))
        else:
            self.model.clause([*literals, *(self._half(*other) for other in others)], when)

    def _compare(self, node: Node, holds: bool, when: When) -> None:
        op, args = node.op, node.args
        if isinstance(node.data, Domain) and _has_long_steps(node.data):
            self.enforce(_by_remainders(args[0], node.data), holds, when)
        elif op in (Op.EQ, Op.NE) and type(args[0]) is Variable and type(args[1]) is Variable:
            self.differences.pair(args[0], args[1], holds is (op is Op.EQ), when)
        elif not (self._compare_items(node, holds, when) or self._limit_pieces(node, holds, when)):
            linear = self.linear(args[0])
            if op is not Op.IN:
                linear = minus(linear, self.linear(args[1]))
            low, high = self.model.bounds(linear)
            runs = self._allowed(op, node.data if op is Op.IN else 0, low, high)
            self.model.within(linear, runs if holds else outside(runs, low, high), when)

    def _compare_items(self, node: Node, holds: bool, when: When) -> bool:
        """A test of a chosen item is a test of each item, which needs no integer for the choice."""
        if (test := _against_constant(node)) is None:
            return False
        op, subject, bound = test
        if not (isinstance(subject, Node) and subject.op is Op.ELEMENT):
            return False
        index, *items = subject.args
        keys: Any = subject.data
        for key, item in zip(keys, items, strict=True):
            own = member(item, bound) if op is Op.IN else fold(op, item, bound)
            self.enforce(own, holds, (*when, self.finite(index).equals(key)))
        return True

    def _limit_pieces(self, node: Node, holds: bool, when: When) -> bool:
        """Showing that pieces are few takes far less than counting them."""
        op, subject, bound = _against_constant(node) or (node.op, None, None)
        if not (isinstance(subject, Node) and isinstance(graph := subject.data, Graph)):
            return False
        allowed = [n for n in range(graph.nodes + 1) if apply(op, (n, bound), bound) == holds]
        if not allowed or allowed[0] > 1 or allowed[-1] - allowed[0] >= len(allowed):
            return False
        if allowed[0]:
            self.enforce(any_of(graph.split(subject.args)[1]), True, when)
        trees.pieces(self, subject, allowed[-1], when)
        return True


def _options(node: Node, holds: bool) -> Iterator[tuple[Expr, bool]]:
    """The parts of what is a disjunction when it is `holds`, each with what it has to be."""
    for place, part in enumerate(node.args):
        sign = holds is not (node.op is Op.IMPLIES and place == 0)
        while isinstance(part, Node) and part.op is Op.NOT:
            part, sign = part.args[0], not sign
        yield part, sign


def _against_constant(node: Node) -> tuple[Op, Expr, Any] | None:
    """A comparison as its operator, one side, and a number or a set that can be listed."""
    op, subject = node.op, node.args[0]
    if isinstance(node.data, Domain):
        return None if _has_long_steps(node.data) else (op, subject, node.data)
    bound = node.args[1]
    if isinstance(subject, int):
        op, subject, bound = FLIPPED.get(op, op), bound, subject
    if not isinstance(bound, int):
        return None
    match subject:
        case Node(Op.ADD, (inner, int(shift))):
            return op, inner, bound - shift
    return op, subject, int(bound)


def _is_long(part: object) -> bool:
    return isinstance(part, Steps) and part.numerators.step != 1 and len(part) > _LONG_STEPS


def _has_long_steps(domain: Domain) -> bool:
    return any(map(_is_long, domain.parts))


def _by_remainders(expr: Expr, domain: Domain) -> Expr:
    options = [member(expr, Domain(*(part for part in domain.parts if not _is_long(part))))]
    for part in filter(_is_long, domain.parts):
        assert isinstance(part, Steps)
        low, high = sorted((part.numerators[0], part.numerators[-1]))
        above = fold(Op.MAX, total((expr, -low)), 0)
        on_step = fold(Op.EQ, fold(Op.MOD, above, abs(part.numerators.step)), 0)
        options.append(all_of((fold(Op.GE, expr, low), fold(Op.LE, expr, high), on_step)))
    return any_of(options)
