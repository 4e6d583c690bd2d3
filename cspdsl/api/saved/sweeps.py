"""A swept part in its stored form, and back: its states and edges, but none of its counts."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from itertools import chain, compress, count, repeat
from operator import gt, lt
from typing import Any, Final

from cspdsl.api.saved.blocks import Blocks
from cspdsl.api.saved.plain import read_value, stored_value, typed
from cspdsl.engine.methods.frontier._graph import Graph, Record
from cspdsl.engine.methods.frontier.choices import Choices
from cspdsl.engine.methods.frontier.circuit.lookups import LARGEST, Series
from cspdsl.engine.methods.frontier.implicit import Held
from cspdsl.engine.methods.frontier.permuted import Permuted
from cspdsl.engine.methods.frontier.polytopes import Polytope
from cspdsl.engine.methods.frontier.states import MAX_VALUES, NamePairs, Stage, States, image_of
from cspdsl.engine.methods.frontier.swept import Swept
from cspdsl.model.budget import budget_in_force

_BLOCKS: Final = {"edges": "i", "members": "i", "shifts": "q", "renamings": "i", "links": "i"}


def stored_sweep(held: Held, blocks: Blocks) -> dict[str, Any]:
    def series(items: Sequence[int] | None) -> Any:
        if isinstance(items, range):
            return stored_value((items.start, items.step, len(items)))
        return None if items is None else blocks.add_numbers(array("q", items))

    if isinstance(held, Polytope):
        polygons = {
            "planes": stored_value(tuple(held.planes)),
            "places": held.places,
            "positions": list(map(series, held.positions)),
        }
        return {"polygons": polygons}
    states = held.swept.states
    swaps: dict[NamePairs, int] = {}
    choices = {own: at for at, own in enumerate(dict.fromkeys(s.choices for s in states.stages))}
    layers = []
    records = states.graph.records(budget_in_force().check)
    for stage, record in zip(states.stages, records, strict=True):
        links = array("i", record.links)
        links[::2] = array("i", [swaps.setdefault(record.swaps[k], len(swaps)) for k in links[::2]])
        arrays: dict[str, Any] = record._asdict() | {"links": links or None}
        layers.append(
            {
                "name": stage.name,
                "place": stage.place if stage.place >= 0 else None,
                "positions": series(stage.positions),
                "names": series(stage.names),
                "choices": choices[stage.choices],
            }
            | {key: blocks.add_numbers(arrays[key]) for key in _BLOCKS if arrays[key] is not None}
        )
    symmetries = [swaps.setdefault(swap, len(swaps)) for swap in states.symmetries]
    sweep = {
        "axis": stored_value(states.graph.axis),
        "choices": [
            {
                "of": series([own.place(v)[0] for v in range(own.size)] if own.members else None),
                "starts": series(own.starts),
                "shifts": None if isinstance(own.shifts, int) else series(own.shifts),
            }
            for own in choices
        ],
        "layers": layers,
        "swaps": list(swaps),
        "symmetries": symmetries,
        "drifts": states.late_swaps,
        "rising": states.rising,
    }
    return {"sweep": sweep}


def read_sweep(item: dict[str, Any], blocks: Blocks, sizes: Sequence[int]) -> Held:
    """`sizes` are those of the part's columns. Raises ValueError or its like for any fault."""
    reader = _Reader(blocks, sizes)
    if "polygons" in item:
        return reader.polygons(typed(item["polygons"], dict))
    return Permuted(Swept(reader.states(typed(item["sweep"], dict))))


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(f"a swept part {fault}")


def _integers(items: object) -> list[int]:
    return [typed(read_value(item), int) for item in typed(items, list)]


def _ascends(series: Series) -> bool:
    return series.step > 0 if isinstance(series, range) else all(map(lt, series, series[1:]))


class _Reader:
    def __init__(self, blocks: Blocks, sizes: Sequence[int]) -> None:
        self._blocks, self._sizes = blocks, sizes
        self._known: dict[tuple[object, ...], Series] = {}

    def _series(self, item: object, limit: int, is_ascending: bool = False) -> Series:
        """Of numbers from 0 below the limit. Layers that share one get one object."""
        numbers = _integers(item) if isinstance(item, list) else [typed(item, int)]
        if (key := (*numbers, limit, is_ascending)) not in self._known:
            series: Series
            if isinstance(item, list):
                first, step, size = numbers
                _require(abs(step) <= LARGEST, "has a step that is out of range")
                series = range(first, first + size * step, step)
            else:
                series = self._blocks.numbers(item, "q")
            _require(0 < len(series) <= MAX_VALUES + 1, "has an empty or overlong series")
            ends = (series[0], series[-1]) if isinstance(series, range) else series
            _require(min(ends) >= 0 and max(ends) < limit, "has a number that is out of range")
            _require(not is_ascending or _ascends(series), "has a series that does not ascend")
            self._known[key] = series
        return self._known[key]

    def _positions(self, item: object, place: int) -> Sequence[int]:
        series = self._series(item, self._sizes[place] if place >= 0 else LARGEST, True)
        return series if isinstance(series, range) else tuple(series)

    def _places(self, places: list[int]) -> list[int]:
        _require(sorted(places) == [*range(len(self._sizes))], "does not have each column once")
        return places

    def polygons(self, item: dict[str, Any]) -> Polytope:
        places = self._places(_integers(item["places"]))
        _require(len(places) >= 3, "of polygons has fewer than three columns")
        given = zip(typed(item["positions"], list), places, strict=True)
        planes = [tuple(_integers(plane)) for plane in typed(item["planes"], list)]
        _require(all(len(plane) == len(places) + 1 for plane in planes), "has an unsound plane")
        return Polytope(planes, [self._positions(*pair) for pair in given], places)

    def _choices(self, item: dict[str, Any]) -> Choices:
        starts = self._series(item["starts"], MAX_VALUES + 1, True)
        _require(starts[0] == 0 < starts[-1], "has moves that do not begin at the first choice")
        members: list[list[int]] | None = None
        if item["of"] is not None:
            choice_of = self._series(item["of"], starts[-1])
            _require(len(set(choice_of)) == starts[-1], "has a choice with no value")
            members = [[] for _ in range(starts[-1])]
            for value, choice in enumerate(choice_of):
                members[choice].append(value)
        if item["shifts"] is None:
            _require(len(starts) > starts[-1], "has several choices in a move, but no shifts")
            return Choices(members, starts, None)
        shifts = self._series(item["shifts"], LARGEST + 1)
        _require(len(shifts) == starts[-1], "does not have a shift for each choice")
        if not isinstance(shifts, range):
            falls = set(compress(count(1), map(gt, shifts, shifts[1:])))
            _require(not falls.difference(starts), "has shifts that fall within a move")
        return Choices(members, starts, shifts)

    def _stage(self, item: dict[str, Any], choices: list[Choices]) -> Stage:
        place = -1 if item["place"] is None else typed(item["place"], int)
        _require(0 <= typed(item["choices"], int) < len(choices), "has unknown choices")
        own, positions = choices[item["choices"]], self._positions(item["positions"], place)
        names = None if item["names"] is None else self._series(item["names"], MAX_VALUES)
        _require(len(positions) == own.size == len(names or positions), "miscounts its values")
        return Stage(typed(item["name"], int), place, positions, names, own)

    def _record(self, item: dict[str, Any], swaps: list[NamePairs]) -> Record:
        arrays: dict[str, Any] = dict.fromkeys(_BLOCKS) | {"links": array("i")}
        for key in {"edges"} | (item.keys() & _BLOCKS.keys()):
            arrays[key] = self._blocks.numbers(item[key], _BLOCKS[key])
        return Record(**arrays, swaps=swaps)

    def states(self, item: dict[str, Any]) -> States:
        choices = [self._choices(typed(own, dict)) for own in typed(item["choices"], list)]
        layers = [typed(layer, dict) for layer in typed(item["layers"], list)]
        stages = [self._stage(layer, choices) for layer in layers]
        self._places([stage.place for stage in stages[: len(self._sizes)]])
        _require(all(s.place < 0 for s in stages[len(self._sizes) :]), "has a column twice")
        swaps = [tuple(_integers(swap)) for swap in typed(item["swaps"], list)]
        records = [self._record(layer, swaps) for layer in layers]
        lo, hi = (0, 0) if item["axis"] is None else _integers(item["axis"])
        goal = None if item["axis"] is None else (lo, hi)
        graph = Graph.restored(goal, [stage.choices for stage in stages], records)

        names = _Names(stages)
        may_follow = [names.checked(swap) for swap in swaps]
        for depth, record in enumerate(records, 1):
            used = set(record.links[::2]) if record.renamings else ()
            _require(all(may_follow[k](depth) for k in used), "swaps what is not alike")
        symmetries = _integers(item["symmetries"])
        _require(all(k >= 0 and may_follow[k](0) for k in symmetries), "has a false symmetry")

        rising = [_integers(group) for group in typed(item["rising"], list)]
        by_place = {stage.place: stage.choices.size for stage in stages if stage.place >= 0}
        grouped = list(chain(*rising))
        _require(len(by_place.keys() & grouped) == len(grouped), "has an unknown place that rises")
        for first, *others in rising:
            _require(all(by_place[p] == by_place[first] for p in others), "sorts unlike columns")
        drifts = typed(item["drifts"], bool)
        return States(graph, stages, names.count, [swaps[k] for k in symmetries], drifts, rising)


class _Names:
    """Checks that a swap leaves every later layer a real variable, and each value a real one."""

    def __init__(self, stages: list[Stage]) -> None:
        self._stages, self._depths = stages, {s.name: depth for depth, s in enumerate(stages)}
        _require(sorted(self._depths) == [*range(len(stages))], "does not name each layer once")
        tables = {id(stage.names): stage.names or () for stage in stages}
        sets = {key: frozenset(names) for key, names in tables.items()}
        for key, names in sets.items():
            is_apart = all(map(gt, names, repeat(len(stages) - 1)))
            _require(is_apart and len(names) == len(tables[key]), "uses a name twice")
        self._values = [sets[id(stage.names)] for stage in stages]
        self._users: dict[frozenset[int], list[int]] = {}
        for depth, names in enumerate(self._values):
            self._users.setdefault(names, []).append(depth)
        self.count = 1 + max(chain(self._depths, *sets.values()))

    def checked(self, swap: NamePairs) -> Callable[[int], bool]:
        """Says whether the swap may be made with this many layers behind."""
        image, depths = image_of(swap), self._depths
        moved = {depths[a]: depths[b] for a, b in image.items() if a in depths and b in depths}
        values = {a: b for a, b in image.items() if a not in depths and b not in depths}
        is_whole = len(moved) + len(values) == len(swap) and len(swap) % 2 == 0
        _require(is_whole and all(0 <= a < MAX_VALUES for a in values), "has an unsound swap")
        self.count = max(self.count, 1 + max(swap, default=0))
        unlike = [-1]
        for names, users in self._users.items() if values else ():
            if any((a in names) != (b in names) for a, b in values.items()):
                unlike += (depth for depth in users if depth not in moved)
        for a, b in moved.items():
            one, other = self._stages[a], self._stages[b]
            renamed = {values.get(n, n) for n in self._values[a]} if values else self._values[a]
            is_alike = (one.place < 0, one.choices.size) == (other.place < 0, other.choices.size)
            unlike += [a] * (not is_alike or renamed != self._values[b])
        last = max(unlike)
        return lambda behind: behind > last and not any(a < behind <= b for a, b in moved.items())
