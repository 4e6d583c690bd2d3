"""UVL's grammar run a line at a time, from its cached tables. The tree is the one that Lark builds.

Most lines have one of a few shapes, and `Driver` parses each shape once. The lexer does not know
what the parser expects, so it gets stuck on the rare word that needs its context, as on a mistake.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from operator import itemgetter
from typing import Any, Final

from cspdsl.formats.builder import Branch
from cspdsl.language.syntax.tables import Driver, StuckError

_PATTERNS: Final = "NAME NEWLINE QUOTED STRING NUMBER CARDINALITY RELATION SIGN TIMES"
_GROUPS: Final = ("MANDATORY", "OPTIONAL", "OR", "ALTERNATIVE", "CARDINALITY")
_CHAINS: Final = ("reference", "formula", "implication", "disjunction", "conjunction")
_BRACKETS: Final = {"LPAR": 1, "LSQB": 1, "LBRACE": 1, "RPAR": -1, "RSQB": -1, "RBRACE": -1}


class Token(str):
    """What the readers use of Lark's tokens."""

    __slots__ = ("end_pos", "start_pos", "type")
    type: str
    start_pos: int
    end_pos: int


class _Mark:
    """A token that the tree leaves out."""

    def __init__(self, kind: str) -> None:
        self.type = kind


_INDENT, _DEDENT = _Mark("_INDENT"), _Mark("_DEDENT")


class _Tree:
    __slots__ = ("children", "data")

    def __init__(self, data: str, children: Any) -> None:
        self.data, self.children = data, children


class _Trees:
    def __getattr__(self, rule: str) -> Callable[[Sequence[Any]], object]:
        if rule in ("factor", "piece"):
            return itemgetter(1 if rule == "factor" else -1)
        if rule in _CHAINS:
            return lambda parts: _Tree(rule, parts[::2])
        return lambda parts: _Tree(rule, [part for part in parts if type(part) is not _Mark])


@cache
def _grammar() -> tuple[Driver, re.Pattern[str], dict[str, _Mark]]:
    driver = Driver("uvl", "piece", _Trees())
    kinds, kept = driver.literals, (*_GROUPS, "TRUE", "FALSE")
    signs = sorted((text for text in kinds if not text.isalpha()), key=len, reverse=True)
    patterns = [f"(?P<{name}>{driver.patterns[name]})" for name in _PATTERNS.split()]
    patterns.append(f"(?P<other>{'|'.join(map(re.escape, signs))}|.)")
    marks = {text: _Mark(kind) for text, kind in kinds.items() if kind not in kept}
    return driver, re.compile(rf"[ \t\f]*(?:{'|'.join(patterns)})"), marks


def _tokens(text: str) -> Iterator[Any]:
    driver, scanner, marks = _grammar()
    kinds = driver.literals
    for match in scanner.finditer(text):
        kind: Any = match.lastgroup
        if (word := match[kind]) in marks:
            yield marks[word]
        else:
            token = Token(word)
            token.type = kinds.get(word, kind)
            token.start_pos, token.end_pos = match.span(kind)
            yield token


def laid_out(tokens: Iterable[Any], made: Callable[[str, int], Any]) -> Iterator[Any]:
    """With indentation as tokens, `made` from a type and a place, and no line ends in brackets."""
    levels, brackets = [0], 0
    for token in tokens:
        if (kind := token.type) != "NEWLINE":
            if kind in _BRACKETS:
                brackets += _BRACKETS[kind]
            yield token
        elif not brackets:
            yield token
            width = len(token.rpartition("\n")[2].partition("\f")[0].expandtabs())
            while width < levels[-1]:
                levels.pop()
                yield made("_DEDENT", token.end_pos)
            if width > levels[-1]:
                levels.append(width)
                yield made("_INDENT", token.end_pos)


def parse_lines(text: str) -> Branch:
    """Raises StuckError."""
    tokens = [*laid_out(_tokens(text), lambda kind, _: _INDENT if kind == "_INDENT" else _DEDENT)]
    kinds, parse = [token.type for token in tokens], _grammar()[0].parse
    try:
        at = kinds.index("NEWLINE", kinds.index("FEATURES") + 2) + 1  # after the root's line
        head, root = tokens[:at], _Tree("feature", [])
        if tokens[at] is _INDENT:
            at = _add_groups(root, tokens, kinds, at + 1)
        tree: Branch = parse(head + tokens[at : at + 3])  # with any heading of constraints
        last, at = tree.children[-1], at + 3
        features = last if last.data == "features" else tree.children[-2]
        features.children[1].children += root.children
        if at < len(tokens):
            if tokens[at] is not _INDENT or tokens.pop() is not _DEDENT:
                raise StuckError(at)
            at += 1
        while at < len(tokens):
            start, at = at, kinds.index("NEWLINE", at) + 1
            last.children.append(parse([_DEDENT, *tokens[start:at]]))
    except (ValueError, IndexError):
        raise StuckError(len(tokens)) from None
    return tree


def _add_groups(root: _Tree, tokens: list[Any], kinds: list[str], at: int) -> int:
    """Read the block that starts here, and return where it ends."""
    parse, above = _grammar()[0].parse, [root]
    while above:
        if tokens[at] is _DEDENT:
            above.pop()
            at += 1
            continue
        start, at = at, kinds.index("NEWLINE", at) + 1
        if above[-1].data == "group":
            line = parse([_INDENT, *tokens[start:at]])
        elif kinds[start] in _GROUPS and at == start + 2 and tokens[at] is _INDENT:
            line = _Tree("group", tokens[start:at])
        else:
            raise StuckError(start)
        above[-1].children.append(line)
        if tokens[at] is _INDENT:
            above.append(line)
            at += 1
    return at
