"""Runs a command line. Only the command that is called gets imported."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Annotated

from cspdsl import __version__
from cspdsl.cli.commands import NAMES, command_named
from cspdsl.cli.exits import ExitCode, UsageError, failures_reported
from cspdsl.cli.output import output
from cspdsl.cli.parser import Option, keywords, parameters_of, unknown
from cspdsl.cli.watchdog import Watchdog
from cspdsl.model.depth import deep


@deep
def run(words: Sequence[str]) -> int:
    """Run a command line in this process, and return its exit code."""
    name = words[0] if words and words[0] in NAMES else None
    try:
        # SIGTERM then ends a command as Ctrl-C does. An editor's server has nothing to clean up.
        with failures_reported(name), nullcontext() if name == "lsp" else Watchdog(limited=False):
            if name:
                _call(name, command_named(name), words[1:])
            elif not words and "_CSPDSL_COMPLETE" in os.environ:
                from cspdsl.cli.completion import complete

                complete(_root)
            elif not words:
                _call(None, _root, ["--help"])
                return ExitCode.USAGE
            elif words[0].startswith("-"):
                _call(None, _root, words[:1])
            else:
                raise unknown("command", words[0], NAMES)
    except SystemExit as ended:
        return int(ended.code or 0)
    return ExitCode.DONE


def _call(name: str | None, command: Callable[..., None], words: Sequence[str]) -> None:
    if (given := keywords(parameters_of(command), words)) is not None:
        command(**given)
    else:
        from cspdsl.cli.render.help import show_help

        show_help(name, command)


def _root(
    version: Annotated[bool, Option("--version", help="Show the version.")] = False,
    install: Annotated[
        bool, Option("--install-completion", help="Install completion for the current shell.")
    ] = False,
    show: Annotated[
        bool, Option("--show-completion", help="Print that script, to install it yourself.")
    ] = False,
) -> None:
    """Count, list and query the whole solution set of a constraint problem.

    `cspdsl COMMAND --help` shows a command's options, with examples.
    """
    if version:
        text = f"cspdsl {__version__}"
    elif install or show:
        from cspdsl.cli import completion

        shell = completion.current_shell()
        text = completion.install(shell) if install else completion.SCRIPTS[shell].strip()
    else:
        raise UsageError("give a command")
    with output() as stream:
        print(text, file=stream)
