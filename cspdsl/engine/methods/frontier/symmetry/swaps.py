"""Finding swaps of variables, values and gates that leave a circuit as it is.

The circuit is written as facts about things. A swap is guessed from two things that look alike,
and counts only if it maps every fact to a fact. So a poor guess loses speed, and never a solution.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Final, TypeAlias

from cspdsl.engine.methods.frontier.circuit.signals import Circuit, Gate, Source
from cspdsl.engine.methods.frontier.states import NamePairs
from cspdsl.engine.methods.frontier.symmetry.sorts import Sorts
from cspdsl.model.algebra.classes import Classes

_Fact: TypeAlias = tuple[int, ...]  # a negative label, and then things

_MAX_FACTS: Final = 150_000
_REFINING: Final = 100_000  # facts looked at
_FAILING: Final = 60_000
_GUESSES: Final = 2  # partners tried for each thing
_TELLING: Final = 200  # a thing in more facts than this says little about who belongs together
_WORK_OF_A_FACT: Final = 250


@dataclass(eq=False)
class Swap:
    sources: list[tuple[int, int]]
    values: list[tuple[int, int]]  # by name
    gates: dict[Gate, Gate]  # both ways

    @property
    def names(self) -> NamePairs:
        return tuple(chain(*self.sources, *self.values))


def find_swaps(circuit: Circuit, sorts: Sorts) -> tuple[list[Swap], int]:
    """Also gives the work that it took."""
    finder = _Finder(circuit, sorts)
    if len(finder.facts) > _MAX_FACTS:
        return [], 0
    sources, gates = len(circuit.sources), circuit.gates
    swaps = []
    for image in finder.images():
        moved = sorted((a, b) for a, b in image.items() if a < b)
        swaps.append(
            Swap(
                [(a, b) for a, b in moved if a < sources],
                [(a, b) for a, b in moved if sources <= a < sorts.size],
                {
                    gates[a - sorts.size]: gates[b - sorts.size]
                    for a, b in image.items()
                    if a >= sorts.size
                },
            )
        )
    return swaps, finder.work * _WORK_OF_A_FACT


class _Finder:
    """Things are numbered: the sources, the values of the sorts, and then the gates."""

    def __init__(self, circuit: Circuit, sorts: Sorts) -> None:
        self._sorts = sorts
        self._labels: dict[Hashable, int] = {}
        colours: list[Hashable] = [(sorts.of.get(s, s.values), s.shown) for s in circuit.sources]
        colours += [sort for sort in sorts.sorts for _ in sort.names]
        bare = {gate for sort in sorts.sorts for gate in sort.gates}
        for gate in circuit.gates:
            shape = "bare" if gate in bare else (gate.kind, gate.lo, gate.hi, gate.table)
            colours.append((shape, circuit.required.get(gate)))
        self._colours = [self._label(colour) for colour in colours]
        self.facts: dict[_Fact, None] = {}
        for fact in self._facts(circuit, bare):
            self.facts[fact] = None
            if len(self.facts) > _MAX_FACTS:
                break
        self._about: list[list[_Fact]] = [[] for _ in colours]
        for fact in self.facts:
            for thing in fact[1:]:
                self._about[thing].append(fact)
        self.work = len(self.facts)

    def _label(self, label: Hashable) -> int:
        return self._labels.setdefault(label, ~len(self._labels))

    def _facts(self, circuit: Circuit, bare: set[Gate]) -> Iterator[_Fact]:
        sorts, label = self._sorts, self._label
        things = {gate: sorts.size + k for k, gate in enumerate(circuit.gates)}
        seen = [
            ((things[gate],), "input", signal, None if gate in bare else lookup)
            for gate in circuit.gates
            for signal, lookup in gate.inputs
        ]
        for source in circuit.sources:
            for role, lookup in (("weights", source.weights), ("costs", source.costs)):
                if lookup:
                    seen.append(((), role, source, lookup))  # type: ignore[arg-type]
            if (sort := sorts.of.get(source)) and len(source.positions) < len(sort.names):
                for name in sorted(set(sort.names.values()).difference(sorts.names(source))):
                    yield label("cannot"), source.number, name
        for user, role, signal, lookup in seen:
            if not isinstance(signal, Source):
                yield label(lookup), *user, things[signal]
            elif lookup is None or signal not in sorts.of:
                yield label((role, lookup)), *user, signal.number
            else:
                usual, others = lookup.exceptions
                yield label((role, "usually", usual)), *user, signal.number
                for index, item in others:
                    yield label((role, item)), *user, signal.number, sorts.names(signal)[index]

    def images(self) -> Iterator[dict[int, int]]:
        """Neighbouring blocks are swapped, so that repeated swaps sort them."""
        twins: dict[Hashable, list[int]] = {}
        for thing in range(self._sorts.size):
            facts = (tuple(None if t == thing else t for t in fact) for fact in self._about[thing])
            twins.setdefault((self._colours[thing], frozenset(facts)), []).append(thing)
        orbits = Classes(len(self._colours))
        for things in twins.values():
            orbits.join(things)
            yield from ({a: b, b: a} for a, b in pairwise(things))
        leaders = [things[0] for things in twins.values()]
        self._refine(leaders)
        earlier: dict[int, dict[int, None]] = {}
        failing = _FAILING + 2 * len(self.facts)
        for thing in leaders:
            others = earlier.setdefault(self._colours[thing], {})
            if others and orbits[thing] == thing and failing > 0:
                for partner in self._partners(thing, others):
                    before = self.work
                    if image := self._extended(partner, thing):
                        for pair in image.items():
                            orbits.join(pair)
                        yield image
                        break
                    failing -= self.work - before
            others[thing] = None

    def _refine(self, leaders: list[int]) -> None:
        """Things keep one colour only if their facts look alike."""
        kinds, stop = 0, self.work + _REFINING
        while self.work < stop and len({self._colours[t] for t in leaders}) < len(leaders):
            colours, sums = self._colours, list(self._colours)
            for fact in self.facts:
                look = hash((fact[0], *[colours[thing] for thing in fact[1:]]))
                for place in range(1, len(fact)):
                    sums[fact[place]] += hash((look, place)) ** 2
            self.work += len(self.facts) + len(sums)
            numbers: dict[tuple[int, int], int] = {}
            self._colours = [
                numbers.setdefault(pair, len(numbers)) for pair in zip(colours, sums, strict=True)
            ]
            if len(numbers) == kinds:
                break
            kinds = len(numbers)

    def _partners(self, thing: int, earlier: dict[int, None]) -> list[int]:
        """Those that share the most neighbours with it, and then the latest."""
        shared = Counter({next(reversed(earlier)): 0})
        for neighbour in list({t: 0 for fact in self._about[thing] for t in fact[1:]})[:_TELLING]:
            if neighbour != thing and len(facts := self._about[neighbour]) <= _TELLING:
                self.work += len(facts) // 4
                shared.update({t for fact in facts for t in fact[1:] if t in earlier})
        return sorted(shared, key=lambda other: (-shared[other], -other))[:_GUESSES]

    def _extended(self, first: int, second: int) -> dict[int, int] | None:
        """Swaps two things, and whatever has to go with them."""
        image, queue, colours = {first: second, second: first}, [first], self._colours
        for a in queue:
            left, right = self._broken(a, image), self._broken(image[a], image)
            if len(left) != len(right):
                return None
            waiting: dict[Hashable, list[_Fact]] = {}
            for fact in reversed(right):
                look = fact[0], *[t if t in image else ~colours[t] for t in fact[1:]]
                waiting.setdefault(look, []).append(fact)
            matched: list[tuple[int, int]] = []
            for fact in left:
                look = fact[0], *[image[t] if t in image else ~colours[t] for t in fact[1:]]
                if not waiting.get(look):
                    return None
                matched += zip(fact[1:], waiting[look].pop()[1:], strict=True)
            for p, q in matched:
                if p != q and p not in image and q not in image and colours[p] == colours[q]:
                    image[p], image[q] = q, p
                    queue.append(p)
        return None if any(self._broken(thing, image) for thing in image) else image

    def _broken(self, thing: int, image: dict[int, int]) -> list[_Fact]:
        self.work += len(self._about[thing])
        get, facts = image.get, self.facts
        return [fact for fact in self._about[thing] if tuple(map(get, fact, fact)) not in facts]
