"""Single values, from text and from Python, read exactly and as their author meant them."""

from __future__ import annotations

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction

from cspdsl.inputs.stored import is_stored
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.limits import MAX_DIGITS
from cspdsl.model.values import Number, Value, normal

# A leading zero marks a code, such as a row of a Sudoku, and not a number.
NUMBER = re.compile(
    r"[-+]?(?:(?:0|[1-9][0-9]*(?:_[0-9]+)*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
)
_QUOTIENT = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?)(?:/(0*[1-9]\d*))?", re.ASCII
)
_WORDS: dict[str, Value] = {
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys(("", "~", "null", "Null", "NULL", "none"), None),
}
_ANSWERS = {
    **dict.fromkeys(("true", "yes", "y", "on"), True),
    **dict.fromkeys(("false", "no", "n", "off"), False),
}


def read_scalar(text: str) -> Value:
    """An unquoted scalar of a data file. Raises NumberTooLargeError."""
    if text in _WORDS:
        return _WORDS[text]
    if not NUMBER.fullmatch(text) or ("_" in text and is_code(text) and not is_stored()):
        return text
    return read_number(text)


def is_code(number: str) -> bool:
    """Whether its underscores do something else than group thousands, as in `10_6`."""
    return "_" in number and not re.fullmatch(r"[-+]?\d{1,3}(?:_\d{3})+(?:[.eE].*)?", number)


def read_boolean(text: str) -> bool | None:
    """What a word like `yes` or `off` says, for a place that wants a Boolean."""
    return _ANSWERS.get(text.lower())


def literal(text: str) -> Value:
    """What a cell of a result means if it is not a symbol. It may be a fraction, such as `1/3`."""
    bare = text.strip().lower()
    if bare in ("", "none", "true", "false"):
        return _WORDS[bare]
    if match := _QUOTIENT.fullmatch(bare):  # through Decimal, which has no limit on digits
        return normal(Fraction(Decimal(match[1])) / Fraction(Decimal(match[2] or 1)))
    return text


def read_number(text: str) -> Number:
    """The exact value of a decimal literal, which may have a sign, an exponent and `_`."""
    whole, _, fraction = text.partition(".")
    if len(text) < 100 and (whole + fraction).isdigit():
        return (
            normal(Fraction(int(whole + fraction), 10 ** len(fraction))) if fraction else int(whole)
        )
    digits, _, exponent = text.replace("_", "").lower().partition("e")
    if len(exponent.lstrip("+-0")) > 9:
        raise NumberTooLargeError
    shift = int(Decimal(exponent or 0))
    whole, _, fraction = digits.lstrip("+-").partition(".")
    if max(len(whole) + shift, len(fraction) - shift, len(whole + fraction)) > MAX_DIGITS:
        raise NumberTooLargeError
    return normal(Fraction(Decimal(f"{digits}e{shift}")))


def python_number(value: numbers.Real | Decimal | float) -> Number:
    """A float means the decimal that Python prints for it. Raises ValueError."""
    if isinstance(value, numbers.Rational):
        return normal(Fraction(int(value.numerator), int(value.denominator)))
    if not (value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)):
        raise ValueError(f"{value} is not an exact number")
    try:
        return read_number(str(value if isinstance(value, Decimal) else float(value)))
    except NumberTooLargeError as cause:
        raise ValueError(str(cause)) from None
