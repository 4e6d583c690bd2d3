"""Deterministic automata over values: what a pattern, or XCSP3's <regular> and <mdd>, becomes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final, TypeAlias, TypeVar

from cspdsl.model.values import Value

REJECTED: Final = 0  # the state from which nothing is accepted
START: Final = 1

# For each state before an item, the state after each of the item's values.
Layer: TypeAlias = list[tuple[int, ...]]
_State = TypeVar("_State", bound=Hashable)


@dataclass(eq=False)
class Automaton:
    """It is only good for lists as long as it was built for. Equal ones share one object."""

    moves: Sequence[Mapping[Value, int]]  # by state
    otherwise: Sequence[int]  # by state, for a value that `moves` lacks
    accepting: frozenset[int]
    pattern: str | None = None  # the text that it came from, if any

    def step(self, state: int, value: Value) -> int:
        return self.moves[state].get(value, self.otherwise[state])

    def accepts(self, values: Iterable[Value]) -> bool:
        state = START
        for value in values:
            state = self.step(state, value)
        return state in self.accepting

    def recoded(self, meanings: Mapping[Any, Value]) -> Automaton:
        """Over the keys, each of which moves as its value does. It rejects anything else."""
        moves = [
            {code: self.step(state, value) for code, value in meanings.items()}
            for state in range(len(self.moves))
        ]
        return Automaton(moves, [REJECTED] * len(moves), self.accepting)

    @cached_property
    def complement(self) -> Automaton:
        """It accepts from REJECTED too, so use its `layers`, which number the states afresh."""
        rejecting = frozenset(range(len(self.moves))) - self.accepting
        return Automaton(self.moves, self.otherwise, rejecting)

    def layers(self, alphabets: Sequence[Sequence[Value]]) -> tuple[int, list[Layer]]:
        """The first state, and a layer for each item, of the least automaton for these items.

        Each layer numbers its states afresh. 0 is REJECTED in all, and at the end 1 accepts.
        """
        reached = [[START]]
        for alphabet in alphabets:
            after = (self.step(state, value) for state in reached[-1] for value in alphabet)
            reached.append(list(dict.fromkeys(after)))
        numbers = {state: int(state in self.accepting) for state in reached.pop()}
        layers = []
        # From the end backwards, states that accept the same endings get the same number.
        for alphabet, states in zip(reversed(alphabets), reversed(reached), strict=True):
            rows = {(REJECTED,) * len(alphabet): REJECTED}
            numbers = {
                state: rows.setdefault(
                    tuple([numbers[self.step(state, value)] for value in alphabet]), len(rows)
                )
                for state in states
            }
            layers.append(list(rows))
        return numbers[START], layers[::-1]


def determinised(
    start: frozenset[_State],
    moves: Callable[[frozenset[_State]], tuple[dict[Value, frozenset[_State]], frozenset[_State]]],
    finals: frozenset[_State],
    length: int,
) -> Automaton:
    """The subset construction, as far as `length` steps reach.

    `moves` gives the states that follow some states: by value, and for any other value.
    """
    numbers = {frozenset[_State](): REJECTED, start: START}
    named: list[dict[Value, int]] = [{}]
    otherwise = [REJECTED]
    for _ in range(length):
        if len(named) == len(numbers):
            break
        for states in list(numbers)[len(named) :]:
            by_value, other = moves(states)
            named.append({v: numbers.setdefault(to, len(numbers)) for v, to in by_value.items()})
            otherwise.append(numbers.setdefault(other, len(numbers)))
    unexplored = len(numbers) - len(named)
    accepting = frozenset(number for states, number in numbers.items() if states & finals)
    return Automaton(named + [{}] * unexplored, otherwise + [REJECTED] * unexplored, accepting)
