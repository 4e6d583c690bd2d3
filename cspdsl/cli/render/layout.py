"""Lining text up in columns.

rich.table would squeeze what does not fit, and takes a fifth of a millisecond a cell. Our views
measure first, and choose another shape instead.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.text import Text

from cspdsl.cli.render.screen import Screen
from cspdsl.model.text import shared_length

GAP = 2
_TILE_GAP = 4


class Cell(NamedTuple):
    """Text that is already safe to print."""

    text: str
    style: str = ""
    right: bool = False  # aligned to the right
    cut: bool = False  # some of it is left out

    @property
    def width(self) -> int:
        return cell_len(self.text)


BLANK = Cell("")


def widths_of(rows: Iterable[Sequence[Cell]]) -> list[int]:
    return [
        max(cell.width for cell in set(column)) for column in zip_longest(*rows, fillvalue=BLANK)
    ]


def span_of(widths: Sequence[int], gap: int = GAP) -> int:
    return sum(widths) + gap * (len(widths) - 1)


def how_many_fit(widths: Iterable[int], room: int, gap: int = GAP) -> int:
    fitting = 0
    for width in widths:
        room -= width + gap
        if room < -gap:
            break
        fitting += 1
    return fitting


def line_of(row: Sequence[Cell], widths: Sequence[int], gap: int = GAP, bar: str = "") -> Text:
    """A `bar` stands in the middle of each gap."""
    line = Text()
    owed = 0
    for cell, width in zip(row, widths, strict=False):
        slack = width - cell.width
        if bar and owed:
            line.append(" " * (owed - gap // 2 - 1)).append(bar, "quiet")
            owed = gap // 2
        line.append(" " * (owed + slack * cell.right))
        line.append(cell.text, cell.style or None)
        owed = gap + slack * (not cell.right)
    line.rstrip()
    return line


def aligned(rows: Sequence[Sequence[Cell]], gap: int = GAP, bar: str = "") -> list[Text]:
    widths = widths_of(rows)
    return [line_of(row, widths, gap, bar) for row in rows]


def bar_for(screen: Screen, cells: Iterable[Cell]) -> str:
    """What parts the columns if a cell has spaces of its own, as `0, 1` does. Else nothing."""
    return screen.glyphs("│") if any(" " in cell.text.strip() for cell in cells) else ""


def ruled(screen: Screen, widths: Sequence[int], gap: int, bar: str) -> Text:
    """The line under a table's headings."""
    joint = screen.glyphs(("┼" if bar else "").center(gap, "─"))
    return Text(joint.join(screen.glyphs("─") * width for width in widths), "quiet")


def rule(screen: Screen, width: int) -> Text:
    return Text(screen.glyphs("─") * width, "quiet")


def clip(screen: Screen, text: str, width: int) -> str:
    if cell_len(text) <= width:
        return text
    return set_cell_size(text, width - 3).rstrip() + screen.ellipsis


def told_apart(screen: Screen, text: str, width: int, rivals: Iterable[str]) -> str:
    """Text cut to a width. It keeps its ends, and each place where it parts from a rival."""
    if cell_len(text) <= width:
        return text
    forks = {shared_length(text, rival) for rival in rivals if rival != text}
    near = {0: 0.0, len(text) - 1: 1.0} | {min(fork, len(text) - 1): -1.0 for fork in forks}
    ranks: dict[int, float] = {}
    for place, handicap in near.items():
        for at in range(max(place - width, 0), min(place + width, len(text))):
            rank = handicap + (at - place if at >= place else 1.5 * (place - at))
            ranks[at] = min(rank, ranks.get(at, rank))
    kept = sorted(ranks, key=ranks.__getitem__)[:width]
    while True:
        short, after = "", 0
        for at in [*sorted(kept), len(text)]:
            gone = text[after:at]
            short += screen.ellipsis if len(gone) > len(screen.ellipsis) else gone
            short, after = short + text[at : at + 1], at + 1
        if cell_len(short) <= width or not kept:
            return short
        kept.pop()


def fill(pieces: Iterable[str], width: int) -> list[str]:
    """Pieces packed into lines. Each brings its own separator, and is broken only if too long."""
    lines = [""]
    for whole in pieces:
        for piece in chop_cells(whole, width) if cell_len(whole.rstrip()) > width else (whole,):
            if lines[-1] and cell_len(lines[-1] + piece.rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]


def by_words(text: str, width: int) -> list[str]:
    return fill((f"{word} " for word in text.split(" ")), width)


def prose(screen: Screen, text: str, style: str = "") -> list[Text]:
    """Sentences, wrapped to the screen."""
    text = screen.safe(screen.glyphs(text))
    pieces = re.split(r"(?<=\w\. )", text)  # by the sentence, if each fits
    if any(cell_len(piece) > screen.columns for piece in pieces):
        pieces = re.split(r"(?<= )", text)
    return [Text(line, style) for line in fill(pieces, screen.columns)]


def tiled(blocks: Sequence[Sequence[Text]], room: int) -> Iterator[list[Text]]:
    """Bands of blocks, side by side where there is room."""
    widths = [max((line.cell_len for line in block), default=0) for block in blocks]
    done = 0
    while done < len(blocks):
        stop = done + max(1, how_many_fit(islice(widths, done, None), room, _TILE_GAP))
        band = []
        for pieces in zip_longest(*blocks[done:stop], fillvalue=Text()):
            line = Text()
            for piece, width in zip(pieces, widths[done:stop], strict=True):
                line.append(piece).append(" " * (width - piece.cell_len + _TILE_GAP))
            line.rstrip()
            band.append(line)
        yield band
        done = stop


def spaced(blocks: Iterable[Iterable[Text]]) -> Iterator[Text]:
    """The blocks that have lines, with an empty line between them."""
    started = False
    for block in blocks:
        for position, line in enumerate(block):
            if started and not position:
                yield Text()
            started = True
            yield line
