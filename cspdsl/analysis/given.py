"""A caller's values as ours."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from cspdsl.inputs.scalars import python_number
from cspdsl.model.algebra.ranges import extremes
from cspdsl.model.runs import Candidates
from cspdsl.model.text import value_text, wording
from cspdsl.model.values import Domain, Steps, Value

_MOST_STRAYS = 5


def as_value(given: Any) -> Value:
    """A caller's value as ours: a float means the decimal that it prints as, and NaN is `none`."""
    if given is None or type(given) in (bool, int, str):
        return given  # type: ignore[no-any-return]
    if isinstance(given, float | Decimal | Fraction):
        if given != given:
            return None
        if abs(given) != math.inf:
            return python_number(given)
    elif isinstance(given, tuple | list):
        return tuple(map(as_value, given))
    elif hasattr(given, "item"):  # a NumPy scalar
        return as_value(given.item())
    elif isinstance(given, int | str):  # a subclass, such as an enumeration's member
        return given
    raise ValueError(f"{given!r} is not a number, a Boolean, a symbol or None")


def as_choice(given: Any, domain: Domain) -> Domain:
    """The values that a caller means by one value, or by a collection of them."""
    if isinstance(given, Domain):
        return Domain(*given.parts)
    if isinstance(given, range):
        return Domain.of(given)
    if isinstance(given, str) or not isinstance(given, Iterable):
        return Domain((as_value(given),))
    members = tuple(map(as_value, given))
    # A shown expression may be a tuple, and then a flat sequence is one value.
    flat = members and not any(isinstance(member, tuple) or member is None for member in members)
    if members in domain or (flat and any(isinstance(value, tuple) for value in domain[:2])):
        return Domain((members,))
    return Domain.of(members)


def strays(name: str, values: Domain, domain: Domain) -> Iterator[str]:
    """Warnings of chosen values that look mistaken. Some numbers of several may well be outside."""
    listed = (value for part in values.parts if not isinstance(part, Steps) for value in part)
    missing = [value for value in listed if value not in domain]
    if isinstance(domain, Candidates):  # the declared range has far more numbers
        missing = [value for value in missing if isinstance(value, str)]
    if len(missing) < len(values):
        missing = [value for value in missing if isinstance(value, str)]
    for value in missing[:_MOST_STRAYS]:
        near = _nearest(value, domain)
        hint = (
            f"its values are {wording.listed(domain)}" if near is None else f"did you mean {near}?"
        )
        yield f"{name!r} has no value {_written(value)}: {hint}"


def _written(value: Value) -> str:
    return repr(value) if value is None or isinstance(value, str | bool) else value_text(value)


def _nearest(value: Value, domain: Domain) -> str | None:
    if isinstance(value, int | Fraction):
        numbers = [v for v in extremes(domain) if isinstance(v, int | Fraction)]
        for part in domain.parts:
            if isinstance(part, Steps):
                at = (value * part.denominator - part.numerators.start) // part.numerators.step
                numbers += (part[n] for n in (at, at + 1) if 0 <= n < len(part))
        if numbers:
            return _written(min(numbers, key=lambda number: abs(number - value)))
    by_text = {value_text(member): member for member in islice(domain, 5000)}
    text = value_text(value)
    near = text if text in by_text else wording.nearest(text, by_text)
    return None if near is None else _written(by_text[near])
