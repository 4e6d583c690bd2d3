"""How `auto` orders its variables: by the problem's structure, or as it goes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import TYPE_CHECKING, Final, NamedTuple

from cspdsl.engine.methods.search._kernel import Kernel, Ordering
from cspdsl.network.network import Network

if TYPE_CHECKING:
    from cspdsl.network.tree_decomposition import Graph

_SMALL_SPACE: Final = 28  # bits: any order is quick, and planning would cost more than it saves
_CERTAIN: Final = 29  # bits: an order with this estimate finishes within seconds
_FEASIBLE: Final = 40  # bits: past this estimate only propagation can save a search
_WORTH_FOLLOWING: Final = 0.6  # the most bits that an order may have, as a share of the space's


class Plan(NamedTuple):
    ordering: Ordering
    ranks: list[int] | None = None  # lower ones go first, and the ordering breaks their ties
    splits: bool = False  # the ranks are meant to make the problem fall apart
    restarts: bool = False  # begin again now and then, with the conflict counts so far


def graph_of(kernel: Kernel, network: Network) -> Graph:
    from cspdsl.network.tree_decomposition import Edge, Graph

    edges = [
        Edge(scope, network.constraints[number].memory(network.sizes) if len(scope) > 3 else None)
        for number, scope in kernel.live_scopes()
    ]
    return Graph(kernel.sizes(), edges)


def plans(kernel: Kernel, network: Network, record: bool, first: bool) -> Iterator[Plan]:
    """The most promising plan, and then any that are worth a try if it makes little headway."""
    for_bundles = record and not first
    # A search for one solution can lose itself below an early mistake.
    by_conflicts = Plan(Ordering.CONFLICT, restarts=first)
    if sum(map(math.log2, kernel.sizes())) <= _SMALL_SPACE:
        yield Plan(Ordering.DEGREE)
        return
    graph = graph_of(kernel, network)
    components = graph.components()
    space = max((sum(graph.bits[v] for v in part) for part in components), default=0)
    if space <= _SMALL_SPACE:
        yield Plan(Ordering.DEGREE)
        return
    declared = graph.sweep([sorted(part) for part in components])
    sweep = min(declared, graph.sweep(graph.along_short_edges(components)), key=attrgetter("bits"))
    bits, structural = sweep.bits, Plan(Ordering.DEGREE, sweep.ranks)
    tree = graph.eliminate()
    # Among many Booleans, propagation cuts far deeper than any estimate from the graph.
    logical = len(graph.variables) > 100 and space < 1.5 * len(graph.variables)
    if tree is not None:
        top_down = tree.top_down()
        if tree.centroid_bits() < min(top_down.bits, bits) or (logical and top_down.bits < bits):
            bits = min(top_down.bits, bits)
            structural = Plan(Ordering.DEGREE, tree.centroid_ranks(), True)
        elif top_down.bits < bits:
            bits, structural = top_down.bits, Plan(Ordering.DEGREE, top_down.ranks, True)
    pays = bits < _WORTH_FOLLOWING * space
    if pays and bits <= _CERTAIN:
        yield structural
        return
    if (pays and bits <= _FEASIBLE) or (logical and structural.splits):
        yield structural
        yield by_conflicts
    else:
        if for_bundles:
            yield Plan(Ordering.DEGREE)
        yield by_conflicts
        if pays:
            yield structural
    # People often declare variables in a good order, above all beside symmetry-breaking rules.
    if structural.ranks is not declared.ranks or not pays:
        yield Plan(Ordering.DEGREE, declared.ranks)
