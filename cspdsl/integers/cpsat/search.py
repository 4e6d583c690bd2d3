"""One run of CP-SAT, in a thread so that the caller can watch and stop it.

It uses the compiled module alone: `cp_model.py` above it imports pandas, which takes five times as
long.
"""

from __future__ import annotations

from _thread import allocate_lock, start_new_thread
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, Final, Literal, NamedTuple, TypeAlias

from cspdsl.integers.cpsat import EncodingError
from cspdsl.model.budget import LimitError

try:
    from ortools.sat.python import cp_model_helper
except ImportError as failed:  # its start-up wraps what a signal handler raises
    if isinstance(failed.__cause__, KeyboardInterrupt | LimitError):
        raise failed.__cause__ from None
    raise

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]

_native: Any = cp_model_helper  # its stubs are incomplete
_STATUSES: Final[dict[str, Status]] = {
    "OPTIMAL": "optimal",
    "FEASIBLE": "feasible",
    "INFEASIBLE": "infeasible",
    "UNKNOWN": "unknown",
}
_POLL_SECONDS: Final = 0.05
_EXACT_FLOATS: Final = 2**53
# One worker repeats from run to run. The gap is a float, which large objectives would fool.
_PARAMETERS: Final = "num_workers:1 catch_sigint_signal:false absolute_gap_limit:0"


class Outcome(NamedTuple):
    status: Status
    solution: list[int]
    bound: int  # below the sum that is minimised
    core: list[int]
    seconds: float


class Listeners(NamedTuple):
    poll: Callable[[], None]
    on_solution: Callable[[list[int]], None] | None
    on_bound: Callable[[int], None] | None


class Solver:
    """Holds the part of the model that all runs share."""

    def __init__(self) -> None:
        self._model = _native.CpModelProto()

    def extend(self, text: str) -> None:
        _merge(self._model, text)

    def run(self, extra: str, parameters: str, listeners: Listeners) -> Outcome:
        """`extra` is more of the model, for this run only."""
        model = self._model
        if extra:
            model = _native.CpModelProto()
            model.copy_from(self._model)  # `copy.copy` would share it
            _merge(model, extra)
        wrapper = _native.SolveWrapper()
        wrapper.set_parameters(_merge(_native.SatParameters(), f"{_PARAMETERS} {parameters}"))
        response = _watched(wrapper, model, listeners)
        if response.status.name not in _STATUSES:
            reason = response.solution_info.partition("\n")[0]
            raise EncodingError(f"a model that CP-SAT refuses: {reason}")
        return Outcome(
            _STATUSES[response.status.name],
            list(response.solution),
            response.inner_objective_lower_bound,
            list(response.sufficient_assumptions_for_infeasibility),
            response.deterministic_time,
        )


def _merge(message: Any, text: str) -> Any:
    if not message.merge_text_format(text):
        raise EncodingError("a model that CP-SAT cannot read")
    return message


def _watched(wrapper: Any, model: Any, listeners: Listeners) -> Any:
    """The response. The listeners are called in this thread, and stop the search by raising."""
    poll, on_solution, on_bound = listeners
    events: SimpleQueue[tuple[str, Any]] = SimpleQueue()

    class Reporter(_native.SolutionCallback):  # type: ignore[misc]
        def OnSolutionCallback(self) -> None:  # noqa: N802
            events.put(("solution", list(self.Response().solution)))

    def search(_kept_alive: Reporter) -> None:
        if not busy.acquire(blocking=False):  # the caller has gone
            return
        try:
            events.put(("done", wrapper.solve(model)))
        except Exception as fault:  # such as MemoryError
            events.put(("failed", fault))
        finally:
            busy.release()

    reporter, busy = Reporter(), allocate_lock()
    if on_solution:
        wrapper.add_solution_callback(reporter)
    if on_bound:
        wrapper.add_best_bound_callback(lambda bound: events.put(("bound", bound)))
    try:
        start_new_thread(search, (reporter,))  # Ctrl-C can break a `Thread` as it starts or joins
        while True:
            try:
                kind, found = events.get(timeout=_POLL_SECONDS)
            except Empty:
                kind, found = "", None
            if kind == "done":
                return found
            if kind == "failed":
                raise found
            if kind == "solution" and on_solution:
                on_solution(found)
            elif kind == "bound" and on_bound and abs(found) < _EXACT_FLOATS:
                on_bound(int(found // 1))
            poll()
    finally:
        wrapper.stop_search()
        while not busy.acquire(timeout=_POLL_SECONDS):  # as it begins, it may miss a request
            wrapper.stop_search()
