"""The table of commands. Only the one that is called gets imported."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from importlib import import_module
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from cspdsl.cli.exits import ExitCode, failures_reported
from cspdsl.cli.watchdog import Watchdog

# Each heading of the help: its folder in `commands/`, and the commands, each a function in the
# file of its name.
_COMMANDS = {
    ("Solve", "solving"): ["solve", "count", "validate", "compile", "page"],
    ("Ask", "asking"): [
        "best",
        "sample",
        "cover",
        "coverage",
        "values",
        "explain",
        "check",
        "diff",
    ],
    ("Run many", "running"): ["batch", "experiment", "generate"],
    ("Edit", "editing"): ["convert", "fmt", "lsp"],
}
_EXAMPLES = {
    "solve": ["queens.csp -p n=6", "bike.csp --where 'use == cargo' --expand -o bikes.csv"],
    "count": ["queens.csp -p n=14 --jobs 4", "roster.csp --data week.yaml"],
    "validate": ["problems --strict", "kit.csp --data parts=parts.csv"],
    "compile": ["car.uvl -o car.cspset"],
    "page": ["bike.csp --of price -o bike.html"],
    "best": ["pc.csp --min total -n 10", "line-up.csp -n 150 -o line-ups.csv"],
    "sample": ["tuning.csp -n 20 --seed 1 --format jsonl", "tuning.csp -n 100 --balanced"],
    "cover": ["matrix.csp --rows 6 --format json", "matrix.csp --keep jobs.yaml -o jobs.yaml"],
    "coverage": ["matrix.csp jobs.yaml --at-least 90"],
    "values": ["bike.csp --where 'use == cargo'", "dice.csp --of 'a + b'"],
    "explain": ["bike.csp --where 'use == cargo and brakes == rim'"],
    "check": ["bike.csp orders.csv"],
    "diff": ["bike.csp dearer.csp"],
    "batch": ["problems --timeout 60 --out solved"],
    "experiment": ["study.yaml"],
    "generate": ["--variables 20 --density 0.3 --seed 7 -o random.csp"],
    "convert": ["queens.csp -p n=12 -o queens.mzn"],
    "fmt": ["problems --check"],
}
# Shared options that a command has no use for, which its help leaves out.
_UNUSED = {"validate": ["search", "fail_if_empty"]}
_SETTINGS: dict[str, Any] = {"help_option_names": ["--help", "-h"]}


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        with failures_reported():
            return super().invoke(ctx)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _show_help(self, ctx)


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (p for p in self.params if p.param_type_name == "argument")
        return [*(f"{p.metavar}{'...' * (p.nargs < 0)}" for p in arguments), "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _show_help(self, ctx)


def _show_help(command: Any, ctx: Any) -> None:
    from cspdsl.cli.render.help import show_help

    show_help(command, ctx, _EXAMPLES.get(command.name, ()), _UNUSED.get(command.name, ()))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        from cspdsl.cli.output import output

        with output() as stream:
            print(f"cspdsl {version('cspdsl')}", file=stream)
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Count, list and query the whole solution set of a constraint problem.

    `cspdsl COMMAND --help` shows a command's options, with examples.
    """


def build(called: str | None = None) -> typer.Typer:
    """The application, with only the command `called` if there is one of that name."""
    app = typer.Typer(
        cls=_Commands,
        callback=_root,
        pretty_exceptions_enable=False,
        context_settings=_SETTINGS,
    )
    known = any(called in commands for commands in _COMMANDS.values())
    for (heading, folder), commands in _COMMANDS.items():
        for name in commands:
            if name == called or not known:
                function = getattr(import_module(f"cspdsl.cli.commands.{folder}.{name}"), name)
                app.command(name, cls=_Command, rich_help_panel=heading)(_for_typer(function))
    return app


def _for_typer(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with typer's own objects in place of each `Declared`."""
    from cspdsl.cli.options import Declared

    parameters = []
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        kind, declared = get_args(parameter.annotation)
        if isinstance(declared, Declared):
            make: Any = typer.Option if declared.names else typer.Argument
            declared = make(*declared.names, **declared.settings)
        parameters.append(parameter.replace(annotation=Annotated[kind, declared]))

    def call(**given: Any) -> None:
        command(**given)

    call.__doc__ = command.__doc__
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    call.__dict__["__signature__"] = inspect.Signature(parameters)
    return call


def run(arguments: Sequence[str]) -> int:
    """Run a command line in this process, and return its exit code."""
    called = arguments[0] if arguments else None
    try:
        # SIGTERM then ends a command as Ctrl-C does. An editor's server has nothing to clean up.
        with failures_reported(), nullcontext() if called == "lsp" else Watchdog():
            group = typer.main.get_command(build(called))
            _adjust(group)
            words = list(arguments or ["--help"])
            code = group.main(words, prog_name="cspdsl", standalone_mode=False)
    except typer.Exit as ended:
        return ended.exit_code
    except SystemExit as ended:
        return int(ended.code or 0)
    return int(code or 0) if arguments else ExitCode.USAGE


def _adjust(command: Any) -> None:
    """Keep recent versions of typer from loading pydantic even to check a string.

    That takes as long as all of our own imports.
    """
    for parameter in command.get_params(typer.Context(command, **_SETTINGS)):
        if hasattr(parameter, "get_runtime_param"):
            parameter.get_runtime_param = partial(_PlainValues, parameter.get_runtime_param)
    for subcommand in getattr(command, "commands", {}).values():
        _adjust(subcommand)


class _PlainValues:
    """Converts text, choices and numbers. Typer gets the rest."""

    def __init__(self, thorough: Any) -> None:
        self._thorough = thorough

    def coerce(self, value: Any, param: Any, ctx: Any) -> Any:
        if value is None:
            return () if param.multiple or param.nargs == -1 else None
        try:
            kind, choices = param.type_descriptor.annotation, param.type_descriptor.choices
            least, most = param.min, param.max
        except AttributeError:
            return self._thorough().coerce(value, param=param, ctx=ctx)
        if kind in (str, list[str]) or value in (choices or ()):
            return value
        if choices:
            wanted = f"one of {', '.join(choices)}"
        elif kind in (int, float) and most is None:
            with suppress(ValueError):
                if least is None or kind(value) >= least:
                    return kind(value)
            wanted = "a whole number" if kind is int else "a number"
            wanted += {"MB": " of megabytes", "SECONDS": " of seconds"}.get(param.metavar, "")
            wanted += "" if least is None else f" of {least} or more"
        else:
            return self._thorough().coerce(value, param=param, ctx=ctx)
        raise typer.BadParameter(f"{value!r} is not {wanted}.", ctx, param)
