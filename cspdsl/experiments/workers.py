"""Reusable worker processes, each watched from outside.

`ProcessPoolExecutor` fails every pending call when one worker dies, and cannot stop a call that
hangs. Here a worker that dies or overruns is replaced, and only its own call fails.
"""

from __future__ import annotations

import json
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any, Literal, NamedTuple, TypeVar

from cspdsl.experiments.tasks import Instance, Job, perform
from cspdsl.model.depth import deep
from cspdsl.model.platform import join_parent, start_worker
from cspdsl.model.platform.memory import Shortage, resident_megabytes

T = TypeVar("T")

_POLL_SECONDS = 0.05
# Freed memory is not always handed back, and would count against the next problem's limit.
_RETIRE_MEGABYTES = 32
_GRACE_SHARE = 0.04  # of all memory: a search that stops by itself keeps what it has found
# Ctrl-C reaches the whole process group; the parent alone decides what it means.
_START = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "signal.signal(getattr(signal, 'SIGBREAK', signal.SIGINT), signal.SIG_IGN); "
    "import json, sys; sys.path[:] = json.loads(sys.argv[2]); "
    "from cspdsl.experiments.workers import serve; serve(int(sys.argv[1]))"
)


class Ceiling(NamedTuple):
    """The point at which a worker is killed."""

    seconds: float | None = None
    megabytes: float | None = None


class WorkerError(Exception):
    """A call ended without an answer."""

    def __init__(self, status: Literal["timeout", "memory", "crashed"], message: str) -> None:
        super().__init__(status, message)
        self.status = status
        self.message = message
        self.seconds: float | None = None  # that the call had taken

    def __str__(self) -> str:
        return self.message


class Pool:
    """Runs calls in other processes. Threads may share it; each call at once gets its own."""

    def __init__(self) -> None:
        self._idle: list[_Worker] = []

    def call(self, call: Callable[[], T], ceiling: Ceiling, abandoned: Callable[[], bool]) -> T:
        """The result of a picklable call, killed at the ceiling or once `abandoned()`."""
        worker, start = self._take(), time.monotonic()
        try:
            succeeded, value = worker.call(call, ceiling, abandoned)
        except BaseException as fault:
            if isinstance(fault, WorkerError):
                fault.seconds = round(time.monotonic() - start, 6)
            worker.close()
            raise
        if worker.grown > _RETIRE_MEGABYTES:
            worker.close()
        else:
            self._idle.append(worker)
        if not succeeded:
            raise value
        result: T = value
        return result

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def _take(self) -> _Worker:
        with suppress(IndexError):
            while not (worker := self._idle.pop()).alive:
                worker.close()
            return worker
        return _Worker()


class _Worker:
    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        with theirs:
            arguments = ["-P", "-c", _START, str(theirs.fileno()), json.dumps(sys.path)]
            self._process = start_worker(arguments, theirs.fileno(), self._output)
        self._fresh: float | None = None  # megabytes held before the first call
        self.grown = 0.0

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(
        self, call: Callable[[], object], ceiling: Ceiling, abandoned: Callable[[], bool]
    ) -> tuple[bool, Any]:
        try:
            if self._fresh is None:
                self._fresh = float(self._receive(Ceiling(), abandoned))
            self._connection.send(call)
            succeeded, value, megabytes = self._receive(ceiling, abandoned)
        except (EOFError, OSError):
            raise WorkerError("crashed", self._last_words()) from None
        self.grown = megabytes - self._fresh
        return succeeded, value

    def close(self) -> None:
        with self._process, self._output, self._connection:
            self._process.kill()

    def _receive(self, ceiling: Ceiling, abandoned: Callable[[], bool]) -> Any:
        start, pid, most = time.monotonic(), self._process.pid, ceiling.megabytes
        shortage = Shortage(pid, _GRACE_SHARE)
        while not self._connection.poll(_POLL_SECONDS):
            if abandoned():
                raise WorkerError("crashed", "the run was abandoned")
            if ceiling.seconds is not None and time.monotonic() - start > ceiling.seconds:
                raise WorkerError("timeout", "its worker was killed for passing the time limit")
            if shortage.is_reached() if most is None else resident_megabytes(pid) > most:
                raise WorkerError("memory", "its worker was killed for passing the memory limit")
        return self._connection.recv()

    def _last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        code = self._process.returncode
        if code is not None and code < 0:
            return f"its worker died of signal {-code} ({signal.strsignal(-code)})"
        self._output.seek(0)
        lines = self._output.read().decode(errors="replace").strip().splitlines()
        return ": ".join([f"its worker exited with code {code}", *lines[-1:]])


@deep
def serve(descriptor: int) -> None:
    """The inside of a worker: answer each call with `(succeeded, value or fault, megabytes)`."""
    connection = join_parent(descriptor)
    perform(Job(Instance("empty.csp", b""), ""))  # so that no job's clock pays for the imports
    connection.send(resident_megabytes())
    while True:
        try:
            call = connection.recv()
            connection.send((True, call(), resident_megabytes()))
        except Exception as fault:
            fault.add_note(traceback.format_exc())
            connection.send((False, fault, resident_megabytes()))
