"""The pages of `--help`. Typer's own show Python's types, and line up each section differently."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich.text import Text

from cspdsl.cli.options import SECTIONS
from cspdsl.cli.output import output
from cspdsl.cli.render.layout import GAP, fill, prose, spaced
from cspdsl.cli.render.screen import Screen

Sections = dict[str, dict[str, str]]  # under each heading, what each name means

_INDENT = 2
_LEAST_ROOM = 30  # for a description beside its name


def show_help(command: Any, ctx: Any, examples: Sequence[str], omitted: Sequence[str]) -> None:
    commands: Sections = {}
    for name, child in getattr(command, "commands", {}).items():
        commands.setdefault(child.rich_help_panel, {})[name] = child.help.partition("\n")[0]
    sections: Sections = {heading: {} for heading in ("Arguments", "Options", *SECTIONS)}
    for parameter in command.get_params(ctx):
        if parameter.param_type_name == "argument":
            sections["Arguments"][parameter.metavar] = parameter.help
        elif not parameter.hidden and parameter.name not in omitted:
            heading = getattr(parameter, "rich_help_panel", None) or "Options"
            sections[heading][_spelling(parameter)] = _meaning(parameter)
    usage = " ".join([ctx.command_path, *command.collect_usage_pieces(ctx)])
    with output() as stream:
        screen = Screen(stream)
        blocks: list[Iterable[Text]] = [[Text.assemble(("Usage: ", "title"), usage)]]
        paragraphs = inspect.cleandoc(command.help).split("\n\n")
        blocks += (prose(screen, " ".join(text.split())) for text in paragraphs)
        blocks += [*_aligned(screen, commands), *_aligned(screen, sections)]
        if examples:
            lines = (Text(f"{' ' * _INDENT}{ctx.command_path} {line}") for line in examples)
            blocks.append([Text("Examples", "title"), *lines])
        screen.show(spaced(blocks))


def _spelling(option: Any) -> str:
    names = ", ".join(sorted(option.opts, key=lambda name: name.startswith("--")))
    return names if option.is_flag else f"{names} {option.metavar}"


def _meaning(option: Any) -> str:
    if option.is_flag or option.default is None or not option.show_default:
        return f"{option.help}{' Repeatable.' if option.multiple else ''}"
    return f"{option.help} Default: {option.default}."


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
        for line in fill((f"{word} " for word in meaning.split()), screen.columns - margin):
            yield Text.assemble(lead, " " * (margin - len(lead)), line)
            lead = Text()
