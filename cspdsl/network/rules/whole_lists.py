"""Rules for the whole-list conditions that have a kind of their own.

Each needs items of one variable each, all different, and is for `auto` only. Anything else takes
the operator's plain form.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import chain
from typing import Final

from cspdsl.model.automaton import REJECTED, Automaton
from cspdsl.model.evaluate import UNDEFINED, Result
from cspdsl.model.expressions import Expr, Node, Op, Variable, tasks_of
from cspdsl.model.values import Domain
from cspdsl.network.network import EXACT, Circuit, Cumulative, Regular, mask_of
from cspdsl.network.rules.context import Conjunct, Context, Rest
from cspdsl.network.views import view_of

_MAX_HORIZON: Final = 20_000
_MAX_TRANSITIONS: Final = 4_000_000


def as_circuit(context: Context, conjunct: Conjunct) -> Rest:
    node = conjunct.asserts(Op.CIRCUIT)
    if node is None or (items := _items(context, node.args)) is None:
        return None
    keys = node.data
    assert isinstance(keys, Domain)
    views = {}
    for results in items.values():
        if id(results) not in views:
            places = (None if result is UNDEFINED else keys.find(result) for result in results)
            views[id(results)] = view_of([-1 if place is None else place for place in places])
    circuit = Circuit(tuple(items), [views[id(results)] for results in items.values()])
    context.network.constraints.append(circuit)
    return ()


def as_cumulative(context: Context, conjunct: Conjunct) -> Rest:
    """Whole starts, and constant lengths, uses and capacity."""
    node = conjunct.asserts(Op.CUMULATIVE)
    if node is None:
        return None
    given, capacity = tasks_of(node.args)
    tasks = [(n, u) for _, n, u in given if isinstance(n, int) and isinstance(u, int) and u >= 0]
    items = _items(context, [start for start, _, _ in given])
    if items is None or len(tasks) < len(given) or not isinstance(capacity, int):
        return None
    starts = [[start for start in results if isinstance(start, int)] for results in items.values()]
    if list(map(len, starts)) != list(map(len, items.values())):
        return None
    running = {
        x: (own, length, use)
        for x, own, (length, use) in zip(items, starts, tasks, strict=True)
        if length > 0 and use > 0
    }
    total = sum(use for _, _, use in running.values())
    if capacity < 0 or total <= capacity:
        return [(capacity >= 0, True)]
    first = min(min(own) for own, _, _ in running.values())
    horizon = max(max(own) + length for own, length, _ in running.values()) - first
    if horizon > _MAX_HORIZON or total > EXACT:
        return None
    shifted = [(view_of([t - first for t in own]), n, use) for own, n, use in running.values()]
    context.network.constraints.append(Cumulative(tuple(running), shifted, capacity, horizon))
    return ()


def as_regular(context: Context, conjunct: Conjunct) -> Rest:
    node = conjunct.expr
    if not isinstance(node, Node) or not isinstance(automaton := node.data, Automaton):
        return None
    if (items := _items(context, node.args)) is None:
        return None
    if not conjunct.holds:
        if any(UNDEFINED in results for results in items.values()):
            return None
        automaton = automaton.complement
    if len(automaton.moves) * sum(map(len, items.values())) > _MAX_TRANSITIONS:
        return None
    key = automaton, *map(id, items.values())
    if key not in context.automata:
        # An undefined item may stand for any value here, as it is ruled out below.
        alphabets = [[None if r is UNDEFINED else r for r in own] for own in items.values()]
        start, layers = automaton.layers(alphabets)
        context.automata[key] = start, [array("i", chain.from_iterable(rows)) for rows in layers]
    for x, results in items.items():
        if UNDEFINED in results:
            context.network.restrict(x, mask_of([result is not UNDEFINED for result in results]))
    context.network.constraints.append(Regular(tuple(items), *context.automata[key]))
    return [(context.automata[key][0] != REJECTED, True)]


def _items(context: Context, items: Sequence[Expr]) -> dict[int, list[Result]] | None:
    """For each item's variable, what the item is on each of its values."""
    found = {}
    for item in () if context.pairwise else items:
        variable = context.shapes.uses(item)
        if not isinstance(variable, Variable) or len(variable.domain) > _MAX_HORIZON:
            return None
        found[variable.index] = context.shapes.results(item, variable)
    return found if len(found) == len(items) > 1 else None
