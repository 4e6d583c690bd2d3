"""Where a result goes: standard output, or a file that appears only when whole."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, TextIO, TypeVar

from cspdsl.api.files import atomic_write, has_content, is_folder_name, is_workbook_name
from cspdsl.cli.exits import abandon_stdout, note
from cspdsl.model.budget import LimitError
from cspdsl.model.platform import is_closed_pipe
from cspdsl.model.text import printable
from cspdsl.model.text.wording import counted

if TYPE_CHECKING:
    from cspdsl.api.solutions import SolutionSet

Item = TypeVar("Item")


@contextmanager
def output(path: str | None = None, solutions: SolutionSet | None = None) -> Iterator[TextIO]:
    """The stream for a result. If its reader leaves, the block ends and the command goes on.

    For a workbook it takes CSV, whose cells are values of the `solutions`.
    """
    try:
        if path is None or path == "-":
            with _stdout() as stream:
                yield stream
        elif is_workbook_name(path):
            from cspdsl.cli.output.workbook import workbook_output

            with workbook_output(path, solutions) as stream:
                yield stream
        elif is_folder_name(path) and solutions is not None:
            from cspdsl.cli.output.features import folder_output

            with folder_output(path) as stream:
                yield stream
        else:
            with atomic_write(path) as stream:
                yield stream
    except BrokenPipeError:
        pass


@contextmanager
def _stdout() -> Iterator[TextIO]:
    try:
        yield sys.stdout
        sys.stdout.flush()
    except OSError as fault:
        fault.filename = fault.filename or "standard output"
        abandon_stdout()
        if is_closed_pipe(fault):
            raise BrokenPipeError from fault
        raise
    except (LimitError, KeyboardInterrupt):
        abandon_stdout()  # its reader may have stalled
        raise


def unless_it_replaces(path: str | None) -> str | None:
    """Where a partial answer goes: it replaces no file, and is not lost either."""
    if path is None or path == "-" or not has_content(path):
        return path
    note(f"{path} was left as it was, so the partial answer goes to standard output")
    return None


def deliver(path: str, content: bytes, solutions: int) -> None:
    """Write a file that holds a whole set, and say so."""
    with output(path) as stream:
        stream.buffer.write(content)
    if path != "-":
        note(f"wrote {path}: {counted(solutions, 'solution')}, {-(-len(content) // 1000):,} kB")


def data_writer(stream: TextIO) -> Callable[[str], object]:
    """Writes a machine format: exactly and as UTF-8, except where a terminal would act on it."""
    if stream.isatty():
        return lambda text: stream.write(printable(text, keep="\n\t"))
    if isinstance(stream, io.TextIOWrapper) and stream.encoding != "utf-8":
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    return stream.write


def write_data(stream: TextIO, pieces: Iterable[str]) -> None:
    write = data_writer(stream)
    for page in pages(pieces, 1000):
        write("".join(page))


def pages(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    items = iter(items)
    while page := list(islice(items, size)):
        yield page


def first(items: Iterable[Item], limit: int | None) -> Iterator[Item]:
    """As `islice`, which takes no limit beyond a machine word."""
    return islice(items, None if limit is None else min(limit, sys.maxsize))
