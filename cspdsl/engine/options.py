"""How a caller sets the engine to work, and what it hands back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.part import Part
from cspdsl.diagram.recording import Recording
from cspdsl.engine.methods import Technique
from cspdsl.model.budget import Budget, Status
from cspdsl.model.values import Domain, Number, Value

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from cspdsl.engine.methods.search._kernel import Kernel

LOOKAHEADS = ("fc", "mac")
BUNDLINGS = ("bt", "nic", "dnpi")
ORDERINGS = ("sld", "dld", "promise", "promise-full")
SEARCHES = ("auto", *map("-".join, product(LOOKAHEADS, BUNDLINGS, ORDERINGS)))
_NAMED = 5  # variables or arrays, in a message


class Draw(NamedTuple):
    """Draws of one batch depend on each other, and batches do not."""

    batch: int
    weight: float  # relative to the other draws'
    row: tuple[Value, ...]


class Estimated(NamedTuple):
    """Logarithms to base 2. The interval holds the truth in 95% of runs."""

    value: float  # minus infinity while no solution has been seen
    low: float
    high: float | None  # None where only the lower bound can be vouched for
    draws: tuple[Draw, ...] = ()


class Progress(NamedTuple):
    """How far a search has come. `fraction` is a rough share of its tree, from 0 to 1."""

    nodes: int
    fraction: float
    best: Number | tuple[Number, ...] | None = None  # the objective's best value so far
    bound: Number | None = None  # which its first aim cannot pass
    estimate: Estimated | None = None  # of a count that takes long


@dataclass(frozen=True, eq=False, repr=False)
class Options:
    """How to solve."""

    search: str = "auto"
    budget: Budget = field(default_factory=Budget)
    jobs: int = 1
    executor: Executor | None = None  # runs the parts of a split search; threads by default
    progress: Callable[[Progress], None] | None = None  # called many times a second
    cache_bytes: int = 1 << 30
    without: frozenset[Technique] = frozenset()
    patience: float = math.inf  # work, past which the solver raises TooLargeError
    # For a named search: hears of each node, as `Kernel.trace` says, after the kernel itself.
    tracer: Callable[[Kernel, int, int, int, bool | None], None] | None = None
    lead: Technique | None = None  # a method that needs no delay, having won on a like problem
    near: Mapping[int, Value] | None = None  # by variable, values that are worth trying first

    def __post_init__(self) -> None:
        if self.search not in SEARCHES:
            choices = "-".join(f"{{{','.join(c)}}}" for c in (LOOKAHEADS, BUNDLINGS, ORDERINGS))
            raise ValueError(f"unknown search {self.search!r}: use auto or {choices}")
        if self.jobs < 1:
            raise ValueError("jobs must be at least 1")
        object.__setattr__(self, "without", frozenset(map(Technique, self.without)))

    def allows(self, technique: Technique) -> bool:
        """A named search uses none that it need not."""
        return self.search == "auto" and technique not in self.without


class Column(NamedTuple):
    name: str
    domain: Domain


class Obstacle(NamedTuple):
    """Where a search stood when it was stopped."""

    variables: tuple[str, ...]  # of the independent part that it was in
    fraction: float | None  # as in `Progress`; None where later searches would follow

    def __str__(self) -> str:
        arrays: dict[str, list[str]] = {}
        for name in filter(None, self.variables):
            arrays.setdefault(name.partition("[")[0], []).append(name)
        groups = [
            ", ".join(cells) if len(cells) < 3 else f"{len(cells):,} cells of {array}"
            for array, cells in arrays.items()
        ]
        if len(groups) > _NAMED + 1:
            groups[_NAMED:] = [f"and {sum(map(len, [*arrays.values()][_NAMED:])):,} more"]
        said = [f"The hard part ties together {', '.join(groups)}."] if groups else []
        if (share := self.fraction) is not None:
            done = "under 0.01" if share < 1e-4 else f"about {min(100 * share, 99):.2g}"
            said.append(f"The search was {done}% done.")
        return " ".join(said)


class Stats(NamedTuple):
    """The work of a solve. `seconds` has its presolve and ordering, but not model building."""

    nodes: int = 0
    checks: int = 0
    seconds: float = 0.0
    techniques: tuple[str, ...] = ()  # those that gained something
    work: int = 0  # stands in for time, and is the same on every run
    obstacle: Obstacle | None = None


class Optimum(NamedTuple):
    """The best objective value found, if any, and whether none is better."""

    value: Number | tuple[Number, ...] | None
    proven: bool


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """Unless `status` is complete, this holds the solutions found so far."""

    status: Status
    columns: tuple[Column, ...]
    found: Recording | int  # the count, where nothing was recorded
    optimum: Optimum | None
    stats: Stats
    # Independent of `found`, whose leaves have the other columns, under the same numbers.
    implicit: tuple[Part, ...] = ()
    bound: Number | None = None  # as in `Progress`
    estimate: Estimated | None = None  # for `Estimate`, unless `found` is exact
    core: tuple[int, ...] | None = None  # for `Decide` with no solution: numbers of constraints

    def whole(self) -> Part:
        """The diagram and the implicit parts as one set."""
        from cspdsl.diagram.parts.product import beside

        assert isinstance(self.found, Recording), "the search recorded nothing"
        width = len(self.columns)
        return beside(Diagram(*self.found, width), self.implicit, range(width))
