"""From expressions to gates. What has no gate of its own is tabulated with the model's `apply`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, Final, TypeAlias

from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.frontier._graph import Kind
from cspdsl.engine.methods.frontier.circuit.gates import Gates
from cspdsl.engine.methods.frontier.circuit.lookups import LARGEST
from cspdsl.engine.methods.frontier.circuit.signals import Input, Linear, Operand, Source, Term
from cspdsl.engine.methods.frontier.circuit.wiring import graph_gate
from cspdsl.model.algebra.build import guard_and_item, is_constant, tuple_items
from cspdsl.model.algebra.decompositions import decomposed
from cspdsl.model.automaton import REJECTED, Automaton
from cspdsl.model.evaluate import UNDEFINED, apply
from cspdsl.model.expressions import ON_GRAPHS, Expr, Node, Op, Variable
from cspdsl.model.graph import Graph
from cspdsl.model.kinds import FLIPPED
from cspdsl.model.values import Domain
from cspdsl.network.rewriting import simpler

_Value: TypeAlias = "Operand | Linear"

_FEW_LEVELS: Final = 128  # up to this many, a rank or a count of values is a sum of tests
_MAX_FLAGS: Final = 4096  # wider numbers are compared by subtraction
_TESTS: Final = frozenset({*FLIPPED, Op.NE, Op.IN, Op.NOT_IN})
_RANKS: Final = (Op.MIN, Op.MAX, Op.NTH)
_ABSENT: Final = object()  # an item whose guard is false


class Translator:
    def __init__(
        self, gates: Gates, sources: Sequence[Source], without: frozenset[Technique]
    ) -> None:
        self._gates, self._wires = gates, Technique.GRAPHS not in without
        self._known: dict[Node | Variable, _Value] = {
            source.variable: gates.term(source, source.values) for source in sources
        }

    def condition(self, expr: Expr) -> Operand:
        return self._gates.condition(self._operand(expr))

    def linear(self, expr: Expr) -> Linear:
        return self._gates.linear(self._value(expr))

    def _operand(self, expr: Expr) -> Operand:
        return self._gates.value(self._value(expr))

    def _value(self, expr: Expr) -> _Value:
        if not isinstance(expr, Node | Variable):
            return expr
        if expr not in self._known:
            assert isinstance(expr, Node)
            self._gates.lookups.spend(8)
            special = self._special(expr)
            self._known[expr] = self._tabulated(expr) if special is NotImplemented else special
        return self._known[expr]

    def _results(self, operand: Operand) -> Any:
        """Paid for before they are gone through: a sum may have 10**18."""
        results = operand.lookup.items if isinstance(operand, Term) else (operand,)
        self._gates.lookups.spend(len(results))
        return results

    def _tabulated(self, node: Node) -> Operand:
        op, data = node.op, node.data
        operands = [self._operand(arg) for arg in node.args]
        return self._gates.combined(operands, (op, data), lambda *args: apply(op, args, data))

    def _special(self, node: Node) -> Any:
        """NotImplemented where a table is the way."""
        gates, op, args = self._gates, node.op, node.args
        if op in ON_GRAPHS and (found := self._on_graph(node, len(args) + 1)) is not None:
            return found
        if op in (*FLIPPED, Op.NE) and (found := self._pieces_against(node)) is not None:
            return found
        if op in _TESTS and (element := _only_choice(args)):
            return self._by_cases(node, element)
        match op:
            case Op.AND:
                return gates.all_of(map(self.condition, args))
            case Op.OR:
                return gates.any_of(map(self.condition, args))
            case Op.NOT:
                return gates.negation(self.condition(args[0]))
            case Op.IMPLIES:
                premise, conclusion = map(self.condition, args)
                return gates.any_of([gates.negation(premise), conclusion])
            case Op.IFF:
                return self._equal(*map(self.condition, args))
            case Op.ADD | Op.NEG:
                total = Linear()
                for arg in args:
                    total.add(self.linear(arg), 1 if op is Op.ADD else -1)
                return total
            case Op.MUL:
                return self._product(args)
            case Op.DIV if _is_positive(args[1]):
                return Linear().add(self.linear(args[0]), 1 / Fraction(args[1]))  # type: ignore[arg-type]
            case Op.MOD if _is_positive(args[1]) and isinstance(args[1], int):
                return self._remainder(args[0], args[1])
            case Op.LT | Op.LE | Op.GT | Op.GE | Op.EQ | Op.NE:
                return self._comparison(node)
            case Op.IF:
                holds = self.condition(args[0])
                return self._selected([(holds, args[1]), (gates.negation(holds), args[2])])
            case Op.ELEMENT:
                return self._element(node)
            case Op.MIN | Op.MAX | Op.NTH:
                return self._ranked(node)
            case Op.ALLDIFFERENT:
                return self._all_different(node)
            case Op.COUNT_DISTINCT:
                return self._variety(args)
            case Op.REGULAR if (accepted := self._accepted(node)) is not NotImplemented:
                return accepted
        plain = decomposed(node)
        return NotImplemented if plain is None else self._value(plain)

    def _remainder(self, expr: Expr, modulus: int) -> Operand:
        """A product of whole numbers is reduced at each factor."""
        gates = self._gates
        factors = expr.args if isinstance(expr, Node) and expr.op is Op.MUL else ()
        if sum(not is_constant(factor) for factor in factors) > 2:
            operands = list(map(self._operand, factors))
            if all(isinstance(n, int) for operand in operands for n in self._results(operand)):
                left: Operand = 1
                for right in operands:
                    left = gates.combined(
                        (left, right), ("times", modulus), lambda a, b: a * b % modulus
                    )
                return left
        return gates.value(self.linear(expr), modulus)

    def _product(self, factors: Sequence[Expr]) -> _Value:
        values = [self._value(factor) for factor in factors]
        scale = math.prod(v for v in values if isinstance(v, int | Fraction))
        others: list[_Value] = [v for v in values if not isinstance(v, int | Fraction)]
        product = others[0] if others else 1
        for other in others[1:]:
            both = [self._gates.value(product), self._gates.value(other)]
            product = self._gates.combined(both, Op.MUL, lambda *args: apply(Op.MUL, args))
        return Linear().add(self._gates.linear(product), scale)

    # Comparisons

    def _comparison(self, node: Node) -> Operand:
        gates, op, (left, right) = self._gates, node.op, node.args
        if tuple_items(left) is not None and (plain := simpler(node)) is not None:
            return self.condition(plain)
        if op is Op.NE:
            equal = self._comparison(Node(Op.EQ, node.args))
            needs = [self._defined(self._value(side)) for side in node.args]
            return gates.all_of([*needs, gates.negation(equal)])
        for side, other, way in ((left, right, op), (right, left, FLIPPED[op])):
            if isinstance(side, Node) and (ends := self._against(side, other)):
                needs, below, reaches = ends
                tests = {Op.LT: [below], Op.LE: [reaches], Op.GE: [gates.negation(below)]}
                tests[Op.GT], tests[Op.EQ] = [gates.negation(reaches)], [reaches, *tests[Op.GE]]
                return gates.all_of([*needs, *tests[way]])
        if op is Op.EQ:
            return self._equal(self._value(left), self._value(right))
        return self._sign(op, Linear().add(self.linear(left)).add(self.linear(right), -1))

    def _against(self, node: Node, other: Expr) -> tuple[list[Operand], Operand, Operand] | None:
        """What it needs, whether it is below the other, and whether it is not above it.

        A quotient or a rank can be compared without being known, which leaves less to remember.
        """
        gates = self._gates
        if node.op is Op.FLOORDIV and _is_positive(divisor := node.args[1]):
            assert isinstance(divisor, int | Fraction)
            bound = self.linear(other)
            if all(k.denominator == 1 for k in (bound.constant, *(k for k, _ in bound.terms))):
                gap = Linear().add(self.linear(node.args[0])).add(bound, -divisor)
                needs, gap.needs = gap.needs, []
                return needs, self._sign(Op.LT, gap), self._sign(Op.LT, gap.add(Linear(-divisor)))
        if node.op in _RANKS and isinstance(other, int | Fraction) and (found := self._rank(node)):
            rank, items = found
            linears = [self.linear(item) for item in items]
            below, reaches = (
                self._at_least(rank, [self._sign(op, Linear(-other).add(x)) for x in linears])
                for op in (Op.LT, Op.LE)
            )
            return [gates.all_of(linear.needs) for linear in linears], below, reaches
        return None

    def _sign(self, op: Op, linear: Linear) -> Operand:
        """Whether a sum is defined, and compares so with 0."""
        least, unit, inputs = self._gates.total(linear)
        bound, op = Fraction(-least, unit), op if unit > 0 else FLIPPED[op]
        lo = {Op.GT: math.floor(bound) + 1, Op.GE: math.ceil(bound), Op.EQ: math.ceil(bound)}
        hi = {Op.LT: math.ceil(bound) - 1, Op.LE: math.floor(bound), Op.EQ: math.floor(bound)}
        test = self._gates.within(inputs, lo.get(op, 0), hi.get(op, LARGEST))
        return self._gates.all_of([*linear.needs, test]) if linear.needs else test

    def _defined(self, value: _Value) -> Operand:
        if isinstance(value, Linear):
            return self._gates.all_of(value.needs)
        if isinstance(value, Term) and not isinstance(value.lookup.items, tuple):
            return True
        return self._gates.mapped(value, "defined", lambda item: item is not UNDEFINED)

    def _equal(self, *sides: _Value) -> Operand:
        gates = self._gates
        if any(map(_is_wide_sum, sides)):
            left, right = map(gates.linear, sides)
            # Two symbols can be equal, which a difference would miss.
            if not (left.needs and right.needs) or Linear in map(type, sides):
                return self._sign(Op.EQ, Linear().add(left).add(right, -1))
        a, b = sorted(map(gates.value, sides), key=lambda side: not isinstance(side, Term))
        if not isinstance(b, Term):
            return b is not UNDEFINED and gates.mapped(a, ("is", b), lambda item: item == b)
        assert isinstance(a, Term)
        if a.signal is b.signal:
            return gates.combined([a, b], Op.EQ, lambda *args: apply(Op.EQ, args))
        same = gates.negation(gates.distinct([a, b]))
        return gates.all_of([self._defined(a), self._defined(b), same])

    def _at_least(self, wanted: int, conditions: Sequence[Operand]) -> Operand:
        total = Linear(-wanted)
        for condition in conditions:
            total.add(self._gates.linear(condition))
        return self._sign(Op.GE, total)

    # Choosing one of several

    def _element(self, node: Node) -> _Value:
        gates, items, place = self._gates, node.args[1:], self._place(node)
        if all(map(is_constant, items)):
            return gates.mapped(place, node, lambda at: UNDEFINED if at is None else items[at])
        places = dict.fromkeys(self._results(place))
        return self._selected([(self._equal(place, p), items[p]) for p in places if p is not None])

    def _by_cases(self, test: Node, element: Node) -> Operand:
        """A test on a chosen item, so that a state holds which items pass and not what they are."""
        gates, items, place = self._gates, element.args[1:], self._place(element)

        def passes(item: Expr) -> Operand:
            args = tuple(item if arg is element else arg for arg in test.args)
            return self.condition(Node(test.op, args, test.data))

        cases = (
            gates.any_of([gates.negation(self._equal(place, p)), passes(items[p])])
            for p in dict.fromkeys(self._results(place))
            if p is not None
        )
        return gates.all_of([gates.negation(self._equal(place, None)), *cases])

    def _place(self, element: Node) -> Operand:
        """Which item is chosen, or None."""
        keys = element.data
        assert isinstance(keys, Domain)
        return self._gates.mapped(self._operand(element.args[0]), ("find", keys), keys.find)

    def _selected(self, cases: list[tuple[Operand, Expr]]) -> _Value:
        """The item whose condition holds; at most one does. Each adds its code to a sum."""
        gates = self._gates
        cases = [case for case in cases if isinstance(case[0], Term) or case[0]]
        if cases and not isinstance(cases[0][0], Term):
            return self._value(cases[0][1])
        chosen = [(gates.condition(holds), self._operand(item)) for holds, item in cases]
        operands = [operand for pair in chosen for operand in pair]
        if len({operand.signal for operand in operands if isinstance(operand, Term)}) <= 2:
            return gates.combined(operands, "select", _first_that_holds)
        every = (result for _, item in chosen for result in self._results(item))
        results = gates.lookups.of(dict.fromkeys([UNDEFINED, *every]))
        codes = {result: code for code, result in enumerate(results.items)}
        total = Linear()
        for pair in chosen:
            code = gates.combined(pair, ("code", results), lambda holds, item: holds * codes[item])
            total.add(gates.linear(code))
        return gates.mapped(gates.value(total, len(codes)), results, results.items.__getitem__)

    # Graphs

    def _on_graph(self, node: Node, most: int) -> Operand | None:
        gates, is_number = self._gates, node.op is Op.COMPONENTS
        assert isinstance(node.data, Graph)
        conditions = [self.condition(arg) for arg in node.args] if self._wires else None
        most = most if is_number else 1
        gate = conditions and graph_gate(gates, node.op, node.data, conditions, most)
        if not gate:
            return None
        return Term(gate, gates.lookups.of(range(most + 1)) if is_number else gates.holds)

    def _pieces_against(self, test: Node) -> Operand | None:
        """Pieces need no counting past a constant that they are compared with."""
        for pieces, other in (test.args, test.args[::-1]):
            if isinstance(pieces, Node) and pieces.op is Op.COMPONENTS and isinstance(other, int):
                counted = self._on_graph(pieces, min(max(other, 0), len(pieces.args)) + 1)

                def passes(n: int, pieces: Expr = pieces) -> Any:
                    return apply(test.op, [n if arg is pieces else arg for arg in test.args])

                return counted and self._gates.mapped(counted, test, passes)
        return None

    # Whole lists

    def _guarded(self, args: Sequence[Expr]) -> list[Operand]:
        items = []
        for guard, item in map(guard_and_item, args):
            operand = self._operand(item)
            if guard is not True:
                pair = self.condition(guard), operand
                operand = self._gates.combined(pair, "guard", lambda g, x: x if g else _ABSENT)
            items.append(operand)
        return items

    def _rank(self, node: Node) -> tuple[int, Sequence[Expr]] | None:
        """Which of the items it is, counted from the least."""
        if node.op is Op.NTH:
            assert isinstance(node.args[0], int)
            return node.args[0], node.args[1:]
        if not node.args or any(guard_and_item(arg)[0] is not True for arg in node.args):
            return None
        return 1 if node.op is Op.MIN else len(node.args), node.args

    def _ranked(self, node: Node) -> _Value:
        gates, op = self._gates, node.op
        if found := self._rank(node):
            rank, items = found[0], [self._operand(item) for item in found[1]]
            levels = sorted(
                {r for x in items for r in self._results(x) if isinstance(r, int | Fraction)}
            )
            if len(levels) <= _FEW_LEVELS or op is Op.NTH:
                total = Linear(levels[0] if levels else 0)
                total.needs = [need for item in items for need in gates.linear(item).needs]
                for lower, level in pairwise(levels):
                    high = [self._sign(Op.GE, Linear(-level).add(gates.linear(x))) for x in items]
                    reached = self._at_least(len(items) - rank + 1, high)
                    total.add(gates.linear(reached), level - lower)
                return total

        def extreme(*items: Any) -> Any:
            present = [item for item in items if item is not _ABSENT]
            return apply(op, present) if present else _ABSENT

        best: Any = _ABSENT
        for item in self._guarded(node.args):
            best = gates.combined([best, item], op, extreme)
        return gates.mapped(best, "present", lambda x: UNDEFINED if x is _ABSENT else x)

    def _all_different(self, node: Node) -> Operand:
        gates, items = self._gates, self._guarded(node.args)
        needs = [self._defined(item) for item in items]
        constants = [x for x in items if not isinstance(x, Term) and x is not _ABSENT]
        terms = [item for item in items if isinstance(item, Term)]
        if len({term.signal for term in terms}) < len(terms):
            return self.condition(simpler(node))
        taken = frozenset(constants)
        needs += [
            gates.mapped(t, ("free", taken), lambda x: x not in taken) for t in terms if taken
        ]
        if len(terms) > 1:
            lookups = (gates.lookups.mapped(t.lookup, "absent", _or_undefined) for t in terms)
            needs.append(gates.distinct([*map(Term, (t.signal for t in terms), lookups)]))
        return gates.all_of([len(taken) == len(constants), *needs])

    def _variety(self, args: Sequence[Expr]) -> Linear:
        gates, items = self._gates, self._guarded(args)
        total = Linear(needs=[self._defined(item) for item in items])
        for value in dict.fromkeys(r for item in items for r in self._results(item)):
            if value is not _ABSENT:
                total.add(gates.linear(gates.any_of(self._equal(item, value) for item in items)))
        return total

    def _accepted(self, node: Node) -> Any:
        """NotImplemented unless the items are constants, or of one variable each."""
        gates, items = self._gates, [self._operand(arg) for arg in node.args]
        terms = [item for item in items if isinstance(item, Term)]
        if len({t.signal for t in terms if isinstance(t.signal, Source)}) < max(len(terms), 2):
            return NotImplemented
        assert isinstance(node.data, Automaton)
        state, layers = node.data.layers([self._results(item) for item in items])
        entered = [state]  # by the gate's state, the automaton's before the next item
        columns: list[list[int]] = []
        inputs: list[Input] = []
        begins, begin = [], 0
        for item, rows in zip(items, layers, strict=True):
            gates.lookups.spend(len(rows) * len(rows[0]))
            if isinstance(item, Term):
                kinds: dict[tuple[int, ...], int] = {}
                states = range(len(rows)) if inputs else entered
                begins.append(begin := len(columns))
                by_value = zip(*(rows[state] for state in states), strict=True)
                codes = [begin + kinds.setdefault(column, len(kinds)) for column in by_value]
                inputs.append(Input(item.signal, gates.lookups.of(codes)))
                columns += map(list, kinds)
            else:
                for column in columns[begin:] or [entered]:
                    column[:] = [rows[state][0] for state in column]
        height = max(map(len, columns))
        table = [-1] * (height * len(columns))
        sure = {1}  # the states from which every ending is accepted
        for begin, end in reversed(list(pairwise([*begins, len(columns)]))):
            rows = list(zip(*columns[begin:end], strict=True))
            for state, row in enumerate(rows):
                for code, after in enumerate(row, state * len(columns) + begin):
                    table[code] = -2 if after in sure else -1 if after == REJECTED else after
            sure = {state for state, row in enumerate(rows) if sure.issuperset(row)}
        height = max(height, max(table) + 1)
        gate = gates.gate(Kind.AUTOMATON, inputs, len(columns), height, gates.lookups.of(table))
        return gates.all_of([*map(self._defined, items), Term(gate, gates.holds)])


def _only_choice(args: Sequence[Expr]) -> Node | None:
    """A choice among items that vary, if all else is constant."""
    varying = [arg for arg in args if not is_constant(arg)]
    if len(varying) == 1 and isinstance(node := varying[0], Node) and node.op is Op.ELEMENT:
        return None if all(map(is_constant, node.args[1:])) else node
    return None


def _is_positive(expr: Expr) -> bool:
    return isinstance(expr, int | Fraction) and expr > 0


def _is_wide_sum(value: _Value) -> bool:
    """Whether equality with it is better tested by subtraction than value by value."""
    terms = [term for _, term in value.terms] if isinstance(value, Linear) else [value]
    sizes = (len(term.lookup.items) for term in terms if isinstance(term, Term))
    return len(terms) > 1 or any(size > _MAX_FLAGS for size in sizes)


def _first_that_holds(*cases: Any) -> Any:
    return next((x for holds, x in zip(cases[::2], cases[1::2], strict=True) if holds), UNDEFINED)


def _or_undefined(item: Any) -> Any:
    return UNDEFINED if item is _ABSENT else item
