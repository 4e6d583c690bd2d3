"""Experiment manifests, read into the list of problems that they stand for.

`schemas/manifest.schema.json` gives the shape; what a schema cannot check is checked here.
"""

from __future__ import annotations

import glob
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from cspdsl.api.files import find_problems, is_data_file
from cspdsl.api.loading import format_of, read_data, read_document
from cspdsl.api.parsing import several
from cspdsl.api.saved.origin import ENDING
from cspdsl.experiments import generator
from cspdsl.experiments.schema import choices_hint, schema_faults
from cspdsl.experiments.tasks import Instance, Job, Result
from cspdsl.inputs.documents import Document
from cspdsl.inputs.endings import split_part
from cspdsl.inputs.paths import is_inside, outside, project_of, refuse_link_out
from cspdsl.model.diagnostics import Diagnostic, ProblemError, error
from cspdsl.model.values import normal

MAX_RUNS = 1_000_000
_RELATIVE = "paths start from the manifest's folder"
Place: TypeAlias = tuple[str | int, ...]


class Case(NamedTuple):
    """One problem of an experiment. `read` builds it, when its turn comes."""

    problem: str
    file: str | None  # from the manifest's folder; None if generated
    settings: Mapping[str, Any]
    read: Callable[[], Instance]


@dataclass(frozen=True)
class Manifest:
    title: str
    description: str
    cases: list[Case]
    searches: list[str]
    first: bool
    repeat: int
    timeout: float | None
    memory: float | None
    group_by: list[str]
    average: str

    def runs(self) -> Iterator[tuple[int, Case, str, int]]:
        """Each run's case, with its number, then its search and repeat. Numbers start at 1."""
        for number, case in enumerate(self.cases, 1):
            for search, repeat in product(self.searches, range(1, self.repeat + 1)):
                yield number, case, search, repeat

    def jobs(self) -> Iterator[Job | Result]:
        """The job of each run, or why there is none."""
        for case in self.cases:
            try:
                instance = case.read()
            except ProblemError as fault:
                yield from [Result.invalid(fault)] * (len(self.searches) * self.repeat)
                continue
            for search, repeat in product(self.searches, range(1, self.repeat + 1)):
                yield Job(instance, str(repeat), search, self.first, self.timeout, self.memory)


def is_manifest(path: str | os.PathLike[str]) -> bool:
    """Whether a YAML or JSON file is meant as a manifest, be it a faulty one."""
    if not os.fspath(path).lower().endswith((".yaml", ".yml", ".json")):
        return False
    try:
        value = read_document(path).value
    except ProblemError:
        return False
    signs = {"format_version", "problems", "searches", "group_by"}
    return isinstance(value, dict) and len(signs & value.keys()) >= 2


def check_manifest(path: str | os.PathLike[str], base: str | None = None) -> list[Diagnostic]:
    """A manifest's faults. Its problems must exist, but are not read."""
    try:
        read_manifest(path, base)
    except ProblemError as fault:
        return list(fault.diagnostics)
    return []


def read_manifest(path: str | os.PathLike[str], base: str | None = None) -> Manifest:
    """It and its problems read nothing outside its project, or the folder `base`."""
    refuse_link_out(path, base)
    document = read_document(path)
    if faults := schema_faults(document):
        raise ProblemError(faults)
    given = document.value
    searches, repeat = given.get("searches", ["auto"]), given.get("repeat", 1)
    room = MAX_RUNS // (len(searches) * repeat)
    expander = _Expander(document, Path(path).parent, base or project_of(path), room)
    for position, entry in enumerate(given["problems"]):
        try:
            expander.add(entry, ("problems", position))
        except ProblemError as fault:
            faults += fault.diagnostics
    if faults:
        raise ProblemError(faults)
    limits = {name: float(limit) for name, limit in given.get("limits", {}).items()}
    return Manifest(
        title=given.get("title", Path(path).stem),
        description=given.get("description", ""),
        cases=expander.cases,
        searches=searches,
        first=given.get("first", False),
        repeat=repeat,
        timeout=limits.get("timeout"),
        memory=limits.get("memory"),
        group_by=_grouping(document, expander.cases),
        average=given.get("average", "mean"),
    )


def _grouping(document: Document, cases: list[Case]) -> list[str]:
    """By default, whatever varies other than the seed."""
    seen: dict[str, set[object]] = {"problem": {case.problem for case in cases}}
    for case in cases:
        for name, value in case.settings.items():
            seen.setdefault(name, set()).add(value)
    varying = [name for name, values in seen.items() if len(values) > 1 and name != "seed"]
    names: list[str] = document.value.get("group_by", varying or ["problem"])
    for position, name in enumerate(names):
        if name not in seen:
            span = document.span_of(("group_by", position))
            raise error("manifest", f"no problem has `{name}`", span, choices_hint(name, seen))
    return names


class _Expander:
    """Turns the entries of `problems` into at most `room` cases."""

    def __init__(self, document: Document, folder: Path, project: str, room: int) -> None:
        self.cases: list[Case] = []
        self._document, self._folder, self._project, self._room = document, folder, project, room

    def add(self, entry: str | dict[str, Any], place: Place) -> None:
        if isinstance(entry, str):
            self._add_files({"files": entry}, place, place)
        elif "files" in entry:
            self._add_files(entry, place, (*place, "files"))
        else:
            self._add_random(entry.get("name", "random"), entry["generate"], (*place, "generate"))

    def _add_files(self, entry: dict[str, Any], place: Place, pattern_place: Place) -> None:
        paths = self._matches(entry["files"], pattern_place)
        params = self._data(several(entry.get("data", [])), (*place, "data"))
        params |= entry.get("params", {})
        show = ",".join(several(entry.get("show", []))) or None
        shared = Instance("", b"", params, several(entry.get("where", [])), show)
        shared = replace(shared, base=self._project)
        for name in entry.get("sweep", {}):
            if name in entry.get("params", {}):
                raise self._fault(f"`{name}` is in `params` too", (*place, "sweep", name))
        points = self._grid(entry.get("sweep", {}), (*place, "sweep"), len(paths))
        for path, point in product(paths, points):
            file = self._name(path)
            read = partial(_from_file, path, shared, point)
            self.cases.append(Case(entry.get("name", file), file, point, read))

    def _name(self, path: Path) -> str:
        with suppress(ValueError):  # on Windows, no relative path leads to another drive
            path = Path(os.path.relpath(path, self._folder))
        return path.as_posix()

    def _add_random(self, name: str, given: dict[str, Any], place: Place) -> None:
        axes = dict(given)
        seed, repetitions = axes.pop("seed", 1), axes.pop("repetitions", 1)
        for point in self._grid(axes, place, repetitions):
            try:
                generator.measure(**point)
            except generator.RecipeError as fault:
                raise self._fault(str(fault), (*place, fault.setting)) from None
            for each in range(seed, seed + repetitions):
                settings = {**point, "seed": each}
                self.cases.append(Case(name, None, settings, partial(_generated, settings)))

    def _grid(self, axes: dict[str, Any], place: Place, times: int) -> list[dict[str, Any]]:
        values = [self._axis(axis, (*place, name)) for name, axis in axes.items()]
        self._check_room(times * prod(map(len, values)), place)
        return [dict(zip(axes, point, strict=True)) for point in product(*values)]

    def _axis(self, axis: object, place: Place) -> list[Any]:
        if not isinstance(axis, dict):
            return axis if isinstance(axis, list) else [axis]
        start, step = axis["from"], axis.get("step", 1)
        if axis["to"] < start:
            raise self._fault("this range is empty: `to` is below `from`", place)
        if "step" not in axis and not (isinstance(start, int) and isinstance(axis["to"], int)):
            raise self._fault("a range with decimal ends needs a `step`", place)
        length = (axis["to"] - start) // step + 1
        self._check_room(length, place)
        return [normal(start + turn * step) for turn in range(length)]

    def _check_room(self, more: int, place: Place) -> None:
        if len(self.cases) + more > self._room:
            message = f"this takes the experiment over the limit of {MAX_RUNS:,} runs"
            raise error("limit", message, self._document.span_of(place))

    def _matches(self, pattern: str, place: Place) -> list[Path]:
        self._confine(path := self._folder / pattern, pattern, place)
        if os.path.isfile(path):
            return [path]
        if os.path.isdir(path):
            paths = find_problems(path)  # each is checked for a link when it is read
        else:
            names = (
                [] if "\0" in pattern else glob.glob(pattern, root_dir=self._folder, recursive=True)
            )
            saved = pattern.lower().endswith(ENDING)  # `*` would match a set beside its source
            paths = sorted(self._folder / name for name in names if saved or format_of(name))
            paths = [path for path in paths if is_inside(path.parent, self._project)]
            paths = [path for path in paths if path.is_file() and not is_data_file(path)]
        if not paths:
            raise self._fault(f"no problem file matches `{pattern}`", place, _RELATIVE)
        return paths

    def _data(self, items: tuple[str, ...], place: Place) -> dict[str, object]:
        specs: list[str | Path] = []
        for position, item in enumerate(items):
            name, equals, file = item.partition("=")
            whole = not equals or os.path.exists(self._folder / item)
            written, part = split_part(item if whole else file)
            path = self._folder / written
            at = (*place, position) if len(items) > 1 else place
            self._confine(path, written, at)
            if not os.path.isfile(path):
                raise self._fault(f"there is no file `{written}`", at, _RELATIVE)
            path = path if part is None else Path(f"{path}#{part}")
            specs.append(path if whole else f"{name}={path}")
        return read_data(specs)

    def _confine(self, path: Path, written: str, place: Place) -> None:
        if "\0" not in written and not is_inside(path, self._project):
            raise outside(written, self._document.span_of(place))

    def _fault(self, message: str, place: Place, hint: str | None = None) -> ProblemError:
        return error("manifest", message, self._document.span_of(place), hint)


def _from_file(path: Path, shared: Instance, point: Mapping[str, object]) -> Instance:
    params = {**shared.params, **point}
    return replace(shared, params=params).of_file(path)


def _generated(settings: Mapping[str, Any]) -> Instance:
    return Instance("random.csp", generator.generate(**settings).encode())
