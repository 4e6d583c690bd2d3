"""Time and memory limits, shared by every stage of a run."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, TypeAlias, TypeVar

from cspdsl.model.platform.memory import Shortage, resident_megabytes

Status: TypeAlias = Literal["complete", "first", "timeout", "memory", "interrupted"]
_T = TypeVar("_T")


class LimitError(Exception):
    """A time or memory limit stopped work that has no partial answer."""

    def __init__(self, status: Literal["timeout", "memory"]) -> None:
        super().__init__(status)
        self.status = status

    def __str__(self) -> str:
        return f"stopped by the {'time' if self.status == 'timeout' else 'memory'} limit"


def raise_stop(status: Status) -> None:
    """If the status means that work was stopped, raise what stopped it."""
    if status == "interrupted":
        raise KeyboardInterrupt
    if status == "timeout" or status == "memory":
        raise LimitError(status)


def status_of(stop: BaseException) -> Status:
    """The inverse of `raise_stop`, in which running out of memory is the memory limit."""
    if isinstance(stop, LimitError):
        return stop.status
    return "memory" if isinstance(stop, MemoryError) else "interrupted"


class Budget:
    """`timeout` seconds from now, and `memory` megabytes for the whole process.

    With no `memory`, the limit is most of what the machine or its container has.
    """

    def __init__(self, timeout: float | None = None, memory: float | None = None) -> None:
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self.memory = memory
        self._shortage = Shortage()

    @property
    def seconds_left(self) -> float | None:
        return None if self._deadline is None else max(0.0, self._deadline - time.monotonic())

    def check(self) -> None:
        """Raise LimitError once a limit is passed."""
        if self.seconds_left == 0:
            raise LimitError("timeout")
        if (
            self._shortage.is_reached()
            if self.memory is None
            else resident_megabytes() > self.memory
        ):
            raise LimitError("memory")

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """For work that is not handed a budget, such as that inside an implicit part."""
        token = _IN_FORCE.set(self)
        try:
            yield
        finally:
            _IN_FORCE.reset(token)


_IN_FORCE: ContextVar[Budget] = ContextVar("budget")


def budget_in_force() -> Budget:
    return _IN_FORCE.get(None) or Budget()


def paced(items: Iterable[_T], poll: Callable[[], None], size: int = 1) -> Iterator[_T]:
    """The items, with a `poll` every few milliseconds if each takes about `size` microseconds."""
    stride = max(4096 // max(size, 1), 1)
    for number, item in enumerate(items, 1):
        if number % stride == 0:
            poll()
        yield item
