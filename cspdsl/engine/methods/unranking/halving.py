"""Self-reduction: a domain is halved and one half counted, until what is left can be compiled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, Final, TypeAlias

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.recording import Recording
from cspdsl.engine.goals import Goal
from cspdsl.engine.indexed import Numbering, indexed
from cspdsl.engine.method import Result, Run, Task, UnsuitedError, nothing
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.search.clustering import Members, clustered
from cspdsl.engine.methods.search.cubes import searched
from cspdsl.engine.methods.search.runs import Search, Wanted, counting, lower
from cspdsl.engine.options import Options
from cspdsl.engine.scheduler import Mapped, Race, Steps, finish, later
from cspdsl.model.budget import budget_in_force
from cspdsl.model.values import Value
from cspdsl.network.network import HIDDEN, Network, positions

_SMALL = 10_000  # solutions, which are compiled
_REMEMBERED: Final = 4096

_Halves: TypeAlias = tuple[tuple[int, int], ...]  # variables, and the values that they keep


def counted(task: Task, goal: Goal) -> Steps[Result]:
    options, network = task.without(Technique.CLUSTERING).options, lower(task).network
    if (kernel := Search(network, options, Wanted(record=False)).kernel) is None:
        return nothing(goal)

    def count(own: Network, members: Members) -> Run[tuple[Any, Network, Members]]:
        run = searched(own, options, Wanted(record=False))
        return Mapped(run, lambda found: (found.solutions, own, members))

    def count_clustered() -> Run[tuple[Any, Network, Members]]:
        if min(task.column_of) < 0 or not task.options.allows(Technique.CLUSTERING):
            raise UnsuitedError
        with counting(kernel):
            found = clustered(kernel, network, options.budget.check)
        if found is None:
            raise UnsuitedError
        return count(*found)

    total, own, members = yield Race([later(count_clustered), count(network, {})])
    halving = _Halving(task, own, members, total)
    return indexed(task, goal, [Numbering(total, halving.solution, halving.number)])


class _Halving:
    """Every variable of the network that is not hidden is the column of its own place."""

    def __init__(self, task: Task, network: Network, members: Members, total: int) -> None:
        self._members, self._total = members, total
        self._shown = [x for x, column in enumerate(network.columns) if column != HIDDEN]
        places = {x: place for place, x in enumerate(self._shown)}
        self._network = replace(
            network, columns=[places.get(x, HIDDEN) for x in range(len(network.sizes))]
        )
        both = zip(task.column_of, task.problem.variables, strict=True)
        self._columns = [
            v for _, v in sorted((pair for pair in both if pair[0] >= 0), key=lambda p: p[0])
        ]
        self._without = task.options.without | {Technique.CLUSTERING}
        self._halved = lru_cache(None)(self._first_half)
        self._compiled = lru_cache(_REMEMBERED)(self._compile)

    def _within(self, halves: _Halves) -> tuple[Network, Options]:
        network = self._network.copy()
        for variable, mask in halves:
            network.restrict(variable, mask)
        return network, Options(budget=budget_in_force(), without=self._without)

    def _solved(self, halves: _Halves, record: bool) -> Any:
        network, options = self._within(halves)
        return finish(searched(network, options, Wanted(record)), options.budget).solutions

    def _compile(self, halves: _Halves) -> Explicit:
        found: Recording = self._solved(halves, True)
        return Explicit(Diagram(*found, len(self._shown)))

    def _first_half(self, halves: _Halves) -> tuple[int, int, int]:
        """A variable, the first half of its values, and the solutions that have those."""
        kernel = Search(*self._within(halves), Wanted(first=True)).kernel
        assert kernel is not None
        sizes, columns = kernel.sizes(), self._columns
        clustered_away = {x for group, _ in self._members.values() for x in group}
        ours = ({v.index for v in columns} - clustered_away) | self._members.keys()
        variable = min(sorted(x for x in ours if sizes[x] > 1), key=sizes.__getitem__)
        mask = (1 << positions(kernel.domain(variable))[sizes[variable] // 2]) - 1
        return variable, mask, self._solved((*halves, (variable, mask)), False)

    def _leaf(self, is_first: Callable[[int, int, int], bool]) -> tuple[int, Explicit | None]:
        """The first number and the solutions of the leaf that these answers lead to."""
        halves: _Halves = ()
        start, size = 0, self._total
        while size > _SMALL:
            variable, mask, first = self._halved(halves)
            if is_first(variable, mask, start + first):
                size = first
            else:
                start, size = start + first, size - first
                mask ^= (1 << self._network.sizes[variable]) - 1
            halves = (*halves, (variable, mask))
        return start, self._compiled(halves) if size else None

    def solution(self, index: int) -> list[Value]:
        start, leaf = self._leaf(lambda _, __, end: index < end)
        assert leaf is not None
        found = dict(zip(self._shown, leaf.solution(index - start), strict=True))
        for cluster, (group, combinations) in self._members.items():
            found.update(zip(group, combinations[found[cluster]], strict=True))
        return [variable.domain[found[variable.index]] for variable in self._columns]

    def number(self, values: Sequence[Value]) -> int | None:
        given = {v.index: v.domain.find(a) or 0 for v, a in zip(self._columns, values, strict=True)}
        for cluster, (group, combinations) in self._members.items():
            if (own := tuple(map(given.pop, group))) not in combinations:
                return None
            given[cluster] = combinations.index(own)
        start, leaf = self._leaf(lambda variable, mask, _: bool(mask >> given[variable] & 1))
        if leaf is None:
            return None
        runs = {self._shown.index(x): (at, at + 1) for x, at in given.items()}
        whole = leaf.narrowed(runs)  # the other variables follow from these
        return None if whole.is_empty else start + (leaf.index(whole.solution(0)) or 0)
