"""A small search for values under which some conditions can all hold.

Warnings use it to tell guarded code from unguarded. It looks only at the variables near the
question, and gives up, without a witness, when that takes too long.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from cspdsl.model.algebra.build import conjuncts
from cspdsl.model.evaluate import UNKNOWN, evaluate_partly, truth
from cspdsl.model.expressions import Expr, Node, Op, Variable, scope
from cspdsl.model.kinds import PICKING
from cspdsl.model.problem import Constraint
from cspdsl.model.values import Domain, Value

_MAX_VARIABLES = 12
_MAX_VALUES = 128
_MAX_FACTS = 20_000
_STEPS_A_QUESTION = 20_000
_STEPS_IN_ALL = 300_000


class Condition(NamedTuple):
    expr: Expr
    wanted: bool
    lenient: bool = False  # a comparison that is undefined might have gone either way


class SmallSearch:
    """Answers questions about one problem, knowing its `when`s and its one-variable rules."""

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self._constraints = constraints
        self._steps = 0
        self._stop = 0
        self._sampled = False

    @property
    def exhausted(self) -> bool:
        return self._steps > _STEPS_IN_ALL

    @property
    def gave_up(self) -> bool:
        """Whether the last question may have had a witness that was not reached."""
        return self._sampled or self._steps > self._stop

    @cached_property
    def _facts(self) -> dict[Variable, list[Condition]]:
        facts: dict[Variable, list[Condition]] = {}
        for position, (expr, _, _, _, defining) in enumerate(self._constraints):
            if (variable := _made_present(expr, defining)) is not None:
                facts.setdefault(variable, []).append(Condition(expr, True))
            elif position < _MAX_FACTS and len(variables := scope(expr)) == 1:
                facts.setdefault(variables[0], []).append(Condition(expr, True, lenient=True))
        return facts

    @cached_property
    def _rules(self) -> dict[Variable, list[Expr]]:
        """The small parts of all rules, by their variables."""
        rules: dict[Variable, list[Expr]] = {}
        for constraint in islice(self._constraints, _MAX_FACTS):
            for part in conjuncts(constraint.expr):
                if len(variables := scope(part)) <= _MAX_VARIABLES:
                    for variable in variables:
                        rules.setdefault(variable, []).append(part)
        return rules

    def rules_out(self, variable: Variable, value: Value) -> bool:
        """Whether some rule is known to forbid a value, and not just by being undefined on it."""
        for rule in self._rules.get(variable, ())[:50]:
            variables = self.near(dict.fromkeys([variable, *self.scope(rule)]))
            conditions = [Condition(rule, True, lenient=True)]
            if not (self.find(variables, conditions, {variable: [value]}) or self.gave_up):
                return True
            if self.exhausted:
                break
        return False

    def near(self, variables: Iterable[Variable]) -> list[Variable]:
        """Some variables, and those that their presence depends on."""
        found = list(variables)[:_MAX_VARIABLES]
        for variable in found:
            for fact in self._facts.get(variable, ()):
                if not fact.lenient and len(found) < _MAX_VARIABLES:
                    found += [other for other in self.scope(fact.expr) if other not in found]
        return found[:_MAX_VARIABLES]

    def scope(self, expr: Expr) -> list[Variable]:
        variables = scope(expr)
        self._steps += 1 + len(variables)
        return variables

    def find(
        self,
        variables: Sequence[Variable],
        conditions: Sequence[Condition],
        trials: Mapping[Variable, Sequence[Value]],
    ) -> dict[Variable, Value] | None:
        """Values that break no condition and no fact. `trials` narrows what some may take."""
        facts = [fact for variable in variables for fact in self._facts.get(variable, ())[:50]]
        choices = [(v, trials[v] if v in trials else _ends_first(v.domain)) for v in variables]
        self._sampled = any(len(v.domain) > _MAX_VALUES for v in variables if v not in trials)
        self._stop = self._steps + _STEPS_A_QUESTION
        values: dict[Variable, Value] = {}
        return values if self._extend(choices, [*facts, *conditions], values) else None

    def _extend(
        self,
        choices: Sequence[tuple[Variable, Sequence[Value]]],
        conditions: Sequence[Condition],
        values: dict[Variable, Value],
    ) -> bool:
        if len(values) == len(choices):
            return True
        variable, candidates = choices[len(values)]
        for values[variable] in candidates:
            if all(self._allows(c, values) for c in conditions) and self._extend(
                choices, conditions, values
            ):
                return True
            if self._steps > self._stop:
                break
        values.pop(variable, None)
        return False

    def _allows(self, condition: Condition, values: Mapping[Variable, Value]) -> bool:
        result = self.evaluate(condition.expr, values, condition.lenient)
        return result is UNKNOWN or truth(result) == condition.wanted

    def evaluate(self, expr: Expr, values: Mapping[Variable, Value], lenient: bool = False) -> Any:
        """The result where these values settle it, otherwise UNKNOWN."""
        known: dict[Node, Any] = {}
        by_index = {variable.index: value for variable, value in values.items()}
        result = evaluate_partly(expr, by_index, lenient=lenient, known=known)
        self._steps += 1 + sum(2 if node.op in PICKING else len(node.args) for node in known)
        return result


def _made_present(expr: Expr, defining: bool) -> Variable | None:
    """The `x` of a `when`, or of a rule that spells one out, as in `on <-> x != none`."""
    if type(expr) is not Node:
        return None
    conditional = expr.op is Op.IFF or expr.op is Op.IMPLIES
    test = expr.args[-1] if conditional else expr
    if type(test) is not Node or not (defining or (conditional and test.op is Op.NE)):
        return None
    variable = test.args[0]
    return variable if type(variable) is Variable and test.args[-1] is None else None


def _ends_first(domain: Domain) -> Sequence[Value]:
    """Values to try. An index that is out of range usually comes from an end of a domain."""
    half = _MAX_VALUES // 2
    return list(dict.fromkeys([*domain[:1], *domain[-1:], *domain[:half], *domain[-half:]]))
