"""How a table writes its numbers: with a decimal point or comma, thousands, and currencies."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Container, Iterable

from cspdsl.inputs.scalars import read_scalar
from cspdsl.model.values import Value

# A number with a decimal point or comma, and the other mark or spaces between its thousands.
_WRITTEN_WITH = {
    point: re.compile(
        rf"[-+−]?(?:0|[1-9][0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)"
        rf"(?:[{point}][0-9]+)?(?:[eE][-+]?[0-9]+)?"
    )
    for point, group in (".,", ",.")
}
_ADDRESS = re.compile(r"[0-9]{1,3}(?:\.(?:1[0-9]{2}|2[0-4][0-9]|25[0-5])){3}")  # IP, not billions
AS_TEXT = re.compile(r'="([^"]*)"')  # how a spreadsheet is kept from reading a number
_CURRENCY = r"[A-Z]{0,2}[$¢-¥\u20a0-\u20c0]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|SEK|NOK|DKK|kr\.?|zł"
CURRENCY = re.compile(_CURRENCY)
_MONEY = re.compile(
    rf"([-−(]?)\+? ?({_CURRENCY})? *([-−(]?)"
    rf"([0-9](?:[0-9., '’]{{0,40}}[0-9])?)(\)?) ?({_CURRENCY})?(\)?)"
)


def money(text: str) -> tuple[str, str] | None:
    """The currency and the amount of a cell like `$1,200.50`, `3,50 €` or `($3)`."""
    if not (match := _MONEY.fullmatch(text)):
        return None
    outer, before, inner, amount, closed, after, closed_last = match.groups()
    sign = outer + inner
    if bool(before) == bool(after) or len(sign) > 1 or (sign == "(") != bool(closed + closed_last):
        return None
    return before or after, "-" * len(sign) + amount


class DoubtError(ValueError):
    """A text like `1,234` could be a decimal or a whole number."""


class Numerals:
    """The decimal mark of some texts, which come from a table with this `separator`."""

    def __init__(self, separator: str, texts: Iterable[str]) -> None:
        self._marks = {
            text: [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
            for text in texts
            if not text.isalnum() and not _ADDRESS.fullmatch(text)
        }
        # Numbers that leave no doubt settle those like 1,234 that could go either way.
        self._evident = Counter(marks[0] for marks in self._marks.values() if len(marks) == 1)
        self._usual = "," if separator == ";" else "."
        self.odd = None  # the mark that is out of place, where there are both
        if len(self._evident) == 2:
            commas = self._evident[","] > self._evident["."] and separator != ","
            self.odd = "." if commas or self._usual == "," else ","

    def read(self, text: str, expected: Container[Value] = ()) -> Value:
        """A cell as a scalar. The values that are `expected` settle what is otherwise in doubt.

        Raises DoubtError or NumberTooLargeError.
        """
        if text.startswith("=") and (marked := AS_TEXT.fullmatch(text)):
            return marked[1]
        marks = self._marks.get(text, [])
        if marks == [self.odd] == [","]:
            return text
        if self._has_two_readings(text):
            if len(self._evident) == 1:
                marks = list(self._evident)
            elif self._usual in text:
                marks = [self._usual]
            elif len(marks := [m for m in marks if _number(text, m) in expected]) != 1:
                raise DoubtError
        return _number(text, marks[0] if marks else None)

    def read_amount(self, currency: str, amount: str, expected: Container[Value] = ()) -> Value:
        """Dollars, pounds and yen are written with a decimal point, so `$1,200` is not in doubt."""
        if currency[-1] in "$£¥" and self._has_two_readings(amount) and "," not in self._evident:
            return _number(amount, ".")
        return self.read(amount, expected)

    def has_odd_mark(self, text: str) -> bool:
        return self._marks.get(text) == [self.odd]

    def thousands_in(self, column: Collection[str]) -> set[str]:
        """The cells that `read` takes for decimals, though they stand like `1.200` beside `950`."""
        mark = next(iter(self._evident)) if len(self._evident) == 1 else self._usual
        doubtful = {text for text in column if mark in text and self._has_two_readings(text)}
        if not doubtful or any(self._marks.get(text) == [mark] for text in column):
            return set()
        wholes = [int(text) for text in column if text.isdecimal() and len(text) < 4]
        largest = max(int(re.sub(r"\D", "", text)) for text in doubtful) // 1000
        # No format of decimals writes both `950` and `1.200`.
        padded = bool(wholes) and any(text.endswith("0") for text in doubtful)
        apart = any(whole >= 100 and whole > 10 * largest for whole in wholes)
        return doubtful if padded + apart > bool(self._evident) else set()

    def _has_two_readings(self, text: str) -> bool:
        return len(self._marks.get(text, ())) == 2 and ("." in text or "," in text)


class TypedNumerals(Numerals):
    """For a worksheet, whose numbers are numbers already, and whose text stays text."""

    def __init__(self) -> None:
        super().__init__("\t", ())

    def read(self, text: str, expected: Container[Value] = ()) -> Value:
        return text[2:-1] if text.startswith('="') else read_scalar(text)


def _number(text: str, mark: str | None) -> Value:
    if mark:
        text = re.sub(f"[^-+0-9eE{mark}]", "", text.replace("−", "-")).replace(",", ".")
    return read_scalar(text)
