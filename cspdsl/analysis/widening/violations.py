"""Where in a box a rule is false: by halving it, or else by a search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Final

from cspdsl.analysis.derived import run_through
from cspdsl.analysis.widening.boxes import Box
from cspdsl.engine.goals import Count, Some
from cspdsl.engine.method import SECOND
from cspdsl.engine.options import Outcome
from cspdsl.model.algebra.build import conjuncts
from cspdsl.model.algebra.copier import Copier
from cspdsl.model.budget import Budget, paced
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, walk
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.runs import Runs, length_of, values_at

# Work is counted in estimates of one node, of some microseconds each.
_WORK_OF_A_SEARCH: Final = 200
_ENGINE_UNITS: Final = 500  # in one of ours
_MOST_SPLIT: Final = 3  # variables of a rule; with more that vary, the engine finds a violation


class Conditions:
    """Conditions, and for boxes over them the means to find where one is false."""

    def __init__(
        self, variables: Sequence[Variable], conditions: Sequence[Expr], budget: Budget
    ) -> None:
        self.budget = budget
        self.users: list[list[Expr]] = [[] for _ in variables]
        self.scopes: dict[Expr, list[Variable]] = {}
        self.parents: dict[Variable | Node, list[Node]] = defaultdict(list)
        self.work = self.size = 0
        seen: set[Node] = set()
        for rule in paced((p for whole in conditions for p in conjuncts(whole)), budget.check, 20):
            self.scopes[rule] = own = []
            for item in walk(rule):
                self.size += 1
                if isinstance(item, Variable):
                    own.append(item)
                    self.users[item.index].append(rule)
                elif item not in seen:
                    seen.add(item)
                    for arg in item.args:
                        if isinstance(arg, Variable | Node):
                            self.parents[arg].append(item)

    def violation(
        self, rule: Expr, box: Box, poll: Callable[[], None]
    ) -> dict[Variable, Runs] | None:
        """A narrower range for some variables, in all of which the rule is false."""
        poll()
        if (verdict := box.verdict(rule)) is not None:
            return None if verdict else {}
        varying = [v for v in self.scopes[rule] if length_of(box.runs[v.index]) > 1]
        if not 0 < len(varying) <= _MOST_SPLIT:
            return self._searched(rule, box)
        variable = max(varying, key=lambda v: length_of(box.runs[v.index]))
        whole = box.runs[variable.index]
        try:
            for half in reversed(halves(whole)):
                box.put(variable, half)
                if (found := self.violation(rule, box, poll)) is not None:
                    return {variable: half} | found
        finally:
            box.put(variable, whole)
        return None

    def _searched(self, rule: Expr, box: Box) -> dict[Variable, Runs] | None:
        copier, own = Copier(), self.scopes[rule]
        for variable in own:
            copier.declare(
                variable, values_at(box.domains[variable.index], box.runs[variable.index])
            )
        broken = Constraint(call(Op.NOT, copier.copy(rule)), own[0].span)
        outcome = self.asked(Problem("", tuple(copier.variables), (broken,)), Some())
        if (found := outcome.whole()).is_empty:
            return None
        values = (column.domain[at] for column, at in zip(outcome.columns, found.solution(0)))  # noqa: B905
        places = (box.domains[v.index].find(a) or 0 for v, a in zip(own, values, strict=True))
        return {variable: (at, at + 1) for variable, at in zip(own, places, strict=True)}

    def asked(self, problem: Problem, goal: Count | Some) -> Outcome:
        outcome = run_through(problem, self.budget, goal, SECOND)
        size = len(problem.variables) + len(problem.constraints)
        self.work += _WORK_OF_A_SEARCH + 20 * size + outcome.stats.work // _ENGINE_UNITS
        return outcome


def halves(runs: Runs) -> tuple[Runs, Runs]:
    if middle := len(runs) // 4 * 2:
        return runs[:middle], runs[middle:]
    middle = sum(runs) // 2
    return (runs[0], middle), (middle, runs[1])
