"""Lookups by a variable that can miss, or give no number."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Literal, TypeAlias, cast

from cspdsl.language.grounding.fields import column_key
from cspdsl.language.grounding.objects import Lookup
from cspdsl.language.grounding.terms import Terms
from cspdsl.language.warnings.cells import at_its_cell, cells_where
from cspdsl.language.warnings.small_search import Condition, SmallSearch
from cspdsl.model.diagnostics import Diagnostic, Span
from cspdsl.model.evaluate import UNKNOWN
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import NEEDS_NUMBERS, NONE, SYMBOL, kind_of_constants
from cspdsl.model.text.wording import did_you_mean_value, quoted, shorten, spelled
from cspdsl.model.values import Domain, Value

# The operators above a node, innermost first, each with the position of the way down.
Path: TypeAlias = "tuple[Node, int, Path] | None"

_VALUES_EXAMINED = 20
_GUARDING = frozenset({Op.AND, Op.OR, Op.IMPLIES, Op.IF, Op.GUARDED, Op.ELEMENT})


class Gaps:
    """Finds a variable index that can miss, or give no number, where no condition guards that."""

    def __init__(self, terms: Terms, search: SmallSearch) -> None:
        self.terms = terms
        self.search = search
        self.found: dict[Span, tuple[Diagnostic, Span | None]] = {}  # each with its rule
        self.refused: set[Span | None] = set()  # the rules that have an error
        self._holds_lookup: dict[Node, bool] = {}
        self._compared: set[Span] = set()
        self._matched: set[Span] = set()
        self._visits = 0

    def examine(self, expr: Expr, rule: Span | None, taker: Op | None = None) -> None:
        lookups, holes = self.terms.lookups, self.terms.holes
        if not (lookups or holes) or not self._has_lookup(expr):
            return
        assert isinstance(expr, Node)
        # With each node goes the operator that wants a number of it, if one does.
        stack: list[tuple[Node, Path, Op | None]] = [(expr, None, taker)]
        # A shared node is visited once for each way down to it, which may be very many.
        while stack and not self.search.exhausted and self._visits < 1_000_000:
            node, path, taker = stack.pop()
            self._visits += len(node.args)
            if (lookup := lookups.get(node)) and lookup.span not in self.found:
                self._keep(lookup, rule, self._miss(node, path, lookup, rule, taker))
            if taker and (lookup := holes.get(node)) and rule not in self.refused:
                self._keep(lookup, rule, self._hole(node, path, lookup, taker))
            for position, arg in reversed(list(enumerate(node.args))):
                if type(arg) is Node and self._has_lookup(arg):
                    way = (node, position, path) if node.op in _GUARDING else path
                    passed_on = position and node.op in (Op.IF, Op.ELEMENT, Op.GUARDED)
                    stack.append((arg, way, taker if passed_on else self._taker(node, position)))
        if rule is not None and rule not in self.refused and self.terms.origins.headers:
            self._match_blanks(expr, rule)

    def _match_blanks(self, expr: Node, rule: Span) -> None:
        """`a.mount == b.brake`, where it must hold, drops a row in which one of them is blank."""
        stack: list[tuple[Expr, Path]] = [(expr, None)]
        while stack and not self.search.exhausted and self._visits < 1_000_000:
            node, path = stack.pop()
            if type(node) is not Node or not self._has_lookup(node):
                continue
            self._visits += len(node.args)
            if node.op in (Op.AND, Op.OR, Op.IMPLIES, Op.IF, Op.GUARDED):
                first = int(node.op not in (Op.AND, Op.OR))
                stack += ((arg, (node, n, path)) for n, arg in enumerate(node.args) if n >= first)
            elif node.op is Op.EQ:
                for own, other in (node.args, node.args[::-1]):
                    lookup = self.terms.holes.get(own) if type(own) is Node else None
                    if (
                        lookup
                        and lookup.span not in self.found
                        and isinstance(other, Node | Variable)
                    ):
                        self._keep(lookup, rule, self._blank(own, other, path, lookup))

    def _blank(self, own: Expr, other: Expr, path: Path, lookup: Lookup) -> Diagnostic | None:
        assert isinstance(own, Node)
        assert isinstance(own.data, Domain)
        headers = self.terms.origins.headers
        is_meant = other not in self.terms.holes or any(h.may_have_blanks for h in headers)
        if (is_meant and self.terms.kind(other) & NONE) or lookup.span in self._matched:
            return None  # then `none` may be what they have in common
        index, *items = own.args
        blank = {key for key, item in zip(own.data, items, strict=True) if item is None}
        keys = index.domain if isinstance(index, Variable) else own.data
        stray = self._stray(
            index, Domain.of(k for k in keys if k not in blank), path, forbidden=True
        )
        if not stray or (key := stray[0]) not in blank:
            return None
        self._matched.add(lookup.span)
        cells = cells_where(
            headers,
            lambda row, _, text: not text and (key == row or key in row),
        )
        for span, column in cells:
            if not lookup.dotted or column_key(column) == column_key(lookup.target):
                written = shorten(lookup.span.text)
                message = f"this row has no {quoted(column)} to match"
                hint = f"fill it in; or to allow it write `{written} != none -> …`, "
                hint += f"and to forbid it `{written} != none and …`"
                related = ((lookup.span, "used here"),)
                return Diagnostic("undefined-removes", message, span, hint, related=related)
        return None

    def _taker(self, node: Node, position: int) -> Op | None:
        """The operator, if it needs a number there or compares with numbers alone."""
        if node.op is Op.EQ or node.op is Op.NE:
            other = self.terms.kind(node.args[1 - position])
        elif node.op is Op.IN or node.op is Op.NOT_IN:
            other = kind_of_constants(cast(Domain, node.data))
        else:
            return node.op if node.op in NEEDS_NUMBERS else None
        return None if other & (NONE | SYMBOL) else node.op

    def _keep(self, lookup: Lookup, rule: Span | None, found: Diagnostic | None) -> None:
        if found:
            self.found[lookup.span] = found, rule
            if found.severity == "error":
                self.refused.add(rule)

    def _has_lookup(self, expr: Expr) -> bool:
        if type(expr) is not Node:
            return False
        if expr not in self._holds_lookup:
            found = expr in self.terms.lookups or expr in self.terms.holes
            for arg in expr.args:
                found = found or self._has_lookup(arg)
            self._holds_lookup[expr] = found
        return self._holds_lookup[expr]

    def _stray(self, index: Expr, keys: Domain, path: Path, forbidden: bool = False) -> list[Value]:
        """A value that the index can take where it matters, and that is no key, if there is one.

        With `forbidden`, also one that a rule on several variables rules out.
        """
        search = self.search
        variables = search.near(search.scope(index))
        conditions = [Condition(Node(Op.NOT_IN, (index,), keys), True)]
        for condition in _conditions(path):
            others = search.near(search.scope(condition.expr))
            if not set(others).isdisjoint(variables):
                conditions.append(condition)
                variables = search.near(dict.fromkeys([*variables, *others]))
        if not isinstance(index, Variable):
            values = search.find(variables, conditions, {})
            value = UNKNOWN if values is None else search.evaluate(index, values)
            return [] if value is UNKNOWN else [value]
        left = sorted(_missing(index.domain, keys), key=lambda value: value is None)
        while values := search.find(variables, conditions, {index: left}):
            if forbidden or not search.rules_out(index, values[index]):
                return [values[index]]
            left.remove(values[index])
        return []

    def _hole(self, node: Node, path: Path, lookup: Lookup, taker: Op) -> Diagnostic | None:
        index, *items = node.args
        headers, compares = self.terms.origins.headers, taker not in NEEDS_NUMBERS
        if compares and (not headers or lookup.span in self._compared):
            return None
        assert isinstance(node.data, Domain)
        entries = dict(zip(node.data, items, strict=True))
        holes = {key: item for key, item in entries.items() if item is None or type(item) is str}
        others = index.domain if isinstance(index, Variable) else entries
        for key in self._stray(index, Domain.of(k for k in others if k not in holes), path):
            if key not in holes:
                break
            if compares and holes[key] is not None:
                break
            if found := at_its_cell(headers, holes[key], [key], lookup.span):
                return found
            if compares:  # what is written as `none` may well be compared
                self._compared.add(lookup.span)
                break
            written, value = shorten(lookup.span.text), spelled(holes[key])
            message = f"{quoted(written)} is {quoted(value)}, not a number, "
            message += f"where {quoted(lookup.key)} is {quoted(spelled(key))}"
            hint = f"mend that value; or to allow it write `{written} != {value} -> …`, "
            hint += f"and to forbid it `{written} != {value} and …`"
            return Diagnostic("undefined-removes", message, lookup.span, hint)
        return None

    def _miss(
        self, node: Node, path: Path, lookup: Lookup, rule: Span | None, taker: Op | None
    ) -> Diagnostic | None:
        index, keys = node.args[0], node.data
        assert isinstance(keys, Domain)
        if not lookup.keyed and type(index) is Node and not self.terms.kind(index) & SYMBOL:
            return None  # an index that is worked out may run off an array
        if not (stray := self._stray(index, keys, path)):
            return None
        value, key = stray[0], lookup.key
        if value is None:
            # What is absent has no colour, but its price must not void a whole sum.
            if rule is None:
                return None
            is_slip = taker in (Op.ADD, Op.MUL, Op.NEG)
        else:
            alike = isinstance(index, Variable) and len(index.domain) == len(keys)
            shifted = alike and type(value) is int  # as when it counts from 0
            is_slip = lookup.keyed or shifted or isinstance(value, str)
        test = f"{key} != {spelled(value)}"
        message = f"{quoted(lookup.target)} has no {quoted(spelled(value))}, "
        message += f"which {quoted(key)} can be"
        hint = f"to allow it write `{test} -> …`, and to forbid it `{test} and …`"
        if value is None and is_slip:
            hint = (
                f"write `(if {test} then {shorten(lookup.span.text)} else 0)`, or require `{test}`"
            )
        elif not lookup.dotted:
            hint = f"add it; or {hint}"
        if lookup.dotted:
            message = f"{quoted(key)} can be {quoted(spelled(value))}, "
            message += f"which has no {quoted(lookup.target)}"
        elif guess := did_you_mean_value(
            value, (k for k in keys if k not in getattr(index, "domain", ()))
        ):
            hint = f"{guess} If not, {hint}"
        related: tuple[tuple[Span, str], ...] = ()
        if rule and not (rule.source is lookup.span.source and rule.start <= lookup.span.start):
            related = ((rule, "used here"),)
        severity: Literal["error", "warning"] = "error" if is_slip else "warning"
        return Diagnostic("index-may-miss", message, lookup.span, hint, severity, related)


def _conditions(path: Path) -> Iterator[Condition]:
    """What must hold for the value of a node to matter."""
    while path is not None:
        node, position, path = path
        first = node.args[0]
        if node.op is Op.AND or node.op is Op.OR:
            for other in range(max(0, position - 50), min(len(node.args), position + 50)):
                # Of two lookups that miss together, the first is reported.
                if other != position:
                    yield Condition(node.args[other], node.op is Op.AND, other > position)
        elif node.op is Op.ELEMENT:
            if position and isinstance(node.data, Domain):
                yield Condition(Node(Op.EQ, (first, node.data[position - 1])), True)
        elif position:
            yield Condition(first, position == 1)


def _missing(domain: Domain, keys: Domain) -> list[Value]:
    """Values from both ends of a domain that are not among the keys."""
    ends = (iter(domain), (domain[at] for at in reversed(range(len(domain)))))
    found = (islice((v for v in end if v not in keys), _VALUES_EXAMINED) for end in ends)
    return list(dict.fromkeys(value for values in found for value in values))
