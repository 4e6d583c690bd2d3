"""Solutions that vanish only because something is undefined on them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, islice
from typing import TypeAlias

from cspdsl.language.grounding.terms import Terms
from cspdsl.language.warnings.gaps import Gaps
from cspdsl.language.warnings.small_search import Condition, SmallSearch
from cspdsl.model.diagnostics import Diagnostic, Span
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import NEEDS_NUMBERS, NONE, SYMBOL
from cspdsl.model.problem import Constraint, Objective, Shown
from cspdsl.model.text.spelling import write_name
from cspdsl.model.text.wording import quoted, shorten, spelled
from cspdsl.model.values import Domain, Value

Case: TypeAlias = "tuple[Variable, Value]"
Cases: TypeAlias = "dict[Case, None]"  # a set that keeps its order

_TURNS_EXAMINED = 5_000  # at each end of a statement's loop
_VALUES_EXAMINED = 20
_SHIELDING = frozenset({Op.NOT, Op.IMPLIES, Op.IFF, Op.GUARDED})


def find_surprises(
    terms: Terms,
    constraints: Sequence[Constraint],
    objective: Objective | None,
    shown: Sequence[Shown],
    facts: Sequence[Constraint],
) -> list[Diagnostic]:
    """Slips in these parts of a problem, of which `facts` are all the constraints."""
    gaps, absences = Gaps(terms, SmallSearch(facts)), _Absences(terms, SmallSearch(facts))
    found: list[Diagnostic | None] = []
    for span, group in groupby(constraints, lambda constraint: constraint.span):
        turns = list(group)
        del turns[_TURNS_EXAMINED:-_TURNS_EXAMINED]
        for turn in turns:
            gaps.examine(turn.expr, span)
        if not turns[0].defining and span not in gaps.refused:
            each = (absences.in_rule(turn.expr, span) for turn in turns)
            found.append(next(filter(None, each), None))
    if objective is not None:
        gaps.examine(objective.expr, objective.span, Op.ADD)
        found.append(None if objective.span in gaps.refused else absences.in_objective(objective))
    for column in shown:
        gaps.examine(column.expr, None)
    slips = [*filter(None, found)]
    told = {slip.span for slip in slips}
    return slips + [gap for gap, rule in gaps.found.values() if rule not in told]


class _Absences:
    """Finds a `none` or symbol value that makes a rule false, whatever the other variables are."""

    def __init__(self, terms: Terms, search: SmallSearch) -> None:
        self.terms = terms
        self.search = search
        self._guards_left = 200  # most guards are right, and each takes a search to check
        self._spoilers: dict[Node, Cases] = {}
        self._non_numbers: dict[Domain, list[Value]] = {}

    def in_rule(self, expr: Expr, span: Span) -> Diagnostic | None:
        case = self._confirmed(expr, [Condition(expr, True, lenient=True)]) or self._misguarded(
            expr
        )
        if case is None:
            return None
        hint = f"to allow that, write `{_test(case)} -> …`; to forbid it, `{_test(case)} and …`"
        return _absence("rule", case, span, hint)

    def _misguarded(self, expr: Expr) -> Case | None:
        """A case in which `guard -> rule` is spoilt, because the guard always holds there."""
        if type(expr) is not Node or expr.op is not Op.IMPLIES or not self._guards_left:
            return None
        search, (guard, rule) = self.search, expr.args
        for variable, value in islice(self._spoil(rule), 2):
            self._guards_left = max(0, self._guards_left - 1)
            near, trials = search.near([variable]), {variable: [value]}
            if search.find(near, [Condition(guard, False)], trials) or search.gave_up:
                continue
            possible = search.find(near, [Condition(rule, True, lenient=True)], trials)
            if possible and not search.rules_out(variable, value):
                return variable, value
        return None

    def in_objective(self, objective: Objective) -> Diagnostic | None:
        case = self._confirmed(objective.expr, [])
        if case is None:
            return None
        hint = f"write `if {_test(case)} then … else 0`, or `require {_test(case)}`"
        return _absence("objective", case, objective.span, hint)

    def _confirmed(self, expr: Expr, conditions: list[Condition]) -> Case | None:
        """A case that spoils the expression, and that nothing else rules out."""
        search = self.search
        for variable, value in self._spoil(expr):
            if search.exhausted:
                break
            possible = search.find(search.near([variable]), conditions, {variable: [value]})
            if possible and not search.rules_out(variable, value):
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
                    if expr in self.terms.lookups and type(arg) is Variable:
                        assert isinstance(expr.data, Domain)
                        if None in arg.domain and None not in expr.data:
                            cases[arg, None] = None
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
    return Diagnostic("undefined-removes", message, span, hint)
