"""The weights of a DIMACS file's literals, in the Model Counting Competition's format."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Final

from cspdsl.formats.builder import Builder, exact_number, unsupported
from cspdsl.model.algebra.build import choice
from cspdsl.model.diagnostics import Span, error
from cspdsl.model.expressions import Expr
from cspdsl.model.problem import Shown
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Number, normal

_LINE: Final = re.compile(r"\s+([-+]?[0-9]{1,30})\s+(\S+)(?:\s+0)?")
_AMOUNT: Final = re.compile(
    r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?:/(0*[1-9][0-9]*))?"
)


class LiteralWeights:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.lines: list[tuple[str, Span]] = []  # what follows each `c p weight`
        self._constants: list[tuple[Expr, Span]] = []

    def multiply(self, text: str, span: Span) -> None:
        """A factor of every solution's weight."""
        self._constants.append((_amount(text, span), span))

    def factors(self, shown: Sequence[Shown] | None) -> tuple[tuple[Expr, ...], tuple[Span, ...]]:
        """One for each variable that has a weight, and where each stands."""
        given, found = self._given(), [*self._constants]
        counted = None if shown is None else {column.expr for column in shown}
        for literal, (weight, span) in given.items():
            if literal < 0 and -literal in given:
                continue
            other = given[-literal][0] if -literal in given else 1 - weight
            if other < 0:
                hint = f"add one, as in `c p weight {-literal} 1 0`"
                raise error("weights", f"the literal {-literal} has no weight", span, hint)
            variable = self.builder.variables[abs(literal) - 1]
            if weight == other == 1:
                continue
            if counted is not None and variable not in counted:
                message = f"variable {abs(literal)} has a weight, but is projected away"
                raise error("weights", message, span, "show it too, or remove its weights")
            pair = (weight, other) if literal > 0 else (other, weight)
            found.append((choice(variable, *pair), span))
        return tuple(factor for factor, _ in found), tuple(span for _, span in found)

    def _given(self) -> dict[int, tuple[Number, Span]]:
        given: dict[int, tuple[Number, Span]] = {}
        for text, span in self.lines:
            if not (match := _LINE.fullmatch(text)):
                raise error("syntax", "expected `c p weight LITERAL WEIGHT 0`", span)
            literal, weight = int(match[1]), _amount(match[2], span)
            if not 0 < abs(literal) <= (declared := len(self.builder.variables)):
                message = f"there is no variable {abs(literal)}: the header declares {declared}"
                raise error("unknown-name", message, span)
            earlier, place = given.setdefault(literal, (weight, span))
            if earlier != weight:
                hint = f"the other is on line {place.line}"
                raise error("weights", f"the literal {literal} has two weights", span, hint)
        return given


def _amount(text: str, span: Span) -> Number:
    if not (match := _AMOUNT.fullmatch(text)):
        hint = "write it as `0.25`, `2.5e-1` or `1/4`"
        raise error("syntax", f"expected a weight, found {quoted(text)}", span, hint)
    amount = normal(Fraction(exact_number(match[1], span), exact_number(match[2] or "1", span)))
    if amount < 0:
        raise unsupported("a negative weight", span)
    return amount
