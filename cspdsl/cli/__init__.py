"""The `cspdsl` command. Nothing below this package prints."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command as a whole process, and exit with its code."""
    # Problems are millions of small objects without cycles, which the collector only slows.
    gc.set_threshold(100_000, 20, 100)
    _prepare_streams()
    try:
        from cspdsl.cli.app import run

        code = run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:  # while importing
        code = 130
    gc.freeze()  # spares the exit a last pass over everything
    sys.exit(code)


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    stream = sys.stdout
    if not isinstance(stream, io.TextIOWrapper):
        return
    stream.reconfigure(errors="backslashreplace", newline="\n")  # the same bytes on every system
    if isinstance(stream.buffer, io.RawIOBase):
        # Under PYTHONUNBUFFERED, a write that our timer cuts short would lose its remainder.
        buffered = open(stream.fileno(), "wb", closefd=False)  # noqa: SIM115
        sys.stdout = io.TextIOWrapper(
            buffered, stream.encoding, stream.errors, "\n", line_buffering=True
        )
