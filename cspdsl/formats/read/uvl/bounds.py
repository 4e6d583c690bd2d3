"""The values that the rules leave to a typed feature, so that it has a finite domain.

Every step may keep too many values and never too few: the rules themselves still apply.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, Final, NamedTuple, TypeAlias

from cspdsl.formats.builder import Builder, over_limit
from cspdsl.formats.read.feature_tree import Place
from cspdsl.model.diagnostics import error
from cspdsl.model.evaluate import NumberTooLargeError, apply
from cspdsl.model.expressions import Expr, Node, Op, Variable, scope
from cspdsl.model.kinds import OPPOSITE
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import BOOLEANS, Domain, Steps, Value, normal

Interval: TypeAlias = tuple[Any, Any]  # exact numbers, or infinities
_ANY: Final[Interval] = (-math.inf, math.inf)
_ROUNDS: Final = 8  # besides one for each feature


class _Limits(NamedTuple):
    low: Any = -math.inf
    high: Any = math.inf
    members: tuple[Value, ...] | None = None  # where the rules list the values

    def __and__(self, other: _Limits) -> _Limits:
        low, high = max(self.low, other.low), min(self.high, other.high)
        members = other.members if self.members is None else self.members
        if members is not None:
            allowed = set(members if other.members is None else other.members)
            return _listed(
                v for v in members if v in allowed and (isinstance(v, str) or low <= v <= high)
            )
        return _Limits(low, high) if low <= high else _NOTHING

    def __or__(self, other: _Limits) -> _Limits:
        if self.members is not None and other.members is not None:
            return _listed((*self.members, *other.members))
        return _Limits(min(self.low, other.low), max(self.high, other.high))


def _listed(values: Iterable[Any]) -> _Limits:
    members = tuple(dict.fromkeys(values))
    if any(isinstance(value, str) for value in members):
        return _Limits(members=members)
    return _Limits(min(members, default=math.inf), max(members, default=-math.inf), members)


_NOTHING: Final = _listed(())


def give_domains(builder: Builder, typed: Mapping[Place, str], rules: Sequence[Expr]) -> None:
    about: dict[Variable, list[Expr]] = {place.variable: [] for place in typed}
    for rule in rules:
        for variable in scope(rule):
            about.get(variable, []).append(rule)
    known = {variable: _Limits() for variable in about}
    for _ in range(len(typed) + _ROUNDS):
        before = dict(known)
        for place, kind in typed.items():
            narrower = _Narrower(builder, place.variable, kind == "Integer", known)
            try:
                known[place.variable] &= narrower.given(place, about[place.variable])
            except NumberTooLargeError as fault:
                raise error("limit", str(fault), place.variable.span) from None
        if known == before:
            break
    for place, kind in typed.items():
        values = _values(place.variable, kind, known[place.variable])
        place.variable.domain = Domain(() if _is_core(place) else (None,), values)


def _is_core(place: Place) -> bool:
    while place.parent is not None and place.feature.kind == "mandatory":
        place = place.parent
    return place.parent is None


def _values(variable: Variable, kind: str, limits: _Limits) -> Steps | tuple[Value, ...]:
    name = variable.name if variable.name.isidentifier() else f'"{variable.name}"'
    if limits.members is not None:
        members: Any = limits.members
        whole = [v for v in members if kind != "Integer" or isinstance(v, int)]
        return tuple(whole if kind == "String" else sorted(whole))
    if kind != "Integer":
        a, b = ("'a'", "'b'") if kind == "String" else (0.5, 1.5)
        message = f"no rule lists the values of {quoted(variable.name)}, so no count exists"
        hint = f"add one such as `{name} == {a} | {name} == {b}`, or remove `{kind}`"
        raise error("infinite", message, variable.span, hint)
    if missing := [end for end in limits[:2] if isinstance(end, float)]:
        side = "" if missing[1:] else "lower " if missing[0] < 0 else "upper "
        message = f"no rule gives {quoted(variable.name)} a{'n' * (side == 'upper ')} {side}bound"
        hint = f"to be counted it needs both, as in `{name} >= 0 & {name} <= 100`"
        raise error("infinite", message, variable.span, hint)
    if limits.high - limits.low >= MAX_DOMAIN:
        raise over_limit(f"{MAX_DOMAIN:,} values", variable.span)
    return Steps(range(math.ceil(limits.low), math.floor(limits.high) + 1))


class _Narrower:
    """For one feature, which is taken to be selected."""

    def __init__(
        self, builder: Builder, variable: Variable, whole: bool, known: Mapping[Variable, _Limits]
    ) -> None:
        self.builder = builder
        self.variable = variable
        self.whole = whole
        self.known = known
        self.selected: dict[Variable, Place] = {}
        self._seen: dict[tuple[Node, bool], _Limits] = {}

    def given(self, place: Place, rules: Sequence[Expr]) -> _Limits:
        """One of a group's members is selected too, and each may bring its own bounds."""
        if not rules:
            return _Limits()
        self.selected = implied = _implied(place)
        self.builder.spend(len(implied), self.variable.span)
        limits = self._under(rules)
        mentioned = {variable for rule in rules for variable in scope(rule)}
        for group in (group for above in implied.values() for group in above.groups):
            if group.sizes[0] and all(member.variable in mentioned for member in group.members):
                cases = []
                for member in group.members:
                    self.selected = implied | _implied(member)
                    cases.append(self._under(rules))
                limits &= reduce(_Limits.__or__, cases)
        return limits

    def _under(self, rules: Sequence[Expr]) -> _Limits:
        self._seen.clear()
        return reduce(_Limits.__and__, (self._where(rule, True) for rule in rules))

    def _where(self, expr: Expr, holds: bool) -> _Limits:
        """The values with which a condition can hold, or can fail."""
        if not isinstance(expr, Node):
            truth = expr in self.selected or (holds if isinstance(expr, Variable) else bool(expr))
            return _Limits() if truth == holds else _NOTHING
        if (expr, holds) not in self._seen:
            self.builder.spend(1, self.variable.span)
            self._seen[expr, holds] = self._of_node(expr, holds)
        return self._seen[expr, holds]

    def _of_node(self, node: Node, holds: bool) -> _Limits:
        op, args = node.op, node.args
        if op is Op.NOT or (op is Op.NE and args[1] is None):
            return self._where(args[0], holds != (op is Op.NOT))
        if op in (Op.AND, Op.OR, Op.IMPLIES):
            flips = (op is Op.IMPLIES and not at for at in range(len(args)))
            parts = (self._where(x, holds != flip) for x, flip in zip(args, flips, strict=True))
            return reduce(_Limits.__and__ if (op is Op.AND) == holds else _Limits.__or__, parts)
        if op not in OPPOSITE:
            return _Limits()
        op = op if holds else OPPOSITE[op]
        for own, other in (args, args[::-1]):
            if own is self.variable and op is Op.EQ and (listed := self._options(other)):
                return listed
        return _Limits() if op is Op.NE else self._solved(op, *args)

    def _options(self, expr: Expr) -> _Limits | None:
        if isinstance(expr, Variable):
            found = self.known.get(expr)
            return found if found and found.members is not None else None
        if not isinstance(expr, Node):
            return _listed([expr])
        if expr.op is Op.IF and not any(isinstance(x, Variable | Node) for x in expr.args[1:]):
            return _listed(expr.args[1:])
        return None

    def _solved(self, op: Op, left: Expr, right: Expr) -> _Limits:
        """With both sides as `factor * value + rest`, where neither depends on the value."""
        form = self._form(Node(Op.ADD, (left, Node(Op.NEG, (right,)))))
        if form is None or form[0][0] <= 0 <= form[0][1]:
            return _Limits()
        low, high = _times(form[1], _inverse(_times(form[0], (-1, -1))))
        if op is Op.EQ:
            return _listed([normal(Fraction(low))]) if low == high else _Limits(low, high)
        strict = self.whole and op in (Op.LT, Op.GT)
        if (op in (Op.LT, Op.LE)) == (form[0][0] > 0):
            return _Limits(high=math.ceil(high) - 1 if strict and high != math.inf else high)
        return _Limits(low=math.floor(low) + 1 if strict and low != -math.inf else low)

    def _form(self, expr: Expr) -> tuple[Interval, Interval] | None:
        zero = (0, 0)
        if expr is self.variable:
            return (1, 1), zero
        if isinstance(expr, Variable):
            limits = _Limits(0, 1) if expr.domain is BOOLEANS else self.known[expr]
            return zero, limits[:2] if limits.low <= limits.high else _ANY
        if not isinstance(expr, Node):
            return (zero, (expr, expr)) if isinstance(expr, int | Fraction) else None
        if expr.op.is_boolean:
            return zero, (0, 1)
        forms = [form for form in map(self._form, expr.args) if form]
        if len(forms) < len(expr.args):
            return None
        if expr.op is Op.ADD:
            factors, rests = zip(*forms, strict=True)
            return _sum(factors), _sum(rests)
        if expr.op is Op.NEG:
            forms.append((zero, (-1, -1)))
        elif (
            expr.op is Op.DIV and forms[1][0] == zero and not forms[1][1][0] <= 0 <= forms[1][1][1]
        ):
            forms[1] = zero, _inverse(forms[1][1])
        elif expr.op is not Op.MUL:
            return None
        (factor, rest), (other, scale) = sorted(forms, key=lambda form: form[0] == zero)
        return (_times(factor, scale), _times(rest, scale)) if other == zero else None


def _implied(place: Place) -> dict[Variable, Place]:
    """A feature, those above it, and all that these make mandatory."""
    places = [place]
    while places[-1].parent is not None:
        places.append(places[-1].parent)
    implied = {above.variable: above for above in places}
    for above in places:
        below = (x for group in above.groups if group.kind == "mandatory" for x in group.members)
        new = {member.variable: member for member in below if member.variable not in implied}
        implied |= new
        places += new.values()
    return implied


def _sum(intervals: Sequence[Interval]) -> Interval:
    lows, highs = zip(*intervals, strict=True)
    low = -math.inf if -math.inf in lows else sum(lows)
    return low, math.inf if math.inf in highs else sum(highs)


def _times(first: Interval, second: Interval) -> Interval:
    def product(a: Any, b: Any) -> Any:
        if not a or not b:
            return 0
        if isinstance(a, float) or isinstance(b, float):
            return math.inf if (a > 0) == (b > 0) else -math.inf
        return apply(Op.MUL, (a, b))  # which stops bounds that feed each other from exploding

    corners = [product(a, b) for a in first for b in second]
    return min(corners), max(corners)


def _inverse(interval: Interval) -> Interval:
    """Of an interval without 0."""
    high, low = (0 if isinstance(end, float) else 1 / Fraction(end) for end in interval)
    return low, high
