"""The counters of a solve. Work stands in for time, and is the same on every run."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from cspdsl.engine.methods import Technique


@dataclass(eq=False, repr=False)
class Meter:
    """What has been used so far."""

    work: int = 0
    nodes: int = 0
    checks: int = 0
    techniques: set[Technique] = field(default_factory=set)  # those that gained something
    building: float = 0.0  # seconds of making models, which the statistics leave out
    jobs: int = 1  # the threads that are free for the work that it counts

    @contextmanager
    def in_force(self) -> Iterator[Meter]:
        token = _IN_FORCE.set(self)
        try:
            yield self
        finally:
            _IN_FORCE.reset(token)

    @contextmanager
    def untimed(self) -> Iterator[None]:
        origin = time.perf_counter() - self.building  # so that these may nest
        try:
            yield
        finally:
            self.building = time.perf_counter() - origin

    def add(self, other: Meter, alongside: int = 1) -> None:
        """The work of one of so many threads."""
        self.work += other.work // alongside
        self.nodes += other.nodes
        self.checks += other.checks
        self.techniques |= other.techniques


_IN_FORCE: ContextVar[Meter] = ContextVar("meter")


def meter() -> Meter:
    return _IN_FORCE.get(None) or Meter()
