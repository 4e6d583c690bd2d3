"""A solution set on one screen: what never varies, then a table for each independent group."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from rich.text import Text

from cspdsl.api.listing import bundle_cells, possible_values, row_cells
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import stopped_by
from cspdsl.cli.output import first, pages
from cspdsl.cli.render.cards import Cards
from cspdsl.cli.render.cells import value_cell, values_cell
from cspdsl.cli.render.layout import Cell, fill, prose, spaced, tiled
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.tables import PAGE, WHOLE_CARD, Row, alike, draw, without
from cspdsl.model.text import value_text
from cspdsl.model.wording import brief, counted, exact

_HEIGHT = 28  # lines that the tables share, unless --limit says how many rows
_SCREEN = 40  # lines, past which no further group is drawn
_ROWS = 20
_MOST_GROUPS = 6
_LONGEST_COUNT = 540  # characters; more would push the solutions off the screen
_ENDS = 23


class _Listing(NamedTuple):
    """The rows of one group, less the columns that never vary."""

    group: SolutionSet
    names: Sequence[str]
    pages: Iterator[list[Row]]
    solutions: int  # in all the rows together


def heading(screen: Screen, solutions: SolutionSet) -> Iterator[Text]:
    yield from prose(screen, solutions.problem.title, "title")
    count, whole = solutions.count, solutions.status == "complete"
    digits = exact(count)
    size = len(digits) - digits.count(",")
    shortened = len(digits) > _LONGEST_COUNT
    if shortened:
        digits = f"{digits[:_ENDS].rpartition(',')[0]},{screen.ellipsis},{digits[-_ENDS:]}"
    found = f"{digits} solution{'' if count == 1 else 's'}"
    found += "" if whole else " so far"
    rest = f" in {counted(solutions.bundle_count, 'bundle')}" if count else ""
    if solutions.variables:
        rest += f", out of {counted(solutions.space, 'combination')}"
    style = "warning" if not whole else "count" if count else "error"
    if len(found + rest) <= screen.columns:
        yield Text.assemble((found, style), rest)
    else:
        groups = re.split(r"(?<=[, ])", found)
        yield from (Text(line, style) for line in fill(groups, screen.columns))
        yield from prose(screen, rest.lstrip(", "))
    if shortened:
        hint = f"That is {brief(count)}. `cspdsl count` prints all {size:,} digits."
        yield from prose(screen, hint, "quiet")
    optimum, objective = solutions.optimum, solutions.problem.objective
    if optimum is not None and optimum.value is not None and objective is not None:
        best = "maximum" if objective.maximize else "minimum"
        claim = f"The {best} is" if optimum.proven else f"Not proven to be the {best}:"
        yield from prose(screen, f"{claim} {value_text(optimum.value)}.")
    if not whole:
        why = f"Partial result: {stopped_by(solutions.status)}. There may be more solutions."
        yield from prose(screen, why, "warning")


def overview(screen: Screen, solutions: SolutionSet, limit: int | None) -> Iterator[Text]:
    return spaced(_bundle_blocks(screen, solutions, limit))


def expanded(screen: Screen, solutions: SolutionSet, limit: int | None) -> Iterator[Text]:
    """One row a solution."""
    cells = row_cells(solutions, lambda _, value: value_cell(screen, value))
    rows = pages(map(Row, first(cells, _ROWS if limit is None else limit)), PAGE)
    listing = _Listing(solutions, solutions.variables, rows, solutions.count)
    cards = Cards(screen, solutions.problem)
    body = _tables(cards, listing, _HEIGHT if limit is None else None, expand=True)
    return spaced([heading(screen, solutions), body if solutions and limit != 0 else ()])


def _bundle_blocks(
    screen: Screen, solutions: SolutionSet, limit: int | None
) -> Iterator[Iterable[Text]]:
    yield heading(screen, solutions)
    if not solutions or limit == 0:
        return
    cards = Cards(screen, solutions.problem)
    # A stopped search has only a moment left, and its groups would be an accident.
    groups = solutions.groups() if solutions.status == "complete" else [solutions]
    varied = [group for group in groups if group.bundle_count > 1]
    shown = varied[: max(_MOST_GROUPS, limit or 0)]
    each = max(_ROWS // max(len(shown), 1), 5)

    steady: dict[str, Cell] = {}
    for group in groups:
        if group.bundle_count == 1:
            steady.update(zip(group.variables, next(_rows(screen, group)).cells, strict=True))
    # With one table, its counts include the free choices, and so add up to the heading's.
    scale = solutions.count // varied[0].count if len(varied) == 1 else 1
    listings = [_listing(cards, group, scale, limit, each, steady) for group in shown]
    steady = {name: steady[name] for name in solutions.variables if name in steady}
    cards.backdrop = steady
    if not varied:
        yield cards.card(steady, _SCREEN if limit is None else WHOLE_CARD)
        return
    if steady:
        title = "In every bundle:" if solutions.status == "complete" else "In every bundle so far:"
        yield [
            Text(title, "title"),
            *cards.card(steady, _HEIGHT // 3 if limit is None else WHOLE_CARD),
        ]

    height = None if limit is not None else max(_HEIGHT // len(shown), 9)
    if len(varied) == 1:
        yield _tables(cards, listings[0], height)
        return
    yield _factors(screen, groups)
    blocks: list[list[Text]] = []
    for number, listing in enumerate(listings, 1):
        title = f"Group {number}: {counted(listing.group.count, 'solution')}"
        blocks.append([Text(title, "title"), *_tables(cards, listing, height, terse=True)])
        if height and number > 2 and sum(map(len, tiled(blocks, screen.columns))) > _SCREEN:
            blocks.pop()
            break
    yield from tiled(blocks, screen.columns)
    left = len(varied) - len(blocks)
    if left or any(block[-1].plain.startswith(screen.ellipsis) for block in blocks):
        more = f"… {counted(left, 'more group')}. " if left else ""
        yield prose(screen, f"{more}Use --limit N to see more, or --format csv for all.", "quiet")


def _factors(screen: Screen, groups: list[SolutionSet]) -> list[Text]:
    """How the groups' counts make the whole count."""
    free = math.prod(group.count for group in groups if group.bundle_count == 1)
    counts = [group.count for group in groups if group.bundle_count > 1]
    factors = [brief(count) for count in counts[:_MOST_GROUPS]]
    factors += ["…"] * (len(counts) > _MOST_GROUPS) + [f"{brief(free)} (above)"] * (free > 1)
    product = " × ".join(factors)
    return prose(screen, f"{len(counts):,} independent groups, whose counts multiply: {product}")


def _rows(screen: Screen, group: SolutionSet, scale: int = 1) -> Iterator[Row]:
    domains = list(group.domains.values())
    ranked = group.status == "complete" and group.bundle_count not in (1, group.count)
    for row in bundle_cells(
        group, lambda at, values: (values_cell(screen, values, domains[at]), len(values)), ranked
    ):
        yield Row([cell for cell, _ in row], math.prod(size for _, size in row) * scale)


def _listing(
    cards: Cards,
    group: SolutionSet,
    scale: int,
    limit: int | None,
    usual: int,
    steady: dict[str, Cell],
) -> _Listing:
    """Start on a group's rows, and move the columns that never vary into `steady`."""
    if limit is None:  # leaving out a row or two would save nothing
        limit = usual if group.bundle_count > usual * 5 // 4 else group.bundle_count
    paged = pages(first(_rows(cards.screen, group, scale), limit), PAGE)
    page = next(paged)
    names = group.variables
    same = alike(page)
    if same and len(page) < group.bundle_count:
        possible = possible_values(group)
        same = [at for at in same if len(possible[names[at]]) == 1]
    for at in same:
        steady[names[at]] = page[0].cells[at]
    narrower = (without(same, names, rows)[1] for rows in chain([page], paged))
    return _Listing(group, without(same, names, [])[0], narrower, group.count * scale)


def _tables(
    cards: Cards, listing: _Listing, height: int | None, expand: bool = False, terse: bool = False
) -> Iterator[Text]:
    rows = solutions = 0
    for page in listing.pages:
        lines, shown = draw(cards, listing.names, page, height)
        yield from [Text()] * bool(rows) + lines
        rows += shown
        solutions += sum(row.solutions for row in page[:shown])
    group = listing.group
    left = (group.count if expand else group.bundle_count) - rows
    if left and terse:
        yield cards.more(left, "more bundle")
    elif left:
        what = counted(left, "more solution" if expand else "more bundle")
        if not expand and listing.solutions - solutions != left:
            what += f" with {counted(listing.solutions - solutions, 'solution')}"
        yield from prose(cards.screen, f"… {what}. Use --limit N, or --format csv.", "quiet")
