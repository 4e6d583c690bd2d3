"""What a view is, and the means of making one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Final, NamedTuple, TypeAlias, TypeVar

from cspdsl.engine.method import UnsuitedError
from cspdsl.model.algebra.build import conjuncts, is_op
from cspdsl.model.evaluate import Result, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.values import Domain, Value

_T = TypeVar("_T")
Tallies: TypeAlias = Sequence[Mapping[Value, int]]
_MOST_TABULATED: Final = 2000  # values


class View(NamedTuple):
    """Values go by their variable's index. `encode` may give None for what is no solution.

    A view that cannot decode its tallies may have a `finer` one, with more variables, that can.
    """

    problem: Problem
    decode: Callable[[Sequence[Value]], Sequence[Value]]
    encode: Callable[[Sequence[Value]], Sequence[Value] | None]
    decode_tallies: Callable[[Tallies], Tallies] | None = None
    finer: Callable[[], View] | None = None


def rules_of(problem: Problem) -> list[Expr]:
    return [rule for constraint in problem.constraints for rule in conjuncts(constraint.expr)]


class Rewriting:
    """A problem in which some variables give way to new ones. The others are kept, and go first.

    `special` rewrites an expression whole, or gives None to have its arguments rewritten. A
    variable that has gone and is met by itself means that the view does not suit.
    """

    def __init__(
        self, problem: Problem, gone: Iterable[Variable], special: Callable[[Expr], Expr | None]
    ) -> None:
        self._problem, self._special, absent = problem, special, set(gone)
        self.kept = [variable for variable in problem.variables if variable not in absent]
        self.variables = [replace(v, index=index) for index, v in enumerate(self.kept)]
        self._known: dict[Variable | Node, Expr] = dict(zip(self.kept, self.variables, strict=True))
        self._few: dict[Node, tuple[Variable, ...]] = {}

    def declare(self, domain: Domain) -> Variable:
        self.variables.append(
            Variable(len(self.variables), "", domain, self._problem.variables[0].span)
        )
        return self.variables[-1]

    def __call__(self, expr: Expr) -> Expr:
        if not isinstance(expr, Variable | Node):
            return expr
        if expr not in self._known:
            if (new := self._special(expr)) is None:
                if isinstance(expr, Variable):
                    raise UnsuitedError
                new = Node(expr.op, tuple(map(self, expr.args)), expr.data)
            self._known[expr] = new
        return self._known[expr]

    def first_variables(self, expr: Expr) -> tuple[Variable, ...]:
        """Up to three."""
        if not isinstance(expr, Node):
            return (expr,) if isinstance(expr, Variable) else ()
        if expr not in self._few:
            found = dict.fromkeys(v for arg in expr.args for v in self.first_variables(arg))
            self._few[expr] = tuple(found)[:3]
        return self._few[expr]

    def tabulated(self, expr: Expr) -> tuple[Variable, tuple[Result, ...]] | None:
        """The one variable of an expression, and the result for each of its values."""
        found = self.first_variables(expr)
        if is_op(expr, Op.GUARDED):  # it has no value of its own
            return None
        if len(found) != 1 or len((variable := found[0]).domain) > _MOST_TABULATED:
            return None
        return variable, tuple(evaluate(expr, {variable.index: a}) for a in variable.domain)

    def problem(self, rules: Iterable[Expr]) -> Problem:
        span = self._problem.variables[0].span
        flat = (Constraint(part, span) for rule in rules for part in conjuncts(rule))
        constraints = tuple(flat)
        return Problem(self._problem.title, tuple(self.variables), constraints)

    def outer(self, values: Sequence[_T], gone: Mapping[Variable, _T]) -> list[_T]:
        """By the old index, from the view's values and those of the variables that have gone."""
        every = dict(zip(self.kept, values, strict=False)) | dict(gone)
        return [every[variable] for variable in self._problem.variables]

    def inner(self, values: Sequence[Value], new: Iterable[Value]) -> list[Value]:
        return [*(values[variable.index] for variable in self.kept), *new]
