"""Tables of results by index. Equal tables are one object, so each is worked on once."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, Final, NamedTuple, TypeAlias

from cspdsl.engine.method import UnsuitedError
from cspdsl.model.budget import Budget
from cspdsl.model.values import Number, Steps

Series: TypeAlias = "range | array[int]"  # integers as the compiled code takes them

LARGEST: Final = 1 << 60  # no sum that the compiled code holds may be larger
_SHORT: Final = 8  # up to this length a table is a tuple, even if it is evenly spaced
_MAX_CELLS: Final = 6_000_000  # of all tables together: a few seconds of Python


class Lookup:
    def __init__(self, items: tuple[Any, ...] | range | Steps) -> None:
        self.items: Any = items

    @cached_property
    def is_constant(self) -> bool:
        items = self.items
        return isinstance(items, tuple) and items.count(items[0]) == len(items)

    @cached_property
    def is_boolean(self) -> bool:
        return isinstance(self.items, tuple) and set(self.items) <= {False, True}

    @cached_property
    def most(self) -> int:
        items = self.items
        return int(max(items[0], items[-1]) if isinstance(items, range) else max(items))

    @cached_property
    def series(self) -> Series:
        items = self.items
        return items if isinstance(items, range) else array("q", items)

    @cached_property
    def mirrored(self) -> Lookup:
        """What each of its integers lacks of the largest."""
        most, series = self.most, self.series
        if isinstance(series, range):
            return Lookup(range(most - series.start, most - series.stop, -series.step))
        return Lookup(tuple(most - item for item in series))

    @cached_property
    def variety(self) -> int:
        return len(set(self.items) if isinstance(self.items, tuple) else self.items)

    @cached_property
    def exceptions(self) -> tuple[int, list[tuple[int, int]]]:
        """The commonest integer, and the index and integer of all others."""
        counts = Counter(self.series)
        usual = min(counts, key=lambda item: (-counts[item], item))
        return usual, [(i, item) for i, item in enumerate(self.series) if item != usual]

    @cached_property
    def skew(self) -> float:
        """How far its integers lie from the middle of 0 and the largest, on average."""
        series = self.series
        return 0 if isinstance(series, range) else sum(series) / len(series) - self.most / 2


class Numeric(NamedTuple):
    """A table as `least + unit * steps`, where the steps start at 0 and have no common factor."""

    least: Number
    unit: Number
    steps: Lookup
    defined: Lookup | None  # where it has a number, unless that is everywhere


def evenly(numbers: Sequence[int]) -> range | None:
    step = numbers[1] - numbers[0] if len(numbers) > 1 else 0
    if step and all(b - a == step for a, b in pairwise(numbers)):
        return range(numbers[0], numbers[-1] + step, step)
    return None


class Lookups:
    def __init__(self, budget: Budget, most: float) -> None:
        self._budget, self._most = budget, min(most, _MAX_CELLS)
        self._known: dict[Hashable, Lookup] = {}
        self._made: dict[Hashable, Any] = {}
        self.cells = 0

    def spend(self, cells: int) -> None:
        self.cells += cells
        if self.cells > self._most:
            raise UnsuitedError
        if cells > 1000 or self.cells % 1024 < cells:
            self._budget.check()

    def of(self, items: Iterable[Any]) -> Lookup:
        if isinstance(items, Steps) and items.denominator == 1:
            items = items.numerators
        if not isinstance(items, range | Steps) or len(items) <= _SHORT:
            items = tuple(items)
            self.spend(len(items) // 8)
            if len(items) > _SHORT and type(items[0]) is int and set(map(type, items)) == {int}:
                items = evenly(items) or items
        return self._known.setdefault(items, Lookup(items))

    def once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def mapped(self, lookup: Lookup, name: Hashable, function: Callable[[Any], Any]) -> Lookup:
        """`name` stands for the function: equal names must mean equal functions."""
        if (lookup, name) not in self._made:
            self.spend(len(lookup.items))
            self._made[lookup, name] = self.of(map(function, lookup.items))
        made: Lookup = self._made[lookup, name]
        return made

    def numeric(self, lookup: Lookup) -> Numeric:
        made: Numeric = self.once((lookup, Numeric), lambda: self._numeric(lookup))
        return made

    def _numeric(self, lookup: Lookup) -> Numeric:
        items = lookup.items
        if isinstance(items, range | Steps):
            first, second, last = lookup.items[0], lookup.items[1], lookup.items[-1]
            least, unit = min(first, last), abs(second - first)
            steps = range(len(items))
            return Numeric(least, unit, self.of(steps if items[0] == least else steps[::-1]), None)
        self.spend(len(items))
        is_number = [isinstance(item, int | Fraction) for item in items]
        numbers = [item for item, wanted in zip(items, is_number, strict=True) if wanted]
        scale = math.lcm(*{number.denominator for number in numbers})
        whole = [number.numerator * (scale // number.denominator) for number in numbers]
        lowest = min(whole, default=0)
        factor = math.gcd(*(number - lowest for number in whole)) or 1
        rest = iter(whole)
        return Numeric(
            lowest if scale == 1 else Fraction(lowest, scale),
            factor if scale == 1 else Fraction(factor, scale),
            self.of((next(rest) - lowest) // factor if wanted else 0 for wanted in is_number),
            None if len(numbers) == len(items) else self.of(is_number),
        )

    def scaled(self, steps: Lookup, factor: int) -> Lookup:
        """A multiple of the steps, moved to start at 0 again."""
        if factor == 1:
            return steps
        base = -factor * steps.most if factor < 0 else 0
        if isinstance(span := steps.items, range):
            start, stop = base + factor * span.start, base + factor * span.stop
            return self.of(range(start, stop, factor * span.step))
        return self.mapped(steps, ("times", factor), lambda step: base + factor * step)
