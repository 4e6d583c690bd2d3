"""Constraints by their rows: support matrices for pairs, and tables for more variables."""

from __future__ import annotations

from array import array
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, count, product, repeat
from typing import Final, TypeAlias

from cspdsl.model.expressions import ANY, Expr, Table, Variable, Wildcard
from cspdsl.model.values import Domain, Value
from cspdsl.network.network import Network, Relation, positions, row_bits

Rows: TypeAlias = list[tuple[int, ...]]
_ABSENT: Final = -2


def _positions(domain: Domain, cells: Sequence[Value | Wildcard]) -> list[int]:
    known: dict[Value | Wildcard, int] = {ANY: -1}
    if len(domain) <= 4 * len(cells):
        known.update(zip(domain, count()))
    else:
        known.update((c, at) for c in set(cells) if (at := domain.find(c)) is not None)
    return list(map(known.get, cells, repeat(_ABSENT)))


def rows_of_table(table: Table, args: Sequence[Expr], variables: Sequence[Variable]) -> Rows:
    """The distinct rows that can match, with a column of positions for each of `variables`.

    The arguments are constants and variables, which may repeat.
    """
    if table.rows and len(args) == len(variables):
        columns = dict(zip(args, zip(*table.rows, strict=True), strict=True))
        found = [_positions(variable.domain, columns[variable]) for variable in variables]
        return sorted({row for row in zip(*found, strict=True) if _ABSENT not in row})
    places = [variables.index(arg) if isinstance(arg, Variable) else None for arg in args]
    rows = set()
    for row in table.rows:
        cells = [-1] * len(variables)
        for arg, place, cell in zip(args, places, row, strict=True):
            if cell is ANY:
                continue
            if place is None:
                if arg != cell:
                    break
                continue
            position = variables[place].domain.find(cell)
            if position is None or cells[place] not in (-1, position):
                break
            cells[place] = position
        else:
            rows.add(tuple(cells))
    return sorted(rows)


def rows_of_matrix(bits: int, sizes: Sequence[int]) -> Rows:
    """The rows of what the kernel has tabulated."""
    width = row_bits(sizes[-1]) // 8
    prefixes = list(product(*map(range, sizes[:-1])))
    data = bits.to_bytes(len(prefixes) * width, "little")
    return [
        (*prefix, last)
        for n, prefix in enumerate(prefixes)
        for last in positions(int.from_bytes(data[n * width : (n + 1) * width], "little"))
    ]


def cells_of(rows: Rows) -> array[int]:
    return array("i", chain.from_iterable(rows))


def matrix(supports: Iterable[int], size: int) -> int:
    width = row_bits(size) // 8
    return int.from_bytes(b"".join([row.to_bytes(width, "little") for row in supports]), "little")


def matrix_of_rows(rows: Rows, sizes: Sequence[int], negated: bool) -> int:
    full = (1 << sizes[1]) - 1
    supports = [0] * (sizes[0] + 1)  # a wildcard's -1 finds the extra one
    for a, b in rows:
        supports[a] |= full if b < 0 else 1 << b
    wild = supports.pop()
    return matrix(((row | wild) ^ (full if negated else 0) for row in supports), sizes[1])


class Relations:
    """Keeps one object for equal matrices, and one relation for each pair of variables."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Relation] = {}

    def of(self, bits: int, sizes: Sequence[int]) -> Relation:
        return self._known.setdefault((bits, *sizes), Relation(bits))

    def of_clause(self, masks: tuple[int, int], sizes: tuple[int, int]) -> Relation:
        key = masks, sizes
        if key not in self._known:
            full = (1 << sizes[1]) - 1
            supports = (full if masks[0] >> a & 1 else masks[1] for a in range(sizes[0]))
            self._known[key] = self.of(matrix(supports, sizes[1]), sizes)
        return self._known[key]

    def post(self, network: Network, x: int, y: int, relation: Relation) -> None:
        earlier = network.pairs.setdefault((x, y), relation)
        if earlier is not relation:
            key = earlier, relation
            if key not in self._known:
                sizes = network.sizes[x], network.sizes[y]
                self._known[key] = self.of(earlier.bits & relation.bits, sizes)
            network.pairs[x, y] = self._known[key]
