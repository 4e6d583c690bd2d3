"""The files that a problem names, and the rule on which of them it may read."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Final, TypeAlias

from cspdsl.inputs.endings import WORKBOOK_ENDINGS, split_part
from cspdsl.inputs.source import ending_of, read_bytes
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error, whole_file
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.text.wording import did_you_mean, quoted

_ABSOLUTE: Final = re.compile(r"[/\\]|[A-Za-z]:[/\\]|~/")  # on any system

# By the name of the file that asks and the path as it writes it: a name and content, or an error.
Packed: TypeAlias = Mapping[tuple[str, str], tuple[str, bytes] | tuple[Diagnostic, ...]]


def project_of(path: str | os.PathLike[str], working: Iterable[str] = (os.curdir,)) -> str:
    """The folder that a file's paths stay in, unless the caller names a base.

    That is the nearest above it with `.git`, or else a `working` folder that has it, or its own.
    """
    folder = own = os.path.realpath(os.path.dirname(path) or os.curdir)
    while not os.path.lexists(os.path.join(folder, ".git")):
        if folder == (folder := os.path.dirname(folder)):
            around = [os.path.realpath(each) for each in working if is_inside(own, each)]
            # A service or a container starts at the root, which is nobody's project.
            return max((each for each in around if each != folder), key=len, default=own)
    return folder


def is_inside(path: str | os.PathLike[str], folder: str | os.PathLike[str]) -> bool:
    """Whether a path ends in a folder, wherever its links lead. Git's own files never do."""
    real, top = (os.path.join(os.path.realpath(each), "") for each in (path, folder))
    return real.startswith(top) and ".git" not in real[len(top) :].lower().split(os.sep)


def outside(written: str, span: Span) -> ProblemError:
    """The same whether or not the file exists."""
    hint = "move the file in, or name a folder that has both with `--base` or `base=`"
    return error("bad-path", f"{quoted(written)} is outside the project's folder", span, hint)


def refuse_link_out(
    path: str | os.PathLike[str], base: str | os.PathLike[str] | None = None
) -> None:
    """A stranger's `p.csp` may be a link to any file, which the first error would quote."""
    # `/dev/stdin` and a shell's `<(…)` are links too, but have no ending.
    is_link = os.path.islink(path) and os.path.splitext(path)[1]
    if is_link and not is_inside(path, project_of(path) if base is None else base):
        message, hint = "this is a link out of its project", "name the file that it leads to"
        raise error("bad-path", message, whole_file(os.fspath(path)), hint)


class Files:
    """Reads files for one problem, each once.

    `path` is the problem's own file. Text without one reads nothing, unless there is a `base`.
    Nothing is read outside the `base`, or else the problem's project, wherever links lead.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        base: str | os.PathLike[str] | None = None,
        fetch: Callable[[str], bytes] | None = read_bytes,
    ) -> None:
        self._path = None if path is None else os.fspath(path)
        self._base = None if base is None else os.fspath(base) or os.curdir
        self._fetch = fetch
        self._names = {} if self._path is None else {os.path.realpath(self._path): self._path}
        self._sources: dict[str, Source] = {}
        self._chain: list[Source] = []
        self.packed: dict[tuple[str, str], tuple[str, bytes] | tuple[Diagnostic, ...]] = {}

    @staticmethod
    def unpack(path: str, packed: Packed) -> Files:
        """Answers as the `Files` that filled `packed` did, without a disk."""
        files = Files(path, fetch=None)
        files.packed.update(packed)
        return files

    @property
    def names(self) -> tuple[str, ...]:
        """The other files that were asked for, also those that are missing."""
        found = (entry[0] for entry in self.packed.values() if isinstance(entry[0], str))
        names = dict.fromkeys((*self._names.values(), *found))
        return tuple(name for name in names if name != self._path)

    def start(self, source: Source) -> None:
        """Take the text of the problem itself."""
        self._chain = [source]
        if self._path is not None:
            self._sources[self._path] = source

    def read(self, written: str, span: Span) -> Source:
        """The file that a path at `span` names. One file is always the same object.

        For a workbook it is the sheet after `#`. A document comes whole.
        """
        from cspdsl.inputs.data import data_source

        written, part = split_part(written)
        key = span.source.name, written
        if key not in self.packed:
            try:
                self.packed[key] = self._load(written, span)
            except ProblemError as cause:
                self.packed[key] = cause.diagnostics
        name, *rest = self.packed[key]
        if isinstance(name, Diagnostic):
            raise error(name.code, name.message, span, name.hint)
        own = f"{name}#{part}" if ending_of(name) in WORKBOOK_ENDINGS else name
        if own not in self._sources:
            assert isinstance(rest[0], bytes)
            self._sources[own] = data_source(rest[0], name, part)
        return self._sources[own]

    @contextmanager
    def inside(self, source: Source, span: Span) -> Iterator[None]:
        """Around the reading of a file that may name others. Refuses a cycle."""
        if source in self._chain:
            chain = (*self._chain[self._chain.index(source) :], source)
            message = f"these files form a cycle: {' -> '.join(link.name for link in chain)}"
            raise error("file-cycle", message, span, "move what they share into a file of its own")
        if len(self._chain) > MAX_NESTING:
            raise error("limit", f"files nest deeper than the limit of {MAX_NESTING}", span)
        self._chain.append(source)
        try:
            yield
        finally:
            self._chain.pop()

    def _load(self, written: str, span: Span) -> tuple[str, bytes]:
        if self._fetch is None:  # not even a hint may tell what the disk holds
            raise error("unreadable-file", f"{quoted(written)} was not sent with the problem", span)
        name = self._resolve(written, span)
        if os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name)):
            raise error("unreadable-file", f"{quoted(written)} is not an ordinary file", span)
        try:
            return name, self._fetch(name)
        except ProblemError as cause:
            fault = cause.diagnostics[0]
            message = f"cannot read {quoted(written)}: {fault.message}"
            raise error(fault.code, message, span, _hint(name)) from None

    def _resolve(self, written: str, span: Span) -> str:
        if not written or "\0" in written:
            raise error("bad-path", "this is not the name of a file", span)
        if _ABSOLUTE.match(written):
            hint = "write it from the folder of this file, so that the two can move together"
            raise error("bad-path", f"{quoted(written)} is an absolute path", span, hint)
        if self._base is None:
            if self._path is None:
                hint = "name the folder that it may read from, with `--base` or `base=`"
                raise error("bad-path", "text that is not in a file reads no files", span, hint)
            self._base = project_of(self._path)
        if self._path is None and self._chain[:1] in ([], [span.source]):
            folder = self._base
        else:
            folder = os.path.dirname(span.source.name)
        name = _with_its_ending(os.path.join(folder, written.replace("\\", "/")))
        if not is_inside(real := os.path.realpath(name), self._base):
            raise outside(written, span)
        short = os.path.normpath(name)  # not the same file where `..` follows a link
        name = short if short != "-" and os.path.realpath(short) == real else real
        return self._names.setdefault(real, name)


def _with_its_ending(name: str) -> str:
    """An ending may be in capitals, which a UVL import has no way to say."""
    stem, ending = os.path.splitext(name)
    other = stem + ending.upper()
    return other if not os.path.lexists(name) and os.path.lexists(other) else name


def _hint(name: str) -> str | None:
    if os.path.exists(name):
        return None
    folder, wanted = os.path.split(name)
    try:
        near = did_you_mean(wanted, sorted(os.listdir(folder or os.curdir)))
    except OSError:
        near = None
    return near or "a path starts from the folder of the file that has it"
