"""From independent unbiased estimates to a statement that holds. Numbers are logarithms to base 2.

Their tail is heavy. While a few of them carry the total, a normal interval is too narrow and too
low, and only a lower bound by Markov's inequality is given.
"""

from __future__ import annotations

import math
from typing import Final

from cspdsl.engine.options import Estimated

_LEAST_EFFECTIVE: Final = 60  # estimates, by Kish's effective sample size
_LARGEST_SHARE: Final = 0.06  # of the total, that one estimate may carry
_DEVIATIONS: Final = 2.0  # and more while they are few, for the skew and for stopping early
_LEAST_ERROR: Final = 0.002  # estimates that all agree may still have missed a rare branch
_GROUPS: Final = 4
_RISK: Final = 0.025  # of each of the two lower bounds


def log_add(a: float, b: float) -> float:
    return max(a, b) if min(a, b) == -math.inf else max(a, b) + math.log2(1 + 2 ** -abs(a - b))


class Tally:
    def __init__(self) -> None:
        self.n = 0
        self._sum = self._squares = self._largest = -math.inf
        self._groups = [-math.inf] * _GROUPS

    def add(self, estimate: float) -> None:
        self._groups[self.n % _GROUPS] = log_add(self._groups[self.n % _GROUPS], estimate)
        self.n, self._largest = self.n + 1, max(self._largest, estimate)
        self._sum, self._squares = (
            log_add(self._sum, estimate),
            log_add(self._squares, 2 * estimate),
        )

    @property
    def mean(self) -> float:
        return self._sum - math.log2(self.n or 1)

    @property
    def effective(self) -> float:
        return 2 ** (2 * self._sum - self._squares) if self._sum > -math.inf else 0

    @property
    def error(self) -> float:
        """As a share of the mean. Infinite while no interval can be trusted."""
        if self.effective < _LEAST_EFFECTIVE or 2 ** (self._largest - self._sum) > _LARGEST_SHARE:
            return math.inf
        deviation = math.sqrt(max(self.n / self.effective - 1, 0) / (self.n - 1))
        return max((_DEVIATIONS + 2.5 / math.sqrt(self.effective)) * deviation, _LEAST_ERROR)

    def statement(self) -> Estimated:
        mean, error = self.mean, self.error
        if error < math.inf:
            return Estimated(mean, mean - math.log2(1 + error), mean + math.log2(1 + error))
        least = min(self._groups) - math.log2(self.n // _GROUPS + 1)
        return Estimated(
            mean, max(mean + math.log2(_RISK), least + math.log2(_RISK) / _GROUPS), None
        )
