"""How many solutions of a sweep have each value.

A pass from the front gives what flows through each choice. Swaps move flow between variables and
values that are alike, and these have equal tallies, so each gets its class's average. Where that
pass will not do, a sweep that begins with the variable has the answer in its first layer.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from itertools import chain, product
from typing import Final

from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.methods.frontier.states import Stage, States, image_of
from cspdsl.engine.methods.frontier.swept import Swept
from cspdsl.model.algebra.classes import Classes
from cspdsl.model.budget import budget_in_force
from cspdsl.model.runs import pairs

_WORK_OF_A_PRODUCT: Final = 2
_CHEAP: Final = 20_000_000


def tallies(swept: Swept, beginning_with: Callable[[int], Swept]) -> list[dict[int, int]]:
    """`beginning_with` takes the name of a variable. May raise TooLargeError."""
    states, stages = swept.states, swept.stages[: swept.cut]
    variables = Classes(len(swept.stages))
    for swap in states.symmetries:
        for pair in pairs(swap):
            variables.join(pair if pair[0] in swept.by_name else ())
    afresh = set()
    for stage, layer in zip(stages, swept.graph.layers, strict=False):
        each = layer.cells if layer.edge_count >= layer.nodes else layer.cells / (layer.nodes or 1)
        products = each * stage.choices.starts[-1] * (swept.graph.axis is not None)
        if states.late_swaps or products * _WORK_OF_A_PRODUCT > max(_CHEAP, 2 * states.whole_work):
            afresh.add(variables[stage.name])
    counted = [variables[stage.name] not in afresh for stage in stages]
    known = _flows(swept, counted[: max((d + 1 for d, c in enumerate(counted) if c), default=0)])
    for stage in stages:
        if variables[stage.name] in afresh:
            afresh.remove(variables[stage.name])
            other = swept if stage is stages[0] else beginning_with(stage.name)
            if other.states.rising != states.rising:  # its paths stand for other solutions
                raise TooLargeError
            known |= _flows(other, [True])
    averages = _averages(states, stages, known, variables)
    known.clear()
    return _in_all_orders(states, stages, averages)


def _in_all_orders(
    states: States, stages: Sequence[Stage], averages: dict[int, list[int]]
) -> list[dict[int, int]]:
    """Alike variables share one list. It may have millions of numbers, so it goes once used."""
    numbers = {stage.place: averages[stage.name] for stage in stages}
    if states.rising:
        orders, own = states.orders, dict(numbers)
        for place in numbers.keys() - chain(*states.rising):
            numbers[place] = [n * orders for n in own[place]]
        for places in states.rising:
            sums = map(sum, zip(*(own[place] for place in places), strict=True))
            shared = [n * orders // len(places) for n in sums]
            numbers |= dict.fromkeys(places, shared)
    keys = {stage.place: (id(numbers[stage.place]), stage.positions) for stage in stages}
    lists = {key: numbers[place] for place, key in keys.items()}
    averages.clear()
    numbers.clear()
    changes = {key: changes_of(key[1], lists.pop(key)) for key in list(lists)}
    return [changes[keys[place]] for place in range(len(stages))]


def _flows(swept: Swept, counted: list[bool]) -> dict[int, list[int]]:
    """By the name of a variable, and then by value."""
    known = {}
    flows = swept.graph.flows(swept.counts, counted, budget_in_force().check)
    for (name, *_, choices), flow in zip(swept.stages, flows, strict=False):
        if flow is not None:
            if choices.members is not None:
                flow = [flow[choices.place(value)[0]] for value in range(choices.size)]
            weights = choices.value_weights
            known[name] = [*map(operator.mul, flow, weights)] if weights else flow
    return known


def _averages(
    states: States, stages: Sequence[Stage], known: dict[int, list[int]], variables: Classes
) -> dict[int, list[int]]:
    classes: dict[int, list[list[int]]] = {}
    for stage in stages:
        if not stage.names and stage.name in known:
            classes.setdefault(variables[stage.name], []).append(known[stage.name])
    means = {
        root: [sum(column) // len(rows) for column in zip(*rows, strict=True)]
        if rows[1:]
        else rows[0]
        for root, rows in classes.items()
    }
    found = {stage.name: means[variables[stage.name]] for stage in stages if not stage.names}
    named = {stage.name: stage.names for stage in stages if stage.names}
    cells = {pair: k for k, pair in enumerate((s, n) for s, names in named.items() for n in names)}
    orbits = Classes(len(cells))
    for swap in states.symmetries:
        image = image_of(swap)
        for moved in swap[::2]:
            of_variable = product([moved], named.get(moved, ()))
            for s, n in of_variable if moved < len(states.stages) else product(named, [moved]):
                if (s, n) in cells:
                    orbits.join((cells[s, n], cells[image.get(s, s), image.get(n, n)]))
    flows: dict[int, list[int]] = {}
    for s, names in named.items():
        for name, flow in zip(names, known.get(s, ()), strict=False):
            flows.setdefault(orbits[cells[s, name]], []).append(flow)
    mean = {orbit: sum(numbers) // len(numbers) for orbit, numbers in flows.items()}
    return found | {s: [mean[orbits[cells[s, n]]] for n in names] for s, names in named.items()}


def changes_of(positions: Sequence[int], numbers: list[int]) -> dict[int, int]:
    if isinstance(positions, range) and positions.step == 1:
        steps = map(operator.sub, [*numbers, 0], [0, *numbers])
        return dict(zip(range(positions.start, positions.stop + 1), steps, strict=True))
    changes = dict(zip(positions, numbers, strict=True))
    for position, number in zip(positions, numbers, strict=True):
        changes[position + 1] = changes.get(position + 1, 0) - number
    return changes
