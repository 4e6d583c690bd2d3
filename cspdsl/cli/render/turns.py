"""Many turns of one loop, told by what they have in common."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import combinations
from typing import Any

from cspdsl import Rule
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.cells import word
from cspdsl.model.kinds import NUMBER_TYPES
from cspdsl.model.text import values_text

_MOST_LISTED = 8  # turns, that are clearer one by one than as a loose summary


def in_common(screen: Screen, turns: Sequence[Rule]) -> str | None:
    """Such as `for d = 6, every n in {1..8}`. None where a list says more."""
    names = list(turns[0].bindings)
    if not names or any(turn.values or list(turn.bindings) != names for turn in turns):
        return None
    taken = {name: list(dict.fromkeys(turn.bindings[name] for turn in turns)) for name in names}
    varied = [name for name in names if len(taken[name]) > 1]
    rows = {tuple(turn.bindings[name] for name in varied) for turn in turns}
    said = [f"{name} = {word(screen, taken[name][0])}" for name in names if name not in varied]
    size = f"{len(turns):,} turns"
    if len(rows) == math.prod(len(taken[name]) for name in varied):
        said += (f"every {name} in {_listed(screen, taken[name])}" for name in varied)
        return f"{size}: for {', '.join(said)}"
    if len(varied) == 2:
        members = list(dict.fromkeys([*taken[varied[0]], *taken[varied[1]]]))
        couples = set(map(frozenset, rows))
        if len(couples) == math.comb(len(members), 2) and couples.issuperset(
            map(frozenset, combinations(members, 2))
        ):
            said.append(f"every two {', '.join(varied)} of {_listed(screen, members)}")
            return f"{size}: for {', '.join(said)}"
    if len(turns) <= _MOST_LISTED:
        return None
    loose = ", ".join(f"{name} in {_listed(screen, taken[name])}" for name in varied)
    return f"{size}: for {', '.join([*said, f'some combinations of {loose}'])}"


def _listed(screen: Screen, values: Iterable[Any]) -> str:
    values = list(values)
    if NUMBER_TYPES.issuperset(map(type, values)):
        values.sort()
    return f"{{{screen.glyphs(values_text(values, word=partial(word, screen)))}}}"
