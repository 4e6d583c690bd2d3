"""Warnings about solutions that vanish only because something is undefined on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import TypeAlias

from cspdsl.language.grounding.objects import Lookup
from cspdsl.language.grounding.terms import Terms
from cspdsl.language.warnings.small_search import Condition, Witnesses
from cspdsl.model.diagnostics import Diagnostic, Span
from cspdsl.model.evaluate import UNKNOWN
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import NEEDS_NUMBERS, NONE, SYMBOL
from cspdsl.model.problem import Constraint, Objective, Shown
from cspdsl.model.spelling import write_name
from cspdsl.model.values import Domain, Value
from cspdsl.model.wording import did_you_mean_value, quoted, shorten, spelled

Case: TypeAlias = "tuple[Variable, Value]"
Cases: TypeAlias = "dict[Case, None]"  # a set that keeps its order
# The operators above a node, innermost first, each with the position of the way down.
Path: TypeAlias = "tuple[Node, int, Path] | None"

_TURNS_EXAMINED = 5_000  # at each end of a statement's loop
_VALUES_EXAMINED = 20
_SHIELDING = frozenset({Op.NOT, Op.IMPLIES, Op.IFF, Op.GUARDED})
_GUARDING = frozenset({Op.AND, Op.OR, Op.IMPLIES, Op.IF, Op.GUARDED, Op.ELEMENT})


def find_surprises(
    terms: Terms,
    constraints: Sequence[Constraint],
    objective: Objective | None,
    shown: Sequence[Shown],
    facts: Sequence[Constraint],
) -> list[Diagnostic]:
    """Warnings for these parts of a problem, of which `facts` are all the constraints."""
    if not (terms.lookups or terms.picks_labels or any(k & (NONE | SYMBOL) for k in terms.kinds)):
        return []
    gaps, absences = _Gaps(terms, Witnesses(facts)), _Absences(terms, Witnesses(facts))
    found: list[Diagnostic | None] = []
    for span, group in groupby(constraints, lambda constraint: constraint.span):
        turns = list(group)
        del turns[_TURNS_EXAMINED:-_TURNS_EXAMINED]
        for turn in turns:
            gaps.examine(turn.expr, span)
        if not turns[0].defining:
            warnings = (absences.in_rule(turn.expr, span) for turn in turns)
            found.append(next(filter(None, warnings), None))
    if objective is not None:
        gaps.examine(objective.expr, objective.span)
        found.append(absences.in_objective(objective))
    for column in shown:
        gaps.examine(column.expr, None)
    return [*filter(None, found), *gaps.found.values()]


class _Absences:
    """Finds a `none` or symbol value that makes a rule false, whatever the other variables are."""

    def __init__(self, terms: Terms, witnesses: Witnesses) -> None:
        self.terms = terms
        self.witnesses = witnesses
        self._guards_left = 200  # most guards are right, and each takes a search to check
        self._spoilers: dict[Node, Cases] = {}
        self._non_numbers: dict[Domain, list[Value]] = {}

    def in_rule(self, expr: Expr, span: Span) -> Diagnostic | None:
        case = self._confirmed(expr, [Condition(expr, True, lenient=True)]) or self._misguarded(
            expr
        )
        if case is None:
            return None
        hint = f"if it is meant for the other values only, write `{_test(case)} -> …`"
        return _absence("rule", case, span, hint)

    def _misguarded(self, expr: Expr) -> Case | None:
        """A case in which `guard -> rule` is spoilt, because the guard always holds there."""
        if type(expr) is not Node or expr.op is not Op.IMPLIES or not self._guards_left:
            return None
        witnesses, (guard, rule) = self.witnesses, expr.args
        for variable, value in islice(self._spoil(rule), 2):
            self._guards_left = max(0, self._guards_left - 1)
            near, trials = witnesses.near([variable]), {variable: [value]}
            if witnesses.find(near, [Condition(guard, False)], trials) or witnesses.gave_up:
                continue
            if witnesses.find(near, [Condition(rule, True, lenient=True)], trials):
                return variable, value
        return None

    def in_objective(self, objective: Objective) -> Diagnostic | None:
        case = self._confirmed(objective.expr, [])
        if case is None:
            return None
        hint = f"give that case a value, as in `if {_test(case)} then … else 0`"
        return _absence("objective", case, objective.span, hint)

    def _confirmed(self, expr: Expr, conditions: list[Condition]) -> Case | None:
        """A case that spoils the expression, and that nothing else rules out."""
        witnesses = self.witnesses
        for variable, value in self._spoil(expr):
            if witnesses.exhausted:
                break
            if witnesses.find(witnesses.near([variable]), conditions, {variable: [value]}):
                return variable, value
        return None

    def _spoil(self, expr: Expr) -> Cases:
        """The cases that make an expression undefined, or a condition false for that reason."""
        if type(expr) is not Node or expr.op in _SHIELDING:
            return {}
        if expr not in self._spoilers:
            args, cases = expr.args, {}
            if expr.op is Op.OR or expr.op is Op.IF:
                options = args[1:] if expr.op is Op.IF else [a for a in args if a is not False]
                cases = _common([self._spoil(option) for option in options])
            else:
                for arg in args[:1] if expr.op is Op.ELEMENT else args:
                    # A condition that is false is still a value to what is around it.
                    if type(arg) is Node and (expr.op is Op.AND or not arg.op.is_boolean):
                        cases.update(self._spoil(arg))
                    if expr.op in NEEDS_NUMBERS:
                        cases.update(self._not_number(arg))
            self._spoilers[expr] = cases
        return self._spoilers[expr]

    def _not_number(self, expr: Expr) -> Cases:
        """The cases in which an expression is `none` or a symbol."""
        if not self.terms.kind(expr) & (NONE | SYMBOL):
            return {}
        if isinstance(expr, Variable):
            if expr.domain not in self._non_numbers:
                listed = (v for part in expr.domain.parts if type(part) is tuple for v in part)
                self._non_numbers[expr.domain] = list(filter(_is_label, listed))[-_VALUES_EXAMINED:]
            return {(expr, value): None for value in self._non_numbers[expr.domain]}
        if isinstance(expr, Node) and isinstance(expr.data, Domain):
            index, *items = expr.args
            if isinstance(index, Variable):
                pairs = zip(expr.data, items, strict=True)
                keys = [key for key, item in pairs if _is_label(item)]
                return {(index, key): None for key in keys if key in index.domain}
        return {}


def _is_label(value: object) -> bool:
    return value is None or isinstance(value, str)


def _common(sets: list[Cases]) -> Cases:
    return {case: None for case in sets[0] if all(case in other for other in sets)} if sets else {}


def _test(case: Case) -> str:
    name = case[0].name
    return f"{shorten(name if name.endswith(']') else write_name(name))} != {spelled(case[1])}"


def _absence(what: str, case: Case, span: Span, hint: str) -> Diagnostic:
    name, value = quoted(case[0].name), case[1]
    lost = f"without {name}" if value is None else "that has it"
    message = (
        f"this {what} is undefined where {name} is {quoted(spelled(value))}, "
        f"so it removes every solution {lost}"
    )
    return Diagnostic("undefined-removes", message, span, hint, "warning")


class _Gaps:
    """Finds a variable index that can miss, in a place that no condition guards against that."""

    def __init__(self, terms: Terms, witnesses: Witnesses) -> None:
        self.lookups = terms.lookups
        self.witnesses = witnesses
        self.found: dict[Span, Diagnostic] = {}
        self._holds_lookup: dict[Node, bool] = {}
        self._visits = 0

    def examine(self, expr: Expr, rule: Span | None) -> None:
        if not self.lookups or not self._has_lookup(expr):
            return
        assert isinstance(expr, Node)
        stack: list[tuple[Node, Path]] = [(expr, None)]
        # A shared node is visited once for each way down to it, which may be very many.
        while stack and not self.witnesses.exhausted and self._visits < 1_000_000:
            node, path = stack.pop()
            self._visits += len(node.args)
            lookup = self.lookups.get(node)
            if lookup is not None and lookup.span not in self.found:
                self._examine_lookup(node, path, lookup, rule)
            for position, arg in reversed(list(enumerate(node.args))):
                if type(arg) is Node and self._has_lookup(arg):
                    stack.append((arg, (node, position, path) if node.op in _GUARDING else path))

    def _has_lookup(self, expr: Expr) -> bool:
        if type(expr) is not Node:
            return False
        if expr not in self._holds_lookup:
            found = expr in self.lookups
            for arg in expr.args:
                found = found or self._has_lookup(arg)
            self._holds_lookup[expr] = found
        return self._holds_lookup[expr]

    def _examine_lookup(self, node: Node, path: Path, lookup: Lookup, rule: Span | None) -> None:
        witnesses, index, keys = self.witnesses, node.args[0], node.data
        assert isinstance(keys, Domain)
        variables = witnesses.near(witnesses.scope(index))
        conditions = [Condition(Node(Op.NOT_IN, (index,), keys), True)]
        for condition in _conditions(path):
            others = witnesses.near(witnesses.scope(condition.expr))
            if not set(others).isdisjoint(variables):
                conditions.append(condition)
                variables = witnesses.near(dict.fromkeys([*variables, *others]))
        trials = {index: _missing(index.domain, keys)} if isinstance(index, Variable) else {}
        values = witnesses.find(variables, conditions, trials)
        if values is None or (value := witnesses.evaluate(index, values)) is UNKNOWN:
            return
        message = (
            f"{quoted(lookup.target)} has no {quoted(spelled(value))}, "
            f"which {quoted(lookup.key)} can be"
        )
        hint = f"add it, or guard the lookup with `{lookup.key} != {spelled(value)}`"
        if lookup.dotted:
            message = f"{quoted(lookup.key)} can be {quoted(spelled(value))}, "
            message += f"which has no {quoted(lookup.target)}"
            hint = f"guard it, as in `{lookup.key} != {spelled(value)} -> …`"
        elif guess := did_you_mean_value(
            value, (k for k in keys if k not in getattr(index, "domain", ()))
        ):
            hint = f"{guess} If not, {hint}"
        related: tuple[tuple[Span, str], ...] = ()
        if rule and not (rule.source is lookup.span.source and rule.start <= lookup.span.start):
            related = ((rule, "used here"),)
        self.found[lookup.span] = Diagnostic(
            "index-may-miss", message, lookup.span, hint, "warning", related
        )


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
