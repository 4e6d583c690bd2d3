"""One hard search over several cores or machines: disjoint pieces, searched apart and added up.

Each piece starts afresh, so the answer does not depend on which worker took which piece.
"""

from __future__ import annotations

import threading
import time
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import product
from typing import Final, NamedTuple

from cspdsl.diagram.recording import Recording, join_recordings
from cspdsl.engine.options import Options, Progress
from cspdsl.engine.planning import Plan, graph_of
from cspdsl.engine.search import STOPS, Found, Meter, Search, nothing, status_of
from cspdsl.model.budget import Budget, LimitError, Status
from cspdsl.model.limits import allow_depth
from cspdsl.network.network import Network, positions

_PIECES_PER_JOB: Final = 7  # at least; more balance the load, but force a worse order
_SECONDS_TO_WIND_DOWN: Final = 0.5


class _Cancellable(Budget):
    """The budget of a thread, which Ctrl-C does not reach."""

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget.seconds_left, budget.memory)
        self.cancelled = threading.Event()

    def check(self) -> None:
        if self.cancelled.is_set():
            raise LimitError("timeout")
        super().check()


class Piece(NamedTuple):
    masks: dict[int, int]  # the values that some variables keep
    plan: Plan | None


def search_in_pieces(network: Network, options: Options, meter: Meter) -> Found:
    trial = Search(network, options, meter)
    if trial.advance():
        return trial.found()
    pieces = _pieces(network, options, trial.plan)
    if len(pieces) < 2:
        return trial.complete()
    trial.note_obstacle()
    del trial
    with meter.timing():
        if options.executor is not None:
            return _gather(options.executor, network, pieces, options, meter)
        with ThreadPoolExecutor(options.jobs) as threads:
            return _gather(threads, network, pieces, options, meter)


def _pieces(network: Network, options: Options, plan: Plan) -> list[Piece]:
    """Every combination of sets of values for a few early variables of the largest part."""
    kernel = Search(network, options, Meter()).kernel
    assert kernel is not None
    graph = graph_of(kernel, network)
    part = max(graph.components(), key=lambda vs: sum(graph.bits[v] for v in vs), default=[])
    shown = [variable for variable in part if network.columns[variable] >= 0]
    ranks = plan.ranks or [0] * len(network.sizes)
    shown.sort(key=lambda v: (ranks[v], graph.bits[v], -len(graph.incident[v]), v))
    # Pieces share no cache, and a search that follows a decomposition lives on its cache.
    wanted = max(options.jobs, 2) * (1 if plan.ranks else _PIECES_PER_JOB)
    choices: dict[int, list[int]] = {}
    for variable in shown:
        if wanted <= 1:
            break
        domain = kernel.domain(variable)
        values = positions(domain)
        n = min(len(values), wanted if plan.ranks else 4 * wanted)
        cuts = [values[len(values) * i // n] for i in range(n)] + [values[-1] + 1]
        choices[variable] = [domain & (1 << cuts[i + 1]) - (1 << cuts[i]) for i in range(n)]
        wanted = -(-wanted // n)
    # A piece has a structure of its own, which is worth a new look only if the whole had one.
    shared = None if plan.ranks else plan
    return [Piece(dict(zip(choices, m, strict=True)), shared) for m in product(*choices.values())]


def search_piece(
    network: Network, piece: Piece, options: Options, deadline: float | None
) -> tuple[Found, Meter]:
    """`deadline` is by the wall clock, for a worker that does not share the caller's budget."""
    allow_depth()
    if deadline is not None:
        options = replace(options, budget=Budget(deadline - time.time(), options.budget.memory))
    network = network.copy()
    for variable, mask in piece.masks.items():
        network.restrict(variable, mask)
    meter = Meter()
    try:
        options.budget.check()
        return Search(network, options, meter, piece.plan).complete(), meter
    except STOPS as stop:
        return Found(status_of(stop), nothing(options)), meter


def _gather(
    executor: Executor,
    network: Network,
    pieces: list[Piece],
    options: Options,
    meter: Meter,
) -> Found:
    local = _Cancellable(options.budget)
    budget: Budget = local
    deadline = None
    if options.executor is not None:
        budget = Budget(memory=local.memory)
        deadline = None if local.seconds_left is None else time.time() + local.seconds_left
    each = replace(options, budget=budget, executor=None, progress=None)
    futures: list[Future[tuple[Found, Meter]]] = []
    status: Status = "complete"
    try:
        futures += (executor.submit(search_piece, network, p, each, deadline) for p in pieces)
        status = _wait_for(futures, options, meter)
    except STOPS as stop:
        status = status_of(stop)
    finally:
        local.cancelled.set()
        running = [future for future in futures if not future.done() and not future.cancel()]
        wait(running, _SECONDS_TO_WIND_DOWN)
    parts = []
    for future in futures:
        if future.done() and not future.cancelled():
            found, used = future.result()
            meter.nodes += used.nodes
            meter.checks += used.checks
            meter.techniques |= used.techniques
            parts.append(found.solutions)
    if not options.record:
        return Found(status, sum(part for part in parts if isinstance(part, int)))
    return Found(status, join_recordings([p for p in parts if isinstance(p, Recording)]))


def _wait_for(futures: list[Future[tuple[Found, Meter]]], options: Options, meter: Meter) -> Status:
    """The status of the first piece to be stopped, if any is. The rest are then only cancelled."""
    pending, nodes = set(futures), meter.nodes
    while pending:
        done, pending = wait(pending, 0.05, FIRST_COMPLETED)
        results = [future.result() for future in done]
        for found, _ in results:
            if found.status != "complete":
                return found.status
        nodes += sum(used.nodes for _, used in results)
        if pending:
            options.budget.check()
        if options.progress:
            options.progress(Progress(nodes, 1 - len(pending) / len(futures)))
    return "complete"
