"""Global constraints, also where they only bind under some literals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, Final

from cspdsl.integers.cpsat import routes, trees
from cspdsl.integers.cpsat.model import FALSE, LARGEST, TRUE, Linear, When, minus, outside
from cspdsl.integers.cpsat.translator import Translator
from cspdsl.integers.cpsat.variables import Finite
from cspdsl.model.algebra.build import guard_and_item
from cspdsl.model.automaton import REJECTED, START, Automaton
from cspdsl.model.expressions import ANY, Node, Op, Table, Variable, tasks_of
from cspdsl.model.graph import Graph

_PAIR_VALUES: Final = 64  # two variables with more values are compared as integers
_LIST_VALUES: Final = 512  # likewise for the items of an alldifferent
_FEW_CONFLICTS: Final = 3
_MOST_CLAUSES: Final = 300_000  # for all pairs


def post(flat: Translator, node: Node, holds: bool, when: When) -> bool:
    """False where the constraint has to be spelt out instead."""
    if isinstance(node.data, Table):
        _table(flat, node, node.data.rows, holds, when)
    elif not holds:
        return False
    elif node.op is Op.ACYCLIC:
        trees.forest(flat, node, when)
    elif isinstance(node.data, Graph):
        routes.ring(flat, node, node.data, when)
    elif node.op in (Op.CIRCUIT, Op.LOOP):
        routes.successors(flat, node, when)
    elif node.op is Op.CUMULATIVE:
        _cumulative(flat, node, when)
    else:
        assert isinstance(node.data, Automaton)
        return not when and _regular(flat, node, node.data)
    return True


class Differences:
    """Equalities and differences wait until it is known which variables are used as integers.

    Among the others they are said value by value, as in a model with a matrix of Booleans.
    """

    def __init__(self, flat: Translator) -> None:
        self._flat = flat
        self._pairs: list[tuple[Finite, Finite, bool, When]] = []
        self.lists: list[tuple[Node, When]] = []

    @property
    def is_waiting(self) -> bool:
        return bool(self._pairs or self.lists)

    def pair(self, left: Variable, right: Variable, equal: bool, when: When) -> None:
        self._pairs.append((self._flat.finite(left), self._flat.finite(right), equal, when))

    def settle(self) -> None:
        lists, self.lists = self.lists, []
        for node, when in lists:
            self._all_different(node, when)
        pairs, self._pairs, model = self._pairs, [], self._flat.model
        small = [max(a.size, b.size) <= _PAIR_VALUES for a, b, _, _ in pairs]
        clauses = sum(pair[0].size for pair, fits in zip(pairs, small, strict=True) if fits)
        for (a, b, equal, when), fits in zip(pairs, small, strict=True):
            if fits and clauses <= _MOST_CLAUSES and not (a.is_integer and b.is_integer):
                self._flat.tick(a.size)
                self._by_values(a, b, equal, when)
            else:
                self._flat.tick()
                gap = minus(a.linear(), b.linear())
                model.within(gap, (0, 1) if equal else outside((0, 1), *model.bounds(gap)), when)

    def _by_values(self, a: Finite, b: Finite, equal: bool, when: When) -> None:
        for one, other in ((a, b), (b, a)) if equal else ((a, b),):
            for value in one.values():
                same = other.equals(value)
                self._flat.model.clause([~one.equals(value), same if equal else ~same], when)

    def _all_different(self, node: Node, when: When) -> None:
        flat, model = self._flat, self._flat.model
        tests, items = zip(*map(guard_and_item, node.args), strict=True)
        guards = list(map(flat.literal, tests))
        always = not when and set(guards) == {TRUE}
        ends = list(map(flat.terms.bounds, items))
        few = all(high - low < _LIST_VALUES for low, high in ends)
        if always and not (
            few and all(isinstance(x, Variable) and not flat.finite(x).is_integer for x in items)
        ):
            model.add("all_diff", model.fields("exprs", *map(flat.affine, items)))
        elif few:
            takers = defaultdict(list)
            for guard, finite in zip(guards, map(flat.finite, items), strict=True):
                flat.tick(finite.size)
                for value in finite.values():
                    takers[value].append(model.all_of((guard, finite.equals(value))))
            for literals in takers.values():
                model.at_most_one(literals, when)
                if set(guards) == {TRUE} and len(takers) == len(items):  # a permutation
                    model.clause(literals, when)
        else:
            places = [
                model.interval(flat.affine(item), Linear({}, 1), model.all_of((guard, *when)))
                for guard, item in zip(guards, items, strict=True)
            ]
            model.add("no_overlap", f"intervals:{places}")


def _fit(numbers: Iterable[Any]) -> bool:
    return all(number is not ANY and abs(number) <= LARGEST for number in numbers)


def _table(flat: Translator, node: Node, rows: Sequence[Any], holds: bool, when: When) -> None:
    model = flat.model
    flat.tick(len(rows))
    finites = list(map(flat.finite, node.args))
    if len(finites) == 2 and max(x.size for x in finites) <= _PAIR_VALUES:
        _binary_table(flat, finites, rows, holds, when)
        return
    if rows and not when and _fit(cells := [cell for row in rows for cell in row]):
        columns = model.fields("exprs", *map(flat.affine, node.args))
        model.add("table", f"{columns} values:{cells} negated:{int(not holds)}")
        return
    chosen = []
    supports: list[dict[Any, list[int]]] = [defaultdict(list) for _ in finites]
    for row in rows:
        flat.tick()
        hits = [x.equals(cell) for x, cell in zip(finites, row, strict=True) if cell is not ANY]
        if not holds:
            model.clause([~hit for hit in hits], when)
        elif FALSE not in hits:
            chosen.append(model.boolean())
            model.add("bool_and", f"literals:{hits}", (chosen[-1],))
            for support, cell in zip(supports, row, strict=True):
                support[cell].append(chosen[-1])
    if holds:
        model.clause(chosen, when)
        for finite, support in zip(finites, supports, strict=True):
            if finite.size <= _LIST_VALUES and 2 * len(wild := support[ANY]) < len(chosen):
                for value in finite.values():
                    model.clause([~finite.equals(value), *support[value], *wild], when)


def _binary_table(
    flat: Translator, pair: list[Finite], rows: Sequence[Any], holds: bool, when: When
) -> None:
    """For each value its supports in the other variable, or its conflicts if those are few."""
    values = [list(finite.values()) for finite in pair]
    listed = {
        cells
        for row in rows
        for cells in product(*(v if c is ANY else (c,) for c, v in zip(row, values, strict=True)))
    }
    excluded: set[frozenset[int]] = set()
    for side in (0, 1):
        others = {value: pair[1 - side].equals(value) for value in values[1 - side]}
        for own in values[side]:
            flat.tick(len(others))
            supports: list[int] = []
            conflicts: list[int] = []
            for other, literal in others.items():
                fits = (((other, own) if side else (own, other)) in listed) is holds
                (supports if fits else conflicts).append(literal)
            taken = pair[side].equals(own)
            if len(conflicts) > min(_FEW_CONFLICTS, len(supports)):
                flat.model.clause([~taken, *supports], when)
                continue
            for literal in conflicts:
                if (both := frozenset((taken, literal))) not in excluded:
                    excluded.add(both)
                    flat.model.clause([~taken, ~literal], when)


def _cumulative(flat: Translator, node: Node, when: When) -> None:
    model = flat.model
    tasks, capacity = tasks_of(list(map(flat.affine, node.args)))
    present = model.all_of(when)
    intervals = [model.interval(start, length, present) for start, length, _ in tasks]
    demands = model.fields("demands", *(use for _, _, use in tasks))
    model.add("cumulative", f"{model.fields('capacity', capacity)} intervals:{intervals} {demands}")


def _regular(flat: Translator, node: Node, automaton: Automaton) -> bool:
    moves = [
        (state, label, target)
        for state, row in enumerate(automaton.moves)
        for label, target in row.items()
        if target != REJECTED
    ]
    if not (moves and automaton.accepting and _fit(label for _, label, _ in moves)):
        return False
    flat.tick(len(moves))
    tails, labels, heads = map(list, zip(*moves, strict=True))
    flat.model.add(
        "automaton",
        f"starting_state:{START} final_states:{sorted(automaton.accepting)} "
        f"transition_tail:{tails} transition_head:{heads} transition_label:{labels} "
        + flat.model.fields("exprs", *map(flat.affine, node.args)),
    )
    return True
