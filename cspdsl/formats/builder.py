"""What every reader shares: a problem under construction, its limits, and parsing by a grammar."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Final, Protocol

from cspdsl.inputs.scalars import read_number
from cspdsl.inputs.source import COMPRESSED_ENDINGS
from cspdsl.inputs.stored import is_stored
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import Expr, Variable
from cspdsl.model.limits import MAX_VARIABLES
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.text.wording import did_you_mean, quoted
from cspdsl.model.values import Domain, Number

if TYPE_CHECKING:
    from lark import Lark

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
        self.variables.append(made := Variable(len(self.variables), name, domain, span, helper))
        return made

    def require(self, condition: Expr, span: Span, label: str | None = None) -> None:
        if condition is not True:
            self.constraints.append(Constraint(condition, span, label))

    def warn(self, code: str, message: str, span: Span, hint: str | None = None) -> None:
        self.warnings.append(Diagnostic(code, message, span, hint, "warning"))

    def slip(self, code: str, message: str, span: Span, hint: str | None) -> None:
        """Refuse what can be read, but probably not as meant, unless an older saved set has it."""
        if not is_stored():
            raise error(code, message, span, hint)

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


class Branch(Protocol):
    """A Lark tree. The grammar, not the type checker, knows which children are tokens."""

    data: str
    children: list[Any]


def parse(parser: Lark, text: str, source: Source, words: Mapping[str, str]) -> Branch:
    """Parse a text whose offsets are the source's. `words` describes the terminals for messages."""
    from lark import UnexpectedCharacters, UnexpectedToken

    try:
        return parser.parse(text)
    except UnexpectedCharacters as fault:
        start, kind, expected = fault.pos_in_stream or 0, "", fault.allowed
    except UnexpectedToken as fault:
        start, kind = fault.token.start_pos or 0, fault.token.type
        expected = fault.accepts or fault.expected
    if kind == "$END":
        start = len(source.text.rstrip())
    start = min(start, len(source.text))
    word = re.compile(r"\w+|.?").match(source.text, start)
    assert word is not None
    found = quoted(word[0])
    if kind in ("$END", "NEWLINE", "_INDENT", "_DEDENT"):
        found = words.get(kind, "the end of the file")
    literals = {t.name: f"`{t.pattern.value}`" for t in parser.terminals if t.pattern.type == "str"}
    options = sorted({words.get(name) or literals.get(name, "") for name in expected} - {""})
    hint = f"expected {' or '.join(options)}" if 0 < len(options) <= 6 else None
    raise error("syntax", f"did not expect {found} here", Span(source, start, word.end()), hint)


def span_of(item: Branch | str, source: Source) -> Span:
    """From the first token that a tree keeps to the last."""
    first: Any = item
    last: Any = item
    while hasattr(first, "children"):
        first = first.children[0]
    while hasattr(last, "children"):
        last = last.children[-1]
    return Span(source, first.start_pos, min(last.end_pos, len(source.text)))
