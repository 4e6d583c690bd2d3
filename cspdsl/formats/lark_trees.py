"""Parsing with a Lark grammar, with its errors as diagnostics."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, Protocol

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.wording import quoted


class Branch(Protocol):
    """A Lark tree. The grammar, not the type checker, knows which children are tokens."""

    data: str
    children: list[Any]


def parse(parser: Lark, text: str, source: Source, words: Mapping[str, str]) -> Branch:
    """Parse a text whose offsets are the source's. `words` describes the terminals for messages."""
    try:
        return parser.parse(text)
    except UnexpectedCharacters as fault:
        start, kind, expected = fault.pos_in_stream or 0, "", fault.allowed
    except UnexpectedToken as fault:
        start, kind = fault.token.start_pos or 0, fault.token.type
        expected = fault.accepts or fault.expected
    if kind == "$END":
        start = len(source.text.rstrip())
    start = min(start, len(source.text))
    word = re.compile(r"\w+|.?").match(source.text, start)
    assert word is not None
    found = quoted(word[0])
    if kind in ("$END", "NEWLINE", "_INDENT", "_DEDENT"):
        found = words.get(kind, "the end of the file")
    literals = {t.name: f"`{t.pattern.value}`" for t in parser.terminals if t.pattern.type == "str"}
    options = sorted({words.get(name) or literals.get(name, "") for name in expected} - {""})
    hint = f"expected {' or '.join(options)}" if 0 < len(options) <= 6 else None
    raise error("syntax", f"did not expect {found} here", Span(source, start, word.end()), hint)


def span_of(item: Branch | Token, source: Source) -> Span:
    """From the first token that a tree keeps to the last."""
    first: Any = item
    last: Any = item
    while isinstance(first, Tree):
        first = first.children[0]
    while isinstance(last, Tree):
        last = last.children[-1]
    return Span(source, first.start_pos, min(last.end_pos, len(source.text)))
