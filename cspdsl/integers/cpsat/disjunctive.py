"""Rules that two tasks do not overlap, gathered by cliques into CP-SAT's `no_overlap`.

People write "a ends before b starts, or b before a" for each pair. Edge finding and the other
reasoning on a machine only come with the constraint on all its tasks.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Final, NamedTuple, TypeAlias, TypeVar

from cspdsl.integers.cpsat.model import TRUE, Linear, When, minus, weighted
from cspdsl.integers.cpsat.translator import Translator
from cspdsl.integers.cpsat.variables import Finite
from cspdsl.model.expressions import Node, Op, Variable

_MOST_MACHINES: Final = 64
_T = TypeVar("_T")
_Option: TypeAlias = tuple[Node, bool]


class _Extent(NamedTuple):
    start: int  # a variable of the model
    terms: tuple[tuple[int, int], ...]  # of the length
    constant: int


class _Task(NamedTuple):
    extents: tuple[_Extent, ...]  # one, or two for a rectangle
    present: int


class _Rule(NamedTuple):
    """Two tasks are apart if both guards hold, and if they are on one machine."""

    extents: list[tuple[_Extent, ...]]
    guards: list[int]
    machines: list[Finite]  # two, or none
    source: tuple[list[_Option], list[int], When]


class Disjunctions:
    def __init__(self, flat: Translator) -> None:
        self._flat = flat
        self._rules: list[_Rule] = []

    @property
    def is_waiting(self) -> bool:
        return bool(self._rules)

    def take(self, options: list[_Option], literals: list[int], when: When) -> bool:
        """Keep a disjunction for later, if it says that two tasks do not overlap.

        It may also be met by one of two literals, for a task that is left out, or by the tasks'
        being on different machines.
        """
        orders = [option for option in options if Op.LT <= option[0].op <= Op.GE]
        rest = [option for option in options if option not in orders]
        if len(orders) not in (2, 4) or len(rest) > 1 or len(literals) > 2:
            return False
        machines = self._machines(*rest[0]) if rest else []
        if (rest and not machines) or (extents := self._extents(orders)) is None:
            return False
        guards = [*(~literal for literal in literals), TRUE, TRUE][:2]
        self._rules.append(_Rule(extents, guards, machines, (options, literals, when)))
        return True

    def _machines(self, node: Node, holds: bool) -> list[Finite]:
        """The two variables of `a != b`."""
        if node.op is not (Op.NE if holds else Op.EQ):
            return []
        found = [self._flat.finite(arg) for arg in node.args if isinstance(arg, Variable)]
        return found if len(found) == 2 and max(x.size for x in found) <= _MOST_MACHINES else []

    def _pairs(self, rule: _Rule, together: Counter[object]) -> Iterator[tuple[_Task, _Task]]:
        """Tasks that are apart exactly where the rule holds."""
        both, when = self._flat.model.all_of, rule.source[2]

        def matched(owned: list[_T]) -> list[_T]:
            """Either order is right, but cliques only form if each task keeps its own."""
            return max(
                owned,
                owned[::-1],
                key=lambda order: sum(together[x] for x in zip(rule.extents, order, strict=False)),
            )

        guards, machines = matched(rule.guards), matched(rule.machines)
        if not machines:
            a, b = (_Task(e, both((g, *when))) for e, g in zip(rule.extents, guards, strict=True))
            yield a, b
            return
        for value in sorted(set(machines[0].values()) & set(machines[1].values())):
            a, b = (
                _Task(_on(extents, machine, value), both((machine.equals(value), guard, *when)))
                for extents, guard, machine in zip(rule.extents, guards, machines, strict=True)
            )
            yield a, b

    def _extents(self, orders: list[_Option]) -> list[tuple[_Extent, ...]] | None:
        """Of the two tasks, in each dimension."""
        ends: dict[int, Linear] = {}  # by the start that it has to precede
        for node, holds in orders:
            left, right = map(self._flat.linear, node.args)
            if (node.op in (Op.LT, Op.LE)) is not holds:
                left, right = right, left
            strict = (node.op in (Op.LT, Op.GT)) is holds
            gap = weighted(((1, left), (-1, right)), int(strict))  # at most 0
            later = [v for v, coefficient in gap.terms.items() if coefficient < 0]
            if len(later) != 1 or gap.terms[later[0]] != -1 or later[0] in ends:
                return None
            ends[later[0]] = weighted(((1, gap), (1, Linear({later[0]: 1}))))
        sides = []
        while ends:
            second, end = ends.popitem()
            first = next((v for v in end.terms if v in ends), None)
            if first is None:
                return None
            found = []
            for start, stop in ((first, end), (second, ends.pop(first))):
                length = minus(stop, Linear({start: 1}))
                if self._flat.model.bounds(length)[0] <= 0:
                    return None
                found.append(_Extent(start, tuple(sorted(length.terms.items())), length.constant))
            sides.append(found)
        if len(sides) > 1:  # so that a rectangle is the same task in each of its rules
            sides = sorted(map(sorted, sides))
        return list(zip(*sides, strict=True))

    def settle(self) -> None:
        rules, self._rules, model = self._rules, [], self._flat.model
        numbers: dict[_Task, int] = {}
        neighbours: dict[int, set[int]] = defaultdict(set)
        together = Counter[object](
            pair
            for rule in rules
            for pair in product(rule.extents, (*rule.guards, *rule.machines))
            if pair[1] != TRUE
        )
        edges: list[list[list[int]]] = []  # by rule
        for rule in rules:
            self._flat.tick(8)
            pairs = self._pairs(rule, together)
            edges.append([[numbers.setdefault(x, len(numbers)) for x in pair] for pair in pairs])
            for a, b in edges[-1]:
                neighbours[a].add(b)
                neighbours[b].add(a)
        tasks, covered = list(numbers), defaultdict[int, set[int]](set)
        intervals: dict[int, list[int]] = {}
        for clique in _cliques(neighbours, covered):
            self._flat.tick(len(clique) ** 2)
            for number in clique:
                if number not in intervals:
                    intervals[number] = list(self._intervals(tasks[number]))
            sides = [list(side) for side in zip(*map(intervals.__getitem__, clique), strict=True)]
            if len(sides) == 1:
                model.add("no_overlap", f"intervals:{sides[0]}")
            else:
                model.add("no_overlap_2d", f"x_intervals:{sides[0]} y_intervals:{sides[1]}")
        for rule, own in zip(rules, edges, strict=True):
            if any(b not in covered[a] for a, b in own):
                self._flat.one_of(*rule.source)

    def _intervals(self, task: _Task) -> Iterator[int]:
        for start, terms, constant in task.extents:
            length = Linear(dict(terms), constant)
            yield self._flat.model.interval(Linear({start: 1}), length, task.present)


def _on(extents: tuple[_Extent, ...], machine: Finite, value: int) -> tuple[_Extent, ...]:
    """With a length that depends on the machine made constant."""
    (start, terms, constant), *others = extents
    known = dict(machine.hint(value))
    if terms and all(variable in known for variable, _ in terms):
        length = constant + sum(factor * known[variable] for variable, factor in terms)
        return _Extent(start, (), length), *others
    return extents


def _cliques(neighbours: dict[int, set[int]], covered: dict[int, set[int]]) -> Iterator[list[int]]:
    """Greedy cliques of three or more, each with an edge that is not yet in `covered`."""
    for first, around in neighbours.items():
        for second in sorted(around):
            if second < first or second in covered[first]:
                continue
            clique, candidates = [first, second], around & neighbours[second]
            while candidates:
                clique.append(min(candidates - covered[first] or candidates))
                candidates &= neighbours[clique[-1]]
            if len(clique) > 2:
                for member in clique:
                    covered[member].update(clique)
                yield clique
