"""Many bundles or solutions, in the first shape that fits the screen.

The shapes, in order: a row for each; a column for each; a card for each.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby, zip_longest
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from cspdsl.cli.render.layout import (
    BLANK,
    GAP,
    Cell,
    bar_for,
    fill,
    how_many_fit,
    line_of,
    ruled,
    spaced,
    span_of,
    tiled,
    widths_of,
)
from cspdsl.cli.render.solutions.cards import Cards
from cspdsl.cli.render.solutions.grids import legend
from cspdsl.model.text.wording import brief, counted

PAGE = 500  # the most rows to measure together, so that long tables stream
_MOST_COLUMNS = 64
_MOST_LINES = 40  # of a table on its side
_FEW_ROWS = 8
FEW_VARIABLES = 28
_TALLEST_ROW = 3
_CARD_HEIGHT = 14
WHOLE_CARD = 200  # lines, where the rows were asked for by number
_AFTER_COMMA = re.compile(r"(?<=, )")
_AFTER_WORD = re.compile(r"(?<=[_ .])(?=\w)")


class Row(NamedTuple):
    cells: Sequence[Cell]
    solutions: int = 1


class Drawn(NamedTuple):
    lines: list[Text]
    rows: int  # how many of the rows are in them


def draw(cards: Cards, names: Sequence[str], rows: Sequence[Row], height: int | None) -> Drawn:
    """Every row or, given a height, those that fit in about that many lines."""
    if has_grid(cards, names) or not names:
        return _as_cards(cards, names, rows, height)
    if drawn := _as_rows(cards, names, rows, height):
        return drawn
    # The largest bundles of a wide problem differ in few variables, and fewer rows in fewer.
    some = rows[: _FEW_ROWS if height else None]
    same = alike(some)
    if len(some) > 1 and 2 * len(same) >= len(names) > FEW_VARIABLES:
        shared = cards.card(
            {names[at]: rows[0].cells[at] for at in same},
            _CARD_HEIGHT // 2 + 1 if height else WHOLE_CARD,
        )
        lines, shown = draw(cards, *without(same, names, some), height and height * 2 // 3)
        return Drawn([Text("The same in each of these:", "title"), *shared, Text(), *lines], shown)
    return _as_columns(cards, names, rows, height) or _as_cards(cards, names, rows, height)


def has_grid(cards: Cards, names: Sequence[str]) -> bool:
    """Whether the names fill enough of a grid to draw each row as one."""
    return any(
        cards.is_grid(cells[0]) and 3 * len(cells) > len(cards.places[cells[0]].array.cells)
        for cells in cards.arrays_among(names).values()
    )


def alike(rows: Sequence[Row]) -> list[int]:
    """The columns in which every row has the same cell. One that was cut short may differ."""
    return [
        at
        for at, column in enumerate(zip(*(row.cells for row in rows), strict=True))
        if len(set(column)) == 1 and not column[0].cut
    ]


def without(
    dropped: Sequence[int], names: Sequence[str], rows: Sequence[Row]
) -> tuple[list[str], list[Row]]:
    kept = sorted(set(range(len(names))).difference(dropped))
    narrower = [Row([row.cells[at] for at in kept], row.solutions) for row in rows]
    return [names[at] for at in kept], narrower


def _as_rows(
    cards: Cards, names: Sequence[str], rows: Sequence[Row], height: int | None
) -> Drawn | None:
    columns = list(zip(*(row.cells for row in rows), strict=True))
    counts = [("", "count", tuple(map(_count_cell, rows)))] if _have_counts(rows) else []
    shapes = []
    if len(names) <= _MOST_COLUMNS:
        shapes.append([("", cards.label(n), c) for n, c in zip(names, columns, strict=True)])
        shapes.append([(*_split(cards, n), c) for n, c in zip(names, columns, strict=True)])
    shapes.append([("", label, columns[at]) for label, at in cards.joined(names, columns)])
    bar = bar_for(cards.screen, (cell for column in columns for cell in set(column)))
    bar = bar or bar_for(cards.screen, (Cell(name) for name in names[:_MOST_COLUMNS]))
    ways = [(False, 3), (False, 1), (True, 3)] if bar else [(False, GAP), (True, GAP)]
    for wraps, gap in ways:
        for shape in shapes:
            if len(shape) <= _MOST_COLUMNS and (
                drawn := _table(cards, shape + counts, wraps, gap, bar, height)
            ):
                return drawn
    return None


def _split(cards: Cards, name: str) -> tuple[str, str]:
    """An array's name, to stand once above its columns, and the cell's index."""
    place = cards.places.get(name)
    if place is None:
        return "", cards.label(name)
    return cards.label(place.array.name), cards.index(place.key)


def _table(
    cards: Cards,
    shape: list[tuple[str, str, tuple[Cell, ...]]],
    wraps: bool,
    gap: int,
    bar: str,
    height: int | None,
) -> Drawn | None:
    """`shape` has an array's name, a heading and the cells for each column."""
    room = cards.screen.columns
    pieces = [
        [_AFTER_WORD.split(heading), *(_AFTER_COMMA.split(cell.text) for cell in set(cells))]
        for _, heading, cells in shape
    ]
    widths = [max(cell_len("".join(text)) for text in column) for column in pieces]
    spans = [(array, len(list(run))) for array, run in groupby(array for array, _, _ in shape)]
    least = [max(cell_len(p.rstrip()) for text in column for p in text) for column in pieces]
    start = 0
    for array, size in spans:  # an array's name needs room too
        for sizes in (widths, least):
            sizes[start] += max(0, cell_len(array) - span_of(sizes[start : start + size], gap))
        start += size
    if span_of(least if wraps else widths, gap) > room:
        return None
    while span_of(widths, gap) > room:
        widest = max(range(len(widths)), key=lambda at: widths[at] - least[at])
        widths[widest] -= 1

    rights = [all(cell.right for cell in cells) for _, _, cells in shape]
    headings = [
        [Cell(line, "name", right) for line in fill(column[0], width)]
        for column, width, right in zip(pieces, widths, rights, strict=True)
    ]
    lines = [_banner(cards, spans, widths, gap)] if any(array for array, _ in spans) else []
    stacked = zip_longest(*(reversed(heading) for heading in headings), fillvalue=BLANK)
    lines += reversed([line_of(row, widths, gap, bar) for row in stacked])
    lines.append(ruled(cards.screen, widths, gap, bar))
    wrapped = [
        {cell: _wrapped(cell._replace(right=right), w) for cell in set(cells)}
        for (_, _, cells), w, right in zip(shape, widths, rights, strict=True)
    ]
    if any(len(stack) > _TALLEST_ROW for column in wrapped for stack in column.values()):
        return None
    shown = 0
    top = len(lines) - 2  # a tall heading costs no rows
    for row in zip(*(cells for _, _, cells in shape), strict=True):
        if height is not None and len(lines) - top >= height:
            break
        stacks = (column[cell] for column, cell in zip(wrapped, row, strict=True))
        lines += (line_of(part, widths, gap, bar) for part in zip_longest(*stacks, fillvalue=BLANK))
        shown += 1
    return Drawn(lines, shown)


def _banner(cards: Cards, spans: list[tuple[str, int]], widths: list[int], gap: int) -> Text:
    cells, sizes, start = [], [], 0
    for array, size in spans:
        sizes.append(span_of(widths[start : start + size], gap))
        stroke = cards.screen.glyphs("─") * (sizes[-1] - cell_len(array) - 1)
        cells.append(Cell(f"{array} {stroke}".rstrip(), "name") if array else BLANK)
        start += size
    return line_of(cells, sizes, gap)


def _as_columns(
    cards: Cards, names: Sequence[str], rows: Sequence[Row], height: int | None
) -> Drawn | None:
    if len(names) > _MOST_LINES or len(rows) == 1:
        return None
    counts = _have_counts(rows)
    labels = [BLANK, *(Cell(cards.label(name), "name") for name in names)]
    labels += [Cell("count", "name")] * counts
    columns = []
    for number, row in enumerate(rows, 1):
        column = [Cell(f"#{number}", "quiet"), *row.cells, *[_count_cell(row)] * counts]
        right = all(cell.right for cell in row.cells)
        columns.append([cell._replace(right=right) for cell in column])
    label_width, *widths = widths_of(zip(labels, *columns, strict=True))
    bar = bar_for(cards.screen, (cell for row in rows for cell in row.cells))
    gap = GAP + len(bar)
    # Sets wrap, so that three stand side by side.
    third = (cards.screen.columns - label_width) // 3 - gap
    if max(widths) > third:
        columns = [[cell._replace(right=False) for cell in column] for column in columns]
    stacks = [[_wrapped(cell, third) for cell in column] for column in columns]
    widths = [max(cell.width for stack in column for cell in stack) for column in stacks]
    if any(len(stack) > _TALLEST_ROW for column in stacks for stack in column):
        return None
    pages: list[list[Text]] = []
    done = 0
    while done < len(rows) and (
        height is None or not pages or (len(pages) + 1) * (len(pages[0]) + 1) <= height
    ):
        fit = how_many_fit(widths[done:], cards.screen.columns - label_width - gap, gap)
        if fit < min(2, len(rows) - done):
            return None
        sizes = [label_width, *widths[done : done + fit]]
        page = [
            line_of(line, sizes, gap, bar)
            for at, label in enumerate(labels)
            for line in zip_longest(
                [label], *(column[at] for column in stacks[done : done + fit]), fillvalue=BLANK
            )
        ]
        page.insert(1, ruled(cards.screen, sizes, gap, bar))
        pages.append(page)
        done += fit
    return Drawn(list(spaced(pages)), done)


def _wrapped(cell: Cell, width: int) -> list[Cell]:
    """Broken after commas, or else between words, so that a line may still be wider."""
    pieces = [
        piece
        for item in _AFTER_COMMA.split(cell.text)
        for piece in (re.split("(?<= )", item) if cell_len(item.rstrip()) > width else (item,))
    ]
    width = max(width, *(cell_len(piece.rstrip()) for piece in pieces))
    return [cell._replace(text=line) for line in fill(pieces, width)]


def _as_cards(cards: Cards, names: Sequence[str], rows: Sequence[Row], height: int | None) -> Drawn:
    counts = _have_counts(rows)
    tall = WHOLE_CARD if height is None else _CARD_HEIGHT
    blocks: list[list[Text]] = []
    lines: list[Text] = []
    for number, row in enumerate(rows, 1):
        title = f"#{number}" + (f"  {counted(row.solutions, 'solution')}" if counts else "")
        card = cards.card(dict(zip(names, row.cells, strict=True)), tall, whole=True)
        blocks.append([Text(title, "quiet"), *card] if counts or len(rows) > 1 else card)
        if height is not None:
            longer = list(spaced(tiled(blocks, cards.screen.columns)))
            if len(longer) > max(height, len(lines)) and number > 2:
                return Drawn(lines + legend(cards.screen, lines), number - 1)
            lines = longer
    lines = list(spaced(tiled(blocks, cards.screen.columns)))
    return Drawn(lines + legend(cards.screen, lines), len(rows))


def _have_counts(rows: Sequence[Row]) -> bool:
    return any(row.solutions != 1 for row in rows)


def _count_cell(row: Row) -> Cell:
    return Cell(brief(row.solutions), "quiet", right=True)
