"""Integer problems in four kinds of constraint, from which every peer's model is built."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple, TypeAlias

Pair: TypeAlias = tuple[int, int]
Row: TypeAlias = tuple[int, ...]


class Term(NamedTuple):
    """A variable plus a constant."""

    variable: int
    offset: int


class Equation(NamedTuple):
    variables: tuple[int, ...]
    weights: tuple[int, ...]
    total: int


class Cnf(NamedTuple):
    variables: int
    clauses: list[list[int]]


@dataclass
class Flat:
    domains: list[list[int]]
    tables: dict[Pair, set[Pair]]  # the forbidden values of a pair of variables
    distinct: list[list[Term]]
    equations: list[Equation]
    wide_tables: list[tuple[Row, set[Row]]]  # three or more variables, and their forbidden values

    @property
    def is_puzzle(self) -> bool:
        return any(len(terms) > 2 for terms in self.distinct)

    def all_tables(self, with_distinct: bool = False) -> list[tuple[Row, set[Row]]]:
        pairs = self.conflicts() if with_distinct else self.tables
        return [*((pair, set[Row](rows)) for pair, rows in pairs.items()), *self.wide_tables]

    def conflicts(self) -> dict[Pair, set[Pair]]:
        """The tables, together with what `distinct` forbids of each pair of variables."""
        conflicts = defaultdict(set, {pair: set(rows) for pair, rows in self.tables.items()})
        for terms in self.distinct:
            for (x, i), (y, j) in combinations(sorted(terms), 2):
                if x != y:
                    pairs = product(self.domains[x], self.domains[y])
                    conflicts[x, y].update((a, b) for a, b in pairs if a + i == b + j)
        return conflicts

    def completions(self, equation: Equation) -> Iterator[tuple[tuple[int, ...], int | None]]:
        """Each assignment of all variables but the last, and the value it leaves that one."""
        *domains, last = (self.domains[x] for x in equation.variables)
        *weights, weight = equation.weights
        completing = {weight * value: value for value in last}
        for values in product(*domains):
            partial = sum(w * value for w, value in zip(weights, values, strict=True))
            yield values, completing.get(equation.total - partial)
