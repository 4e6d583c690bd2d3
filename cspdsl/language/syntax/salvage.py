"""What a statement that does not parse was meant to be."""

from __future__ import annotations

from itertools import pairwise

from cspdsl.language.syntax import foreign
from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.tokens import CLOSERS, NAME_TYPES, Token
from cspdsl.model.text.spelling import STATEMENT_KEYWORDS, STATEMENT_WORDS, read_name
from cspdsl.model.text.wording import nearest

DECLARING = ("param", "let", "var")


def meant_keyword(tokens: list[Token]) -> str | None:
    first = str(tokens[0])
    if first in STATEMENT_KEYWORDS or (first in STATEMENT_WORDS and tokens[1:2] != ["="]):
        return first
    if tokens[0].type != "NAME" or len(tokens) < 2:
        return None
    if first in foreign.KEYWORDS:
        return foreign.KEYWORDS[first]
    if tokens[1].type in (*NAME_TYPES, "STRING", "NUMBER") or first.lower() in STATEMENT_KEYWORDS:
        return nearest(first, sorted(STATEMENT_KEYWORDS | STATEMENT_WORDS))
    return None


def salvage(tokens: list[Token]) -> s.Broken:
    """What a broken statement seems to declare, so that later uses are not reported as well."""
    names: list[s.Name] = []
    symbols: list[s.Name] = []
    keyword = meant_keyword(tokens)
    headless = keyword is None and any(token in ("=", "in", ":") for token in tokens[1:4])
    naming = declaring = keyword in (*DECLARING, "enum") or headless
    includes = keyword == "include" or (tokens[0] == "import" and tokens[-1].type == "STRING")
    depth = braces = 0
    for previous, token in pairwise([Token("END", ""), *tokens]):
        depth += (token in CLOSERS) - (token in CLOSERS.values())
        braces += (token == "{") - (token == "}")
        if token in DECLARING:
            naming = declaring = True
        elif (token in ("in", "=") or token.type == "FROM") and depth <= 0:
            naming = False
        elif (
            token.type in NAME_TYPES
            and declaring
            and (previous or token not in STATEMENT_WORDS or headless)
        ):
            name = s.Name(token.start, token.end, read_name(str(token)))
            if depth <= 0 and (naming or previous == ":"):
                names.append(name)
            elif braces > 0 or not naming:
                symbols.append(name)
    return s.Broken(tokens[0].start, tokens[-1].end, tuple(names), tuple(symbols), includes)
