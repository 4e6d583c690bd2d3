"""Each goal as calls of CP-SAT. It cannot pause, so each call has a longer limit than the last."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Final

from cspdsl.diagram.recording import Recording, join_recordings, single_solution
from cspdsl.engine.goals import Best, Compile, Decide, Goal, Some
from cspdsl.engine.meter import meter
from cspdsl.engine.method import SECOND, Outlook, Result, Run, Task, UnsuitedError, nothing
from cspdsl.engine.methods import Technique
from cspdsl.engine.optimum import compared, offer, sign_of, ties
from cspdsl.engine.scheduler import Race, Script, Steps, checkpoint
from cspdsl.integers import cpsat
from cspdsl.integers.cpsat.encoding import Answer, Encoding
from cspdsl.model.budget import paced
from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import Node, Op, call
from cspdsl.model.problem import Problem
from cspdsl.model.values import Domain, Number, Value

# In CP-SAT's deterministic seconds, which take one to three real ones.
_LIMITS: Final = 1, 4, 16, 64, 256, 1024, 1e6
_PROBES: Final = 0.25, 1, 4, 16, 64, 256  # where it is unlikely to have the answer
_SHARE: Final = 12
_SHARE_OF_A_PROBE: Final = 1 / 4
_WORK_OF_A_CALL: Final = 1_000_000


@contextmanager
def _suited() -> Iterator[None]:
    try:
        yield
    except cpsat.EncodingError:
        raise UnsuitedError from None


class _Call(Run[Answer]):
    """Until there is an answer. `ask` makes one attempt within a limit."""

    def __init__(self, ask: Callable[[float], Answer], limits: Sequence[float] = _LIMITS) -> None:
        self._ask, self._limits = ask, iter(limits)

    def advance(self, work: int) -> Answer | None:
        if (limit := next(self._limits, None)) is None:
            raise UnsuitedError
        with _suited():
            answer = self._ask(limit)
        meter().work += _WORK_OF_A_CALL + int(2 * SECOND * answer.seconds)
        return answer if answer.status in ("optimal", "infeasible") else None


def solving(task: Task, goal: Goal) -> Run[Result]:
    if isinstance(goal, Best):
        return Script(_best(task, goal), share=_SHARE, needs=0, done=0)
    if isinstance(goal, Some):
        return Script(_some(task, goal), share=_SHARE, needs=0, done=0)
    return _Probe(task, goal)


def _encoded(problem: Problem, optional: Sequence[Sequence[int]] = ()) -> Encoding:
    with _suited(), meter().untimed():
        return Encoding(problem, checkpoint, optional)


def _checked(task: Task, values: Sequence[Value] | None) -> list[int]:
    """The positions of a solution that our own evaluator has passed."""
    assert values is not None
    problem = task.problem
    found = [v.domain.find(value) for v, value in zip(problem.variables, values, strict=True)]
    rules = paced(problem.constraints, checkpoint, 10)
    if None in found or not all(truth(evaluate(rule.expr, values)) for rule in rules):
        raise UnsuitedError
    return [position or 0 for position in found]


def _hint(task: Task, positions: list[int] | None) -> list[Value] | None:
    both = zip(task.problem.variables, positions or (), strict=False)
    return [variable.domain[at] for variable, at in both] or None


def _some(task: Task, goal: Some) -> Steps[Result]:
    encoding, hint = _encoded(task.problem), _hint(task, task.near)
    answer = yield _Call(partial(encoding.solve, hint=hint, poll=checkpoint))
    if answer.status == "infeasible":
        core = _core(task, answer.seconds) if isinstance(goal, Decide) else None
        return nothing(goal)._replace(core=core)
    witness = _checked(task, answer.values)
    if goal.n == 1:
        return Result(single_solution(witness, task.column_of), "enough")
    # A search that is led to one solution finds its neighbours far sooner, if it has any.
    nearby = replace(task, near=witness).without(Technique.CP_SAT, Technique.FRONTIER)
    return Race([nearby.solve(goal), Script(_others(task, goal, encoding, witness))])


def _others(task: Task, goal: Some, encoding: Encoding, witness: list[int]) -> Steps[Result]:
    found: list[Recording] = [single_solution(witness, task.column_of)]
    shown = [v for v in task.problem.variables if task.column_of[v.index] >= 0]
    while len(found) < goal.n:
        others = (Node(Op.NOT_IN, (v,), Domain.of([v.domain[witness[v.index]]])) for v in shown)
        with _suited():
            encoding.require(call(Op.OR, *others) if shown else False)
        answer = yield _Call(partial(encoding.solve, hint=_hint(task, witness), poll=checkpoint))
        if answer.status == "infeasible":
            return Result(join_recordings(found))
        witness = _checked(task, answer.values)
        found.append(single_solution(witness, task.column_of))
    return Result(join_recordings(found), "enough")


def _core(task: Task, seconds: float) -> tuple[int, ...] | None:
    """Assumptions turn off most of the presolve, so a core may be far harder than the proof."""
    encoding = _encoded(task.problem, [[number] for number in range(len(task.problem.constraints))])
    with _suited():
        answer = encoding.solve(1 + 10 * seconds, encoding.switches, poll=checkpoint)
    numbers = {switch: number for number, switch in enumerate(encoding.switches)}
    return (
        tuple(sorted(map(numbers.__getitem__, answer.core)))
        if answer.status == "infeasible"
        else None
    )


def _best(task: Task, goal: Best) -> Steps[Result]:
    objective, best = goal.objective, task.incumbent
    encoding = _encoded(replace(task.problem, objective=objective))

    def on_bound(bound: Number) -> None:
        signed = sign_of(objective) * bound
        best.bound = signed if best.bound is None else max(best.bound, signed)

    def ask(limit: float) -> Answer:
        if best.is_proven:
            raise UnsuitedError
        if best.value is not None:
            encoding.require(compared(objective, Op.LE, best.value))
        answer = encoding.solve(
            limit,
            hint=_hint(task, best.witness or task.near),
            on_solution=lambda values, _: offer(task, goal, _checked(task, values)),
            on_bound=on_bound,
            poll=checkpoint,
        )
        if answer.values is not None:
            offer(task, goal, _checked(task, answer.values))
        return answer

    answer = yield _Call(ask)
    meter().techniques.add(Technique.CP_SAT)
    if (answer.objective and sign_of(objective) * answer.objective) != best.value:
        raise UnsuitedError  # it contradicts a solution that has been checked
    return ties(task, goal, best.value)


class _Probe(Run[Result]):
    """For a count or a whole set: a proof that it is empty, or else one solution for a limit."""

    def __init__(self, task: Task, goal: Goal) -> None:
        encoding = _encoded(task.problem)
        self._task, self._goal = task, goal
        self._call = _Call(partial(encoding.solve, poll=checkpoint), _PROBES)
        self._found: Result | None = None

    def advance(self, work: int) -> Result | None:
        if self._found:  # it has no rival left
            raise UnsuitedError
        if (answer := self._call.advance(work)) is None:
            return None
        if answer.status == "infeasible":
            return nothing(self._goal)
        if not isinstance(self._goal, Compile):
            raise UnsuitedError
        witness = _checked(self._task, answer.values)
        self._found = Result(single_solution(witness, self._task.column_of), "partial")
        return None

    @property
    def outlook(self) -> Outlook:
        return Outlook(float("inf") if self._found else 0, _SHARE_OF_A_PROBE, 4 * SECOND)

    def so_far(self) -> Result | None:
        return self._found
