"""Files on disk: finding the problems in a folder, and writing a file whole or not at all."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO, TypeAlias

from cspdsl.formats.registry import READERS, format_of
from cspdsl.inputs.endings import DOCUMENT_ENDINGS, TABLE_ENDINGS, split_part
from cspdsl.model.diagnostics import error, whole_file
from cspdsl.model.platform import when_free

if TYPE_CHECKING:
    from pathlib import Path

PathLike: TypeAlias = "str | os.PathLike[str]"
ROWS_SHEET, WORKBOOK_AUTHOR = "Solutions", "cspdsl"  # of the workbooks that we write
# Other files have these endings too, so a problem is known by how it starts.
_SIGNS = {
    ".json": rb'(?i)"configurationspace"',
    ".xml": rb"<(?:instance|featureModel|extendedFeatureModel)\b",
    ".txt": rb"\A(?:\s|#[^\r\n]*+)*+[^\r\n:]++:[^\r\n]*,",
}


def find_problems(folder: PathLike) -> list[Path]:
    """The problem files below a folder, in order. Hidden files and folders are passed over."""
    return [path for path in files_below(folder) if is_problem(path)]


def files_below(folder: PathLike) -> list[Path]:
    """The visible files, in order. A folder that cannot be listed is an error, not an empty one."""

    def refuse(cause: OSError) -> None:
        message = f"cannot read this folder: {(cause.strerror or str(cause)).lower()}"
        raise error("unreadable-file", message, whole_file(os.fspath(cause.filename)))

    from pathlib import Path

    found = []
    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in files if not name.startswith(".")]
    return sorted(found)


def is_table_file(path: PathLike) -> bool:
    return split_part(os.fspath(path))[0].lower().endswith(TABLE_ENDINGS)


def is_data_file(path: PathLike) -> bool:
    """Whether a file is YAML, TOML, a table, or JSON that is no problem."""
    name = split_part(os.fspath(path))[0].lower()
    if os.fspath(path).lower().endswith(".json"):
        return not is_problem(path)
    return name.endswith(DOCUMENT_ENDINGS + TABLE_ENDINGS)


def is_problem(path: PathLike) -> bool:
    sign = _SIGNS.get(os.path.splitext(path)[1].lower())
    if sign is None:
        return format_of(path) in READERS
    try:
        with open(path, "rb") as file:
            start = file.read(1 << 20).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    except OSError:
        return True  # so that reading it reports the cause
    return re.search(sign, start) is not None


def is_workbook_name(path: str) -> bool:
    """Of the one kind that we write."""
    return path.lower().endswith(".xlsx")


def is_folder_name(path: str) -> bool:
    return path.endswith(("/", os.sep)) or (path != "-" and os.path.isdir(path))


def has_content(path: str) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


def is_stream(path: str) -> bool:
    """A device, a pipe, or a name for an open stream, which the shell may have led to a file."""
    if re.fullmatch(r"/dev/(stdout|stderr|fd/\d+)|/proc/self/fd/\d+", path):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[TextIO]:
    """Open a UTF-8 file that takes the place of `path` only if the block ends well.

    Line endings are left alone, and `.buffer` takes bytes. A link is followed, permissions are
    kept, and a device or pipe is written directly. An OSError names `path`.
    """
    name = os.fspath(path)
    target = os.path.realpath(name)
    scratch = os.path.join(os.path.dirname(target), f".cspdsl-{os.urandom(6).hex()}.tmp")
    try:
        mode = os.stat(name).st_mode if os.path.exists(name) else None
        if name.endswith(("/", os.sep)) or is_stream(name):
            with _open(name, os.O_APPEND) as stream:
                yield stream
            return
        if mode is not None:
            # Renaming would get past a read-only file.
            when_free(lambda: os.close(os.open(name, os.O_WRONLY)))
        with _open(scratch, os.O_EXCL) as stream:
            if mode is not None:
                os.chmod(scratch, stat.S_IMODE(mode))
            yield stream
            if mode is not None:  # or a power cut could leave neither the old nor the new
                stream.flush()
                os.fsync(stream.fileno())
        when_free(lambda: os.replace(scratch, target))
    except OSError as fault:
        if fault.filename in (None, scratch):
            fault.filename, fault.filename2 = name, None
        raise
    finally:
        with suppress(OSError):
            os.unlink(scratch)


def _open(path: str, flag: int) -> TextIO:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | flag, 0o666)
    return open(descriptor, "w", encoding="utf-8", errors="backslashreplace", newline="")
