"""All that Python code asks of the operating system: process size, timers, locks and cores."""

from __future__ import annotations

import fcntl
import os
import resource
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


def resident_megabytes(pid: int | None = None) -> float:
    """The memory that a process holds, by default this one.

    Without /proc, that is its peak for this process, and 0 for any other.
    """
    try:
        with open(f"/proc/{pid or 'self'}/statm", "rb") as statm:
            return int(statm.read().split()[1]) * resource.getpagesize() / 2**20
    except OSError:
        peak = 0 if pid else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak / (2**20 if sys.platform == "darwin" else 2**10)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def processor_name() -> str | None:
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        return next(line for line in lines if line.startswith("model name")).split(":")[1].strip()
    return None


class Ticker:
    """Calls `tick` in the main thread at intervals, from `start` until it is left.

    What `tick` raises comes out of whatever that thread is running. Only it may enter a ticker.
    """

    def __init__(self, seconds: float, tick: Callable[[], None]) -> None:
        self._seconds = seconds
        self._tick = tick
        self._entered = False

    def __enter__(self) -> Ticker:
        self._before = signal.signal(signal.SIGALRM, lambda *_: self._tick())
        self._entered = True
        return self

    def __exit__(self, *_: object) -> None:
        self._entered = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, self._before)

    def start(self) -> None:
        if self._entered:
            signal.setitimer(signal.ITIMER_REAL, self._seconds, self._seconds)


@contextmanager
def locked(path: str | os.PathLike[str]) -> Iterator[None]:
    """Wait until no other process holds this lock file. Some network disks have no locks."""
    with open(path, "a") as lock:
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def die_with_parent() -> None:
    """For a process whose standard input is a pipe that its parent holds and never writes to."""
    import threading

    if sys.platform == "linux":
        # The kernel sends the signal, so this works even while compiled code holds the GIL.
        fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(0, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)

    def watch() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
