"""The form that `-o`, `--format` and `--template` ask for, checked before any search."""

import os
from contextlib import suppress
from typing import TYPE_CHECKING, Any, cast, get_args

from cspdsl.api.files import is_folder_name, is_stream
from cspdsl.cli.exits import CommandError, ExitCode, refuse_both
from cspdsl.cli.output.forms import CONFIGURATIONS
from cspdsl.cli.output.overwriting import spare_other_kinds
from cspdsl.model.problem import Problem

if TYPE_CHECKING:
    from cspdsl.cli.output.template import Template

# A file with one of these endings is for a program, which a drawn table would only confuse.
_DATA_ENDINGS = "json jsonl csv ndjson tsv yaml yml xml xlsx html gz ods xls".split()  # noqa: SIM905
_FORMAT_OF = {"yml": "yaml", "tsv": "pict", "xlsx": "csv", "xml": "featureide"}


def writable(path: str) -> None:
    """Fail now, and not after the search."""
    if not path:
        raise ValueError("the name is empty")
    if path != "-" and os.path.isdir(path):
        raise CommandError(f"{path}: this is a folder, not a file")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise CommandError(f"{path}: there is no such folder")


def writable_or_folder(path: str) -> None:
    if not os.path.isdir(path):
        writable(path.rstrip("/" + os.sep))


def template_for(text: str, format: str | None, path: str | None) -> str:
    """The format that `--template` makes. It may renew a script that it wrote."""
    from cspdsl.cli.output.template import Template

    refuse_both(template=True, format=format)
    template, start = Template(text), ""
    if path is not None and os.path.isfile(path) and not is_stream(path):
        with suppress(OSError), open(path, encoding="utf-8", errors="replace") as file:
            start = file.read(1 << 16)
    if not template.wrote(start):
        spare_other_kinds(path, "text", chosen=True)
    return template


def check_form(
    format: str | None, carried: list[str], folder: str | None, problem: Problem
) -> None:
    """Fail now, and not after the search. Only a feature model makes sense of a bare `folder`."""
    if folder:
        spare_other_kinds(folder, "featureide" if problem.features else "text")
    if format in CONFIGURATIONS:
        from cspdsl.cli.output.features import require_features

        require_features(problem, format)
    elif format == "template":
        extra = {name.strip() for names in ("value,value_", *carried) for name in names.split(",")}
        cast("Template", format).check(problem, extra)


def formats_in(annotation: Any) -> tuple[str, ...]:
    """The choices of a `--format`."""
    return get_args(get_args(get_args(annotation)[0])[0])


def format_for(path: str | None, annotation: Any) -> str | None:
    """The format that an output file's ending names, among those of a `--format` annotation."""
    ending = os.path.splitext(path or "")[1][1:].lower()
    formats = formats_in(annotation)
    if path and "features" in formats and (ending == "config" or is_folder_name(path)):
        return "features" if ending == "config" else "featureide"
    if ending not in _DATA_ENDINGS:
        return None
    if (format := _FORMAT_OF.get(ending, ending)) not in formats:
        own = [*formats, *["xlsx"] * ("csv" in formats)]
        endings = " or ".join(f".{name}" for name in own if name in _DATA_ENDINGS)
        message = f"{path}: this command cannot write .{ending}; use {endings}, or give --format"
        raise CommandError(message, ExitCode.USAGE)
    return format
