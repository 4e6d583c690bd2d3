"""A ground problem, as every reader yields it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from cspdsl.model.diagnostics import Diagnostic, Span
from cspdsl.model.expressions import Expr, Variable
from cspdsl.model.features import Feature
from cspdsl.model.values import Value


class Constraint(NamedTuple):
    """One ground rule. The turns of one loop share a span and a label."""

    expr: Expr
    span: Span
    label: str | None = None
    bindings: tuple[tuple[str, Value], ...] = ()  # the loop's values
    # Part of a declaration, not a rule that could be dropped: a `when`, or what fixes a helper.
    defining: bool = False


class Shown(NamedTuple):
    """One column of a solution: a variable, or a named expression."""

    name: str
    expr: Expr


class Objective(NamedTuple):
    expr: Expr
    maximize: bool
    span: Span


class Expectation(NamedTuple):
    solutions: int
    span: Span


class Array(NamedTuple):
    """Variables declared together, by their keys of one value a dimension. It may be ragged."""

    name: str
    cells: dict[tuple[Value, ...], Variable]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A problem ready to solve. Get one from `load` or `parse`."""

    title: str  # the file's stem where the text gives none
    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    arrays: tuple[Array, ...] = ()
    shown: tuple[Shown, ...] | None = None  # None shows every variable but the helpers
    objective: Objective | None = None
    expectation: Expectation | None = None
    warnings: tuple[Diagnostic, ...] = ()
    files: tuple[str, ...] = field(default=(), kw_only=True)  # that its text names, at any depth
    features: tuple[Feature, ...] = field(default=(), kw_only=True)  # in the order of the tree

    @property
    def columns(self) -> tuple[Shown, ...]:
        """What a solution consists of."""
        if self.shown is not None:
            return self.shown
        return tuple(Shown(v.name, v) for v in self.variables if not v.helper)

    def __repr__(self) -> str:
        sizes = f"{len(self.variables)} variables, {len(self.constraints)} constraints"
        return f"<Problem {self.title!r}: {sizes}>"
