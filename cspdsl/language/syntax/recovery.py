"""Guessing what a statement that does not parse was meant to be."""

from __future__ import annotations

from itertools import pairwise

from lark import Token

from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.literals import STATEMENT_KEYWORDS, read_name
from cspdsl.language.syntax.tokens import CLOSERS, end_of, start_of
from cspdsl.model.wording import nearest

NAME_TYPES = ("NAME", "QUOTED_NAME", "STEP", "SOLUTION", "SOLUTIONS")
DECLARING = ("param", "let", "var")
_OTHER_KEYWORDS = {
    "constraint": "require",
    "assert": "require",
    "const": "param",
    "int": "param",
    "def": "let",
    "function": "let",
    "predicate": "let",
    "array": "var",
    "variable": "var",
    "output": "show",
    "print": "show",
    "title": "problem",
}


def meant_keyword(tokens: list[Token]) -> str | None:
    first = str(tokens[0])
    if first in STATEMENT_KEYWORDS:
        return first
    if tokens[0].type != "NAME" or len(tokens) < 2:
        return None
    if first in _OTHER_KEYWORDS:
        return _OTHER_KEYWORDS[first]
    if tokens[1].type in (*NAME_TYPES, "STRING", "NUMBER") or first.lower() in STATEMENT_KEYWORDS:
        return nearest(first, sorted(STATEMENT_KEYWORDS))
    return None


def salvage(tokens: list[Token]) -> s.Broken:
    """What a broken statement seems to declare, so that later uses are not reported as well."""
    names: list[s.Name] = []
    symbols: list[s.Name] = []
    keyword = meant_keyword(tokens)
    headless = keyword is None and any(token in ("=", "in", ":") for token in tokens[1:4])
    naming = declaring = keyword in DECLARING or headless
    depth = braces = 0
    for previous, token in pairwise([Token("END", ""), *tokens]):
        depth += (token in CLOSERS) - (token in CLOSERS.values())
        braces += (token == "{") - (token == "}")
        if token in DECLARING:
            naming = declaring = True
        elif token in ("in", "=") and depth <= 0:
            naming = False
        elif token.type in NAME_TYPES and declaring:
            name = s.Name(start_of(token), end_of(token), read_name(str(token)))
            if depth <= 0 and (naming or previous == ":"):
                names.append(name)
            elif braces > 0 or not naming:
                symbols.append(name)
    return s.Broken(start_of(tokens[0]), end_of(tokens[-1]), tuple(names), tuple(symbols))
