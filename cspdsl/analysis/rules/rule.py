"""A rule as answers name it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from cspdsl.model.diagnostics import Span
from cspdsl.model.problem import Constraint, Penalty
from cspdsl.model.text import value_text
from cspdsl.model.values import Value


@dataclass(frozen=True)
class Rule:
    """One rule at its source. Each turn of a loop is a rule of its own."""

    span: Span
    label: str | None = None
    bindings: Mapping[str, Value] = field(default_factory=dict)  # the loop's values
    values: Mapping[str, Value] = field(default_factory=dict)  # what `check` gave its variables

    @property
    def file(self) -> str:
        return self.span.file

    @property
    def line(self) -> int:
        return self.span.line

    @property
    def text(self) -> str:
        return self.span.text

    def __str__(self) -> str:
        known = {**self.bindings, **self.values}
        given = ", ".join(f"{name} = {value_text(value)}" for name, value in known.items())
        what = self.label or " ".join(self.text.split())
        return f"{self.file}:{self.line}: {what}" + (f" ({given})" if given else "")


def rule_of(constraint: Constraint | Penalty, values: Mapping[str, Value] | None = None) -> Rule:
    return Rule(constraint.span, constraint.label, dict(constraint.bindings), values or {})
