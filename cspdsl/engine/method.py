"""The contract between the solver and its methods.

A method is a function `start(task, goal)`. It returns a `Run`, or None where it does not apply.
It must be quick, and leave all work and heavy imports to the run, which may never get a turn.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Final, Generic, Literal, NamedTuple, TypeAlias, TypeVar

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.recording import EMPTY, Recording, recording_of
from cspdsl.engine.goals import Best, Count, Estimate, Goal
from cspdsl.engine.methods import Technique
from cspdsl.engine.options import Estimated, Options
from cspdsl.model.evaluate import Result as Evaluated
from cspdsl.model.evaluate import evaluate
from cspdsl.model.expressions import Expr
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.values import Domain, Number

if TYPE_CHECKING:
    from cspdsl.diagram.part import Part

_T = TypeVar("_T", covariant=True)

SECOND: Final = 150_000_000  # about this much work, the one unit in which all methods count
LEAST_BOOLEANS: Final = 40  # with fewer, the general search is as quick as the one for clauses


class UnsuitedError(Exception):
    """A run gives up, and leaves the task to its rivals."""


class Outlook(NamedTuple):
    """What a run tells the scheduler. Its turn is due at `delay + its work / share`."""

    delay: float = 0  # on the scale of the leader's work
    share: float = 1
    needs: float = 0  # work that is surely left; it waits while the leader seems to have less
    done: float = 0  # a rough share of its work that is behind it, or 0 if it cannot tell
    stuck_on: Callable[[], tuple[str, ...]] | None = None  # the variables that it is working on
    estimate: Callable[[], Estimated] | None = None  # as `so_far`, but cheap and harmless


class Run(ABC, Generic[_T]):
    """A method at work. It reports all work to `meter()`, and never looks at a clock."""

    @abstractmethod
    def advance(self, work: int) -> _T | None:
        """Go on for about this much work. None while unfinished. May raise UnsuitedError."""

    @property
    def outlook(self) -> Outlook:
        return Outlook()

    def so_far(self) -> _T | None:
        """What it can honestly say now that it has been stopped, even amid `advance`."""
        return None


class Result(NamedTuple):
    """Solutions of a task: their number under `Count`, and otherwise a diagram."""

    solutions: Recording | int
    extent: Literal["all", "enough", "partial"] = "all"  # "enough" is for `Some`
    implicit: tuple[Part, ...] = ()  # factors, over the columns that the diagram lacks
    core: tuple[int, ...] | None = None  # for `Decide`, by number; None for all the constraints
    estimate: Estimated | None = None  # for `Estimate`; without one, `solutions` is exact
    cost: int = 0  # of each solution, after a search with costs

    @property
    def is_empty(self) -> bool:
        found = self.solutions
        return found == 0 if isinstance(found, int) else found.root == EMPTY


def nothing(goal: Goal | None) -> Result:
    """The result where there is no solution."""
    asked = goal.then if isinstance(goal, Best) else goal
    return Result(0 if isinstance(asked, Count | Estimate) else recording_of([], EMPTY))


@dataclass(eq=False, repr=False)
class Incumbent:
    """What the runs for one `Best` have learnt. Values are signed so that less is better."""

    value: Number | None = None
    witness: list[int] | None = None  # for each variable, its position in a best solution so far
    bound: Number | None = None  # nothing is better
    is_proven: bool = False

    def offer(self, value: Number, witness: list[int]) -> None:
        if self.value is None or value < self.value:
            self.value, self.witness = value, witness

    def prove(self, value: Number | None) -> None:
        """None says that there is no solution."""
        self.witness = self.witness if value == self.value else None
        self.value, self.bound, self.is_proven = value, value, True


@dataclass(frozen=True, eq=False, repr=False)
class Task:
    """A problem after `prepare`, or an independent part of one. It has no objective."""

    problem: Problem
    column_of: list[int]  # by variable; SILENT or HIDDEN where it has none
    options: Options
    solver: Callable[[Task, Goal], Run[Result]]  # all the methods, for a task that one derives
    near: list[int] | None = None  # by variable, a position that is worth trying first
    incumbent: Incumbent = field(default_factory=Incumbent)

    def solve(self, goal: Goal) -> Run[Result]:
        return self.solver(self, goal)

    def given(self, *constraints: Constraint) -> Task:
        problem = replace(self.problem, constraints=self.problem.constraints + constraints)
        return replace(self, problem=problem, incumbent=Incumbent())

    def without(self, *techniques: Technique) -> Task:
        without = self.options.without.union(techniques)
        return replace(self, options=replace(self.options, without=without))

    def value_at(self, expr: Expr, positions: list[int]) -> Evaluated:
        both = zip(self.problem.variables, positions, strict=True)
        return evaluate(expr, [variable.domain[at] for variable, at in both])

    def diagram(self, solutions: Recording) -> Diagram:
        return Diagram(*solutions, max(self.column_of, default=-1) + 1)

    @cached_property
    def domains(self) -> dict[int, Domain]:
        """By column, in order."""
        both = zip(self.column_of, self.problem.variables, strict=True)
        found = {column: variable.domain for column, variable in both if column >= 0}
        return dict(sorted(found.items(), key=lambda item: item[0]))

    def part(self, found: Result) -> Part:
        """A result that is not a count, as one set over the task's columns."""
        from cspdsl.diagram.parts.product import beside

        assert isinstance(found.solutions, Recording)
        return beside(self.diagram(found.solutions), found.implicit, list(self.domains))

    @cached_property
    def is_boolean(self) -> bool:
        """Whether it has enough variables of two values to be taken as clauses."""
        booleans = (variable for variable in self.problem.variables if len(variable.domain) == 2)
        enough = len(list(islice(booleans, LEAST_BOOLEANS))) == LEAST_BOOLEANS
        return enough and self.options.allows(Technique.CLAUSES)


Method: TypeAlias = Callable[[Task, Goal], Run[Result] | None]
