"""How a command ends: the exit codes, and one clear line for each kind of failure."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from cspdsl.diagram.part import TooLargeError
from cspdsl.model.budget import LimitError, Status
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.text import printable

_EXTRA_OF_MODULE = {
    "dask": "cluster",
    "distributed": "cluster",
    "lsprotocol": "lsp",
    "matplotlib": "plot",
    "pygls": "lsp",
}


class ExitCode(IntEnum):
    DONE = 0
    INVALID = 1
    USAGE = 2
    STOPPED = 3
    NO = 4
    FAULT = 70
    INTERRUPTED = 130


class CommandError(Exception):
    """Ends the command with `error: message`."""

    def __init__(self, message: str, code: ExitCode = ExitCode.INVALID) -> None:
        super().__init__(message)
        self.code = code


def refuse_both(**given: object) -> None:
    """Two options that exclude each other, by their names."""
    if all(given.values()):
        names = " or ".join(f"--{name.replace('_', '-')}" for name in given)
        raise CommandError(f"give {names}, not both", ExitCode.USAGE)


class UsageError(Exception):
    """A command line that cannot be read. The message ends by pointing to the help."""


def code_of(status: Status) -> ExitCode:
    if status == "interrupted":
        return ExitCode.INTERRUPTED
    return ExitCode.STOPPED if status in ("timeout", "memory") else ExitCode.DONE


def stopped_by(status: Status, bundles: int = 1) -> str:
    if status == "first" and bundles > 1:
        return "stopped after as many as were asked for"
    return {
        "complete": "complete",
        "first": "stopped at the first bundle",
        "timeout": "stopped by the time limit",
        "memory": "stopped by the memory limit",
        "interrupted": "interrupted",
    }[status]


def note(*lines: str) -> None:
    """Lines on standard error."""
    with suppress(OSError):  # there is nowhere left to complain
        for line in lines:
            print(printable(line), file=sys.stderr, flush=True)


def abandon_stdout() -> None:
    """Drop what standard output still holds, so that flushing it neither fails nor blocks."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


@contextmanager
def failures_reported(command: str | None = None) -> Iterator[None]:
    """Turn whatever a command raises into a message and an exit."""
    try:
        yield
        sys.stdout.flush()
    except (Exception, KeyboardInterrupt) as failure:
        if isinstance(failure, UsageError):
            note(f"error: {failure}", f"See cspdsl {f'{command} ' if command else ''}--help.")
            raise SystemExit(ExitCode.USAGE) from failure
        raise SystemExit(_report(failure)) from failure


def _report(failure: BaseException) -> ExitCode:
    advice = getattr(failure, "__notes__", ())
    match failure:
        case ProblemError():
            from cspdsl.cli.render.diagnostics import report

            report(failure.diagnostics)
            return ExitCode.INVALID
        case CommandError():
            note(f"error: {failure}")
            return failure.code
        case TooLargeError():
            note(f"stopped: {failure}", *advice)
            return ExitCode.STOPPED
        case LimitError():
            note(stopped_by(failure.status), *advice)
            return ExitCode.STOPPED
        case MemoryError():
            note("stopped: out of memory", *advice)
            return ExitCode.STOPPED
        case KeyboardInterrupt():
            note(stopped_by("interrupted"), *advice)
            return ExitCode.INTERRUPTED
        case BrokenPipeError():
            abandon_stdout()
            return ExitCode.DONE
        case OSError():
            place = "" if failure.filename is None else f"{failure.filename}: "
            note(f"error: {place}{failure.strerror or failure}")
            try:
                sys.stdout.flush()
            except OSError:
                abandon_stdout()
            return ExitCode.INVALID
        case ImportError(name=str(name)) if extra := _EXTRA_OF_MODULE.get(name.partition(".")[0]):
            note(f'error: this needs the {extra} extra: run pip install ".[{extra}]" in a clone')
            return ExitCode.USAGE
    if os.environ.get("CSPDSL_TRACEBACK"):
        import traceback

        traceback.print_exception(failure)
    note(
        f"internal error: {type(failure).__name__}: {failure} "
        "(a fault in cspdsl; CSPDSL_TRACEBACK=1 shows where)"
    )
    return ExitCode.FAULT
