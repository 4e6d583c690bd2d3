"""Configurations of a feature model: a list or an XML file for each solution."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cspdsl.api.exchange.configurations import list_text, xml_text
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.output.forms import Bounded
from cspdsl.cli.output.template import Line
from cspdsl.model.problem import Problem
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Value

_MOST_FILES = 10_000


class Folder(Bounded):
    """Takes one text for each file."""

    def __init__(self) -> None:
        super().__init__(_MOST_FILES, "a folder")
        self.texts: list[str] = []


@contextmanager
def folder_output(path: str) -> Iterator[Folder]:
    """The files appear together, numbered from 1, if the block ends well."""
    from tempfile import TemporaryDirectory

    yield (folder := Folder())
    target, width = os.path.realpath(path), len(str(len(folder.texts)))
    with TemporaryDirectory(prefix=".cspdsl-", dir=os.path.dirname(target)) as scratch:
        os.mkdir(filled := os.path.join(scratch, "files"))
        for number, text in enumerate(folder.texts, 1):
            name = f"{number:0{width}}.{'xml' if text.startswith('<?xml') else 'config'}"
            with open(os.path.join(filled, name), "w", encoding="utf-8", newline="") as file:
                file.write(text)
        if os.path.isdir(target):
            os.rmdir(target)  # which refuses one that is no longer empty
        os.rename(filled, target)


def require_features(problem: Problem, format: str) -> None:
    shown = {column.name for column in problem.columns}
    if not problem.features:
        message = f"--format {format} is for a feature model, in UVL or FeatureIDE's XML"
        raise CommandError(message, ExitCode.USAGE)
    for feature in problem.features:
        if feature.variable.name not in shown:
            name = quoted(feature.variable.name)
            message = f"a configuration decides every feature, and --show leaves out {name}"
            raise CommandError(message, ExitCode.USAGE)


def configuration(problem: Problem, names: Sequence[str], format: str, apart: bool) -> Line:
    """Lists that share a file are set `apart` by an empty line."""
    require_features(problem, format)
    places = {name: at for at, name in enumerate(names)}
    features = [(own.variable.name, places[own.variable.name]) for own in problem.features]
    write = xml_text if format == "featureide" else list_text

    def text(number: int, row: Sequence[Value]) -> str:
        selected = ((name, row[at] is not None and row[at] is not False) for name, at in features)
        return "\n" * (apart and number > 1) + write(selected)

    return text
