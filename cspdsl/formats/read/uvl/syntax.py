"""UVL text to a tree: its comments, its indentation, and its names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Final

from cspdsl.formats.builder import Branch, parse, span_of
from cspdsl.formats.read.uvl.lines import Token, laid_out, parse_lines
from cspdsl.language.syntax.tables import StuckError, build_parser
from cspdsl.model.diagnostics import Source, Span, error

if TYPE_CHECKING:
    from lark import Lark

# Names and strings are matched too, so that a `//` inside one is passed over.
_COMMENT: Final = re.compile(r""""[^"\n]*"|\w[\w']*|'[^'\n]*'|(//[^\n]*|/\*(?s:.*?)(?:\*/|\Z))""")
_WORDS: Final = {
    "NAME": "a name",
    "QUOTED": "a name",
    "NUMBER": "a number",
    "STRING": "a string",
    "CARDINALITY": "a cardinality such as [1..2]",
    "LEVEL": "a language level",
    "NEWLINE": "the end of the line",
    "_INDENT": "deeper indentation",
    "_DEDENT": "the end of the block",
}


@cache
def _lark() -> Lark:
    import lark

    class Layout(lark.lark.PostLex):
        always_accept = ("NEWLINE",)

        def process(self, stream: Iterator[lark.Token]) -> Iterator[lark.Token]:
            return laid_out(stream, lambda kind, at: lark.Token(kind, "", at))

    return build_parser("uvl", postlex=Layout())


def parse_uvl(source: Source) -> Branch:
    def blank(match: re.Match[str]) -> str:
        if match[1] and match[1].startswith("/*") and not match[1][2:].endswith("*/"):
            place = Span(source, match.start(), match.start() + 2)
            raise error("syntax", "this comment is never closed", place)
        return "\f" * len(match[0]) if match[1] else match[0]  # a space that does not indent

    text = source.text
    if "//" in text or "/*" in text:
        text = _COMMENT.sub(blank, text)
    try:
        return parse_lines(text + "\n")
    except StuckError:
        # Lark names the mistake, or reads a word by its context, as in a feature called `or`.
        return parse(_lark(), text + "\n", source, _WORDS)


def name_of(token: Token) -> str:
    return token[1:-1] if token.type == "QUOTED" else str(token)


def dotted(reference: Branch) -> str:
    path = reference.children
    return name_of(path[0]) if len(path) == 1 else ".".join(map(name_of, path))


def branches(tree: Branch, *kinds: str) -> list[Branch]:
    return [child for child in tree.children if not isinstance(child, str) and child.data in kinds]


def imports_of(tree: Branch, source: Source) -> Iterator[tuple[str, str, Span]]:
    """The alias, path and place of each import."""
    for line in (line for imports in branches(tree, "imports") for line in imports.children[1:]):
        path, *alias = branches(line, "reference")
        written = "/".join(map(name_of, path.children)) + ".uvl"
        yield dotted(alias[0] if alias else path), written, span_of(path, source)
