"""Many jobs at once, on this machine's cores or on a cluster."""

from __future__ import annotations

import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import TypeAlias

from cspdsl.experiments.cluster import connect
from cspdsl.experiments.store import Store
from cspdsl.experiments.tasks import Job, Result, perform
from cspdsl.experiments.workers import Ceiling, Pool, WorkerError
from cspdsl.model.diagnostics import ProblemError

Submit: TypeAlias = Callable[[Ceiling, Callable[[], Result]], Future[Result]]

# A search stops at its limits by itself, and keeps what it found. These margins leave it room to.
_GRACE_SECONDS = 0.8
_GRACE_SHARE = 1.1
_GRACE_MEGABYTES = 32
_CLUSTER_BACKLOG = 256


def run_jobs(
    jobs: Iterable[Job | Result],
    *,
    workers: int,
    scheduler: str | None = None,
    store: Store | None = None,
    on_result: Callable[[Result], object] = lambda _: None,
) -> Generator[Result, None, None]:
    """The result of each job, in order. Closing the generator kills the workers.

    A Result in place of a job is passed on. Each result is stored, and given to `on_result`, as
    soon as it exists.
    """
    backlog = max(2 * workers, 0 if scheduler is None else _CLUSTER_BACKLOG)
    running: dict[Future[Result], tuple[int, Job]] = {}
    ended: SimpleQueue[Future[Result]] = SimpleQueue()
    ready: dict[int, Result] = {}
    waiting = enumerate(jobs)
    turn = 0
    with _submitter(workers, scheduler) as submit:
        while True:
            if ended.empty() and len(running) < backlog and (upcoming := next(waiting, None)):
                place, job = upcoming
                if isinstance(job, Result):
                    result = job
                elif store and (stored := store.find(job)):
                    result = stored
                else:
                    future = submit(_ceiling(job), partial(perform, job))
                    running[future] = place, job
                    future.add_done_callback(ended.put)
                    continue
            elif running:
                future = _next_of(ended)
                place, job = running.pop(future)
                result = _result_of(future)
                if store:
                    store.keep(job, result)
            else:
                return
            on_result(result)
            ready[place] = replace(result, document=None)
            while turn in ready:
                yield ready.pop(turn)
                turn += 1


def _next_of(ended: SimpleQueue[Future[Result]]) -> Future[Result]:
    while True:
        with suppress(Empty):  # on Windows, Ctrl-C does not end a wait
            return ended.get(timeout=0.1)


@contextmanager
def _submitter(workers: int, scheduler: str | None) -> Iterator[Submit]:
    if scheduler is not None:
        with connect(scheduler) as cluster:
            yield cluster.submit_under
        return
    pool, stop = Pool(), threading.Event()
    threads = ThreadPoolExecutor(workers)
    try:
        yield lambda ceiling, call: threads.submit(pool.call, call, ceiling, stop.is_set)
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)
        pool.close()


def _ceiling(job: Job) -> Ceiling:
    return Ceiling(
        job.timeout and job.timeout + _GRACE_SECONDS,
        job.memory and job.memory * _GRACE_SHARE + _GRACE_MEGABYTES,
    )


def _result_of(future: Future[Result]) -> Result:
    try:
        return future.result()
    except WorkerError as fault:
        return Result(fault.status, total_seconds=fault.seconds, message=fault.message)
    except (CancelledError, OSError, ProblemError):
        raise  # the machine or the cluster is at fault, and not this job
    except Exception as fault:
        return Result("crashed", message=f"{type(fault).__name__}: {fault}")
