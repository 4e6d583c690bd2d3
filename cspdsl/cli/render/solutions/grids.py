"""An array of two or more dimensions as a grid, and one of Booleans as a picture."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count

from rich.text import Text

from cspdsl.cli.render.layout import BLANK, Cell, bar_for, how_many_fit, line_of, widths_of
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.names import Array, Key, Names
from cspdsl.model.values import Value

_DOTS = {"true": "██", "1": "██", "false": "· ", "0": "· ", "any": "░░"}


def grids(
    names: Names, array: Array, cell_of: Callable[[str], Cell | None], height: int, room: int
) -> list[Text]:
    """One grid for the last two indexes, at each value of any earlier ones."""
    elsewhere = BLANK if array.binary else Cell(names.screen.glyphs("·"), "quiet", right=True)
    layers: dict[Key, dict[Key, Cell]] = {}
    for key, name in array.cells.items():
        layers.setdefault(key[:-2], {})[key[-2:]] = cell_of(name) or elsewhere
    lines: list[Text] = []
    starts: list[int] = []  # of the blocks
    left = len(array.cells)
    for lead, cells in layers.items():
        if len(lines) + 3 > height:
            break
        title = names.label(array.name) + (f"[{names.index(lead)}]" if lead else "")
        downs, acrosses = (_axis(key[axis] for key in cells) for axis in (0, 1))
        downs = downs[: height - len(lines) - 1]
        heads = [Cell(names.margin(title), "name")]
        heads += (Cell(names.margin(names.index((d,))), "name", type(d) is int) for d in downs)
        box = _box_size(cells, downs, acrosses)
        pictured = array.binary and all(type(across) is int for across in acrosses)
        while acrosses and len(lines) + len(heads) <= height:  # a wide grid goes on below
            starts.append(len(lines))
            rows = [[cells.get((down, a), BLANK) for a in acrosses[:room]] for down in downs]
            if pictured:
                grid, fit = _picture(names, heads, acrosses, rows, room)
            else:
                if array.binary:
                    rows = [[_dot(names.screen, cell, 2) for cell in row] for row in rows]
                grid, fit = _grid(names, heads, acrosses, rows, room, box)
            lines += grid
            left -= sum((down, across) in cells for down in downs for across in acrosses[:fit])
            acrosses, box = acrosses[fit:], 0
    for start in reversed(starts[1:]):
        lines.insert(start, Text())
    return lines + ([names.more(left, "more cell")] if left else [])


def _axis(keys: Iterable[Value]) -> list[Value]:
    """In the order of the declaration, unless that is one that ragged rows have jumbled."""
    axis = list(dict.fromkeys(keys))
    numbers = sorted(key for key in axis if type(key) is int)
    return [*numbers] if len(numbers) == len(axis) and axis != numbers[::-1] else axis


def legend(screen: Screen, lines: Sequence[Text]) -> list[Text]:
    """A line on the marks of a picture, where it has more than on and off."""
    marks = {
        line.plain[s.start : s.start + 1] for line in lines for s in line.spans if s.style == "open"
    }
    dashed = marks & set(screen.glyphs("┄┆"))
    notes = ["██ on   · off   ░░ either"] * bool(marks - dashed) + ["── on   ┄┄ either"] * bool(
        dashed
    )
    return [Text(screen.glyphs(note), "quiet") for note in notes]


def _dot(screen: Screen, cell: Cell, width: int) -> Cell:
    text = screen.glyphs(_DOTS.get(cell.text, cell.text).ljust(width)[:width])
    return Cell(text, "open" if cell.text == "any" else "quiet" if cell.text == "0" else cell.style)


def _picture(
    names: Names, heads: list[Cell], acrosses: list[Value], rows: list[list[Cell]], room: int
) -> tuple[list[Text], int]:
    """Two characters a cell make it square. With room for one only, it is narrow."""
    indent = max(head.width for head in heads) + 2
    width = 2 if indent + 2 * len(acrosses) <= room else 1
    fit = max((room - indent) // width, 1)
    labels = [names.index((across,)) for across in acrosses[:fit]]
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    step = next(step for step in steps if step * width > max(map(len, labels[:-1] or labels)))
    ruler = ""
    for place, label in enumerate(labels):
        start = place * width
        free = not ruler or len(ruler) < start
        if (
            (int(label) % step == 0 or (not place and step > 2))
            and free
            and indent + start + len(label) <= room
        ):
            ruler = ruler.ljust(start) + label
    body = [[Cell(ruler, "name")], *([_dot(names.screen, c, width) for c in r[:fit]] for r in rows)]
    return [
        line_of([head._replace(text=f"{head.text}  "), *row], [indent, *(c.width for c in row)], 0)
        for head, row in zip(heads, body, strict=True)
    ], fit


def _grid(
    names: Names,
    heads: list[Cell],
    acrosses: list[Value],
    body: list[list[Cell]],
    room: int,
    box: int,
) -> tuple[list[Text], int]:
    """The lines, and how many columns they hold."""
    right = all(cell.right for row in body for cell in row if cell != BLANK) or bool(box)
    bar = bar_for(names.screen, (cell for row in body for cell in row if "," in cell.text))
    body = [[Cell(names.index((across,)), "name") for across in acrosses[:room]], *body]
    rows = [
        [head, *(cell._replace(right=right) for cell in row)]
        for head, row in zip(heads, body, strict=True)
    ]
    widths = widths_of(rows)
    if max(widths[1:]) <= 3:
        widths[1:] = [max(widths[1:])] * (len(widths) - 1)
    gap = 3 if bar else 1 if max(widths[1:]) <= 2 else 2
    if gap == 1:
        widths[0] += 1
        rows = [[row[0]._replace(text=f"{row[0].text} "), *row[1:]] for row in rows]
    fit = max(how_many_fit(widths, room - 2 * box, gap), 2)
    if box and not bar and fit == len(widths):
        return _boxed(names.screen, rows, widths, gap, box), fit - 1
    return [line_of(row[:fit], widths, gap, bar) for row in rows], fit - 1


def _boxed(
    screen: Screen, rows: list[list[Cell]], widths: list[int], gap: int, box: int
) -> list[Text]:
    bar, dash, cross = map(screen.glyphs, "│─┼")
    for edge in range(len(widths) - box, 1, -box):
        widths.insert(edge, 1)
        for number, row in enumerate(rows):
            row.insert(edge, Cell(bar, "quiet") if number else BLANK)
    lines = [line_of(row, widths, gap) for row in rows]
    strokes = (cross if c.text == bar else dash * w for c, w in zip(rows[1], widths, strict=True))
    next(strokes)
    across = Text(" " * (widths[0] + gap) + (dash * gap).join(strokes), "quiet")
    for edge in range(len(lines) - box, 1, -box):
        lines.insert(edge, across)
    return lines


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
