"""`cspdsl fmt`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from cspdsl.api.files import atomic_write, find_problems
from cspdsl.cli.exits import ExitCode, note
from cspdsl.cli.output import data_writer, output
from cspdsl.cli.parser import Argument, Option
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.platform import with_wildcards
from cspdsl.model.text.wording import counted

if TYPE_CHECKING:
    from cspdsl.api.internal.editing import Reformatted


def fmt(
    paths: Annotated[
        list[str],
        Argument(metavar="PATH", help=".csp files and folders. With -, filter standard input."),
    ],
    check: Annotated[
        bool, Option("--check", help="Write nothing, and exit with 4 if a file would change.")
    ] = False,
    diff: Annotated[bool, Option("--diff", help="Write nothing, and print the changes.")] = False,
) -> None:
    """Rewrite problems in the standard style.

    cspdsl fmt problems --check
    """
    from cspdsl.api.internal.editing import reformat_file
    from cspdsl.cli.render.diagnostics import report

    write = not (check or diff)
    changed = unchanged = failed = 0
    for path in dict.fromkeys(_files(with_wildcards(paths))):
        try:
            result = reformat_file(path)
            if write and path != "-" and result.changed:
                with atomic_write(path) as stream:
                    stream.buffer.write(result.saved)
        except ProblemError as cause:
            report(cause.diagnostics)
            failed += 1
            continue
        except OSError as cause:
            note(f"error: {path}: {cause.strerror or cause}")
            failed += 1
            continue
        changed += result.changed
        unchanged += not result.changed
        if write and path == "-":
            _pass_on(result)
        elif result.changed:
            note(f"{'reformatted' if write else 'would reformat'} {result.name}")
            if diff:
                _print(_difference(result))
    if paths != ["-"]:
        done = f"{counted(changed, 'file')} {'' if write else 'would be '}reformatted"
        note(f"{done}, {unchanged:,} unchanged" + (f", {failed:,} failed" if failed else ""))
    if failed or (check and changed):
        raise SystemExit(ExitCode.INVALID if failed else ExitCode.NO)


def _files(paths: list[str]) -> Iterator[str]:
    for path in paths:
        if path != "-" and os.path.isdir(path):
            yield from (str(f) for f in find_problems(path) if f.suffix.lower() == ".csp")
        else:
            yield path


def _pass_on(result: Reformatted) -> None:
    with output() as stream:
        if stream.isatty() or not hasattr(stream, "buffer"):
            data_writer(stream)(result.after)
        else:
            stream.buffer.write(result.saved)


def _print(text: str) -> None:
    with output() as stream:
        data_writer(stream)(text)


def _difference(result: Reformatted) -> str:
    from difflib import unified_diff
    from io import StringIO

    before, after = (StringIO(text).readlines() for text in (result.before, result.after))
    return "".join(
        line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
        for line in unified_diff(before, after, result.name, result.name)
    )
