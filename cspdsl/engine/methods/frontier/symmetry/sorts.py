"""Which variables share their values, and which of those values the rules still tell apart."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, Final

from cspdsl.engine.methods.frontier._graph import Kind
from cspdsl.engine.methods.frontier.circuit.gates import value_order
from cspdsl.engine.methods.frontier.circuit.lookups import Lookup
from cspdsl.engine.methods.frontier.circuit.signals import Circuit, Gate, Source
from cspdsl.model.algebra.classes import Classes
from cspdsl.model.problem import Array

_MAX_MISSING: Final = 200_000  # pairs of a variable and a value of its sort that it cannot take


@dataclass(eq=False)
class Sort:
    """Variables whose values may be swapped. A swap of two values holds for all of them."""

    sources: list[Source]
    names: dict[Any, int]  # by value; a source's name is its number, and values come after
    gates: list[Gate]  # the DISTINCT gates that compare these values as they are


class Sorts:
    def __init__(self, circuit: Circuit, arrays: Iterable[Array], flexible: bool) -> None:
        self.sorts: list[Sort] = []
        self.of: dict[Source, Sort] = {}
        self.size = len(circuit.sources)  # the number of names
        # By source, the tables through which the rules see its values, but for `Sort.gates`.
        self.lookups: dict[Source, list[Lookup]] = {
            source: [x for x in (source.weights, source.costs) if x] for source in circuit.sources
        }
        self._names: dict[tuple[Sort, Lookup], list[int]] = {}
        self._is_bare = cache(_is_bare)
        bare = [gate for gate in circuit.gates if flexible and self._compares_values(gate)]
        for gate in set(circuit.gates).difference(bare):
            for signal, lookup in gate.inputs:
                if isinstance(signal, Source):
                    self.lookups[signal].append(lookup)
        compared = {signal for gate in bare if gate.inputs[2:] for signal, _ in gate.inputs}
        for sources in _related(circuit.sources, arrays, bare) if flexible else ():
            seen = {lookup for source in sources for lookup in self.lookups[source]}
            # A table that tells all values apart leaves none alike, until its variable is behind.
            if compared.intersection(sources) or not any(
                x.variety == len(x.items) > 2 for x in seen
            ):
                self._add(sources)
        for gate in bare:
            if isinstance(source := gate.inputs[0].signal, Source) and source in self.of:
                self.of[source].gates.append(gate)

    def _compares_values(self, gate: Gate) -> bool:
        return gate.kind == Kind.DISTINCT and all(
            isinstance(signal, Source) and self._is_bare(gate.table, codes, signal.values)
            for signal, codes in gate.inputs
        )

    def _add(self, sources: list[Source]) -> None:
        tables = {source.values for source in sources}
        if sum(len(table.items) for table in tables) > 2 * _MAX_MISSING:
            return
        values = sorted({value for table in tables for value in table.items}, key=value_order)
        missing = sum(len(values) - len(source.positions) for source in sources)
        if len(values) > 2 and missing <= _MAX_MISSING:
            sort = Sort(sources, {value: self.size + k for k, value in enumerate(values)}, [])
            self.size += len(values)
            self.sorts.append(sort)
            self.of.update(dict.fromkeys(sources, sort))

    def names(self, source: Source) -> list[int]:
        """Those of a source's values, by index. The source must have a sort."""
        sort = self.of[source]
        if (sort, source.values) not in self._names:
            self._names[sort, source.values] = [sort.names[v] for v in source.values.items]
        return self._names[sort, source.values]

    def alike_in_rest(self, sort: Sort, order: Sequence[Source]) -> list[list[tuple[int, int]]]:
        """By depth, chains of values that no variable from there on tells apart."""
        classes: dict[int, Hashable] = dict.fromkeys(sort.names.values(), 0)
        chains = [_chained(classes)]
        seen = set()
        for source in reversed(order):
            lookups = frozenset(self.lookups[source])
            if self.of.get(source) is not sort or (source.values, lookups) in seen:
                chains.append(chains[-1])
                continue
            seen.add((source.values, lookups))
            marks: dict[int, list[Hashable]] = {name: [] for name in self.names(source)}
            for number, lookup in enumerate(lookups):
                for index, item in lookup.exceptions[1]:
                    marks[self.names(source)[index]].append((number, item))
            numbers: dict[Hashable, int] = {}
            for name, old in classes.items():
                mark = tuple(marks[name]) if name in marks else None
                classes[name] = numbers.setdefault((old, mark), len(numbers))
            chains.append(_chained(classes))
        return chains[::-1]


def _is_bare(table: Any, codes: Lookup, values: Lookup) -> bool:
    return all(
        c >= 0 and table.items[c] == v for c, v in zip(codes.items, values.items, strict=True)
    )


def _chained(classes: dict[int, Hashable]) -> list[tuple[int, int]]:
    members: dict[Hashable, list[int]] = {}
    for name, number in classes.items():
        members.setdefault(number, []).append(name)
    return [pair for names in members.values() for pair in pairwise(names)]


def _related(
    sources: list[Source], arrays: Iterable[Array], bare: list[Gate]
) -> Iterable[list[Source]]:
    """The cells of an array, other variables with one domain, and those that are compared."""
    homes: dict[Any, Hashable] = {v: array.name for array in arrays for v in array.cells.values()}
    classes = Classes(len(sources))
    first: dict[Hashable, int] = {}
    for source in sources:
        home = homes.get(source.variable, source.variable.domain.parts)
        classes.join([first.setdefault(home, source.number), source.number])
    for gate in bare:
        classes.join([signal.number for signal, _ in gate.inputs])
    groups: dict[int, list[Source]] = {}
    for source in sources:
        if len(source.positions) > 1:
            groups.setdefault(classes[source.number], []).append(source)
    return groups.values()
