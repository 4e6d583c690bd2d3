"""Comparisons and their chains, with the checks for comparisons that can never hold."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import pairwise

from cspdsl.inputs.stored import is_trusted
from cspdsl.language.grounding.context import Code, Compiler, Site, in_view
from cspdsl.language.grounding.objects import (
    MAPPING,
    SET,
    Choice,
    Star,
    Thing,
    is_constant,
    noun,
    positions,
)
from cspdsl.language.grounding.operands import (
    answered,
    as_value,
    compile_operand,
    misplaced_wildcard,
    what_is,
)
from cspdsl.language.grounding.ordering import SIGNS, as_comparable, compare
from cspdsl.language.grounding.terms import leaves, symbols_in
from cspdsl.language.syntax import tree as s
from cspdsl.language.warnings.spellings import misspelling, spellings_of
from cspdsl.model.algebra.build import conjunction, defined, disjunction
from cspdsl.model.diagnostics import Diagnostic
from cspdsl.model.expressions import ANY, Expr, Node, Op, Variable
from cspdsl.model.kinds import BOOLEAN, LIST, NUMERIC, PICKING, SYMBOL, comparable
from cspdsl.model.text import value_text
from cspdsl.model.text.typos import folded
from cspdsl.model.text.wording import did_you_mean_value, listed, quoted, spelled
from cspdsl.model.values import Value

_MISSES_KEPT = 1000
_DATA_KEPT = 5000
_SIDES_KEPT = _FEW = 20


def _can_meet(a: int, b: int) -> bool:
    """Whether things of these kinds can be equal, or one is no more than `none`."""
    sorts = NUMERIC | SYMBOL | LIST
    return not (a & sorts and b & sorts) or comparable(a, b)


class Comparison(Site):
    """One `==`, `!=` or `in` of the text, or one column of it.

    It remembers the constants that its variables were compared with. One that no variable could
    take, in any turn of the loop, is a slip if it is nearly one that they could.
    """

    __slots__ = (
        *("_by_case", "_columns", "_data", "_missed", "_taken"),
        *("is_of_sheet", "lenient", "seen", "sides", "spelt"),
    )

    def __init__(
        self, compiler: Compiler, node: s.Syntax, sides: tuple[s.Syntax, s.Syntax]
    ) -> None:
        super().__init__(compiler, node)
        self.sides = sides
        self.is_of_sheet = False  # its constants are the cells of a CSV table
        self.spelt = self._is_spelt(0), self._is_spelt(1)
        self.lenient = False  # its constants come from a caller, who may give any kind
        self.seen: set[object] = set()
        self._taken: set[object] = set()
        self._missed: dict[Value, tuple[Expr, Collection[Value], Diagnostic]] = {}
        self._by_case = False
        self._data: dict[Value, None] = {}
        self._columns: dict[int, Comparison] = {}

    def column(self, position: int) -> Comparison:
        if position not in self._columns:
            left, right = (
                side.items[position]
                if isinstance(side, s.Display) and side.bracket != "{" and side.items[position:]
                else side
                for side in self.sides
            )
            column = self._columns[position] = Comparison(self.compiler, self.node, (left, right))
            column.source, column.local = self.source, self.local
            column.is_of_sheet, column.lenient = self.is_of_sheet, self.lenient
        return self._columns[position]

    def check_kinds(self, left: Thing, right: Thing, kind: int, *, members: bool = False) -> None:
        """`kind` is that of `right`, or of its members."""
        left_kind = self.compiler.terms.kind(left)
        constants = is_constant(left) and (members or is_constant(right))
        if _can_meet(left_kind, kind) or (constants and self.lenient):
            self.fine = True
        elif not (self.fine or self.doubted):
            a, b = (quoted(self.written(side)) for side in self.sides)
            other = f"each value in {b} is {noun(kind)}" if members else f"{b} is {noun(kind)}"
            message = f"{a} is {what_is(self, left)} and {other}, so they are never equal"
            hint = "a symbol is never a number, even in quotes"
            if (left_kind | kind) & LIST:
                hint = "compare one item, or use a loop"
            elif variable := next((v for v in (left, right) if type(v) is Variable), None):
                hint = f"a symbol is never a number; {quoted(variable.name)} takes "
                hint += listed(variable.domain)
            self.doubt("never-equal", message, hint)

    def watch(self, variable: Variable, values: Iterable[Value]) -> None:
        for value in values:
            if value in self._taken:
                continue
            if value in variable.domain:
                self._taken.add(value)
            elif value not in self._missed and variable.domain:
                self._miss(value, quoted(variable.name), variable.domain, variable)

    def watch_data(self, thing: Expr, values: Iterable[Value], side: int) -> None:
        """Likewise for text from a table or a parameter, which is `sides[side]`."""
        if isinstance(thing, str | Variable) or (type(thing) is Node and thing.op in PICKING):
            if thing not in self.seen and len(self._data) < _DATA_KEPT:
                self.seen.add(thing)
                self._data.update(dict.fromkeys(symbols_in(thing)))
            for value in values:
                if isinstance(value, str) and value not in self._missed:
                    self._miss(value, quoted(self.written(self.sides[side])), self._data, thing)

    def watch_texts(self, a: Expr, b: Expr) -> None:
        """For two sides that can be symbols, but for a variable and a constant."""
        if type(a) is Variable and type(b) is Variable:
            return
        if is_constant(a) or is_constant(b):
            side, thing, text = (0, a, b) if self.spelt[1] or not is_constant(a) else (1, b, a)
            is_data = type(thing) is Node or (any(self.spelt) and type(thing) is not Variable)
            if isinstance(text, str) and is_data:
                self.watch_data(thing, (text,), side)
        elif len(self.seen) < _SIDES_KEPT:
            self._by_case = True  # two tables may each have things that the other lacks
            self.watch_data(a, symbols_in(b), 0)
            self.seen.add(b)

    def _is_spelt(self, side: int) -> bool:
        """Whether a side is a constant or a set of them that is spelt out here."""
        node = self.sides[side]
        is_set = isinstance(node, s.Display) and node.bracket != "("
        return all(
            isinstance(item, s.Number | s.String | s.Word)
            or (isinstance(item, s.Name) and self._is_symbol(item.name))
            for item in (node.items if isinstance(node, s.Display) and is_set else [node])
        )

    def _is_symbol(self, name: str) -> bool:
        binding, hidden = self.compiler.names.get(name), (v.name for v in in_view(self.local))
        return binding is not None and binding.role == "symbol" and name not in hidden

    def _miss(self, value: Value, subject: str, among: Collection[Value], owner: Expr) -> None:
        if len(self._missed) < _MISSES_KEPT:
            if not self._missed:
                self.compiler.verdicts.append(self._verdict)
            message = f"{subject} is never {quoted(spelled(value))}"
            found = self.diagnostic("never-taken", message, warning=True)
            self._missed[value] = owner, among, found

    def _verdict(self) -> Diagnostic | None:
        warning = None
        missed = {v: miss for v, miss in self._missed.items() if v not in self._taken}
        if is_trusted():
            return None
        # Among the many names of a shared table, some are bound to be alike.
        is_shared = sum(value not in among for value, (_, among, _) in missed.items()) > _FEW
        spellings: dict[int, dict[str, list[Value]]] = {}
        for value, (owner, among, found) in missed.items():
            # One constant that is not another may simply be a parameter's other setting.
            typos = not (self._by_case or is_shared) and (not is_constant(owner) or len(among) > 1)
            typos &= value not in among
            if not typos and id(among) not in spellings:
                spellings[id(among)] = spellings_of(among)
            near = among if typos else spellings[id(among)].get(folded(value_text(value)), ())
            if near and (slip := misspelling(self.compiler, value, near, found)):
                return slip
            if value is None and self.is_of_sheet:
                hint = "fill in the empty cell, or write `*` there for any value"
                message = f"{found.message}, which an empty cell of the table stands for"
                return replace(found, message=message, hint=hint, severity="error")
            # A shared table or a loop may well name values that this problem lacks.
            if type(owner) is Variable and any(self.spelt):
                hint = did_you_mean_value(value, among) or f"it takes {listed(owner.domain)}"
                hint = f"{found.hint}; {hint}" if found.hint else hint
                warning = warning or replace(found, hint=hint)
        return warning


def equal(site: Comparison, a: Thing, b: Thing, negated: bool) -> Expr:
    """`a == b`, or `a != b`."""
    result = match(site, a, b, negated)
    if negated and positions(a) is not None and positions(b) is not None:
        return conjunction([*all_defined(site, (a, b)), result])
    return result


def all_defined(site: Site, things: Iterable[Thing]) -> list[Expr]:
    """Conditions that hold where nothing in these things is undefined."""
    terms, found = site.compiler.terms, []
    for thing in things:
        items = positions(thing)
        if items is not None and not isinstance(thing, tuple):
            found.extend(all_defined(site, items))
        elif type(thing) is Choice or terms.may_be_undefined(thing):
            found.append(defined(as_value(site, thing)))
    return found


def match(site: Comparison, a: Thing, b: Thing, negated: bool, *, wild: bool = False) -> Expr:
    """Equality item by item. The caller sees to items that may be undefined."""
    terms = site.compiler.terms
    if wild and (b is ANY or type(b) is Star):
        return not negated
    if a is ANY or b is ANY:
        raise misplaced_wildcard(site)
    if terms.kind(a) == BOOLEAN and not site.spelt[1]:
        b = answered(site, b)
    elif terms.kind(b) == BOOLEAN and not site.spelt[0]:
        a = answered(site, a)
    kind = terms.kind(b)
    if (terms.kind(a) | kind) & (SET | MAPPING):
        hint = "to test for membership write `in`; to compare in order, use lists"
        raise site.error("set-equality", "sets, ranges and mappings have no `==` or `!=`", hint)
    left, right = positions(a), positions(b)
    if wild and left is None and right is not None and (choice := terms.as_choice(a)):
        options = [match(site, option, b, negated, wild=True) for option in choice.options]
        return terms.truth(terms.repick(choice, options))
    if left is not None and right is not None:
        if len(left) == len(right):
            site.fine = True
            parts = [
                match(site.column(position), x, y, negated, wild=wild)
                for position, (x, y) in enumerate(zip(left, right, strict=True))
            ]
            return disjunction(parts) if negated else conjunction(parts)
        if any(not is_constant(leaf) for side in (a, b) for leaf in leaves(side)):
            message = f"a list of {len(left):,} is never equal to a list of {len(right):,}"
            site.doubt("never-equal", message)
    else:
        site.check_kinds(a, b, kind)
    a, b = as_value(site, a), as_value(site, b)
    if terms.kind(a) & kind & SYMBOL:
        site.watch_texts(a, b)
    if is_constant(a) and is_constant(b):
        return bool(a == b) != negated
    if type(a) is Variable and is_constant(b):
        site.watch(a, (b,))
    elif type(b) is Variable and is_constant(a):
        site.watch(b, (a,))
    return Node(Op.NE if negated else Op.EQ, (a, b))


def compile_comparison(compiler: Compiler, node: s.Chain) -> Code:
    if len(node.operators) > 1:
        return _chain(compiler, node)
    sign, (a, b) = node.operators[0], node.operands
    if sign in SIGNS:
        left, right = (compile_operand(compiler, side, as_comparable) for side in (a, b))
        return _order(Site(compiler, node), sign, left, right)
    used = compiler.parameters_used
    first, second = compiler.compile(a), compiler.compile(b)
    return _equality(comparison_at(compiler, node, a, b, used), first, second, sign == "!=")


def comparison_at(
    compiler: Compiler, node: s.Chain, a: s.Expression, b: s.Expression, used: int
) -> Comparison:
    site = Comparison(compiler, node, (s.bare(a), s.bare(b)))
    site.lenient = compiler.parameters_used > used or compiler.function is not None
    return site


def _order(site: Site, sign: str, left: Code, right: Code) -> Code:
    (op, holds), kinds = SIGNS[sign], site.compiler.terms.kinds

    def order() -> Thing:
        a, b = left(), right()
        # Loops mostly compare numbers, which need none of the checks.
        if type(a) is int and type(b) is int:
            return bool(holds(a, b))
        if (
            type(a) is int
            or (type(a) is Variable and kinds[a.index] & NUMERIC)
            or (type(a) is Node and a.op not in PICKING)
        ) and (
            type(b) is int
            or (type(b) is Variable and kinds[b.index] & NUMERIC)
            or (type(b) is Node and b.op not in PICKING)
        ):
            return Node(op, (a, b))
        return compare(site, sign, a, b)

    return order


def _equality(site: Comparison, left: Code, right: Code, negated: bool) -> Code:
    op, kinds = Op.NE if negated else Op.EQ, site.compiler.terms.kinds

    def equality() -> Thing:
        a, b = left(), right()
        # Loops mostly compare numbers, which need few of the checks.
        if type(a) is Variable and kinds[a.index] & NUMERIC:
            if type(b) is int:
                site.fine = True
                site.watch(a, (b,))
                return Node(op, (a, b))
            if type(b) is Variable and kinds[b.index] & NUMERIC:
                site.fine = True
                return Node(op, (a, b))
        elif type(b) is int:
            if type(a) is int:
                site.fine = True
                return (a == b) != negated
            if type(a) is Node and a.op not in PICKING:
                site.fine = True
                return Node(op, (a, b))
        return equal(site, a, b, negated)

    return equality


def _chain(compiler: Compiler, node: s.Chain) -> Code:
    used = compiler.parameters_used
    codes = [compiler.compile(operand) for operand in node.operands]
    if set(node.operators) == {"!="}:
        operands = ", ".join(map(Site(compiler, node).written, node.operands[:6]))
        message = "a chain of `!=` would not compare its first and last"
        return compiler.refuse(
            "chained-comparison", message, node, f"write `alldifferent({operands})`"
        )
    for sign in node.operators:
        if sign != "==" and sign not in SIGNS:
            hint = "join the comparisons with `and`, or put one in parentheses"
            return compiler.refuse("chained-comparison", f"`{sign}` does not chain", node, hint)
    operand_sites = [Site(compiler, operand) for operand in node.operands]
    sites = [comparison_at(compiler, node, a, b, used) for a, b in pairwise(node.operands)]

    def chain() -> Thing:
        things = [code() for code in codes]
        parts = []
        for position, sign in enumerate(node.operators):
            a, b = things[position : position + 2]
            if sign == "==":
                parts.append(equal(sites[position], a, b, False))
            else:
                a = as_comparable(operand_sites[position], a)
                b = as_comparable(operand_sites[position + 1], b)
                parts.append(compare(sites[position], sign, a, b))
        return conjunction(parts)

    return chain
