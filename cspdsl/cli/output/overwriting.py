"""What `-o` may not name: an input, or a file of another kind."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from contextlib import suppress

from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.output.forms import CONFIGURATIONS
from cspdsl.inputs.endings import split_part
from cspdsl.inputs.paths import is_inside


def is_among(path: str | None, inputs: Iterable[str]) -> bool:
    """By whatever link or spelling. `-` is the file that standard input comes from."""
    if path is None or path == "-" or not os.path.isfile(path):
        return False
    for name, _ in map(split_part, inputs):
        with suppress(OSError, ValueError):
            if os.path.isdir(name) and is_inside(path, name):
                return True
            if os.path.samestat(
                os.stat(sys.stdin.fileno() if name == "-" else name), os.stat(path)
            ):
                return True
    return False


def spare_inputs(path: str | None, inputs: Iterable[str]) -> None:
    if is_among(path, inputs):
        message = f"{path}: the result would replace this input; give -o another name"
        raise CommandError(message, ExitCode.USAGE)


def spare_other_kinds(path: str | None, format: str, *, chosen: bool = False) -> None:
    """A format that was `chosen` by an option may go into a new file of any name."""
    if path is None or path == "-":
        return
    from cspdsl.api.files import is_folder_name, is_stream, is_workbook_name
    from cspdsl.api.kinds import is_other_kind, names_other_kind

    if is_folder_name(path):
        if format not in CONFIGURATIONS:
            raise CommandError(f"{path}: this is a folder, not a file")
        if not os.path.lexists(os.path.normpath(path)) or (
            os.path.isdir(path) and not os.listdir(path)
        ):
            return
        message = f"{path}: configurations go into a new or empty folder; give -o another name"
    elif is_workbook_name(path) and format != "csv":
        message = f"{path}: a workbook takes only what can be CSV; give -o another name"
    elif is_workbook_name(path) and is_other_kind(path, format):
        message = f"{path}: another program has saved this workbook; give -o another name"
    elif not chosen and names_other_kind(path, format):
        message = f"{path}: this ending is that of another kind of file; give -o another name"
    elif not is_stream(path) and is_other_kind(path, format):
        message = f"{path}: the result would replace a file of another kind; give -o another name"
    else:
        return
    raise CommandError(message, ExitCode.USAGE)
