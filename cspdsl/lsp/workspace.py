"""The files that problems name: as the editor has them, or else as the disk does."""

from __future__ import annotations

import os

from pygls.uris import from_fs_path, to_fs_path

from cspdsl.inputs.paths import project_of
from cspdsl.inputs.source import read_bytes


def path_of(uri: str) -> str | None:
    return to_fs_path(uri) if uri.startswith("file:") else None


class Workspace:
    def __init__(self) -> None:
        self._open: dict[str, tuple[str, str]] = {}  # address and text, by real path
        self.base: str | None = None
        self.folders: list[str] = []  # that the editor has open

    def project_of(self, path: str) -> str:
        """An editor may start us anywhere, so its folders stand for the working one."""
        return self.base or project_of(path, self.folders or [os.curdir])

    def keep(self, uri: str, text: str | None) -> None:
        """Take an open file's text, or with None forget it."""
        if (path := path_of(uri)) and text is not None:
            self._open[os.path.realpath(path)] = uri, text
        elif path:
            self._open.pop(os.path.realpath(path), None)

    def read(self, path: str) -> bytes:
        opened = self._open.get(os.path.realpath(path))
        return opened[1].encode(errors="replace") if opened else read_bytes(path)

    def stamp(self, path: str) -> object:
        """Something that changes when the file does."""
        if opened := self._open.get(os.path.realpath(path)):
            return opened
        try:
            status = os.stat(path)
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino

    def uri(self, path: str) -> str:
        """The editor's own spelling, if it has the file open."""
        opened = self._open.get(os.path.realpath(path))
        return opened[0] if opened else from_fs_path(path) or path
