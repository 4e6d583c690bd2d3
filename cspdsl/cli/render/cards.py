"""One bundle or solution on its own: `name = values`, with arrays as rows and grids."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeAlias

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from cspdsl.cli.render.layout import (
    BLANK,
    GAP,
    Cell,
    aligned,
    clip,
    fill,
    how_many_fit,
    line_of,
    span_of,
    widths_of,
)
from cspdsl.cli.render.screen import Screen
from cspdsl.model.problem import Array, Problem
from cspdsl.model.text import pieces, value_text
from cspdsl.model.values import Value
from cspdsl.model.wording import counted

Key: TypeAlias = tuple[Value, ...]
Assignment: TypeAlias = Mapping[str, Cell]

_TRUTH_MARKS = {"true": Cell("T", right=True), "false": Cell("F", "quiet", right=True)}
_FEW_VALUES = 3
_SHORTEST_RUN = 4  # of equal cells that become one `x[1..4]`


class Place(NamedTuple):
    array: Array
    key: Key


class Cards:
    """Draws assignments to one problem's variables."""

    def __init__(self, screen: Screen, problem: Problem) -> None:
        self.screen = screen
        self.backdrop: Assignment = {}  # values that never vary, to complete a grid with
        self._problem = problem

    @cached_property
    def places(self) -> dict[str, Place]:
        return {
            variable.name: Place(array, key)
            for array in self._problem.arrays
            for key, variable in array.cells.items()
        }

    def label(self, name: str) -> str:
        """A long name loses its middle, since names often share a start or an end."""
        text, room = self.screen.safe(name), self.screen.columns // 2 - 2
        if cell_len(text) <= room:
            return text
        end = set_cell_size(text[::-1], room // 2).rstrip()[::-1]
        return clip(self.screen, text, room - cell_len(end)) + end

    def index(self, key: Key) -> str:
        return self.label(",".join(map(value_text, key)))

    def arrays_among(self, names: Iterable[str]) -> dict[str, list[str]]:
        """The names by their array, for the arrays that enough of them belong to to draw it."""
        members: dict[str, list[str]] = {}
        for name in names:
            if place := self.places.get(name):
                members.setdefault(place.array.name, []).append(name)
        return {
            array: cells
            for array, cells in members.items()
            if len(cells) >= max(3, len(self.places[cells[0]].array.cells) / 5)
        }

    def is_grid(self, name: str) -> bool:
        return name in self.places and len(self.places[name].key) > 1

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

    def card(self, assignment: Assignment, height: int, room: int | None = None) -> list[Text]:
        """About `height` lines at most, which say what they leave out."""
        room = room or self.screen.columns
        scalars = dict(assignment)
        drawn: list[list[Text]] = []
        arrays = self.arrays_among(assignment)
        each = max(height // max(len(arrays), 1), 4)
        for names in list(arrays.values())[: max(height // 4, 2)]:
            cells = [scalars.pop(name) for name in names]
            array = self.places[names[0]].array
            if len(set(cells)) == 1 and len(cells) == len(array.cells):
                every = ",".join("*" * len(self.places[names[0]].key))
                scalars[f"{array.name}[{every}]"] = cells[0]
            elif self.is_grid(names[0]):
                drawn.append(self._grids(array, assignment, max(each, 27), room))
            elif len(names) > 16 and len(labels := self.joined(names, cells)) <= 8:
                scalars.update((label, cells[position]) for label, position in labels)
            elif lines := self._by_index(array, names, cells, each, room):
                drawn.append(lines)
            elif any("," in c.text for c in cells) and sum(c.width + 3 for c in cells) > room:
                drawn.append(self._listed(names, cells, each, room))
            else:
                drawn.append(self._row(array, names, cells, each, room))
        lines = self._scalars(scalars, max(height - sum(map(len, drawn)), 6), room)
        for block in drawn:
            lines += [Text(), *block] if lines else block
        return lines

    def _scalars(self, scalars: Assignment, height: int, room: int) -> list[Text]:
        if not scalars:
            return []
        if len(scalars) <= height * room // 8:
            pairs = [
                (Cell(self.label(name), "name"), Cell(f"= {cell.text}", cell.style))
                for name, cell in scalars.items()
            ]
            # Like ls: the fewest lines, read downwards. A few pairs simply stack.
            fewest = sum(name.width + cell.width + 1 for name, cell in pairs) // room or 1
            for tall in range(
                fewest if len(pairs) > 4 else len(pairs), min(height, len(pairs)) + 1
            ):
                rows = [
                    [cell for pair in pairs[row::tall] for cell in (*pair, Cell(" "))][:-1]
                    for row in range(tall)
                ]
                widths = widths_of(rows)
                if how_many_fit(widths, room, 1) == len(widths):
                    return aligned(rows, 1)
            if len(pairs) <= height:
                return list(self._stacked(pairs, room))
        return list(self._by_value(scalars, height, room))

    def _stacked(self, pairs: list[tuple[Cell, Cell]], room: int) -> Iterator[Text]:
        """One pair a line, with long values wrapped."""
        indent = max(name.width for name, _ in pairs)
        for name, cell in pairs:
            words = (f"{word} " for word in cell.text.removeprefix("= ").split(" "))
            for at, line in enumerate(fill(words, room - indent - 3)):
                text = Cell(f"  {line}" if at else f"= {line}", cell.style)
                yield line_of([BLANK if at else name, text], [indent, text.width], 1)

    def _by_value(self, scalars: Assignment, height: int, room: int) -> Iterator[Text]:
        """For many variables: each value once, before the names that have it."""
        holders: dict[Cell, list[str]] = {}
        for name, cell in scalars.items():
            holders.setdefault(cell, []).append(name)
        groups = sorted(holders.items(), key=lambda group: len(group[1]))
        groups, others = groups[-height:], groups[:-height]
        indent = min(max(cell.width for cell, _ in groups), room // 3) + 2
        for done, (cell, names) in enumerate(groups):
            tall = max(height // (len(groups) - done), 1)
            lines = self._names(names, tall, room - indent)
            height -= len(lines)
            head = cell._replace(text=clip(self.screen, cell.text, indent - 2) + ":", right=False)
            for line in lines:
                yield line_of([head, Cell(line, "name")], [indent - 1, room - indent], 1)
                head = BLANK
        if others:
            yield self.more(sum(len(names) for _, names in others), "more variable")

    def _names(self, names: list[str], height: int, room: int) -> list[str]:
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

    def _listed(self, names: list[str], cells: list[Cell], height: int, room: int) -> list[Text]:
        """An array's cells by name, where rows of sets would run together."""
        names, left = names[: height * room // 12], len(names)
        widest = max(cell.width for cell in cells[: len(names)]) + max(map(cell_len, names))
        if len(names) < left:
            names = names[: height * max(room // (widest + 6), 1)]
        lines = self._scalars(dict(zip(names, cells, strict=False)), 2 * height, room)
        return lines + ([self.more(left - len(names), "more cell")] if len(names) < left else [])

    def _by_index(
        self, array: Array, names: list[str], cells: list[Cell], height: int, room: int
    ) -> list[Text]:
        """A long array of few values, as `true at 1..5, 8`, if that is far shorter than its row."""
        indexes: dict[Cell, list[Value]] = {}
        for name, cell in zip(names, cells, strict=True):
            indexes.setdefault(cell, []).append(self.places[name].key[0])
        title = Cell(self.label(array.name), "name")
        widths = [title.width, max(cell.width for cell in indexes), len("at")]
        left = room - span_of(widths) - GAP
        if len(names) <= 16 or len(indexes) > _FEW_VALUES or left < room // 3:
            return []
        rows: list[list[Cell]] = []
        for cell, keys in indexes.items():
            if any(type(key) is not int for key in keys):
                return []
            texts = (text for text, _ in pieces(keys))
            lead = [BLANK if rows else title, cell._replace(right=False), Cell("at", "quiet")]
            for line in fill(re.split(r"(?<=, )", ", ".join(texts)), left):
                rows.append([*lead, Cell(line, "name")])
                lead = [BLANK] * len(lead)
        row_height = 2 * math.ceil(sum(max(cell.width, 2) + GAP for cell in cells) / room)
        return aligned(rows) if len(rows) <= min(height, row_height // 2) else []

    def _row(
        self, array: Array, names: list[str], cells: list[Cell], height: int, room: int
    ) -> list[Text]:
        title = self.label(array.name)
        if not all(cell.right for cell in cells):
            cells = [cell._replace(right=False) for cell in cells]
        lines: list[Text] = []
        done = 0
        while done < len(names) and len(lines) + 2 <= height:
            values = cells[done : done + room // 2]
            keys = [
                Cell(self.index(self.places[name].key), "name", cell.right)
                for name, cell in zip(names[done : done + len(values)], values, strict=True)
            ]
            fit = how_many_fit(widths_of([keys, values]), room - cell_len(title) - 2) or 1
            head = Cell(" " * cell_len(title) if done else title, "name")
            lines += aligned([[head, *keys[:fit]], [BLANK, *values[:fit]]])
            done += fit
        return lines + ([self.more(len(names) - done, "more cell")] if done < len(names) else [])

    def _grids(self, array: Array, assignment: Assignment, height: int, room: int) -> list[Text]:
        """One grid for the last two indexes, at each value of any earlier ones."""
        elsewhere = Cell(self.screen.glyphs("·"), "quiet", right=True)
        layers: dict[Key, dict[Key, Cell]] = {}
        for key, variable in array.cells.items():
            cell = assignment.get(variable.name)
            if cell is None and (cell := self.backdrop.get(variable.name)):
                cell = cell._replace(style="quiet")
            cell = cell or elsewhere
            layers.setdefault(key[:-2], {})[key[-2:]] = _TRUTH_MARKS.get(cell.text, cell)
        lines: list[Text] = []
        left = len(array.cells)
        for lead, cells in layers.items():
            if len(lines) + 3 > height:
                break
            title = self.label(array.name) + (f"[{self.index(lead)}]" if lead else "")
            grid, shown = self._grid(title, cells, height - len(lines), room)
            lines += grid
            left -= shown
        return lines + ([self.more(left, "more cell")] if left else [])

    def _grid(
        self, title: str, cells: Mapping[Key, Cell], height: int, room: int
    ) -> tuple[list[Text], int]:
        downs, acrosses = (list(dict.fromkeys(key[axis] for key in cells)) for axis in (0, 1))
        box = _box_size(cells, downs, acrosses)
        downs, acrosses = downs[: height - 1], acrosses[: room // 2]
        right = all(cell.right for cell in cells.values()) or bool(box)
        rows = [[Cell(title, "name"), *(Cell(self.index((a,)), "name", right) for a in acrosses)]]
        for down in downs:
            row = (cells.get((down, across), BLANK)._replace(right=right) for across in acrosses)
            rows.append([Cell(self.index((down,)), "name", type(down) is int), *row])
        widths = widths_of(rows)
        if max(widths[1:]) <= 3:
            widths[1:] = [max(widths[1:])] * len(acrosses)
        gap = 1 if max(widths[1:]) <= 2 else 2
        widths[0] += 2 - gap
        rows = [[row[0]._replace(text=row[0].text + " " * (2 - gap)), *row[1:]] for row in rows]
        fit = max(how_many_fit(widths, room - 2 * box, gap), 2)
        shown = sum((down, across) in cells for down in downs for across in acrosses[: fit - 1])
        if box and shown == len(cells):
            return self._boxed(rows, widths, gap, box), shown
        return [line_of(row[:fit], widths, gap) for row in rows], shown

    def _boxed(self, rows: list[list[Cell]], widths: list[int], gap: int, box: int) -> list[Text]:
        bar, dash, cross = map(self.screen.glyphs, "│─┼")
        for edge in range(len(widths) - box, 1, -box):
            widths.insert(edge, 1)
            for number, row in enumerate(rows):
                row.insert(edge, Cell(bar, "quiet") if number else BLANK)
        lines = [line_of(row, widths, gap) for row in rows]
        strokes = (
            cross if c.text == bar else dash * w for c, w in zip(rows[1], widths, strict=True)
        )
        next(strokes)
        across = Text(" " * (widths[0] + gap) + (dash * gap).join(strokes), "quiet")
        for edge in range(len(lines) - box, 1, -box):
            lines.insert(edge, across)
        return lines

    def more(self, number: int, noun: str) -> Text:
        return Text(f"{self.screen.ellipsis} {counted(number, noun)}", "quiet")


def _box_size(cells: Mapping[Key, Cell], downs: list[Value], acrosses: list[Value]) -> int:
    """3 for a Sudoku: a square of 3 by 3 boxes, none of which repeats a number. Otherwise 0."""
    box = math.isqrt(len(downs))
    if box < 3 or not box**2 == len(downs) == len(acrosses) or len(cells) != box**4:
        return 0
    numbers = [
        (row // box, column // box, text)
        for row, down in enumerate(downs)
        for column, across in enumerate(acrosses)
        if (text := cells[down, across].text).isdigit()
    ]
    return box if 0 < len(numbers) == len(set(numbers)) else 0
