"""Values from a caller or a data file, as the language's own."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction

from cspdsl.inputs.source import plain_text
from cspdsl.language.grounding.objects import (
    CONSTANT_TYPES,
    Keyed,
    Members,
    Run,
    Star,
    Thing,
    are_constant,
    kind_of_constants,
    make_list,
)
from cspdsl.language.syntax.literals import read_number
from cspdsl.model.diagnostics import Diagnostic, Span
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.values import Domain, normal

_STAR = Star("*")


class ParameterName(str):
    """A key of `params` that knows where it was written."""

    span: Span
    warnings: tuple[Diagnostic, ...] = ()
    if_domain: tuple[Diagnostic, ...] = ()  # more warnings, should its value become a domain


def located(name: str, span: Span, if_domain: tuple[Diagnostic, ...] = ()) -> ParameterName:
    key = ParameterName(name)
    key.span, key.if_domain = span, if_domain
    return key


def convert(value: object, lists: int = 0, depth: int = 0) -> Thing:
    """A Python value as a constant. `lists` counts those directly around it. Raises ValueError."""
    if value is None or type(value) is int or type(value) is bool:
        return value
    if isinstance(value, str):
        return _STAR if value == "*" and lists > 1 else plain_text(str.__str__(value))
    if isinstance(value, numbers.Real | Decimal):
        return _number(value)
    if depth > MAX_NESTING:
        raise ValueError(f"it nests deeper than the limit of {MAX_NESTING}")
    if isinstance(value, range):
        return Run(value.start, value.stop - (1 if value.step > 0 else -1), value.step)
    if isinstance(value, Mapping):
        keys = [convert(key, 0, depth + 1) for key in value]
        if not are_constant(keys):
            raise ValueError("a key of a mapping is a collection")
        items = [convert(item, 0, depth + 1) for item in value.values()]
        entries = dict(zip(keys, items, strict=True))
        return Keyed(entries, array=False, key_kind=kind_of_constants(keys))
    if not isinstance(value, Iterable) or isinstance(value, bytes | bytearray):
        raise ValueError(f"the language has nothing like a Python {type(value).__name__}")
    items = [item if type(item) is int else convert(item, lists + 1, depth + 1) for item in value]
    if not isinstance(value, Set | Domain):
        return make_list(items)
    if not are_constant(items):
        raise ValueError("a set holds a collection")
    if isinstance(value, set | frozenset):
        # Python's order changes from run to run.
        items.sort(key=lambda v: (0, v) if isinstance(v, int | Fraction) else (1, repr(v)))
    return Members(Domain.of(items), kind_of_constants(items), items)


def _number(value: numbers.Real | Decimal) -> Thing:
    if isinstance(value, numbers.Rational):
        return normal(Fraction(int(value.numerator), int(value.denominator)))
    if not (value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)):
        raise ValueError(f"{value} is not an exact number")
    try:
        # A float means the decimal that Python prints for it.
        return read_number(str(value if isinstance(value, Decimal) else float(value)))
    except NumberTooLargeError as cause:
        raise ValueError(str(cause)) from None


def same(a: Thing, b: Thing) -> bool:
    """Whether two constants are the same in every respect, so that a problem is unchanged."""
    if type(a) is not type(b):
        return False
    if type(a) is Keyed:
        return same(tuple(a.entries), tuple(b.entries)) and same(a.items, b.items)
    if type(a) is Members:
        return len(a.domain) == len(b.domain) and all(map(same, a.domain, b.domain))
    if type(a) is Run:
        return (a.first, a.step, a.size) == (b.first, b.step, b.size)
    if isinstance(a, tuple | list):
        return len(a) == len(b) and all(map(same, a, b))
    return type(a) in CONSTANT_TYPES and bool(a == b)
