"""UVL text to a tree: its comments, its indentation, and its names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import Final

from lark import Lark, Token, Tree
from lark.lark import PostLex

from cspdsl.formats.builder import Branch, parse, span_of
from cspdsl.language.syntax.tables import build_parser
from cspdsl.model.diagnostics import Source, Span, error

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


class _Layout(PostLex):
    """Indentation as tokens. Unlike Lark's own, it keeps no state between texts or threads."""

    always_accept = ("NEWLINE",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        levels, brackets = [0], 0
        for token in stream:
            if token.type in ("LPAR", "LSQB", "LBRACE"):
                brackets += 1
            elif token.type in ("RPAR", "RSQB", "RBRACE"):
                brackets -= 1
            if token.type != "NEWLINE":
                yield token
            elif not brackets:
                yield token
                width = len(token.rpartition("\n")[2].partition("\f")[0].expandtabs())
                while width < levels[-1]:
                    levels.pop()
                    yield Token("_DEDENT", "", token.end_pos)
                if width > levels[-1]:
                    levels.append(width)
                    yield Token("_INDENT", "", token.end_pos)


@cache
def _parser() -> Lark:
    return build_parser("uvl", postlex=_Layout())


def parse_uvl(source: Source) -> Branch:
    def blank(match: re.Match[str]) -> str:
        if match[1] and match[1].startswith("/*") and not match[1][2:].endswith("*/"):
            place = Span(source, match.start(), match.start() + 2)
            raise error("syntax", "this comment is never closed", place)
        return "\f" * len(match[0]) if match[1] else match[0]  # a space that does not indent

    text = source.text
    if "//" in text or "/*" in text:
        text = _COMMENT.sub(blank, text)
    return parse(_parser(), text + "\n", source, _WORDS)


def name_of(token: Token) -> str:
    return token[1:-1] if token.type == "QUOTED" else str(token)


def dotted(reference: Branch) -> str:
    return ".".join(map(name_of, reference.children))


def branches(tree: Branch, *kinds: str) -> list[Branch]:
    return [child for child in tree.children if isinstance(child, Tree) and child.data in kinds]


def imports_of(tree: Branch, source: Source) -> Iterator[tuple[str, str, Span]]:
    """The alias, path and place of each import."""
    for line in (line for imports in branches(tree, "imports") for line in imports.children[1:]):
        path, *alias = branches(line, "reference")
        written = "/".join(map(name_of, path.children)) + ".uvl"
        yield dotted(alias[0] if alias else path), written, span_of(path, source)
