"""All the solutions with the best value of an objective.

Up to four methods take turns, and the first to finish wins. One tightens a bound until the best
value is proven, and then counts afresh; it suits tight problems. The others are for `auto` and a
sum. One keeps the best cost and its solutions for every part, and suits problems that fall apart.
A sweep with a table of least costs suits knapsacks and rosters. The last is for large Boolean
models, in boolean/objectives.py.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import replace
from fractions import Fraction
from typing import Any, Final, TypeAlias

from cspdsl.diagram.recording import Recording, first_positions, single_solution
from cspdsl.engine import boolean
from cspdsl.engine.boolean.solving import lower_simplified
from cspdsl.engine.options import Optimum, Options
from cspdsl.engine.race import Searcher, head_start, may_sweep
from cspdsl.engine.search import STOPS, Found, Meter, Search, as_asked, nothing, status_of
from cspdsl.model.algebra.build import defined
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.algebra.shapes import SMALL_DOMAIN, Shapes
from cspdsl.model.evaluate import Result, evaluate
from cspdsl.model.expressions import Expr, Op, Variable, call, scope
from cspdsl.model.problem import Constraint, Objective, Problem
from cspdsl.model.values import Domain, Number, normal
from cspdsl.network.linear import Linear, Linearizer, summands
from cspdsl.network.lowering import Lowering
from cspdsl.network.network import HIDDEN, SILENT

_MAX_TERM_ARITY: Final = 4
_TURN: Final = 500_000  # units of work
_LEAP_TURNS: Final = 20
_SETUP_WORK: Final = 20_000  # what starting a search costs in Python, a little more a variable

# Pauses between slices of work, and ends with the answer, or with None if it does not apply.
_Method: TypeAlias = Generator[None, None, Found | None]


def optimize(
    problem: Problem, columns: list[int], options: Options, meter: Meter, solve: Searcher
) -> tuple[Found, Optimum]:
    assert problem.objective is not None
    if problem.objective.aims[1:]:
        return _in_turn(problem, problem.objective, columns, options, meter, solve)
    return _Optimizer(problem, problem.objective, columns, options, meter, solve).run()


def _in_turn(
    problem: Problem,
    objective: Objective,
    columns: list[int],
    options: Options,
    meter: Meter,
    solve: Searcher,
) -> tuple[Found, Optimum]:
    """Several aims: each is held at its best value while the next is optimised."""
    rules: list[Expr] = [defined(call(Op.ADD, aim)) for aim in objective.aims]
    values: list[Number] = []
    witness = None
    for turn, aim in enumerate(objective.aims, 1):
        added = tuple(Constraint(rule, objective.span) for rule in rules)
        single = objective._replace(expr=aim)
        stage = replace(problem, constraints=problem.constraints + added, objective=single)
        last = turn == len(objective.aims)
        wanted = options if last else replace(options, first=True, extra=0, record=True)
        optimizer = _Optimizer(stage, single, columns, wanted, meter, solve)
        found, best = optimizer.run()
        witness = optimizer.witness or witness
        stopped = found.status not in ("complete", "first")
        if not isinstance(best.value, int | Fraction) or (stopped and not last):
            break
        values.append(best.value)
        rules.append(call(Op.EQ, aim, best.value))
    else:
        return found, Optimum(tuple(values), best.proven)
    if not stopped or witness is None:
        return Found(found.status, nothing(options)), Optimum(None, not stopped)
    reached: Any = _value_at(problem, objective.expr, witness)
    one = single_solution(witness, columns) if options.record else nothing(options)
    return Found(found.status, one), Optimum(reached, False)


def _value_at(problem: Problem, expr: Expr, positions: list[int]) -> Result:
    return evaluate(expr, [v.domain[a] for v, a in zip(problem.variables, positions, strict=True)])


class _Optimizer:
    def __init__(
        self,
        problem: Problem,
        objective: Objective,
        columns: list[int],
        options: Options,
        meter: Meter,
        solve: Searcher,
    ) -> None:
        self._problem, self._objective, self._columns = problem, objective, columns
        self._options, self._meter, self._solve = options, meter, solve
        self._sign = -1 if objective.maximize else 1  # from here on, less is better
        self._best: Number | None = None
        self.witness: list[int] | None = None
        self._proven = False
        self._counting: Search | None = None
        self._improving: Search | None = None

    def run(self) -> tuple[Found, Optimum]:
        try:
            found = self._race()
        except STOPS as stop:
            found = self._partial(stop)
        value = None if self._best is None else self._sign * self._best
        return found, Optimum(value, self._proven)

    def _race(self) -> Found:
        spent = {self._by_bounds(): 0}
        if self._options.search == "auto" and (by_parts := self._by_parts()):
            spent[by_parts] = 0
        if boolean.applies(self._problem, self._options):
            spent[self._by_recording()] = _TURN
        if may_sweep(self._options):
            spent[self._by_sweep()] = head_start(self._problem, self._options) - 1
        while True:
            method = min(spent, key=spent.__getitem__)
            before = self._meter.work
            try:
                next(method)
            except StopIteration as finished:
                found: Found | None = finished.value
                if found is None:
                    del spent[method]
                    continue
                self._proven = True
                return found
            spent[method] += self._meter.work - before + _SETUP_WORK
            self._options.budget.check()

    def _partial(self, stop: BaseException) -> Found:
        if self._improving is not None:
            self._improving.note_obstacle(last=False)
        if self._counting is not None:
            found = self._counting.stop(stop)
            if isinstance(found.solutions, Recording) and found.solutions.root:
                return found
        if self.witness is None or not self._options.record:
            return Found(status_of(stop), nothing(self._options))
        return Found(status_of(stop), single_solution(self.witness, self._columns))

    def _by_bounds(self) -> _Method:
        lowering = lower_simplified(self._problem, self._columns, self._options, self._meter)
        if not (yield from self._improve(lowering, defined(call(Op.ADD, self._objective.expr)))):
            return Found("complete", nothing(self._options))
        # Leap ahead while that works. Only the failure of a bare improvement is a proof.
        while True:
            before = self._value()
            if not (yield from self._improve(lowering, self._compared(Op.LT, before))):
                break
            leap = 2 * (before - self._value())
            while (yield from self._leap(lowering, leap)):
                leap *= 2
        self._proven = True
        lowering.require(self._compared(Op.EQ, self._value()))
        self._counting = Search(lowering.network, self._options, self._meter)
        while not self._counting.advance(_TURN):
            yield
        return self._counting.found()

    def _by_sweep(self) -> _Method:
        from cspdsl.engine.sweep.contest import Cheapest

        problem, options, meter = self._problem, self._options, self._meter
        cost = call(Op.MUL, self._sign, self._objective.expr)
        entry = Cheapest(problem, cost, self._columns, options)
        over = False
        while not over:
            while not entry.is_due(meter.work - entry.work):
                yield
            over = entry.advance(meter)
        if entry.least is None:
            return None if entry.count is None else Found("complete", nothing(options))
        self._best, self._proven, solutions = entry.least, True, entry.solutions
        if solutions is not None:
            return Found("complete", as_asked(solutions, len(self._columns), options))
        del entry
        tied = Constraint(self._compared(Op.EQ, self._value()), self._objective.span)
        problem = replace(problem, constraints=(*problem.constraints, tied))
        return self._solve(problem, self._columns, options, meter)

    def _value(self) -> Number:
        assert self._best is not None
        return self._best

    def _compared(self, op: Op, bound: Number) -> Expr:
        sides = self._objective.expr, normal(self._sign * bound)
        return call(op, *sides[:: self._sign])

    def _leap(self, lowering: Lowering, by: Number) -> Generator[None, None, bool]:
        """It proves nothing, so it is given up if it is hard."""
        return self._improve(lowering, self._compared(Op.LE, self._value() - by), _LEAP_TURNS)

    def _improve(
        self, lowering: Lowering, condition: Expr, turns: float = math.inf
    ) -> Generator[None, None, bool]:
        """Look near the best solution for one that meets a condition, and keep it as the best."""
        bounded = lowering.fork()
        bounded.require(condition)
        bounded.network.columns = list(range(len(self._columns)))
        bounded.network.preferred = self.witness or []
        self._improving = search = Search(
            bounded.network, replace(self._options, first=True, extra=0, record=True), self._meter
        )
        self._meter.work += 200 * len(self._columns)
        while not search.advance(_TURN):
            yield
            if (turns := turns - 1) <= 0:
                return False
        recording = search.found().solutions
        assert isinstance(recording, Recording)
        positions = first_positions(recording, len(self._columns))
        if positions is not None:
            value = _value_at(self._problem, self._objective.expr, positions)
            assert isinstance(value, int | Fraction)
            self._best, self.witness = normal(self._sign * value), positions
        yield
        return positions is not None

    def _by_parts(self) -> _Method | None:
        separated = _separate(self._problem, self._objective)
        if separated is None:
            return None
        problem, total = separated
        added = len(problem.variables) - len(self._columns)
        columns = self._columns + [HIDDEN if HIDDEN in self._columns else SILENT] * added
        lowering = lower_simplified(problem, columns, self._options, self._meter)
        if lowering.network.impossible:
            return None
        linear = lowering.linearizer.linear(call(Op.MUL, self._sign, total))
        if linear is None:
            return None
        lowering.network.costs = linear.terms
        return self._keep_cheapest(Search(lowering.network, self._options, self._meter), linear)

    def _by_recording(self) -> _Method:
        from cspdsl.engine.boolean.objectives import by_recording

        linear = Linearizer(Shapes()).linear(call(Op.MUL, self._sign, self._objective.expr))
        if linear is None:
            return None
        arguments = self._problem, self._columns, linear.terms, self._options, self._meter
        if (result := (yield from by_recording(*arguments))) is None:
            return None
        found, cost = result
        self._best = None if found.is_empty else normal(linear.least + linear.unit * cost)
        return found

    def _keep_cheapest(self, search: Search, linear: Linear) -> _Method:
        while not search.advance(_TURN):
            yield
        if search.kernel is not None and search.kernel.count():
            self._best = normal(linear.least + linear.unit * search.kernel.cost)
        return search.found()


def _separate(problem: Problem, objective: Objective) -> tuple[Problem, Expr] | None:
    """The objective as a sum of one-variable terms that are always numbers.

    Any other term gets a variable that equals it. That cannot be done for a large term.
    """
    variables, constraints = list(problem.variables), list(problem.constraints)
    terms: list[Expr] = []
    for factor, term in summands(objective.expr):
        arity = len(scope(term))
        values = reach(term, SMALL_DOMAIN) if 0 < arity <= _MAX_TERM_ARITY else None
        numbers = [v for v in values.domain if isinstance(v, int | Fraction)] if values else []
        if values and (arity > 1 or values.partial or len(numbers) < len(values.domain)):
            helper = Variable(len(variables), "", Domain.of(numbers), objective.span, helper=True)
            variables.append(helper)
            constraints.append(Constraint(call(Op.EQ, helper, term), objective.span))
            term = helper
        elif arity > 1:
            return None
        terms.append(call(Op.MUL, factor, term))
    separated = replace(problem, variables=tuple(variables), constraints=tuple(constraints))
    return separated, call(Op.ADD, *terms)
