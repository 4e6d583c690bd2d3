"""A set that is known only by its count and a numbering of its solutions (ranking and unranking).

Every solution is a bundle of its own, and a question that changes the rules solves the task again.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from random import Random
from typing import Any, Final, NamedTuple

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.part import Part, PerValue, Row, TooLargeError
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.recording import UNIT, from_bundles, recording_of
from cspdsl.engine.goals import Compile, Count, Goal, Some
from cspdsl.engine.meter import meter
from cspdsl.engine.method import SECOND, Result, Task, nothing
from cspdsl.engine.options import Options
from cspdsl.engine.scheduler import TOO_LARGE, finish
from cspdsl.model.budget import budget_in_force, paced
from cspdsl.model.expressions import Node, Op
from cspdsl.model.problem import Constraint
from cspdsl.model.runs import Runs, complement, merged, runs_of, values_at
from cspdsl.model.values import Domain, Value

_MOST_LISTED: Final = 2_000_000  # cells
_GLIMPSES: Final = 30
_WORK_OF_A_SOLVE: Final = 500_000
PATIENCE: Final = 100 * SECOND  # for all that a question solves again


class Numbering(NamedTuple):
    """Some of the solutions, each as its values in the order of the columns."""

    size: int
    solution: Callable[[int], Sequence[Value]]
    number: Callable[[Sequence[Value]], int | None]
    tallies: Callable[[], Sequence[Mapping[Value, int]]] | None = None  # if there is a quick way


def numbering_of(part: Part, domains: Sequence[Domain]) -> Numbering:
    def number(values: Sequence[Value]) -> int | None:
        row = [domain.find(value) for domain, value in zip(domains, values, strict=True)]
        return None if None in row else part.index([at or 0 for at in row])

    def tally(domain: Domain, changes: dict[int, int]) -> dict[Value, int]:
        return dict(
            zip(domain, accumulate(changes.get(at, 0) for at in range(len(domain))), strict=True)
        )

    return Numbering(
        part.count,
        lambda index: list(map(Domain.__getitem__, domains, part.solution(index))),
        number,
        lambda: list(map(tally, domains, part.tallies())),
    )


def indexed(task: Task, goal: Goal, numberings: Sequence[Numbering]) -> Result:
    """The result of a task whose solutions are those of these disjoint numberings."""
    part = Indexed(task, numberings, task.domains)
    return Result(recording_of([], UNIT), implicit=(part,)) if part.count else nothing(goal)


def under(task: Task, options: Options) -> Task:
    """The task with a later question's limits."""
    own = task.options
    return replace(task, options=replace(options, without=own.without, lead=own.lead))


def _again(task: Task, domains: dict[int, Domain]) -> Indexed:
    found = task.part(finish(task.solve(Compile()), task.options.budget, patience=PATIENCE))
    return Indexed(task, [numbering_of(found, list(task.domains.values()))], domains)


class Indexed(Part):
    """Positions count in `domains`, by column, which may be longer than the task's."""

    def __init__(
        self, task: Task, numberings: Sequence[Numbering], domains: dict[int, Domain]
    ) -> None:
        self._task, self._numberings, self._domains = task, numberings, domains
        self._starts = list(accumulate((own.size for own in numberings), initial=0))
        self.columns = tuple(domains)

    def __reduce__(self) -> tuple[Any, ...]:
        return _again, (under(self._task, Options()), self._domains)

    def _given(self, allowed: Mapping[int, Runs]) -> Task:
        task = under(self._task, Options(budget=budget_in_force()))
        both = zip(task.problem.variables, task.column_of, strict=True)
        return task.given(
            *(
                Constraint(Node(Op.IN, (v,), values_at(self._domains[c], allowed[c])), v.span)
                for v, c in both
                if c in allowed
            )
        )

    def widened(self, declared: Mapping[int, tuple[Domain, list[range]]]) -> Indexed:
        longer = {column: domain for column, (domain, _) in declared.items()}
        return Indexed(self._task, self._numberings, self._domains | longer)

    @property
    def count(self) -> int:
        return self._starts[-1]

    @property
    def bundle_count(self) -> int:
        return self.count

    def solution(self, index: int) -> Row:
        if not 0 <= index < self.count:
            raise IndexError(index)
        at = bisect_right(self._starts, index) - 1
        values = self._numberings[at].solution(index - self._starts[at])
        return [d.find(value) or 0 for d, value in zip(self._domains.values(), values, strict=True)]

    def index(self, row: Sequence[int]) -> int | None:
        values = list(map(Domain.__getitem__, self._domains.values(), row))
        if all(map(Domain.__contains__, self._task.domains.values(), values)):
            for start, numbering in zip(self._starts, self._numberings, strict=False):
                if (number := numbering.number(values)) is not None:
                    return start + number
        return None

    def bundles(self) -> Iterator[list[Runs]]:
        return ([(at, at + 1) for at in row] for row in self.rows())

    def largest_bundles(self) -> Iterator[list[Runs]]:
        return self.bundles()

    @property
    def tallies_by_solving(self) -> bool:
        is_small = self.count * len(self.columns) <= _MOST_LISTED // 20
        return not (is_small or all(numbering.tallies for numbering in self._numberings))

    def possible(self) -> list[Runs]:
        """Most values are met in a few solutions, and the others are looked for."""
        if "_tallies" in vars(self) or not self.tallies_by_solving:
            return super().possible()
        random, used = Random(0), meter()
        rows = [self.solution(random.randrange(self.count)) for _ in range(_GLIMPSES)]
        seen, until = list(map(set, zip(*rows, strict=True))), used.work + PATIENCE // 30
        for (column, domain), own in zip(self._domains.items(), seen, strict=True):
            while unseen := complement(merged((at, at + 1) for at in own), len(domain)):
                task = self._given({column: unseen})
                task = replace(task, options=replace(task.options, lead=None))
                with used.in_force():
                    found = finish(
                        task.solve(Some()), task.options.budget, patience=until - used.work
                    )
                if found.is_empty:
                    break
                values = numbering_of(task.part(found), list(task.domains.values())).solution(0)
                for positions, outer, value in zip(
                    seen, self._domains.values(), values, strict=True
                ):
                    positions.add(outer.find(value) or 0)
                used.work += _WORK_OF_A_SOLVE
        return [merged((at, at + 1) for at in own) for own in seen]

    def tallies(self) -> list[dict[int, int]]:
        return self._tallies

    @cached_property
    def _tallies(self) -> list[dict[int, int]]:
        found: list[Counter[Value]] = [Counter() for _ in self.columns]
        if all(numbering.tallies for numbering in self._numberings):
            for numbering in self._numberings:
                for total, own in zip(found, numbering.tallies(), strict=True):  # type: ignore[misc]
                    total.update(own)
        elif self.tallies_by_solving:
            self._count_each_value(found)
        else:
            return self._listed.tallies()
        changes: list[dict[int, int]] = [Counter() for _ in self.columns]
        for domain, total, own in zip(self._domains.values(), found, changes, strict=True):
            for value, solutions in (+total).items():
                own[domain.find(value) or 0] += solutions
                own[(domain.find(value) or 0) + 1] -= solutions
        return changes

    def _count_each_value(self, found: list[Counter[Value]]) -> None:
        """It gives up as soon as the first counts show that all would take too long."""
        domains = self._task.domains
        counts, done, used = sum(map(len, domains.values())) - len(domains), 0, meter()
        start = used.work
        for (column, domain), total in zip(domains.items(), found, strict=True):
            *others, last = domain
            for value in others:
                task = self._given({column: runs_of(self._domains[column], Domain.of([value]))})
                done += 1
                patience = PATIENCE * min(done + 10, counts) / counts - (used.work - start)
                with used.in_force():
                    result = finish(task.solve(Count()), task.options.budget, patience=patience)
                assert isinstance(result.solutions, int)
                total[value] = result.solutions
            total[last] = self.count - total.total()

    def narrowed(self, allowed: Mapping[int, Runs]) -> Part:
        return _again(self._given(allowed), self._domains)

    @cached_property
    def _listed(self) -> Explicit:
        return Explicit(self.spelled_out(), self.columns)

    def ranked(self, costs: PerValue) -> Iterator[tuple[int, Row]]:
        return self._listed.ranked(costs)

    def spread(self, costs: PerValue) -> dict[int, int]:
        return self._listed.spread(costs)

    def weighted(self, weights: PerValue) -> Part:
        return self._listed.weighted(weights) if weights.keys() & self.columns else self

    def spelled_out(self) -> Diagram:
        if self.count * len(self.columns) > _MOST_LISTED:
            raise TooLargeError(TOO_LARGE)
        bundles = paced(self.bundles(), budget_in_force().check, 100)
        return Diagram(*from_bundles(map(enumerate, bundles)), len(self.columns))
