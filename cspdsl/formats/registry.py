"""The formats that we read and write, by name and by file ending.

A format's module is imported on first use, so that reading one costs nothing for the others.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Final

from cspdsl.inputs.paths import Files
from cspdsl.inputs.source import decode, decompress, ending_of
from cspdsl.model.depth import deep
from cspdsl.model.diagnostics import ProblemError, Source, error, whole_file
from cspdsl.model.on_use import on_use
from cspdsl.model.problem import Problem
from cspdsl.model.text.wording import quoted

_xml_format = on_use("cspdsl.formats.recognise", "xml_format")

# Each module has `read(source)`. Ours also takes parameters, and it and UVL the `Files`.
# Those two have `named_files(source)` as well.
READERS: Final = {
    "csp": "cspdsl.language.reader",
    "xcsp3": "cspdsl.formats.read.xcsp3.instance",
    "uvl": "cspdsl.formats.read.uvl.rules",
    "featureide": "cspdsl.formats.read.featureide",
    "dimacs": "cspdsl.formats.read.dimacs",
    "pict": "cspdsl.formats.read.pict.rules",
    "t1": "cspdsl.formats.read.t1",
}
# Each module has `write(problem)`.
WRITERS: Final = {
    "csp": "cspdsl.formats.write.csp",
    "xcsp3": "cspdsl.formats.write.xcsp3",
    "minizinc": "cspdsl.formats.write.minizinc",
}
ENDINGS: Final = {
    ".csp": "csp",
    ".xml": "xcsp3",
    ".xcsp3": "xcsp3",
    ".xcsp": "xcsp3",
    ".uvl": "uvl",
    ".cnf": "dimacs",
    ".dimacs": "dimacs",
    ".pict": "pict",
    ".txt": "pict",
    ".json": "t1",
    ".t1": "t1",
    ".mzn": "minizinc",
}


def format_of(path: str | os.PathLike[str]) -> str | None:
    """The format that a file's ending names, under any ending of compression."""
    return ENDINGS.get(ending_of(os.fspath(path)))


def read(
    data: bytes,
    name: str,
    format: str | None,
    params: Mapping[str, object],
    files: Files | None = None,
) -> Problem:
    """The problem in a file's bytes. With no format and no known ending, it is `.csp`."""
    return read_source(decode(decompress(data, name), name), format, params, files)


@deep
def read_source(
    source: Source, format: str | None, params: Mapping[str, object], files: Files | None = None
) -> Problem:
    """The problem in a decoded text."""
    is_named = bool(format or format_of(source.name)) or source.name.startswith("<")
    if not format:
        named = format_of(source.name) or "csp"
        format = _xml_format(source) if named == "xcsp3" else named
    place = whole_file(source.name)
    if format not in READERS:
        hint = f"the formats that can be read are {', '.join(READERS)}"
        raise error("unknown-format", f"cannot read the format {quoted(format)}", place, hint)
    reader = import_module(READERS[format])
    if params and format != "csp":
        message = f"there is no parameter {quoted(next(iter(params)))}: only .csp has parameters"
        raise error("unknown-parameter", message, place)
    files = files or Files()
    files.start(source)
    more = {"csp": (params, files), "uvl": (files,)}.get(format, ())
    try:
        problem: Problem = reader.read(source, *more)
    except ProblemError as fault:
        from cspdsl.formats.recognise import mistaken_kind

        raise mistaken_kind(source, format, is_named=is_named) or fault from None
    return replace(problem, files=files.names) if files.names else problem


def gather(data: bytes, name: str, format: str | None, files: Files) -> None:
    """Have `files` read all that a problem names, at any depth. Faults wait until it is read."""
    if (format := format or format_of(name) or "csp") not in ("csp", "uvl"):
        return
    named_files = import_module(READERS[format]).named_files
    sources = []
    with suppress(ProblemError):
        sources.append(decode(decompress(data, name), name))
        files.start(sources[0])
    for source in sources:
        with suppress(ProblemError):
            for written, span, is_problem in named_files(source):
                with suppress(ProblemError):
                    if (found := files.read(written, span)) not in sources and is_problem:
                        sources.append(found)


@deep
def write(problem: Problem, format: str) -> str:
    """The text of a problem with the same solutions."""
    if format not in WRITERS:
        hint = f"the formats that can be written are {', '.join(WRITERS)}"
        message = f"cannot write the format {quoted(format)}"
        raise error("unknown-format", message, whole_file(problem.title), hint)
    text: str = import_module(WRITERS[format]).write(problem)
    return text
