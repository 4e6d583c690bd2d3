"""The searches by name, what a caller may ask of one, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.part import Part
from cspdsl.diagram.recording import Recording
from cspdsl.model.budget import Budget, Status
from cspdsl.model.values import Domain, Number

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from cspdsl.engine.sweep.implicit import Implicit

LOOKAHEADS = ("fc", "mac")
BUNDLINGS = ("bt", "nic", "dnpi")
ORDERINGS = ("sld", "dld", "promise", "promise-full")
SEARCHES = ("auto", *map("-".join, product(LOOKAHEADS, BUNDLINGS, ORDERINGS)))
_NAMED = 5  # variables or arrays, in a message


class Progress(NamedTuple):
    """How far a search has come. `fraction` is a rough share of its tree, from 0 to 1."""

    nodes: int
    fraction: float


@dataclass(frozen=True)
class Options:
    search: str = "auto"
    first: bool = False  # stop at the first bundle
    extra: int = 0  # with `first`, how many more branches that have solutions to take
    record: bool = True  # without a diagram there is only the count
    budget: Budget = field(default_factory=Budget)
    jobs: int = 1
    executor: Executor | None = None  # runs the parts of a split search; threads by default
    progress: Callable[[Progress], None] | None = None  # called many times a second
    cache_bytes: int = 1 << 30
    without: frozenset[str] = frozenset()  # techniques to switch off, by name; for tests

    def __post_init__(self) -> None:
        if self.search not in SEARCHES:
            choices = "-".join(f"{{{','.join(c)}}}" for c in (LOOKAHEADS, BUNDLINGS, ORDERINGS))
            raise ValueError(f"unknown search {self.search!r}: use auto or {choices}")
        if self.jobs < 1:
            raise ValueError("jobs must be at least 1")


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


class _Work(NamedTuple):
    nodes: int
    checks: int
    seconds: float


class Stats(_Work):
    """The work of a search. `seconds` has its presolve and ordering, but not model building."""

    techniques: tuple[str, ...] = ()  # those that ran; not a field, as callers unpack three
    obstacle: Obstacle | None = None


class Optimum(NamedTuple):
    """The best objective value found, if any, and whether none is better."""

    value: Number | tuple[Number, ...] | None
    proven: bool


@dataclass(frozen=True)
class Outcome:
    """Unless `status` is complete, this holds the solutions found so far."""

    status: Status
    columns: tuple[Column, ...]
    found: Recording | int  # the count, where nothing was recorded
    optimum: Optimum | None
    stats: Stats
    # Independent of `found`, whose leaves have the other columns, under the same numbers.
    implicit: tuple[Implicit, ...] = ()

    def whole(self) -> Part:
        """The diagram and the implicit parts as one set."""
        from cspdsl.diagram.parts.product import beside

        assert isinstance(self.found, Recording), "the search recorded nothing"
        return beside(Diagram(*self.found, len(self.columns)), self.implicit)
