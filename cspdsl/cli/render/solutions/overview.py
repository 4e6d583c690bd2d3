"""A solution set on one screen: what never varies, then a table for each independent group."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from random import Random
from typing import NamedTuple

from rich.text import Text

from cspdsl.api.internal.listing import (
    bundle_cells,
    folded,
    folded_domains,
    is_explicit,
    possible_values,
    row_cells,
    still_to_fold,
)
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import stopped_by
from cspdsl.cli.output import first, pages
from cspdsl.cli.render.layout import Cell, fill, prose, spaced, tiled
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.cards import Cards
from cspdsl.cli.render.solutions.cells import value_cell
from cspdsl.cli.render.solutions.grids import legend
from cspdsl.cli.render.solutions.structure import MOST_GROUPS, is_large, structure
from cspdsl.cli.render.solutions.tables import (
    FEW_VARIABLES,
    PAGE,
    WHOLE_CARD,
    Row,
    alike,
    draw,
    has_grid,
    without,
)
from cspdsl.model.expressions import Node, Op, Variable, call, scope
from cspdsl.model.text import value_text
from cspdsl.model.text.wording import brief, counted, exact
from cspdsl.model.values import Domain, Value

_HEIGHT = 28  # lines that the tables share, unless --limit says how many rows
_SCREEN = 40  # lines, past which no further group is drawn
_ROWS = 20
_EXAMPLES = 8
_WIDEST_EXAMPLE = 5000  # variables
_UNHURRIED = ("complete", "first")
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
    count, whole = solutions.found, solutions.status == "complete"
    digits = exact(count)
    size = len(digits) - digits.count(",")
    shortened = len(digits) > _LONGEST_COUNT
    if shortened:
        digits = f"{digits[:_ENDS].rpartition(',')[0]},{screen.ellipsis},{digits[-_ENDS:]}"
    found = f"{digits} solution{'' if count == 1 else 's'}"
    found += "" if whole else " so far"
    rest = f" in {counted(solutions.bundle_count, 'bundle')}" if count else ""
    if solutions.variables:
        rest += f", out of {counted(_space(solutions), 'combination')}"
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
        stop = stopped_by(solutions.status, solutions.bundle_count)
        why = f"Partial result: {stop}. There may be more solutions."
        yield from prose(screen, why, "warning")


def _space(solutions: SolutionSet) -> int:
    """A shown expression adds no combinations to those of the variables that it is made of."""
    shown = {n: expr for n, expr in solutions.problem.shown or () if n in solutions.domains}
    derived = {name: expr for name, expr in shown.items() if isinstance(expr, Node)}
    if not derived:
        return solutions.space
    own = math.prod(len(solutions.domains[name]) for name in derived)
    direct = {expr for expr in shown.values() if isinstance(expr, Variable)}
    behind = set(scope(call(Op.TUPLE, *derived.values()))) - direct
    sizes = [math.prod(len(variable.domain) for variable in some) for some in (direct, behind)]
    return sizes[0] * min(own, sizes[1])


def overview(screen: Screen, solutions: SolutionSet, limit: int | None) -> Iterator[Text]:
    return spaced(_bundle_blocks(screen, solutions, limit))


def expanded(screen: Screen, solutions: SolutionSet, limit: int | None) -> Iterator[Text]:
    """One row a solution."""
    whole = folded(solutions) if solutions.status in _UNHURRIED else solutions
    named = folded_domains(whole)
    domains = list(named.values())
    cells: Iterator[Sequence[Cell]]
    if columns := still_to_fold(whole):
        cells = ([*map(value_cell, repeat(screen), columns.solution(r), domains)] for r in whole)
    else:
        cells = row_cells(whole, lambda at, value: value_cell(screen, value, domains[at]))
    rows = pages(map(Row, first(cells, _ROWS if limit is None else limit)), PAGE)
    listing = _Listing(whole, list(named), rows, whole.found)
    cards = Cards(screen, solutions.problem)
    body = _tables(cards, listing, _HEIGHT if limit is None else None, "solution")
    return spaced([heading(screen, solutions), body if solutions and limit != 0 else ()])


def _groups(solutions: SolutionSet) -> list[SolutionSet]:
    # A stopped search has only a moment left, and its groups would be an accident.
    if solutions.status != "complete":
        return [folded(solutions) if solutions.status in _UNHURRIED else solutions]
    if is_explicit(solutions):
        return folded(solutions).groups()
    return [part for group in solutions.groups() for part in folded(group).groups()]


def _bundle_blocks(
    screen: Screen, solutions: SolutionSet, limit: int | None
) -> Iterator[Iterable[Text]]:
    yield heading(screen, solutions)
    if not solutions or limit == 0:
        return
    cards = Cards(screen, solutions.problem)
    groups = _groups(solutions)
    varied = [group for group in groups if group.bundle_count > 1]
    large = limit is None and solutions.status == "complete" and is_large(cards, solutions, varied)
    steady, choices = _unbound(cards, solutions, groups, large)
    if large:
        yield from _large_blocks(cards, solutions, varied, steady, choices)
        return

    shown = varied[: max(MOST_GROUPS, limit or 0)]
    each = max(_ROWS // max(len(shown), 1), 5)
    # With one table, its counts include the free choices, and so add up to the heading's.
    scale = solutions.found // varied[0].found if len(varied) == 1 else 1
    listings = [_listing(cards, group, scale, limit, each, steady) for group in shown]
    places = {name: place for place, name in enumerate(solutions.variables)}
    steady = dict(sorted(steady.items(), key=lambda item: places.get(item[0], -1)))
    joined = math.prod(group.bundle_count for group in varied) != solutions.bundle_count
    noun = "row" if joined else "bundle"
    cards.backdrop = steady
    if not varied:
        is_plan = solutions.status != "complete" and has_grid(cards, list(steady))
        tall = _SCREEN if limit is None and not is_plan else WHOLE_CARD
        lines = cards.card(steady, tall, whole=limit is None)
        yield lines + legend(screen, lines)
        return
    if steady:
        title = f"In every {noun}{'' if solutions.status == 'complete' else ' so far'}:"
        yield cards.settled(title, steady, _HEIGHT // 3 if limit is None else WHOLE_CARD)

    height = None if limit is not None else max(_HEIGHT // len(shown), 9)
    if len(varied) == 1:
        yield _tables(cards, listings[0], height, noun)
    else:
        yield from _several(cards, groups, listings, height, noun)
    if joined:
        note = "Booleans of which at most one holds share a column, so a row may join bundles."
        yield prose(screen, note, "quiet")


def _unbound(
    cards: Cards, solutions: SolutionSet, groups: list[SolutionSet], large: bool
) -> tuple[dict[str, Cell], dict[str, Domain]]:
    """The variables that depend on no other. Of a large set, the open choices come apart."""
    alone = [group for group in groups if group.bundle_count == 1]
    few = sum(len(group.variables) for group in alone) <= _EXAMPLES
    derived = {name for name, expr in solutions.problem.shown or () if isinstance(expr, Node)}
    cells, choices = {}, {}
    for group in alone:
        bundle = next(bundle_cells(group, lambda _, values: values))
        for name, values in zip(group.variables, bundle, strict=True):
            domain, before = group.domains[name], solutions.domains.get(name)
            # The problem has no such variable to look up, so `any` would not say what it can be.
            if len(values) > 1 and (not before or type(before[0]) is not type(domain[0])):
                domain = ()
                if large:
                    choices[name] = values
                    continue
            elif name in derived and not isinstance(values[0], bool):
                domain = ()
            room = 3 * cards.screen.columns if few and name not in cards.places else None
            cells[name] = cards.cell(name, values, domain, room)
    return cells, choices


def _large_blocks(
    cards: Cards,
    solutions: SolutionSet,
    varied: list[SolutionSet],
    steady: dict[str, Cell],
    choices: dict[str, Domain],
) -> Iterator[Iterable[Text]]:
    """The structure, and then what room is left for: the largest bundles, or a few solutions."""
    screen = cards.screen
    lines = list(spaced(structure(cards, solutions.found, varied, steady, choices)))
    yield lines
    cards.backdrop = steady
    group, room = varied[0], min(_HEIGHT - len(lines), _EXAMPLES + 2)
    narrow = len(group.variables) <= 2 * _EXAMPLES or has_grid(cards, group.variables)
    bundled = len(varied) == 1 and narrow and is_explicit(group)
    if room > 4 and bundled and 2 * group.bundle_count < group.found:
        scale = solutions.found // group.found
        rows = list(first(_rows(cards, group, scale), _EXAMPLES))
        yield [Text("The largest bundles:", "title"), *draw(cards, group.variables, rows, room)[0]]
    elif room > 4 and len(solutions.variables) <= _WIDEST_EXAMPLE:
        yield _examples(cards, varied, room)
    hint = "Narrow with --where, list with --limit N, or see shares with `cspdsl values`."
    yield prose(screen, hint, "quiet")


def _examples(cards: Cards, groups: list[SolutionSet], height: int) -> list[Text]:
    """The first solutions are all alike, so these are drawn at random, the same on every run."""
    domains = {name: own for group in groups for name, own in folded_domains(group).items()}
    names = [name for name in domains if name not in cards.backdrop or name in cards.places]
    foldings = list(map(still_to_fold, groups))
    random = Random(0)
    rows = []
    for _ in range(_EXAMPLES if len(names) <= FEW_VARIABLES or has_grid(cards, names) else 1):
        values: list[Value] = []
        for group, columns in zip(groups, foldings, strict=True):
            row = group[random.randrange(group.found)]
            values += columns.solution(row) if columns else row.values()
        named = dict(zip(domains, values, strict=True))
        rows.append(Row([cards.cell(name, (named[name],), domains[name]) for name in names]))
    lines, shown = draw(cards, names, rows, height)
    if len(lines) > _HEIGHT * 3 // 4:
        lines, shown = draw(cards, names, rows[:1], height)
    title = "A few solutions, at random:" if shown > 1 else "One solution, at random:"
    return [Text(title, "title"), *lines]


def _several(
    cards: Cards, groups: list[SolutionSet], listings: list[_Listing], height: int | None, noun: str
) -> Iterator[Iterable[Text]]:
    screen = cards.screen
    yield _factors(screen, groups)
    blocks: list[list[Text]] = []
    for number, listing in enumerate(listings, 1):
        title = f"Group {number}: {counted(listing.group.found, 'solution')}"
        blocks.append([Text(title, "title"), *_tables(cards, listing, height, noun, terse=True)])
        if height and number > 2 and sum(map(len, tiled(blocks, screen.columns))) > _SCREEN:
            blocks.pop()
            break
    yield from tiled(blocks, screen.columns)
    left = sum(group.bundle_count > 1 for group in groups) - len(blocks)
    if left or any(block[-1].plain.startswith(screen.ellipsis) for block in blocks):
        more = f"… {counted(left, 'more group')}. " if left else ""
        yield prose(screen, f"{more}Use --limit N to see more, or --format csv for all.", "quiet")


def _factors(screen: Screen, groups: list[SolutionSet]) -> list[Text]:
    """How the groups' counts make the whole count."""
    free = math.prod(group.found for group in groups if group.bundle_count == 1)
    counts = [group.found for group in groups if group.bundle_count > 1]
    factors = [brief(count) for count in counts[:MOST_GROUPS]]
    factors += ["…"] * (len(counts) > MOST_GROUPS) + [f"{brief(free)} (above)"] * (free > 1)
    product = " × ".join(factors)
    return prose(screen, f"{len(counts):,} independent groups, whose counts multiply: {product}")


def _rows(cards: Cards, group: SolutionSet, scale: int = 1) -> Iterator[Row]:
    named = folded_domains(group)
    names, domains = list(named), list(named.values())
    ranked = group.status == "complete" and group.bundle_count not in (1, group.found)

    def cell(at: int, values: Sequence[Value]) -> tuple[Cell, int]:
        return cards.cell(names[at], values, domains[at]), len(values)

    rows: Iterator[Sequence[tuple[Cell, int]]]
    if columns := still_to_fold(group):
        bundles = map(columns.bundle, group.bundles(largest_first=ranked))
        rows = ([cell(*column) for column in enumerate(bundle)] for bundle in bundles)
    else:
        rows = bundle_cells(group, cell, ranked)
    for row in rows:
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
    paged = pages(first(_rows(cards, group, scale), limit), PAGE)
    page = next(paged)
    domains = folded_domains(group)
    names = list(domains)
    same = alike(page)
    if same and len(page) < group.bundle_count:
        possible = possible_values(group) if is_explicit(group) else domains
        same = [at for at in same if len(possible[names[at]]) == 1]
    for at in same:
        steady[names[at]] = page[0].cells[at]
    narrower = (without(same, names, rows)[1] for rows in chain([page], paged))
    return _Listing(group, without(same, names, [])[0], narrower, group.found * scale)


def _tables(
    cards: Cards, listing: _Listing, height: int | None, noun: str, terse: bool = False
) -> Iterator[Text]:
    rows = solutions = 0
    for page in listing.pages:
        lines, shown = draw(cards, listing.names, page, height)
        yield from [Text()] * bool(rows) + lines
        rows += shown
        solutions += sum(row.solutions for row in page[:shown])
    group, expand = listing.group, noun == "solution"
    left = (group.found if expand else group.bundle_count) - rows
    if left and terse:
        yield cards.more(left, f"more {noun}")
    elif left:
        what = counted(left, f"more {noun}")
        if not expand and listing.solutions - solutions != left:
            what += f" with {counted(listing.solutions - solutions, 'solution')}"
        yield from prose(cards.screen, f"… {what}. Use --limit N, or --format csv.", "quiet")
