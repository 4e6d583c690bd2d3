"""Gaussian elimination of parity rules: the variables that the others then fix are taken out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from operator import xor

from cspdsl.engine.method import UnsuitedError
from cspdsl.engine.methods.views.view import Rewriting, View, rules_of
from cspdsl.model.algebra.build import is_op
from cspdsl.model.budget import budget_in_force, paced
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, scope
from cspdsl.model.problem import Problem
from cspdsl.model.values import Value
from cspdsl.network.network import positions

# An affine form over GF(2) is an int: bit 0 is its constant, and bit i + 1 stands for variable i
# having the second of its two values.


class _Forms:
    def __init__(self, problem: Problem) -> None:
        self._tabulated = Rewriting(problem, (), lambda _: None).tabulated

    def parity(self, expr: Expr) -> int | None:
        """Of an expression that is always a whole number."""
        if isinstance(expr, int):
            return expr % 2
        if (table := self._tabulated(expr)) is not None:
            variable, results = table
            if len(results) != 2 or not all(isinstance(result, int) for result in results):
                return None
            first, second = (int(result) % 2 for result in results)  # type: ignore[arg-type]
            return first | (first ^ second) << variable.index + 1
        if not isinstance(expr, Node):
            return None
        if expr.op in (Op.ADD, Op.NEG):
            return _summed([self.parity(arg) for arg in expr.args])
        if expr.op is Op.MUL and len(expr.args) == 2:
            factor, other = sorted(expr.args, key=lambda arg: not isinstance(arg, int))
            if not isinstance(factor, int) or (form := self.parity(other)) is None:
                return None
            return form * (factor % 2)
        return self.bit(expr)

    def bit(self, expr: Expr) -> int | None:
        """Of an expression that is always 0 or 1."""
        if isinstance(expr, int):
            return int(expr) if expr in (0, 1) else None
        if (table := self._tabulated(expr)) is not None:
            return self.parity(expr) if set(table[1]) <= {0, 1} else None
        if not isinstance(expr, Node):
            return None
        if expr.op is Op.MOD and isinstance(expr.args[1], int) and expr.args[1] == 2:
            return self.parity(expr.args[0])
        if is_op(expr, Op.NOT, Op.IFF, Op.EQ, Op.NE):
            return _summed([int(expr.op is not Op.NE), *map(self.bit, expr.args)])
        return None


def _summed(forms: list[int | None]) -> int | None:
    return None if None in forms else reduce(xor, filter(None, forms), 0)


def without_parities(problem: Problem) -> list[Callable[[], View]]:
    forms, rules = _Forms(problem), rules_of(problem)
    found = [(rule, forms.bit(rule)) for rule in paced(rules, budget_in_force().check, 50)]
    zeros = [form ^ 1 for _, form in found if form is not None]
    if not any((form >> 1).bit_count() > 2 for form in zeros):
        raise UnsuitedError
    others = [rule for rule, form in found if form is None]
    needed = sum(2 << variable.index for variable in scope(Node(Op.AND, tuple(others))))
    pivots = _eliminated(zeros, needed)
    return [lambda: _view(problem, others, pivots)]


def _eliminated(zeros: list[int], needed: int) -> dict[int, int] | None:
    """By a pivot's bit, a form that is zero and has no other pivot. None if 1 would be zero."""
    pivots: dict[int, int] = {}
    for form in paced(zeros, budget_in_force().check, len(zeros) // 8):
        for pivot, row in pivots.items():
            form ^= row if form & pivot else 0
        if form == 1:
            return None
        if form:
            pivot = 1 << (form & ~needed & ~1 or form).bit_length() - 1
            pivots = {p: row ^ form if row & pivot else row for p, row in pivots.items()}
            pivots[pivot] = form
    return pivots


def _view(problem: Problem, others: list[Expr], pivots: dict[int, int] | None) -> View:
    variables = problem.variables
    fixed = {variables[p.bit_length() - 2]: row ^ p for p, row in (pivots or {}).items()}

    def special(expr: Expr) -> Expr | None:
        if not isinstance(expr, Variable):
            return None
        free = (variables[index] for index in positions(fixed[expr] >> 1))
        terms = (call(Op.EQ, new(variable), variable.domain[1]) for variable in free)
        odd = call(Op.EQ, call(Op.MOD, call(Op.ADD, fixed[expr] & 1, *terms), 2), 1)
        return call(Op.IF, odd, expr.domain[1], expr.domain[0])

    def decode(values: Sequence[Value]) -> list[Value]:
        both = zip(new.kept, values, strict=True)
        bits = 1 + sum(2 << v.index for v, value in both if value != v.domain[0])
        return new.outer(
            values, {v: v.domain[(f & bits).bit_count() % 2] for v, f in fixed.items()}
        )

    def encode(values: Sequence[Value]) -> list[Value] | None:
        kept = new.inner(values, ())
        return kept if decode(kept) == list(values) else None

    new = Rewriting(problem, fixed, special)
    return View(new.problem([pivots is not None, *map(new, others)]), decode, encode)
