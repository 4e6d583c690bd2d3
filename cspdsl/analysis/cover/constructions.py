"""Covering arrays from algebra, which beat any search where they apply.

They know nothing of rules. The caller keeps of each row what the rules allow, and adds the rest.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, count, islice, product
from math import comb, prod
from random import Random
from typing import Final, TypeAlias

from cspdsl.model.budget import budget_in_force

Vector: TypeAlias = tuple[int, ...]

_LARGEST_FIELD: Final = 1100  # its tables are quadratic
_LARGEST_EXTENSION: Final = 128
_HASHING_STEPS: Final = 600_000


def construct(
    sizes: Sequence[int], strength: int, most: int, random: Random
) -> Iterator[Sequence[int]] | None:
    """At most `most` rows for columns of these sizes, widest first, if we know a way.

    A cell is the rank of a value. One that is past its column's size can be anything.
    """
    width = len(sizes)
    if strength < 2 or prod(sizes[:strength]) > most:
        return None
    if width <= strength + 1:
        rows = product(*map(range, sizes[:strength]))
        return ((*row, sum(row) % sizes[-1])[:width] for row in rows)
    if strength == sizes[0] == 2:
        height = next(n for n in count(4) if comb(n - 1, (n + 1) // 2) >= width)
        return _binary_pairs(height, width) if height <= most else None
    orders = [q for q in range(sizes[0], _LARGEST_FIELD) if q**strength <= most and _prime_of(q)]
    fitting = [q for q in orders if q >= strength and width <= _arc_size(q, strength)]
    if fitting:
        most = fitting[0] ** strength
    if orders and fitting[:1] != orders[:1]:
        field = _Field(orders[0])
        layers = (most - field.order) // (field.order**strength - field.order)
        if family := _hash_family(field, width, strength, layers, random):
            return _linear(field, family)
    if fitting:
        field = _Field(fitting[0])
        return _linear(field, [_arc(field, strength)[:width]])
    return None


def _binary_pairs(height: int, width: int) -> Iterator[Sequence[int]]:
    """Kleitman and Spencer's, and Katona's: the fewest rows there can be."""
    columns = list(islice(combinations(range(1, height), (height + 1) // 2), width))
    return ([int(row in ones) for ones in columns] for row in range(height))


def _prime_of(order: int) -> int | None:
    """The characteristic of a field of this order, if we build one."""
    prime = next((p for p in range(2, order + 1) if order % p == 0), None)
    if prime in (None, order):
        return prime
    powers = {prime**n for n in range(_LARGEST_EXTENSION.bit_length())}
    return prime if order in powers and order <= _LARGEST_EXTENSION else None


class _Field:
    """The finite field of an order. An element's digits are a polynomial's coefficients."""

    def __init__(self, order: int) -> None:
        prime = _prime_of(order)
        assert prime is not None
        self.order, elements = order, range(order)
        if prime == order:
            self.plus = [[*elements[a:], *elements[:a]] for a in elements]
            self.times = [[a * b % order for b in elements] for a in elements]
            return
        units = [prime**n for n in range(order.bit_length()) if prime**n < order]
        self.plus = [
            [sum((a // unit + b // unit) % prime * unit for unit in units) for b in elements]
            for a in elements
        ]
        # Try each value for the power of x that overflows, until x generates the field.
        for overflow in elements:
            powers = [1]
            for _ in range(order - 1):
                carries, power = divmod(powers[-1] * prime, order)
                for _ in range(carries):
                    power = self.plus[power][overflow]
                powers.append(power)
            if powers.pop() == 1 and len(set(powers)) == order - 1:
                break
        logs = {power: log for log, power in enumerate(powers)}
        self.times = [
            [a and b and powers[(logs[a] + logs[b]) % (order - 1)] for b in elements]
            for a in elements
        ]

    def add(self, first: Vector, factor: int, second: Vector) -> Vector:
        times = self.times[factor]
        return tuple([self.plus[a][times[b]] for a, b in zip(first, second, strict=True)])


def _arc_size(order: int, strength: int) -> int:
    return order + (2 if strength == 3 and order % 2 == 0 else 1)


def _arc(field: _Field, strength: int) -> list[Vector]:
    """Bush's vectors, of which any `strength` are independent: powers, and one at infinity."""
    vectors = []
    for x in range(field.order):
        powers = [1]
        while len(powers) < strength:
            powers.append(field.times[powers[-1]][x])
        vectors.append(tuple(powers))
    return [*vectors, (*[0] * (strength - 1), 1), (0, 1, 0)][: _arc_size(field.order, strength)]


def _linear(field: _Field, layers: list[list[Vector]]) -> Iterator[Vector]:
    """Each layer gives a column a vector, and has a row for each linear function of those.

    Columns whose vectors are independent in some layer take every combination of values there.
    """
    first_in: dict[Vector, int] = {}  # by row, its layer
    for number, layer in enumerate(layers):
        rows: Iterable[Vector] = [(0,) * len(layer)]
        for coordinates in zip(*layer, strict=True):
            rows = _along(field, rows, coordinates)
        yield from (row for row in rows if first_in.setdefault(row, number) == number)


def _along(field: _Field, points: Iterable[Vector], direction: Vector) -> Iterator[Vector]:
    return (field.add(point, k, direction) for point in points for k in range(field.order))


def _hash_family(
    field: _Field, width: int, strength: int, most: int, random: Random
) -> list[list[Vector]] | None:
    """Few layers in which any columns are independent once, after Sherwood, Martirosyan and
    Colbourn. Every vector starts with 1, so that the layers share their constant rows."""
    steps = comb(width, strength) * field.order ** (strength - 2) + width * field.order
    if steps > _HASHING_STEPS or field.order ** (strength - 1) * width > _HASHING_STEPS:
        return None
    points = [(1, *rest) for rest in product(range(field.order), repeat=strength - 1)]
    for height in range(2, most + 1):
        for _ in range(min(_HASHING_STEPS // (steps * height), 20) or 1):
            layers: list[list[Vector]] = [[] for _ in range(height)]
            flats: list[dict[Vector, set[Vector] | None]] = [{} for _ in range(height)]
            if all(_add_column(field, layers, flats, points, random) for _ in range(width)):
                return layers
    return None


def _add_column(
    field: _Field,
    layers: list[list[Vector]],
    flats: list[dict[Vector, set[Vector] | None]],
    points: list[Vector],
    random: Random,
) -> bool:
    """`flats` remembers, by layer, the points that depend on some columns. None stands for all."""
    subsets = list(combinations(range(len(layers[0])), len(points[0]) - 1))
    for attempt in range(4):
        budget_in_force().check()
        unmet, chosen = subsets, [points[0]] * len(layers)
        for n in random.sample(range(len(layers)), len(layers)):
            for subset in unmet:
                if subset not in flats[n]:
                    flats[n][subset] = _flat(field, [layers[n][column] for column in subset])
            through = Counter(point for subset in unmet for point in flats[n][subset] or ())
            through.update(layers[n])
            noise = 1 + attempt
            chosen[n] = min(points, key=lambda point: through[point] + noise * random.random())
            unmet = [s for s in unmet if (flat := flats[n][s]) is None or chosen[n] in flat]
        if not unmet:
            for layer, point in zip(layers, chosen, strict=True):
                layer.append(point)
            return True
    return False


def _flat(field: _Field, points: list[Vector]) -> set[Vector] | None:
    origin, *others = points
    minus_one = field.plus[1].index(0)
    flat = {origin}
    for other in others:
        if other in flat:
            return None
        flat = set(_along(field, flat, field.add(other, minus_one, origin)))
    return flat
