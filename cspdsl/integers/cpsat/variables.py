"""A variable as an integer, as a literal for each value (the direct encoding), or as both.

It gets the forms that the constraints ask for. So one that is only compared with values becomes a
row of Booleans, and one that is only added up stays an integer.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from cspdsl.integers.cpsat.model import FALSE, TRUE, Linear, Model, indicator, outside, weighted
from cspdsl.model.runs import Runs, each_in, intersection, is_in, length_of, merged, pairs

_FEW_VALUES: Final = 16


class Finite:
    """Its values are `offset + step * n`, for each n of the runs. The step is positive."""

    def __init__(self, model: Model, runs: Runs, offset: int = 0, step: int = 1) -> None:
        self.size = length_of(runs)
        self._model, self._runs, self._offset, self._step = model, runs, offset, step
        self._integer: Linear | None = None  # n
        self._equals: dict[int, int] = {}  # by n
        self._sets: dict[Runs, int] = {}
        self._undefined: list[tuple[int, Runs]] = []  # literals that `settle` has yet to define
        self._direct = self.size <= 2
        if self._direct:
            first = TRUE if self.size == 1 else ~model.boolean()
            self._equals = dict(zip(each_in(runs), (first, ~first), strict=False))

    @property
    def is_integer(self) -> bool:
        return self._integer is not None

    def values(self) -> Iterator[int]:
        return (self._offset + self._step * n for n in each_in(self._runs))

    def linear(self) -> Linear:
        if self._integer is None:
            low, high = self._runs[0], self._runs[-1] - 1
            if self.size <= 2:
                self._integer = weighted([(high - low, indicator(self._equals[high]))], low)
            else:
                self._integer = self._model.integer(self._runs)
                if self._direct:
                    self._undefined += ((x, (n, n + 1)) for n, x in self._equals.items())
        if self._offset == 0 and self._step == 1:
            return self._integer
        return weighted([(self._step, self._integer)], self._offset)

    def equals(self, value: int) -> int:
        n, rest = divmod(value - self._offset, self._step)
        return FALSE if rest else self._at(n)

    def _at(self, n: int) -> int:
        if n not in self._equals:
            if not is_in(self._runs, n):
                return FALSE
            self._equals[n] = self._model.boolean()
            self._undefined.append((self._equals[n], (n, n + 1)))
        return self._equals[n]

    def among(self, values: Runs) -> int:
        ends = [-((self._offset - end) // self._step) for end in values]
        inside = intersection(merged(pairs(tuple(ends))), self._runs)
        rest = self._without(inside)
        # A set and its complement share a literal.
        negated = (length_of(rest), rest) < (length_of(inside), inside)
        runs = rest if negated else inside
        if length_of(runs) < 2:
            literal = self._at(runs[0]) if runs else FALSE
        else:
            if runs not in self._sets:
                self._sets[runs] = self._model.boolean()
                self._undefined.append((self._sets[runs], runs))
            literal = self._sets[runs]
        return ~literal if negated else literal

    def _without(self, runs: Runs) -> Runs:
        return intersection(outside(runs, self._runs[0], self._runs[-1] - 1), self._runs)

    def settle(self) -> None:
        """Choose the forms, and tie every literal to them. It can be called again."""
        model, wanted = self._model, len(self._equals)
        few = self._integer is None and self.size <= max(_FEW_VALUES, 4 * wanted)
        if not self._direct and (few or wanted == self.size):
            self._direct = True
            model.exactly_one([self._at(n) for n in each_in(self._runs)])
        if not self._direct:
            self.linear()
        for literal, runs in self._undefined:
            if self._direct and length_of(runs) > 1:
                model.exactly_one([~literal, *map(self._at, each_in(runs))])
            elif self._integer is not None:
                model.within(self._integer, runs, (literal,))
                rest = outside(runs, self._runs[0], self._runs[-1] - 1)
                model.within(self._integer, rest, (~literal,))
        self._undefined.clear()

    def read(self, solution: Sequence[int]) -> int:
        if self._direct:
            n = next(
                n for n, x in self._equals.items() if (solution[x] if x >= 0 else not solution[~x])
            )
        else:
            assert self._integer is not None
            n = solution[next(iter(self._integer.terms))]
        return self._offset + self._step * n

    def hint(self, value: int) -> Iterator[tuple[int, int]]:
        """The model's variables that stand for this one, each with its value."""
        n = (value - self._offset) // self._step
        if self.size == 2:
            yield self._equals[self._runs[-1] - 1], int(n != self._runs[0])
        elif self.size > 2 and is_in(self._runs, n):
            yield from ((literal, int(n == m)) for m, literal in self._equals.items())
            yield from ((literal, int(is_in(runs, n))) for runs, literal in self._sets.items())
            if self._integer is not None:
                yield next(iter(self._integer.terms)), n
