"""Values, and the ordered sets of them that variables range over."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, chain
from typing import TypeAlias, overload

# A whole number is always an int, never a Fraction. A str is a symbol, and None is `none`.
Number: TypeAlias = int | Fraction
Value: TypeAlias = "bool | int | Fraction | str | tuple[Value, ...] | None"

_SHORT = 64  # a run of up to this many numbers is worth a look-up table


def normal(number: Number) -> Number:
    """The number as an int where it is whole."""
    return number.numerator if number.denominator == 1 else number


@dataclass(frozen=True, slots=True)
class Steps:
    """Evenly spaced numbers, held as `numerators` over one `denominator`."""

    numerators: range
    denominator: int = 1

    def __len__(self) -> int:
        return len(self.numerators)

    def __iter__(self) -> Iterator[Number]:
        if self.denominator == 1:
            return iter(self.numerators)
        return (normal(Fraction(n, self.denominator)) for n in self.numerators)

    def __getitem__(self, position: int) -> Number:
        numerator = self.numerators[position]
        return numerator if self.denominator == 1 else normal(Fraction(numerator, self.denominator))

    def find(self, value: object) -> int | None:
        if not isinstance(value, (int, Fraction)):
            return None
        scaled = value * self.denominator
        if scaled.denominator != 1 or scaled.numerator not in self.numerators:
            return None
        return self.numerators.index(scaled.numerator)


class Domain(Sequence[Value]):
    """Distinct values in their written order. A `Steps` part costs no memory, however long.

    The parts must not overlap; `Domain.of` drops repeats. Domains compare by identity, and
    variables that share one object share the tables built from it.
    """

    __slots__ = ("_ends", "_positions", "parts")

    def __init__(self, *parts: Steps | tuple[Value, ...]) -> None:
        self.parts = tuple(part for part in parts if len(part))
        self._ends = list(accumulate(map(len, self.parts)))
        self._positions: dict[object, int] | None = None

    @staticmethod
    def of(values: Iterable[Value]) -> Domain:
        if isinstance(values, Domain):
            return values
        if isinstance(values, range):
            return Domain(Steps(values))
        return Domain(tuple(dict.fromkeys(values)))

    def __len__(self) -> int:
        return self._ends[-1] if self._ends else 0

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self.parts)

    @overload
    def __getitem__(self, position: int) -> Value: ...
    @overload
    def __getitem__(self, position: slice) -> list[Value]: ...
    def __getitem__(self, position: int | slice) -> Value | list[Value]:
        if isinstance(position, slice):
            return [self[i] for i in range(len(self))[position]]
        position = range(len(self))[position]
        part = bisect_right(self._ends, position)
        return self.parts[part][position - (self._ends[part - 1] if part else 0)]

    def __contains__(self, value: object) -> bool:
        return self.find(value) is not None

    def __repr__(self) -> str:
        return f"Domain{self.parts!r}"

    def placed_parts(self) -> Iterator[tuple[int, Steps | tuple[Value, ...]]]:
        """Each part, after the position of its first value."""
        return zip([0, *self._ends], self.parts, strict=False)

    def find(self, value: object) -> int | None:
        """The position of a value. As in the language, `true` equals 1."""
        if self._positions is None:
            self._positions = {
                member: position
                for start, part in self.placed_parts()
                if not isinstance(part, Steps) or len(part) <= _SHORT
                for position, member in enumerate(part, start)
            }
        found = self._positions.get(value)
        if found is not None or len(self._positions) == len(self):
            return found
        for start, part in self.placed_parts():
            if isinstance(part, Steps) and (found := part.find(value)) is not None:
                return start + found
        return None


def integers(low: int, high: int) -> Domain:
    return Domain.of(range(low, high + 1))


BOOLEANS = Domain((False, True))
