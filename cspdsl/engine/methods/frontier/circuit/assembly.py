"""From rules to a whole circuit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, Final

from cspdsl.engine.method import UnsuitedError
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.frontier._graph import Kind
from cspdsl.engine.methods.frontier.circuit.gates import Gates
from cspdsl.engine.methods.frontier.circuit.lookups import LARGEST, Lookup, Lookups, evenly
from cspdsl.engine.methods.frontier.circuit.signals import (
    Circuit,
    Gate,
    Input,
    Linear,
    Source,
    Term,
    Total,
    reached,
)
from cspdsl.engine.methods.frontier.circuit.simplifying import (
    drop_implied,
    free_tests,
    put_in_order,
)
from cspdsl.engine.methods.frontier.circuit.translation import Translator
from cspdsl.engine.methods.frontier.rules import Rules
from cspdsl.engine.methods.frontier.states import MAX_VALUES, picked
from cspdsl.model.budget import Budget
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import scope
from cspdsl.model.runs import Runs, each_in, length_of
from cspdsl.model.values import Domain, Steps

_ROUNDS: Final = 4  # each may rule out values, and so simplify the next
_WORK_OF_A_CELL: Final = 60
_LEAST_CONSULTED: Final = 500  # totals
_MAX_CONSULTED: Final = 1_000_000


def circuit_of(rules: Rules, budget: Budget, work: float = math.inf) -> Circuit | None:
    """None where there is plainly no solution. May raise UnsuitedError, also past `work`."""
    try:
        return _assembled(rules, Lookups(budget, work / _WORK_OF_A_CELL))
    except NumberTooLargeError:
        raise UnsuitedError from None


def _assembled(rules: Rules, lookups: Lookups) -> Circuit | None:
    positions = [_listed(runs, lookups) for runs in rules.allowed]
    for number, column in enumerate(rules.column_of):
        if (weights := rules.weights.get(column)) is not None:
            positions[number] = _kept(positions[number], (weights[p] for p in positions[number]))
    unary = [condition for condition in rules.conditions if len(scope(condition)) == 1]
    for round_ in range(0 if unary else 1, _ROUNDS):
        if not all(positions):
            return None
        sources = [
            Source(number, variable, left, _values(domain, left, lookups), column >= 0)
            for number, (variable, domain, left, column) in enumerate(
                zip(rules.variables, rules.domains, positions, rules.column_of, strict=True)
            )
        ]
        gates = Gates(lookups, len(sources))
        translator = Translator(gates, sources, rules.without)
        found = gates.conjuncts(map(translator.condition, rules.conditions if round_ else unary))
        if found is None:
            return None
        terms = found
        narrowing = [(t.signal, t.lookup) for t in terms if isinstance(t.signal, Source)]
        if round_ and not narrowing:
            break
        for source, lookup in narrowing:
            positions[source.number] = _kept(source.positions, lookup.items)
    for source, column in zip(sources, rules.column_of, strict=True):
        if (weights := rules.weights.get(column)) is not None:
            source.weights = _per_value(source, weights, lookups)
            if sum(source.weights.items) > LARGEST:
                raise UnsuitedError
    required = dict(_requirement(term, gates) for term in terms)
    cost = _cost(rules, sources, translator, gates)
    if Technique.DENSE_TABLES not in rules.without and (inputs := _consulted_sum(required)):
        if (named := _with_total(rules, sources, inputs, lookups)) is None:
            return None
        gates, required = named
    ordered = [] if Technique.ALIKE_BLOCKS in rules.without else put_in_order(required, gates)
    drop_implied(required, lookups)
    work = lookups.cells * _WORK_OF_A_CELL
    return Circuit(sources, reached(required), required, cost, ordered, work)


def _consulted_sum(required: dict[Gate, int]) -> tuple[Input, ...] | None:
    """The widest sum, if it is only a part of some rule, and so cannot be the axis as it is."""
    sums = [
        gate
        for gate in reached(required)
        if gate.kind in (Kind.TEST, Kind.SUM) and len(gate.inputs) > 2
        if all(isinstance(signal, Source) for signal, _ in gate.inputs)
    ]
    widest = max(sums, key=lambda gate: gate.breadth, default=None)
    if widest is None or widest.breadth < _LEAST_CONSULTED:
        return None
    plain = [gate for gate in sums if gate.inputs == widest.inputs] == [widest]
    fits = widest.span <= _MAX_CONSULTED
    return widest.inputs if fits and not (plain and widest in free_tests(required)) else None


def _with_total(
    rules: Rules, sources: list[Source], inputs: tuple[Input, ...], lookups: Lookups
) -> tuple[Gates, dict[Gate, int]] | None:
    """Adds a hidden source that equals a sum, and makes the circuit again with it in its place."""
    totals = range(sum(lookup.most for _, lookup in inputs) + 1)
    variable = replace(sources[0].variable, domain=Domain.of(totals))
    total = Source(len(sources), variable, totals, lookups.of(totals), shown=False)
    gates = Gates(lookups, len(sources) + 1, {inputs: Input(total, total.values)})
    terms = gates.conjuncts(
        map(Translator(gates, sources, rules.without).condition, rules.conditions)
    )
    if terms is None:
        return None
    sources.append(total)
    sides = (*inputs, Input(total, lookups.of(totals[::-1])))
    equal = gates.gate(Kind.TEST, sides, totals[-1], totals[-1])
    return gates, dict([*(_requirement(term, gates) for term in terms), (equal, 1)])


def _listed(runs: Runs, lookups: Lookups) -> Sequence[int]:
    size = length_of(runs)
    if size > MAX_VALUES:
        raise UnsuitedError
    if len(runs) == 2:
        return range(*runs)
    lookups.spend(size)
    return _kept(tuple(each_in(runs)), [True] * size)


def _kept(positions: Sequence[int], wanted: Iterable[Any]) -> Sequence[int]:
    kept = tuple(compress(positions, wanted))
    return evenly(kept) or kept


def _values(domain: Domain, positions: Sequence[int], lookups: Lookups) -> Lookup:
    def make() -> Lookup:
        steps, *others = domain.parts
        if isinstance(steps, Steps) and not others and isinstance(positions, range):
            numerators = steps.numerators[positions.start : positions.stop : positions.step]
            return lookups.of(Steps(numerators, steps.denominator))
        lookups.spend(len(domain) if others else len(positions))
        every = list(domain) if others else steps
        return lookups.of(every[position] for position in positions)

    made: Lookup = lookups.once((domain, positions), make)
    return made


def _per_value(source: Source, numbers: Sequence[int], lookups: Lookups) -> Lookup:
    own = picked(numbers, source.positions)
    lookups.spend(0 if isinstance(own, range) else len(own) // 4)
    return lookups.of(own)


def _requirement(term: Term, gates: Gates) -> tuple[Gate, int]:
    gate = term.signal
    if isinstance(gate, Gate) and gate.kind not in (Kind.SUM, Kind.PAIR, Kind.PIECES):
        return gate, int(term.lookup is gates.holds)
    return gates.gate(Kind.TEST, [Input(gate, term.lookup)], 1, 1), 1


def _cost(
    rules: Rules, sources: list[Source], translator: Translator, gates: Gates
) -> Total | None:
    if rules.objective is not None:
        linear = translator.linear(rules.objective)
    elif rules.costs is not None:
        linear = Linear()
        for source, column in zip(sources, rules.column_of, strict=True):
            if column in rules.costs:
                costs = _per_value(source, rules.costs[column], gates.lookups)
                linear.add(gates.linear(gates.term(source, costs)))
    else:
        return None
    total = gates.total(linear)
    for signal, lookup in total.inputs:
        if not isinstance(signal, Source) or not signal.shown:
            raise UnsuitedError
        signal.costs = gates.lookups.scaled(lookup, 1 if total.unit > 0 else -1)
    if any(isinstance(need, Term) or not need for need in linear.needs):
        raise UnsuitedError
    return total
