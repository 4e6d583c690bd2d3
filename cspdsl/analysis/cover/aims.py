"""Which combinations of values a cover has to have."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from math import comb, prod
from typing import Final, NamedTuple

from cspdsl.analysis.solved import Solved

_MOST_ROWS: Final = 100_000_000
_MOST_WORDS: Final = 50_000_000  # in each of the ledger's two tables


class Aim(NamedTuple):
    """What the caller asks for. A name may be that of an array, for all its cells."""

    strength: int = 2
    vary: Iterable[str] | None = None
    groups: Mapping[tuple[str, ...], int] | None = None


class Need(NamedTuple):
    """Every feasible combination of `strength` of these columns, within the caps."""

    places: tuple[int, ...]
    strength: int
    caps: tuple[tuple[frozenset[int], int], ...] = ()  # at most so many of these columns


class Needs(NamedTuple):
    """No combination is in two needs. Columns of one value are set aside where that is simple:
    each need then stands for its combinations filled up to `strength` with any `constants`."""

    needs: list[Need]
    constants: tuple[int, ...] = ()
    strength: int = 0

    def times(self, strength: int) -> int:
        return comb(len(self.constants), self.strength - strength) if self.constants else 1

    @property
    def trivial(self) -> int:
        """The combinations of constants alone, which any row has."""
        return self.times(0) if self.constants else 0


def needs_of(solved: Solved, aim: Aim, sizes: Sequence[int]) -> Needs:
    """`sizes` has the number of possible values in each column."""
    strength = _strength(aim.strength)
    varied = range(len(sizes)) if aim.vary is None else places_of(solved, aim.vary)
    asked = [
        Need(places_of(solved, names), _strength(own)) for names, own in (aim.groups or {}).items()
    ]
    for need in asked:
        if need.strength > len(need.places):
            raise ValueError(f"a group of strength {need.strength} needs that many variables")
    needs = _disjoint([*asked, *_as_in_pict(solved, tuple(varied), strength)])
    result = Needs(needs)
    if len(needs) == 1 and not needs[0].caps:
        places, strength, _ = needs[0]
        varying = tuple(place for place in places if sizes[place] > 1)
        constants = tuple(place for place in places if sizes[place] <= 1)
        strengths = range(min(strength, len(varying)), max(strength - len(constants), 1) - 1, -1)
        result = Needs([Need(varying, own) for own in strengths], constants, strength)
    for need in result.needs:
        _refuse_too_many(sorted(sizes[place] for place in need.places), need.strength)
    return result


def _strength(given: int) -> int:
    if operator.index(given) < 1:
        raise ValueError("the strength must be at least 1")
    return operator.index(given)


def places_of(solved: Solved, names: Iterable[str]) -> tuple[int, ...]:
    if isinstance(names, str):
        raise TypeError(f"expected a list of variables' names, not the text {names!r}")
    arrays = {array.name: array for array in solved.problem.arrays}
    places: dict[int, None] = {}
    for name in names:
        cells = arrays[name].cells.values() if name in arrays else ()
        shown = [cell.name for cell in cells if cell.name in solved.places]
        places.update(dict.fromkeys(map(solved.place, shown or [name])))
    if not places:
        raise ValueError("name at least one variable to cover")
    return tuple(places)


def _as_in_pict(solved: Solved, varied: tuple[int, ...], strength: int) -> list[Need]:
    """The main need, after those of a PICT model's sub-models or its parameters' own orders."""
    model = solved.problem.pict
    if model is None:
        return [Need(varied, strength)]
    place_of = {solved.names[place]: place for place in varied}
    if not model.submodels:
        orders = {place: model.orders.get(name, strength) for name, place in place_of.items()}
        return [
            Need(tuple(place for place in varied if orders[place] >= order), order)
            for order in sorted(set(orders.values()), reverse=True)
        ]
    needs = []
    for names, order in model.submodels:
        places = tuple({place_of[name]: None for name in names if name in place_of})
        needs.append(Need(places, min(order or strength, len(places))))
    caps = tuple(
        (frozenset(places), order)
        for places, order, _ in needs
        if order < min(strength, len(places))
    )
    room = len(varied) - len({place for places, _ in caps for place in places})
    room += sum(order for _, order in caps)
    own = [need for need in needs if caps or need.strength > strength]
    return [*own, Need(varied, min(strength, room), caps)]


def _disjoint(needs: Iterable[Need]) -> list[Need]:
    """Each combination goes to the first need that has it. Only the last may have caps."""
    result: list[Need] = []
    for places, strength, caps in needs:
        strength = min(strength, len(places))
        for earlier in result:
            shared = frozenset(earlier.places).intersection(places)
            if earlier.strength == strength == 1:
                places = tuple(place for place in places if place not in shared)
            elif earlier.strength == strength <= len(shared):
                caps = (*caps, (shared, strength - 1))
        if places:
            result.append(Need(places, strength, caps))
    return result


def _refuse_too_many(sizes: list[int], strength: int) -> None:
    # As the ledger lays them out: words[n] is for n + 1 members, among the columns so far.
    words, values = [0] * strength, 0
    for at, size in enumerate(sizes):
        for n in range(min(at, strength - 1), max(1, strength - len(sizes) + at) - 1, -1):
            words[n] += size * (words[n - 1] if n > 1 else -(-values // 64))
        values += size
        if words[-1] > _MOST_WORDS:
            break
    if words[-1] > _MOST_WORDS or max(values, prod(sizes[-strength:])) > _MOST_ROWS:
        raise ValueError(
            f"strength {strength} means more than {_MOST_ROWS:,} combinations of values, too many "
            "to hold: lower it, vary fewer variables, or use smaller domains"
        )
