"""Orders of the variables that are worth a try. Shown variables always come first."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Final

from cspdsl.engine.methods.frontier._graph import Kind
from cspdsl.engine.methods.frontier.circuit.signals import Circuit, Gate, Signal, Source, reached
from cspdsl.engine.methods.frontier.circuit.wiring import wiring_of
from cspdsl.engine.methods.frontier.symmetry.swaps import Swap
from cspdsl.model.algebra.classes import Classes
from cspdsl.model.problem import Array
from cspdsl.network.tree_decomposition import Edge, Graph

_GREEDY_WORK: Final = 400_000  # pairs of a variable and a rule that are looked at
_SHORT: Final = 8  # variables in a rule
_SPARSE: Final = 8  # short rules for each variable
_LEAST_SOURCES: Final = 25  # with fewer, the other orders will do
_WIDEST: Final = 40  # nodes of a frontier that could still be swept
_MOST_GATES: Final = 20_000


def orders(
    circuit: Circuit, arrays: Sequence[Array], swaps: Sequence[Swap], first: int | None
) -> list[list[Source]]:
    """With `first`, all begin with that source."""
    sources = circuit.sources
    found: dict[tuple[Source, ...], None] = {}
    for order in (
        sources,
        *_by_index(sources, arrays),
        *_across(sources, swaps),
        *_greedy(circuit),
        *_by_structure(circuit),
    ):
        placed = sorted(order, key=lambda source: (not source.shown, source.number != first))
        if _reads_in_turn(circuit, placed):
            found[tuple(placed)] = None
    return [list(order) for order in found]


def _by_index(sources: list[Source], arrays: Sequence[Array]) -> Iterator[list[Source]]:
    """Cells with the same index go together, whatever their array; each dimension leads once."""
    ranks: dict[tuple[int, Any], int] = {}
    keys = {
        variable: [ranks.setdefault(pair, len(ranks)) for pair in enumerate(key)]
        for array in arrays
        for key, variable in array.cells.items()
    }
    of = [keys.get(source.variable, []) for source in sources]
    for lead in range(max(map(len, of))):
        yield sorted(sources, key=lambda s: (of[s.number][lead : lead + 1], of[s.number]))


def _across(sources: list[Source], swaps: Sequence[Swap]) -> Iterator[list[Source]]:
    """The first variable of every block, then the second, so that blocks can be sorted."""
    alike = Classes(len(sources))
    for pair in (pair for swap in swaps for pair in swap.sources):
        alike.join(pair)
    peers = Counter(alike[source.number] for source in sources)
    # Once the odd ones are behind, the rest treats more values alike.
    yield sorted(sources, key=lambda source: peers[alike[source.number]] > 2)
    sizes = Counter(len(swap.sources) for swap in swaps if len(swap.sources) > 1)
    for size, _ in sizes.most_common(2):
        orbits = Classes(len(sources))
        for swap in swaps:
            for pair in swap.sources if len(swap.sources) == size else ():
                orbits.join(pair)
        yield sorted(sources, key=lambda source: orbits[source.number])


def _greedy(circuit: Circuit) -> Iterator[list[Source]]:
    """Each next variable opens few rules, and comes near to closing others."""
    scopes: dict[Signal, frozenset[Source]] = {s: frozenset([s]) for s in circuit.sources}
    work = 0
    for gate in circuit.gates:
        scopes[gate] = frozenset().union(*(scopes[signal] for signal, _ in gate.inputs))
        if (work := work + len(scopes[gate])) > _GREEDY_WORK:
            return
    gates_of: dict[Source, list[Gate]] = {source: [] for source in circuit.sources}
    for gate in circuit.gates:
        for source in scopes[gate] if len(scopes[gate]) < len(gates_of) else ():
            gates_of[source].append(gate)
    left = {gate: len(scopes[gate]) for gate in circuit.gates}

    def growth(gate: Gate) -> float:
        bits = math.log2(gate.hi + 2)
        return bits if left[gate] == len(scopes[gate]) > 1 else -bits / left[gate]

    scores = {source: sum(map(growth, gates)) for source, gates in gates_of.items()}
    order = []
    while scores:
        order.append(min(scores, key=lambda source: round(scores[source], 6)))
        del scores[order[-1]]
        for gate in gates_of[order[-1]]:
            before = growth(gate)
            left[gate] -= 1
            change = growth(gate) - before if left[gate] else 0
            for source in scopes[gate] & scores.keys():
                scores[source] += change
            work += len(scopes[gate])
        if (work := work + len(scores)) > _GREEDY_WORK:
            return
    yield order


def _by_structure(circuit: Circuit) -> Iterator[list[Source]]:
    """From the short rules and the nodes of graphs, which are what a frontier is made of."""
    sources = circuit.sources
    wired = [net for gate in circuit.gates if (w := wiring_of(gate)) for net in w.nets()]
    short = (gate for gate in circuit.required if len(gate.inputs) <= _SHORT)
    scopes = (
        {s for g in reached([gate]) for s, _ in g.inputs if isinstance(s, Source)} for gate in short
    )
    if len(circuit.gates) > _MOST_GATES or not (wired or len(sources) >= _LEAST_SOURCES):
        return
    nets = [
        sorted(s.number for s in net) for net in (*wired, *(s for s in scopes if len(s) <= _SHORT))
    ]
    nets = [net for net in nets if net[1:]]
    if wired:
        least, found = math.inf, list[int]()
        for start in nets[:: 1 + int(len(nets) ** 2.5) * 10 // _GREEDY_WORK]:
            least, found = _closing(nets, start, least) or (least, found)
    else:
        graph = Graph([len(source.positions) for source in sources], [Edge(tuple(n)) for n in nets])
        tree = graph.eliminate() if sum(map(len, nets)) <= _SPARSE * len(sources) else None
        found = tree.depth_first() if tree else []
    if found:
        yield [sources[number] for number in dict.fromkeys([*found, *range(len(sources))])]


def _closing(
    nets: list[list[int]], start: list[int], bound: float
) -> tuple[float, list[int]] | None:
    """Net after net is closed, each time the one that leaves the fewest open.

    It gives the order with its cost, if that is under the bound.
    """
    users: dict[int, list[int]] = {}
    for number, net in enumerate(nets):
        for source in net:
            users.setdefault(source, []).append(number)
    left = [dict.fromkeys(net) for net in nets]
    opened: dict[int, None] = {}  # the oldest first
    order, cost, waiting = list[int](), 0.0, iter(range(len(nets)))

    def growth(number: int) -> int:
        touched: dict[int, int] = {}
        for source in left[number]:
            for user in users[source]:
                touched[user] = touched.get(user, 0) + 1
        return sum((user not in opened) - (n == len(left[user])) for user, n in touched.items())

    chosen: list[int] | None = start
    while chosen is not None and len(opened) <= _WIDEST and cost < bound:
        for source in sorted(chosen, key=lambda s: -sum(user in opened for user in users[s])):
            order.append(source)
            for user in users[source]:
                del left[user][source]
                opened[user] = None
                if not left[user]:
                    del opened[user]
            cost += 3.0 ** min(len(opened), _WIDEST)
        due = min(opened, key=growth) if opened else next((n for n in waiting if left[n]), None)
        chosen = None if due is None else list(left[due])
    return (cost, order) if chosen is None and cost < bound else None


def _reads_in_turn(circuit: Circuit, order: Iterable[Source]) -> bool:
    """Whether every automaton gets its items in their order, which is that of their codes."""
    depths: dict[Signal, int] = {source: depth for depth, source in enumerate(order)}
    for gate in circuit.gates:
        if gate.kind == Kind.AUTOMATON:
            met = sorted(gate.inputs, key=lambda given: depths[given.signal])
            if met != sorted(met, key=lambda given: given.lookup.most):
                return False
    return True
