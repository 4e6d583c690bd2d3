"""Total integer expressions, as for the writers, but keeping what CP-SAT does well as a whole.

Beyond what `IntegerTerms` yields, the results may have:
- ELEMENT, whose index is always a key. The keys are the domain of a variable index, else a range.
- ALLDIFFERENT (with GUARDED items), IN_TABLE, CIRCUIT, CUMULATIVE and REGULAR over integers, at any
  depth. `spelt_out` gives the plain form of each.
- COMPONENTS, ACYCLIC and LOOP. A LOOP whose data is a Domain is a subcircuit of successors.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Final, NamedTuple

from cspdsl.integers.codings import MOST_MOVES, Codes, Coding, coded_table
from cspdsl.integers.terms import IntegerTerms, Term, aligned
from cspdsl.model.algebra.build import (
    all_of,
    choice,
    difference,
    fold,
    implies,
    is_constant,
    is_op,
    member,
    opposite,
    times,
    total,
    tuple_items,
)
from cspdsl.model.algebra.connectivity import path_as_loop, successors_of
from cspdsl.model.algebra.shapes import Shapes
from cspdsl.model.automaton import Automaton
from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import Expr, Node, Op, Table, Variable, tasks_of
from cspdsl.model.graph import Graph
from cspdsl.model.runs import as_range
from cspdsl.model.values import Domain, Value, integers

_TABULATED: Final = 64  # an expression of one variable with so few values is a look-up
_MOST_PAIRS: Final = 1600  # of values, for a condition on two variables to become a table
_TABLE_EFFORT: Final = 2_000_000  # for all such tables, in values times parts: about a second
_CROOKED: Final = frozenset({Op.DIV, Op.FLOORDIV, Op.MOD, Op.POW, Op.ABS, Op.ELEMENT})
# These are linear in their arguments, or nearly, so a look-up would gain nothing.
_NOT_TABULATED: Final = frozenset({Op.ADD, Op.NEG, Op.MUL, Op.DIV, Op.IF})


class _Coded(NamedTuple):
    """Items as integers that are equal exactly where the items are, if these are defined."""

    items: list[Expr]
    encode: Callable[[Value], int | None]  # None for a value that no item has


class NativeTerms(IntegerTerms):
    def __init__(self, variables: Mapping[Variable, tuple[Variable, Coding]], codes: Codes) -> None:
        super().__init__(variables, codes)
        self._shapes = Shapes()
        self._atoms: dict[tuple[object, ...], Expr] = {}
        self._tables: dict[tuple[object, ...], Table] = {}
        self._scopes: dict[Node, tuple[tuple[Variable, ...] | None, bool]] = {}
        self._effort = _TABLE_EFFORT
        self._originals: dict[Node, Node] = {}

    def spelt_out(self, whole: Node) -> Expr:
        """A condition that agrees with a kept one wherever the original's items are defined."""
        return super()._relation(self._originals[whole])

    def same(self, left: Expr, right: Expr) -> Expr:
        if isinstance(left, Variable) and isinstance(right, Variable):
            coded = self._coded((left, right))
            assert coded is not None
            return Node(Op.EQ, tuple(coded.items))
        return super().same(left, right)

    def _relation(self, node: Node) -> Expr:
        op, args = node.op, node.args
        if op in (Op.EQ, Op.NE) and type(args[0]) is Variable and is_constant(args[1]):
            if (key := (op, *args)) not in self._atoms:
                same = self.same(*args)
                self._atoms[key] = same if op is Op.EQ else opposite(same)
            return self._atoms[key]
        variable = self._shapes.uses(node)
        if isinstance(variable, Variable) and len(variable.domain) <= _TABULATED:
            results = zip(variable.domain, self._shapes.results(node, variable), strict=True)
            return self._among(variable, Domain(tuple(v for v, r in results if truth(r))))
        if (pair := self._tabulated_pair(node)) is not None:
            return pair
        kept = None
        if op is Op.ALLDIFFERENT:
            kept = self._different(node)
        elif isinstance(node.data, Table):
            kept = self._table(node, node.data)
        elif op is Op.CIRCUIT:
            kept = self._circuit(node, node)
        elif successors := successors_of(node):
            kept = self._circuit(node, Node(Op.LOOP, tuple(successors[1]), successors[0]))
        elif op is Op.PATH:
            kept = self.test(path_as_loop(node))
        elif isinstance(node.data, Graph):
            kept = self._keep(node, Node(op, tuple(map(self.test, args)), node.data))
        elif op is Op.CUMULATIVE:
            kept = self._cumulative(node)
        elif isinstance(node.data, Automaton):
            kept = self._regular(node, node.data)
        return super()._relation(node) if kept is None else kept

    def _tabulated_pair(self, node: Node) -> Expr | None:
        """A table for a condition on two small variables that is not linear, as a knight's move."""
        variables, crooked = self._scope(node)
        if not crooked or variables is None or len(variables) != 2:
            return None
        size = len(variables[0].domain) * len(variables[1].domain)
        if not 0 < size <= _MOST_PAIRS:
            return None
        shape, (a, b) = self._shapes.shape(node)
        (x, first), (y, second) = self.variables[a], self.variables[b]
        if shape not in self._tables:
            if size * len(shape) > self._effort:
                return None
            self._effort -= size * len(shape)
            self._tables[shape] = Table(
                [
                    (first.encode(u), second.encode(v))
                    for u, v in product(a.domain, b.domain)
                    if truth(evaluate(node, {a.index: u, b.index: v}))
                ]
            )
        return Node(Op.IN_TABLE, (x, y), self._tables[shape])

    def _scope(self, node: Node) -> tuple[tuple[Variable, ...] | None, bool]:
        """The variables unless there are more than two, and whether an operator is not linear."""
        if node not in self._scopes:
            variables: dict[Variable, None] = {}
            crooked = node.op in _CROOKED
            for arg in node.args:
                inner: tuple[Variable, ...] | None = (arg,) if isinstance(arg, Variable) else ()
                if isinstance(arg, Node):
                    inner, within = self._scope(arg)
                    crooked |= within
                variables.update(dict.fromkeys(inner or ()))
                if inner is None or len(variables) > 2:
                    self._scopes[node] = None, False
                    break
            else:
                self._scopes[node] = tuple(variables), crooked
        return self._scopes[node]

    def _keep(self, original: Node, whole: Node) -> Node:
        self._originals[whole] = original
        return whole

    def _coded(self, items: Sequence[Expr]) -> _Coded | None:
        twins = [self.variables[item] for item in items if isinstance(item, Variable)]
        if len(twins) == len(items) and len({(e.scale, e.base) for _, e in twins}) == 1:
            codings = list({id(e): e for _, e in twins}.values())

            def in_any(value: Value) -> int | None:
                return next((n for e in codings if (n := e.encode(value)) is not None), None)

            return _Coded([twin for twin, _ in twins], in_any)
        if any(is_op(item, Op.TUPLE) for item in items):
            return None
        terms = list(map(self.term, items))
        numerators, scale = aligned(terms)
        if not isinstance(scale, int):
            return None
        base = min((self.bounds(numerator)[0] for numerator in numerators), default=0)

        def encode(value: Value) -> int | None:
            if not isinstance(value, int | Fraction):
                return base - self.codes(value)
            number = value * scale
            return int(number) if number.denominator == 1 and number >= base else None

        coded = [
            number if t.other is False else choice(t.numeric, number, difference(base, t.code))
            for t, number in zip(terms, numerators, strict=True)
        ]
        return _Coded(coded, encode)

    def _numbered(self, items: Sequence[Expr]) -> list[Expr] | None:
        """As `_coded`. Tuples of one length become numbers with a digit for each part."""
        rows = [row for row in map(tuple_items, items) if row]
        if len(rows) < len(items) or len(set(map(len, rows))) != 1:
            coded = self._coded(items)
            return coded.items if coded else None
        numbers: list[Expr] = [0] * len(items)
        for column in zip(*rows, strict=True):
            if (digits := self._numbered(column)) is None:
                return None
            ends = [end for digit in digits for end in self.bounds(digit)]
            radix = max(ends) - min(ends) + 1
            numbers = [total((times(radix, n), d)) for n, d in zip(numbers, digits, strict=True)]
        return numbers

    def _different(self, node: Node) -> Expr | None:
        guarded = self._guarded(node.args)
        if len(guarded) < 3 or (numbers := self._numbered([x for _, x in guarded])) is None:
            return None
        items = tuple(
            number if guard is True else Node(Op.GUARDED, (guard, number))
            for (guard, _), number in zip(guarded, numbers, strict=True)
        )
        sound = (implies(guard, self._defined(item)) for guard, item in guarded)
        return all_of((*sound, self._keep(node, Node(node.op, items))))

    def _table(self, node: Node, table: Table) -> Expr | None:
        columns = [coded for arg in node.args if (coded := self._coded((arg,)))]
        if not columns or len(columns) < len(node.args):
            return None
        key = (table, *(x.domain if isinstance(x, Variable) else node for x in node.args))
        if key not in self._tables:
            self._tables[key] = coded_table(table, [column.encode for column in columns])
        whole = Node(Op.IN_TABLE, tuple(column.items[0] for column in columns), self._tables[key])
        holds = whole if node.op is Op.IN_TABLE else opposite(whole)
        return all_of((*map(self._defined, node.args), holds))

    def _circuit(self, original: Node, node: Node) -> Expr | None:
        assert isinstance(node.data, Domain)
        if len(node.args) < 2 or (coded := self._coded(node.args)) is None:
            return None
        keys = tuple(map(coded.encode, node.data))
        if None in keys:
            return None
        whole = self._keep(original, Node(node.op, tuple(coded.items), Domain(keys)))
        return all_of((*map(self._defined, node.args), whole))

    def _cumulative(self, node: Node) -> Expr | None:
        terms = list(map(self.term, node.args))
        count = len(tasks_of(terms)[0])
        (when, tick), (amounts, unit) = aligned(terms[: 2 * count]), aligned(terms[2 * count :])
        if not (count and is_constant(tick) and is_constant(unit)):
            return None
        if any(self.bounds(use)[0] < 0 for use in amounts[:-1]):
            return None
        *sizes, capacity = (
            fold(Op.MAX, x, 0) if self.bounds(x)[0] < 0 else x for x in (*when[count:], *amounts)
        )
        whole = self._keep(node, Node(node.op, (*when[:count], *sizes, capacity)))
        return all_of((*(term.numeric for term in terms), fold(Op.GE, amounts[-1], 0), whole))

    def _regular(self, node: Node, automaton: Automaton) -> Expr | None:
        domains = dict.fromkeys(x.domain for x in node.args if isinstance(x, Variable))
        if not node.args or any(isinstance(x, Node) for x in node.args):
            return None
        if sum(map(len, domains)) * len(automaton.moves) > MOST_MOVES:
            return None
        coded = self._coded(node.args)
        assert coded is not None
        constants = [x for x in node.args if not isinstance(x, Variable | Node)]
        codes = {coded.encode(value): value for part in (*domains, constants) for value in part}
        return self._keep(node, Node(node.op, tuple(coded.items), automaton.recoded(codes)))

    def _node(self, node: Node) -> Term:
        if node.op.is_boolean or node.op in _NOT_TABULATED:
            return super()._node(node)
        variable = self._shapes.uses(node)
        if isinstance(variable, Variable) and 0 < len(variable.domain) <= (
            max(_TABULATED, 2 * len(node.args)) if node.op is Op.ELEMENT else _TABULATED
        ):
            results = self._shapes.results(node, variable)
            return self._look_up(variable, variable.domain, list(map(self._constant, results)))
        if node.op is Op.COMPONENTS:
            return Term(True, Node(node.op, tuple(map(self.test, node.args)), node.data))
        if node.op is Op.ELEMENT and node.data:
            assert isinstance(node.data, Domain)
            return self._look_up(node.args[0], node.data, list(map(self.term, node.args[1:])))
        return super()._node(node)

    def _look_up(self, index: Expr, keys: Domain, terms: list[Term]) -> Term:
        found = self._among(index, keys)
        position, places, order = self._position(index, keys)

        def chosen(items: list[Expr]) -> Expr:
            listed = [items[place] for place in order]
            if all(item == listed[0] for item in listed):
                return listed[0]
            return Node(Op.ELEMENT, (position, *listed), places)

        def holds(flags: list[Expr]) -> Expr:
            flag = chosen(flags)
            return all_of((found, fold(Op.EQ, flag, 1) if is_op(flag, Op.ELEMENT) else flag))

        numerators, denominator = aligned(terms)
        numeric, other = holds([t.numeric for t in terms]), holds([t.other for t in terms])
        return Term(
            numeric, chosen(numerators), denominator, other, chosen([t.code for t in terms])
        )

    def _position(self, index: Expr, keys: Domain) -> tuple[Expr, Domain, list[int]]:
        """An integer index, all its values, and the item for each. A miss gets any item."""
        if isinstance(index, Variable) and 0 < len(index.domain) <= max(_TABULATED, 2 * len(keys)):
            twin, coding = self.variables[index]
            items: dict[Value, int] = {
                coding.encode(value): keys.find(value) or 0 for value in index.domain
            }
            return twin, twin.domain, [items[code] for code in twin.domain]
        every, last = list(range(len(keys))), len(keys) - 1
        run = as_range(keys)
        if run and tuple_items(index) is None and (term := self.term(index)).denominator == 1:
            low, high = self.bounds(term.numerator)
            position = total((term.numerator, -run.start))
            if low not in run or high not in run:
                position = choice(member(term.numerator, run), position, 0)
        else:
            position = total(times(i, self.same(index, key)) for i, key in enumerate(keys) if i)
        # Never a bare variable, whose own domain would be taken for the keys.
        return Node(Op.ADD, (position,)), integers(0, last), every
