"""Values and domains in their stored form, which is JSON, and back.

Whatever reads a stored form trusts none of it, and raises ValueError.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeVar

from cspdsl.inputs.scalars import literal
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.text import number_text
from cspdsl.model.values import Domain, Number, Steps, Value

T = TypeVar("T")

_LARGEST_SAFE_INTEGER = 2**53
_LARGEST_DOMAIN = 2**31 - 1  # a position is one word of the diagram


def typed(item: object, kind: type[T]) -> T:
    if type(item) is not kind:
        raise ValueError(f"it has {type(item).__name__} in place of {kind.__name__}")
    return item


def item_at(items: Sequence[T], number: object) -> T:
    if not 0 <= typed(number, int) < len(items):
        raise ValueError("it refers to a block or a domain that it does not have")
    return items[typed(number, int)]


def stored_value(value: Value) -> Any:
    if isinstance(value, tuple):
        return [stored_value(item) for item in value]
    if isinstance(value, Fraction) or (type(value) is int and abs(value) > _LARGEST_SAFE_INTEGER):
        return {"number": number_text(value)}
    return value


def read_value(item: Any, depth: int = 0) -> Value:
    match item:
        case None | int() | str():
            return item
        case list() if depth <= MAX_NESTING:
            return tuple([read_value(member, depth + 1) for member in item])
        case {"number": str(text)} if isinstance(number := literal(text), Number):
            return number
    raise ValueError("a value is of no known kind")


def stored_domain(domain: Domain) -> list[Any]:
    return [
        _stored_steps(part) if isinstance(part, Steps) else stored_value(part)
        for part in domain.parts
    ]


def _stored_steps(steps: Steps) -> dict[str, Any]:
    first, step = steps.numerators.start, steps.numerators.step
    numbers = {"first": first, "step": step, "size": len(steps), "over": steps.denominator}
    return {key: stored_value(number) for key, number in numbers.items()}


def read_domain(item: object) -> Domain:
    parts: list[Steps | tuple[Value, ...]] = []
    for part in typed(item, list):
        if isinstance(part, list):
            parts.append(tuple(map(read_value, part)))
            continue
        keys = "first", "step", "size", "over"
        first, step, size, over = (typed(read_value(typed(part, dict)[key]), int) for key in keys)
        if not step or over < 1 or not 0 <= size <= _LARGEST_DOMAIN:
            raise ValueError("a run of numbers is out of range")
        parts.append(Steps(range(first, first + size * step, step), over))
    domain = Domain(*parts)
    listed = [value for part in parts if isinstance(part, tuple) for value in part]
    if len(domain) > _LARGEST_DOMAIN or len(set(listed)) < len(listed):
        raise ValueError("a domain is too large, or has a value twice")
    return domain
