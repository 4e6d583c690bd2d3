"""Between a recording and one solution, given as a position for each variable."""

from __future__ import annotations

from array import array

from cspdsl.engine.outcome import AND, EMPTY, LEAF, OR, Recording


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
    leaves = [[LEAF, c, a, a + 1] for a, c in zip(positions, columns, strict=True) if c >= 0]
    nodes = [[OR], [AND], *leaves, [AND, *range(2, 2 + len(leaves))]]
    words, starts = array("i"), array("q", [0])
    for node in nodes:
        words.extend(node)
        starts.append(len(words))
    return Recording(words, starts, len(nodes) - 1)
