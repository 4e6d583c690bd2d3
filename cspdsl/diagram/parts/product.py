"""Parts made of other parts: side by side, or under other column numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import TypeVar

from cspdsl.diagram._diagram import Diagram, product
from cspdsl.diagram._edit import multiply
from cspdsl.diagram.part import Part, PerValue, Row
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.model.runs import Runs, length_of

_T = TypeVar("_T")


class Product(Part):
    """Every combination of a solution from each part. The first part is the most significant.

    With `columns`, the parts' columns take those numbers, in order.
    """

    def __init__(self, parts: Sequence[Part], columns: Sequence[int] | None = None) -> None:
        self.parts = tuple(parts)
        inner = [column for part in parts for column in part.columns]
        self._order = sorted(range(len(inner)), key=inner.__getitem__)
        self.columns = tuple(sorted(inner) if columns is None else columns)
        place = {column: at for at, column in enumerate(sorted(inner))}
        # By part, where its columns are in a row of the product.
        self.places = [[place[column] for column in part.columns] for part in parts]

    def _joined(self, pieces: Sequence[Sequence[_T]]) -> list[_T]:
        cells = list(chain.from_iterable(pieces))
        return [cells[at] for at in self._order]

    def _shares(self, given: Mapping[int, _T]) -> Iterator[tuple[Part, dict[int, _T]]]:
        """Each part, with the entries for its own columns."""
        for part, places in zip(self.parts, self.places, strict=True):
            outer = zip(part.columns, map(self.columns.__getitem__, places), strict=True)
            yield part, {own: given[column] for own, column in outer if column in given}

    def _pieces(self, row: Sequence[int]) -> Iterator[tuple[Part, Row]]:
        return zip(self.parts, ([row[at] for at in places] for places in self.places), strict=True)

    @cached_property
    def _counts(self) -> list[int]:
        return [part.count for part in self.parts]

    @cached_property
    def count(self) -> int:
        return product(self._counts)

    @cached_property
    def bundle_count(self) -> int:
        return product([part.bundle_count for part in self.parts]) if self.count else 0

    def solution(self, index: int) -> Row:
        pieces = []
        for part, count in zip(reversed(self.parts), reversed(self._counts), strict=True):
            index, digit = divmod(index, count)
            pieces.append(part.solution(digit))
        return self._joined(pieces[::-1])

    def index(self, row: Sequence[int]) -> int | None:
        index = 0
        for part, piece in self._pieces(row):
            if (digit := part.index(piece)) is None:
                return None
            index = index * part.count + digit
        return index

    def admits(self, row: Sequence[int]) -> bool:
        return all(part.admits(piece) for part, piece in self._pieces(row))

    def rows(self) -> Iterator[Sequence[int]]:
        return self._odometer([part.rows for part in self.parts])

    def bundles(self) -> Iterator[list[Runs]]:
        return self._odometer([part.bundles for part in self.parts])

    def _odometer(
        self, lists: Sequence[Callable[[], Iterator[Sequence[_T]]]]
    ) -> Iterator[list[_T]]:
        """As `itertools.product`, which would first read every list to its end."""
        if len(lists) == 1:
            yield from map(list, lists[0]())
            return
        if self.is_empty:
            return
        wheels = [start() for start in lists]
        pieces = [next(wheel) for wheel in wheels]
        while True:
            yield self._joined(pieces)
            at = len(wheels) - 1
            while (piece := next(wheels[at], None)) is None:
                if not at:
                    return
                wheels[at] = lists[at]()
                pieces[at] = next(wheels[at])
                at -= 1
            pieces[at] = piece

    @property
    def tallies_by_solving(self) -> bool:
        return any(part.tallies_by_solving for part in self.parts)

    def possible(self) -> list[Runs]:
        if self.is_empty:
            return [()] * len(self.columns)
        return self._joined([part.possible() for part in self.parts])

    def tallies(self) -> list[dict[int, int]]:
        if self.is_empty:
            return [{} for _ in self.columns]
        pieces = []
        for part in self.parts:
            tallies, others = part.tallies(), self.count // part.count
            if others > 1:
                tallies = [{at: n * others for at, n in tally.items()} for tally in tallies]
            pieces.append(tallies)
        return self._joined(pieces)

    def narrowed(self, allowed: Mapping[int, Runs]) -> Product:
        parts = [part.narrowed(own) if own else part for part, own in self._shares(allowed)]
        return Product(parts, self.columns)

    def weighted(self, weights: PerValue) -> Product:
        parts = [part.weighted(own) if own else part for part, own in self._shares(weights)]
        return Product(parts, self.columns)

    def ranked(self, costs: PerValue) -> Iterator[tuple[int, Row]]:
        if self.is_empty:
            return iter(())
        streams = [
            part.ranked(own) if own else ((0, list(row)) for row in part.rows())
            for part, own in self._shares(costs)
        ]
        return self._best_first(streams, sum, lambda total, old, new: total - old + new)

    def largest_bundles(self) -> Iterator[list[Runs]]:
        if self.is_empty:
            return iter(())
        streams = [map(_after_its_size, part.largest_bundles()) for part in self.parts]
        found = self._best_first(
            streams,
            lambda sizes: -product(sizes),
            lambda total, old, new: total // old * new,
        )
        return (bundle for _, bundle in found)

    def _best_first(
        self,
        streams: Sequence[Iterator[tuple[int, list[_T]]]],
        score: Callable[[list[int]], int],
        exchanged: Callable[[int, int, int], int],
    ) -> Iterator[tuple[int, list[_T]]]:
        """An item from each stream, in which they come after their worth, by rising score."""
        from cspdsl.diagram.parts.ranking import by_detours

        seen = [list(islice(stream, 2)) for stream in streams]
        forks = [at for at, items in enumerate(seen) if len(items) > 1]
        best = score([items[0][0] for items in seen])

        def walk(detours: dict[int, int]) -> tuple[list[_T], list[int]]:
            ranks = {forks[place]: rank for place, rank in detours.items()}
            return self._joined([rows[ranks.get(at, 0)][1] for at, rows in enumerate(seen)]), forks

        def option(at: int, rank: int) -> int | None:
            if rank == len(seen[at]):
                seen[at] += islice(streams[at], 1)
            return rank if rank < len(seen[at]) else None

        def after(total: int, at: int, rank: int) -> int:
            return exchanged(total, seen[at][0][0], seen[at][rank][0])

        return by_detours(best, walk, option, after, lambda at: after(best, at, 1))

    def spread(self, costs: PerValue) -> dict[int, int]:
        from cspdsl.diagram.parts.polynomials import Circuit, Scaled

        if self.is_empty:
            return {}
        circuit = Circuit()
        factors = [
            circuit.polynomial(part.spread(own).items()) if own else Scaled(part.count)
            for part, own in self._shares(costs)
        ]
        return circuit.expanded(circuit.times(factors))

    def spelled_out(self) -> Diagram:
        diagrams = [part.spelled_out() for part in self.parts]
        return multiply(list(zip(diagrams, self.places, strict=True)), len(self.columns))


def _after_its_size(bundle: list[Runs]) -> tuple[int, list[Runs]]:
    return product([length_of(runs) for runs in bundle]), bundle


def factors(part: Part) -> list[tuple[list[int], Part]]:
    """The parts that a part multiplies, each after the places of its columns in a row."""
    if not isinstance(part, Product):
        return [(list(range(len(part.columns))), part)]
    return [
        ([places[at] for at in own], factor)
        for places, inner in zip(part.places, part.parts, strict=True)
        for own, factor in factors(inner)
    ]


def alone(part: Part) -> Part:
    """A part with its columns numbered from 0."""
    if isinstance(part, Explicit):
        return Explicit(part.diagram)
    return Product([part], range(len(part.columns)))


def beside(diagram: Diagram, implicit: Sequence[Part], columns: Sequence[int]) -> Part:
    """A set over these columns, from its implicit parts and a diagram that has the others."""
    implicit = () if diagram.is_empty else implicit
    if not implicit and len(columns) == diagram.width:
        return Explicit(diagram)
    taken = {column for part in implicit for column in part.columns}
    others = [column for column in columns if column not in taken]
    places = {column: at for at, column in enumerate(others)}
    rest = Explicit(multiply([(diagram, places)], len(others)), others)
    return Product([*implicit, rest] if others or not implicit else implicit)
