"""The inside of a worker process: call what the parent sends, and die when the parent does."""

from __future__ import annotations

import fcntl
import os
import signal
import sys
import threading
import traceback
from multiprocessing.connection import Connection

from cspdsl.experiments.tasks import Instance, Job, perform
from cspdsl.model.budget import resident_megabytes
from cspdsl.model.limits import allow_depth


def serve(descriptor: int) -> None:
    """Answer each call with `(succeeded, value or exception, megabytes held)`."""
    _die_with_parent()
    allow_depth()
    perform(Job(Instance("empty.csp", b""), ""))  # so that no job's clock pays for the imports
    connection = Connection(descriptor)
    connection.send(resident_megabytes())
    while True:
        try:
            call = connection.recv()
            connection.send((True, call(), resident_megabytes()))
        except Exception as fault:
            fault.add_note(traceback.format_exc())
            connection.send((False, fault, resident_megabytes()))


def _die_with_parent() -> None:
    """Standard input is a pipe that the parent never writes to: it closes when the parent dies."""
    if sys.platform == "linux":
        # The kernel sends the signal, so this works even while compiled code holds the GIL.
        fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(0, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)

    def watch() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
