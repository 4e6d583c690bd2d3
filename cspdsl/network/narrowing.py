"""Narrowing long ranges by the rules, before anything is built for each of their values.

Halving a range drops the stretches on which bounds show a rule to be false. A product or a
remainder against a few known numbers leaves only their divisors, or every k-th value. It may miss
a narrowing, but never drops a value that a solution has.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, product
from typing import Final, TypeAlias

from cspdsl.model.algebra.intervals import Bounds
from cspdsl.model.algebra.ranges import steps_of
from cspdsl.model.diagnostics import error
from cspdsl.model.evaluate import NumberTooLargeError, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Table, Variable, call, scope
from cspdsl.model.kinds import OPPOSITE, ORDER_OPS
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.problem import Problem
from cspdsl.model.values import Domain, Number, Steps
from cspdsl.network.bounds import FALSE, TRUE, Bounder, of_domain
from cspdsl.network.clauses import connective
from cspdsl.network.linear import summands

# Positions in a domain, as disjoint ranges that ascend.
Kept: TypeAlias = list[range]

_LONG: Final = 64  # values; the kernel holds a shorter range in one word
_WORK: Final = 20_000  # nodes visited, some tens of milliseconds
_WORK_IF_HUGE: Final = 1_000_000  # where the alternative is to refuse the problem
_MAX_OPEN: Final = 4  # stretches of one range that are halved again
_FEW: Final = 4096  # values of an expression, for them to be listed
_MAX_TRIAL_DIVISOR: Final = 2_000_000
_MAX_DIVISORS: Final = 200_000


class _OutOfWorkError(Exception):
    pass


def narrowed_values(problem: Problem) -> dict[Variable, Kept]:
    """What is left of the long ranges that the rules narrow. Too long a one is an error."""
    lengths = {v: len(v.domain) for v in problem.variables if len(v.domain) > _LONG}
    huge = list(filter(is_huge, lengths))
    ranges = [variable for variable in lengths if steps_of(variable)]
    kept: dict[Variable, Kept] = {}
    if ranges and all(variable.domain for variable in problem.variables):
        more = 2000 * len(huge) + 50 * len(problem.constraints)
        narrower = _Narrower(ranges, _WORK_IF_HUGE + more if huge else _WORK)
        with suppress(_OutOfWorkError):
            narrower.run([constraint.expr for constraint in problem.constraints])
        kept = {v: left for v, left in narrower.kept.items() if size_of(left) < lengths[v]}
    if not all(kept.values()) or not all(variable.domain for variable in problem.variables):
        kept |= {variable: [] for variable in huge}
    for variable in huge:
        if variable not in kept or size_of(kept[variable]) > MAX_DOMAIN:
            left = f", and its rules leave {size_of(kept[variable]):,}" if variable in kept else ""
            message = f"`{variable.name}` has more than the limit of {MAX_DOMAIN:,} values{left}"
            hint = (
                "narrow it to that many by a rule such as a bound or `n % x == 0`, or build it "
                "from parts: `var high, low in 0..65535` and `let value = 65536 * high + low`"
            )
            raise error("limit", message, variable.span, hint)
    return kept


def is_huge(variable: Variable) -> bool:
    """Whether it can only be solved for once it is narrowed."""
    return len(variable.domain) > MAX_DOMAIN and steps_of(variable) is not None


def size_of(kept: Kept) -> int:
    return sum(map(len, kept))


def domain_at(variable: Variable, kept: Kept) -> Domain:
    """The values at these positions of a range. Long stretches stay unlisted."""
    steps = steps_of(variable)
    assert steps is not None
    parts = [Steps(steps.numerators[r.start : r.stop : r.step], steps.denominator) for r in kept]
    if len(parts) > 1 and size_of(kept) < _LONG * len(parts):
        return Domain(tuple(chain.from_iterable(parts)))
    return Domain(*parts)


class _Narrower:
    def __init__(self, ranges: list[Variable], work: int) -> None:
        self.kept = {variable: [range(len(variable.domain))] for variable in ranges}
        self._work = work
        self._bounds: dict[Variable | Domain, Bounds | None] = {}
        self._progress: set[Variable] = set()

    def run(self, rules: list[Expr]) -> None:
        """Go to and fro through the rules while that cuts a tenth off a range."""
        scopes: dict[Expr, set[Variable]] = {}
        changed = set(self.kept)
        while changed:
            self._progress = set()
            for rule in rules:
                if rule not in scopes:
                    scopes[rule] = {*scope(rule)}
                    self._spend(len(scopes[rule]) + 1)
                if not changed.isdisjoint(scopes[rule]):
                    self._require(rule, True)
            changed = self._progress
            rules.reverse()

    def _spend(self, work: int) -> None:
        self._work -= work
        if self._work < 0:
            raise _OutOfWorkError

    def _keep(self, variable: Variable, kept: Iterable[range]) -> None:
        before = size_of(self.kept[variable])
        self.kept[variable] = left = _joined(kept)
        if not left:
            raise _OutOfWorkError  # there is no solution, and nothing more to learn
        self._bounds[variable] = _of_stretch(variable, left[0][0], left[-1][-1])
        if size_of(left) < 0.9 * before:
            self._progress.add(variable)

    def _of_variable(self, variable: Variable) -> Bounds | None:
        key = variable if variable in self._bounds else variable.domain
        if key not in self._bounds:
            self._bounds[key] = of_domain(variable.domain)
        return self._bounds[key]

    def _bound(self, expr: Expr) -> Bounds | None:
        bounder = Bounder(self._of_variable)
        found = bounder(expr)
        self._spend(bounder.visits)
        return found

    def _is_whole(self, *exprs: Expr) -> bool:
        return all((found := self._bound(expr)) and found.whole for expr in exprs)

    def _require(self, expr: Expr, holds: bool) -> None:
        self._spend(1)
        if (found := connective(expr, holds)) and (found[0] or len(found[1]) == 1):
            for item in found[1]:
                self._require(*item)
            return
        if not isinstance(expr, Node):
            return
        op, args = expr.op, expr.args
        if (
            not holds
            and op in (*ORDER_OPS, Op.NE)
            and all((b := self._bound(a)) and b.sure for a in args)
        ):
            op, holds = OPPOSITE[op], True
        if holds and op in (Op.EQ, Op.LT, Op.LE, Op.GT, Op.GE):
            if op is Op.EQ:
                self._equate(*args)
                self._equate(*args[::-1])
            self._compare(op, *args)
        elif holds and op is Op.IN and isinstance(members := expr.data, Domain):
            if len(members) <= _FEW or not any(isinstance(p, Steps) for p in members.parts):
                self._among(args[0], members)
            elif hull := of_domain(members):
                self._between(args[0], hull.lo, hull.hi)
        elif holds and op is Op.IN_TABLE and isinstance(table := expr.data, Table):
            for column, arg in enumerate(args):
                if isinstance(arg, Variable) and len(self._values(arg)) > 4 * len(table.rows):
                    cells = {row[column] for row in table.rows}
                    if all(isinstance(cell, int | Fraction) for cell in cells):
                        self._among(arg, cells)
        else:
            self._halve(expr if holds else call(Op.NOT, expr))

    def _compare(self, op: Op, left: Expr, right: Expr) -> None:
        """Each term gets the room that the others leave, so a long sum takes one pass."""
        terms = [call(Op.MUL, *term) for term in summands(call(Op.ADD, left, call(Op.NEG, right)))]
        bounds = [found for found in map(self._bound, terms) if found]
        if len(bounds) < len(terms):
            self._halve(call(op, left, right))
            return
        least, most = sum(b.lo for b in bounds), sum(b.hi for b in bounds)
        gap = op in (Op.LT, Op.GT) and all(b.whole for b in bounds)
        for term, own in zip(terms, bounds, strict=True):
            lo = own.lo if op in (Op.LT, Op.LE) else own.hi - most + gap
            hi = own.hi if op in (Op.GT, Op.GE) else own.lo - least - gap
            if lo > own.lo or hi < own.hi:
                self._between(term, lo, hi)

    def _between(self, expr: Expr, lo: Number, hi: Number) -> None:
        self._halve(call(Op.AND, call(Op.LE, lo, expr), call(Op.LE, expr, hi)))

    def _halve(self, condition: Expr) -> None:
        for variable in scope(condition):
            if variable not in self.kept or size_of(self.kept[variable]) <= _LONG:
                continue
            kept = self.kept[variable]
            hull = range(kept[0][0], kept[-1][-1] + 1)
            passed: list[range] = []
            halves = [hull]
            while 0 < len(halves) <= _MAX_OPEN:
                opened = []
                for stretch in halves:
                    truth = self._truth_on(condition, variable, stretch)
                    if truth == TRUE or (truth != FALSE and len(stretch) == 1):
                        passed.append(stretch)
                    elif truth != FALSE:
                        opened += [stretch[: len(stretch) // 2], stretch[len(stretch) // 2 :]]
                halves = opened
            self._restrict(variable, passed + halves)

    def _truth_on(self, condition: Expr, variable: Variable, stretch: range) -> Bounds:
        own = _of_stretch(variable, stretch[0], stretch[-1])
        bounder = Bounder(lambda other: own if other is variable else self._of_variable(other))
        truth = bounder.truth(condition)
        self._spend(bounder.visits)
        return truth

    def _restrict(self, variable: Variable, allowed: list[range]) -> None:
        self._spend(len(allowed) * len(self.kept[variable]) // 4)
        self._keep(variable, (_common(a, b) for a in self.kept[variable] for b in allowed))

    def _values(self, variable: Variable) -> Domain:
        kept = self.kept.get(variable)
        return variable.domain if kept is None else domain_at(variable, kept)

    def _listed(self, expr: Expr) -> set[Number] | None:
        """The numbers that an expression can be, if there are few enough to try."""
        variables = scope(expr)
        domains = list(map(self._values, variables))
        size = math.prod(map(len, domains))
        self._spend(len(variables))
        if size > _FEW or 4 * size > self._work:
            return None
        self._spend(size)
        indexes = [variable.index for variable in variables]
        try:
            results = {
                evaluate(expr, dict(zip(indexes, v, strict=True))) for v in product(*domains)
            }
        except NumberTooLargeError:
            return None
        return {result for result in results if isinstance(result, int | Fraction)}

    def _equate(self, expr: Expr, other: Expr) -> None:
        if self.kept.keys().isdisjoint(scope(expr)) or not self._bound(expr):
            return
        if (numbers := self._listed(other)) is not None:
            self._among(expr, numbers)
        elif isinstance(expr, Node) and expr.op is Op.DIV and self._is_whole(other, *expr.args):
            self._divides(expr.args[1], self._listed(expr.args[0]))

    def _among(self, expr: Expr, values: Collection[object]) -> None:
        """The expression is one of these values."""
        numbers = [value for value in values if isinstance(value, int | Fraction)]
        self._spend(1 + len(values) // 4)
        if isinstance(expr, Variable) and expr in self.kept:
            self._keep_values(expr, numbers)
        if not isinstance(expr, Node):
            return
        if affine := _affine(expr):
            factor, term, offset = affine
            self._among(term, [Fraction(number - offset) / factor for number in numbers])
        elif expr.op is Op.MUL and self._is_whole(*expr.args):
            self._divides(expr, numbers)
        elif expr.op is Op.MOD and len(numbers) <= _LONG and self._is_whole(expr.args[1]):
            dividend, divisor = expr.args
            if (dividends := self._listed(dividend)) is not None:
                self._divides(divisor, {a - number for a in dividends for number in numbers})
            if isinstance(divisor, int) and divisor and len(numbers) == 1:
                self._congruent(dividend, numbers[0], abs(divisor))

    def _keep_values(self, variable: Variable, numbers: Iterable[Number]) -> None:
        kept = self.kept[variable]
        found = {at for at in map(variable.domain.find, numbers) if at is not None}
        self._spend(len(found) // 4)
        inside = {*chain(*kept)} if len(kept) > 8 and size_of(kept) <= _MAX_DIVISORS else None
        still = found & inside if inside else (a for a in found if any(a in r for r in kept))
        self._keep(variable, (range(at, at + 1) for at in still))

    def _divides(self, expr: Expr, multiples: Collection[Number] | None) -> None:
        """The expression is whole, and divides one of these numbers."""
        if multiples is None or 0 in multiples or self.kept.keys().isdisjoint(scope(expr)):
            return
        if isinstance(expr, Node) and expr.op is Op.MUL and self._is_whole(*expr.args):
            for factor in dict.fromkeys(expr.args):
                self._divides(factor, multiples)
            return
        bounds = self._bound(expr)
        assert bounds is not None
        found: set[int] = set()
        for multiple in sorted(
            (abs(int(m)) for m in multiples if m.denominator == 1), reverse=True
        ):
            if multiple not in found:
                divisors = self._divisors(multiple, int(max(-bounds.lo, bounds.hi)))
                if divisors is None:
                    return
                found.update(divisors)
        self._among(expr, [*found, *(-d for d in found if -d >= bounds.lo)])

    def _divisors(self, number: int, most: int) -> list[int] | None:
        """Those up to `most`, unless they are too many or the number too hard to factor."""
        divisors = [1]
        for prime in chain([2], range(3, most + 2, 2)):
            if number == 1:
                break
            if prime > _MAX_TRIAL_DIVISOR or len(divisors) > _MAX_DIVISORS:
                return None
            if prime % 64 == 1:
                self._spend(1 + number.bit_length() // 256)
            factor, powers = number if prime * prime > number else prime, divisors
            while number % factor == 0:
                number //= factor
                powers = [power * factor for power in powers if power * factor <= most]
                divisors = divisors + powers
        return divisors

    def _congruent(self, expr: Expr, remainder: Number, modulus: int) -> None:
        factor, term, offset = _affine(expr) or (1, expr, 0)
        if isinstance(term, Variable) and term in self.kept and (steps := steps_of(term)):
            first = factor * steps[0] + offset - remainder
            step = factor * (steps[1] - steps[0])
            if first.denominator == step.denominator == 1:
                self._restrict(term, [_solutions(int(step), -int(first), modulus, len(steps))])


def _affine(expr: Expr) -> tuple[Number, Expr, Number] | None:
    """A factor, a smaller term and an offset that make up the expression."""
    offset: Number = 0
    terms = []
    for factor, term in summands(expr):
        if isinstance(term, int | Fraction):
            offset += factor * term
        else:
            terms.append((factor, term))
    return (
        (*terms[0], offset) if len(terms) == 1 and terms[0][0] and terms[0][1] is not expr else None
    )


def _of_stretch(variable: Variable, first: int, last: int) -> Bounds:
    steps = steps_of(variable)
    assert steps is not None
    lo, hi = sorted((steps[first], steps[last]))
    return Bounds(lo, hi, steps.denominator == 1)


def _solutions(factor: int, target: int, modulus: int, stop: int) -> range:
    """Each k below `stop` for which `factor * k - target` is a multiple of the modulus."""
    shared = math.gcd(factor, modulus)
    if target % shared:
        return range(0)
    period = modulus // shared
    return range(target // shared * pow(factor // shared, -1, period) % period, stop, period)


def _common(a: range, b: range) -> range:
    a = a[max(0, -((a.start - b.start) // a.step)) : max(0, -((a.start - b.stop) // a.step))]
    turns = _solutions(a.step, b.start - a.start, b.step, len(a))
    return a[turns.start : turns.stop : turns.step] if turns else turns


def _joined(ranges: Iterable[range]) -> Kept:
    def join() -> Iterator[range]:
        last = range(0)
        for more in sorted(filter(None, ranges), key=lambda r: r.start):
            step = more.step if len(more) > 1 else last.step
            if last and last.step == step and last[-1] + step == more.start:
                last = range(last.start, more[-1] + 1, step)
            else:
                yield last
                last = range(more.start, more[-1] + 1, more.step if len(more) > 1 else 1)
        yield last

    return [*filter(None, join())]
