"""The jobs for a folder of problems."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from cspdsl.api.files import files_below, find_problems
from cspdsl.api.saved.origin import ENDING
from cspdsl.experiments.store import Store
from cspdsl.experiments.tasks import Job, Result
from cspdsl.model.diagnostics import ProblemError, error, whole_file


def problems_below(folder: Path, out: Path | None) -> list[str]:
    """The problems' paths from the folder, leaving out the results that a batch writes."""
    place = whole_file(str(folder))
    if not folder.is_dir():
        if folder.exists():
            raise error("unreadable-file", "this is not a folder", place, "solve takes one file")
        raise error("unreadable-file", "there is no such folder", place)
    names = [path.relative_to(folder).as_posix() for path in find_problems(folder)]
    if out is not None:
        inside, outside = folder.resolve(), out.resolve()
        results = {outside / f"{name}.json" for name in names}
        names = [name for name in names if inside / name not in results]
    if not names:
        saved = any(path.suffix.lower() == ENDING for path in files_below(folder))
        hint = "saved sets are passed over: give one to `count`, or list them in a manifest"
        message = "there are no problem files in this folder"
        raise error("no-problems", message, place, hint if saved else None)
    return names


def jobs_for(
    folder: Path, names: Iterable[str], pattern: Job, store: Store | None
) -> Iterator[Job | Result]:
    """`pattern` for each file in turn, read only when it is wanted."""
    for name in names:
        path = folder / name
        try:
            instance = pattern.instance.of_file(path)
        except ProblemError as fault:
            if store:
                store.discard(name)
            yield Result.invalid(fault)
        else:
            yield replace(pattern, instance=instance, slot=name)
