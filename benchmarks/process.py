"""Running one command under a time limit, and what it cost."""

from __future__ import annotations

import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
_STOPPED = 3  # the exit code of cspdsl at a limit
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Finished(NamedTuple):
    output: str
    seconds: float
    megabytes: float
    cpu_seconds: float


class UnfinishedError(Exception):
    """A run has no figures. The message stands in their place in the table."""


class OutOfTimeError(UnfinishedError):
    def __init__(self, limit: float) -> None:
        super().__init__(f">{limit:.2g}" if limit < 10 else f">{limit:.0f}")
        self.limit = limit


class CommandError(Exception):
    """A command failed. The message is the end of what it said."""


def execute(command: Sequence[object], limit: float, grace: float = 0) -> Finished:
    """Run a command. One that keeps `limit` itself, by an alarm, gets `grace` to set up in."""
    with tempfile.NamedTemporaryFile("r") as usage:
        # A child's peak memory starts at its parent's, so a small program has to be the parent.
        measured = ["time", "--format=%M %U %S", f"--output={usage.name}", *map(str, command)]
        start = time.perf_counter()
        with subprocess.Popen(
            measured,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            cwd=ROOT,
            env=os.environ | _ONE_THREAD,
            process_group=0,
        ) as process:
            try:
                output, errors = process.communicate(timeout=limit + grace)
            except subprocess.TimeoutExpired:
                raise OutOfTimeError(limit) from None
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
        seconds = time.perf_counter() - start
        if process.returncode == 128 + signal.SIGALRM:
            raise OutOfTimeError(limit)
        if process.returncode == _STOPPED and "too large" in errors:
            raise UnfinishedError("too large")
        if process.returncode:
            raise CommandError(f"exit code {process.returncode}: {errors.strip()[-600:]}")
        kilobytes, user, system = map(float, usage.read().split())
        return Finished(output, seconds, kilobytes / 1024, user + system)
