"""Variables that always occur together, as one.

A ship's row, column and direction are really one variable, its placement. Once they are fused, the
rules between ships are binary, so they become rows of supports and the packed search applies. The
fused network has the same number of solutions, but not their columns, so it is only for counting.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import compress
from typing import Final, TypeAlias

from cspdsl.engine._kernel import Kernel
from cspdsl.engine.structure import Edge, Graph
from cspdsl.network.network import HIDDEN, SILENT, Network, Relation, mask_of
from cspdsl.network.relations import matrix

FUSING: Final = "fusing"
_MAX_VALUES: Final = 2048  # combinations of one group
_MAX_CELLS: Final = 4_000_000  # of all the pairs of groups, at about a microsecond each

Group: TypeAlias = tuple[int, ...]


def fused(kernel: Kernel, network: Network) -> Network | None:
    """The network with each part fused that thereby becomes binary. `kernel` is just presolved."""
    live = kernel.live_scopes()
    graph = Graph(kernel.sizes(), [Edge(scope) for _, scope in live])
    result = network.copy()
    members: set[int] = set()
    cells_left = _MAX_CELLS
    for part in graph.components():
        groups = _groups(graph, part)
        sizes = {group: math.prod(network.sizes[x] for x in group) for group in groups.values()}
        links = {
            tuple(sorted({groups[x] for x in e.scope})) for v in part for e in graph.incident[v]
        }
        if (
            len(sizes) == len(part)
            or max(sizes.values()) > _MAX_VALUES
            or max(map(len, links)) != 2
            or any(network.columns[x] == HIDDEN for x in part)
            or (cells := sum(math.prod(map(sizes.__getitem__, link)) for link in links))
            > cells_left
        ):
            continue
        cells_left -= cells
        members.update(part)
        _add(kernel, result, sorted(sizes), sorted(link for link in links if len(link) == 2))
    if not members:
        return None
    # What is not replaced is true on all that presolving has left, so members may keep any of it.
    for x in range(len(network.sizes)):
        domain = kernel.domain(x)
        result.restrict(x, domain & -domain if x in members else domain)
    gone = {number for number, scope in live if not members.isdisjoint(scope)}
    result.constraints = [c for n, c in enumerate(network.constraints) if n not in gone]
    result.pairs = {xy: r for xy, r in result.pairs.items() if members.isdisjoint(xy)}
    return result


def _groups(graph: Graph, part: list[int]) -> dict[int, Group]:
    """For each variable, those in the same constraints, leaving out any that lies within another."""
    scopes = {x: {frozenset(edge.scope) for edge in graph.incident[x]} for x in part}
    alike: dict[frozenset[frozenset[int]], list[int]] = defaultdict(list)
    for x in sorted(part):
        own = scopes[x]
        if len(own) <= 256:
            own = {scope for scope in own if not any(map(scope.__lt__, scopes[x]))}
        alike[frozenset(own)].append(x)
    return {x: group for group in map(tuple, alike.values()) for x in group}


def _add(
    kernel: Kernel, network: Network, groups: list[Group], links: list[tuple[Group, ...]]
) -> None:
    """A new variable for each group, whose values are the combinations that can stand alone."""
    flags = {group: kernel.survivors(group) for group in groups}
    index = {group: len(network.sizes) + n for n, group in enumerate(groups)}
    network.sizes += [flags[group].count(1) or 1 for group in groups]
    network.columns += [SILENT] * len(groups)
    network.impossible |= not all(map(any, flags.values()))
    for a, b in () if network.impossible else links:
        both, width = kernel.survivors(a + b), len(flags[b])
        starts = compress(range(0, len(both), width), flags[a])
        rows = (mask_of([*compress(both[at : at + width], flags[b])]) for at in starts)
        network.pairs[index[a], index[b]] = Relation(matrix(rows, network.sizes[index[b]]))
