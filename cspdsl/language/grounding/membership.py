"""`in` and `not in`: against a set, a range, a table, or members that are variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from cspdsl.language.grounding.collections import compile_candidates
from cspdsl.language.grounding.comparisons import (
    Comparison,
    all_defined,
    comparison_at,
    compile_comparison,
    match,
)
from cspdsl.language.grounding.context import Code, Compiler
from cspdsl.language.grounding.objects import (
    CONSTANT_TYPES,
    Bounds,
    Choice,
    Keyed,
    Members,
    Record,
    Run,
    Star,
    Thing,
    are_constant,
    describe,
    is_constant,
    is_number,
    make_list,
    positions,
    use_whole,
)
from cspdsl.language.grounding.operands import as_value, what_is
from cspdsl.language.syntax import tree as s
from cspdsl.model.algebra.build import conjunction, defined, disjunction, negation
from cspdsl.model.expressions import ANY, Expr, Node, Op, Table, Variable
from cspdsl.model.kinds import LIST, NUMBER, SYMBOL, WILD, kind_of_constants
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.text.wording import counted, quoted
from cspdsl.model.values import Domain, Steps, Value

_SMALL = 16  # a collection this short is looked at afresh each time


def compile_membership(compiler: Compiler, node: s.Chain) -> Code:
    if len(node.operators) > 1:
        return compile_comparison(compiler, node)  # which refuses it
    used, (a, b) = compiler.parameters_used, node.operands
    left, right = compiler.compile(a), compile_candidates(compiler, b)
    membership = Membership(comparison_at(compiler, node, a, b, used), node.operators[0] != "in")
    return lambda: membership.test(left(), right())


class _Rows(NamedTuple):
    table: Table
    columns: list[tuple[Value, ...]]  # the distinct values of each
    kinds: list[int]


class Membership:
    """One `in` or `not in` of the text."""

    def __init__(self, site: Comparison, negated: bool) -> None:
        self.site = site
        self.terms = site.compiler.terms
        self.negated = negated
        self._sets: dict[int, tuple[Thing, Members]] = {}  # by the identity of a list
        self._rows: dict[tuple[Members, int], _Rows] = {}

    def test(self, item: Thing, collection: Thing) -> Expr:
        terms, site = self.terms, self.site
        if type(collection) is Run:
            return self._in_run(item, collection)
        if isinstance(collection, tuple):
            use_whole(collection)
            collection = self._as_set(collection)
        elif type(collection) is Keyed and not collection.array:
            collection = collection.keys
        if type(collection) is Members:
            return self._in_set(item, collection)
        if type(collection) is Bounds:
            return self._among(item, [collection])
        if (members := positions(collection)) is not None:
            return self._among(item, members)
        if choice := terms.as_choice(collection):
            return self._each(choice, [self.test(item, option) for option in choice.options])
        written = site.written(site.sides[1])
        message = f"{quoted(written)} is {what_is(site, collection)}, which has no members"
        raise site.error("not-a-collection", message, f"write `in {{{written}}}`, or `==`")

    def _each(self, choice: Choice, results: Sequence[Expr]) -> Expr:
        return self.terms.truth(self.terms.repick(choice, results))

    def _as_set(self, values: tuple[Value, ...]) -> Members:
        if id(values) in self._sets:
            return self._sets[id(values)][1]
        kind = kind_of_constants(values)
        members = Members(self.terms.shared(Domain.of(values), kind), kind, values)
        if len(values) > _SMALL:
            self._sets[id(values)] = values, members
        return members

    def _in_run(self, item: Thing, run: Run) -> Expr:
        if run.size > MAX_DOMAIN:
            return self._among(item, [run])
        return self._in_set(item, Members(self.terms.shared(Domain(run.steps), NUMBER), NUMBER))

    def _in_set(self, item: Thing, members: Members) -> Expr:
        site, terms = self.site, self.terms
        if members.kind & WILD:
            return self._among(item, members.domain)
        if members.kind & LIST:
            if terms.origins.headers and members not in site.seen:
                site.seen.add(members)
                for header in {row.header for row in members.domain if type(row) is Record}:
                    header.use_all(compared=True)
                    site.is_of_sheet = True
            if (cells := positions(item)) is not None:
                return self._in_table(cells, members)
            if choice := terms.as_choice(item):
                return self._each(choice, [self._in_rows(o, members) for o in choice.options])
            if (
                members.kind == LIST
                and members.singles
                and len(positions(members.singles[0]) or ()) == 1
            ):
                return self._in_table((item,), members)  # as a sheet of one column gives
        site.check_kinds(item, None, members.kind, members=True)
        value = as_value(site, item)
        is_data = type(value) is Node or (site.spelt[1] and type(value) is not Variable)
        if members.kind & SYMBOL and is_data:
            site.watch_data(value, members.singles[:_SMALL], 0)
        if is_constant(value):
            return (value in members.domain) != self.negated
        if type(value) is Variable:
            keys = members.domain if members.kind == SYMBOL else ()  # of a mapping
            self._watch(site, value, members, members.singles or keys)
        return Node(Op.NOT_IN if self.negated else Op.IN, (value,), members.domain)

    def _in_rows(self, item: Thing, members: Members) -> Expr:
        """For one alternative of an item, which need not be a tuple."""
        if is_constant(item) and not isinstance(item, tuple):
            return (item in members.domain) != self.negated
        return self._in_set(item, members)

    def _watch(
        self, site: Comparison, variable: Variable, members: Members, values: Sequence[Value]
    ) -> None:
        if len(values) > _SMALL:
            if (members, variable.domain) in site.seen:
                return
            site.seen.add((members, variable.domain))
        site.watch(variable, values)

    def _in_table(self, cells: Sequence[Thing], members: Members) -> Expr:
        site, constant = self.site, are_constant(cells)
        rows = self._rows.get((members, len(cells))) or self._read_rows(
            members, len(cells), constant
        )
        if any(kind & LIST for kind in rows.kinds):
            return self._among(make_list(cells), cast("Sequence[Thing]", rows.table.rows))
        values = tuple([as_value(site, cell) for cell in cells])
        if are_constant(values):
            return rows.table.matches(values) != self.negated
        for position, value in enumerate(values):
            column = site.column(position)
            column.check_kinds(value, None, rows.kinds[position], members=True)
            if type(value) is Variable:
                self._watch(column, value, members, rows.columns[position])
            elif type(value) is Node:
                column.watch_data(value, rows.columns[position][:_SMALL], 0)
        return Node(Op.NOT_IN_TABLE if self.negated else Op.IN_TABLE, values, rows.table)

    def _read_rows(self, members: Members, width: int, constant: bool) -> _Rows:
        written: Sequence[Thing] = members.domain
        rows: list[tuple[Any, ...]] = [
            tuple(row) for row in written if isinstance(row, tuple) and len(row) == width
        ]
        if len(rows) < len(written) and not constant:
            odd = next(row for row in written if not isinstance(row, tuple) or len(row) != width)
            message = f"the row {quoted(describe(odd))} does not have {counted(width, 'value')}"
            hint = "each row has one value for each item on the left; `*` matches any"
            raise self.site.error("row-length", message, hint)
        columns = list(zip(*rows, strict=True)) or [()] * width
        if any(Star in set(map(type, column)) for column in columns):
            columns = [tuple([ANY if type(v) is Star else v for v in column]) for column in columns]
            rows = list(zip(*columns, strict=True))
        kinds = [kind_of_constants(column) & ~WILD for column in columns]
        distinct = [tuple([v for v in dict.fromkeys(column) if v is not ANY]) for column in columns]
        found = _Rows(self.terms.table(tuple(rows)), distinct, kinds)
        if len(self._rows) < 1000 or len(rows) > _SMALL:
            self._rows[members, width] = found
        return found

    def _among(self, item: Thing, members: Sequence[Thing]) -> Expr:
        """Compare with each member in turn."""
        site, parts = self.site, []
        checks = all_defined(site, [item, *members])
        for member in members:
            if type(member) is Run or type(member) is Bounds:
                inside, sound = self._between(item, member)
                parts.append(negation(inside) if self.negated else inside)
                checks.extend(sound)
            else:
                parts.append(match(site, item, member, self.negated, wild=True))
        found = conjunction(parts) if self.negated else disjunction(parts)
        if type(found) is bool and type(value := as_value(site, item)) not in CONSTANT_TYPES:
            checks.append(defined(value))  # so that it is still no constant
        return conjunction([*checks, found])

    def _between(self, item: Thing, run: Run | Bounds) -> tuple[Expr, list[Expr]]:
        """Whether an item is in a range, and the conditions for the range to be defined."""
        self.site.check_kinds(item, None, NUMBER, members=True)
        value = as_value(self.site, item)
        if isinstance(run, Run) and is_constant(value):
            if not is_number(value):
                return False, []
            steps, rest = divmod(value - run.first, run.step)
            return rest == 0 and 0 <= steps < run.size, []
        ends = (run.first, run.last)
        low, high = ends if run.step > 0 else ends[::-1]
        parts = [Node(Op.LE, (low, value)), Node(Op.LE, (value, high))]
        if not (abs(run.step) == 1 and _is_whole(value) and _is_whole(run.first)):
            offset = Node(Op.ADD, (value, Node(Op.NEG, (run.first,))))
            parts.append(Node(Op.EQ, (Node(Op.MOD, (offset, run.step)), 0)))
        doubtful = [
            e for e in ends if self.terms.may_be_undefined(e) or self.terms.kind(e) != NUMBER
        ]
        return conjunction(parts), [Node(Op.LE, (end, end)) for end in doubtful]


def _is_whole(expr: Expr) -> bool:
    if isinstance(expr, Variable):
        return all(isinstance(part, Steps) and part.denominator == 1 for part in expr.domain.parts)
    return isinstance(expr, int)
