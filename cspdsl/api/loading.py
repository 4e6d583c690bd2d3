"""Problems from files and text, and back to text. Invalid input raises `ProblemError`.

`load`, `parse` and `dumps` are public. The rest serves the commands and the experiments.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from cspdsl.api.files import PathLike
from cspdsl.api.parsing import data_items, parse_with, several
from cspdsl.api.saved.origin import ENDING, MAGIC
from cspdsl.formats import registry
from cspdsl.formats.registry import format_of
from cspdsl.inputs.paths import Files, Packed, refuse_link_out
from cspdsl.inputs.source import display_name, ending_of, read_bytes, read_source
from cspdsl.language.parameters import (
    DataFile,
    parse_document,
    read_data,
    read_parameter,
)
from cspdsl.model.depth import deep
from cspdsl.model.problem import Problem

if TYPE_CHECKING:
    from cspdsl.inputs.documents import Document

# Commands may not import the readers, so they get some of their functions here.
__all__ = [
    "DataFile",
    "dumps",
    "format_of",
    "load",
    "parse",
    "parse_document",
    "read_data",
    "read_parameter",
]


def load(
    path: PathLike,
    *,
    params: Mapping[str, object] | None = None,
    data: PathLike | Iterable[PathLike] = (),
    where: str | Iterable[str] = (),
    show: str | Iterable[str] | None = None,
    format: str | None = None,
    base: PathLike | None = None,
) -> Problem:
    """Read a problem from a file, or from standard input for `-`.

    `params` gives values to parameters, and overrides `data`, whose items are `FILE` (YAML, JSON
    or TOML) or `name=FILE.csv`. Each `where` is one more constraint, and `show` replaces the
    problem's own. `format` is known from the file's ending unless it is given. The problem reads
    no file outside its project, or the folder `base`. A saved set gives the problem inside it.
    """
    return _warned(
        load_quietly(
            path, base=base, params=params, data=data, where=where, show=show, format=format
        )
    )


def load_quietly(path: PathLike, *, base: PathLike | None = None, **options: Any) -> Problem:
    """For the commands, which draw the warnings themselves."""
    if ending_of(os.path.realpath(path)) != ending_of(os.fspath(path)):
        refuse_link_out(path, base)  # one to a file of its own kind is the caller's choice
    return load_content(files_of(path, base), read_bytes(path), display_name(path), **options)


def _warned(problem: Problem) -> Problem:
    for warning in problem.warnings:
        warnings.warn(str(warning), stacklevel=3)
    return problem


def files_of(path: PathLike, base: PathLike | None) -> Files:
    return Files(None if os.fspath(path) == "-" else path, base)


def _is_saved_set(content: bytes, name: str) -> bool:
    return content.startswith(MAGIC) or name.lower().endswith(ENDING)


@deep
def load_content(
    files: Files,
    content: bytes,
    name: str,
    params: Mapping[str, object] | None = None,
    data: PathLike | Iterable[PathLike] = (),
    where: str | Iterable[str] = (),
    show: str | Iterable[str] | None = None,
    format: str | None = None,
) -> Problem:
    """The problem in a file that has been read, which may be a saved set."""
    if _is_saved_set(content, name):
        from cspdsl.api.saved.opening import read_set, saved_problem

        shown = None if show is None else several(show)
        saved = read_set(content, name)
        return saved_problem(saved, params or {}, data_items(data), several(where), shown)
    return parse_with(files, content, name, params, data, where, show, format)


def parse(
    text: str | bytes,
    *,
    name: str = "<text>",
    params: Mapping[str, object] | None = None,
    data: PathLike | Iterable[PathLike] = (),
    where: str | Iterable[str] = (),
    show: str | Iterable[str] | None = None,
    format: str | None = None,
    base: PathLike | None = None,
) -> Problem:
    """Read a problem from text, which messages call `name`. The options are those of `load`.

    The text can name no file of its own, unless `base` gives the folder that its paths start from.
    """
    problem = deep(parse_with)(Files(None, base), text, name, params, data, where, show, format)
    return _warned(problem)


@deep
def files_for(content: bytes, path: str, format: str | None, base: str | None) -> Packed:
    """What a file names, so that `Files.unpack` can stand in for the disk."""
    files = Files(path, base)
    if not _is_saved_set(content, path):
        registry.gather(content, path, format, files)
    return files.packed


def dumps(problem: Problem, format: str = "csp", *, solutions_only: bool = False) -> str:
    """The text of a problem with the same solutions, as `csp`, `xcsp3` or `minizinc`.

    Weights or PICT's aids that the format cannot hold are an error, unless `solutions_only`.
    """
    require_problem(problem)
    if format in registry.WRITERS and not solutions_only:
        from cspdsl.formats.write.losses import refuse_losses

        refuse_losses(problem, format)
    return registry.write(problem, format)


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        given = type(problem).__name__
        raise TypeError(f"expected a Problem, not {given}: get one from load(path) or parse(text)")


def read_document(path: PathLike) -> Document:
    """A YAML, JSON or TOML file."""
    return parse_document(read_source(path))
