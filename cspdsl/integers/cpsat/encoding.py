"""A problem as CP-SAT's model, and CP-SAT's answers in the problem's own terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from cspdsl.integers.codings import Codes, codings_of
from cspdsl.integers.cpsat import EncodingError
from cspdsl.integers.cpsat.charges import tie_capacities
from cspdsl.integers.cpsat.flatten import Flattener
from cspdsl.integers.cpsat.lowering import NativeTerms
from cspdsl.integers.cpsat.model import Linear, When, weighted
from cspdsl.integers.cpsat.timelines import with_cumulatives
from cspdsl.integers.terms import InexpressibleError
from cspdsl.model.budget import paced
from cspdsl.model.evaluate import NumberTooLargeError, evaluate
from cspdsl.model.expressions import Expr, Variable
from cspdsl.model.problem import PackedClauses, PackedConstraints, Problem, each_rule
from cspdsl.model.values import Number, Value, integers, normal

if TYPE_CHECKING:
    from cspdsl.integers.cpsat.portfolio import Portfolio
    from cspdsl.integers.cpsat.search import Status


class Answer(NamedTuple):
    """Without an aim, any solution is "optimal"."""

    status: Status
    values: tuple[Value, ...] | None  # by `Variable.index`
    objective: Number | None
    bound: Number | None  # no solution is better
    core: tuple[int, ...]  # assumptions that cannot all hold; perhaps more than needed
    seconds: float  # of deterministic time


class _Aim(NamedTuple):
    """The expression is `cost / divisor`, and the cost is to be minimised."""

    expr: Expr
    cost: Linear
    divisor: int

    def bound(self, terms: int) -> Number:
        return normal(Fraction(terms + self.cost.constant, self.divisor))


def _never() -> None:
    pass


def _as_declared(variable: Variable, value: Value) -> Value:
    """`true` and 1 have one code, and so have tuples that differ only in those."""
    position = variable.domain.find(value)
    assert position is not None
    return variable.domain[position]


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except (InexpressibleError, NumberTooLargeError) as fault:
        raise EncodingError(str(fault)) from None


class Encoding:
    """All of a problem but what it shows. After any exception outside the search, drop it.

    `optional` has groups of constraints by number. A group binds only where its literal in
    `switches` holds. A literal is an int, and `~literal` is its negation.
    """

    def __init__(
        self,
        problem: Problem,
        poll: Callable[[], None] = _never,
        optional: Iterable[Iterable[int]] = (),
    ) -> None:
        codes = Codes()
        by_domain = codings_of(problem.variables, codes)
        self._variables = problem.variables
        self._codings = [by_domain[v.domain] for v in problem.variables]
        twins = {
            v: (Variable(v.index, v.name, coding.domain or integers(0, 0), v.span), coding)
            for v, coding in zip(problem.variables, self._codings, strict=True)
        }
        self._terms = NativeTerms(twins, codes)
        self._flat = Flattener(self._terms, poll)
        self._model = self._flat.model
        self._portfolio: Portfolio | None = None
        self._aim: _Aim | None = None
        self._last: tuple[tuple[Value, ...], list[int]] | None = None
        self._finites = [self._flat.finite(twin) for twin, _ in twins.values()]
        if not all(by_domain):
            self._model.clause([])
        self.switches: list[int] = []
        guards: dict[int, list[When]] = {}
        for group in optional:
            self.switches.append(self._model.boolean())
            for number in group:
                guards.setdefault(number, []).append((self.switches[-1],))
        self._constrain(problem, guards, poll)
        if (objective := problem.objective) is not None:
            with _refusing():
                for aim in objective.aims:
                    self._flat.enforce(self._terms.term(aim).numeric)
            if len(objective.aims) == 1:
                self.aim(objective.expr, objective.maximize)

    def _constrain(
        self, problem: Problem, guards: dict[int, list[When]], poll: Callable[[], None]
    ) -> None:
        rules, always = problem.constraints, [()]
        if isinstance(rules, PackedConstraints):
            for number, clause in enumerate(self._clauses(rules.clauses)):
                for when in guards.get(number, always):
                    self._model.clause(clause, when)
            rules = rules.others
        groups: dict[When, list[Expr]] = {}
        for number, rule in enumerate(rules, len(problem.constraints) - len(rules)):
            for when in guards.get(number, always):
                groups.setdefault(when, []).append(rule.expr)
        with _refusing():
            for when, group in groups.items():
                for condition in with_cumulatives(paced(group, poll, 50)):
                    self._flat.enforce(self._terms.test(condition), True, when)

    def _clauses(self, packed: PackedClauses) -> Iterator[list[int]]:
        truths = [self._flat.literal(self._terms.test(v)) for v in packed.variables]
        literals = [literal for true in truths for literal in (~true, true)]
        for _, numbers in each_rule(packed.rules):
            self._flat.tick()
            yield [literals[number] for number in numbers]

    def require(self, condition: Expr) -> None:
        with _refusing():
            self._flat.enforce(self._terms.test(condition))

    def literal(self, condition: Expr) -> int:
        """A literal that holds exactly where the condition does."""
        with _refusing():
            return self._flat.literal(self._terms.test(condition))

    def aim(self, expr: Expr, maximize: bool = False) -> None:
        """Optimise this from now on, or with None nothing. It is required to be a number."""
        self._aim = None
        if expr is not None:
            with _refusing():
                term, scale = self._terms.steady(expr)
                self._flat.enforce(term.numeric)
                sign = -1 if maximize else 1
                cost = weighted([(sign, self._flat.linear(term.numerator))])
            self._aim = _Aim(expr, cost, sign * scale)

    def solve(
        self,
        seconds: float,
        assumptions: Sequence[int] = (),
        hint: Sequence[Value] | None = None,
        on_solution: Callable[[tuple[Value, ...], Number | None], None] | None = None,
        on_bound: Callable[[Number], None] | None = None,
        poll: Callable[[], None] = _never,
    ) -> Answer:
        """Search for so much deterministic time. The same calls give the same answers.

        The literals in `assumptions` hold for this call and can be in a core, at the price of most
        of the presolve. The callbacks run in the caller's thread, and stop the search by raising.
        """
        from cspdsl.integers.cpsat.portfolio import Portfolio, Question
        from cspdsl.integers.cpsat.search import Listeners

        with _refusing():
            self._flat.settle()
        aim = self._aim if self._aim and self._aim.cost.terms else None
        if aim:
            tie_capacities(self._model, aim.cost.terms)
        assumed, hinted = list(dict.fromkeys(assumptions)), self._hinted(hint or ())
        question = Question(aim.cost if aim else None, assumed, hinted)
        listeners = Listeners(
            poll,
            (lambda solution: on_solution(*self._read(solution))) if on_solution else None,
            (lambda bound: on_bound(aim.bound(bound))) if on_bound and aim else None,
        )
        self._portfolio = self._portfolio or Portfolio(self._model)
        status, solution, low, core, spent = self._portfolio.answer(question, seconds, listeners)
        values, objective = (
            self._read(solution) if status in ("optimal", "feasible") else (None, None)
        )
        bound = aim.bound(low) if aim and status in ("feasible", "unknown") else objective
        return Answer(status, values, objective, bound, tuple(core), spent)

    def _hinted(self, hint: Sequence[Value]) -> dict[int, int]:
        if self._last and self._last[0] == tuple(hint):  # then the new variables are known too
            return dict(enumerate(self._last[1]))
        hinted: dict[int, int] = {}
        for value, coding, finite in zip(hint, self._codings, self._finites, strict=False):
            if (code := coding.encode(value)) is not None:
                hinted.update(finite.hint(code))
        return hinted

    def _read(self, solution: list[int]) -> tuple[tuple[Value, ...], Number | None]:
        columns = zip(self._variables, self._codings, self._finites, strict=True)
        values = tuple(_as_declared(v, coding.decode(x.read(solution))) for v, coding, x in columns)
        self._last = values, solution
        if self._aim is None:
            return values, None
        objective = evaluate(self._aim.expr, values)
        assert isinstance(objective, int | Fraction)
        return values, normal(objective)
