"""A line on the terminal that shows that long work is alive, and how far it has come."""

from __future__ import annotations

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from cspdsl.model.wording import counted

if TYPE_CHECKING:
    from cspdsl.api.solving import Progress

_DELAY = 0.5  # quick work shows nothing
_BAR = 24


@contextmanager
def activity(doing: str | None) -> Iterator[Callable[[Progress], None] | None]:
    """Show `doing` while the block runs. Gives a callback for a search, or None off a terminal.

    The line is drawn by hand: importing rich.progress beside a busy search would stall both.
    """
    if doing is None or not sys.stderr.isatty():
        yield None
        return
    latest: list[Progress | None] = [None]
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
    full, empty = "━·" if sys.stderr.encoding.lower().startswith("utf") else "#."
    bar = (full * int(_BAR * progress.fraction)).ljust(_BAR, empty)
    nodes = counted(progress.nodes, "node")
    return f"{doing}  {bar} {progress.fraction:4.0%}  {nodes}  {seconds:.1f} s"
