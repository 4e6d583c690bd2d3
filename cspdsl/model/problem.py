"""A ground problem, as every reader yields it."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple, overload

from cspdsl.model.diagnostics import Diagnostic, Source, Span
from cspdsl.model.expressions import Expr, Node, Op, Variable, bottom_up, walk
from cspdsl.model.values import Domain, Number, Value

if TYPE_CHECKING:
    from cspdsl.model.features import Feature


class Constraint(NamedTuple):
    """One ground rule. The turns of one loop share a span and a label."""

    expr: Expr
    span: Span
    label: str | None = None
    bindings: tuple[tuple[str, Value], ...] = ()  # the loop's values
    # Part of a declaration, not a rule that could be dropped: a `when`, or what fixes a helper.
    defining: bool = False


class Penalty(NamedTuple):
    """One turn of a `penalty` statement. Its wish is broken where `expr` is not 0."""

    expr: Expr  # a number
    span: Span
    label: str | None = None
    bindings: tuple[tuple[str, Value], ...] = ()  # the loop's values


def each_rule(rules: array[int]) -> Iterator[tuple[int, list[int]]]:
    """The kind and literals of packed rules. Each starts with twice its size plus its kind."""
    numbers, at = rules.tolist(), 0
    while at < len(numbers):
        head, first = numbers[at], at + 1
        at = first + (head >> 1)
        yield head & 1, numbers[first:at]


@dataclass(eq=False, repr=False)
class PackedClauses:
    """Clauses on Boolean variables, of which a file may have millions.

    They stay in flat arrays until something asks for them as constraints.
    """

    source: Source
    variables: tuple[Variable, ...]
    rules: array[int]  # of kind 0; a literal is 2 * variable, plus 1 unless negated
    spans: array[int]  # for each clause, its start and end

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        literals = [x for v in self.variables for x in (Node(Op.NOT, (v,)), v)]
        found = []
        places = zip(self.spans[::2], self.spans[1::2], strict=True)
        for (_, numbers), (start, end) in zip(each_rule(self.rules), places, strict=True):
            clause = tuple([literals[literal] for literal in numbers])
            expr: Expr = Node(Op.OR, clause) if len(clause) > 1 else clause[0] if clause else False
            found.append(Constraint(expr, Span(self.source, start, end)))
        return tuple(found)


@dataclass(frozen=True, eq=False, repr=False)
class PackedConstraints(Sequence[Constraint]):
    """Packed clauses and then other constraints. It reads, and grows by `+`, as a tuple does."""

    clauses: PackedClauses
    others: tuple[Constraint, ...] = ()

    def __len__(self) -> int:
        return len(self.clauses.spans) // 2 + len(self.others)

    def __iter__(self) -> Iterator[Constraint]:
        return chain(self.clauses.constraints, self.others)

    @overload
    def __getitem__(self, index: int) -> Constraint: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Constraint, ...]: ...
    def __getitem__(self, index: int | slice) -> Constraint | tuple[Constraint, ...]:
        return self._all[index]

    def __add__(self, more: tuple[Constraint, ...]) -> PackedConstraints:
        return PackedConstraints(self.clauses, self.others + more)

    @cached_property
    def _all(self) -> tuple[Constraint, ...]:
        return self.clauses.constraints + self.others


class Shown(NamedTuple):
    """One column of a solution: a variable, or a named expression."""

    name: str
    expr: Expr


class Objective(NamedTuple):
    expr: Expr  # a number, or a TUPLE node of several that compare in dictionary order
    maximize: bool
    span: Span

    @property
    def aims(self) -> tuple[Expr, ...]:
        """The numbers to optimise. Each later one only breaks ties."""
        expr = self.expr
        return expr.args if isinstance(expr, Node) and expr.op is Op.TUPLE else (expr,)

    def total_of(self, penalties: Sequence[Penalty]) -> Node | None:
        """The part of this objective that is the sum of these."""
        terms = tuple([penalty.expr for penalty in penalties])
        nodes = (node for node in walk(self.expr) if isinstance(node, Node))
        return next((node for node in nodes if node.op is Op.ADD and node.args == terms), None)

    def no_worse_than(self, best: Number | tuple[Number, ...] | None) -> Expr:
        """The condition for that, or with None for having a value at all."""
        bound = self.aims if best is None else best if isinstance(best, tuple) else (best,)
        sides = (*bound, *self.aims) if self.maximize else (*self.aims, *bound)
        return Node(Op.LEX_LE if self.aims[1:] else Op.LE, sides)


class Expectation(NamedTuple):
    solutions: int
    span: Span


class Array(NamedTuple):
    """Variables declared together, by their keys of one value a dimension. It may be ragged."""

    name: str
    cells: dict[tuple[Value, ...], Variable]


class PictValue(NamedTuple):
    names: tuple[str, ...]  # as written: its own, then its aliases
    negative: bool
    weight: int

    @property
    def printed(self) -> list[str]:
        """Each way that a table of tests may have it."""
        return [f"{'~' * self.negative}{name}" for name in self.names]


class PictModel(NamedTuple):
    """What a PICT model says about covering. None of it changes the solutions."""

    values: dict[str, tuple[PictValue, ...]]  # by variable, in the order of its domain
    orders: dict[str, int]
    submodels: tuple[tuple[tuple[str, ...], int | None], ...]  # their variables and order


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A problem ready to solve. Get one from `load` or `parse`."""

    title: str  # the file's stem where the text gives none
    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...] | PackedConstraints
    arrays: tuple[Array, ...] = ()
    shown: tuple[Shown, ...] | None = None  # None shows every variable but the helpers
    objective: Objective | None = None
    expectation: Expectation | None = None
    warnings: tuple[Diagnostic, ...] = ()
    files: tuple[str, ...] = field(default=(), kw_only=True)  # that its text names, at any depth
    features: tuple[Feature, ...] = field(default=(), kw_only=True)  # in the order of the tree
    pict: PictModel | None = field(default=None, kw_only=True)
    # A solution's weight is the product of these. Whoever uses them refuses, at its span, a factor
    # that is negative or undefined on a solution, or that depends on what is not shown.
    weights: tuple[Expr, ...] = field(default=(), kw_only=True)
    weight_spans: tuple[Span, ...] = field(default=(), kw_only=True)
    # The terms of `penalty`. The objective already holds their sum, as one ADD node over them.
    penalties: tuple[Penalty, ...] = field(default=(), kw_only=True)
    # Its file asks for the total weight, in place of the count.
    counts_weight: bool = field(default=False, kw_only=True)
    # For each variable or shown name whose values belong to an enum, that enum's symbols in order.
    orders: Mapping[str, Domain] = field(default_factory=dict, kw_only=True)

    @property
    def columns(self) -> tuple[Shown, ...]:
        """What a solution consists of."""
        if self.shown is not None:
            return self.shown
        return tuple(Shown(v.name, v) for v in self.variables if not v.helper)

    def __getstate__(self) -> tuple[list[Node], dict[str, object]]:
        """Arguments go first, so that pickling a deep expression need not recurse."""
        rules = self.constraints
        roots = [rule.expr for rule in (rules if isinstance(rules, tuple) else rules.others)]
        roots += [*self.weights, *(expr for _, expr in self.columns)]
        return bottom_up([*roots, self.objective.expr if self.objective else None]), vars(self)

    def __setstate__(self, state: tuple[list[Node], dict[str, object]]) -> None:
        vars(self).update(state[1])

    def __repr__(self) -> str:
        sizes = f"{len(self.variables)} variables, {len(self.constraints)} constraints"
        return f"<Problem {self.title!r}: {sizes}>"
