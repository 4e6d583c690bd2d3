"""The pages of `--help`, from a command's docstring and parameters."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping

from rich.text import Text

from cspdsl.cli.commands import GROUPS, command_named
from cspdsl.cli.options import SECTIONS
from cspdsl.cli.output import output
from cspdsl.cli.parser import HELP, Parameter, parameters_of
from cspdsl.cli.render.layout import GAP, by_words, prose, spaced
from cspdsl.cli.render.screen import Screen

Sections = dict[str, dict[str, str]]  # under each heading, what each name means

_INDENT = 2
_LEAST_ROOM = 30  # for a description beside its name
# Shared options that a command has no use for.
_UNUSED = {"validate": ["search", "fail_if_empty"]}


def show_help(name: str | None, command: Callable[..., None]) -> None:
    """With no name, the page of the program itself."""
    parameters = parameters_of(command)
    sections: Sections = {heading: {} for heading in ("Arguments", "Options", *SECTIONS)}
    for parameter in parameters:
        if parameter.option.help and parameter.name not in _UNUSED.get(name or "", ()):
            entries = sections.setdefault(parameter.option.section, {})
            entries[_spelling(parameter)] = _meaning(parameter)
    sections["Options"][", ".join(HELP)] = "Show this message and exit."
    arguments = [p.option.metavar + "..." * p.repeats for p in parameters if not p.option.names]
    usage = [name, *arguments, "[OPTIONS]"] if name else ["[OPTIONS] COMMAND [ARGS]..."]
    paragraphs = _documentation(command).split("\n\n")
    examples = paragraphs.pop().splitlines() if paragraphs[-1].startswith("cspdsl ") else []
    with output() as stream:
        screen = Screen(stream)
        blocks: list[Iterable[Text]] = [
            [Text.assemble(("Usage: ", "title"), " ".join(["cspdsl", *usage]))],
            *(prose(screen, " ".join(text.split())) for text in paragraphs),
            *_aligned(screen, {} if name else _commands()),
            *_aligned(screen, sections),
        ]
        if examples:
            blocks.append([Text("Examples", "title"), *(Text(" " * _INDENT + x) for x in examples)])
        screen.show(spaced(blocks))


def _documentation(command: Callable[..., None]) -> str:
    return inspect.cleandoc(command.__doc__ or "").strip()


def _commands() -> Sections:
    return {
        heading: {name: _documentation(command_named(name)).partition("\n")[0] for name in names}
        for heading, names in GROUPS.items()
    }


def _spelling(parameter: Parameter) -> str:
    names = ", ".join(sorted(parameter.option.names, key=lambda name: name.startswith("--")))
    return f"{names} {parameter.option.metavar}".strip()


def _meaning(parameter: Parameter) -> str:
    text = parameter.option.help
    if parameter.is_flag or parameter.default is None or "default" in text:
        return text + " Repeatable." * (parameter.repeats and bool(parameter.option.names))
    return f"{text} Default: {parameter.default}."


def _aligned(screen: Screen, sections: Sections) -> list[Iterator[Text]]:
    width = max((len(name) for entries in sections.values() for name in entries), default=0)
    return [_section(screen, *section, width) for section in sections.items() if section[1]]


def _section(
    screen: Screen, heading: str, entries: Mapping[str, str], width: int
) -> Iterator[Text]:
    yield Text(heading, "title")
    margin = min(_INDENT + width + GAP, screen.columns - _LEAST_ROOM)
    for name, meaning in entries.items():
        lead = Text(" " * _INDENT + name, "name")
        if len(lead) + GAP > margin:
            yield lead
            lead = Text()
        for line in by_words(meaning, screen.columns - margin):
            yield Text.assemble(lead, " " * (margin - len(lead)), line)
            lead = Text()
