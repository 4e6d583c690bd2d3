"""Conditions on the edges of a grid, drawn as lines between its nodes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from rich.text import Text

from cspdsl.cli.render.layout import Cell
from cspdsl.cli.render.solutions.names import Array, Names

# By the lines that meet there: left counts 1, right 2, up 4 and down 8.
_NODES: Final = "·╴╶─╵┘└┴╷┐┌┬│┤├┼"
_EITHER: Final = "┄┆"
_ON: Final = ("true", "1")


def lattice(
    names: Names, array: Array, cell_of: Callable[[str], Cell | None], height: int, room: int
) -> list[Text]:
    """An edge that may be on or off, or that another table gives, is dashed."""
    assert array.edges
    glyphs = names.screen.glyphs
    cells = {edge: cell_of(name) for edge, name in array.edges.items()}
    nodes = {node for edge in cells for node in edge}
    rows, columns = (range(min(axis), max(axis) + 1) for axis in zip(*nodes, strict=True))
    title = names.margin(names.label(array.name))
    indent = max(Text(title).cell_len, *(len(str(r)) for r in (rows[0], rows[-1]))) + 2
    step = next((n for n in (4, 3) if indent + n * len(columns) <= room), 2)
    rows, columns = rows[: height // 2], columns[: (room - indent) // step]

    def stroke(r: int, c: int, down: bool) -> tuple[str, str]:
        edge = (r, c), (r + down, c + (not down))
        cell = cells.get(edge)
        if cell and cell.text in _ON:
            return "─│"[down], cell.style
        if edge in cells and (cell is None or cell.text == "any"):
            return _EITHER[down], "open" if cell else "quiet"
        return " ", ""

    def node(r: int, c: int) -> tuple[str, str]:
        around = (r, c - 1, False), (r, c, False), (r - 1, c, True), (r, c, True)
        meeting = sum(1 << side for side, edge in enumerate(around) if stroke(*edge)[0] in "─│")
        return _NODES[meeting] if (r, c) in nodes else " ", "" if meeting else "quiet"

    every = 1 if max(len(str(c)) for c in (columns[0], columns[-1])) < step else 5
    ruler = ""
    for place, c in enumerate(columns):
        if c % every == 0 and len(ruler) <= place * step:
            ruler = f"{ruler.ljust(place * step)}{c} "
    head = Text(title, "name")
    head.pad_right(indent - head.cell_len)
    lines = [head.append(ruler[: room - indent].rstrip())]
    for r in rows:
        across, below = Text.assemble((f"{r}  ".rjust(indent), "name")), Text(" " * indent)
        for c in columns:
            (mark, style), (bar, bar_style) = node(r, c), stroke(r, c, True)
            across.append(glyphs(mark).replace("`", "+"), style)
            below.append(glyphs(bar), bar_style)
            if c != columns[-1]:
                mark, style = stroke(r, c, False)
                across.append(glyphs(mark) * (step - 1), style)
                below.append(" " * (step - 1))
        lines += (across, below)
    left = sum(r not in rows or c not in columns for _, (r, c) in cells)
    return lines[:-1] + ([names.more(left, "more edge")] if left else [])
