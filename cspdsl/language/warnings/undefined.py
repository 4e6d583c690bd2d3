"""Solutions that vanish only because something is undefined on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import Literal, TypeAlias, cast

from cspdsl.inputs.stored import is_trusted
from cspdsl.language.grounding.objects import Lookup
from cspdsl.language.grounding.terms import Terms
from cspdsl.language.warnings.cells import at_its_cell
from cspdsl.language.warnings.small_search import Condition, Witnesses
from cspdsl.model.diagnostics import Diagnostic, Span
from cspdsl.model.evaluate import UNKNOWN
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import NEEDS_NUMBERS, NONE, SYMBOL, kind_of_constants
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
    """Slips in these parts of a problem, of which `facts` are all the constraints."""
    if is_trusted():
        return []
    if not (terms.lookups or terms.picks_labels or any(k & (NONE | SYMBOL) for k in terms.kinds)):
        return []
    gaps, absences = _Gaps(terms, Witnesses(facts)), _Absences(terms, Witnesses(facts))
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
        hint = f"to allow that, write `{_test(case)} -> …`; to forbid it, `{_test(case)} and …`"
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
            possible = witnesses.find(near, [Condition(rule, True, lenient=True)], trials)
            if possible and not witnesses.rules_out(variable, value):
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
        witnesses = self.witnesses
        for variable, value in self._spoil(expr):
            if witnesses.exhausted:
                break
            possible = witnesses.find(witnesses.near([variable]), conditions, {variable: [value]})
            if possible and not witnesses.rules_out(variable, value):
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


class _Gaps:
    """Finds a variable index that can miss, or give no number, where no condition guards that."""

    def __init__(self, terms: Terms, witnesses: Witnesses) -> None:
        self.terms = terms
        self.witnesses = witnesses
        self.found: dict[Span, tuple[Diagnostic, Span | None]] = {}  # each with its rule
        self.refused: set[Span | None] = set()  # the rules that have an error
        self._holds_lookup: dict[Node, bool] = {}
        self._compared: set[Span] = set()
        self._visits = 0

    def examine(self, expr: Expr, rule: Span | None, taker: Op | None = None) -> None:
        lookups, holes = self.terms.lookups, self.terms.holes
        if not (lookups or holes) or not self._has_lookup(expr):
            return
        assert isinstance(expr, Node)
        # With each node goes the operator that wants a number of it, if one does.
        stack: list[tuple[Node, Path, Op | None]] = [(expr, None, taker)]
        # A shared node is visited once for each way down to it, which may be very many.
        while stack and not self.witnesses.exhausted and self._visits < 1_000_000:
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

    def _stray(self, index: Expr, keys: Domain, path: Path) -> list[Value]:
        """A value that the index can take where it matters, and that is no key, if there is one."""
        witnesses = self.witnesses
        variables = witnesses.near(witnesses.scope(index))
        conditions = [Condition(Node(Op.NOT_IN, (index,), keys), True)]
        for condition in _conditions(path):
            others = witnesses.near(witnesses.scope(condition.expr))
            if not set(others).isdisjoint(variables):
                conditions.append(condition)
                variables = witnesses.near(dict.fromkeys([*variables, *others]))
        if not isinstance(index, Variable):
            values = witnesses.find(variables, conditions, {})
            value = UNKNOWN if values is None else witnesses.evaluate(index, values)
            return [] if value is UNKNOWN else [value]
        left = sorted(_missing(index.domain, keys), key=lambda value: value is None)
        while values := witnesses.find(variables, conditions, {index: left}):
            if not witnesses.rules_out(index, values[index]):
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
