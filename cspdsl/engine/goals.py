"""What can be asked of the engine."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from cspdsl.model.problem import Objective


@dataclass(frozen=True)
class Count:
    """The number of solutions (#SAT)."""


@dataclass(frozen=True)
class Compile:
    """All the solutions, in a form that can be asked further questions."""


@dataclass(frozen=True)
class Some:
    """At least `n` solutions, or all if there are fewer."""

    n: int = 1


@dataclass(frozen=True)
class Decide(Some):
    """One solution or, where there is none, a core: constraints that already leave none.

    The problem shows no expression, and has no objective.
    """


@dataclass(frozen=True)
class Best:
    """The best value of one aim, and `then` a question about the solutions that have it.

    The solver asks this wherever a problem has an objective.
    """

    objective: Objective
    then: Count | Compile | Some | None


Goal: TypeAlias = Count | Compile | Some | Best
