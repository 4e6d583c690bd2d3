"""Gaussian elimination modulo a prime: the variables that the others then fix are taken out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import Any, Final

from cspdsl.engine.method import UnsuitedError
from cspdsl.engine.methods.views.view import Rewriting, View, rules_of
from cspdsl.model.algebra.build import choice, is_op, times, total
from cspdsl.model.budget import budget_in_force, paced
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, scope
from cspdsl.model.problem import Problem
from cspdsl.model.values import Value

_PRIMES: Final = (2, 3, 5, 7, 11, 13)


class _Forms:
    """Affine forms over GF(p), in the positions of the variables that have p values.

    A form is an int with a lane of bits for its constant, and then one for each variable.
    """

    def __init__(self, problem: Problem, prime: int) -> None:
        self.prime, self.width = prime, (prime - 1).bit_length() + 1
        self._ones: int = ((1 << self.width * (len(problem.variables) + 1)) - 1) // (
            2**self.width - 1
        )
        self._room: int = self._ones * (2 ** (self.width - 1) - prime)  # p reaches the top bit
        self._tabulated = Rewriting(problem, (), lambda _: None).tabulated

    def added(self, a: int, b: int) -> int:
        return a + b - (a + b + self._room >> self.width - 1 & self._ones) * self.prime

    def scaled(self, form: int, factor: int) -> int:
        return reduce(self.added, [form] * (factor % self.prime), 0)

    def lane(self, form: int, number: int) -> int:
        return form >> self.width * number & (1 << self.width) - 1

    def terms(self, form: int) -> Iterator[tuple[int, int]]:
        """Each variable's index and factor, from the last."""
        while number := max(form.bit_length() - 1, 0) // self.width:
            yield number - 1, form >> self.width * number
            form &= (1 << self.width * number) - 1

    def _summed(self, forms: Iterable[int | None], factor: int = 1) -> int | None:
        known: list[Any] = list(forms)
        return None if None in known else self.scaled(reduce(self.added, known, 0), factor)

    def residue(self, expr: Expr) -> int | None:
        """Of an expression that is always a whole number."""
        if isinstance(expr, int):
            return expr % self.prime
        if (table := self._tabulated(expr)) is not None:
            results: Any = table[1]
            if len(results) != self.prime or not all(isinstance(n, int) for n in results):
                return None
            first, step = results[0] % self.prime, (results[1] - results[0]) % self.prime
            if any((first + step * at - n) % self.prime for at, n in enumerate(results)):
                return None
            return int(first | step << self.width * (table[0].index + 1))
        if not isinstance(expr, Node):
            return None
        if expr.op in (Op.ADD, Op.NEG):
            return self._summed(map(self.residue, expr.args), 1 if expr.op is Op.ADD else -1)
        if expr.op is Op.MUL and len(expr.args) == 2:
            factor, other = sorted(expr.args, key=lambda arg: not isinstance(arg, int))
            return self._summed([self.residue(other)], factor) if isinstance(factor, int) else None
        return self.digit(expr)

    def digit(self, expr: Expr) -> int | None:
        """Of an expression that is always from 0 below p."""
        if isinstance(expr, int):
            return int(expr) if 0 <= expr < self.prime else None
        if (table := self._tabulated(expr)) is not None:
            return self.residue(expr) if set(table[1]) <= set(range(self.prime)) else None
        if not isinstance(expr, Node):
            return None
        if expr.op is Op.MOD and isinstance(expr.args[1], int) and expr.args[1] == self.prime:
            return self.residue(expr.args[0])
        if self.prime == 2 and is_op(expr, Op.NOT, Op.IFF, Op.EQ, Op.NE):
            return self._summed([int(expr.op is not Op.NE), *map(self.digit, expr.args)])
        return None

    def zero(self, rule: Expr) -> int | None:
        """A form that is zero just where a rule holds."""
        if self.prime == 2:
            return self._summed([1, self.digit(rule)])
        if not isinstance(rule, Node) or rule.op is not Op.EQ:
            return None
        left, right = map(self.digit, rule.args)
        return self._summed([left, self._summed([right], -1)])


def without_parities(problem: Problem) -> list[Callable[[], View]]:
    rules, sizes = rules_of(problem), {len(variable.domain) for variable in problem.variables}
    for forms in (_Forms(problem, prime) for prime in _PRIMES if prime in sizes):
        found = [(rule, forms.zero(rule)) for rule in paced(rules, budget_in_force().check, 50)]
        zeros = [form for _, form in found if form is not None]
        if any(len(list(forms.terms(form))) > 2 for form in zeros):
            others = [rule for rule, form in found if form is None]
            needed = {variable.index for variable in scope(Node(Op.AND, tuple(others)))}
            return [partial(_view, problem, forms, others, _eliminated(forms, zeros, needed))]
    raise UnsuitedError


def _eliminated(forms: _Forms, zeros: list[int], needed: set[int]) -> dict[int, int] | None:
    """By a pivot's index, a zero form that has it -1 times and no other. None if there is none."""
    pivots: dict[int, int] = {}

    def without(form: int, pivot: int, row: int) -> int:
        factor = forms.lane(form, pivot + 1)
        return forms.added(form, forms.scaled(row, factor)) if factor else form

    for form in paced(zeros, budget_in_force().check, len(zeros) // 8):
        for pivot, row in pivots.items():
            form = without(form, pivot, row)
        if last := next(forms.terms(form), None):
            pivot, factor = next((t for t in forms.terms(form) if t[0] not in needed), last)
            form = forms.scaled(form, -pow(factor, -1, forms.prime))
            pivots = {own: without(row, pivot, form) for own, row in pivots.items()} | {pivot: form}
        elif form:
            return None
    return pivots


def _view(
    problem: Problem, forms: _Forms, others: list[Expr], pivots: dict[int, int] | None
) -> View:
    variables = problem.variables
    fixed = {
        variables[pivot]: (
            forms.lane(row, 0),
            [(variables[index], factor) for index, factor in forms.terms(row) if index != pivot],
        )
        for pivot, row in (pivots or {}).items()
    }

    def special(expr: Expr) -> Expr | None:
        if not isinstance(expr, Variable):
            return None
        constant, free = fixed[expr]
        terms = (
            times(factor * at, call(Op.EQ, new(variable), variable.domain[at]))
            for variable, factor in free
            for at in range(1, forms.prime)
        )
        position = call(Op.MOD, total([constant, *terms]), forms.prime)
        value: Expr = expr.domain[0]
        for at in range(1, forms.prime):
            value = choice(call(Op.EQ, position, at), expr.domain[at], value)
        return value

    def decode(values: Sequence[Value]) -> list[Value]:
        at = {v: v.domain.find(value) or 0 for v, value in zip(new.kept, values, strict=True)}
        sums = {v: c + sum(k * at[x] for x, k in free) for v, (c, free) in fixed.items()}
        return new.outer(values, {v: v.domain[n % forms.prime] for v, n in sums.items()})

    def encode(values: Sequence[Value]) -> list[Value] | None:
        kept = new.inner(values, ())
        return kept if decode(kept) == list(values) else None

    new = Rewriting(problem, fixed, special)
    return View(new.problem([pivots is not None, *map(new, others)]), decode, encode)
