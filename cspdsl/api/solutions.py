"""The solution set, as one value."""

from __future__ import annotations

import operator
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, overload

from cspdsl.analysis.bundles import Bundle, Tree, bundles, tree
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.tallies import distinct_indexes, value_counts
from cspdsl.api.files import PathLike, atomic_write
from cspdsl.diagram._diagram import product
from cspdsl.diagram._walk import named
from cspdsl.engine.options import Optimum, Stats
from cspdsl.model.budget import Budget, Status
from cspdsl.model.problem import Problem
from cspdsl.model.runs import Values
from cspdsl.model.text import integer_text
from cspdsl.model.values import Value

if TYPE_CHECKING:
    from cspdsl.analysis.check import Verdict
    from cspdsl.analysis.diff import Diff
    from cspdsl.analysis.explain import Explanation


class SolutionSet:
    """The solutions of a problem. Get one from `solve`; it never changes.

    Unless `status` is complete, it holds only what the search found before it stopped, and the
    questions that need every solution raise PartialError.
    """

    def __init__(self, solved: Solved, search: str, stats: Stats) -> None:
        self._solved = solved
        self._search = search
        self._stats = stats

    @property
    def problem(self) -> Problem:
        return self._solved.problem

    @property
    def search(self) -> str:
        return self._search

    @property
    def status(self) -> Status:
        """complete, first, timeout, memory or interrupted."""
        return self._solved.status

    @property
    def stats(self) -> Stats:
        """The `nodes`, `checks` and `seconds` of the search."""
        return self._stats

    @property
    def optimum(self) -> Optimum | None:
        """With an objective: its best `value`, and whether that is `proven`."""
        return self._solved.optimum

    @property
    def variables(self) -> tuple[str, ...]:
        return self._solved.names

    @cached_property
    def domains(self) -> Mapping[str, Sequence[Value]]:
        """The values of each variable before any rule applies."""
        columns = self._solved.columns
        shared = {d: Values(*d.parts) for d in {d for _, d in columns if not isinstance(d, Values)}}
        return {name: d if isinstance(d, Values) else shared[d] for name, d in columns}

    @property
    def count(self) -> int:
        """The exact number of solutions."""
        return self._solved.part.count

    @property
    def bundle_count(self) -> int:
        return self._solved.part.bundle_count

    @cached_property
    def space(self) -> int:
        """The number of combinations of the domains."""
        return product([len(domain) for _, domain in self._solved.columns])

    def __bool__(self) -> bool:
        return not self._solved.part.is_empty

    def __len__(self) -> int:
        if self.count > sys.maxsize:
            raise OverflowError("too many solutions for len() or a list: use .count or .sample(n)")
        return self.count

    def __contains__(self, solution: object) -> bool:
        """Whether a mapping of every variable to a value is a solution."""
        if not isinstance(solution, Mapping) or solution.keys() != self._solved.places.keys():
            return False
        if self._solved.admits(solution):
            return True
        self._solved.require_complete()
        return False

    def __iter__(self) -> Iterator[dict[str, Value]]:
        return named(self.variables, self.rows())

    @overload
    def __getitem__(self, index: int) -> dict[str, Value]: ...
    @overload
    def __getitem__(self, index: slice) -> list[dict[str, Value]]: ...
    def __getitem__(self, index: int | slice) -> dict[str, Value] | list[dict[str, Value]]:
        """The solution that iteration would reach at this index, found without iterating."""
        if isinstance(index, slice):
            return self._at(range(self.count)[index])
        index = operator.index(index)
        if not -self.count <= index < self.count:
            raise IndexError("solution index out of range")
        return self._at([index % self.count])[0]

    def rows(self) -> Iterator[tuple[Value, ...]]:
        """Each solution as a tuple in the order of `variables`: the fastest way to list them."""
        return self._solved.rows(self._solved.tables)

    def bundles(self, largest_first: bool = False) -> Iterator[Bundle]:
        """Disjoint bundles that together are exactly the solutions."""
        return bundles(self._solved, largest_first)

    def groups(self) -> list[SolutionSet]:
        """Independent groups of variables, whose counts multiply to `count`.

        Variables that depend on no other are one group, of one bundle.
        """
        return [SolutionSet(group, self._search, self._stats) for group in self._solved.groups()]

    def tree(self) -> Tree:
        """The nested form."""
        return tree(self._solved)

    def narrow(self, choices: Mapping[str, object]) -> SolutionSet:
        """The solutions in which each named variable has this value, or one of these values."""
        return SolutionSet(self._solved.narrow(choices), self._search, self._stats)

    def sample(self, n: int, seed: int | None = None) -> list[dict[str, Value]]:
        """`n` different solutions, drawn uniformly; all of them if there are no more."""
        self._solved.require_complete()
        return self._at(distinct_indexes(self.count, n, seed))

    def values(self) -> dict[str, Mapping[Value, int]]:
        """For every value of every variable, the number of solutions that have it."""
        return value_counts(self._solved)

    def cover(
        self,
        strength: int = 2,
        include: Iterable[Mapping[str, object]] = (),
        *,
        timeout: float | None = None,
        memory: float | None = None,
    ) -> list[dict[str, Value]]:
        """Few solutions that have every feasible combination of `strength` values.

        The result starts with the whole or partial rows of `include`, completed.
        """
        from cspdsl.analysis.cover import cover

        rows = cover(self._solved, strength, _listed(include), Budget(timeout, memory))
        return list(named(self.variables, rows))

    def explain(self, *, timeout: float | None = None, memory: float | None = None) -> Explanation:
        """A minimal set of rules that conflict or, given solutions, the rules that remove none."""
        from cspdsl.analysis.explain import explain

        return explain(self._solved, Budget(timeout, memory))

    def check(
        self,
        assignments: Iterable[Mapping[str, object]],
        *,
        timeout: float | None = None,
        memory: float | None = None,
    ) -> list[Verdict]:
        """For each whole or partial assignment, whether a solution has it and if not, why."""
        from cspdsl.analysis.check import Checker

        checker = Checker(self._solved, Budget(timeout, memory))
        return [checker.verdict(assignment) for assignment in _listed(assignments)]

    def diff(
        self,
        new: SolutionSet,
        *,
        examples: int = 5,
        timeout: float | None = None,
        memory: float | None = None,
    ) -> Diff:
        """The solutions that `new` adds and removes, with up to `examples` bundles of each."""
        from cspdsl.analysis.diff import diff

        if not isinstance(new, SolutionSet):
            given = "Problem" if isinstance(new, Problem) else type(new).__name__
            raise TypeError(f"expected a SolutionSet, not {given}: solve it first")
        return diff(self._solved, new._solved, examples, Budget(timeout, memory))

    def save(self, path: PathLike) -> None:
        """Write a `.cspset` file with the set, its problem and its data. `open_set` opens it."""
        from cspdsl.api.saved.writing import saved_bytes

        content = saved_bytes(self._solved, self._search)
        with atomic_write(path) as stream:
            stream.buffer.write(content)

    def __repr__(self) -> str:
        partial = "" if self.status == "complete" else f" so far ({self.status})"
        solutions = f"{integer_text(self.count)} solution{'' if self.count == 1 else 's'}"
        return f"<SolutionSet {self.problem.title!r}: {solutions}{partial}>"

    def _repr_html_(self) -> str:
        from cspdsl.api.notebook import table

        return table(self._solved)

    def _at(self, indexes: Iterable[int]) -> list[dict[str, Value]]:
        solved, tables = self._solved, self._solved.tables
        return list(named(self.variables, (solved.row(index, tables) for index in indexes)))


def _listed(rows: Iterable[Mapping[str, object]]) -> list[Mapping[str, object]]:
    listed = list(rows)
    if isinstance(rows, Mapping) or not all(isinstance(row, Mapping) for row in listed):
        raise TypeError("expected a list of assignments, each a mapping of names to values")
    return listed
