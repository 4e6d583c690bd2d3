"""All that differs between operating systems: timers, locks, workers and pipes."""

from __future__ import annotations

import errno
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, TYPE_CHECKING, Any

from cspdsl.model.platform.memory import resident_megabytes as resident_megabytes

if TYPE_CHECKING:
    from subprocess import Popen

if sys.platform == "win32":
    STOP_SIGNALS = (signal.SIGTERM, signal.SIGBREAK)
    _TICK_SIGNAL = signal.SIGABRT  # there is no alarm, and a real abort ends the process anyway
else:
    import fcntl

    STOP_SIGNALS = (signal.SIGTERM,)
    _TICK_SIGNAL = signal.SIGALRM

# There python.exe has 2 MB, and each call that passes through C, as `map` does, takes 1 kB.
SMALL_STACK = sys.platform == "win32"


def load_json(text: str | bytes, **hooks: Any) -> Any:
    """As `json.loads`, which on a small stack would crash before it raised RecursionError."""
    import json

    if SMALL_STACK:
        import re
        from itertools import accumulate

        text = text if isinstance(text, str) else text.decode()
        brackets = re.sub(r'(?s)"(?:[^"\\]++|\\.)*+"?|[^][{}"]+', "", text)
        if max(accumulate(1 if sign in "[{" else -1 for sign in brackets), default=0) > 1000:
            raise RecursionError("it nests too deeply")
    return json.loads(text, **hooks)


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def processor_name() -> str | None:
    if sys.platform == "win32":
        return os.environ.get("PROCESSOR_IDENTIFIER")
    with suppress(OSError, StopIteration), open("/proc/cpuinfo", encoding="utf-8") as lines:
        return next(line for line in lines if line.startswith("model name")).split(":")[1].strip()
    return None


def private_cache() -> str | None:
    """A folder for our caches that only this user can write, if there is one. May raise OSError."""
    usual = os.environ.get("LOCALAPPDATA", "") if sys.platform == "win32" else "~/.cache"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual)
    if not os.path.isabs(home):
        return None
    folder = os.path.join(home, "cspdsl")
    os.makedirs(folder, 0o700, exist_ok=True)
    if sys.platform != "win32":  # there, a user's profile is private already
        status = os.stat(folder)
        if status.st_uid != os.getuid() or status.st_mode & 0o022:
            return None
    return folder


class Ticker:
    """Calls `tick` in the main thread at intervals, from `start` until it is left.

    What `tick` raises comes out of whatever that thread is running. Only it may enter a ticker.
    """

    def __init__(self, seconds: float, tick: Callable[[], None]) -> None:
        self._seconds = seconds
        self._tick = tick
        self._entered = False
        self._stop: Callable[[], object] | None = None

    def __enter__(self) -> Ticker:
        self._before = signal.signal(_TICK_SIGNAL, lambda *_: self._tick())
        self._entered = True
        return self

    def __exit__(self, *_: object) -> None:
        self._entered = False
        if self._stop:
            self._stop()
            self._stop = None
        signal.signal(_TICK_SIGNAL, self._before)

    def start(self) -> None:
        if not self._entered or self._stop:
            return
        if sys.platform == "win32":
            from cspdsl.model.platform.windows import signal_at_intervals

            self._stop = signal_at_intervals(_TICK_SIGNAL, self._seconds)
        else:
            self._stop = lambda: signal.setitimer(signal.ITIMER_REAL, 0)
            signal.setitimer(signal.ITIMER_REAL, self._seconds, self._seconds)


@contextmanager
def locked(path: str | os.PathLike[str]) -> Iterator[None]:
    """Wait until no other process holds this lock file. Some network disks have no locks."""
    from filelock import FileLock

    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):
            held.enter_context(FileLock(path))
        yield


def when_free(change: Callable[[], object]) -> None:
    """Replace, remove or open a file, which Windows refuses while another process reads it."""
    for pause in (0.01, 0.04, 0.15, 0.8) if sys.platform == "win32" else ():
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause)
    change()


def start_worker(arguments: Sequence[str], handle: int, output: IO[bytes]) -> Popen[bytes]:
    """Run Python with these arguments. It inherits `handle`, and must call `join_parent`."""
    import subprocess

    streams: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": output, "stderr": output}
    if sys.platform == "win32":
        from cspdsl.model.platform.windows import end_with_this_process

        # A virtual environment's python.exe is a launcher, whose child we could not measure.
        python = getattr(sys, "_base_executable", sys.executable)
        environment = os.environ | {"__PYVENV_LAUNCHER__": sys.executable}
        os.set_handle_inheritable(handle, True)
        inherited = subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})
        process = subprocess.Popen(
            [python, *arguments], env=environment, startupinfo=inherited, **streams
        )
        end_with_this_process(process.pid)
        return process
    return subprocess.Popen([sys.executable, *arguments], pass_fds=[handle], **streams)


def join_parent(handle: int) -> Any:
    """In a worker: its end of a `multiprocessing.Pipe`. From now on it dies with its parent."""
    import threading
    from multiprocessing import connection

    if sys.platform == "win32":
        return connection.PipeConnection(handle)
    # Standard input is a pipe that the parent never writes to: it closes when the parent dies.
    if sys.platform == "linux":
        # The kernel sends the signal, so this works even while compiled code holds the GIL.
        fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(0, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)

    def watch() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    return connection.Connection(handle)


def is_closed_pipe(fault: OSError) -> bool:
    """Whether writing to standard output failed because its reader has left."""
    return fault.errno == errno.EPIPE or (sys.platform == "win32" and fault.errno == errno.EINVAL)


def with_wildcards(paths: Sequence[str]) -> list[str]:
    """Paths from a command line. Windows' shells leave `*` and `?` to the program."""
    if sys.platform != "win32":
        return list(paths)
    from glob import glob

    return [found for path in paths for found in sorted(glob(path.replace("[", "[[]"))) or [path]]


def command_line(words: Sequence[str]) -> str:
    """For a person to paste into their shell."""
    if sys.platform == "win32":
        from subprocess import list2cmdline

        # It quotes only for spaces, and the shell would act on these signs too.
        written = (list2cmdline([word]) for word in words)
        return " ".join(
            f'"{w}"' if w[0] != '"' and set(w) & set("<>|&^(),;") else w for w in written
        )
    import shlex

    return shlex.join(words)
