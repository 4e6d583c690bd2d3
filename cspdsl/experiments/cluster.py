"""A Dask cluster as a standard `Executor`.

Each call runs in a child process of a Dask worker. So a crash spares the worker's other tasks,
a memory limit measures one problem alone, and a cancelled call really stops.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

from cspdsl import __version__
from cspdsl.experiments.workers import Ceiling, Pool
from cspdsl.model.diagnostics import error, whole_file

P = ParamSpec("P")
T = TypeVar("T")

_CONNECT_SECONDS = 10
_POOL = Pool()  # used on the Dask workers; its processes end when theirs does


class Cluster(Executor):
    def __init__(self, client: Any) -> None:
        self._executor: Executor = client.get_executor(pure=False)
        self._version = __version__

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        return self.submit_under(Ceiling(), partial(fn, *args, **kwargs))

    def submit_under(self, ceiling: Ceiling, call: Callable[[], T]) -> Future[T]:
        return self._executor.submit(_Remote(call, ceiling, self._version))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._executor.shutdown(wait=wait and not cancel_futures)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """The scheduler at `tcp://host:port`. Leaving the block cancels what has not finished."""
    distributed = import_module("distributed")
    for name in ("distributed", "distributed.client"):  # they log what they then raise
        logging.getLogger(name).setLevel(logging.CRITICAL)
    place = whole_file(address)
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as fault:
        hint = "`dask scheduler` prints its address, as in tcp://127.0.0.1:8786"
        raise error("cluster", f"cannot reach the scheduler: {fault}", place, hint) from None
    try:
        yield Cluster(client)
    except Exception as fault:
        if isinstance(fault, CancelledError) or client.status != "running":
            raise error("cluster", "lost the connection to the scheduler", place) from None
        raise
    finally:
        client.close()


class _Remote:
    """One call, as a Dask worker runs it. Dask looks inside plain arguments, but not in here."""

    def __init__(self, call: Callable[[], Any], ceiling: Ceiling, expected: str) -> None:
        self.call, self.ceiling, self.expected = call, ceiling, expected

    def __call__(self) -> Any:
        worker = import_module("distributed").get_worker()
        if __version__ != self.expected:
            message = f"this worker has cspdsl {__version__}, not {self.expected}"
            raise error("cluster", message, whole_file(worker.address))
        task = worker.state.tasks[worker.get_current_task()]
        return _POOL.call(self.call, self.ceiling, lambda: task.state == "cancelled")
