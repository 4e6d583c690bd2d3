"""A problem's columns as people see them: short labels, and the arrays that they make up."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeAlias

from rich.cells import cell_len
from rich.text import Text

from cspdsl.cli.render.layout import fill, told_apart
from cspdsl.cli.render.screen import Screen
from cspdsl.model.expressions import Expr, Node, Variable
from cspdsl.model.problem import Problem
from cspdsl.model.text import value_text
from cspdsl.model.text.wording import counted
from cspdsl.model.values import Value

Key: TypeAlias = tuple[Value, ...]
Edge: TypeAlias = tuple[tuple[int, int], tuple[int, int]]  # the upper or left node first

_CELL_NAME = re.compile(r"([^\[]+)\[(.+)\]")
_INTEGER = re.compile(r"-?[1-9][0-9]{0,17}|0")
_SHORTEST_RUN = 4  # of equal cells that become one `x[1..4]`
_SMALLEST_PICTURE = 25  # cells of 0 and 1; fewer are read as numbers


class Array(NamedTuple):
    """An array of variables, or a list that is shown."""

    name: str
    cells: dict[Key, str]
    binary: bool
    edges: dict[Edge, str] | None = None  # its cells, if they are conditions on a grid's edges


class Place(NamedTuple):
    array: Array
    key: Key


class Names:
    def __init__(self, screen: Screen, problem: Problem) -> None:
        self.screen = screen
        self.problem = problem

    @cached_property
    def places(self) -> dict[str, Place]:
        arrays: list[tuple[str, dict[Key, tuple[str, Expr]]]] = [
            (array.name, {key: (v.name, v) for key, v in array.cells.items()})
            for array in self.problem.arrays
        ]
        declared = {array.name for array in self.problem.arrays}
        shown: dict[tuple[str, int], dict[Key, tuple[str, Expr]]] = {}
        for name, expr in self.problem.shown or ():
            if (match := _CELL_NAME.fullmatch(name)) and match[1] not in declared:
                key = tuple(int(k) if _INTEGER.fullmatch(k) else k for k in match[2].split(","))
                shown.setdefault((match[1], len(key)), {})[key] = name, expr
        places: dict[str, Place] = {}
        for title, cells in [*arrays, *((title, cells) for (title, _), cells in shown.items())]:
            binary = all(_is_binary(expr, len(cells)) for _, expr in cells.values())
            names = {key: name for key, (name, _) in cells.items()}
            array = Array(title, names, binary, _grid_edges(names) if binary else None)
            places.update((name, Place(array, key)) for key, name in array.cells.items())
        return places

    @cached_property
    def _long_names(self) -> list[str]:
        names = (self.screen.safe(name) for name, _ in self.problem.columns)
        return sorted(name for name in names if cell_len(name) > self._label_room)

    @property
    def _label_room(self) -> int:
        return self.screen.columns // 2 - 2

    def label(self, name: str) -> str:
        """A long name loses what it has in common with the others."""
        text = self.screen.safe(name)
        if cell_len(text) <= self._label_room:
            return text
        at = bisect_left(names := self._long_names, text)
        near = (at + sign * (2**power - 1) for power in range(20) for sign in (-1, 1))
        rivals = [names[place] for place in near if 0 <= place < len(names)]
        return told_apart(self.screen, text, self._label_room, rivals)

    def index(self, key: Key) -> str:
        return self.label(",".join(map(value_text, key)))

    def margin(self, text: str) -> str:
        """A title or an index at the left of values, which have to fit beside it."""
        return told_apart(self.screen, text, self.screen.columns // 3 - 1, ())

    def every_cell(self, array: Array) -> str:
        return f"{array.name}[{','.join('*' * len(next(iter(array.cells))))}]"

    def arrays_among(self, names: Iterable[str]) -> dict[str, list[str]]:
        """The names by their array, for the arrays that enough of them belong to to draw it."""
        members: dict[str, list[str]] = {}
        for name in names:
            if place := self.places.get(name):
                members.setdefault(self.every_cell(place.array), []).append(name)
        return {
            array: cells
            for array, cells in members.items()
            if len(cells) >= max(3, len(self.places[cells[0]].array.cells) / 5)
        }

    def is_grid(self, name: str) -> bool:
        place = self.places.get(name)
        return place is not None and (len(place.key) > 1 or bool(place.array.edges))

    def joined(self, names: Sequence[str], contents: Sequence[object]) -> list[tuple[str, int]]:
        """A label and a position for each name, or for each run of an array's equal cells."""

        def run_of(position: int) -> object:
            place = self.places.get(names[position])
            if place is None or type(last := place.key[-1]) is not int:
                return position
            return place.array.name, place.key[:-1], last - position, contents[position]

        labels: list[tuple[str, int]] = []
        for _, members in groupby(range(len(names)), run_of):
            run = list(members)
            if len(run) < _SHORTEST_RUN:
                labels += ((self.label(names[position]), position) for position in run)
            else:
                last = value_text(self.places[names[run[-1]]].key[-1])
                labels.append((self.label(f"{names[run[0]][:-1]}..{last}]"), run[0]))
        return labels

    def list_of(self, names: Sequence[str], height: int, room: int) -> list[str]:
        """Lines of as many names as fit, and a count of the rest."""
        pieces = [f"{self.label(name)}, " for name in names[: height * room // 3]]
        pieces[-1] = pieces[-1].removesuffix(", ")
        if len(pieces) == len(names) and len(lines := fill(pieces, room)) <= height:
            return lines
        low, high = 0, len(pieces)  # the most names that leave room to say how many are left
        while True:
            middle = (low + high) // 2
            rest = f"{self.screen.ellipsis} {len(names) - middle:,} more"
            lines = fill([*pieces[:middle], rest], room)
            if middle == low:
                return lines
            low, high = (middle, high) if len(lines) <= height else (low, middle)

    def more(self, number: int, noun: str) -> Text:
        return Text(f"{self.screen.ellipsis} {counted(number, noun)}", "quiet")


def _grid_edges(cells: dict[Key, str]) -> dict[Edge, str] | None:
    """None unless every key joins two neighbours, and they are not scattered far apart."""
    edges: dict[Edge, str] = {}
    for key, name in cells.items():
        match key:
            case (((int(r), int(c)), (int(s), int(d))),) if abs(r - s) + abs(c - d) == 1:
                edges[min((r, c), (s, d)), max((r, c), (s, d))] = name
            case _:
                return None
    spans = [max(axis) - min(axis) for axis in zip(*(node for node, _ in edges), strict=True)]
    return edges if len(edges) == len(cells) > sum(spans) else None


def _is_binary(expr: Expr, cells: int) -> bool:
    if isinstance(expr, Node):
        return expr.op.is_boolean
    values = expr.domain if isinstance(expr, Variable) else (expr,)
    kinds = (bool, int) if cells >= _SMALLEST_PICTURE else (bool,)
    return len(values) <= 2 and all(type(v) in kinds and v in (0, 1) for v in values)
