"""How much memory a process holds, and whether its machine or container is running out."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import psutil

_OWN_SHARE = 0.8  # of the machine, for one process
_MACHINE_SHARE = 0.95  # for all processes together
_CONTAINER_SHARE = 0.85
_LOOK_SECONDS = 0.02
_FIRST_LOOK = 0.5  # seconds of CPU: a short run does not pay for importing psutil
_MEMBERSHIPS, _CGROUPS = "/proc/self/cgroup", "/sys/fs/cgroup"


def resident_megabytes(pid: int | None = None) -> float:
    """The memory that a process holds, by default this one. It is 0 for one that has ended."""
    import psutil

    try:
        return _process(pid or os.getpid()).memory_info().rss / 2**20
    except psutil.NoSuchProcess:
        return 0


@lru_cache(256)
def _process(pid: int) -> psutil.Process:
    import psutil

    return psutil.Process(pid)


class Shortage:
    """The limit where none is given: a process may not go on growing once memory is nearly full.

    Only growth counts, by `share` of all memory, so that a small problem is still solved inside
    a large program, or on a machine that others have filled.
    """

    def __init__(self, pid: int | None = None, share: float = 0.02) -> None:
        self._pid, self._share = pid, share
        self._next_look = time.monotonic() + _LOOK_SECONDS
        self._most = float("inf")  # megabytes

    def is_reached(self) -> bool:
        if (now := time.monotonic()) < self._next_look:
            return False
        if self._pid is None and time.process_time() < _FIRST_LOOK:
            self._next_look = now + _LOOK_SECONDS
            return False
        held = resident_megabytes(self._pid)
        spare, total = spare_megabytes(held)
        self._most = float("inf") if spare > 0 else min(self._most, held + self._share * total)
        if held > self._most:
            return True
        self._next_look = now + _LOOK_SECONDS
        return False


def spare_megabytes(held: float) -> tuple[float, float]:
    """What a process that holds so much may still take, and the size of what it is taken from."""
    import psutil

    machine = psutil.virtual_memory()
    total, used = machine.total / 2**20, (machine.total - machine.available) / 2**20
    rooms = [(min(_OWN_SHARE * total - held, _MACHINE_SHARE * total - used), total)]
    for folder, limit in _containers():
        if limit < total:
            rooms.append((_CONTAINER_SHARE * limit - max(held, _used_in(folder)), limit))
    return min(rooms)


@cache
def _containers() -> list[tuple[str, float]]:
    """The control groups around this process that limit memory, of which psutil knows nothing."""
    found = []
    for path in _limit_files():
        with suppress(OSError, ValueError), open(path, "rb") as file:  # no limit is `max`
            found.append((os.path.dirname(path), int(file.read()) / 2**20))
    return found


def _limit_files() -> Iterator[str]:
    with suppress(OSError), open(_MEMBERSHIPS, encoding="utf-8") as lines:
        for _, controllers, group in (line.strip().split(":", 2) for line in lines):
            if not controllers or "memory" in controllers.split(","):
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                steps = group.split("/")
                for depth in range(len(steps) + 1):
                    yield os.path.join(_CGROUPS, controllers, *steps[:depth], name)


def _used_in(folder: str) -> float:
    """Without cached files, which the system drops before it kills anything."""
    with suppress(OSError), open(os.path.join(folder, "memory.stat"), "rb") as lines:
        sizes = (
            int(line.split()[1]) for line in lines if line.startswith((b"anon ", b"total_rss "))
        )
        return sum(sizes) / 2**20
    return 0
