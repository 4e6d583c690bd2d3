"""What every reader shares: a problem under construction, kept within the limits."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, Final

from cspdsl.inputs.compression import COMPRESSED_ENDINGS
from cspdsl.language.syntax.literals import read_number
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import Expr, Variable
from cspdsl.model.limits import MAX_VARIABLES
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.values import Domain, Number
from cspdsl.model.wording import did_you_mean, quoted

# Shorthand lets a short file stand for a vast problem, so readers pay for terms before making them.
MAX_TERMS: Final = 10_000_000


class Builder:
    """Collects variables, constraints and warnings in the order of the file."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.warnings: list[Diagnostic] = []
        self._terms = 0

    def reserve(self, variables: int, span: Span) -> None:
        """Refuse more variables than there is room for."""
        if len(self.variables) + variables > MAX_VARIABLES:
            raise over_limit(f"{MAX_VARIABLES:,} variables", span)

    def spend(self, terms: int, span: Span) -> None:
        self._terms += terms
        if self._terms > MAX_TERMS:
            raise over_limit(f"{MAX_TERMS:,} terms once it is written out", span)

    def variable(self, name: str, domain: Domain, span: Span, helper: bool = False) -> Variable:
        self.reserve(1, span)
        self.variables.append(Variable(len(self.variables), name, domain, span, helper))
        return self.variables[-1]

    def require(self, condition: Expr, span: Span, label: str | None = None) -> None:
        if condition is not True:
            self.constraints.append(Constraint(condition, span, label))

    def warn(self, code: str, message: str, span: Span, hint: str | None = None) -> None:
        self.warnings.append(Diagnostic(code, message, span, hint, "warning"))

    def problem(self, title: str | None = None, **rest: Any) -> Problem:
        """The finished problem. `rest` holds further fields of `Problem`."""
        stem, ending = os.path.splitext(os.path.basename(self.source.name))
        if ending.lower() in COMPRESSED_ENDINGS:
            stem = os.path.splitext(stem)[0]
        variables, constraints = tuple(self.variables), tuple(self.constraints)
        return Problem(title or stem, variables, constraints, warnings=tuple(self.warnings), **rest)


def over_limit(amount: str, span: Span) -> ProblemError:
    return error("limit", f"this has more than {amount}, which is the limit", span)


def unsupported(what: str, span: Span, hint: str | None = None) -> ProblemError:
    """For a part of a format that we know of and cannot read."""
    return error("unsupported", f"{what} is not supported", span, hint)


def unknown(kind: str, name: str, known: Iterable[str], span: Span) -> ProblemError:
    message = f"there is no {kind} {quoted(name)}"
    return error("unknown-name", message, span, did_you_mean(name, known))


def exact_number(text: str, span: Span) -> Number:
    """The value of a numeral such as `-12`, `0.1` or `1e-4`."""
    try:
        return read_number(text)
    except NumberTooLargeError as fault:
        raise error("limit", str(fault), span) from None
