"""What can be asked of the engine."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from cspdsl.model.problem import Objective
from cspdsl.model.values import Number, Value


@dataclass(frozen=True)
class _Bare:
    """A goal without settings. Each dataclass costs the start half a millisecond."""


class Count(_Bare):
    """The number of solutions (#SAT)."""


class Compile(_Bare):
    """All the solutions, in a form that can be asked further questions."""


@dataclass(frozen=True)
class Some:
    """At least `n` solutions, or all if there are fewer."""

    n: int = 1


class Decide(Some):
    """One solution or, where there is none, a core: constraints that already leave none.

    The problem shows no expression, and has no objective.
    """


@dataclass(frozen=True)
class Estimate:
    """The number of solutions, or their total weight, to within a share of it."""

    error: float = 0.05
    seed: int = 0
    draws: int = 0  # solutions to draw on the way
    # By column, a weight for each value. None is below 0.
    weights: Mapping[int, Callable[[Value], Number]] = field(default_factory=dict)


@dataclass(frozen=True)
class Best:
    """The best value of one aim, and `then` a question about the solutions that have it.

    The solver asks this wherever a problem has an objective.
    """

    objective: Objective
    then: Count | Compile | Some | None


Question: TypeAlias = Count | Compile | Some | Estimate
Goal: TypeAlias = Question | Best
