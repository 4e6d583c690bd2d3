"""What this package needs from Windows, where the standard library has nothing like it."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable
from ctypes.wintypes import DWORD, HANDLE
from functools import cache
from typing import Any

assert sys.platform == "win32"

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.OpenProcess.restype = _kernel.CreateJobObjectW.restype = HANDLE
_THIS_PROCESS = _WAIT_FOR_CALLBACKS = HANDLE(-1)
_QUERY, _SET_QUOTA_AND_TERMINATE = 0x1010, 0x0101
_EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000


class _MemoryCounters(ctypes.Structure):
    _fields_ = (
        ("size", DWORD),
        ("page_faults", DWORD),
        ("peak_working_set", ctypes.c_size_t),
        ("working_set", ctypes.c_size_t),
        ("others", ctypes.c_size_t * 6),
    )


class _JobLimits(ctypes.Structure):
    _fields_ = (("times", ctypes.c_int64 * 2), ("flags", DWORD), ("others", ctypes.c_int64 * 15))


def _with_process(pid: int, rights: int, use: Callable[[HANDLE], Any]) -> None:
    if handle := _kernel.OpenProcess(rights, False, pid):
        use(HANDLE(handle))
        _kernel.CloseHandle(HANDLE(handle))


def working_set(pid: int | None) -> int:
    """In bytes. It is 0 for a process that has ended."""
    counters = _MemoryCounters()

    def read(process: HANDLE) -> None:
        _kernel.K32GetProcessMemoryInfo(process, ctypes.byref(counters), ctypes.sizeof(counters))

    if pid is None:
        read(_THIS_PROCESS)
    else:
        _with_process(pid, _QUERY, read)
    return int(counters.working_set)


def signal_at_intervals(number: int, seconds: float) -> Callable[[], object]:
    """Start a timer, and give what stops it.

    The system calls Python's C function directly. A thread of ours would have to wait for the GIL,
    which compiled passes hold.
    """
    timer, period = HANDLE(), round(seconds * 1000)
    trip, argument = ctypes.pythonapi.PyErr_SetInterruptEx, ctypes.c_void_p(number)
    if not _kernel.CreateTimerQueueTimer(
        ctypes.byref(timer), None, trip, argument, period, period, 0
    ):
        raise ctypes.WinError(ctypes.get_last_error())
    return lambda: _kernel.DeleteTimerQueueTimer(None, timer, _WAIT_FOR_CALLBACKS)


@cache
def _job() -> HANDLE:
    """Its only handle closes when this process ends, however it ends."""
    job, limits = HANDLE(_kernel.CreateJobObjectW(None, None)), _JobLimits(flags=_KILL_ON_JOB_CLOSE)
    size = ctypes.sizeof(limits)
    _kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, ctypes.byref(limits), size)
    return job


def end_with_this_process(pid: int) -> None:
    _with_process(
        pid, _SET_QUOTA_AND_TERMINATE, lambda it: _kernel.AssignProcessToJobObject(_job(), it)
    )
