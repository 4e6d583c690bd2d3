"""Text to tokens, grouped into statements by the layout rule.

A statement starts at a line whose first word is a statement keyword, and at any other line that is
neither indented nor inside brackets. No text is refused here: what the grammar has no terminal for
becomes a STRAY token, for the parser to complain about.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property

from cspdsl.language.syntax import foreign
from cspdsl.language.syntax._scanner import scan
from cspdsl.language.syntax.tables import Driver
from cspdsl.language.syntax.tree import Comment
from cspdsl.model.text.spelling import RESERVED, STATEMENT_KEYWORDS, STATEMENT_WORDS

CLOSERS = {"(": ")", "[": "]", "{": "}"}
NAME_TYPES = ("NAME", "QUOTED_NAME", "STEP", "SOLUTION", "SOLUTIONS")
_CLOSING = frozenset(CLOSERS.values())
_TERMINALS = ("NAME", "NUMBER", "STRING", "QUOTED_NAME", "FIELD", "COMMENT")
_GAP = r"(?:\s|#[^\n]*+)*+"
# Shorter runs gain little, and keep the checks that look at each member's spelling.
_BULK_ROWS, _BULK_MEMBERS = 4, 64


class Token(str):
    """A word or sign. `type` is its terminal in the grammar."""

    __slots__ = ("end", "start", "type", "value")
    type: str
    value: str  # as a plain string
    start: int
    end: int

    def __new__(cls, type: str, value: str, start: int = 0) -> Token:
        token = str.__new__(cls, value)
        token.type, token.value, token.start, token.end = type, value, start, start + len(value)
        return token


def ends_operand(token: Token) -> bool:
    return token.type in _TERMINALS or token in _CLOSING or token in ("true", "false", "none")


def _has_fields(token: Token) -> bool:
    return token.type in (*NAME_TYPES, "FIELD") or token in _CLOSING


def mark_keywords(text: str, tokens: list[Token]) -> None:
    """Give their own types to the words of a statement that are keywords only by their place."""
    first = tokens[0]
    if first == "param":
        for token, word in zip(tokens[2:5:2], ("from", "by"), strict=False):
            if token != word:
                break
            token.type = word.upper()
    elif first in STATEMENT_WORDS and tokens[1:2] != ["="]:
        unindented = first.start == 0 or text[first.start - 1] == "\n"
        first.type = first.upper() if unindented else first.type


class Tokenizer:
    """Finds the terminals of a parser's grammar."""

    def __init__(self, parser: Driver) -> None:
        self._patterns = {name: parser.patterns[name] for name in _TERMINALS}
        self._types = parser.literals
        signs = sorted((s for s in self._types if not s.isalpha()), key=len, reverse=True)
        named = "|".join(f"(?P<{name}>{pattern})" for name, pattern in self._patterns.items())
        others = "|".join([foreign.TOKENS, *map(re.escape, signs), "."])
        self._token = re.compile(rf"[\s\u200b\ufeff]*+(?:{named}|(?P<STRAY>{others}))")

    @cached_property
    def _cell(self) -> str:
        keywords = "|".join(sorted(RESERVED - {"true", "false", "none"}))
        return (
            "(?>-?{NUMBER}|{STRING}|{QUOTED_NAME}|\\*|(?!(?:{keywords})\\b)[^\\W\\d]\\w*)".format(
                keywords=keywords, **self._patterns
            )
        )

    @cached_property
    def bulk_parts(self) -> re.Pattern[str]:
        """Finds the cells, brackets and comments of a BULK or ENTRIES token."""
        return re.compile(rf"{self._cell}|[()\[\]]|#.*")

    @cached_property
    def _bulk_rows(self) -> re.Pattern[str]:
        cells = rf"\s*+{self._cell}(?:\s*+,\s*+{self._cell})++\s*+"
        return _run_of(rf"(?:\({cells}\)|\[{cells}\])", _BULK_ROWS)

    @cached_property
    def _bulk_members(self) -> re.Pattern[str]:
        return _run_of(self._cell, _BULK_MEMBERS)

    @cached_property
    def _bulk_entries(self) -> re.Pattern[str]:
        return _run_of(rf"(?!\*){self._cell}\s*+:\s*+(?!\*){self._cell}", _BULK_ROWS)

    def statements(self, text: str, comments: list[Comment], bulk: bool) -> Iterator[list[Token]]:
        """The tokens of each statement. Comments are added to `comments` on the way."""
        tokens: list[Token] = []
        members: list[int] = []  # for each open bracket: members so far, or -1 if no set or list
        position = previous_end = 0
        find, types = self._token.match, self._types
        while match := find(text, position):
            kind = match.lastgroup or ""
            word = match[kind]
            start, position = match.span(kind)
            if kind == "COMMENT":
                comments.append(Comment(start, position, word))
                continue
            if kind == "NAME" and not word.isidentifier():
                length = next(n for n in range(len(word)) if not word[: n + 1].isidentifier())
                kind, word = (kind, word[:length]) if length else ("STRAY", word[0])
                position = start + len(word)
            elif kind == "FIELD" and not (tokens and _has_fields(tokens[-1])):
                kind, word, position = "STRAY", ".", start + 1
            if tokens and (
                text.find("\n", previous_end, start) >= 0
                if word in STATEMENT_KEYWORDS
                else not members and text[start - 1] == "\n"
            ):
                yield tokens
                tokens, members = [], []
            if bulk and members and members[-1] >= 0 and tokens[-1] in ("{", "[", ","):
                members[-1] += 1
                if run := self._bulk_run(text, start, members[-1]):
                    kind = "ENTRIES" if run.re is self._bulk_entries else "BULK"
                    word, position = run[0], run.end()
            if word in CLOSERS:
                indexing = bool(tokens) and ends_operand(tokens[-1])
                members.append(-1 if word == "(" or indexing else 0)
            elif word in _CLOSING and members:
                members.pop()
            tokens.append(Token(types.get(word, kind), word, start))
            if not members or members[-1] < 0:
                position = scan(text, position, tokens, types, STATEMENT_KEYWORDS, Token)
            previous_end = position
        if tokens:
            yield tokens

    def _bulk_run(self, text: str, start: int, members: int) -> re.Match[str] | None:
        # Small files are parsed sooner than these patterns are compiled.
        if len(text) < 2000:
            return None
        if text[start] in "([":
            return self._bulk_rows.match(text, start)
        if members <= _BULK_MEMBERS:
            return None
        return self._bulk_members.match(text, start) or self._bulk_entries.match(text, start)


def _run_of(member: str, least: int) -> re.Pattern[str]:
    whole = rf"{member}(?={_GAP}[,\]}}])"
    return re.compile(rf"{whole}(?:{_GAP},{_GAP}{whole}){{{least - 1},}}+")
