"""A count or a total weight, as far as it is known."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Final, NamedTuple

from cspdsl.engine.options import Estimated
from cspdsl.model.text import number_text
from cspdsl.model.text.wording import brief
from cspdsl.model.values import Number, normal

_DIGITS: Final = 5  # more than the narrowest interval bears out


class Figure(NamedTuple):
    """The truth is from `low` to `high` in 95% of runs."""

    value: Number | None  # None while no solution has been seen
    low: Number
    high: Number | None  # None where only the lower bound holds
    exact: bool = False

    @staticmethod
    def exactly(number: Number) -> Figure:
        return Figure(number, number, number, True)

    @staticmethod
    def of(found: Estimated | None, weighted: bool = False) -> Figure:
        if found is None or found.value == -math.inf:
            return Figure(None, 0, None)

        def number(bits: float, rounding: Callable[[float], int]) -> Number:
            plain = _rounded(bits * math.log10(2), _DIGITS, rounding) if bits > -math.inf else 0
            return plain if weighted else max(rounding(plain), 1)  # type: ignore[arg-type]

        high = None if found.high is None else number(found.high, math.ceil)
        return Figure(number(found.value, round), number(found.low, math.floor), high)

    def fields(self) -> dict[str, str | None]:
        """For JSON, whose readers would round a number."""
        numbers = {"estimate": self.value, "low": self.low, "high": self.high}
        return {key: None if n is None else number_text(n) for key, n in numbers.items()}

    def briefly(self) -> str:
        return brief(self.value) if self.exact and isinstance(self.value, int) else str(self)

    def __str__(self) -> str:
        if self.value is None:
            return "unknown: no solution was seen, but there may be some"
        if self.exact:
            return number_text(self.value)
        if self.high is None:
            return f"at least {_short(self.low, 2, math.floor)} (95%)" if self.low else "above 0"
        # As many digits as it takes for the rounding not to swamp the interval.
        width = _log(self.high) - _log(self.low)
        digits = 2 if width > 0.02 and _log(self.value) % 1 > 0.6 else 3 if width > 0.005 else 4
        low, high = _short(self.low, digits, math.floor), _short(self.high, digits, math.ceil)
        return f"about {_short(self.value, digits, round)} (95%: {low} to {high})"


def _log(number: Number) -> float:
    return math.log10(number.numerator) - math.log10(number.denominator)


def _rounded(log: float, digits: int, rounding: Callable[[float], int]) -> Number:
    unit = math.floor(log) + 1 - digits
    return normal(rounding(round(10 ** (log - unit), 6)) * Fraction(10) ** unit)


def _short(number: Number, digits: int, rounding: Callable[[float], int]) -> str:
    short = _rounded(_log(number), digits, rounding)
    exponent = math.floor(_log(short) + 1e-9)
    if -4 < exponent < 6:
        return f"{short:,}" if isinstance(short, int) else number_text(short)
    return f"{float(short / Fraction(10) ** exponent):.{digits - 1}f}e{exponent}"
