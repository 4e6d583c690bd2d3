"""A part that is held as a diagram."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import accumulate, chain

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram._edit import rewrite
from cspdsl.diagram._walk import Cursor, admits, index_of, leaves
from cspdsl.diagram.part import Part, PerValue, Row
from cspdsl.diagram.recording import AND, LEAF
from cspdsl.model.runs import Runs, each_in, intersection, merged, pairs

_POSITIONS = range(2**31)


class Explicit(Part):
    """The diagram numbers its columns from 0, and `columns` says which of the set's they are."""

    def __init__(self, diagram: Diagram, columns: Sequence[int] | None = None) -> None:
        self.diagram = diagram
        self.columns = tuple(range(diagram.width) if columns is None else columns)
        self._weights: dict[int, Sequence[int]] = {}  # by the diagram's column

    @property
    def count(self) -> int:
        return self.diagram.count()

    @property
    def bundle_count(self) -> int:
        return self.diagram.bundle_count()

    @property
    def is_empty(self) -> bool:
        return self.diagram.is_empty

    def solution(self, index: int) -> Row:
        return self.diagram.solution(index)

    def index(self, row: Sequence[int]) -> int | None:
        return index_of(self.diagram, list(row))

    def rows(self) -> Iterator[Sequence[int]]:
        tables: list[Sequence[int]] = [_POSITIONS] * len(self.columns)
        return Cursor(self.diagram, tables=tables)

    def admits(self, row: Sequence[int]) -> bool:
        return admits(self.diagram, list(row))

    def bundles(self) -> Iterator[list[Runs]]:
        return map(list, Cursor(self.diagram, convert=lambda _, runs: runs))

    def possible(self) -> list[Runs]:
        # Many leaves share their runs, which are quicker to drop than to sort.
        return [
            merged(set(chain.from_iterable(map(pairs, found)))) for found in leaves(self.diagram)
        ]

    def tallies(self) -> list[dict[int, int]]:
        changes = self.diagram.tally_changes()
        for at, weights in self._weights.items():
            stop = max(changes[at], default=0)
            ways = accumulate(changes[at].get(position, 0) for position in range(stop))
            counts = [0, *map(int.__mul__, ways, weights), 0]
            changes[at] = {n: counts[n + 1] - counts[n] for n in range(stop + 1)}
        return changes

    def narrowed(self, allowed: Mapping[int, Runs]) -> Explicit:
        cuts = {
            at: partial(intersection, allowed[column])
            for at, column in enumerate(self.columns)
            if column in allowed
        }
        return Explicit(rewrite(self.diagram, cuts), self.columns) if cuts else self

    def weighted(self, weights: PerValue) -> Explicit:
        own = {at: weights[c] for at, c in enumerate(self.columns) if c in weights}
        allowed = {
            self.columns[at]: merged((n, n + 1) for n, weight in enumerate(table) if weight)
            for at, table in own.items()
            if 0 in table
        }
        sums = {at: list(accumulate(table, initial=0)) for at, table in own.items()}
        result = Explicit(self.narrowed(allowed).diagram.weighted(sums), self.columns)
        result._weights = own
        return result

    def ranked(self, costs: PerValue) -> Iterator[tuple[int, Row]]:
        from cspdsl.diagram.parts._cheapest import Cheapest
        from cspdsl.diagram.parts.ranking import by_detours

        if self.is_empty:
            return iter(())
        diagram = self.diagram
        cheapest = Cheapest(diagram, [costs.get(column) for column in self.columns])
        least = cheapest.least

        @cache
        def menu(fork: int) -> tuple[list[Sequence[int]], Sequence[int] | None]:
            """A fork's choices in rising order, as stretches, and what each choice costs."""
            if diagram.kind(fork) != LEAF:
                return [sorted(diagram.children(fork), key=least.__getitem__)], least
            at, runs = diagram.leaf(fork)
            table = costs.get(self.columns[at])
            stretches: list[Sequence[int]] = [range(*run) for run in pairs(runs)]
            if isinstance(table, range) and table.step < 0:
                stretches = [stretch[::-1] for stretch in reversed(stretches)]
            elif table is not None and not isinstance(table, range):
                stretches = [sorted(chain(*stretches), key=table.__getitem__)]
            return stretches, table

        def option(fork: int, rank: int) -> int | None:
            for stretch in menu(fork)[0]:
                if rank < len(stretch):
                    return stretch[rank]
                rank -= len(stretch)
            return None

        def after(total: int, fork: int, choice: int) -> int:
            table = menu(fork)[1]
            return total if table is None else total + table[choice] - least[fork]

        return by_detours(least[diagram.root], cheapest.trace, option, after)

    def spread(self, costs: PerValue) -> dict[int, int]:
        from cspdsl.diagram.parts.polynomials import Circuit, Scaled

        if self.is_empty:
            return {}
        diagram, circuit = self.diagram, Circuit()
        listed: dict[int, tuple[int, list[int]]] = {}  # a column's first term, and its positions
        for at, runs in enumerate(self.possible()):
            table, weights = costs.get(self.columns[at]), self._weights.get(at)
            if table is not None:
                positions = list(each_in(runs))
                listed[at] = len(circuit.terms), positions
                circuit.terms += [(table[n], weights[n] if weights else 1) for n in positions]
        made: dict[int, Scaled] = {}
        for node in diagram.nodes():
            if (kind := diagram.kind(node)) != LEAF:
                children = [made[child] for child in diagram.children(node)]
                made[node] = circuit.times(children) if kind == AND else circuit.plus(children)
                continue
            at, runs = diagram.leaf(node)
            if at in listed:
                first, positions = listed[at]
                made[node] = circuit.leaf(tuple(first + bisect_left(positions, n) for n in runs))
            else:
                made[node] = Scaled(diagram.counts()[node])
        return circuit.expanded(made[diagram.root])

    def spelled_out(self) -> Diagram:
        return self.diagram
