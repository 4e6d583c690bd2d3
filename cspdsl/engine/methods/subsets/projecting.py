"""Projection by the subset construction (Rabin and Scott, 1959).

With the shown variables first, a state must hold all that the hidden ones could still depend on.
Here they are swept in any order, and each set of states that one shown prefix can reach is a node.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Final

from cspdsl.diagram.recording import AND, EMPTY, LEAF, OR, UNIT, Recording, recording_of
from cspdsl.engine.goals import Count, Goal
from cspdsl.engine.meter import meter
from cspdsl.engine.method import SECOND, Result, Run, Task, UnsuitedError, nothing
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.frontier.answering import task_rules
from cspdsl.engine.methods.frontier.permuted import Permuted
from cspdsl.engine.methods.frontier.rules import Aim
from cspdsl.engine.methods.frontier.sweeping import Finished, Sweeping
from cspdsl.engine.methods.frontier.swept import ROOT, State, Swept
from cspdsl.engine.scheduler import Steps
from cspdsl.model.runs import merged
from cspdsl.network.network import positions

_PLAIN: Final = {
    Technique.ALIKE_BLOCKS,
    Technique.ALIKE_VALUES,
    Technique.POLYTOPES,
    Technique.DENSE_TABLES,
}
_MOST_SWEEPING: Final = SECOND  # a larger sweep has more edges than this can follow
_MOST_EDGES: Final = 3_000_000
_WORK_OF_AN_EDGE: Final = 400
_WORK_OF_A_MEMBER: Final = 40


def projected(task: Task, goal: Goal) -> Steps[Result]:
    # Each variable is the column of its own place, and the sweep's paths are its solutions.
    rules = task_rules(task)
    rules = replace(
        rules, column_of=tuple(range(len(rules.variables))), without=rules.without | _PLAIN
    )
    held = (yield _Small(rules, Aim())).held
    if held is None:
        return nothing(goal)
    found = yield _Projecting(held, task.column_of)
    return Result(task.diagram(found).count() if isinstance(goal, Count) else found)


class _Small(Sweeping):
    def advance(self, work: int) -> Finished | None:
        if self.outlook.needs > _MOST_SWEEPING:
            raise UnsuitedError
        return super().advance(work)


class _Projecting(Run[Recording]):
    def __init__(self, held: Permuted, column_of: list[int]) -> None:
        self._steps, self._edges = self._projected(held.swept, column_of), 0

    def advance(self, work: int) -> Recording | None:
        until = meter().work + work
        while (found := next(self._steps)) is None and meter().work < until:
            pass
        return found

    def _spend(self, edges: int, each: int) -> None:
        meter().work += edges * each
        self._edges += edges * each // _WORK_OF_AN_EDGE
        if self._edges > _MOST_EDGES:
            raise UnsuitedError

    def _projected(self, swept: Swept, column_of: list[int]) -> Iterator[Recording | None]:
        states = [ROOT] if swept.counts.value(*ROOT) else []
        subsets = [1] if states else []
        levels: list[tuple[int, list[dict[int, list[int]]]]] = []  # by subset and next, its choices
        for depth, stage in enumerate(swept.stages):
            column, numbers, moves = column_of[stage.place], dict[State, int](), []
            for state in states:
                own: dict[int, int] = {}
                for choice, after, _ in swept.edges(swept.counts, state):
                    key = choice if column >= 0 else 0
                    own[key] = own.get(key, 0) | 1 << numbers.setdefault(after, len(numbers))
                    self._spend(1, _WORK_OF_AN_EDGE)
                moves.append(own)
                yield None
            following: dict[int, int] = {}
            levels.append((depth, []))
            for subset in subsets:
                reached: dict[int, int] = {}
                for member in positions(subset):
                    self._spend(len(moves[member]), _WORK_OF_A_MEMBER)
                    for choice, after_all in moves[member].items():
                        reached[choice] = reached.get(choice, 0) | after_all
                choices: dict[int, list[int]] = {}
                for choice, target in reached.items():
                    choices.setdefault(following.setdefault(target, len(following)), []).append(
                        choice
                    )
                self._spend(1 + len(reached) + len(states) // 64, _WORK_OF_AN_EDGE)
                levels[-1][1].append(choices)
                yield None
            states, subsets = list(numbers), list(following)
        nodes: dict[tuple[int, ...], int] = {(OR,): EMPTY, (AND,): UNIT}

        def node(*words: int) -> int:
            return words[1] if len(words) == 2 else nodes.setdefault(words, len(nodes))

        below = [UNIT] * len(subsets)
        for depth, level in reversed(levels):
            column, here = column_of[swept.stages[depth].place], []
            for choices in level:
                spans: dict[int, list[tuple[int, int]]] = {}
                for target, some in choices.items():
                    spans.setdefault(below[target], []).extend((c, c + 1) for c in some)
                children = list(spans)
                for at, child in enumerate(children if column >= 0 else ()):
                    leaf = node(LEAF, column, *swept.leaf(depth, merged(spans[child]))[1])
                    children[at] = leaf if child == UNIT else node(AND, leaf, child)
                here.append(node(OR, *children))
            below = here
            yield None
        yield recording_of(list(nodes)[2:], below[0] if below else EMPTY)
