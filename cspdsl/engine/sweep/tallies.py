"""How many solutions of a sweep have each value.

A pass from the front gives what flows through each choice. Swaps move flow between variables and
values that are alike, and these have equal tallies, so each gets its class's average. Where that
pass will not do, a sweep that begins with the variable has the answer in its first layer.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Sequence
from itertools import chain
from typing import Final

from cspdsl.engine.sweep.circuit.signals import Source
from cspdsl.engine.sweep.rules import Classes
from cspdsl.engine.sweep.swept import Swept, no_limits

_WORK_OF_A_PRODUCT: Final = 2
_CHEAP: Final = 20_000_000


def tallies(swept: Swept, beginning_with: Callable[[int], Swept]) -> list[dict[int, int]]:
    attempt = swept.attempt
    order, layers = attempt.schedule.order[: attempt.cut], attempt.graph.layers
    variables = Classes(len(attempt.circuit.sources))
    for pair in chain.from_iterable(swap.sources for swap in attempt.symmetries):
        variables.join(pair)
    # In a circuit too large to look for symmetries, alike values are swapped all the same.
    drifts = swept.swapped and (attempt.schedule.drifts or not attempt.symmetries)
    afresh = set()
    for source, choices, layer in zip(order, attempt.schedule.choices, layers, strict=False):
        each = layer.cells if layer.edge_count >= layer.nodes else layer.cells / (layer.nodes or 1)
        products = each * choices.starts[-1] * (attempt.schedule.axis is not None)
        sweep = attempt.work + (attempt.filling or 0)
        if drifts or products * _WORK_OF_A_PRODUCT > max(_CHEAP, 2 * sweep):
            afresh.add(variables[source.number])
    counted = [variables[source.number] not in afresh for source in order]
    known = _flows(swept, counted[: max((d + 1 for d, c in enumerate(counted) if c), default=0)])
    for source in order:
        if variables[source.number] in afresh:
            afresh.remove(variables[source.number])
            first = swept if source is order[0] else beginning_with(source.number)
            known |= _flows(first, [True])
    sources = [source for source in attempt.circuit.sources if source.shown]
    sorts = attempt.schedule.sorts
    changes: dict[Hashable, dict[int, int]] = {}  # alike variables share theirs
    found = {}
    averages = _averages(swept, sources, known, variables)
    known.clear()
    for source in sources:
        key = (
            variables[source.number] if source not in sorts.of else -1 - source.number,
            source.positions,
        )
        numbers = averages.pop(source)  # millions of long numbers are best not held twice
        if key not in changes:
            changes[key] = changes_of(source.positions, numbers)
        found[swept.places[source.number]] = changes[key]
    return [found[place] for place in range(len(found))]


def _flows(swept: Swept, counted: list[bool]) -> dict[int, list[int]]:
    """By the number of a source, and then by value."""
    schedule, known = swept.attempt.schedule, {}
    flows = swept.attempt.graph.flows(swept.counts, counted, no_limits)
    for source, choices, flow in zip(schedule.order, schedule.choices, flows, strict=False):
        if flow is not None:
            if choices.members is not None:
                flow = [flow[choices.place(value)[0]] for value in range(len(source.positions))]
            weights = source.weights
            known[source.number] = [*map(operator.mul, flow, weights.series)] if weights else flow
    return known


def _averages(
    swept: Swept, sources: list[Source], known: dict[int, list[int]], variables: Classes
) -> dict[Source, list[int]]:
    sorts = swept.attempt.schedule.sorts
    classes: dict[int, list[list[int]]] = {}
    for source in sources:
        if source not in sorts.of and source.number in known:
            classes.setdefault(variables[source.number], []).append(known[source.number])
    means = {
        root: [sum(column) // len(rows) for column in zip(*rows, strict=True)]
        if rows[1:]
        else rows[0]
        for root, rows in classes.items()
    }
    found = {
        source: means[variables[source.number]] for source in sources if source not in sorts.of
    }
    sorted_ = {source.number: sorts.names(source) for source in sources if source in sorts.of}
    pairs = {
        pair: k for k, pair in enumerate((s, n) for s, names in sorted_.items() for n in names)
    }
    orbits = Classes(len(pairs))
    for swap in swept.attempt.symmetries:
        image = {x: y for a, b in (*swap.sources, *swap.values) for x, y in ((a, b), (b, a))}
        moved = [(s, name) for s, _ in swap.sources for name in sorted_.get(s, ())]
        for s, name in (*moved, *((s, name) for name, _ in swap.values for s in sorted_)):
            if (s, name) in pairs:
                orbits.join((pairs[s, name], pairs[image.get(s, s), image.get(name, name)]))
    flows: dict[int, list[int]] = {}
    for s, names in sorted_.items():
        for name, flow in zip(names, known.get(s, ()), strict=False):
            flows.setdefault(orbits[pairs[s, name]], []).append(flow)
    mean = {orbit: sum(numbers) // len(numbers) for orbit, numbers in flows.items()}
    for source in sources:
        if names_of_source := sorted_.get(source.number):
            found[source] = [mean[orbits[pairs[source.number, name]]] for name in names_of_source]
    return found


def changes_of(positions: Sequence[int], numbers: list[int]) -> dict[int, int]:
    if isinstance(positions, range) and positions.step == 1:
        steps = map(operator.sub, [*numbers, 0], [0, *numbers])
        return dict(zip(range(positions.start, positions.stop + 1), steps, strict=True))
    changes = dict(zip(positions, numbers, strict=True))
    for position, number in zip(positions, numbers, strict=True):
        changes[position + 1] = changes.get(position + 1, 0) - number
    return changes
