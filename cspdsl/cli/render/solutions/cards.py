"""One bundle or solution on its own: `name = values`, with arrays as rows and grids."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import TypeAlias

from rich.cells import cell_len
from rich.text import Text

from cspdsl.cli.render.layout import (
    BLANK,
    GAP,
    Cell,
    aligned,
    bar_for,
    by_words,
    clip,
    fill,
    how_many_fit,
    line_of,
    span_of,
    widths_of,
)
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.cells import values_cell
from cspdsl.cli.render.solutions.grids import grids, legend
from cspdsl.cli.render.solutions.names import Array, Names
from cspdsl.model.problem import Problem
from cspdsl.model.text import pieces
from cspdsl.model.values import Domain, Value

Assignment: TypeAlias = Mapping[str, Cell]

_FLAGS = ("true", "false", "any")
_FEW_FLAGS = 12
_FEW_VALUES = 3
_SHORT_ROW = 16
_TALLEST_GRID = 33


def _most_arrays(height: int) -> int:
    """That are drawn as such. The cells of any others go by name."""
    return max(height // 4, 3)


class Cards(Names):
    """Draws assignments to one problem's variables."""

    def __init__(self, screen: Screen, problem: Problem) -> None:
        super().__init__(screen, problem)
        self.backdrop: Assignment = {}  # values that never vary, to complete a grid with

    def cell(
        self, name: str, values: Sequence[Value], domain: Sequence[Value], room: int | None = None
    ) -> Cell:
        if room is None and len(values) <= _FEW_VALUES and name not in self.places:
            room = self.screen.columns * 3 // 2  # it can wrap
        return values_cell(self.screen, values, domain, self.order(name), room)

    def order(self, name: str) -> Domain | None:
        return self.problem.orders.get(name)

    def card(self, assignment: Assignment, height: int, whole: bool = False) -> list[Text]:
        """About `height` lines at most, which say what they leave out.

        A `whole` card has every variable that is not given elsewhere, so it can say "the others".
        """

        def cell_of(name: str) -> Cell | None:
            behind = self.backdrop.get(name)
            return assignment.get(name) or (behind and behind._replace(style="quiet"))

        room = self.screen.columns
        scalars = dict(assignment)
        drawn: list[list[Text]] = []
        arrays = self.arrays_among(assignment)
        each = max(height // max(len(arrays), 1), 4)
        for names in list(arrays.values())[: _most_arrays(height)]:
            cells = [scalars.pop(name) for name in names]
            array = self.places[names[0]].array
            if len(set(cells)) == 1 and len(cells) == len(array.cells):
                scalars[self.every_cell(array)] = cells[0]
            elif array.edges:
                from cspdsl.cli.render.solutions.lattices import lattice

                drawn.append(lattice(self, array, cell_of, max(each, 2 * _TALLEST_GRID), room))
            elif self.is_grid(names[0]):
                drawn.append(grids(self, array, cell_of, max(each, _TALLEST_GRID), room))
            elif len(names) > _SHORT_ROW and len(labels := self.joined(names, cells)) <= 8:
                scalars.update((label, cells[position]) for label, position in labels)
            elif lines := self._by_index(array, names, cells, each, room):
                drawn.append(lines)
            elif any("," in c.text for c in cells) and sum(c.width + 3 for c in cells) > room:
                drawn.append(self._listed(names, cells, each, room))
            else:
                drawn.append(self._row(array, names, cells, each, room))
        lines = self._mixed(scalars, max(height - sum(map(len, drawn)), 6), room, whole)
        for block in drawn:
            lines += [Text(), *block] if lines else block
        return lines

    def settled(self, title: str, assignment: Assignment, height: int) -> list[Text]:
        """The card of what never varies. It says what the holes in its grids are."""
        lines = self.card(assignment, height)
        holes = set()
        for names in list(self.arrays_among(assignment).values())[: _most_arrays(height)]:
            array = self.places[names[0]].array
            if self.is_grid(names[0]) and len(names) < len(array.cells):
                hole = "┄┄" if array.edges else "a gap" if array.binary else "·"
                holes.add(self.screen.glyphs(hole))
        note = [Text(f"{' or '.join(sorted(holes))} is a cell that varies", "quiet")] * bool(holes)
        return [Text(title, "title"), *lines, *legend(self.screen, lines), *note]

    def _mixed(self, scalars: Assignment, height: int, room: int, whole: bool) -> list[Text]:
        """Many Booleans go by their value, since a wall of `= false` says nothing."""
        flags = {name: cell for name, cell in scalars.items() if cell.text in _FLAGS}
        if len(flags) <= _FEW_FLAGS:
            return self._scalars(scalars, height, room)
        others = {name: cell for name, cell in scalars.items() if name not in flags}
        lines = self._scalars(others, max(height - 3, 3), room)
        return [*lines, *self._by_value(flags, max(height - len(lines), 3), room, whole)]

    def _scalars(self, scalars: Assignment, height: int, room: int) -> list[Text]:
        if not scalars or (lines := self._pairs(scalars, height, room)):
            return lines if scalars else []
        if len(set(scalars.values())) <= height:
            return list(self._by_value(scalars, height, room))
        shown = min(len(scalars), height * room // 8)
        while not lines:
            shown = max(shown * 9 // 10, height - 1)
            lines = self._pairs(dict(islice(scalars.items(), shown)), height - 1, room)
        return [*lines, self.more(len(scalars) - shown, "more variable")]

    def _pairs(self, scalars: Assignment, height: int, room: int) -> list[Text]:
        """Like ls: the fewest lines, read downwards. Nothing, if they are too many."""
        if len(scalars) > height * room // 8:
            return []
        pairs = [
            (Cell(self.label(name), "name"), Cell(f"= {cell.text}", cell.style))
            for name, cell in scalars.items()
        ]
        fewest = sum(name.width + cell.width + 1 for name, cell in pairs) // room or 1
        for tall in range(fewest if len(pairs) > 4 else len(pairs), min(height, len(pairs)) + 1):
            rows = [
                [cell for pair in pairs[row::tall] for cell in (*pair, Cell(" "))][:-1]
                for row in range(tall)
            ]
            widths = widths_of(rows)
            if how_many_fit(widths, room, 1) == len(widths):
                return aligned(rows, 1)
        return list(self._stacked(pairs, room)) if len(pairs) <= height else []

    def _stacked(self, pairs: list[tuple[Cell, Cell]], room: int) -> Iterator[Text]:
        """One pair a line, with long values wrapped."""
        indent = max(name.width for name, _ in pairs)
        for name, cell in pairs:
            for at, line in enumerate(by_words(cell.text.removeprefix("= "), room - indent - 3)):
                text = Cell(f"  {line}" if at else f"= {line}", cell.style)
                yield line_of([BLANK if at else name, text], [indent, text.width], 1)

    def _by_value(
        self, scalars: Assignment, height: int, room: int, whole: bool = False
    ) -> Iterator[Text]:
        """For many variables: each value once, before the names that have it."""
        holders: dict[Cell, list[str]] = {}
        for name, cell in scalars.items():
            holders.setdefault(cell, []).append(name)
        groups = sorted(holders.items(), key=lambda g: (g[0].text == "false", len(g[1])))
        indent = min(max(cell.width for cell, _ in groups), room // 3) + 2
        for done, (cell, names) in enumerate(groups):
            tall = max(height // (len(groups) - done), 1)
            if whole and cell.text == "false" and len(names) > _FEW_FLAGS:
                lines = [f"the other {len(names):,}"]
            else:
                lines = self.list_of(names, tall, room - indent)
            height -= len(lines)
            head = cell._replace(text=clip(self.screen, cell.text, indent - 2) + ":", right=False)
            for line in lines:
                yield line_of([head, Cell(line, "name")], [indent - 1, room - indent], 1)
                head = BLANK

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
        if len(names) <= _SHORT_ROW or len(indexes) > _FEW_VALUES or left < room // 3:
            return []
        rows: list[list[Cell]] = []
        usual = max(indexes, key=lambda cell: len(indexes[cell]))
        for cell in sorted(indexes, key=lambda cell: cell is usual):
            keys = indexes[cell]
            if any(type(key) is not int for key in keys):
                return []
            texts = (text for text, _ in pieces(keys))
            lead = [BLANK if rows else title, cell._replace(right=False), Cell("at", "quiet")]
            lines = fill(re.split(r"(?<=, )", ", ".join(texts)), left)
            if len(lines) > 1 and cell is usual and len(names) == len(array.cells):
                lines = ["the others"]
            for line in lines:
                rows.append([*lead, Cell(line, "name")])
                lead = [BLANK] * len(lead)
        row_height = 2 * math.ceil(sum(max(cell.width, 2) + GAP for cell in cells) / room)
        return aligned(rows) if len(rows) <= min(height, row_height // 2) else []

    def _row(
        self, array: Array, names: list[str], cells: list[Cell], height: int, room: int
    ) -> list[Text]:
        title = self.margin(self.label(array.name))
        if not all(cell.right for cell in cells):
            cells = [cell._replace(right=False) for cell in cells]
        keys = [(self.index(self.places[name].key), 1) for name in names[:_SHORT_ROW]]
        if len(names) > _SHORT_ROW:  # equal neighbours stand under one `21..200`
            starts = [at for _, at in self.joined(names, cells)]
            keys = [
                (self._span(names[start], names[stop - 1]), stop - start)
                for start, stop in islice(pairwise([*starts, len(names)]), height * room)
            ]
            cells = [cells[start] for start in starts]
        bar = bar_for(self.screen, cells)
        gap = GAP + len(bar)
        lines: list[Text] = []
        done = 0
        while done < len(keys) and len(lines) + 2 <= height:
            some = keys[done : done + room // 2]
            values = cells[done : done + len(some)]
            heads = [Cell(key, "name", c.right) for (key, _), c in zip(some, values, strict=True)]
            fit = how_many_fit(widths_of([heads, values]), room - cell_len(title) - gap, gap) or 1
            head = Cell(" " * cell_len(title) if done else title, "name")
            lines += aligned([[head, *heads[:fit]], [BLANK, *values[:fit]]], gap, bar)
            done += fit
        left = len(names) - sum(size for _, size in keys[:done])
        return lines + ([self.more(left, "more cell")] if left else [])

    def _span(self, first: str, last: str) -> str:
        return "..".join(self.index(self.places[n].key) for n in dict.fromkeys((first, last)))
