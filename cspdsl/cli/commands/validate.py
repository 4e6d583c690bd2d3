"""`cspdsl validate`."""

from __future__ import annotations

import json
import os
from typing import Annotated, TextIO

from cspdsl.api.exchange.result_format import Json
from cspdsl.api.files import files_below, find_problems, is_data_file, is_table_file
from cspdsl.api.internal.validating import validate_file
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.options import ProblemOptions, ReportFormat, reads_problem
from cspdsl.cli.output import output
from cspdsl.cli.parser import Argument, Option
from cspdsl.cli.render.progress import activity
from cspdsl.cli.watchdog import Watchdog
from cspdsl.model.diagnostics import Diagnostic, ProblemError, whole_file
from cspdsl.model.platform import with_wildcards
from cspdsl.model.text.wording import counted

Paths = Annotated[
    list[str],
    Argument(metavar="PATH", help="Problems, data files, manifests, or folders of them."),
]
Strict = Annotated[bool, Option("--strict", help="Let warnings fail too.")]
SkipParams = Annotated[
    bool,
    Option("--skip-missing-params", help="Pass over the rules that need a missing parameter."),
]


@reads_problem
def validate(
    paths: Paths,
    options: ProblemOptions,
    format: ReportFormat = None,
    strict: Strict = False,
    skip_missing: SkipParams = False,
) -> None:
    """Check problems, data files and manifests, without solving.

    cspdsl validate problems --strict
    cspdsl validate kit.csp --data parts=parts.csv
    """
    if options.fail_if_empty:
        message = "validate does not solve: give --fail-if-empty to solve or count"
        raise CommandError(message, ExitCode.USAGE)
    paths = with_wildcards(paths)
    found: dict[str, Diagnostic] = {}  # a manifest's problem may also be checked on its own
    with Watchdog(options.timeout, options.memory):
        with activity(None if "-" in paths else "Checking"):
            files: dict[str, None] = {}
            for path in paths:
                try:
                    files |= dict.fromkeys(_files(path))
                except ProblemError as unreadable:
                    found |= {str(diagnostic): diagnostic for diagnostic in unreadable.diagnostics}
            # A table in a folder is judged by the problems that read it, if there are any.
            named: set[str] = set()
            for file in sorted(files, key=lambda file: is_table_file(file) and file not in paths):
                if file in paths or not is_table_file(file) or os.path.realpath(file) not in named:
                    found |= {_identity(d): d for d in _check(file, options, named)}
        diagnostics = [
            d for d in found.values() if not skip_missing or d.code != "missing-parameter"
        ]
        with output() as stream:
            if format == "json":
                print(json.dumps(list(map(_json, diagnostics)), indent=1), file=stream)
            else:
                _draw(stream, diagnostics, len(files))
    failed = any(strict or diagnostic.severity == "error" for diagnostic in diagnostics)
    raise SystemExit(ExitCode.INVALID if failed else ExitCode.DONE)


def _files(path: str) -> list[str]:
    """The path itself, or the files below a folder that has any."""
    if not os.path.isdir(path):
        return [path]
    found = {*find_problems(path), *filter(is_data_file, files_below(path))}
    return [str(file) for file in sorted(found)] or [path]


def _identity(found: Diagnostic) -> str:
    """The same for one mistake, by whichever path its file was reached."""
    return os.path.realpath(found.span.file) + str(found).removeprefix(found.span.file)


def _check(file: str, options: ProblemOptions, named: set[str]) -> list[Diagnostic]:
    if os.path.isdir(file):
        message = "this folder has no problem, data file or manifest"
        return [Diagnostic("no-files", message, whole_file(file))]
    try:
        if options.source_format is None and file.lower().endswith((".yaml", ".yml", ".json")):
            from cspdsl.experiments.manifest import check_manifest, is_manifest

            if is_manifest(file):
                return check_manifest(file, options.base)
        return validate_file(file, named=named, **options.for_loading())
    except ProblemError as invalid:
        return list(invalid.diagnostics)


def _json(diagnostic: Diagnostic) -> Json:
    span = diagnostic.span
    return {
        "file": span.file,
        "line": span.line,
        "column": span.column,
        "severity": diagnostic.severity,
        "code": diagnostic.code,
        "message": diagnostic.message,
        "hint": diagnostic.hint,
    }


def _draw(stream: TextIO, diagnostics: list[Diagnostic], files: int) -> None:
    from cspdsl.cli.render.diagnostics import diagnostic_lines
    from cspdsl.cli.render.layout import prose
    from cspdsl.cli.render.screen import Screen

    screen = Screen(stream)
    screen.show(diagnostic_lines(screen, diagnostics))
    errors = sum(diagnostic.severity == "error" for diagnostic in diagnostics)
    tallies = {"error": errors, "warning": len(diagnostics) - errors}
    if not diagnostics:
        screen.show(prose(screen, f"{counted(files, 'file')} checked: all is well.", "count"))
    elif files > 1 or diagnostics[0].span.source.text:  # a file that cannot be read gets one line
        found = ", ".join(counted(number, kind) for kind, number in tallies.items() if number)
        summary = f"{counted(files, 'file')} checked: {found}."
        screen.line()
        screen.show(prose(screen, summary, "error" if errors else "warning"))
