"""Counts and users' text, made fit for a terminal."""

from __future__ import annotations

import math
import re

from cspdsl.model.text import integer_text

# Control codes, line separators, the marks that reorder a line, and halves of a character.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_SPELT_OUT_BELOW = 10**15


def printable(text: str, keep: str = "") -> str:
    """The text with escapes, such as `\\x1b`, for whatever a terminal would act on."""
    return _UNPRINTABLE.sub(lambda m: m[0] if m[0] in keep else ascii(m[0])[1:-1], text)


def exact(number: int) -> str:
    """Every digit, in groups of three."""
    digits = integer_text(number)
    head = len(digits) % 3 or 3
    return ",".join([digits[:head], *(digits[i : i + 3] for i in range(head, len(digits), 3))])


def brief(number: int) -> str:
    """A count in a few characters: exact while short, otherwise as `~5.3e22`."""
    if number < _SPELT_OUT_BELOW:
        return f"{number:,}"
    exponent, fraction = divmod(math.log10(number), 1)
    mantissa, _, carry = f"{10**fraction:.1e}".partition("e")
    return f"~{mantissa}e{int(exponent) + int(carry)}"


def counted(number: int, noun: str) -> str:
    """As in `1 bundle` and `1,200 bundles`."""
    return f"{brief(number)} {noun}{'' if number == 1 else 's'}"


def share(part: int, whole: int) -> str:
    """A percentage that is `0%` or `100%` only when exactly so."""
    if part in (0, whole):
        return "100%" if part else "0%"
    percent = 100 * part / whole
    if percent < 0.1:
        return "<0.1%"
    return ">99.9%" if percent > 99.9 else f"{percent:.1f}%"
