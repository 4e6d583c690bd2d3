"""Makes `--timeout`, `--memory` and Ctrl-C act at every stage, also where nothing polls them."""

from __future__ import annotations

import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from types import FrameType

from cspdsl.model.budget import Budget, LimitError, Status, raise_stop
from cspdsl.model.platform import STOP_SIGNALS, Ticker

_TICK = 0.02
_LAST_WORDS = 0.25  # seconds to list a partial result in


class Watchdog:
    """While entered, a timer raises LimitError in the main thread once the budget is spent."""

    def __init__(
        self, timeout: float | None = None, memory: float | None = None, *, limited: bool = True
    ) -> None:
        """One that is not `limited` only handles the signals."""
        self.budget = Budget(timeout, memory)
        self.stop: Status | None = None  # why the work should end, once it should
        self._cause: Status | None = None  # what stopped the search, during its last words
        self._limited = limited
        self._patience = 0.0
        self._defers_interrupt = False
        self._waiting_since = 0.0
        self._undo = ExitStack()
        self._ticker = Ticker(_TICK, self._tick)

    def __enter__(self) -> Watchdog:
        with suppress(ValueError):  # only the main thread can handle signals
            for number in STOP_SIGNALS:
                self._handle(number)
            if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
                self._handle(signal.SIGINT)
            self._undo.enter_context(self._ticker)
            self._undo.callback(setattr, sys, "unraisablehook", sys.unraisablehook)
            sys.unraisablehook = partial(self._swallowed, sys.unraisablehook)
            if self._limited:
                self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._patience = float("inf")
        self._undo.close()

    @contextmanager
    def patient(self, seconds: float, *, with_interrupts: bool = False) -> Iterator[None]:
        """For work that stops by itself: raise only if it overstays by `seconds`."""
        self._waiting_since = time.monotonic()
        self._patience, self._defers_interrupt = seconds, with_interrupts
        try:
            yield
        finally:
            self._waiting_since = time.monotonic()
            self._defers_interrupt = False
            self._patience = max(seconds, 1.0) if self.stop else 0.0

    def allow_last_words(self, cause: Status) -> None:
        """After a stopped search, grant a moment to print what it found."""
        self.budget, self.stop, self._cause = Budget(_LAST_WORDS), None, cause
        self._patience = 1.0
        self._ticker.start()

    def _handle(self, number: signal.Signals) -> None:
        self._undo.callback(signal.signal, number, signal.signal(number, self._interrupt))

    def _interrupt(self, _number: int, _frame: FrameType | None) -> None:
        if not self._defers_interrupt or self.stop == "interrupted":
            raise KeyboardInterrupt
        self._interrupt_soon()

    def _interrupt_soon(self) -> None:
        self.stop, self._waiting_since = "interrupted", time.monotonic()
        self._ticker.start()

    def _swallowed(
        self, report: Callable[[sys.UnraisableHookArgs], object], lost: sys.UnraisableHookArgs
    ) -> None:
        """Python prints and drops what a finaliser raises, and a signal may strike in one."""
        if isinstance(lost.exc_value, KeyboardInterrupt):
            self._interrupt_soon()
        elif not isinstance(lost.exc_value, LimitError):  # which a later tick raises again
            report(lost)

    def _tick(self) -> None:
        now = time.monotonic()
        if self.stop is None and not _is_importing():
            try:
                self.budget.check()
            except LimitError as limit:
                self.stop, self._waiting_since = limit.status, now
        if self.stop is None or now - self._waiting_since < self._patience:
            return
        # Clean-up gets time to run; a second raise is for code that swallowed the first.
        self._waiting_since, self._patience = now, max(self._patience, 1.0)
        raise_stop(self.stop if self.stop == "interrupted" else self._cause or self.stop)


def _is_importing() -> bool:
    """The first look at the memory imports psutil, which must not cut into another import.

    Nor into the wait for another thread's import, which cannot be entered twice.
    """
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_name not in ("_find_and_load", "_lock_unlock_module"):
        frame = frame.f_back
    return frame is not None
