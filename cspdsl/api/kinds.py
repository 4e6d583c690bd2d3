"""What kind of file a name or a content speaks of, so that no result replaces another kind."""

from __future__ import annotations

import os
import re

from cspdsl.api.files import WORKBOOK_AUTHOR, has_content, is_problem, is_workbook_name
from cspdsl.api.saved.origin import ENDING, MAGIC
from cspdsl.formats.registry import format_of
from cspdsl.inputs.source import ending_of

_PROBLEMS = ("csp", "xcsp3", "minizinc")
_ENDINGS = {
    "html": ".html .htm",
    "cspset": ENDING,
    "json": ".json .jsonl .ndjson",
    "yaml": ".yaml .yml",
    "csv": ".csv .tsv .tab .xlsx",
}
_FAMILIES = {"jsonl": "json", "pict": "csv"}
_KINDS = {ending: kind for kind, endings in _ENDINGS.items() for ending in endings.split()}
# People's own files, which no command writes. Binary ones are known by their content.
_FOREIGN = """
    .md .rst .tex .rtf .svg .pdf .toml .ini .cfg .conf .lock .ipynb .sql .dzn .css .py .pyx .sh .bat
    .ps1 .js .ts .c .h .cc .cpp .hpp .cs .java .kt .go .rs .rb .php .r .jl .swift .xlsm .xls .ods
"""
# Our own text can pass for PICT's `Name: a, b`, but a model does not start as these do.
_OWN_TEXT = re.compile(rb"\s*[][{<%-]|problem |var |Old: \d|.*\n[^\n:]*solution")
_YAML_MAPPING = re.compile(rb"(?:\s|#.*+|---)*+[^-[\s]")


def _named_kind(path: str) -> str | None:
    """The format that an ending names. `.txt` and the like name none."""
    ending = ending_of(path)
    return _KINDS.get(ending) or (None if ending == ".txt" else format_of(path))


def names_other_kind(path: str, format: str) -> bool:
    if format == "featureide" and ending_of(path) == ".xml":
        return False
    return _named_kind(path) not in (None, _FAMILIES.get(format, format))


def _is_own_workbook(path: str) -> bool:
    """Whether we wrote it, and no other program has saved it since."""
    import zipfile
    import zlib

    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as part:
            properties = part.read(1 << 12).decode(errors="replace")
    except (OSError, KeyError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error):
        return False
    return f"By>{WORKBOOK_AUTHOR}<" in properties and properties.count(">2000-01-01T") == 2


def is_other_kind(path: str, format: str) -> bool:
    """Whether writing this format would replace a file that holds something else."""
    if not has_content(path):
        return False
    if is_workbook_name(path):
        return not _is_own_workbook(path)
    format = _FAMILIES.get(format, format)
    try:
        with open(path, "rb") as file:
            start = file.read(1 << 16)
    except OSError:
        start = b""
    if start.startswith(MAGIC):
        return format != "cspset"
    kind, ending = _named_kind(os.path.realpath(path)), ending_of(os.path.realpath(path))
    if format == "featureide" and ending == ".xml":
        return b"<configuration" not in start or b"<feature " not in start
    if ending == ".config" and re.search(rb"[<=]", start):  # of .NET, or of a kernel
        return True
    if kind not in (None, format) or ending in _FOREIGN.split():
        return True
    if kind == "yaml":  # ours are lists; a manifest, data or a workflow is a mapping
        return _YAML_MAPPING.match(start.removeprefix(b"\xef\xbb\xbf")) is not None
    if ending == ".xml" and start.lstrip().startswith(b"<"):
        return b"<instance" not in start
    if kind in _PROBLEMS:
        return False
    if kind is None and (format == "cspset" or b"\0" in start):
        return True
    if kind is None and format == "html":
        return not start.lstrip().startswith(b"<")
    return is_problem(path) and not (ending == ".txt" and _OWN_TEXT.match(start))
