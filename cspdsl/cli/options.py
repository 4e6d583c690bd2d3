"""The options that several commands share, declared once so that they mean the same everywhere."""

import inspect
import math
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, cast, get_args

from cspdsl.api.files import is_folder_name, is_stream
from cspdsl.api.loading import read_parameter
from cspdsl.api.parsing import several
from cspdsl.api.solving import SEARCHES
from cspdsl.cli.exits import CommandError, ExitCode, refuse_both
from cspdsl.cli.forms import CONFIGURATIONS
from cspdsl.cli.overwriting import spare_inputs, spare_other_kinds
from cspdsl.cli.parser import Argument, Option
from cspdsl.model.problem import Problem

if TYPE_CHECKING:
    from cspdsl.cli.forms.template import Template

_PROBLEM = "The problem"
_SEARCH = "The search"
_LIMITS = "Limits"
SECTIONS = (_PROBLEM, _SEARCH, _LIMITS)  # of the help
# A file with one of these endings is for a program, which a drawn table would only confuse.
_DATA_ENDINGS = "json jsonl csv ndjson tsv yaml yml xml xlsx html gz ods xls".split()  # noqa: SIM905
_FORMAT_OF = {"yml": "yaml", "tsv": "pict", "xlsx": "csv", "xml": "featureide"}
_INPUTS = ("file", "old", "new", "rows")  # the arguments that name a file to read
_SEARCH_NAMES = "auto, or {fc,mac}-{bt,nic,dnpi}-{sld,dld,promise,promise-full}"


def _known_search(name: str) -> None:
    if name not in SEARCHES:
        raise ValueError(f"{name!r} is not a search. Use {_SEARCH_NAMES}")


def positive(limit: float) -> None:
    if not (limit > 0 and math.isfinite(limit)):
        raise ValueError("a limit must be a number above 0")


def _writable(path: str) -> None:
    """Fail now, and not after the search."""
    if not path:
        raise ValueError("the name is empty")
    if path != "-" and os.path.isdir(path):
        raise CommandError(f"{path}: this is a folder, not a file")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise CommandError(f"{path}: there is no such folder")


def _writable_or_folder(path: str) -> None:
    if not os.path.isdir(path):
        _writable(path.rstrip("/" + os.sep))


def _template(text: str, format: str | None, path: str | None) -> str:
    """The format that `--template` makes. It may renew a script that it wrote."""
    from cspdsl.cli.forms.template import Template

    refuse_both(template=True, format=format)
    template, start = Template(text), ""
    if path is not None and os.path.isfile(path) and not is_stream(path):
        with suppress(OSError), open(path, encoding="utf-8", errors="replace") as file:
            start = file.read(1 << 16)
    if not template.wrote(start):
        spare_other_kinds(path, "text", chosen=True)
    return template


def _check_form(
    format: str | None, carried: list[str], folder: str | None, problem: Problem
) -> None:
    """Fail now, and not after the search. Only a feature model makes sense of a bare `folder`."""
    if folder:
        spare_other_kinds(folder, "featureide" if problem.features else "text")
    if format in CONFIGURATIONS:
        from cspdsl.cli.forms.features import require_features

        require_features(problem, format)
    elif format == "template":
        extra = {name.strip() for names in ("value,value_", *carried) for name in names.split(",")}
        cast("Template", format).check(problem, extra)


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


def _formats(annotation: Any) -> tuple[str, ...]:
    """The choices of a `--format`."""
    return get_args(get_args(get_args(annotation)[0])[0])


def _format_for(path: str | None, annotation: Any) -> str | None:
    """The format that an output file's ending names, among those of a `--format` annotation."""
    ending = os.path.splitext(path or "")[1][1:].lower()
    formats = _formats(annotation)
    if path and "features" in formats and (ending == "config" or is_folder_name(path)):
        return "features" if ending == "config" else "featureide"
    if ending not in _DATA_ENDINGS:
        return None
    if (format := _FORMAT_OF.get(ending, ending)) not in formats:
        own = [*formats, *["xlsx"] * ("csv" in formats)]
        endings = " or ".join(f".{name}" for name in own if name in _DATA_ENDINGS)
        message = f"{path}: this command cannot write .{ending}; use {endings}, or give --format"
        raise CommandError(message, ExitCode.USAGE)
    return format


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
        check=_writable,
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
        check=_writable_or_folder,
    ),
]
_TemplateText = Annotated[
    str | None,
    Option("--template", metavar="TEXT", help="A line for each solution, as in 'make -j{jobs}'."),
]
Destination = Annotated[
    str, Option("--output", "-o", metavar="FILE", help="The file to write.", check=_writable)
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
    if "format" in own and "features" in _formats(own["format"].annotation):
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
            given["format"] = _template(template, given["format"], path)
        elif "format" in given:
            chosen = given["format"] is not None
            given["format"] = given["format"] or _format_for(path, own["format"].annotation)
            if path and not chosen and is_folder_name(path):
                folder = path
            else:
                spare_other_kinds(path, given["format"] or "text", chosen=chosen)
        options = ProblemOptions(
            **{name: given.pop(name) for name in shared},
            path=path,
            check=partial(_check_form, given.get("format"), _named(given, "carry"), folder),
        )
        command(options=options, **given)

    spliced.__doc__ = command.__doc__
    spliced.__dict__["__signature__"] = inspect.Signature(parameters)
    return spliced
