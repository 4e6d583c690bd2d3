"""A line on the terminal that shows that long work is alive, and how far it has come."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from cspdsl.model.text import value_text
from cspdsl.model.text.wording import counted

if TYPE_CHECKING:
    import threading

    from cspdsl.api.solving import Progress

_DELAY = 0.5  # quick work shows nothing
_EVIDENCE = 2  # seconds of search, before its pace says anything
_BAR = 12
_UNITS = {"year": 31_557_600, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}


@contextmanager
def activity(doing: str | None) -> Iterator[Callable[[Progress], None] | None]:
    """Show `doing` while the block runs. Gives a callback for a search, or None off a terminal.

    The line is drawn by hand: importing rich.progress beside a busy search would stall both.
    """
    if doing is None or not sys.stderr.isatty():
        yield None
        return
    latest: list[Progress | None] = [None]
    import threading

    done = threading.Event()
    painter = threading.Thread(target=_paint, args=(doing, latest, done), daemon=True)
    painter.start()
    try:
        yield lambda progress: latest.__setitem__(0, progress)
    finally:
        done.set()
        painter.join()


def _paint(doing: str, latest: list[Progress | None], done: threading.Event) -> None:
    started = time.monotonic()
    if done.wait(_DELAY):
        return
    width = 0
    with suppress(OSError):
        import shutil

        while not done.is_set():
            line = _line(doing, latest[0], time.monotonic() - started)
            line = line[: shutil.get_terminal_size().columns - 3].ljust(width)
            width = len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            done.wait(0.1)
        print(f"\r{' ' * (width + 2)}\r", end="", file=sys.stderr, flush=True)  # and any ^C


def _line(doing: str, progress: Progress | None, seconds: float) -> str:
    if progress is None:
        return f"{doing}  {seconds:.1f} s"
    if progress.best is not None and not progress.fraction:
        bound = "" if progress.bound is None else f", bound {value_text(progress.bound)}"
        return f"{doing}  best so far {value_text(progress.best)}{bound}  {seconds:.1f} s"
    if progress.estimate and progress.estimate.low > -math.inf:
        from cspdsl.api.forecast import described

        left = f"  {_time_left(progress.fraction, seconds)}" if progress.nodes else ""
        return f"{doing}  {described(progress.estimate)}  {seconds:.1f} s{left}"
    if progress.estimate and not progress.nodes:
        return _line(doing, None, seconds)
    full, empty = "━·" if sys.stderr.encoding.lower().startswith("utf") else "#."
    bar = (full * int(_BAR * progress.fraction)).ljust(_BAR, empty)
    left = f"  {_time_left(progress.fraction, seconds)}" if seconds >= _EVIDENCE else ""
    nodes = counted(progress.nodes, "node")
    return f"{doing}  {bar} {progress.fraction:4.0%}  {nodes}  {seconds:.1f} s{left}"


def _time_left(fraction: float, seconds: float) -> str:
    """At the pace so far. A search whose cache is filling up ends sooner."""
    left = seconds * (1 - fraction) / fraction if fraction else math.inf
    if left > 100 * _UNITS["year"]:
        return "no end in sight"
    unit = next((unit for unit, length in _UNITS.items() if left >= 2 * length), "second")
    return f"about {counted(max(1, int(float(f'{left / _UNITS[unit]:.2g}'))), unit)} left"
