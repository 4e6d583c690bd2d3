"""The parts of a problem so far, which each statement adds to."""

from __future__ import annotations

from collections.abc import Mapping

from cspdsl.inputs.paths import Files
from cspdsl.language.grounding.context import (
    ROLE_NOUNS,
    Binding,
    Compiler,
    Function,
    Role,
    Scope,
    Site,
)
from cspdsl.language.grounding.objects import Order, Thing
from cspdsl.language.grounding.terms import Terms
from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import Diagnostic, Span
from cspdsl.model.expressions import Expr
from cspdsl.model.limits import MAX_CONSTRAINTS, MAX_DEPTH
from cspdsl.model.problem import Array, Constraint, Expectation, Objective, Shown
from cspdsl.model.text.wording import quoted

TOO_DEEP = f"with its definitions written out, this nests deeper than the limit of {MAX_DEPTH:,}"
TOO_MANY = f"this makes more than the limit of {MAX_CONSTRAINTS:,} constraints"


class Grounder:
    def __init__(self, params: Mapping[str, object], files: Files | None = None) -> None:
        self.files = files or Files()
        self.params = params
        self.changed = False  # whether a parameter differs from the file's own value
        self.is_stated = False  # whether it has more than definitions
        self.misspelt: set[str | None] = set()  # parameters that were given under a wrong name
        self.scope = Scope()  # of the problem's own text
        self.terms = Terms()
        self.diagnostics: list[Diagnostic] = []
        self.title: str | None = None
        self.constraints: list[Constraint] = []
        self.arrays: list[Array] = []
        self.shown: list[Shown | None] | None = None  # an item of None stands for `*`
        self.weights: list[tuple[Expr, Span]] = []
        self.penalty_count = 0
        self.shown_from: dict[str, tuple[object, Thing]] = {}  # how each column was reached
        self.shown_orders: dict[str, Order] = {}
        self.objective: Objective | None = None
        self.expectation: Expectation | None = None
        self.keys = {name: name for name in params}
        self._firsts: dict[type, Span] = {}
        self.sizes: dict[int, tuple[Thing, int, int]] = {}  # depth and size, by identity

    def is_new(self, compiler: Compiler, name: s.Name) -> bool:
        known = compiler.names.get(name.name)
        if known is None or known.role == "guessed":
            return True
        message, hint = f"{quoted(name.name)} is declared twice", "rename one of them"
        if known.role == "total":
            hint = "a problem with `penalty` statements keeps that name for their total"
        elif known.role == "symbol":
            hint += ", or write the symbol in quotes"
        related = ((known.span, f"first declared here, as {ROLE_NOUNS[known.role]}"),)
        span = compiler.span(name)
        compiler.found.append(Diagnostic("duplicate-name", message, span, hint, "error", related))
        compiler.failed = True
        return False

    def bind(
        self,
        compiler: Compiler,
        name: s.Name,
        role: Role,
        value: Thing,
        function: Function | None = None,
    ) -> None:
        if_domain = tuple(dict.fromkeys(compiler.if_domain))
        compiler.names[name.name] = Binding(role, compiler.span(name), value, if_domain, function)

    def is_first(self, compiler: Compiler, statement: s.Statement, what: str) -> bool:
        span = compiler.span(statement)
        first = self._firsts.setdefault(type(statement), span)
        if first is not span:
            message, related = f"a problem has at most one {what}", ((first, "the first is here"),)
            compiler.found.append(Diagnostic("repeated-statement", message, span, related=related))
        return first is span

    def add(self, site: Site, constraints: list[Constraint]) -> None:
        if len(self.constraints) + len(constraints) > MAX_CONSTRAINTS:
            raise site.error("limit", TOO_MANY)
        if site.compiler.may_be_deep():
            for constraint in constraints:
                self.check_depth(site, constraint.expr)
        self.constraints.extend(constraints)

    def check_depth(self, site: Site, expr: Expr) -> None:
        if self.terms.too_deep(expr):
            raise site.error("limit", TOO_DEEP)
