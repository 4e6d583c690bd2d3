"""A set too large to list: its independent groups, and what each variable can be."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, cast

from rich.cells import cell_len
from rich.text import Text

from cspdsl.api.internal.listing import folded_domains, folded_values, has_values_at_hand
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.render.layout import (
    BLANK,
    GAP,
    Cell,
    clip,
    line_of,
    prose,
    rule,
    span_of,
    told_apart,
    widths_of,
)
from cspdsl.cli.render.solutions.cards import Cards
from cspdsl.cli.render.solutions.cells import listed, value_cell
from cspdsl.cli.render.solutions.tables import FEW_VARIABLES, has_grid
from cspdsl.model.runs import length_of, merged, pairs, runs_of, values_at
from cspdsl.model.text.wording import brief, counted
from cspdsl.model.values import Domain

MOST_GROUPS = 6  # that get a table each
_MOST_BUNDLES = 1000
_MOST_WIDE_BUNDLES = 40
_LINES = 26
_MOST_LOOKED_AT = 200  # groups
_MOST_VALUES = 50_000
_FEW_ALIKE = 3  # variables with the same values, past which they share a line
_LABEL = 20  # characters for the names that share a line
_ROOM_FOR_MORE = len(", ... 1,000 more")


class _Entry(NamedTuple):
    """Some variables, and the values that they have in some solution."""

    label: str
    values: Domain
    names: Sequence[str]
    in_turn: bool = False  # the names follow, as no label covers them
    exact: bool = True  # or else the values are the domain


class _Kind(NamedTuple):
    """A group, and how many there are like it."""

    solutions: int
    entries: list[_Entry]
    times: int


def is_large(cards: Cards, whole: SolutionSet, groups: Sequence[SolutionSet]) -> bool:
    """Whether a screen of rows would tell next to nothing."""
    names = [name for group in groups for name in group.variables]
    if names and whole.bundle_count > _MOST_BUNDLES**2:  # though its choices may join them
        return True
    wide = len(names) > FEW_VARIABLES and not has_grid(cards, names)
    bundles = sum(group.bundle_count for group in groups)
    return len(groups) > MOST_GROUPS or bundles > (_MOST_WIDE_BUNDLES if wide else _MOST_BUNDLES)


def structure(
    cards: Cards,
    count: int,
    groups: list[SolutionSet],
    steady: dict[str, Cell],
    choices: Mapping[str, Domain],
) -> Iterator[list[Text]]:
    """Each choice is a group too. Variables that turn out never to vary are added to `steady`."""
    screen = cards.screen
    groups = sorted(groups, key=lambda group: -group.found)
    kinds: dict[object, _Kind] = {}
    for group in groups[:_MOST_LOOKED_AT]:
        entries = _entries(cards, group, steady)
        likeness = group.found, *(_likeness(cards, entry) for entry in entries)
        kind = kinds.get(likeness, _Kind(group.found, entries, 0))
        kinds[likeness] = kind._replace(times=kind.times + 1)
    if steady:
        yield cards.settled("In every bundle:", steady, _LINES // 4)
    for name, values in choices.items():
        kinds[name] = _Kind(len(values), [_Entry(cards.label(name), values, [name])], 1)
    counts = [*(group.found for group in groups), *map(len, choices.values())]
    if len(counts) > 1:
        text = f"{len(counts):,} independent groups, whose counts multiply"
        free = count // math.prod(counts)
        yield prose(
            screen, text + (f" with the {counted(free, 'combination')} above:" if free > 1 else ":")
        )
    yield list(_table(cards, sorted(kinds.values(), key=lambda k: -k.solutions), len(counts)))


def _likeness(cards: Cards, entry: _Entry) -> object:
    """Groups are alike only within arrays: scalars have names that are worth reading."""
    place = cards.places.get(entry.names[0])
    return place.array.name if place else entry.names[0], len(entry.names), entry.values


def _entries(cards: Cards, group: SolutionSet, steady: dict[str, Cell]) -> list[_Entry]:
    exact = has_values_at_hand(group, _MOST_VALUES)
    domains = cast("Mapping[str, Domain]", folded_domains(group))
    possible = folded_values(group) if exact else domains
    arrays: dict[str, list[str]] = {}
    alike: dict[Domain, list[str]] = {}
    for name, values in possible.items():
        if len(values) == 1:
            steady[name] = value_cell(cards.screen, values[0], domains[name])
        elif place := cards.places.get(name):
            arrays.setdefault(cards.every_cell(place.array), []).append(name)
        else:
            alike.setdefault(values, []).append(name)
    entries = []
    for every, names in arrays.items():
        entries += _array_entries(cards, every, names, possible, domains)
    shared = []
    for values, names in alike.items():
        if 1 < len(names) < _LABEL and len(label := ", ".join(map(cards.label, names))) <= _LABEL:
            entries.append(_Entry(label, values, names))
        elif len(names) > _FEW_ALIKE:
            noun = "Boolean" if _is_boolean(values) else "variable"
            shared.append(_Entry(counted(len(names), noun), values, names, True))
        else:
            entries += (_Entry(cards.label(name), values, [name]) for name in names)
    places = {name: place for place, name in enumerate(possible)}
    entries.sort(key=lambda entry: places[entry.names[0]])
    return [entry._replace(exact=exact) for entry in entries + shared]


def _array_entries(
    cards: Cards,
    every: str,
    names: list[str],
    possible: Mapping[str, Domain],
    domains: Mapping[str, Domain],
) -> list[_Entry]:
    """Each cell if they are few and differ, and otherwise all that any of them can be."""
    distinct = {possible[name] for name in names}
    if len(names) == 1 or (len(distinct) > 1 and len(names) <= 2 * _FEW_ALIKE):
        return [_Entry(cards.label(name), possible[name], [name]) for name in names]
    domain = domains[names[0]]
    if any(domains[name] is not domain for name in names):
        domain = max(distinct, key=len)
    found = [runs_of(domain, values) for values in distinct]
    if any(length_of(r) < len(v) for r, v in zip(found, distinct, strict=True)):
        return [_Entry(cards.label(name), possible[name], [name]) for name in names]
    values = values_at(domain, merged(span for runs in found for span in pairs(runs)))
    labels = cards.joined(names, [None] * len(names))
    if len(labels) == 1:
        label = labels[0][0]
    elif len(names) == len(cards.places[names[0]].array.cells):
        label = cards.label(every)
    else:
        label = cards.label(", ".join(names) if len(names) < 3 else f"{len(names):,} of {every}")
    return [_Entry(label, values, names)]


def _is_boolean(values: Domain) -> bool:
    return len(values) == 2 and all(isinstance(value, bool) for value in values)


def _table(cards: Cards, kinds: list[_Kind], groups: int) -> Iterator[Text]:
    screen = cards.screen
    rows: list[tuple[list[Cell], _Entry | None]] = []
    shown = 0
    for kind, lines in zip(kinds, _shares(kinds), strict=False):
        head = Cell(brief(kind.solutions), "count", right=True)
        entries = kind.entries if len(kind.entries) <= lines else kind.entries[: lines - 1]
        for entry in entries:
            rows.append(([head, Cell(entry.label, "name")], entry))
            head = BLANK
        if left := sum(len(entry.names) for entry in kind.entries[len(entries) :]):
            rows.append(([head, Cell(cards.more(left, "more variable").plain, "quiet")], None))
        if kind.times > 1:
            others = cards.more(kind.times - 1, "more group").plain
            rows.append(([BLANK, Cell(f"{others} like it", "quiet")], None))
        shown += kind.times
    # One long name does not take the room of every variable's values.
    labels = [row[1].text for row, entry in rows if entry]
    usual = sorted(map(cell_len, labels))[len(labels) * 3 // 4] if labels else 0
    for row, named in rows:
        if named:
            row[1] = Cell(
                told_apart(screen, row[1].text, max(usual, screen.columns // 3), labels), "name"
            )
    header = [Cell("solutions", "name", True), Cell("variable", "name")]
    skip = 0 if groups > 1 else 1
    widths = widths_of([header, *(row for row, _ in rows)])[skip:]
    room = max(screen.columns - span_of(widths) - GAP, 16)
    lists = sum(entry.in_turn for _, entry in rows if entry)
    tall = max(1, min(_LINES // 4, 1 + (_LINES - len(rows)) // max(lists, 1)))
    stacks = [_values(cards, entry, tall, room) if entry else [BLANK] for _, entry in rows]
    header.append(Cell("values", "name"))
    widths.append(max(cell.width for stack in [header[-1:], *stacks] for cell in stack))
    yield line_of(header[skip:], widths)
    yield rule(screen, span_of(widths))
    for (row, _), stack in zip(rows, stacks, strict=True):
        for place, cell in enumerate(stack):
            yield line_of([*([BLANK] * 2 if place else row)[skip:], cell], widths)
    if shown < groups:
        yield cards.more(groups - shown, "more group")


def _shares(kinds: list[_Kind]) -> list[int]:
    """The lines for each group: two for as many as possible, and the rest in turn."""
    shares: list[int] = []
    left = _LINES
    for kind in kinds:
        lines = min(len(kind.entries), 2 if shares else _LINES // 3)
        if lines + (kind.times > 1) > left:
            break
        shares.append(lines)
        left -= lines + (kind.times > 1)
    while left and (short := [at for at, n in enumerate(shares) if n < len(kinds[at].entries)]):
        for at in short[:left]:
            shares[at] += 1
            left -= 1
    return shares


def _values(cards: Cards, entry: _Entry, height: int, room: int) -> list[Cell]:
    """Up to `height` lines, of which only a list of names takes more than one."""
    screen, values, names = cards.screen, entry.values, entry.names
    if _is_boolean(values) and not entry.in_turn:
        return [Cell("true or false")]
    if _is_boolean(values):
        lead = ""
    else:
        text = "" if entry.exact else "within "
        fits = room // (1 + entry.in_turn) - len(text)
        text += listed(screen, values, fits, values, cards.order(names[0]))
        if not entry.in_turn:
            return [Cell(text)]
        lead = f"{text}: "
    left, example = room - cell_len(lead), cards.label(names[0])
    if left < cell_len(example) + _ROOM_FOR_MORE:
        return [Cell(clip(screen, f"{lead}such as {example}", room))]
    first, *more = cards.list_of(names, height, left)
    return [Cell(lead + first), *(Cell(" " * (room - left) + line) for line in more)]
