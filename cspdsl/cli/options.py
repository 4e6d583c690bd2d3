"""The options that several commands share, declared once so that they mean the same everywhere."""

import inspect
import math
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Annotated, Any, Literal, NamedTuple, get_args

from cspdsl.api.loading import files_for, read_parameter
from cspdsl.api.parsing import several
from cspdsl.api.solving import SEARCHES
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.watchdog import Watchdog
from cspdsl.inputs.source import read_bytes
from cspdsl.model.diagnostics import ProblemError

_PROBLEM = "The problem"
_SEARCH = "The search"
_LIMITS = "Limits"
SECTIONS = (_PROBLEM, _SEARCH, _LIMITS)  # of the help
# A file with one of these endings is for a program, which a drawn table would only confuse.
_DATA_ENDINGS = "json jsonl csv ndjson tsv yaml yml xml xlsx html gz".split()  # noqa: SIM905
_INPUTS = ("file", "old", "new", "rows")  # the arguments that name a file to read
_SEARCH_NAMES = "auto, or {fc,mac}-{bt,nic,dnpi}-{sld,dld,promise,promise-full}"


class Declared:
    """The arguments of `typer.Option`, or with no names `typer.Argument`, which `app.py` makes.

    Holding them here lets `quick.py` read them without importing typer.
    """

    def __init__(self, *names: str, **settings: Any) -> None:
        self.names, self.settings = names, settings


def _refused(message: str) -> Exception:
    import typer

    return typer.BadParameter(message)


def _known_search(name: str) -> str:
    if name not in SEARCHES:
        raise _refused(f"{name!r} is not a search. Use {_SEARCH_NAMES}.")
    return name


def _searches(incomplete: str) -> list[str]:
    return [name for name in SEARCHES if name.startswith(incomplete)]


def _positive(limit: float | None) -> float | None:
    if limit is not None and not (limit > 0 and math.isfinite(limit)):
        raise _refused("a limit must be a number above 0.")
    return limit


def _writable(path: str | None) -> str | None:
    """Fail now, and not after the search."""
    if path is None or path == "-":
        return path
    if not path:
        raise _refused("the name is empty.")
    if os.path.isdir(path):
        raise CommandError(f"{path}: this is a folder, not a file")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise CommandError(f"{path}: there is no such folder")
    return path


def refuse_shared_stdin(inputs: Iterable[str]) -> None:
    """The second reader would find it empty."""
    if sum(name == "-" for name in inputs) > 1:
        raise CommandError("only one of the inputs can be standard input", ExitCode.USAGE)


def _named(given: dict[str, Any], *keys: str) -> list[str]:
    """The files in these arguments, each of which holds one, several or none."""
    return [name for key in keys for name in several(given.get(key) or ())]


def _data_files(given: dict[str, Any]) -> list[str]:
    """Each item is `FILE` or `NAME=FILE`."""
    items = _named(given, "data", "old_data", "new_data")
    return [part for item in items for part in (item, item.partition("=")[2])]


def _spare_inputs(given: dict[str, Any]) -> None:
    """Refuse an `-o` that names a file which the command reads. `cover --include` may renew one."""
    path = given.get("path")
    if path is None or path == "-" or not os.path.isfile(path):
        return
    inputs = _named(given, *_INPUTS)
    for name in filter(os.path.isfile, inputs[:]):
        # Reading the problem reports its faults.
        with Watchdog(given["timeout"], given["memory"]), suppress(ProblemError):
            named = files_for(read_bytes(name), name, given["source_format"], given["base"])
            inputs += (entry[0] for entry in named.values() if isinstance(entry[0], str))
    inputs += _data_files(given)
    if any(
        name != "-" and os.path.isfile(name) and os.path.samefile(name, path) for name in inputs
    ):
        message = f"{path}: the result would replace this input; give -o another name"
        raise CommandError(message, ExitCode.USAGE)


def _format_for(path: str | None, annotation: Any) -> str | None:
    """The format that an output file's ending names, among those of a `--format` annotation."""
    ending = os.path.splitext(path or "")[1][1:].lower()
    if ending not in _DATA_ENDINGS:
        return None
    optional = get_args(annotation)[0]
    formats = get_args(get_args(optional)[0])
    if (format := {"yml": "yaml", "tsv": "pict"}.get(ending, ending)) not in formats:
        endings = " or ".join(f".{name}" for name in formats if name in _DATA_ENDINGS)
        message = f"{path}: this command cannot write .{ending}; use {endings}, or give --format"
        raise CommandError(message, ExitCode.USAGE)
    return format


def _option(*names: str, metavar: str | None = None, panel: str | None = None, **more: Any) -> Any:
    return Declared(*names, metavar=metavar, rich_help_panel=panel, show_default=False, **more)


File = Annotated[
    str,
    Declared(metavar="FILE", help="A problem in any format, a saved set, or - for standard input."),
]
Params = Annotated[
    list[str] | None,
    _option("--param", "-p", metavar="NAME=VALUE", panel=_PROBLEM, help="Set a parameter."),
]
Data = Annotated[
    list[str] | None,
    _option(
        "--data",
        metavar="FILE",
        panel=_PROBLEM,
        help="Read parameters from YAML or JSON, or one table from NAME=FILE.csv.",
    ),
]
Where = Annotated[
    list[str] | None, _option("--where", metavar="EXPR", panel=_PROBLEM, help="Add a rule.")
]
Show = Annotated[
    list[str] | None,
    _option("--show", metavar="A,B", panel=_PROBLEM, help="Keep only these variables."),
]
From = Annotated[
    Literal["csp", "xcsp3", "uvl", "featureide", "dimacs", "pict", "t1"] | None,
    _option(
        "--from",
        metavar="FORMAT",
        panel=_PROBLEM,
        help="csp, xcsp3, uvl, featureide, dimacs, pict or t1. By default, by the ending.",
    ),
]
Base = Annotated[
    str | None,
    _option(
        "--base",
        metavar="FOLDER",
        panel=_PROBLEM,
        help="Let the problem read files in this folder only, also from standard input.",
    ),
]
Search = Annotated[
    str,
    _option(
        "--search",
        metavar="NAME",
        panel=_SEARCH,
        help="auto (the default), or a classic search such as fc-dnpi-dld.",
        callback=_known_search,
        autocompletion=_searches,
    ),
]
Timeout = Annotated[
    float | None,
    _option(
        "--timeout",
        metavar="SECONDS",
        panel=_LIMITS,
        help="Stop after this long.",
        callback=_positive,
    ),
]
Memory = Annotated[
    float | None,
    _option(
        "--memory",
        metavar="MB",
        panel=_LIMITS,
        help="Stop if the process grows past this.",
        callback=_positive,
    ),
]
FailIfEmpty = Annotated[
    bool, _option("--fail-if-empty", panel=_SEARCH, help="Exit with 4 if there is no solution.")
]
Stats = Annotated[bool, Declared("--stats", help="Show the search's work and techniques.")]
Jobs = Annotated[
    int, _option("--jobs", "-j", metavar="N", panel=_SEARCH, min=1, help="Work on N cores.")
]
Scheduler = Annotated[
    str | None,
    _option(
        "--scheduler",
        metavar="ADDRESS",
        panel=_SEARCH,
        help="Work on the Dask cluster at tcp://HOST:PORT.",
    ),
]
Output = Annotated[
    str | None,
    _option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the result to this file.",
        callback=_writable,
    ),
]
Destination = Annotated[
    str, _option("--output", "-o", metavar="FILE", help="The file to write.", callback=_writable)
]
Limit = Annotated[
    int | None,
    _option("--limit", metavar="N", min=0, help="Print at most N rows. The counts stay exact."),
]


def format_option(*names: str) -> Any:
    """`--format`, where the first name is the default."""
    choices = f"{names[0]} (the default), {', '.join(names[1:-1])}".rstrip(", ")
    return _option("--format", "-f", metavar="FORMAT", help=f"{choices} or {names[-1]}.")


# For answers that are not rows. `table` is accepted because other commands call their default so.
ReportFormat = Annotated[Literal["text", "table", "json"] | None, format_option("text", "json")]


class ProblemOptions(NamedTuple):
    """The options of every command that reads a problem."""

    params: Params = None
    data: Data = None
    where: Where = None
    show: Show = None
    source_format: From = None
    base: Base = None
    search: Search = "auto"
    timeout: Timeout = None
    memory: Memory = None
    fail_if_empty: FailIfEmpty = False

    def for_loading(self) -> dict[str, Any]:
        """The keywords of `load`."""
        return {
            "params": dict(map(read_parameter, self.params or ())),
            "data": self.data or (),
            "where": self.where or (),
            "show": ",".join(self.show) if self.show else None,
            "format": self.source_format,
            "base": self.base,
        }


def reads_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of ProblemOptions in place of the command's `options` parameter."""
    shared = inspect.signature(ProblemOptions).parameters
    own = inspect.signature(command, eval_str=True).parameters
    parameters = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for parameter in (*own.values(), *shared.values())
        if parameter.name != "options"
    ]

    def spliced(**given: Any) -> None:
        refuse_shared_stdin(_named(given, *_INPUTS, "include", "keep") + _data_files(given))
        _spare_inputs(given)
        if "format" in given and given["format"] is None:
            given["format"] = _format_for(given.get("path"), own["format"].annotation)
        command(options=ProblemOptions(**{name: given.pop(name) for name in shared}), **given)

    spliced.__doc__ = command.__doc__
    spliced.__dict__["__signature__"] = inspect.Signature(parameters)
    return spliced
