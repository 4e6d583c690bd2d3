"""`cspdsl convert`."""

from __future__ import annotations

import os
from typing import Annotated, Literal, get_args

from cspdsl.api.loading import dumps, format_of
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.job import Job
from cspdsl.cli.options import File, Output, ProblemOptions, reads_problem
from cspdsl.cli.output import data_writer, output
from cspdsl.cli.output.overwriting import spare_other_kinds
from cspdsl.cli.parser import Option
from cspdsl.cli.render.progress import activity

_Format = Literal["csp", "xcsp3", "minizinc"]
To = Annotated[
    _Format | None,
    Option(
        "--to",
        "--format",
        "-f",
        metavar="FORMAT",
        help="csp, xcsp3 or minizinc. By default, the output's ending decides, or else csp.",
    ),
]
SolutionsOnly = Annotated[
    bool, Option("--solutions-only", help="Leave out weights and the like that it cannot hold.")
]


@reads_problem
def convert(
    file: File,
    options: ProblemOptions,
    path: Output = None,
    to: To = None,
    solutions_only: SolutionsOnly = False,
) -> None:
    """Write a problem as .csp, XCSP3 or MiniZinc.

    cspdsl convert queens.csp -p n=12 -o queens.mzn
    """
    format = to or ("csp" if path in (None, "-") else format_of(path))
    if format is None or format not in get_args(_Format):
        message = f"{path}: end the name in .csp, .xml or .mzn, or choose a format with --to"
        raise CommandError(message, ExitCode.USAGE)
    spare_other_kinds(path, format, chosen=True)
    with Job(options) as job:
        problem = job.load(file)
        if options.fail_if_empty:
            job.check_not_empty(bool(job.solve(problem, first=True)))
        with activity("Converting"):
            text = dumps(problem, format, solutions_only=solutions_only)
        packed = _compressed(text, os.path.splitext(path or "")[1].lower())
        with output(path) as stream:
            if packed is None:
                data_writer(stream)(text)
            else:
                stream.buffer.write(packed)


def _compressed(text: str, ending: str) -> bytes | None:
    if ending == ".gz":
        import gzip

        return gzip.compress(text.encode(), mtime=0)
    if ending in (".xz", ".lzma"):
        import lzma

        return lzma.compress(
            text.encode(), lzma.FORMAT_XZ if ending == ".xz" else lzma.FORMAT_ALONE
        )
    return None
