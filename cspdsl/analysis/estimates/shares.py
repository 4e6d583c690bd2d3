"""Shares and means from weighted draws: ratio estimates, with their errors from the batches."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Final, NamedTuple, TypeVar

from cspdsl.engine.options import Draw
from cspdsl.model.values import Number

_K = TypeVar("_K", bound=Hashable)

_DEVIATIONS: Final = 2.1  # a little over the normal 1.96, as the variance is itself estimated


class Share(NamedTuple):
    """From 0 to 1. The truth is from `low` to `high` in 95% of runs."""

    value: float
    low: float
    high: float


class Mean(NamedTuple):
    value: Number
    error: Number | None  # to either side, if any can be given


class ExactAmounts:
    """Exact amounts, which are asked as `Observed` is."""

    def __init__(self, amounts: Iterable[Number]) -> None:
        self._amounts = list(amounts)
        self._total = sum(self._amounts)
        self.unseen = Share(0.0, 0.0, 0.0)

    def shares(self, keys: Iterable[_K]) -> Mapping[_K, Share]:
        sums: dict[_K, Number] = defaultdict(int)
        for key, amount in zip(keys, self._amounts, strict=True):
            sums[key] += amount
        parts = {key: float(part / self._total) for key, part in sums.items() if part}
        return {key: Share(part, part, part) for key, part in parts.items()}

    def mean(self, numbers: Sequence[Number | None]) -> Mean | None:
        both = [(n, w) for n, w in zip(numbers, self._amounts, strict=True) if n is not None]
        total = sum(weight for _, weight in both)
        return Mean(Fraction(sum(n * w for n, w in both), total), 0) if total else None


class Observed:
    """Each question gives one key or number for each draw.

    Unless the draws are `steady`, a few batches carry the weight and no error can be trusted.
    """

    def __init__(self, draws: Sequence[Draw], steady: bool) -> None:
        total = math.fsum(draw.weight for draw in draws)
        self._draws = [(draw.batch, draw.weight / total) for draw in draws]
        self._batches: dict[int, float] = defaultdict(float)
        for batch, weight in self._draws:
            self._batches[batch] += weight
        self._squares = sum(weight**2 for weight in self._batches.values())
        self._least_squares = sum(weight**2 for _, weight in self._draws)
        self._steady = steady and bool(draws)
        self.unseen = self._wilson(0.0, self._squares)

    def shares(self, keys: Iterable[_K]) -> Mapping[_K, Share]:
        found: dict[_K, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for key, (batch, weight) in zip(keys, self._draws, strict=True):
            found[key][batch] += weight
        if len(found) == 1:
            return dict.fromkeys(found, Share(1.0, 1 - self.unseen.high, 1.0))
        return {key: self._share(parts) for key, parts in found.items()}

    def _share(self, parts: dict[int, float]) -> Share:
        p = min(sum(parts.values()), 1 - 1e-12)
        own = sum(part * (part - 2 * p * self._batches[batch]) for batch, part in parts.items())
        spread = (own + p * p * self._squares) / (p * (1 - p)) if p else self._squares
        if min(p, 1 - p) < 5 * self._squares:  # too few batches tell how such draws cluster
            spread = max(spread, self._squares / 2)
        return self._wilson(p, max(spread, self._least_squares))

    def _wilson(self, p: float, spread: float) -> Share:
        """Wilson's score interval, where `1 / spread` is the effective number of draws."""
        if not self._steady:
            return Share(p, 0.0, 1.0)
        k = _DEVIATIONS**2 * spread
        middle, reach = p + k / 2, math.sqrt(k * p * (1 - p) + k * k / 4)
        return Share(p, max((middle - reach) / (1 + k), 0.0), min((middle + reach) / (1 + k), 1.0))

    def mean(self, numbers: Sequence[Number | None]) -> Mean | None:
        """Over the draws that have a number. Floats hold only their place between the ends."""
        both = [(n, *draw) for n, draw in zip(numbers, self._draws, strict=True) if n is not None]
        if not (total := sum(weight for _, _, weight in both)):
            return None
        least = min(n for n, _, _ in both)
        span = max(n for n, _, _ in both) - least
        if not span:
            return Mean(least, None)
        places = [(float((n - least) / span), batch, w / total) for n, batch, w in both]
        mean = sum(place * weight for place, _, weight in places)
        residuals: dict[int, float] = defaultdict(float)
        for place, batch, weight in places:
            residuals[batch] += weight * (place - mean)
        error = Fraction(_DEVIATIONS * math.hypot(*residuals.values())) * span
        return Mean(least + Fraction(mean) * span, error if self._steady else None)


def resampled(draws: Sequence[Draw], n: int, uniform: Iterator[float], replace: bool) -> list[Draw]:
    """In random order, by their weights. Without `replace` it is all of them, and not `n`."""
    if not replace:  # an exponential race, as Efraimidis and Spirakis draw
        heavy = [draw for draw in draws if draw.weight]
        return sorted(heavy, key=lambda draw: -math.log(1 - next(uniform)) / draw.weight)
    # Systematic resampling repeats a draw only as often as its weight calls for.
    shuffled = sorted(draws, key=lambda _: next(uniform))
    step, picked = math.fsum(draw.weight for draw in draws) / (n or 1), list[Draw]()
    due = step * next(uniform)
    for draw in shuffled:
        due -= draw.weight
        while due < 0 and len(picked) < n:
            picked.append(draw)
            due += step
    return sorted(picked, key=lambda _: next(uniform))
