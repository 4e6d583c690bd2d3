"""Answers from a whole sweep, by walking down its tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from heapq import heappop, heappush
from itertools import count, product
from typing import Any, NamedTuple, TypeAlias, TypeVar

from cspdsl.diagram.part import Row, TooLargeError
from cspdsl.engine.methods.frontier._graph import Measure, Naming, Table
from cspdsl.engine.methods.frontier.states import Stage, States, picked, value_of
from cspdsl.model.budget import budget_in_force
from cspdsl.model.runs import Runs, each_in, merged

_ALL = 1 << 62
_STEPS_FOR_LARGEST = 300_000_000  # a few seconds
_Cell = TypeVar("_Cell")


class State(NamedTuple):
    depth: int
    node: int
    total: int


class Branch(NamedTuple):
    choices: Runs
    after: State


ROOT = State(0, 0, 0)
# A branch among others in order: its worth, what tells it from its equals, and the branch itself.
_Way: TypeAlias = tuple[int, int, Runs, State]


class _Names:
    """From the sweep's variables and values to the real ones, which swaps on the way have moved."""

    def __init__(self, swept: Swept, naming: Naming | None = None) -> None:
        self._swept, self._naming = swept, naming
        if swept.swapped and naming is None:
            self._naming = Naming(swept.graph.layers, swept.states.name_count)

    def stage(self, depth: int) -> Stage:
        """That of the real variable."""
        stage = self._swept.stages[depth]
        return self._swept.by_name[self._naming.real(stage.name)] if self._naming else stage

    def positions(self, depth: int, values: Iterable[int]) -> list[int]:
        names, real = self._swept.stages[depth].names, self.stage(depth)
        if self._naming and names and real.names:
            back = self._swept.index_in(real.names)
            values = [back[self._naming.real(names[value])] for value in values]
        return [real.positions[value] for value in values]

    def value(self, depth: int, position: int) -> int | None:
        names, real = self._swept.stages[depth].names, self.stage(depth)
        value = value_of(real.positions, position)
        if value is not None and self._naming and names and real.names:
            return self._swept.index_in(names)[self._naming.standing_for(real.names[value])]
        return value

    def take(self, state: State, choice: int) -> None:
        if self._naming:
            self._naming.take(state.node, choice)

    def after(self, state: State, choice: int) -> _Names:
        """As `take`, but this one stays as it is."""
        if not self._naming or state.depth == self._swept.cut - 1:
            return self
        names = _Names(self._swept, self._naming.copy())
        names.take(state, choice)
        return names


# The ways on from a state: a place in the row, what goes there, and where that leads.
_Steps: TypeAlias = Iterator[tuple[int, _Cell, State, _Names]]


class Swept:
    """Rows and bundles are in the order of the rules' columns."""

    def __init__(self, states: States) -> None:
        self.states, self.graph, self.stages = states, states.graph, states.stages
        self.cut = sum(stage.place >= 0 for stage in self.stages)
        self.swapped = self.graph.swapped
        self.by_name = {stage.name: stage for stage in self.stages}
        self._indexes: dict[int, dict[int, int]] = {}

    def table(self, measure: Measure, keep: bool = True) -> Table:
        return self.graph.table(measure, self.cut, keep, budget_in_force().check)

    def moved(self, tables: Mapping[int, Sequence[int]]) -> Swept:
        """With other positions. `tables` has, for a place, the new one for each old."""
        stages = [
            stage._replace(positions=picked(tables[stage.place], stage.positions))
            if stage.place in tables
            else stage
            for stage in self.stages
        ]
        swept = Swept(replace(self.states, stages=stages))
        swept.counts = self.counts
        return swept

    @cached_property
    def counts(self) -> Table:
        return self.table(Measure.SOLUTIONS)

    @cached_property
    def least(self) -> Table:
        return self.table(Measure.LEAST)

    def measured(self, measure: Measure) -> int:
        return self.table(measure, keep=False).value(*ROOT) or 0

    def index_in(self, names: Sequence[int]) -> dict[int, int]:
        if id(names) not in self._indexes:
            self._indexes[id(names)] = {name: index for index, name in enumerate(names)}
        return self._indexes[id(names)]

    def _after(self, state: State, choice: int) -> State | None:
        edge = self.counts.edge(*state, choice)
        return State(state.depth + 1, *edge[1:3]) if edge and edge[0] == choice else None

    def solution(self, index: int) -> Row:
        row, names, state = [0] * self.cut, _Names(self), ROOT
        for depth, (*_, choices) in enumerate(self.stages[: self.cut]):
            choice, index = self.counts.scan(*state, index, _ALL)
            after = self._after(state, choice)
            assert after is not None
            offset, index = divmod(index, self.counts.value(*after) or 0)
            (position,) = names.positions(depth, [choices.value_at(choice, offset)])
            row[names.stage(depth).place] = position
            names.take(state, choice)
            state = after
        return row

    def index(self, row: Sequence[int]) -> int | None:
        index, names, state = 0, _Names(self), ROOT
        for depth, (*_, choices) in enumerate(self.stages[: self.cut]):
            value = names.value(depth, row[names.stage(depth).place])
            if value is None:
                return None
            choice, offset = choices.place(value)
            if (after := self._after(state, choice)) is None:
                return None
            last = (self.counts.value(*state) or 0) - 1
            index += last - self.counts.scan(*state, last, choice)[1]
            index += offset * (self.counts.value(*after) or 0)
            names.take(state, choice)
            state = after
        return index

    def rows(self) -> Iterator[Row]:
        edges = lru_cache(1 << 12)(lambda state: list(self.edges(self.counts, state)))

        def steps(state: State, names: _Names) -> _Steps[int]:
            depth, choices = state.depth, self.stages[state.depth].choices
            place = names.stage(depth).place
            few = choices.starts[-1] <= 64
            for choice, after, _ in edges(state) if few else self.edges(self.counts, state):
                later = names.after(state, choice)
                for position in names.positions(depth, choices.values(choice)):
                    yield place, position, after, later

        return self._listed(steps)

    def _listed(self, steps: Callable[[State, _Names], _Steps[_Cell]]) -> Iterator[list[_Cell]]:
        cut = self.cut
        cells: list[Any] = [None] * cut
        stack = [steps(ROOT, _Names(self))] if self.counts.value(*ROOT) else []
        while stack:
            for place, cell, after, names in stack[-1]:
                cells[place] = cell
                if after.depth < cut:
                    stack.append(steps(after, names))
                    break
                yield cells.copy()
            else:
                stack.pop()

    # Bundles

    def edges(self, table: Table, state: State) -> Iterator[tuple[int, State, int]]:
        """Each choice that leads to a solution, where it leads, and whether swaps did that."""
        choice = -1
        while edge := table.edge(*state, choice + 1):
            choice, node, total, swapped = edge
            yield choice, State(state.depth + 1, node, total), swapped

    def branches(self, state: State) -> Iterator[Branch]:
        """As the BUNDLES table counts them."""
        if state.depth == self.cut - 1:
            yield Branch(self.counts.live(*state), State(self.cut, 0, 0))
        elif not self.graph.joins(state.depth):
            yield from (Branch((c, c + 1), after) for c, after, _ in self.edges(self.counts, state))
        else:
            groups: dict[tuple[State, int], list[tuple[int, int]]] = {}
            for choice, after, swapped in self.edges(self.counts, state):
                groups.setdefault((after, choice if swapped else -1), []).append(
                    (choice, choice + 1)
                )
            for (after, _), spans in sorted(groups.items(), key=lambda group: -len(group[1])):
                yield Branch(merged(spans), after)

    def leaf(self, depth: int, choices: Runs, names: _Names | None = None) -> tuple[int, Runs]:
        """The place in a row, and the positions."""
        names, table = names or _Names(self), self.stages[depth].choices
        _, place, span, value_names, _ = names.stage(depth)
        plain = not (self.swapped and value_names)
        if table.members is None and plain and isinstance(span, range) and span.step == 1:
            return place, tuple(span.start + end for end in choices)
        values = (v for c in each_in(choices) for v in table.values(c))
        positions = names.positions(depth, values)
        return place, merged((p, p + 1) for p in positions)

    def _bundle(self, path: Iterable[tuple[State, Runs]]) -> list[Runs]:
        bundle: list[Runs] = [()] * self.cut
        names = _Names(self)
        for state, choices in path:
            place, bundle_runs = self.leaf(state.depth, choices, names)
            bundle[place] = bundle_runs
            names.take(state, choices[0])
        return bundle

    def bundles(self) -> Iterator[list[Runs]]:
        def steps(state: State, names: _Names) -> _Steps[Runs]:
            for choices, after in self.branches(state):
                yield *self.leaf(state.depth, choices, names), after, names.after(state, choices[0])

        return self._listed(steps)

    @cached_property
    def _largest(self) -> Table | None:
        poll = budget_in_force().check
        return self.graph.largest(self.counts, self.cut, _STEPS_FOR_LARGEST, poll)

    def largest_bundles(self) -> Iterator[list[Runs]]:
        if (largest := self._largest) is None:
            raise TooLargeError("the set is too large for its bundles to be sorted")

        @lru_cache(1 << 12)
        def options(state: State) -> list[tuple[int, Runs, State]]:
            values, found = self.stages[state.depth].choices.values, []
            for choices, after in self.branches(state):
                size = sum(len(values(c)) for c in each_in(choices))
                rest = 1 if after.depth == self.cut else largest.value(*after) or 0
                found.append((size * rest, choices, after))
            return sorted(found, key=lambda option: -option[0])

        def following(state: State, last: _Way | None) -> _Way | None:
            if (rank := last[1] + 1 if last else 0) == len(options(state)):
                return None
            size, choices, after = options(state)[rank]
            return size, rank, choices, after

        best = -(largest.value(*ROOT) or 0) or None
        found = self._best_first(best, following, lambda score, old, new: score // old * new)
        return (bundle for _, bundle in found)

    def _best_first(
        self,
        best: int | None,
        following: Callable[[State, _Way | None], _Way | None],
        exchanged: Callable[[int, int, int], int],
    ) -> Iterator[tuple[int, list[Runs]]]:
        """Bundles by rising score. `following` gives a state's best way, or the next after one.

        Each path is the best one but for some detours, and enters the queue after a better.
        """
        arrivals = count()
        queue: list[tuple[int, int, Any, State, _Way | None]] = []
        if best is not None:
            queue.append((best, -1, (), ROOT, None))
        while queue:
            score, _, path, state, taken = heappop(queue)
            while state.depth < self.cut:
                taken = taken or following(state, None)
                assert taken is not None
                if other := following(state, taken):
                    worse = exchanged(score, taken[0], other[0])
                    heappush(queue, (worse, next(arrivals), path, state, other))
                path, state, taken = (path, (state, taken[2])), taken[3], None
            steps = []
            while path:
                path, step = path
                steps.append(step)
            yield score, self._bundle(steps[::-1])

    # Costs

    def detour(
        self, state: State, extra: int = 0, choice: int = -1
    ) -> tuple[int, int, State] | None:
        """The next choice by cost: what it costs more than the best, it, and where it leads."""
        if (found := self.least.detour(*state, extra, choice)) is None:
            return None
        edge = self.least.edge(*state, found[1])
        assert edge is not None
        return *found, State(state.depth + 1, *edge[1:3])

    def ranked(self) -> Iterator[tuple[int, Row]]:
        def following(state: State, last: _Way | None) -> _Way | None:
            if (found := self.detour(state, *(last[:2] if last else ()))) is None:
                return None
            extra, choice, after = found
            return extra, choice, (choice, choice + 1), after

        for cost, bundle in self._best_first(
            self.least.value(*ROOT), following, lambda cost, old, new: cost - old + new
        ):
            sets = map(each_in, bundle)
            yield from ((cost, list(row)) for row in product(*sets))
