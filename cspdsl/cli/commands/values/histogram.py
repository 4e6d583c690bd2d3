"""`cspdsl values --of`: how an expression is spread over the solutions."""

from __future__ import annotations

import json
import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, chain, pairwise
from operator import mul
from typing import NamedTuple

from rich.text import Text

from cspdsl.api.exchange.csv_cells import csv_line
from cspdsl.api.exchange.result_format import Json, json_value
from cspdsl.api.internal.values import Distribution
from cspdsl.cli.render.layout import Cell, prose
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.shares import Totals, more_values, with_bars
from cspdsl.cli.render.solutions.cells import value_cell
from cspdsl.model.text import integer_text, number_text, value_text
from cspdsl.model.text.wording import brief
from cspdsl.model.values import Number, Value, normal

MOST_LISTED = 30  # numbers, beyond which a screen gets bins
_MOST_BINS = 20
_BAR = 40
_NEARLY_SURE = Fraction(9, 10)


class Bin(NamedTuple):
    low: Value
    high: Value  # included
    solutions: int
    weight: int


class Histogram:
    """Of the expression `text`, in `wanted` bins if given. `weights` go with the values."""

    def __init__(
        self,
        spread: Distribution,
        weights: list[int] | None,
        text: str = "",
        wanted: int | None = None,
    ) -> None:
        self.text, self.wanted = text, wanted
        self.spread, self.weighted = spread, weights is not None
        self.whole, self.scale = spread.whole, spread.scale
        self.ends = [spread.number(self.whole[at]) for at in (0, -1) if self.whole]
        self.amounts = spread.amounts(), spread.amounts() if weights is None else weights
        self.counts = list(accumulate(self.amounts[0], initial=0))
        self.weights = self.counts if weights is None else list(accumulate(weights, initial=0))
        self.totals = Totals(self.counts[-1], self.weights[-1])

    def mean(self, by_weight: bool = False) -> Number | None:
        """Over the solutions in which the expression is a number."""
        total = sum(map(mul, self.whole, self.amounts[by_weight]))
        amount = (self.weights if by_weight else self.counts)[len(self.whole)]
        return normal(Fraction(total, self.scale * amount)) if amount else None

    @cached_property
    def probability(self) -> Fraction | None:
        """Of a condition, by weight."""
        if not self.whole or not all(isinstance(value, bool) for value in self.whole):
            return None
        return Fraction(sum(map(mul, self.whole, self.amounts[1])), self.totals.weight)

    @cached_property
    def quartiles(self) -> list[Number]:
        """The least values that a quarter, a half and three quarters of them do not exceed."""
        count = self.counts[len(self.whole)]
        ranks = (-(-count * quarter // 4) for quarter in (1, 2, 3) if count)
        return [self.spread.number(self.whole[bisect_left(self.counts, n) - 1]) for n in ranks]

    def bins(self, wanted: int | None) -> list[Bin]:
        """Of one width, to within a step. Without a number, that width is round."""
        if len(self.whole) < 2:
            return self._single(0)
        first, last = self.whole[0], self.whole[-1]
        step = math.gcd(*(number - first for number in self.whole))
        steps = (last - first) // step + 1
        if wanted is not None:
            wanted = min(wanted, steps)
            edges = [first + step * (steps * n // wanted) for n in range(wanted + 1)]
        else:
            width = _round_width(Fraction(steps * step, self.scale * _MOST_BINS)) * self.scale
            if width % step:  # round edges would give some bins one step more than others
                width = Fraction(-(-steps // _MOST_BINS) * step)
            start = first - first % width + first % step
            edges = list(range(int(start), int(last + width) + 1, int(width)))
            if edges[-2] == last and width > 4 * step:  # as a round cap would leave it
                del edges[-2]
        result = []
        for low, end in pairwise(edges):
            i, j = bisect_left(self.whole, low), bisect_left(self.whole, end)
            ends = (
                normal(Fraction(n, self.scale)) for n in (max(low, first), min(end - step, last))
            )
            low_value, high_value = ends
            counts, weights = self.counts[j] - self.counts[i], self.weights[j] - self.weights[i]
            result.append(Bin(low_value, high_value, counts, weights))
        return result + self._single(len(self.whole))

    def _single(self, start: int) -> list[Bin]:
        values = chain(map(self.spread.number, self.whole[start:]), self.spread.others)
        entries = zip(values, *(amounts[start:] for amounts in self.amounts), strict=True)
        return [Bin(value, value, count, weight) for value, count, weight in entries]

    def _listed(self) -> list[Bin]:
        return self.bins(self.wanted) if self.wanted else self._single(0)

    def json(self) -> Iterator[str]:
        mean, bins = self.mean(), self.wanted
        head: dict[str, Json] = {
            "min": json_value(self.ends[0] if self.ends else None),
            "max": json_value(self.ends[1] if self.ends else None),
            "mean": nearest_double(mean),
            "exact_mean": None if mean is None else number_text(mean),
            "quartiles": list(map(json_value, self.quartiles)),
        }
        if self.weighted:
            head["weighted_mean"] = nearest_double(self.mean(by_weight=True))
        if (odds := self.probability) is not None:
            head["probability"], head["exact_probability"] = float(odds), _fraction(odds)
        yield f'{json.dumps(head)[:-1]},\n "{"bins" if bins else "values"}": ['
        for number, (low, high, count, weight) in enumerate(self._listed()):
            entry = (
                {"from": json_value(low), "to": json_value(high)}
                if bins
                else {"value": json_value(low)}
            )
            entry["solutions"] = integer_text(count)
            if self.weighted:
                entry["share"] = weight / self.totals.weight
            yield f"{',' if number else ''}\n  {json.dumps(entry)}"
        yield "]}\n"

    def csv(self) -> Iterator[str]:
        ends = ("from", "to") if self.wanted else ("value",)
        yield csv_line((*ends, "solutions", *["share"] * self.weighted))
        for low, high, count, weight in self._listed():
            line = csv_line((low, high, count) if self.wanted else (low, count))
            yield f"{line[:-1]},{weight / self.totals.weight}\n" if self.weighted else line

    def blocks(self, screen: Screen, limit: int) -> list[Iterable[Text]]:
        return [self._summary(screen), self._table(screen, limit)]

    def _summary(self, screen: Screen) -> Iterator[Text]:
        if (odds := self.probability) is not None:
            yield from prose(
                screen, f"{self.text} {_in_words(odds, self.weighted, screen.columns - 2)}."
            )
        if (mean := self.mean()) is None or odds is not None:
            return
        least, greatest = map(number_text, self.ends)
        words = f"{self.text} is from {least} to {greatest}, with a mean of {_rounded(mean)}"
        if self.weighted and (weighted := self.mean(by_weight=True)) is not None:
            words += f", or {_rounded(weighted)} by weight"
        lower, median, upper = map(number_text, self.quartiles)
        yield from prose(
            screen, f"{words}. The median is {median}, and the quartiles are {lower} and {upper}."
        )

    def _table(self, screen: Screen, limit: int) -> Iterator[Text]:
        many = len(self.whole) > min(MOST_LISTED, limit)
        lines = self.bins(self.wanted) if many else self._listed()
        shown = len(lines) - max(len(self.spread) - len(self.whole) - limit, 0)
        rows = []
        for low, high, count, weight in lines[:shown]:
            label = value_cell(screen, low)
            if low != high:
                label = Cell(f"{value_text(low)}..{value_text(high)}", "", True)
            rows.append(([label, *self.totals.cells(count, weight)], weight))
        if left := len(lines) - shown:
            rows.append(more_values(screen, left))
        tallest = max(weight for _, weight in rows) or 1
        return with_bars(screen, ["value"], self.weighted, rows, tallest, _BAR)


def _fraction(odds: Fraction) -> str:
    return f"{integer_text(odds.numerator)}/{integer_text(odds.denominator)}"


def _in_words(odds: Fraction, weighted: bool, room: int) -> str:
    """No number is longer than `room`, as it would be cut in two. JSON has every fraction."""
    if odds in (0, 1):
        return f"{'always' if odds else 'never'} holds{', by weight' * weighted}"
    exactly = _fraction(odds) if odds.denominator < 10**room else None
    if exactly and len(exactly) > room:
        exactly = exactly.replace("/", " / ")
    words = f"holds with probability {exactly}" if exactly else "holds"
    words += f"{' by weight' * weighted}{': ' if exactly else ' in '}"
    if odds > _NEARLY_SURE:
        return f"{words}all but {_one_in(1 - odds)}"
    return words + _one_in(odds)


def _one_in(odds: Fraction) -> str:
    """To three digits, or to the unit."""
    times = 1 / odds
    short = round(times, max(3 - len(str(min(int(times), 100))), 0))
    text = number_text(normal(short)) if short < 1000 else brief(int(short)).lstrip("~")
    return f"{'about ' * (short != times or 'e' in text)}1 in {text}"


def _round_width(least: Fraction) -> Fraction:
    """The smallest of 1, 2, 2.5 and 5 times a power of ten that is no less."""
    digits = math.floor(math.log10(least.numerator) - math.log10(least.denominator))
    widths = (Fraction(10) ** (digits - 1) * tenths for tenths in (10, 20, 25, 50, 100, 200))
    return next(width for width in widths if width >= least)


def nearest_double(number: Number | None) -> Json:
    return (
        json_value(number)
        if not isinstance(number, Fraction) or abs(number) > 1e300
        else float(number)
    )


def _rounded(number: Number) -> str:
    """To six digits, and at least to two places."""
    digits = math.log10(abs(number.numerator) or 1) - math.log10(number.denominator)
    short = round(Fraction(number), max(2, 5 - math.floor(digits)))
    return f"{'about ' * (short != number)}{number_text(normal(short))}"
