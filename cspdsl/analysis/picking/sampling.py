"""Random solutions: uniform, by weight or balanced, with or without repeats."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain, repeat
from random import Random
from typing import Any, Final

from cspdsl.analysis.measures.weights import weighted
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.tallies import Tally, tallies
from cspdsl.diagram.part import Part, PerValue, Row, TooLargeError
from cspdsl.diagram.parts._choices import Choices
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.parts.product import factors
from cspdsl.model.budget import Budget
from cspdsl.model.runs import Runs, complement, length_of, merged, pairs

_PATIENCE: Final = 8  # repeats, beyond which drawing again is no longer the quick way
_MOST_SPELT: Final = 100_000  # bundles of an implicit part, for balanced draws
_PRECISION: Final = 1 << 20


def draws(solved: Solved, n: int, seed: Any, replace: bool, balanced: bool) -> Iterator[Row]:
    """With one seed, a larger sample extends a smaller one. Rows may have further columns."""
    require_size(n)
    random = random_of(seed)
    wider, weights = weighted(solved, Budget())
    part = wider.part
    if part.is_empty:
        return iter(())
    rows: Iterator[Row]
    if balanced:
        draw = _Balanced(wider, len(solved.columns), random)
        rows = (draw() for _ in repeat(None)) if replace else _without_repeats(draw, part, random)
    elif replace:
        copies = part.weighted(weights) if weights else part
        rows = (copies.solution(random.randrange(copies.count)) for _ in repeat(None))
    elif weights:
        rows = _by_weight(part, weights, random)
    else:
        rows = map(part.solution, _shuffled(part.count, random))
    return (row for _, row in zip(range(n if replace else min(n, part.count)), rows, strict=False))


def require_size(n: int) -> None:
    if operator.index(n) < 0:
        raise ValueError("the size of a sample cannot be negative")


def random_of(seed: Any) -> Random:
    if hasattr(seed, "__index__"):  # as NumPy's integers have
        seed = operator.index(seed)
    elif callable(getattr(seed, "bytes", None)):  # one of NumPy's generators
        seed = seed.bytes(16)
    return Random(seed)


def _shuffled(count: int, random: Random) -> Iterator[int]:
    """The Fisher-Yates shuffle of `range(count)`, keeping only the entries that moved."""
    moved: dict[int, int] = {}
    for done in range(count):
        pick = random.randrange(done, count)
        yield moved.get(pick, pick)
        moved[pick] = moved.pop(done, done)


class _Cell:
    """Some of the solutions. One that keeps giving repeats is cut in two, or if alone dropped."""

    def __init__(self, part: Part, weights: PerValue) -> None:
        self.part, self.copies = part, part.weighted(weights)
        self.weight = self.copies.count
        self.halves: list[_Cell] = []
        self.credit = _PATIENCE

    def cut(self, row: Row, weights: PerValue) -> None:
        """Into the solutions that share a value with this row, and the rest."""
        other = next(other for other in self.part.rows() if list(other) != row)
        place = next(place for place, position in enumerate(row) if position != other[place])
        alike = (row[place], row[place] + 1)
        halves = (
            self.part.narrowed({place: runs}) for runs in (alike, complement(alike, 2**31 - 1))
        )
        self.halves = [_Cell(half, weights) for half in halves]
        del self.part, self.copies


def _by_weight(part: Part, weights: PerValue, random: Random) -> Iterator[Row]:
    """Each draw follows the weights of the solutions not yet drawn, as a repeat is drawn again."""
    root = _Cell(part, weights)
    seen: set[tuple[int, ...]] = set()
    while root.weight:
        index, path = random.randrange(root.weight), [root]
        while path[-1].halves:
            first, second = path[-1].halves
            path.append(first if index < first.weight else second)
            index -= 0 if path[-1] is first else first.weight
        cell = path[-1]
        row = cell.copies.solution(index)
        is_new = tuple(row) not in seen
        cell.credit += 1 if is_new else -1
        if cell.part.count == 1:
            for above in path:
                above.weight -= cell.weight
        elif cell.credit <= 0:
            cell.cut(row, weights)
            for half in cell.halves:
                half.credit = 1
        if is_new:
            seen.add(tuple(row))
            yield row


def _without_repeats(draw: Callable[[], Row], part: Part, random: Random) -> Iterator[Row]:
    """When only repeats come, the next of a uniform shuffle fills in."""
    seen: set[tuple[int, ...]] = set()
    shuffle = map(part.solution, _shuffled(part.count, random))
    while True:
        tries = chain((draw() for _ in range(_PATIENCE)), shuffle)
        row = next(row for row in tries if tuple(row) not in seen)
        seen.add(tuple(row))
        yield row


class _Balanced:
    """Decides one variable after another, each evenly among the values still open to it.

    The order is random, and the rarer a variable's rarest value, the sooner it tends to come. Those
    that can be `none` come last and as declared, since others decide whether they apply.
    """

    def __init__(self, solved: Solved, width: int, random: Random) -> None:
        self._solved, self._width, self._random = solved, width, random
        self._draws = [
            (places, self._drawer(places, part)) for places, part in factors(solved.part)
        ]

    def __call__(self) -> Row:
        row = [0] * len(self._solved.columns)
        for places, draw in self._draws:
            for place, position in zip(places, draw(), strict=True):
                row[place] = position
        return row

    def _drawer(self, places: Sequence[int], part: Part) -> Callable[[], Row]:
        domains = [self._solved.columns[place].domain for place in places]
        found = tallies(part, list(map(len, domains)))
        late = [
            at for at, domain in enumerate(domains) if None in domain or places[at] >= self._width
        ]
        needs = {at: _need(found[at], part.count) for at in sorted({*range(len(places))} - {*late})}

        def order() -> list[int]:
            return sorted(needs, key=lambda at: self._random.expovariate(needs[at])) + late

        if isinstance(part, Explicit) or part.bundle_count <= _MOST_SPELT:
            with suppress(TooLargeError):
                choices = Choices(part.spelled_out(), {at: [0] for at in range(len(places))})
                return lambda: self._decide(choices, order())

        # An implicit part is slow to narrow, so only the first variable is evened out, and where
        # it can be, by weights that serve every draw.
        @cache
        def evened(at: int) -> Part | None:
            most = max(n for _, _, n in found[at]) * _PRECISION
            weights = [n and most // n for start, stop, n in found[at] for _ in range(start, stop)]
            if len({*weights} - {0}) == 1:
                return part
            try:
                return part.weighted({part.columns[at]: weights})
            except TooLargeError:
                return None

        def draw() -> Row:
            if (among := evened(at := order()[0])) is None:
                runs = merged((start, stop) for start, stop, n in found[at] if n)
                position = _any_position(runs, self._random)
                among = part.narrowed({part.columns[at]: (position, position + 1)})
            return among.solution(self._random.randrange(among.count))

        return draw

    def _decide(self, choices: Choices, order: list[int]) -> Row:
        row = [0] * len(order)
        choices.restart()
        for at in order:
            runs = merged(chain.from_iterable(map(pairs, choices.open_leaves(at))))
            row[at] = _any_position(runs, self._random)
            choices.take(at, row[at])
        return row


def _need(tally: Tally, count: int) -> float:
    """By how much, as a logarithm, the rarest value falls short of an even share."""
    values = sum(stop - start for start, stop, n in tally if n)
    return math.log(count) - math.log(values * min(n for _, _, n in tally if n)) + 0.01


def _any_position(runs: Runs, random: Random) -> int:
    rank = random.randrange(length_of(runs))
    for start, stop in pairs(runs):
        if rank < stop - start:
            break
        rank -= stop - start
    return start + rank
