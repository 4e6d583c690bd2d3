"""Runs `count` without typer, which takes longer to import than a small problem takes to count.

Only a command line that is plainly right is taken. Help, completion and every complaint are
left to `app.py`, and both read the same declarations in `options.py`.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, Literal, get_args, get_origin

from cspdsl.cli.exits import ExitCode, failures_reported
from cspdsl.cli.watchdog import Watchdog


def run(arguments: Sequence[str]) -> int | None:
    """The exit code, or None if nothing was run."""
    if not arguments or arguments[0] != "count":
        return None
    try:
        with failures_reported(), Watchdog():
            from cspdsl.cli.commands.solving.count import count

            if (given := keywords(count, arguments[1:])) is None:
                return None
            count(**given)
    except SystemExit as ended:
        return int(ended.code or 0)
    return ExitCode.DONE


def keywords(command: Callable[..., None], words: Sequence[str]) -> dict[str, Any] | None:
    """What typer would call a command with. None where that is in any doubt."""
    parameters = inspect.signature(command).parameters.values()
    given = {p.name: p.default for p in parameters if p.default is not p.empty}
    positional = [p.name for p in parameters if p.default is p.empty]
    options = {name: p for p in parameters for name in get_args(p.annotation)[1].names}
    rest = iter(words)
    for word in rest:
        if word == "-" or not word.startswith("-"):
            if not positional:
                return None
            given[positional.pop(0)] = word
            continue
        name, equals, text = word.partition("=") if word.startswith("--") else (word, "", "")
        if name not in options:
            return None
        key, (kind, declared) = options[name].name, get_args(options[name].annotation)
        try:
            text = text if equals or kind is bool else next(rest)
            value = _converted(kind, text if equals or kind is not bool else None, given[key])
            if "min" in declared.settings and value < declared.settings["min"]:
                return None
            given[key] = declared.settings.get("callback", lambda value: value)(value)
        except Exception:  # typer meets it again, and says what is wrong
            return None
    return None if positional else given


def _converted(kind: Any, text: str | None, before: Any) -> Any:
    if type(None) in get_args(kind):
        kind = get_args(kind)[0]
    if kind is bool and text is None:
        return True
    if kind == list[str]:
        return [*(before or ()), text]
    if kind in (str, int, float):
        return kind(text)
    if get_origin(kind) is Literal and text in get_args(kind):
        return text
    raise ValueError(text)
