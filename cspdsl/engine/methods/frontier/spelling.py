"""A sweep without swaps as an explicit diagram."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Final

from cspdsl.diagram.part import TooLargeError
from cspdsl.diagram.recording import AND, EMPTY, LEAF, OR, UNIT, Recording, recording_of
from cspdsl.engine.methods.frontier.swept import ROOT, Branch, State, Swept
from cspdsl.model.budget import budget_in_force
from cspdsl.model.runs import Runs, merged, pairs

MAX_BRANCHES: Final = 300_000  # about two seconds


def spelled(swept: Swept, columns: Sequence[int]) -> Recording:
    """`columns` numbers the places of a row. May raise TooLargeError."""
    empty = not swept.counts.value(*ROOT)
    return _recording(swept, columns, swept.branches, empty)


def cheapest_spelled(swept: Swept, columns: Sequence[int]) -> Recording:
    """The same for the solutions of the least cost."""

    def branches(state: State) -> Iterator[Branch]:
        choice = -1
        while (found := swept.detour(state, 0, choice)) and found[0] == 0:
            choice = found[1]
            yield Branch((choice, choice + 1), found[2])

    return _recording(swept, columns, branches, swept.least.value(*ROOT) is None)


def _recording(
    swept: Swept, columns: Sequence[int], branches: Callable[[State], Iterable[Branch]], empty: bool
) -> Recording:
    assert not swept.swapped
    levels: list[dict[State, list[Branch]]] = [{} if empty else {ROOT: []}]
    size, poll = 0, budget_in_force().check
    for _ in range(swept.cut):
        following: dict[State, list[Branch]] = {}
        for state, found in levels[-1].items():
            found += branches(state)
            following.update((branch.after, []) for branch in found)
            if (size := size + len(found)) + len(following) > MAX_BRANCHES:
                raise TooLargeError("the set is too large to be written out as a diagram")
        levels.append(following)
        poll()
    nodes: dict[tuple[int, ...], int] = {(OR,): EMPTY, (AND,): UNIT}

    def node(*words: int) -> int:
        return words[1] if len(words) == 2 else nodes.setdefault(words, len(nodes))

    below = dict.fromkeys(levels.pop(), UNIT)
    for depth, level in reversed(list(enumerate(levels))):
        leaves: dict[Runs, int] = {}
        here = {}
        for state, found in level.items():
            spans: dict[int, list[tuple[int, int]]] = {}
            for branch in found:
                spans.setdefault(below[branch.after], []).extend(pairs(branch.choices))
            children = []
            for child, joined in spans.items():
                if (choices := merged(joined)) not in leaves:
                    place, runs = swept.leaf(depth, choices)
                    leaves[choices] = node(LEAF, columns[place], *runs)
                children.append(
                    leaves[choices] if child == UNIT else node(AND, leaves[choices], child)
                )
            here[state] = node(OR, *children)
        below = here
    return recording_of(list(nodes)[2:], below.get(ROOT, EMPTY))
