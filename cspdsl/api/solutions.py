"""The solution set, as one value."""

from __future__ import annotations

import dataclasses
import errno
import operator
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar, overload

from cspdsl.analysis.bundles import Bundle, Tree, bundles, tree
from cspdsl.analysis.given import strays
from cspdsl.analysis.solved import PartialError, Solved
from cspdsl.analysis.tallies import LARGEST_DICT, value_counts
from cspdsl.api.files import PathLike, atomic_write
from cspdsl.api.rows import Assignment, Row, Rows, as_float, assignments_in
from cspdsl.api.spaces import Space
from cspdsl.diagram._diagram import product
from cspdsl.diagram._walk import named
from cspdsl.engine.options import Optimum, Stats
from cspdsl.model.budget import Budget, Status, budget_in_force, raise_stop
from cspdsl.model.depth import deep
from cspdsl.model.diagnostics import whole_file
from cspdsl.model.expressions import Expr
from cspdsl.model.problem import Objective, Problem
from cspdsl.model.runs import Values
from cspdsl.model.text import integer_text
from cspdsl.model.values import Number, Value

if TYPE_CHECKING:
    from cspdsl.analysis.cover.building import CoverReport
    from cspdsl.analysis.cover.coverage import Coverage
    from cspdsl.analysis.diff.counts import Diff
    from cspdsl.analysis.rules.check import Verdict
    from cspdsl.analysis.rules.explain import Explanation

_P = ParamSpec("_P")
_T = TypeVar("_T")
_STOPPED = ("timeout", "memory", "interrupted")


class _UnsizedPartialError(PartialError, TypeError):
    """`list` asks for a length first, and goes on without one only after a TypeError."""


class SolutionSet:
    """The solutions of a problem. Get one from `solve`; it never changes.

    Unless `status` is complete, it holds only what the search found before it stopped, and the
    questions that need every solution raise PartialError.
    """

    def __init__(self, solved: Solved, search: str, stats: Stats) -> None:
        self._solved = solved
        self._search = search
        self._stats = stats
        self._rows = Rows(solved)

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
        if isinstance(self.problem, Space):
            return dict(zip(self.variables, self._rows.tables(), strict=True))
        shared = {d: Values(*d.parts) for d in {d for _, d in columns if not isinstance(d, Values)}}
        return {name: d if isinstance(d, Values) else shared[d] for name, d in columns}

    @property
    def count(self) -> int:
        """The exact number of solutions. A set that was stopped has none, but has `found`."""
        if self.status in _STOPPED:
            raise PartialError(self.status)
        return self.found

    @property
    def found(self) -> int:
        """The number of solutions that this set holds, however its search ended."""
        return self._solved.part.count

    @cached_property
    @deep
    def total_weight(self) -> Number:
        """The sum of the solutions' weights, exactly. Without `weight` statements it is `count`."""
        from cspdsl.analysis.measures.weights import total_weight

        return total_weight(self._solved, budget_in_force())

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
        if self.status in _STOPPED:
            raise _UnsizedPartialError(self.status)
        if self.count > sys.maxsize:
            raise OverflowError("too many solutions for len() or a list: use .count or .sample(n)")
        return self.count

    def __contains__(self, solution: object) -> bool:
        """Whether a mapping of every variable to a value, or a tuple as from `rows`, is one."""
        if isinstance(solution, tuple | list) and len(solution) == len(self.variables):
            solution = dict(zip(self.variables, solution, strict=True))
        if not isinstance(solution, Mapping) or solution.keys() != self._solved.places.keys():
            return False
        if self._roomy(self._solved.admits)(self._rows.ours(solution)):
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
            return self._roomy(self._rows.at_indexes)(range(self.found)[index])
        index = operator.index(index)
        if not -self.found <= index < self.found:
            raise IndexError("solution index out of range")
        return self._roomy(self._rows.at_indexes)([index % self.found])[0]

    def index(self, row: Row) -> int:
        """The inverse of `self[index]`. Raises ValueError for a row that is no solution."""
        positions = self._solved.positions(self._rows.whole(row))
        if positions is None or (index := self._roomy(self._solved.part.index)(positions)) is None:
            self._solved.require_complete()
            raise ValueError("this row is not a solution: check tells why")
        return index

    def rows(self, *, floats: bool = False) -> Iterator[tuple[Value, ...]]:
        """Each solution as a tuple in the order of `variables`: the fastest way to list them."""
        return self._lazily(self._solved.rows(self._rows.tables(floats)))

    def bundles(self, largest_first: bool = False) -> Iterator[Bundle]:
        """Disjoint bundles that together are exactly the solutions."""
        return self._lazily(self._roomy(bundles)(self._solved, largest_first))

    @deep
    def groups(self) -> list[SolutionSet]:
        """Independent groups of variables, whose counts multiply to `count`.

        Variables that depend on no other are one group, of one bundle.
        """
        return [SolutionSet(group, self._search, self._stats) for group in self._solved.groups()]

    @deep
    def tree(self) -> Tree:
        """The nested form."""
        return tree(self._solved)

    def narrow(self, choices: Mapping[str, object] | str) -> SolutionSet:
        """The solutions in which each named variable has this value, or one of these values.

        A string is a rule, such as `"gears > 8"`.
        """
        if isinstance(choices, str):
            from cspdsl.api.conditions import under_rule

            return SolutionSet(under_rule(self._solved, choices), self._search, self._stats)
        narrowed = self._roomy(self._solved.narrow)(self._rows.ours(choices))
        for name, values in narrowed.choices[len(self._solved.choices) :]:
            for message in strays(name, values, narrowed.columns[narrowed.places[name]].domain):
                warnings.warn(message, stacklevel=2)
        return SolutionSet(narrowed, self._search, self._stats)

    @deep
    def sample(
        self,
        n: int,
        seed: int | None = None,
        *,
        replace: bool = False,
        balanced: bool = False,
        apart: int = 0,
        floats: bool = False,
    ) -> list[dict[str, Value]]:
        """`n` different solutions, or all if there are no more, drawn uniformly or by `weight`.

        With `replace` the draws are independent, and may repeat. With `balanced` each value of a
        variable gets a like chance, however few solutions have it. With `apart` each differs from
        every earlier one in so many variables.
        """
        from cspdsl.analysis.picking.sampling import draws

        if apart:
            from cspdsl.analysis.picking.variety import draws_apart

            if replace:
                raise ValueError("rows that are apart cannot repeat, so leave out `replace`")
            far = draws_apart(self._solved, n, seed, balanced, apart)
            return self._rows.at_positions(far, floats)
        return self._rows.at_positions(draws(self._solved, n, seed, replace, balanced), floats)

    @deep
    def values(self, *, weighted: bool = False) -> dict[str, Mapping[Value, Any]]:
        """For every value of every variable, the number of solutions with it, or their weight."""
        from cspdsl.analysis.measures.weights import value_weights

        solved = self._solved
        counts: Any = value_weights(solved, budget_in_force()) if weighted else value_counts(solved)
        return self.problem.keyed(counts) if isinstance(self.problem, Space) else counts

    @deep
    def best(
        self,
        expr: str,
        n: int = 1,
        largest: bool = False,
        *,
        floats: bool = False,
        timeout: float | None = None,
        memory: float | None = None,
    ) -> list[tuple[Value, dict[str, Value]]]:
        """The `n` solutions with the least values of an expression, best first, as (value, row)."""
        from cspdsl.analysis.picking.best import best

        goal = Objective(self._expression(expr), largest, whole_file("<expression>"))
        ranking = best(self._solved, goal, n, Budget(timeout, memory))
        values = (as_float(value) if floats else value for value, _ in ranking)
        rows = self._rows.theirs((row for _, row in ranking), floats)
        return list(zip(values, rows, strict=True))

    def bounds(
        self, expr: str, *, timeout: float | None = None, memory: float | None = None
    ) -> tuple[Value, Value]:
        """The least and the greatest value of an expression. With no solution, a ValueError."""
        budget = Budget(timeout, memory)
        if self._solved.status == "complete" and not self:
            raise ValueError("there is no solution, so there are no bounds")
        least, greatest = (
            self.best(expr, 1, largest, timeout=budget.seconds_left, memory=memory)[0][0]
            for largest in (False, True)
        )
        return least, greatest

    @deep
    def distribution(
        self,
        expr: str,
        *,
        weighted: bool = False,
        timeout: float | None = None,
        memory: float | None = None,
    ) -> Mapping[Value, Any]:
        """How many solutions have each value of an expression, or their weight, in rising order."""
        from cspdsl.analysis.spread.distribution import distribution, weight_distribution

        spread = weight_distribution if weighted else distribution
        with _limited(timeout, memory) as budget:
            found = spread(self._solved, self._expression(expr), budget)
        return found if len(found) > LARGEST_DICT else dict(found.items())

    @deep
    def probability(
        self,
        condition: Mapping[str, object] | str,
        given: Mapping[str, object] | str | None = None,
        *,
        timeout: float | None = None,
        memory: float | None = None,
    ) -> Fraction:
        """The share of the weight in which a condition holds. Each is as `narrow` takes it."""
        from cspdsl.api.conditions import probability

        with _limited(timeout, memory) as budget:
            among = self if given is None else self.narrow(given)
            if not among.total_weight:
                which = "no solution" if given is None else "no solution that meets `given`"
                raise ValueError(f"there is {which}{' with any weight' if among else ''}")
            if isinstance(condition, str):
                return probability(among._solved, condition, budget)
            return Fraction(among.narrow(condition).total_weight, among.total_weight)

    @deep
    def neighbours(self, row: Row, *, floats: bool = False) -> list[dict[str, Value]]:
        """The solutions that differ from a row in exactly one variable."""
        from cspdsl.analysis.picking.nearby import neighbours

        return self._rows.at_positions(neighbours(self._solved, self._rows.whole(row)), floats)

    @deep
    def nearest(self, row: Row, *, floats: bool = False) -> dict[str, Value]:
        """A solution that differs from a whole or partial row in the fewest variables."""
        from cspdsl.analysis.picking.nearby import by_distance

        given = self._rows.ours(row) if isinstance(row, Mapping) else self._rows.whole(row)
        for _, found in by_distance(self._solved, given):
            return self._rows.at_positions([found], floats)[0]
        raise ValueError("there is no solution, so none is nearest")

    @deep
    def cover(
        self,
        strength: int = 2,
        include: Iterable[Assignment] = (),
        *,
        rows: int | None = None,
        keep: Iterable[Assignment] = (),
        carry: Iterable[str] = (),
        vary: Iterable[str] | None = None,
        groups: Mapping[tuple[str, ...], int] | None = None,
        seed: int = 0,
        effort: int = 1,
        report: Callable[[CoverReport], object] | None = None,
        timeout: float | None = None,
        memory: float | None = None,
    ) -> list[dict[str, Value]]:
        """Few solutions that have every feasible combination of `strength` values.

        The result starts with the whole or partial rows of `include`, completed. After those, each
        row adds the most. At most `rows` cover what they can, and `keep` is an earlier cover to
        stay close to. `report` is called with how it came out.
        """
        from cspdsl.analysis.cover.aims import Aim
        from cspdsl.analysis.cover.building import Wishes, cover
        from cspdsl.analysis.rules.uncounted import answered

        aim, carried = Aim(strength, vary, groups), [carry] if isinstance(carry, str) else [*carry]
        include, keep = (
            [*map(self._rows.ours, assignments_in(given))] for given in (include, keep)
        )
        wishes = Wishes(aim, include, keep, carried, rows, seed, effort)
        with _limited(timeout, memory) as budget:
            found, outcome = answered(
                self._solved, lambda own: cover(own, wishes, Rows(own).tables(), budget)
            )
        if report is not None:
            report(outcome)
        return found

    @deep
    def coverage(
        self,
        rows: Iterable[Assignment],
        strength: int = 2,
        *,
        vary: Iterable[str] | None = None,
        groups: Mapping[tuple[str, ...], int] | None = None,
        limit: int = 100_000,
        timeout: float | None = None,
        memory: float | None = None,
    ) -> Coverage:
        """How many feasible combinations these rows have, and up to `limit` that they lack."""
        from cspdsl.analysis.cover.aims import Aim
        from cspdsl.analysis.cover.coverage import coverage
        from cspdsl.analysis.rules.uncounted import answered

        aim, given = Aim(strength, vary, groups), [*map(self._rows.ours, assignments_in(rows))]
        with _limited(timeout, memory) as budget:
            return answered(
                self._solved,
                lambda own: coverage(own, given, aim, limit, Rows(own).tables(), budget),
            )

    @deep
    def explain(self, *, timeout: float | None = None, memory: float | None = None) -> Explanation:
        """A minimal set of rules that conflict or, given solutions, the rules that remove none."""
        from cspdsl.analysis.rules.explain import explain

        with _limited(timeout, memory) as budget:
            found = explain(self._solved, budget)
        raise_stop(found.status)
        return found

    @deep
    def check(
        self,
        assignments: Iterable[Assignment],
        *,
        timeout: float | None = None,
        memory: float | None = None,
    ) -> list[Verdict]:
        """For each whole or partial assignment, whether a solution has it and if not, why."""
        from cspdsl.analysis.rules.check import Checker

        with _limited(timeout, memory) as budget:
            checker = Checker(self._solved, budget)
            return [
                dataclasses.replace(checker.verdict(self._rows.ours(row)), assignment=row)
                for row in assignments_in(assignments)
            ]

    @deep
    def diff(
        self,
        new: SolutionSet,
        *,
        examples: int = 5,
        timeout: float | None = None,
        memory: float | None = None,
    ) -> Diff:
        """The solutions that `new` adds and removes, with up to `examples` bundles of each."""
        from cspdsl.analysis.diff.counts import diff

        if not isinstance(new, SolutionSet):
            given = "Problem" if isinstance(new, Problem) else type(new).__name__
            raise TypeError(f"expected a SolutionSet, not {given}: solve it first")
        with _limited(timeout, memory) as budget:
            return diff(self._solved, new._solved, examples, budget)

    @deep
    def save(self, path: PathLike, *, columns: str | Iterable[str] = ()) -> None:
        """Write a `.cspset` file with the set, its problem and its data. `open_set` opens it.

        Of a table it holds the columns that the problem names, and these further `columns`.
        """
        from cspdsl.api.kinds import is_other_kind
        from cspdsl.api.parsing import several
        from cspdsl.api.saved.writing import saved_form

        if is_other_kind(name := os.fspath(path), "cspset"):
            raise FileExistsError(
                errno.EEXIST, "the set would replace a file of another kind", name
            )
        content = saved_form(self._solved, self._search, several(columns)).content
        with atomic_write(path) as stream:
            stream.buffer.write(content)

    def __repr__(self) -> str:
        partial = "" if self.status == "complete" else f" so far ({self.status})"
        solutions = f"{integer_text(self.found)} solution{'' if self.found == 1 else 's'}"
        return f"<SolutionSet {self.problem.title!r}: {solutions}{partial}>"

    @deep
    def _repr_html_(self) -> str:
        from cspdsl.api.exchange.notebook import table

        return table(self._solved)

    @deep
    def __reduce__(self) -> tuple[Any, ...]:
        """The caller's pickler has no room for a deep expression."""
        import pickle

        return _unpickled, (pickle.dumps((self._solved, self._search, self._stats)),)

    def _roomy(self, question: Callable[_P, _T]) -> Callable[_P, _T]:
        """For a question too quick to bear the cost of `deep`: only an implicit part has rules."""
        return question if self._solved.is_explicit else deep(question)

    def _lazily(self, items: Iterator[_T]) -> Iterator[_T]:
        return items if self._solved.is_explicit else _in_deep_batches(items)

    def _expression(self, text: str) -> Expr:
        from cspdsl.api.parsing import expression

        memo, key = self._solved.memo, ("text", str(text))
        if key not in memo:
            memo[key] = expression(self.problem, text)
        found: Expr = memo[key]
        return found


@deep
def _unpickled(content: bytes) -> SolutionSet:
    import pickle

    return SolutionSet(*pickle.loads(content))


def _in_deep_batches(items: Iterator[_T]) -> Iterator[_T]:
    size = 1
    while batch := deep(lambda n: list(islice(items, n)))(size):
        yield from batch
        size = min(2 * size, 256)


@contextmanager
def _limited(timeout: float | None, memory: float | None) -> Iterator[Budget]:
    with (budget := Budget(timeout, memory)).in_force():
        yield budget
