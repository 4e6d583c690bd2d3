"""Making gates: sums, tests, junctions, and any function as a table. Equal gates are one object."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any, Final

from cspdsl.engine.method import UnsuitedError
from cspdsl.engine.methods.frontier._graph import Kind
from cspdsl.engine.methods.frontier.circuit.lookups import LARGEST, Lookup, Lookups
from cspdsl.engine.methods.frontier.circuit.signals import (
    Gate,
    Input,
    Linear,
    Operand,
    Signal,
    Term,
    Total,
)
from cspdsl.model.evaluate import UNDEFINED, truth
from cspdsl.model.values import Steps, normal

_MAX_PAIR_CELLS: Final = 400_000
_COST_OF_AN_INPUT: Final = 8  # in cells of a table


class Gates:
    """`totals` has, for a sum's inputs, one input that stands for them all."""

    def __init__(
        self,
        lookups: Lookups,
        first_number: int,
        totals: dict[tuple[Input, ...], Input] | None = None,
    ) -> None:
        self.lookups, self._totals = lookups, totals or {}
        self.holds = lookups.of((False, True))
        self._first_number = first_number
        self._known: dict[Hashable, Gate] = {}

    def gate(
        self, kind: Kind, inputs: Iterable[Input], lo: int, hi: int, table: Lookup | None = None
    ) -> Gate:
        inputs = tuple(sorted(inputs, key=lambda given: given.signal.number))
        self.lookups.spend(_COST_OF_AN_INPUT * len(inputs))
        gate = Gate(self._first_number + len(self._known), kind, inputs, lo, hi, table)
        return self._known.setdefault((kind, inputs, lo, hi, table), gate)

    def term(self, signal: Signal, lookup: Lookup) -> Operand:
        constant: Operand = lookup.items[0]
        return constant if lookup.is_constant else Term(signal, lookup)

    def mapped(self, operand: Operand, name: Hashable, function: Callable[[Any], Any]) -> Operand:
        if not isinstance(operand, Term):
            result: Operand = function(operand)
            return result
        return self.term(operand.signal, self.lookups.mapped(operand.lookup, name, function))

    # Functions as tables

    def combined(
        self, operands: Sequence[Operand], name: Hashable, function: Callable[..., Any]
    ) -> Operand:
        """Any function of any operands. With more than two signals, tuples are built up first."""
        places: dict[Signal, list[int]] = {}
        for place, operand in enumerate(operands):
            if isinstance(operand, Term):
                places.setdefault(operand.signal, []).append(place)
        fixed = tuple(None if isinstance(o, Term) else o for o in operands)
        order = tuple(place for group in places.values() for place in group)

        def result(*groups: tuple[Any, ...]) -> Any:
            arguments = list(fixed)
            for place, item in zip(order, sum(groups, ()), strict=True):
                arguments[place] = item
            return function(*arguments)

        name = name, fixed, order
        tuples: list[Operand] = [
            self._zipped(signal, [operands[place] for place in group])
            for signal, group in places.items()
        ]
        while len(tuples) > 2:
            tuples[:2] = [self._pair(tuples[0], tuples[1], "join", operator.add)]
        if len(tuples) == 2:
            return self._pair(tuples[0], tuples[1], name, result)
        return self.mapped(tuples[0] if tuples else (), name, result)

    def _zipped(self, signal: Signal, terms: list[Any]) -> Term:
        tables = tuple(term.lookup for term in terms)

        def make() -> Lookup:
            self.lookups.spend(len(tables) * len(tables[0].items))
            return self.lookups.of(zip(*(table.items for table in tables), strict=True))

        return Term(signal, self.lookups.once(("zip", tables), make))

    def _pair(self, a: Any, b: Any, name: Hashable, function: Callable[..., Any]) -> Operand:
        if a.signal is b.signal:
            both = self._zipped(a.signal, [a, b])
            return self.mapped(both, ("both", name), lambda items: function(*items))
        key = "pair", name, a.lookup, b.lookup
        made = self.lookups.once(key, lambda: self._matrix(a.lookup, b.lookup, function))
        rows, columns, height, width, table, results = made
        if width == 1:
            return self.term(a.signal, self._through(rows, table, results))
        if height == 1:
            return self.term(b.signal, self._through(columns, table, results))
        inputs = Input(a.signal, rows), Input(b.signal, columns)
        return Term(self.gate(Kind.PAIR, inputs, height, width, table), results)

    def _through(self, classes: Lookup, table: Lookup, results: Lookup) -> Lookup:
        return self.lookups.of(results.items[table.series[k]] for k in classes.series)

    def _matrix(self, a: Lookup, b: Lookup, function: Callable[..., Any]) -> tuple[Any, ...]:
        """Rows that are equal become one, and so do columns."""
        if a.variety * b.variety > _MAX_PAIR_CELLS:
            raise UnsuitedError
        self.lookups.spend(2 * a.variety * b.variety + len(a.items) + len(b.items))
        results: dict[Any, int] = {}
        rows: dict[tuple[int, ...], int] = {}
        columns: dict[tuple[int, ...], int] = {}
        right = list(dict.fromkeys(b.items))
        row_of = {}
        for left in dict.fromkeys(a.items):
            row = tuple(results.setdefault(function(left, item), len(results)) for item in right)
            row_of[left] = rows.setdefault(row, len(rows))
        column_of = {
            item: len(rows) + columns.setdefault(column, len(columns))
            for item, column in zip(right, zip(*rows, strict=True), strict=True)
        }
        early = [line[0] if min(line) == max(line) else -1 for line in (*rows, *columns)]
        cells = [cell for row in zip(*columns, strict=True) for cell in row]
        of = self.lookups.of
        classes = of(map(row_of.get, a.items)), of(map(column_of.get, b.items))
        return *classes, len(rows), len(columns), of(early + cells), of(results)

    # Sums

    def linear(self, value: Operand | Linear) -> Linear:
        if isinstance(value, Linear):
            return value
        if not isinstance(value, Term):
            return Linear(value) if isinstance(value, int | Fraction) else Linear(needs=[False])
        least, unit, steps, defined = self.lookups.numeric(value.lookup)
        return Linear(
            least,
            [] if steps.is_constant else [(unit, Term(value.signal, steps))],
            [] if defined is None else [self.term(value.signal, defined)],
        )

    def total(self, linear: Linear) -> Total:
        least = linear.constant
        terms: dict[Signal, list[tuple[Any, Lookup]]] = {}
        self.lookups.spend(_COST_OF_AN_INPUT * len(linear.terms))
        for factor, term in linear.terms:
            terms.setdefault(term.signal, []).append((factor, term.lookup))
        parts = []
        for signal, multiples in terms.items():
            factor, steps = multiples[0]
            if len(multiples) > 1:
                lowest, factor, steps, _ = self.lookups.numeric(self._summed(multiples))
                least += lowest
            if factor and not steps.is_constant:
                parts.append((signal, factor, steps))
        if not parts:
            return Total(least, 1, ())
        scale = math.lcm(*{factor.denominator for _, factor, _ in parts})
        factors = [int(factor * scale) for _, factor, _ in parts]
        divisor = math.gcd(*factors)
        if sum(abs(k) * p[2].most for k, p in zip(factors, parts, strict=True)) > LARGEST * divisor:
            raise UnsuitedError
        if _is_mirrored([(p[0], k // divisor, p[2]) for k, p in zip(factors, parts, strict=True)]):
            divisor = -divisor
        unit = normal(Fraction(divisor, scale))
        inputs, lowest = [], 0
        for (signal, _, steps), factor in zip(parts, factors, strict=True):
            inputs.append(Input(signal, self.lookups.scaled(steps, factor // divisor)))
            lowest += min(factor // divisor, 0) * steps.most
        terms_of_sum = tuple(sorted(inputs, key=lambda given: given.signal.number))
        named = self._totals.get(terms_of_sum)
        return Total(least + unit * lowest, unit, (named,) if named else terms_of_sum)

    def _summed(self, multiples: list[tuple[Any, Lookup]]) -> Lookup:
        factors, tables = zip(*multiples, strict=True)
        self.lookups.spend(len(tables) * len(tables[0].items))
        rows = zip(*(table.items for table in tables), strict=True)
        return self.lookups.of(normal(sum(map(operator.mul, factors, row))) for row in rows)

    def value(self, value: Operand | Linear, modulus: int | None = None) -> Operand:
        """A sum as one operand; or its remainder."""
        if not isinstance(value, Linear):
            return value
        if modulus:
            small = [(k % modulus, term) for k, term in value.terms]
            value = Linear(value.constant, small, value.needs)
        least, unit, inputs = total = self.total(value)
        size = total.span + 1
        if modulus and len(inputs) > 1 and unit.denominator == 1:
            size = min(size, modulus)
        scale = math.lcm(least.denominator, unit.denominator)
        start, step = int(least * scale), int(unit * scale)
        numbers = Steps(range(start, start + step * size, step), scale)
        if len(inputs) > 1:
            signal: Signal = self.gate(Kind.SUM, inputs, 0, size - 1)
            number = self.term(signal, self.lookups.of(numbers))
        elif inputs and isinstance(span := inputs[0].lookup.items, range):
            picked = numbers.numerators[:: span.step]
            number = Term(inputs[0].signal, self.lookups.of(Steps(picked, scale)))
        elif inputs:
            number = self.mapped(Term(*inputs[0]), numbers, numbers.__getitem__)
        else:
            number = normal(least)
        if modulus:
            number = self.mapped(number, ("mod", modulus), lambda n: normal(n % modulus))
        if not value.needs:
            return number
        operands = self.all_of(value.needs), number
        return self.combined(operands, "if defined", lambda holds, n: n if holds else UNDEFINED)

    def within(self, inputs: Sequence[Input], lo: int, hi: int) -> Operand:
        """Whether the sum of the inputs lies between two bounds."""
        span = sum(lookup.most for _, lookup in inputs)
        lo, hi = max(lo, 0), min(hi, span)
        if lo > hi or (lo, hi) == (0, span):
            return lo <= hi
        if len(inputs) == 1 and inputs[0].lookup.items == range(span + 1):
            stretches = (False,) * lo + (True,) * (hi + 1 - lo) + (False,) * (span - hi)
            return Term(inputs[0].signal, self.lookups.of(stretches))
        if len(inputs) == 1:
            return self.mapped(Term(*inputs[0]), ("within", lo, hi), lambda n: lo <= n <= hi)
        return Term(self.gate(Kind.TEST, inputs, lo, hi), self.holds)

    # Conditions

    def condition(self, operand: Operand) -> Operand:
        """An operand as true or false, on a gate that holds no more than that needs."""
        if not isinstance(operand, Term) or not operand.lookup.is_boolean:
            operand = self.mapped(operand, "truth", truth)
        if not isinstance(operand, Term) or not isinstance(gate := operand.signal, Gate):
            return operand
        items = operand.lookup.items
        if gate.kind == Kind.PAIR and len(items) > 2:
            assert gate.table is not None
            cells, height, width = gate.table.series, gate.lo, gate.hi

            def cell(a: int, b: int) -> Any:
                return items[cells[width + min(a, b) * width + max(a, b)]]

            first, second = (Term(*given) for given in gate.inputs)
            return self._pair(first, second, (gate.table, height, operand.lookup), cell)
        if gate.kind == Kind.SUM and gate.hi == gate.span:
            lengths = [len(list(run)) for _, run in groupby(items)]
            if len(lengths) <= 3:
                middle = self.within(gate.inputs, lengths[0], lengths[0] + lengths[1] - 1)
                return self.negation(middle) if items[0] else middle
        return operand

    def negation(self, condition: Operand) -> Operand:
        if isinstance(condition, Term) and (test := self._test(condition)):
            if test.lo == 0:
                return self.within(test.inputs, test.hi + 1, LARGEST)
            if test.hi == test.span:
                return self.within(test.inputs, 0, test.lo - 1)
        return self.mapped(condition, "not", operator.not_)

    def _test(self, term: Term) -> Gate | None:
        gate = term.signal
        is_test = isinstance(gate, Gate) and gate.kind == Kind.TEST and term.lookup is self.holds
        return gate if is_test and isinstance(gate, Gate) else None

    def all_of(self, conditions: Iterable[Operand]) -> Operand:
        terms = self.conjuncts(conditions)
        if terms is None or len(terms) < 2:
            return terms[0] if terms else terms is not None
        failures = (self.lookups.mapped(t.lookup, "fails", lambda b: 1 - b) for t in terms)
        return self.within([Input(t.signal, f) for t, f in zip(terms, failures, strict=True)], 0, 0)

    def any_of(self, conditions: Iterable[Operand]) -> Operand:
        return self.negation(self.all_of(map(self.negation, conditions)))

    def conjuncts(self, conditions: Iterable[Operand]) -> list[Term] | None:
        """As few terms as will do, each on its own signal. None where they cannot all hold."""
        tests: dict[tuple[Input, ...], tuple[int, int]] = {}
        edges, others = [], []
        for part in self._flattened(conditions):
            if not isinstance(part, Term):
                if not part:
                    return None
            elif test := self._test(part):
                lo, hi = tests.get(test.inputs, (0, LARGEST))
                tests[test.inputs] = max(lo, test.lo), min(hi, test.hi)
            elif ends := self._edge(part):
                edges.append(ends)
            else:
                others.append(part)
        joined: dict[Signal, Term] = {}
        parts: list[Operand] = [self.within(inputs, *ends) for inputs, ends in tests.items()]
        for part in (*others, *parts, *map(self.distinct, _cliques(edges))):
            if isinstance(part, Term) and part.signal in joined:
                part = self.combined((joined[part.signal], part), "and", operator.and_)
            if isinstance(part, Term):
                joined[part.signal] = part
            elif not part:
                return None
        return list(joined.values())

    def _flattened(self, conditions: Iterable[Operand]) -> Iterator[Operand]:
        for condition in conditions:
            test = self._test(condition) if isinstance(condition, Term) else None
            if test is None or not (test.hi == 0 or test.lo == test.span):
                yield condition
                continue
            yield from self._flattened(
                self.condition(self.within([given], test.lo and given[1].most, test.hi and LARGEST))
                for given in test.inputs
            )

    def _edge(self, term: Term) -> tuple[Term, Term] | None:
        """The two sides of a `!=`."""
        gate = term.signal
        if not isinstance(gate, Gate) or gate.kind != Kind.DISTINCT or len(gate.inputs) != 2:
            return None
        assert gate.table is not None
        if term.lookup is not self.holds:
            return None
        values = (*gate.table.items, UNDEFINED)
        a, b = (
            Term(signal, self.lookups.mapped(codes, gate.table, values.__getitem__))
            for signal, codes in gate.inputs
        )
        return a, b

    def distinct(self, terms: Sequence[Term]) -> Term:
        """Whether those that are defined all differ. No two of them have one signal."""
        tables = frozenset(term.lookup for term in terms)

        def union() -> Lookup:
            self.lookups.spend(sum(len(table.items) for table in tables))
            items = {item for table in tables for item in table.items if item is not UNDEFINED}
            return self.lookups.of(sorted(items, key=value_order))

        values: Lookup = self.lookups.once(("union", tables), union)
        codes = self.lookups.once(
            ("codes", values), lambda: {value: code for code, value in enumerate(values.items)}
        )
        inputs = (
            Input(t.signal, self.lookups.mapped(t.lookup, (values,), lambda v: codes.get(v, -1)))
            for t in terms
        )
        return Term(self.gate(Kind.DISTINCT, inputs, 0, len(values.items), values), self.holds)


def value_order(value: object) -> tuple[int, Any]:
    return (0, value) if isinstance(value, int | Fraction) else (1, repr(value))


def _is_mirrored(parts: list[tuple[Signal, int, Lookup]]) -> bool:
    """Picks one of a sum and its negation, if possible without regard to names or their order."""
    if skew := round(math.fsum(factor * steps.skew for _, factor, steps in parts), 6):
        return skew > 0
    rising = (k if steps.series[-1] > steps.series[0] else -k for _, k, steps in parts)
    return (sum(rising) or min(parts, key=lambda part: part[0].number)[1]) < 0


def _cliques(edges: list[tuple[Term, Term]]) -> Iterator[list[Term]]:
    """Groups that differ in pairs and cover the edges. A group need not remember who had what."""
    neighbours: dict[Term, dict[Term, None]] = {}
    for a, b in edges:
        neighbours.setdefault(a, {})[b] = neighbours.setdefault(b, {})[a] = None
    covered: set[tuple[Term, Term]] = set()
    for a, b in edges:
        if (a, b) not in covered:
            clique = [a, b]
            for other in neighbours[a]:
                if all(member in neighbours[other] for member in clique):
                    clique.append(other)
            covered.update((one, other) for one in clique for other in clique)
            yield clique
