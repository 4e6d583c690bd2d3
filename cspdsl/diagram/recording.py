"""A solution set as a search writes it down."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cspdsl.diagram._diagram import renumber
from cspdsl.diagram._nodes import AND as AND
from cspdsl.diagram._nodes import EMPTY as EMPTY
from cspdsl.diagram._nodes import LEAF as LEAF
from cspdsl.diagram._nodes import OR as OR
from cspdsl.diagram._nodes import UNIT as UNIT


class Recording(NamedTuple):
    """A solution set as an AND/OR graph, in flat arrays.

    Node `n` is `words[starts[n]:starts[n + 1]]`, and children come before their parents.

    - `LEAF, column, start, stop, start, stop, ...`: the column takes any position of its domain
      in these half-open runs, which ascend and do not touch.
    - `AND, child, ...`: every combination of the children, which have no column in common.
    - `OR, child, ...`: the union of the children, which are disjoint and have the same columns.

    Node EMPTY is an OR of nothing, and is no node's child. Node UNIT is an AND of nothing.
    The root is EMPTY, or has every column. Some nodes may be out of the root's reach.
    A bundle is one choice of child at every OR on the way down.
    """

    words: array[int]  # type code "i"
    starts: array[int]  # type code "q"; one longer than the number of nodes
    root: int


def first_positions(recording: Recording, width: int) -> list[int] | None:
    words, starts, root = recording
    if root == EMPTY:
        return None
    positions = [0] * width
    stack = [root]
    while stack:
        node = stack.pop()
        kind, *items = words[starts[node] : starts[node + 1]]
        if kind == LEAF:
            positions[items[0]] = items[1]
        else:
            stack += items if kind == AND else items[:1]
    return positions


def single_solution(positions: list[int], columns: list[int]) -> Recording:
    cells = zip(positions, columns, strict=True)
    return from_bundles([[(column, (at, at + 1)) for at, column in cells if column >= 0]])


def from_bundles(bundles: Iterable[Iterable[tuple[int, tuple[int, ...]]]]) -> Recording:
    """The union of disjoint bundles, each given as its columns and their runs."""
    numbers: dict[tuple[int, ...], int] = {}

    def node(*words: int) -> int:
        return numbers.setdefault(words, len(numbers) + 2)

    roots = [node(AND, *(node(LEAF, at, *runs) for at, runs in bundle)) for bundle in bundles]
    return recording_of(numbers, node(OR, *roots) if roots[1:] else roots[0] if roots else EMPTY)


def recording_of(nodes: Iterable[Sequence[int]], root: int) -> Recording:
    """From the words of each node after EMPTY and UNIT."""
    words, starts = array("i", [OR, AND]), array("q", [0, 1, 2])
    for node in nodes:
        words.extend(node)
        starts.append(len(words))
    return Recording(words, starts, root)


def join_recordings(recordings: Sequence[Recording]) -> Recording:
    """The union of recordings that have no solution in common."""
    return _combined(OR, recordings)


def multiply_recordings(recordings: Sequence[Recording]) -> Recording:
    """The product of recordings that have no column in common."""
    return _combined(AND, recordings if all(r.root != EMPTY for r in recordings) else ())


def _combined(kind: int, recordings: Sequence[Recording]) -> Recording:
    words, starts, _ = recording_of([], EMPTY)
    roots = []
    for more in recordings:
        if more.root != EMPTY:
            base, shift = len(words), len(starts) - 1
            if shift + len(more.starts) >= 2**31 - 1:
                raise MemoryError
            roots.append(more.root + shift)
            words += more.words
            starts += more.starts[1:]
            renumber(words, starts, base, shift)
    if len(roots) < 2:
        return Recording(words, starts, roots[0] if roots else EMPTY)
    words.extend([kind, *roots])
    starts.append(len(words))
    return Recording(words, starts, len(starts) - 2)
