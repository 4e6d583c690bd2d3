"""How the values of a variable are written as integers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Final, NamedTuple

from cspdsl.model.algebra.ranges import extremes
from cspdsl.model.expressions import ANY, Row, Table, Variable
from cspdsl.model.text import integer_text, value_text
from cspdsl.model.values import BOOLEANS, Domain, Steps, Value, normal

MOST_MOVES: Final = 1_000_000  # of an automaton over codes


class Codes:
    """A positive number for each value that is not a number, the same across a problem."""

    def __init__(self) -> None:
        self.known: dict[Value, int] = {}

    def __call__(self, value: Value) -> int:
        return self.known.setdefault(value, len(self.known) + 1)


class Coding(NamedTuple):
    """A number is multiplied by `scale`. Any other value is its code, or `base` less its code."""

    domain: Domain  # of integers, or BOOLEANS
    scale: int
    base: int | None  # None where there are no numbers; otherwise no number is below it
    others: dict[Value, int]
    boolean: bool  # the numbers stand for false and true

    def encode(self, value: Value) -> int | None:
        """None for a value that the variable never has."""
        if not isinstance(value, int | Fraction):
            return self.others.get(value)
        number = value * self.scale
        if self.base is None or number < self.base or number not in self.domain:
            return None
        return int(number)

    def decode(self, code: int) -> Value:
        """A Boolean comes back as 0 or 1."""
        if self.base is not None and code >= self.base:
            return code if self.scale == 1 else normal(Fraction(code, self.scale))
        return next(value for value, own in self.others.items() if own == code)

    def legend(self) -> str:
        """What a reader needs to know, if anything."""
        notes = [f"{integer_text(n)} is {value_text(value)}" for value, n in self.others.items()]
        if self.scale != 1:
            notes.append(f"in units of 1/{integer_text(self.scale)}")
        return ", ".join(notes)


def coded_table(table: Table, encoders: Sequence[Callable[[Value], int | None]]) -> Table:
    """Less the rows that have a value with no code."""
    rows: list[Row] = [
        tuple([v if v is ANY else encode(v) for v, encode in zip(row, encoders, strict=True)])
        for row in table.rows
    ]
    return Table([row for row in dict.fromkeys(rows) if None not in row])


def scaled(domain: Domain, scale: int) -> Domain:
    """The integers among a domain's numbers, once they are multiplied by `scale`."""
    parts: list[Steps | tuple[Value, ...]] = []
    for part in domain.parts:
        if isinstance(part, Steps) and scale % part.denominator == 0:
            factor, old = scale // part.denominator, part.numerators
            parts.append(Steps(range(old.start * factor, old.stop * factor, old.step * factor)))
        else:
            numbers = (value * scale for value in part if isinstance(value, int | Fraction))
            parts.append(tuple(int(number) for number in numbers if number.denominator == 1))
    return Domain(*parts)


def codings_of(variables: Iterable[Variable], codes: Codes) -> dict[Domain, Coding]:
    domains = dict.fromkeys(variable.domain for variable in variables)
    return {domain: _coding_of(domain, codes) for domain in domains}


def _coding_of(domain: Domain, codes: Codes) -> Coding:
    samples = extremes(domain)
    numbers = [value for value in samples if isinstance(value, int | Fraction)]
    boolean = bool(numbers) and all(isinstance(number, bool) for number in numbers)
    if boolean and len(numbers) == len(samples) == 2:
        return Coding(BOOLEANS, 1, 0, {}, True)
    steps = (part.denominator for part in domain.parts if isinstance(part, Steps))
    scale = math.lcm(*steps, *(number.denominator for number in numbers))
    others = [value for value in samples if not isinstance(value, int | Fraction)]
    return with_others(scaled(domain, scale), scale, others, boolean, codes)


def with_others(
    numbers: Domain, scale: int, others: Iterable[Value], boolean: bool, codes: Codes
) -> Coding:
    """A coding for numbers that are scaled already, and for some other values."""
    base = min(0, *(n for n in extremes(numbers) if isinstance(n, int))) if numbers else None
    encoded = {value: codes(value) if base is None else base - codes(value) for value in others}
    return Coding(Domain(tuple(encoded.values()), *numbers.parts), scale, base, encoded, boolean)
