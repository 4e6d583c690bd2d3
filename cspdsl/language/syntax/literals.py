"""Numbers, from their spelling to their value."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.limits import MAX_DIGITS
from cspdsl.model.values import Number, normal


def read_number(text: str) -> Number:
    """The exact value of a decimal literal, which may have a sign, an exponent and `_`."""
    if len(text) < 100 and text.isdigit():
        return int(text)
    digits, _, exponent = text.replace("_", "").lower().partition("e")
    if len(exponent.lstrip("+-0")) > 9:
        raise NumberTooLargeError
    shift = int(Decimal(exponent or 0))
    whole, _, fraction = digits.lstrip("+-").partition(".")
    if max(len(whole) + shift, len(fraction) - shift, len(whole + fraction)) > MAX_DIGITS:
        raise NumberTooLargeError
    return normal(Fraction(Decimal(f"{digits}e{shift}")))
