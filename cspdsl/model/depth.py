"""Room to recurse over an expression MAX_DEPTH deep, borrowed from the caller's process.

Every way into the package is marked `@deep`, so nothing below the API needs to think of it.
"""

from __future__ import annotations

import _thread
import sys
from collections.abc import Callable
from contextvars import copy_context
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from cspdsl.model.limits import MAX_DEPTH

_P = ParamSpec("_P")
_T = TypeVar("_T")

_FRAMES = 12 * MAX_DEPTH
_STACK_BYTES = 32 << 20

_lock = _thread.allocate_lock()
_inside: set[int] = set()  # the threads that have room
_callers_limit = 0


def deep(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Raise Python's recursion limit while the function runs, on a stack that can bear it.

    A thread other than the main one may have a small stack, and nothing tells how small, so it
    waits while one of ours does the work.
    """

    @wraps(function)
    def with_room(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        if _thread.get_ident() in _inside:
            return function(*args, **kwargs)
        threading = sys.modules.get("threading")
        if threading is None or threading.main_thread().ident == _thread.get_ident():
            return _under_raised_limit(lambda: function(*args, **kwargs))
        return _on_large_stack(lambda: function(*args, **kwargs))

    return with_room


def _under_raised_limit(work: Callable[[], _T]) -> _T:
    """All threads share the limit, so the last to leave puts it back."""
    global _callers_limit
    try:
        with _lock:
            if not _inside:
                _callers_limit = sys.getrecursionlimit()
            _inside.add(_thread.get_ident())
            sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
        return work()
    finally:
        with _lock:
            _inside.discard(_thread.get_ident())
            if not _inside and sys.getrecursionlimit() == _FRAMES:
                sys.setrecursionlimit(_callers_limit)


def _on_large_stack(work: Callable[[], _T]) -> _T:
    import threading

    results: list[_T] = []
    faults: list[Any] = []

    def run() -> None:
        try:
            results.append(_under_raised_limit(work))
        except BaseException as fault:
            faults.append(fault)

    thread = threading.Thread(target=copy_context().run, args=(run,), name="cspdsl")
    with _lock:
        before = threading.stack_size(_STACK_BYTES)
        try:
            thread.start()
        finally:
            threading.stack_size(before)
    thread.join()
    if faults:
        raise faults.pop()
    return results[0]
