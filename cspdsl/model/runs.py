"""Sets of integers as runs: a domain's positions in a diagram, and numbers that follow on."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, starmap
from typing import TypeAlias

from cspdsl.model.values import Domain, Steps, Value

# start, stop, start, stop, ...: half-open, ascending, and not touching.
Runs: TypeAlias = tuple[int, ...]

_SHOWN_IN_FULL = 20


class Values(Domain):
    """Part of a domain as callers see it: it prints and compares like a list."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | tuple | range | Domain):
            return NotImplemented
        return len(self) == len(other) and all(
            a == b and isinstance(a, bool) == isinstance(b, bool)
            for a, b in zip(self, other, strict=True)
        )

    def __hash__(self) -> int:
        return hash((len(self), *self[:_SHOWN_IN_FULL]))

    def __repr__(self) -> str:
        if len(self) <= _SHOWN_IN_FULL:
            return repr(list(self))
        return f"[{self[0]!r}, {self[1]!r}, ..., {self[-1]!r}]"


class Candidates(Values):
    """What the rules leave of a range that is too long to list. All of it is not "any value"."""

    __slots__ = ()


def pairs(runs: Runs) -> Iterator[tuple[int, int]]:
    return zip(runs[::2], runs[1::2], strict=True)


def length_of(runs: Runs) -> int:
    return sum(runs[1::2]) - sum(runs[::2])


def is_in(runs: Runs, position: int) -> bool:
    return bisect_right(runs, position) % 2 == 1


def each_in(runs: Runs) -> Iterator[int]:
    return chain.from_iterable(starmap(range, pairs(runs)))


def merged(spans: Iterable[tuple[int, int]]) -> Runs:
    """The union of any half-open spans."""
    runs: list[int] = []
    for start, stop in sorted(spans):
        if runs and start <= runs[-1]:
            runs[-1] = max(runs[-1], stop)
        elif start < stop:
            runs += start, stop
    return tuple(runs)


def intersection(first: Runs, second: Runs) -> Runs:
    runs: list[int] = []
    i = j = 0
    while i < len(first) and j < len(second):
        start, stop = max(first[i], second[j]), min(first[i + 1], second[j + 1])
        if start < stop:
            runs += start, stop
        if first[i + 1] < second[j + 1]:
            i += 2
        else:
            j += 2
    return tuple(runs)


def complement(runs: Runs, size: int) -> Runs:
    return merged(pairs((0, *runs, size)))


def values_at(domain: Domain, runs: Runs) -> Values:
    """The values at these positions. Evenly spaced numbers are never spelt out."""
    parts: list[Steps | tuple[Value, ...]] = []
    for offset, part in domain.placed_parts():
        for start, stop in pairs(intersection(runs, (offset, offset + len(part)))):
            cut = slice(start - offset, stop - offset)
            if isinstance(part, Steps):
                parts.append(Steps(part.numerators[cut], part.denominator))
            else:
                parts.append(part[cut])
    return Values(*parts)


def runs_of(domain: Domain, values: Domain) -> Runs:
    """The positions of those `values` that the domain has."""
    spans: list[tuple[int, int]] = []
    for wanted in values.parts:
        if not isinstance(wanted, Steps):
            spans += ((at, at + 1) for at in map(domain.find, wanted) if at is not None)
            continue
        for offset, part in domain.placed_parts():
            spans += ((offset + start, offset + stop) for start, stop in _overlap(part, wanted))
    return merged(spans)


def _overlap(part: Steps | tuple[Value, ...], wanted: Steps) -> Iterable[tuple[int, int]]:
    """The spans of `part` that lie in `wanted`, in constant time where they are one span."""
    if not isinstance(part, Steps):
        return ((at, at + 1) for at, value in enumerate(part) if wanted.find(value) is not None)
    # Over a common denominator, position `at` holds first + at * step.
    first, step = (n * wanted.denominator for n in (part.numerators.start, part.numerators.step))
    ends = sorted(wanted.numerators[end] * part.denominator for end in (0, -1))
    low, high = sorted(Fraction(end - first, step) for end in ends)
    inside = range(max(math.ceil(low), 0), min(math.floor(high) + 1, len(part)))
    spacing = abs(wanted.numerators.step) * part.denominator
    shared = math.gcd(step, spacing)
    if (ends[0] - first) % shared:
        return ()
    period = spacing // shared
    if period == 1:
        return [(inside.start, inside.stop)] if inside else ()
    phase = (ends[0] - first) // shared * pow(step // shared, -1, period)
    return ((at, at + 1) for at in inside[(phase - inside.start) % period :: period])


def with_runs(values: Sequence[Value], shortest: int) -> Iterator[Value | Steps]:
    """The values in order, with `shortest` or more evenly spaced ones as one `Steps`.

    Consecutive integers always join up, however the domain was written.
    """
    run = range(0)

    def flush() -> Iterable[Value | Steps]:
        return (Steps(run),) if len(run) >= shortest else run

    for part in values.parts if isinstance(values, Domain) else (values,):
        pieces: Iterable[Value | Steps] = part
        if isinstance(part, Steps) and len(part) >= shortest:
            pieces = (part,)
        for piece in pieces:
            if type(piece) is int:
                more = range(piece, piece + 1)
            elif isinstance(piece, Steps) and is_consecutive(piece):
                more = piece.numerators
            else:
                yield from flush()
                yield piece
                run = range(0)
                continue
            if run and run.stop == more.start:
                run = range(run.start, more.stop)
            else:
                yield from flush()
                run = more
    yield from flush()


def is_consecutive(steps: Steps) -> bool:
    return steps.denominator == 1 and steps.numerators.step == 1


def intervals(domain: Domain) -> list[tuple[int, int]]:
    """The first and last of each run of a domain's integers, in rising order."""
    spans: list[tuple[int, int]] = []
    for part in domain.parts:
        if isinstance(part, Steps) and is_consecutive(part):
            spans.append((part.numerators.start, part.numerators.stop))
        else:
            spans += ((int(value), value + 1) for value in part if isinstance(value, int))
    return [(start, stop - 1) for start, stop in pairs(merged(spans))]


def as_range(values: Iterable[Value]) -> range | None:
    """The same values in the same order, if they are integers that rise by one."""
    if isinstance(values, Domain) and len(values.parts) == 1 and isinstance(values.parts[0], Steps):
        return values.parts[0].numerators if is_consecutive(values.parts[0]) else None
    first, count = 0, 0
    for count, value in enumerate(values, 1):
        if not isinstance(value, int) or isinstance(value, bool):
            return None
        if count == 1:
            first = value
        elif value != first + count - 1:
            return None
    return range(first, first + count) if count else None
