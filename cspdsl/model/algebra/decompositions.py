"""The whole-list operators in terms of the others, with the same meaning and no new variable.

These forms serve wherever the kernel or another format has nothing better.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, Final

from cspdsl.model.algebra.build import (
    all_of,
    any_of,
    defined,
    equals,
    fold,
    guard_and_item,
    implies,
    member,
    opposite,
    times,
    total,
)
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.automaton import Automaton
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, halves, tasks_of
from cspdsl.model.kinds import NUMERIC, kind_of_constants
from cspdsl.model.on_use import on_use
from cspdsl.model.values import Domain, Value

# Up to this many values, a form with a term for each value propagates better than one by pairs.
_FEW_VALUES: Final = 256
TIME_POINT_TERMS: Final = 100_000
_STRETCH: Final = 500
_ONLY_TRUE: Final = Domain((True,))


def decomposed(node: Node) -> Node | None:
    """None unless the node's operator is one of WHOLE_LIST."""
    if node.op not in _FORMS:
        return None
    form = _FORMS[node.op](node)
    if isinstance(form, Node) and form.op.is_boolean == node.op.is_boolean:
        return form
    return call(Op.AND if node.op.is_boolean else Op.ADD, form)


def _values(items: Iterable[Expr], most: int = _FEW_VALUES) -> list[Any] | None:
    """All that the items can be, unless that is too much."""
    values: dict[Value, None] = {}
    for item in items:
        if (found := reach(item, most)) is None:
            return None
        values.update(dict.fromkeys(found.domain))
    return list(values) if len(values) <= most else None


def _is_defined(item: Expr) -> Expr:
    if not isinstance(item, Node) or ((found := reach(item, _FEW_VALUES)) and not found.partial):
        return True
    return defined(item)


def _is_number(item: Expr) -> Expr:
    if isinstance(item, Variable):
        sure = not kind_of_constants(item.domain) & ~NUMERIC
    else:
        found = reach(item, _FEW_VALUES)
        sure = found is not None and not (
            found.partial or kind_of_constants(found.domain) & ~NUMERIC
        )
    return sure or fold(Op.LE, item, item)


def _provided(conditions: Iterable[Expr], number: Expr) -> Expr:
    """A number that is undefined unless the conditions hold."""
    sound = all_of(conditions)
    return number if sound is True else Node(Op.ELEMENT, (sound, number), _ONLY_TRUE)


def _nth(node: Node) -> Expr:
    place, *items = node.args
    assert isinstance(place, int)
    if place in (1, len(items)):
        return call(Op.MIN if place == 1 else Op.MAX, *items)

    def is_at_most(bound: Expr) -> Expr:
        return fold(Op.GE, total(fold(Op.LE, item, bound) for item in items), place)

    values = _values(items, 2 * len(items))
    numbers = sorted(value for value in values or () if isinstance(value, int | Fraction))
    if numbers:
        steps = (times(low - high, is_at_most(low)) for low, high in pairwise(numbers))
        nth = total((*steps, numbers[-1]))
    else:
        nth = call(Op.MIN, *(call(Op.GUARDED, is_at_most(item), item) for item in items))
    return _provided(map(_is_number, items), nth)


def _count_distinct(node: Node) -> Expr:
    pairs = list(map(guard_and_item, node.args))
    if (values := _values(item for _, item in pairs)) is not None:
        terms = [any_of(all_of((g, equals(x, value))) for g, x in pairs) for value in values]
    else:
        terms = [
            all_of((guard, *(implies(g, fold(Op.NE, x, item)) for g, x in pairs[:position])))
            for position, (guard, item) in enumerate(pairs)
        ]
    # A guard alone may be `none`, which is false as a condition but no number.
    counted = (t if isinstance(t, Node) and t.op.is_boolean else fold(Op.AND, t) for t in terms)
    return _provided((implies(g, _is_defined(x)) for g, x in pairs), total(counted))


def _lexicographic(node: Node) -> Expr:
    left, right = halves(node.args)

    @cache
    def before(start: int, stop: int, op: Op) -> Expr:
        """By halves, so that a long list is not a deep expression."""
        if stop - start == 1:
            return fold(op, left[start], right[start])
        middle = start + 1 if stop - start <= 64 else (start + stop) // 2
        decided = any_of((before(start, middle, Op.LT), before(middle, stop, op)))
        return all_of((before(start, middle, Op.LE), decided))

    op = Op.LT if node.op is Op.LEX_LT else Op.LE
    return all_of((*map(_is_number, node.args), before(0, len(left), op) if left else op is Op.LE))


def _circuit(node: Node) -> Expr:
    """A walk from the first index comes home after as many steps as there are indexes."""
    keys, successors = node.data, node.args
    assert isinstance(keys, Domain)
    if len(keys) < 2:
        return all_of(map(equals, successors, keys))
    # The walk implies these, but they prune long before it does.
    rules = [member(successor, keys) for successor in successors]
    rules += (fold(Op.NE, successor, key) for successor, key in zip(successors, keys, strict=True))
    rules.append(fold(Op.ALLDIFFERENT, *successors))
    place = successors[0]
    for _ in range(len(keys) - 2):
        place = Node(Op.ELEMENT, (place, *successors), keys)
        rules.append(call(Op.NE, place, keys[0]))
    return all_of(rules)


def _cumulative(node: Node) -> Expr:
    tasks, capacity = tasks_of(node.args)
    if (sound := all_of(map(_is_number, node.args))) is False:
        return False
    starts = [start for start, _, _ in tasks]
    ends = [total((start, length)) for start, length, _ in tasks]
    uses = _values(use for _, _, use in tasks)
    # The load rises only where a task starts, or where one with a negative use ends.
    rises = starts
    if uses is None or any(isinstance(use, int | Fraction) and use < 0 for use in uses):
        rises = starts + ends
    # A load at a fixed time is a sum of one-variable terms, which propagates far better.
    moments: Sequence[Expr] = rises
    if (values := _values(rises, TIME_POINT_TERMS // max(len(tasks), 1))) is not None:
        moments = sorted(value for value in values if isinstance(value, int | Fraction))
    loads = (
        total(
            times(use, all_of((fold(Op.LE, start, moment), fold(Op.LT, moment, end))))
            for (start, _, use), end in zip(tasks, ends, strict=True)
        )
        for moment in moments
    )
    return all_of((sound, *(fold(Op.LE, load, capacity) for load in (0, *loads))))


def _regular(node: Node) -> Expr:
    """For each place and state, whether the rest of the list is accepted from there."""
    automaton, items = node.data, node.args
    assert isinstance(automaton, Automaton)
    named = list(dict.fromkeys(value for moves in automaton.moves for value in moves))
    other = tuple(named)  # a value that is none of them
    alphabets = [_values((item,), len(named)) or [*named, other] for item in items]
    first, layers = automaton.layers(alphabets)

    def before(places: range, accepted: list[Expr]) -> list[Expr]:
        for place in reversed(places):
            item, alphabet, after, accepted = items[place], alphabets[place], accepted, []
            for row in layers[place]:
                ways = []
                for target in sorted({to for to in row if after[to] is not False}):
                    leads = {value: to == target for value, to in zip(alphabet, row, strict=True)}
                    if leads.get(other):
                        test = opposite(member(item, [v for v in alphabet if not leads[v]]))
                    else:
                        test = member(item, [v for v in alphabet if leads[v]])
                    # Not `all_of`, which would copy a shared conjunction into each of its users.
                    ways.append(call(Op.AND, test, after[target]))
                accepted.append(any_of(ways))
        return accepted

    # A long list goes in stretches, each from state to state, or the expression would be too deep.
    accepted: list[Expr] = [False, True]
    for start in reversed(range(0, len(items), _STRETCH)):
        places = range(start, min(start + _STRETCH, len(items)))
        if places.stop == len(items):
            accepted = before(places, accepted)
            continue
        states = range(len(accepted))
        paths = {end: before(places, [state == end for state in states]) for end in states[1:]}
        accepted = [
            any_of(call(Op.AND, paths[end][state], accepted[end]) for end in paths)
            for state in range(len(layers[start]))
        ]
    return all_of((*map(_is_defined, items), accepted[first]))


_CONNECTIVITY: Final = "cspdsl.model.algebra.connectivity"
_FORMS: Final[dict[Op, Callable[[Node], Expr]]] = {
    Op.NTH: _nth,
    Op.COUNT_DISTINCT: _count_distinct,
    Op.LEX_LT: _lexicographic,
    Op.LEX_LE: _lexicographic,
    Op.CIRCUIT: _circuit,
    Op.CUMULATIVE: _cumulative,
    Op.REGULAR: _regular,
    Op.COMPONENTS: on_use(_CONNECTIVITY, "components"),
    Op.ACYCLIC: on_use(_CONNECTIVITY, "acyclic"),
    Op.LOOP: on_use(_CONNECTIVITY, "line"),
    Op.PATH: on_use(_CONNECTIVITY, "line"),
}
