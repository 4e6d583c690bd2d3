"""Values as people read them, in names, messages and tables."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import islice, takewhile

from cspdsl.model.runs import is_consecutive, merged, pairs, with_runs
from cspdsl.model.values import Domain, Number, Steps, Value

# Control codes, line separators, the marks that reorder a line, and halves of a character.
_UNPRINTABLE = "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"  # slow to compile
_SHORTEST_STRIDE = 6


def printable(text: str, keep: str = "") -> str:
    """The text with escapes, such as `\\x1b`, for whatever a terminal would act on."""
    if text.isprintable():
        return text
    return re.sub(_UNPRINTABLE, lambda m: m[0] if m[0] in keep else ascii(m[0])[1:-1], text)


def integer_text(number: int) -> str:
    """Decimal digits at any size: `str` refuses more than 4,300."""
    return str(int(number)) if number.bit_length() < 2000 else str(Decimal(number))


def number_text(number: Number) -> str:
    """A decimal where one is exact, otherwise `1/3`."""
    if number.denominator == 1:
        return integer_text(number.numerator)
    rest = number.denominator
    twos = (rest & -rest).bit_length() - 1
    rest >>= twos
    fives = 0
    while rest % 5 == 0:
        rest //= 5
        fives += 1
    if rest != 1:
        return f"{integer_text(number.numerator)}/{integer_text(number.denominator)}"
    places = max(twos, fives)
    digits = integer_text(abs(number.numerator) * 10**places // number.denominator)
    digits = digits.rjust(places + 1, "0")
    return f"{'-' if number < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def value_text(value: Value) -> str:
    """A value with its symbols bare."""
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | Fraction):
        return number_text(value)
    if isinstance(value, tuple):
        return f"({', '.join(map(value_text, value))})"
    return value


def cell_name(array: str, key: tuple[Value, ...]) -> str:
    """The name of an array's cell, as in `x[1,mon]`."""
    return f"{array}[{','.join(map(value_text, key))}]"


def run_text(steps: Steps) -> str:
    """As in the language: `1..9`, `0..1 step 0.1`."""
    step = Fraction(steps.numerators.step, steps.denominator)
    ends = f"{number_text(steps[0])}..{number_text(steps[-1])}"
    return ends if is_consecutive(steps) else f"{ends} step {number_text(step)}"


def pieces(
    values: Sequence[Value], word: Callable[[Value], str] = value_text, order: Domain | None = None
) -> Iterator[tuple[str, int]]:
    """The text of each value or run, and how many values it stands for.

    The symbols of an enum make runs too, such as `small..large`, where its `order` is given.
    """
    if order is not None:
        ranks = sorted(rank for rank in map(order.find, values) if rank is not None)
        for start, stop in pairs(merged((rank, rank + 1) for rank in ranks)):
            if stop - start > 2:
                yield f"{word(order[start])}..{word(order[stop - 1])}", stop - start
            else:
                yield from ((word(value), 1) for value in order[start:stop])
        values = [value for value in values if value not in order]
    for item in _with_strides(with_runs(values, 3)):
        if not isinstance(item, Steps):
            yield word(item), 1
        elif len(item) > 4 or is_consecutive(item):
            yield run_text(item), len(item)
        else:  # shorter than saying the step
            yield from ((word(value), 1) for value in item)


def _with_strides(items: Iterable[Value | Steps]) -> Iterator[Value | Steps]:
    """Joins many integers that rise by one step, as what a rule has left of a range does."""
    run = range(0)
    for item in items:
        if type(item) is int and len(run) == 1 and item > run[0]:
            run = range(run[0], item + 1, item - run[0])
        elif type(item) is int and len(run) > 1 and item == run[-1] + run.step:
            run = range(run[0], item + 1, run.step)
        else:
            yield from (Steps(run),) if len(run) >= _SHORTEST_STRIDE else run
            run = range(item, item + 1) if type(item) is int else range(0)
            if not run:
                yield item
    yield from (Steps(run),) if len(run) >= _SHORTEST_STRIDE else run


def values_text(
    values: Sequence[Value],
    most: int = 20,
    word: Callable[[Value], str] = value_text,
    order: Domain | None = None,
) -> str:
    """Such as `1..5, 8`, cut after `most` values or runs."""
    texts = [text for text, _ in islice(pieces(values, word, order), most + 1)]
    return ", ".join(texts[:most] + ["…"] * (len(texts) > most))


def shared_length(one: str, other: str) -> int:
    """How many characters two texts start with alike."""
    return sum(1 for _ in takewhile(bool, map(str.__eq__, one, other)))
