"""What every command that reads a problem does: load it, search within the limits, and end."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from cspdsl.api import loading, solving
from cspdsl.api.expecting import UnexpectedCountError, unmet
from cspdsl.cli.exits import CommandError, ExitCode, code_of, note
from cspdsl.cli.job.standing import Standing, stats_lines
from cspdsl.cli.options import ProblemOptions
from cspdsl.cli.output.overwriting import spare_inputs
from cspdsl.cli.render.progress import activity
from cspdsl.cli.watchdog import Watchdog
from cspdsl.diagram.part import TooLargeError
from cspdsl.model.budget import LimitError, Status, raise_stop, status_of
from cspdsl.model.diagnostics import Diagnostic
from cspdsl.model.problem import Objective, Problem
from cspdsl.model.text.wording import counted

if TYPE_CHECKING:
    from cspdsl.api.ranking import Best
    from cspdsl.api.solutions import SolutionSet

# The engine polls its own limits. The watchdog lets it, so that it can keep what it has found.
_ENGINE_GRACE = 0.4


class Job:
    """One command's work. The limits run from entering it to leaving it."""

    def __init__(
        self,
        options: ProblemOptions,
        jobs: int | None = None,
        scheduler: str | None = None,
        *,
        shortcuts: Sequence[str] = (),
    ) -> None:
        self.options = options
        self.watchdog = Watchdog(options.timeout, options.memory)
        self.stats = solving.Stats(0, 0, 0.0)  # of the last search
        self.standing = Standing(options, jobs, shortcuts)
        self._unmet: list[Diagnostic] = []
        self._scheduler = scheduler

    def __enter__(self) -> Job:
        self.watchdog.__enter__()
        return self

    def __exit__(self, _: object, stop: BaseException | None, __: object) -> None:
        self.watchdog.__exit__()
        if stop is None:
            self._end_if_unmet()
        elif isinstance(stop, LimitError | KeyboardInterrupt):
            stop.__notes__ = self.standing.advice(status_of(stop))
        elif isinstance(stop, TooLargeError):
            stop.__notes__ = self.standing.advice(None)

    def note_stats(self, wanted: bool) -> None:
        if wanted:
            note(*stats_lines(self.options.search, self.stats))

    @property
    def limits(self) -> dict[str, Any]:
        """What is left, as the keywords that the API takes."""
        budget = self.watchdog.budget
        return {"timeout": budget.seconds_left, "memory": budget.memory}

    def load(self, file: str, **instead: Any) -> Problem:
        """`instead` replaces keywords of `loading.load`."""
        self.standing.stage = "reading"
        with activity(None if file == "-" else "Reading"):
            problem = loading.load_quietly(file, **self.options.for_loading() | instead)
        self.standing.stage, self.standing.problem = "answering", problem
        spare_inputs(self.options.path, problem.files)
        if self.options.check:
            self.options.check(problem)
        if problem.warnings:
            from cspdsl.cli.render.diagnostics import report

            report(problem.warnings)
        return problem

    def count(self, problem: Problem) -> int:
        with self._searching(for_all=True) as keywords:
            status, found, stats, forecast = solving.count_with_stats(problem, **keywords)
        self._ended(status, stats)
        self.standing.known += [forecast] if forecast else []
        raise_stop(status)
        return found

    def search(
        self, problem: Problem, first: bool = False, stop_after: int | None = None
    ) -> SolutionSet:
        """All that the search finds; the status says if it was stopped."""
        solve = partial(solving.solve, problem, first=first, stop_after=stop_after)
        solutions = self._found(solve, for_all=not (first or stop_after))
        self._ended(solutions.status, solutions.stats)
        if solutions.status == "complete":
            noun = "optimal solution" if problem.objective else "solution"
            self.standing.known.append(f"{problem.title} has {counted(solutions.count, noun)}.")
        return solutions

    def _found(self, solve: Callable[..., SolutionSet], for_all: bool = False) -> SolutionSet:
        """The set, also after Ctrl-C or if its count is not as expected."""
        with self._searching(for_all) as keywords:
            try:
                return solve(**keywords)
            except solving.Interrupted as interrupted:
                return interrupted.partial
            except UnexpectedCountError as fault:
                self._unmet += fault.diagnostics
                return fault.solutions

    def _ended(self, status: Status, stats: solving.Stats) -> None:
        self.stats = stats
        if code_of(status):
            self.standing.stage, self.standing.obstacle = "searching", stats.obstacle

    def solve(
        self, problem: Problem, first: bool = False, *, answer_first: bool = False
    ) -> SolutionSet:
        """As `search`, for questions that a stopped search cannot answer.

        An unmet `expect` ends the command at once. With `first` or `answer_first` it waits for
        the answer, which may tell why.
        """
        solutions = self.search(problem, first)
        raise_stop(solutions.status)
        if not (first or answer_first):
            self._end_if_unmet()
        return solutions

    def solve_or_ask(self, problem: Problem, seconds: float) -> SolutionSet:
        """As `solve`, for questions that need no count: see `solve_or_leave_uncounted`."""
        from cspdsl.api.internal.glancing import solve_or_leave_uncounted

        solutions = self._found(partial(solve_or_leave_uncounted, problem, seconds))
        self._ended(solutions.status, solutions.stats)
        raise_stop(solutions.status)
        self.count_of(solutions)
        return solutions

    def count_of(self, solutions: SolutionSet) -> int | None:
        """Of a set from `solve_or_ask`, if it is known by now. It then has to be as expected."""
        from cspdsl.api.internal.glancing import count_if_known

        if (count := count_if_known(solutions)) is not None:
            self.check_expectation(solutions.problem, count)
        return count

    def best(
        self, problem: Problem, goal: Objective, n: int, apart: int, reuse: int | None
    ) -> tuple[SolutionSet, Best]:
        """The best solutions, and a set that need not be whole. The status tells of a stop."""
        from cspdsl.api.ranking import best_of

        self.standing.ranking = True
        with self._searching() as keywords:
            solutions, found = best_of(problem, goal, n, apart=apart, reuse=reuse, **keywords)
        self._ended(found.status, found.stats)
        return solutions, found

    def glance(self, problem: Problem) -> SolutionSet:
        """A solution if it comes quickly, and otherwise an empty, partial set."""
        from cspdsl.api.internal.glancing import glance

        solutions = self._found(partial(glance, problem))
        if solutions.status == "interrupted":
            raise KeyboardInterrupt
        self.watchdog.budget.check()
        return solutions

    def check_expectation(self, problem: Problem, count: int) -> None:
        self._unmet += unmet(problem, count)
        self._end_if_unmet()

    def try_expectation(self, problem: Problem) -> None:
        """For a question that does not need the count: check `expect` if that comes quickly."""
        if problem.expectation:
            from cspdsl.api.internal.glancing import count_if_quick

            with self._searching() as keywords:
                found = count_if_quick(problem, **keywords)
            if found is not None:
                self.check_expectation(problem, found)

    def _end_if_unmet(self) -> None:
        if self._unmet:
            from cspdsl.cli.render.diagnostics import report

            faults, self._unmet = self._unmet, []
            report({str(fault): fault for fault in faults}.values())
            raise SystemExit(ExitCode.NO)

    def check_not_empty(self, any_solution: bool) -> None:
        if self.options.fail_if_empty and not any_solution:
            note("error: there is no solution, and --fail-if-empty was given")
            raise SystemExit(ExitCode.NO)

    @contextmanager
    def _searching(self, for_all: bool = False) -> Iterator[dict[str, Any]]:
        standing = self.standing
        standing.stage, standing.needs_all = "searching", for_all
        with ExitStack() as stack:
            keywords: dict[str, Any] = {"search": self.options.search, "jobs": standing.jobs or 1}
            if self._scheduler is not None:
                from cspdsl.experiments.cluster import connect

                keywords["executor"] = stack.enter_context(connect(self._scheduler))
            keywords["progress"] = stack.enter_context(activity("Searching"))
            stack.enter_context(self.watchdog.patient(_ENGINE_GRACE))
            yield keywords | self.limits
        standing.stage = "answering"


@contextmanager
def asking(doing: str | None) -> Iterator[None]:
    """Around a question to a solution set, whose ValueError is a finished message."""
    try:
        with activity(doing):
            yield
    except ValueError as refusal:
        if type(refusal) is not ValueError:
            raise
        raise CommandError(str(refusal)) from refusal
