"""The one contract between questions and the ways in which a set of solutions can be held."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from cspdsl.model.runs import Runs
from cspdsl.model.values import Domain

if TYPE_CHECKING:
    from cspdsl.diagram._diagram import Diagram

# Values are positions in their column's domain. Rows and bundles follow the order of `columns`.
Row: TypeAlias = list[int]
# By column, an integer for each position. It may be a `range`. Other columns are not affected.
PerValue: TypeAlias = Mapping[int, Sequence[int]]


class TooLargeError(ValueError):
    """The answer would need an implicit part in a form that does not fit in memory."""


class Part(ABC):
    """Solutions over some of a set's columns, which are independent of the other columns."""

    columns: tuple[int, ...]  # ascending

    @property
    @abstractmethod
    def count(self) -> int: ...

    @property
    @abstractmethod
    def bundle_count(self) -> int: ...

    @abstractmethod
    def solution(self, index: int) -> Row:
        """The solution at an index from 0 below `count`. The order is fixed, but has no meaning."""

    @abstractmethod
    def index(self, row: Sequence[int]) -> int | None:
        """The inverse of `solution`, or None for a row that is no solution."""

    @abstractmethod
    def bundles(self) -> Iterator[list[Runs]]:
        """Disjoint bundles that hold every solution, made as they are asked for."""

    @abstractmethod
    def tallies(self) -> list[dict[int, int]]:
        """For each column, how the number of solutions with a value changes at each position."""

    @abstractmethod
    def narrowed(self, allowed: Mapping[int, Runs]) -> Part:
        """The solutions that have, in each of these columns, one of these values."""

    @abstractmethod
    def ranked(self, costs: PerValue) -> Iterator[tuple[int, Row]]:
        """Every solution after the sum of its values' costs, the least first."""

    @abstractmethod
    def spread(self, costs: PerValue) -> dict[int, int]:
        """For each sum of costs that occurs, how many solutions have it."""

    @abstractmethod
    def weighted(self, weights: PerValue) -> Part:
        """Each solution repeated by the product of its values' weights, which are not negative.

        Only `count`, `solution`, `tallies` and `spread` of the result have a meaning.
        """

    @abstractmethod
    def spelled_out(self) -> Diagram:
        """The solutions as a diagram over `range(len(columns))`. May raise TooLargeError."""

    # The rest follows from the above. A kind of part overrides what it can do faster.

    @property
    def is_empty(self) -> bool:
        return not self.count

    @property
    def tallies_by_solving(self) -> bool:
        """Whether `tallies` and `possible` would solve the problem again, many times."""
        return False

    def rows(self) -> Iterator[Sequence[int]]:
        """Every solution, in the order of their indexes."""
        return map(self.solution, range(self.count))

    def widened(self, declared: Mapping[int, tuple[Domain, list[range]]]) -> Part:
        """For some columns, a longer domain and the positions in it of the values so far."""
        raise TooLargeError

    def largest_bundles(self) -> Iterator[list[Runs]]:
        """As `bundles`, by falling size. The call itself may raise TooLargeError."""
        from cspdsl.diagram.parts.ranking import largest_bundles

        return map(list, largest_bundles(self.spelled_out(), lambda _, runs: runs))

    def admits(self, row: Sequence[int]) -> bool:
        """Whether a solution has these positions. A negative one matches any."""
        given = {c: (at, at + 1) for c, at in zip(self.columns, row, strict=True) if at >= 0}
        if len(given) == len(row):
            return self.index(row) is not None
        return not (self.narrowed(given) if given else self).is_empty

    def possible(self) -> list[Runs]:
        """For each column, the positions that some solution has."""
        found = []
        for changes in self.tallies():
            runs: list[int] = []
            solutions = 0
            for position, change in sorted(changes.items()):
                solutions += change
                if bool(solutions) != len(runs) % 2:
                    runs.append(position)
            found.append(tuple(runs))
        return found
