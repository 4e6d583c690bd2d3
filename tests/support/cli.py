"""Run the command line in this process, and render diagnostics as it does."""

import contextlib
import io
import os
import sys
from typing import NamedTuple
from unittest import mock

from cspdsl.cli.app import run
from cspdsl.cli.render.diagnostics import diagnostic_lines
from cspdsl.cli.render.screen import Screen
from cspdsl.model.budget import Budget


class Ran(NamedTuple):
    code: int
    out: str
    err: str


def as_typed(hint):
    """A hint for a POSIX shell, with the quotes of this system's."""
    return hint.replace("'", '"') if sys.platform == "win32" else hint


def cspdsl(*arguments, stdin="", columns=80, encoding="utf-8"):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding, newline="") for _ in range(2))
    with (
        mock.patch.dict(os.environ, COLUMNS=str(columns), CSPDSL_TRACEBACK="1"),
        mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode()))),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        os.environ.pop("FORCE_COLOR", None)
        code = run([str(argument) for argument in arguments])
    return Ran(code, *(stream.detach().getvalue().decode() for stream in (out, err)))


@contextlib.contextmanager
def time_runs_out(nodes=1):
    """A command's time limit passes once its search has visited so many nodes, on any machine."""
    with contextlib.ExitStack() as patches:

        def progress(state):
            if state.nodes >= nodes:
                patches.enter_context(mock.patch.object(Budget, "seconds_left", 0))

        patches.enter_context(
            mock.patch("cspdsl.cli.job.activity", lambda _: contextlib.nullcontext(progress))
        )
        yield


def plain(diagnostics):
    """The rendered text, without colour."""
    lines = diagnostic_lines(Screen(io.StringIO(), width=80), diagnostics)
    return "".join(f"{line.plain.rstrip()}\n" for line in lines)
