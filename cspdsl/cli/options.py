"""The options that several commands share, declared once so that they mean the same everywhere."""

import inspect
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

from cspdsl.api.files import is_folder_name
from cspdsl.api.loading import read_parameter
from cspdsl.api.parsing import several
from cspdsl.api.solving import SEARCHES
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.output.destination import (
    check_form,
    format_for,
    formats_in,
    template_for,
    writable,
    writable_or_folder,
)
from cspdsl.cli.output.overwriting import spare_inputs, spare_other_kinds
from cspdsl.cli.parser import Argument, Option
from cspdsl.model.problem import Problem

_PROBLEM = "The problem"
_SEARCH = "The search"
_LIMITS = "Limits"
SECTIONS = (_PROBLEM, _SEARCH, _LIMITS)  # of the help
_INPUTS = ("file", "old", "new", "rows")  # the arguments that name a file to read
CLASSIC_SEARCHES = "{fc,mac}-{bt,nic,dnpi}-{sld,dld,promise,promise-full}"


def _known_search(name: str) -> None:
    if name not in SEARCHES:
        raise ValueError(f"{name!r} is not a search. Use auto, or {CLASSIC_SEARCHES}")


def positive(limit: float) -> None:
    if not (limit > 0 and math.isfinite(limit)):
        raise ValueError("a limit must be a number above 0")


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


File = Annotated[
    str,
    Argument(metavar="FILE", help="A problem in any format, a saved set, or - for standard input."),
]
Params = Annotated[
    list[str] | None,
    Option("--param", "-p", metavar="NAME=VALUE", section=_PROBLEM, help="Set a parameter."),
]
Data = Annotated[
    list[str] | None,
    Option(
        "--data",
        metavar="FILE",
        section=_PROBLEM,
        help="Read parameters from YAML, JSON or TOML, or one table from NAME=FILE.",
    ),
]
Where = Annotated[
    list[str] | None, Option("--where", metavar="EXPR", section=_PROBLEM, help="Add a rule.")
]
Show = Annotated[
    list[str] | None,
    Option("--show", metavar="A,B", section=_PROBLEM, help="Keep only these variables."),
]
From = Annotated[
    Literal["csp", "xcsp3", "uvl", "featureide", "dimacs", "pict", "t1"] | None,
    Option(
        "--from",
        metavar="FORMAT",
        section=_PROBLEM,
        help="csp, xcsp3, uvl, featureide, dimacs, pict or t1. By default, by the ending.",
    ),
]
Base = Annotated[
    str | None,
    Option(
        "--base",
        metavar="FOLDER",
        section=_PROBLEM,
        help="Let the problem read files in this folder, in place of its project.",
    ),
]
Search = Annotated[
    str,
    Option(
        "--search",
        metavar="NAME",
        section=_SEARCH,
        help="auto (the default), or a classic search such as fc-dnpi-dld.",
        check=_known_search,
        completions=SEARCHES,
    ),
]
Timeout = Annotated[
    float | None,
    Option(
        "--timeout",
        metavar="SECONDS",
        section=_LIMITS,
        help="Stop after this long.",
        check=positive,
    ),
]
Memory = Annotated[
    float | None,
    Option(
        "--memory",
        metavar="MB",
        section=_LIMITS,
        help="Stop if the process grows past this. By default, most of the machine's.",
        check=positive,
    ),
]
FailIfEmpty = Annotated[
    bool, Option("--fail-if-empty", section=_SEARCH, help="Exit with 4 if there is no solution.")
]
Stats = Annotated[bool, Option("--stats", help="Show the search's work and techniques.")]
Jobs = Annotated[
    int, Option("--jobs", "-j", metavar="N", section=_SEARCH, min=1, help="Work on N cores.")
]
Scheduler = Annotated[
    str | None,
    Option(
        "--scheduler",
        metavar="ADDRESS",
        section=_SEARCH,
        help="Work on the Dask cluster at tcp://HOST:PORT.",
    ),
]
Output = Annotated[
    str | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the result to this file.",
        check=writable,
    ),
]
# These two go with the formats of every command that prints solutions.
_RowsOutput = Annotated[
    str | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the result to this file, which may be .xlsx.",
        check=writable_or_folder,
    ),
]
_TemplateText = Annotated[
    str | None,
    Option("--template", metavar="TEXT", help="A line for each solution, as in 'make -j{jobs}'."),
]
Destination = Annotated[
    str, Option("--output", "-o", metavar="FILE", help="The file to write.", check=writable)
]
Limit = Annotated[
    int | None,
    Option("--limit", metavar="N", min=0, help="Print at most N rows. The counts stay exact."),
]


def format_option(*names: str) -> Option:
    """`--format`, where the first name is the default."""
    choices = f"{names[0]} (the default), {', '.join(names[1:-1])}".rstrip(", ")
    return Option("--format", "-f", metavar="FORMAT", help=f"{choices} or {names[-1]}.")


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
    # These are no shared options, but say what was run.
    path: str | None = None  # of `-o`
    check: Callable[[Problem], None] | None = None  # that the result can be written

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
    """Give the parser the fields of ProblemOptions for the command's `options` parameter.

    A command's own parameter takes the place of a field of its name. One that prints solutions
    also gets `--template`, which reaches it as its `format`.
    """
    shared = dict(inspect.signature(ProblemOptions).parameters)
    del shared["path"], shared["check"]
    own = dict(inspect.signature(command, eval_str=True).parameters)
    shared = {name: parameter for name, parameter in shared.items() if name not in own}
    if "format" in own and "features" in formats_in(own["format"].annotation):
        path = own.pop("path")
        own["template"] = path.replace(name="template", annotation=_TemplateText)
        own["path"] = path.replace(annotation=_RowsOutput)
    parameters = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for parameter in (*own.values(), *shared.values())
        if parameter.name != "options"
    ]

    def spliced(**given: Any) -> None:
        refuse_shared_stdin(_named(given, *_INPUTS, "include", "keep") + _data_files(given))
        path, folder = given.get("path"), None
        spare_inputs(path, _named(given, *_INPUTS, "include") + _data_files(given))
        if (template := given.pop("template", None)) is not None:
            given["format"] = template_for(template, given["format"], path)
        elif "format" in given:
            chosen = given["format"] is not None
            given["format"] = given["format"] or format_for(path, own["format"].annotation)
            if path and not chosen and is_folder_name(path):
                folder = path
            else:
                spare_other_kinds(path, given["format"] or "text", chosen=chosen)
        options = ProblemOptions(
            **{name: given.pop(name) for name in shared},
            path=path,
            check=partial(check_form, given.get("format"), _named(given, "carry"), folder),
        )
        command(options=options, **given)

    spliced.__doc__ = command.__doc__
    spliced.__dict__["__signature__"] = inspect.Signature(parameters)
    return spliced
