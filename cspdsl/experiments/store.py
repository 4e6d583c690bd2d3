"""An output folder that remembers finished jobs, so that a run can be resumed.

Each process appends to a journal of its own and reads everyone's, so runs need no lock, and a
kill can tear only a last line. A result file counts only while it has the digest that its journal
entry gives: another run may have replaced it since.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from cspdsl.api.files import atomic_write
from cspdsl.experiments.tasks import Job, Result
from cspdsl.model.diagnostics import error, whole_file
from cspdsl.model.platform import locked, when_free

_JOURNALS = ".journal"
_KEPT = [f.name for f in fields(Result) if f.name not in ("diagnostics", "document", "reused")]
_ADDED = {"optimum": None, "estimate": None}  # early journals lack these
# How each file that a run writes starts. The journal cannot tell, as it may be deleted.
_SIGNS = {
    ".json": rb'\{"format_version": \d+(,\n "problem": |\Z)',
    ".jsonl": rb'\{"format_version": \d+, "instance": ',
    ".csv": rb"format_version,instance,problem,file,.*,build,machine\n",
    ".html": rb"(?s)<!doctype html>.*<p>Runs: .*<br>\ncspdsl \d",
}


def _is_ours(path: Path) -> bool:
    """An empty file counts too, as it has nothing to lose."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(1 << 20).replace(b"\r\n", b"\n")
    return not start or re.match(_SIGNS[path.suffix], start) is not None


class Store:
    """A job's document, if it asks for one, goes to its slot with `.json` added."""

    def __init__(self, folder: Path, *, fresh: bool = False) -> None:
        self.folder = folder
        journals = folder / _JOURNALS
        if folder.is_file():
            raise error("unreadable-file", "this is a file, not a folder", whole_file(str(folder)))
        folder.mkdir(parents=True, exist_ok=True)
        journals.mkdir(exist_ok=True)
        self._journal = journals / f"{os.urandom(8).hex()}.jsonl"
        self._known: dict[tuple[str, str | None], dict[str, Any]] = {}
        for path in () if fresh else sorted(journals.glob("*.jsonl"), key=os.path.getmtime):
            for line in path.read_bytes().splitlines():
                with suppress(ValueError, LookupError, TypeError):
                    entry = _ADDED | json.loads(line)
                    self._known[entry["key"], entry["file"]] = {name: entry[name] for name in _KEPT}

    def find(self, job: Job) -> Result | None:
        try:
            entry = self._known.get((job.key, self._file_digest(job)))
        except OSError:
            return None
        return None if entry is None else Result(**entry, reused=True)

    def keep(self, job: Job, result: Result) -> None:
        """Store a result. Invalid problems and crashes are tried again by the next run."""
        digest = None
        if result.document is not None:
            path, content = self._file(job.slot), result.document.encode()
            self.claim([f"{job.slot}.json"])
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(path) as stream:
                stream.buffer.write(content)
            digest = hashlib.sha256(content).hexdigest()
        elif job.bundles is not None:
            self.discard(job.slot)
        if result.status not in ("invalid", "crashed"):
            entry = {"key": job.key, "file": digest, **{n: getattr(result, n) for n in _KEPT}}
            with open(self._journal, "a", encoding="ascii") as journal:
                journal.write(json.dumps(entry) + "\n")

    def discard(self, slot: str) -> None:
        """Remove an earlier result file, which would pass for the current answer."""
        if _is_ours(path := self._file(slot)):
            when_free(lambda: path.unlink(missing_ok=True))

    def claim(self, names: Iterable[str]) -> None:
        """Refuse to go on if a file that the run would write is someone else's."""
        for path in (self.folder / name for name in names):
            if os.path.lexists(path) and not _is_ours(path):
                message = "cspdsl did not write this file, and will not replace it"
                hint = "move it, or give --out another folder"
                raise error("unreadable-file", message, whole_file(str(path)), hint)

    def lock(self) -> AbstractContextManager[None]:
        return locked(self.folder / _JOURNALS / "lock")

    def _file(self, slot: str) -> Path:
        return self.folder / f"{slot}.json"

    def _file_digest(self, job: Job) -> str | None:
        if job.bundles is None or not (path := self._file(job.slot)).exists():
            return None
        return hashlib.sha256(path.read_bytes()).hexdigest()
