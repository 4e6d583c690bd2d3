"""What this package needs from Windows, where the standard library has nothing like it."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable
from ctypes.wintypes import DWORD, HANDLE
from functools import cache

assert sys.platform == "win32"

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.OpenProcess.restype = _kernel.CreateJobObjectW.restype = HANDLE
_WAIT_FOR_CALLBACKS = HANDLE(-1)
_SET_QUOTA_AND_TERMINATE = 0x0101
_EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000


class _JobLimits(ctypes.Structure):
    _fields_ = (("times", ctypes.c_int64 * 2), ("flags", DWORD), ("others", ctypes.c_int64 * 15))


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
    if handle := _kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, pid):
        _kernel.AssignProcessToJobObject(_job(), HANDLE(handle))
        _kernel.CloseHandle(HANDLE(handle))
