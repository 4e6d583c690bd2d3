"""The dual encoding of a hard part: clusters of variables become one, and all rules binary.

Variables that always occur together become one: a ship's row, column and direction are really its
placement. Every rule on two such variables then becomes rows of supports, also where lowering found
them too many. The result has as many solutions, but not their columns.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import compress, product
from typing import Final, TypeAlias

from cspdsl.engine.methods.search._kernel import Kernel
from cspdsl.network.network import HIDDEN, SILENT, Distinct, Network, Relation, mask_of
from cspdsl.network.relations import matrix
from cspdsl.network.tree_decomposition import Edge, Graph

_MAX_VALUES: Final = 4096  # combinations of one group
_MAX_SCOPE: Final = 24  # variables, which two such groups cannot exceed
_MAX_PART: Final = 500  # variables; more would not pack
_MAX_CELLS: Final = 32_000_000  # of all the pairs of groups; about a second's work

Group: TypeAlias = tuple[int, ...]
# By new variable, its group and what each of its values stands for.
Members: TypeAlias = dict[int, tuple[Group, list[tuple[int, ...]]]]
Link: TypeAlias = tuple[Group, ...]  # the groups that a constraint is on, in order


def clustered(
    kernel: Kernel, network: Network, poll: Callable[[], None]
) -> tuple[Network, Members] | None:
    """The network with every part made binary that can be. `kernel` is just presolved."""
    live = kernel.live_scopes()
    sizes = kernel.sizes()
    graph = Graph(sizes, [Edge(scope) for _, scope in live])
    parts = graph.components()
    part_of = {x: n for n, part in enumerate(parts) for x in part}
    by_part: dict[int, list[tuple[int, tuple[int, ...]]]] = defaultdict(list)
    for number, scope in live:
        if scope:
            by_part[part_of[scope[0]]].append((number, scope))
    clusters, cells_left = None, _MAX_CELLS
    spans = [_span(kernel.domain(x)) for x in range(len(sizes))]
    for n, part in enumerate(parts):
        widths = [len(scope) for number, scope in by_part[n] if _is_general(number, network)]
        if not widths or max(widths) > _MAX_SCOPE or len(part) > _MAX_PART:
            continue
        links = _links(_groups(graph, part), by_part[n], network, spans)
        cells = sum(math.prod(sizes[x] for x in sum(link, ())) for link in links)
        if links and cells <= cells_left and all(network.columns[x] != HIDDEN for x in part):
            cells_left -= cells
            clusters = clusters or _Clusters(kernel, network, spans, poll)
            clusters.replace(links)
    return clusters.result() if clusters else None


def _is_general(number: int, network: Network) -> bool:
    """Whether the packed search cannot take this constraint as it is."""
    return number >= 0 and not isinstance(network.constraints[number], Distinct)


def _span(mask: int) -> range:
    return range((mask & -mask).bit_length() - 1, mask.bit_length())


def _size(variables: Group, spans: list[range]) -> int:
    return math.prod(len(spans[x]) for x in variables)


def _groups(graph: Graph, part: list[int]) -> dict[int, Group]:
    """For each variable, those in the same constraints, not counting any that lies in another."""
    scopes = {x: {frozenset(edge.scope) for edge in graph.incident[x]} for x in part}
    alike: dict[frozenset[frozenset[int]], list[int]] = defaultdict(list)
    for x in sorted(part):
        own = scopes[x]
        if len(own) <= 256:
            own = {scope for scope in own if not any(map(scope.__lt__, scopes[x]))}
        alike[frozenset(own)].append(x)
    return {x: group for group in map(tuple, alike.values()) for x in group}


def _links(
    groups: dict[int, Group],
    live: list[tuple[int, tuple[int, ...]]],
    network: Network,
    spans: list[range],
) -> dict[Link, list[tuple[int, tuple[int, ...]]]]:
    """What to replace, by its groups. Nothing, if the packed search could not take the rest."""
    alone = {x for x, group in groups.items() if _size(group, spans) > _MAX_VALUES}
    for number, scope in live:
        if number >= 0 and not _is_general(number, network):
            alone.update(member for x in scope for member in groups[x])
    links: dict[Link, list[tuple[int, tuple[int, ...]]]] = defaultdict(list)
    for number, scope in live:
        if number < 0 or _is_general(number, network):
            link = sorted({(x,) if x in alone else groups[x] for x in scope})
            links[tuple(link)].append((number, scope))
    if any(len(link) > 2 for link in links):
        return {}
    return {
        link: own
        for link, own in links.items()
        if any(number >= 0 for number, _ in own) or max(map(len, link)) > 1
    }


class _Clusters:
    def __init__(
        self, kernel: Kernel, network: Network, spans: list[range], poll: Callable[[], None]
    ) -> None:
        self._spans = spans
        self._old, self._new = network, network.copy()
        self._gone: set[int] = set()
        self._index: dict[Group, int] = {}
        self._flags: dict[Group, bytearray] = {}
        root = Network(network.sizes, network.columns)
        root.allowed = {x: kernel.domain(x) for x in range(len(network.sizes))}
        self._new.allowed = root.allowed.copy()
        self._kernel = Kernel(Network(network.sizes, network.columns), poll, adaptive=True)
        self._root = self._kernel.add(root)

    def replace(self, links: dict[Link, list[tuple[int, tuple[int, ...]]]]) -> None:
        old, new = self._old, self._new
        loaded = {}
        for link, own in links.items():
            piece = Network(old.sizes, old.columns)
            piece.constraints = [old.constraints[number] for number, _ in own if number >= 0]
            piece.pairs = {(xy[0], xy[1]): old.pairs[xy[0], xy[1]] for n, xy in own if n < 0}
            self._gone.update(number for number, _ in own)
            loaded[link] = self._kernel.add(piece)
        for group in sorted({group for link in links for group in link}):
            self._declare(group, [loaded[link] for link in [(group,)] if link in loaded])
        for link in sorted(link for link in links if len(link) == 2):
            a, b = link
            both = self._survivors(a + b, [loaded[k] for k in (link, (a,), (b,)) if k in loaded])
            width = len(self._flags[b])
            starts = compress(range(0, len(both), width), self._flags[a])
            rows = (both[at : at + width] for at in starts)
            x, y = self._index[a], self._index[b]
            if b[1:]:
                masks = [mask_of(bytes(compress(row, self._flags[b]))) for row in rows]
            else:
                masks = [mask_of(row) << self._spans[y].start for row in rows]
            if not a[1:]:
                span = self._spans[x]
                masks = [0] * span.start + masks + [0] * (new.sizes[x] - span.stop)
            new.pairs[x, y] = Relation(matrix(masks, new.sizes[y]))

    def _survivors(self, variables: Group, loaded: list[int]) -> bytearray:
        self._kernel.assume([self._root, *loaded])
        if self._kernel.presolve(0):
            return self._kernel.survivors({x: self._spans[x] for x in variables})
        return bytearray(_size(variables, self._spans))

    def _declare(self, group: Group, loaded: list[int]) -> None:
        """A new variable, whose values are the combinations that can stand alone."""
        new, flags = self._new, self._survivors(group, loaded)
        if len(group) == 1:
            new.restrict(group[0], mask_of(flags) << self._spans[group[0]].start)
            self._index[group], self._flags[group] = group[0], bytearray([1]) * len(flags)
            return
        self._index[group], self._flags[group] = len(new.sizes), flags
        new.sizes.append(flags.count(1))
        new.columns.append(SILENT)
        new.impossible |= 1 not in flags
        # What is left on its members is true on all that presolving has left of them.
        for x in group:
            new.allowed[x] &= -new.allowed[x]

    def result(self) -> tuple[Network, Members]:
        new, members = self._new, {x for group in self._index if group[1:] for x in group}
        new.constraints = [c for n, c in enumerate(new.constraints) if n not in self._gone]
        new.pairs = {xy: r for xy, r in new.pairs.items() if members.isdisjoint(xy)}
        meanings: Members = {}
        for group in (group for group in self._index if group[1:]):
            every = product(*(self._spans[x] for x in group))
            meanings[self._index[group]] = group, list(compress(every, self._flags[group]))
        return new, meanings
