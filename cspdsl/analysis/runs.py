"""A caller's values as ours."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from cspdsl.inputs.scalars import python_number
from cspdsl.model.values import Domain, Value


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
