"""Reads a command line with argparse. A command is a function, and its parameters are its options.

    def count(file: Annotated[str, Argument(metavar="FILE", help="…")],
              stats: Annotated[bool, Option("--stats", help="…")] = False) -> None:

The type says what is taken: `bool` is a flag, `list[str]` repeats, `Literal` lists the choices,
and `int` and `float` are numbers. A parameter with no default is required.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Literal, NamedTuple, NoReturn, get_args, get_origin

from cspdsl.cli.exits import UsageError

HELP = ("-h", "--help")


class Option:
    """`check` gets each value, and raises ValueError with what is wrong. No `help` hides it."""

    def __init__(
        self,
        *names: str,
        metavar: str = "",
        help: str = "",
        section: str = "Options",
        min: float | None = None,
        max: float | None = None,
        check: Callable[[Any], object] | None = None,
        completions: Sequence[str] = (),
    ) -> None:
        self.names, self.metavar, self.help, self.section = names, metavar, help, section
        self.min, self.max, self.check, self.completions = min, max, check, completions


class Argument(Option):
    """An option that is known by its place."""

    def __init__(self, *, metavar: str, help: str) -> None:
        super().__init__(metavar=metavar, help=help, section="Arguments")


class Parameter(NamedTuple):
    """One parameter of a command's function."""

    name: str
    option: Option
    kind: Any  # its type, without `| None`
    required: bool
    default: Any

    @property
    def is_flag(self) -> bool:
        return self.kind is bool

    @property
    def repeats(self) -> bool:
        return get_origin(self.kind) is list

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.kind) if get_origin(self.kind) is Literal else ()


def parameters_of(command: Callable[..., None]) -> list[Parameter]:
    found = []
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        kind, option = get_args(parameter.annotation)
        kind = get_args(kind)[0] if type(None) in get_args(kind) else kind
        required = parameter.default is parameter.empty
        default = None if required else parameter.default
        found.append(Parameter(name, option, kind, required, default))
    return found


def keywords(parameters: Sequence[Parameter], words: Sequence[str]) -> dict[str, Any] | None:
    """What to call the command with, or None if the words ask for help."""
    options, arguments = _parted(parameters, words)
    if any(word in HELP for word in options):
        return None
    required = [parameter for parameter in parameters if parameter.required]
    is_plain = all(not (p.option.names or p.repeats) for p in required)
    if is_plain and not options and len(arguments) == len(required) and "--" not in arguments:
        given = dict(zip((p.name for p in required), arguments, strict=True))
        return {p.name: p.default for p in parameters} | given  # `count FILE` spares argparse
    return _parsed(parameters, options, arguments)


def _parsed(
    parameters: Sequence[Parameter], options: list[str], arguments: list[str]
) -> dict[str, Any]:
    import argparse

    class Parser(argparse.ArgumentParser):
        def error(self, message: str) -> NoReturn:
            raise UsageError(message)

    # Given a width, argparse does not import shutil to ask the terminal for one.
    formatter = partial(argparse.HelpFormatter, width=80)
    parser = Parser("cspdsl", add_help=False, allow_abbrev=False, formatter_class=formatter)
    for parameter in parameters:
        parser.add_argument(*parameter.option.names or [parameter.name], **_settings(parameter))
    given, rest = parser.parse_known_args([*options, *(["--", *arguments] if arguments else [])])
    if rest := [word for word in rest if word != "--"]:
        if rest[0] not in options:
            raise UsageError(f"unexpected extra argument {rest[0]!r}")
        names = [name for parameter in parameters for name in parameter.option.names]
        raise unknown("option", rest[0].partition("=")[0], [*names, "--help"])
    return vars(given)


def unknown(what: str, word: str, known: Sequence[str]) -> UsageError:
    from cspdsl.model.text.wording import did_you_mean

    hint = did_you_mean(word, known)
    return UsageError(f"there is no {what} {word}" + (f"; {hint}" if hint else ""))


def _parted(parameters: Sequence[Parameter], words: Sequence[str]) -> tuple[list[str], list[str]]:
    """The options, each joined to its value, and the arguments.

    Left to guess, argparse takes the value in `--max -cost` for an option, and ends a list of
    arguments at the first option among them.
    """
    takes_value = {name for p in parameters if not p.is_flag for name in p.option.names}
    options: list[str] = []
    arguments: list[str] = []
    rest = iter(words)
    for word in rest:
        if word == "--":
            arguments += rest
        elif word in takes_value:
            if (value := next(rest, "--")) == "--":
                raise UsageError(f"{word} needs a value")
            options.append(f"{word}={value}")
        else:
            (options if word.startswith("-") and word != "-" else arguments).append(word)
    return options, arguments


def _settings(parameter: Parameter) -> dict[str, Any]:
    if parameter.is_flag:
        return {"dest": parameter.name, "action": "store_true"}
    settings = {"metavar": parameter.option.metavar, "default": parameter.default}
    if not parameter.option.names:
        return settings | {
            "nargs": "+" if parameter.repeats else None if parameter.required else "?"
        }
    return settings | {
        "dest": parameter.name,
        "action": "append" if parameter.repeats else "store",
        "required": parameter.required,
        "type": partial(_value, parameter),
    }


def _value(parameter: Parameter, text: str) -> object:
    try:
        if parameter.choices and text not in parameter.choices:
            raise ValueError(f"{text!r} is not one of {', '.join(parameter.choices)}")
        value = _number(parameter, text) if parameter.kind in (int, float) else text
        if parameter.option.check:
            parameter.option.check(value)
    except ValueError as fault:
        from argparse import ArgumentTypeError

        raise ArgumentTypeError(str(fault)) from None
    return value


def _number(parameter: Parameter, text: str) -> object:
    least, most = parameter.option.min, parameter.option.max
    with suppress(ValueError):
        value = parameter.kind(text)
        if (least is None or value >= least) and (most is None or value <= most):
            return value
    wanted = "a whole number" if parameter.kind is int else "a number"
    wanted += {"MB": " of megabytes", "SECONDS": " of seconds"}.get(parameter.option.metavar, "")
    if least is not None:
        wanted += f" of {least} or more" if most is None else f" from {least} to {most:,}"
    elif most is not None:
        wanted += f" of at most {most:,}"
    raise ValueError(f"{text!r} is not {wanted}")
