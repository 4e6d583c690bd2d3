"""From a problem to the answer to a goal: prepare, split, schedule and combine."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Final

from cspdsl.diagram.recording import Recording
from cspdsl.engine.goals import Best, Compile, Decide, Estimate, Goal, Question
from cspdsl.engine.meter import Meter, meter
from cspdsl.engine.method import SECOND, Method, Outlook, Result, Run, Task, nothing
from cspdsl.engine.methods import Technique
from cspdsl.engine.options import Column, Obstacle, Optimum, Options, Outcome, Progress, Stats
from cspdsl.engine.prepare.columns import declared_columns, values_taken, with_columns
from cspdsl.engine.prepare.parts import head_start, independent_tasks, worth_a_rival
from cspdsl.engine.prepare.ranges import in_declared_ranges, narrowed
from cspdsl.engine.scheduler import (
    STOPS,
    Known,
    Mapped,
    Race,
    Script,
    Steps,
    Trial,
    finish,
    later,
    work_left,
)
from cspdsl.model.algebra.ranges import Reach
from cspdsl.model.budget import LimitError, Status
from cspdsl.model.diagnostics import error, whole_file
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import Expr
from cspdsl.model.problem import Problem

if TYPE_CHECKING:
    from cspdsl.engine.optimum import Optimising

_NAMED_SEARCH: Final = (
    Technique.SEARCH,
    Technique.BOUNDS,
)  # these go without saying
_RECUT_WORK: Final = SECOND // 3  # of its own units, which are shorter: about 0.15 s
_RECUT_WORK_A_NODE: Final = 25  # no search visits a node in less time


def run(problem: Problem, goal: Question, options: Options) -> Outcome:
    """A limit or Ctrl-C becomes the outcome's status."""
    solving = Solving(problem, goal, options)
    try:
        return finish(solving, options.budget, solving.report, options.patience)
    except STOPS as stop:
        return solving.stopped(stop)


def _run_of(method: Technique, task: Task, goal: Goal) -> Run[Result] | None:
    start: Method = import_module(f"cspdsl.engine.methods.{method.folder}").start

    def credited(result: Result) -> Result:
        meter().techniques.add(method)
        return result

    run = start(task, goal)
    return run if run is None or method in _NAMED_SEARCH else Mapped(run, credited)


def solve(task: Task, goal: Goal) -> Run[Result]:
    is_whole = isinstance(goal, Best | Decide | Estimate) or not task.options.allows(
        Technique.FRONTIER
    )
    return _race(task, goal) if is_whole else Script(_split_if_hard(task, goal))


def _race(task: Task, goal: Goal) -> Run[Result]:
    options = task.options
    listed = (m for m in Technique if m.folder) if options.search == "auto" else _NAMED_SEARCH
    runs = (_run_of(method, task, goal) for method in listed if method not in options.without)
    return Race(filter(None, runs))


def _split_if_hard(task: Task, goal: Goal) -> Steps[Result]:
    """The searches find independent parts by themselves, so an easy task is left whole."""
    whole, spent = _race(task, goal), head_start(task, goal)
    if spent:
        yield Trial(whole, spent)
        while work_left(whole.outlook, spent) < worth_a_rival(goal):
            yield Trial(whole, spent // 4)
            spent += spent // 4
    from cspdsl.engine.combining import Product

    parts = independent_tasks(task)
    return Product(later(partial(_race, part, goal)) for part in parts) if parts[1:] else whole


class Solving(Run[Outcome]):
    """One whole problem. A caller with rival questions can race several of these."""

    def __init__(self, problem: Problem, goal: Question, options: Options) -> None:
        self._problem, self._goal, self._options = problem, goal, options
        self._meter, self._seconds = Meter(jobs=options.jobs), 0.0
        self._columns: tuple[Column, ...] | None = None
        self._optimising: Optimising | None = None
        self._obstacle: Obstacle | None = None
        # Rules that narrow a range would be missing from a core.
        without = options.without | ({Technique.NARROWING} if isinstance(goal, Decide) else set())
        self._shorter, self._kept = narrowed(problem, replace(options, without=without))
        self._run = later(self._prepared)

    def _prepared(self) -> Run[Result]:
        problem, goal = self._shorter, self._goal
        self._task, self._columns = prepared(problem, self._options)
        if problem.objective is None:
            return self._task.solve(goal)
        from cspdsl.engine.optimum import Optimising

        self._optimising = Optimising(self._task, problem.objective, goal)
        return self._optimising

    def advance(self, work: int) -> Outcome | None:
        outer, before, began = meter(), self._meter.work, time.perf_counter()
        try:
            with self._meter.in_force():
                if (result := self._run.advance(work)) is not None:
                    self._run = Known(result)  # for a stop in what follows
                    result = _in_fewer_bundles(self._task, result)
        except NumberTooLargeError as large:
            raise error("limit", str(large), whole_file(self._problem.title)) from None
        finally:
            self._seconds += time.perf_counter() - began
            outer.work += self._meter.work - before
        if result is None:
            return None
        return self._outcome(result, "complete" if result.extent == "all" else "first")

    @property
    def outlook(self) -> Outlook:
        return self._run.outlook

    def report(self) -> None:
        if self._options.progress:
            progress = Progress(self._meter.nodes, self.outlook.done)
            if seeking := self._optimising:
                progress = progress._replace(best=seeking.optimum.value, bound=seeking.bound)
            self._options.progress(progress)

    def stopped(self, stop: BaseException) -> Outcome:
        """The best that can be said after one of STOPS."""
        status: Status = "memory" if isinstance(stop, MemoryError) else "interrupted"
        outlook, result = self.outlook, None
        if outlook.stuck_on:
            is_last = self._optimising is None or self._optimising.optimum.proven
            self._obstacle = Obstacle(outlook.stuck_on(), outlook.done if is_last else None)
        if not isinstance(stop, MemoryError):
            with self._meter.in_force():
                result = self._run.so_far()
        status = stop.status if isinstance(stop, LimitError) else status
        return self._outcome(result or nothing(self._goal), status)

    def _outcome(self, result: Result, status: Status) -> Outcome:
        used, seeking = self._meter, self._optimising
        techniques = used.techniques | ({Technique.NARROWING} if self._kept else set())
        stats = Stats(
            used.nodes,
            used.checks,
            max(self._seconds - used.building, 0),
            tuple(sorted(map(str, techniques))),
            used.work,
            self._obstacle,
        )
        columns = declared_columns(self._shorter) if self._columns is None else self._columns
        optimum = seeking.optimum if seeking else self._problem.objective and Optimum(None, False)
        outcome = Outcome(status, columns, result.solutions, optimum, stats, result.implicit)
        core = None if self._kept else result.core
        outcome = replace(
            outcome, bound=seeking.bound if seeking else None, core=core, estimate=result.estimate
        )
        return in_declared_ranges(outcome, self._problem, self._kept)


def _in_fewer_bundles(task: Task, found: Result) -> Result:
    """A limit that runs out here takes nothing away: the set is whole already."""
    wanted = found.extent == "all" and task.options.allows(Technique.RECUT)
    if not wanted or isinstance(found.solutions, int):
        return found
    from cspdsl.diagram.recut._recut import recut

    work = max(_RECUT_WORK, _RECUT_WORK_A_NODE * meter().nodes)
    try:
        fewer: Recording | None = recut(
            task.diagram(found.solutions), work, task.options.budget.check
        )
    except (LimitError, MemoryError):
        return found
    if fewer is None:
        return found
    meter().techniques.add(Technique.RECUT)
    return found._replace(solutions=fewer)


def prepared(problem: Problem, options: Options) -> tuple[Task, tuple[Column, ...]]:
    """The task of a problem whose ranges are `narrowed`, and its columns."""
    with meter().untimed():
        problem, columns, column_of = with_columns(problem, partial(_taken, problem, options))
    task = Task(replace(problem, objective=None), column_of, options, solve)
    if options.near:
        near = (v.domain.find(options.near.get(v.index)) for v in problem.variables)
        task = replace(task, near=[position or 0 for position in near])
    return task, columns


def _taken(problem: Problem, options: Options, expr: Expr) -> Reach | None:
    return values_taken(problem, expr, lambda shown: run(shown, Compile(), options))
