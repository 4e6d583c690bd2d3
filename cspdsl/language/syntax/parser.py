"""Tokens to a syntax tree, one statement at a time, so that every broken statement is reported."""

from __future__ import annotations

import os
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedToken

from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.mistakes import explain, salvage
from cspdsl.language.syntax.tokens import CLOSERS, Tokenizer, end_of, mark_keywords, start_of
from cspdsl.model.diagnostics import Diagnostic, Source, Span
from cspdsl.model.limits import MAX_DEPTH, MAX_NESTING
from cspdsl.model.platform import private_cache
from cspdsl.model.spelling import (
    STATEMENT_KEYWORDS,
    STATEMENT_WORDS,
    VALUE_WORDS,
    read_name,
    read_string,
)


def parse(source: Source, *, bulk: bool = False) -> s.File:
    """The tree of a file, whatever its mistakes. `bulk` leaves long tables as `Bulk` nodes."""
    comments: list[s.Comment] = []
    statements: list[s.Statement] = []
    errors: list[Diagnostic] = []
    unfinished: list[Token] = []  # the last statement, if it failed
    for tokens in tokenizer().statements(source.text, comments, bulk):
        mark_keywords(source.text, tokens)
        if unfinished and errors[-1].code == "unfinished" and not _stands_alone(source, tokens):
            # A line that should have been indented is one mistake, not two.
            if tokens[0] in STATEMENT_WORDS:
                tokens[0].type = "NAME"
            joined = unfinished + tokens
            if not isinstance(_parse_statement(source, joined), Diagnostic):
                hint = "indent the next line to continue the statement"
                errors[-1] = Diagnostic("unfinished", errors[-1].message, errors[-1].span, hint)
            statements[-1] = salvage(joined)
            unfinished = []
            continue
        outcome = _parse_statement(source, tokens)
        unfinished = []
        if isinstance(outcome, Diagnostic):
            errors.append(outcome)
            outcome, unfinished = salvage(tokens), tokens
        statements.append(outcome)
    return s.File(source, tuple(statements), tuple(comments), tuple(errors))


def _stands_alone(source: Source, tokens: list[Token]) -> bool:
    return tokens[0] in STATEMENT_KEYWORDS or (
        tokens[0] in STATEMENT_WORDS
        and not isinstance(_parse_statement(source, tokens), Diagnostic)
    )


def parse_option(keyword: str, source: Source) -> s.Statement | Diagnostic:
    """The text of `--where` or `--show`, read as what follows a statement's keyword."""
    tokens = [token for part in tokenizer().statements(source.text, [], False) for token in part]
    if not tokens:
        return Diagnostic("unfinished", "this is empty", Span(source, 0, len(source.text)))
    if tokens[0] != keyword:
        tokens.insert(0, Token(keyword.upper(), "", start_of(tokens[0])))
    return _parse_statement(source, tokens)


@cache
def _parser() -> Lark:
    return build_parser(
        "csp",
        start=["start", "statement"],
        lexer="basic",
        keep_all_tokens=True,
        transformer=_Builder(),
    )


@cache
def tokenizer() -> Tokenizer:
    return Tokenizer(_parser())


def _parse_statement(source: Source, tokens: list[Token]) -> s.Statement | Diagnostic:
    if len(tokens) > MAX_NESTING and (bracket := _too_deep_bracket(tokens)) is not None:
        span = Span(source, start_of(bracket), end_of(bracket))
        return Diagnostic("limit", f"brackets nest deeper than the limit of {MAX_NESTING}", span)
    parser = _parser().parse_interactive(start="statement")
    position = 0
    try:
        for token in tokens:
            parser.feed_token(token)
            position += 1
        statement: s.Statement = parser.feed_eof()  # type: ignore[no-untyped-call]
    except UnexpectedToken:
        return explain(source, tokens, position)
    if len(tokens) > MAX_DEPTH and _height(statement) > MAX_DEPTH:
        span = Span(source, statement.start, end_of(tokens[0]))
        return Diagnostic("limit", f"operators nest deeper than the limit of {MAX_DEPTH:,}", span)
    return statement


def _too_deep_bracket(tokens: list[Token]) -> Token | None:
    depth = 0
    for token in tokens:
        depth += (token in CLOSERS) - (token.value in CLOSERS.values())
        # The innermost level may hold brackets of its own, as in `abs(x[i])`.
        if depth > MAX_NESTING + 8:
            return token
    return None


def _height(node: s.Syntax) -> int:
    height, level = 0, [node]
    while level:
        height, level = height + 1, [child for parent in level for child in s.children(parent)]
    return height


def _extent(parts: list[Any]) -> tuple[int, int]:
    first, last = parts[0], parts[-1]
    return (
        start_of(first) if isinstance(first, Token) else first.start,
        end_of(last) if isinstance(last, Token) else last.end,
    )


def _nodes(parts: list[Any]) -> tuple[Any, ...]:
    return tuple(part for part in parts if not isinstance(part, Token))


def cell_node(text: str, start: int) -> s.Expression:
    """The node for one cell of a long run."""
    end = start + len(text)
    if text[0] in "-0123456789":
        return s.Number(start, end, text)
    if text[0] == '"':
        return s.String(start, end, read_string(text))
    if text == "*" or text in VALUE_WORDS:
        return s.Word(start, end, text)
    return s.Name(start, end, read_name(text))


def _is_pattern(node: s.Expression) -> bool:
    if isinstance(node, s.Display):
        return node.bracket == "(" and all(map(_is_pattern, node.items))
    return isinstance(node, s.Name)


def _index_set(node: s.Expression) -> s.For:
    if isinstance(node, s.Chain) and node.operators == ("in",) and _is_pattern(node.operands[0]):
        return s.For(node.start, node.end, node.operands[0], node.operands[1])
    return s.For(node.start, node.end, None, node)


class _Builder(Transformer[Token, Any]):
    """A method for each rule of the grammar, which gets its parts with all their tokens."""

    def title(self, parts: list[Any]) -> s.Title:
        return s.Title(*_extent(parts), parts[1])

    def param(self, parts: list[Any]) -> s.Param:
        return s.Param(*_extent(parts), parts[1], parts[3] if len(parts) > 2 else None)

    def loaded(self, parts: list[Any]) -> s.Param:
        return s.Param(*_extent(parts), parts[1], None, parts[3], parts[5] if parts[4:] else None)

    def include(self, parts: list[Any]) -> s.Include:
        return s.Include(*_extent(parts), parts[1])

    def enum(self, parts: list[Any]) -> s.Enum:
        return s.Enum(*_extent(parts), parts[1], parts[3])

    def weight(self, parts: list[Any]) -> s.Weight:
        return s.Weight(*_extent(parts), parts[1], tuple(parts[2:]))

    def let(self, parts: list[Any]) -> s.Let:
        return s.Let(*_extent(parts), parts[1], None, parts[3])

    def function(self, parts: list[Any]) -> s.Let:
        return s.Let(*_extent(parts), parts[1], _nodes(parts[2:-1]), parts[-1])

    def var(self, parts: list[Any]) -> s.Var:
        targets = tuple(part for part in parts if isinstance(part, s.Target))
        domain, *condition = _nodes(parts)[len(targets) :]
        return s.Var(*_extent(parts), targets, domain, condition[0] if condition else None)

    def target(self, parts: list[Any]) -> s.Target:
        return s.Target(*_extent(parts), parts[0], tuple(map(_index_set, _nodes(parts[1:]))))

    def require(self, parts: list[Any]) -> s.Require:
        return s.Require(*_extent(parts), None, parts[1], tuple(parts[2:]))

    def labelled(self, parts: list[Any]) -> s.Require:
        return s.Require(*_extent(parts), parts[1], parts[3], tuple(parts[4:]))

    def show(self, parts: list[Any]) -> s.Show:
        return s.Show(*_extent(parts), _nodes(parts))

    def optimize(self, parts: list[Any]) -> s.Optimize:
        return s.Optimize(*_extent(parts), parts[0] == "maximize", parts[1])

    def expect(self, parts: list[Any]) -> s.Expect:
        return s.Expect(*_extent(parts), parts[1])

    def conditional(self, parts: list[Any]) -> s.Conditional:
        return s.Conditional(*_extent(parts), parts[1], parts[3], parts[5])

    def chain(self, parts: list[Any]) -> s.Chain:
        return s.Chain(*_extent(parts), tuple(parts[::2]), tuple(map(str, parts[1::2])))

    def not_in(self, _: list[Any]) -> str:
        return "not in"

    def unary(self, parts: list[Any]) -> s.Unary:
        return s.Unary(*_extent(parts), str(parts[0]), parts[1])

    def interval(self, parts: list[Any]) -> s.Interval:
        return s.Interval(*_extent(parts), parts[0], parts[2], parts[4] if parts[3:] else None)

    def number(self, parts: list[Any]) -> s.Number:
        return s.Number(*_extent(parts), parts[0].value)

    def string(self, parts: list[Any]) -> s.String:
        return s.String(*_extent(parts), read_string(parts[0].value))

    def name(self, parts: list[Any]) -> s.Name:
        return s.Name(*_extent(parts), read_name(parts[0].value))

    def word(self, parts: list[Any]) -> s.Word:
        return s.Word(*_extent(parts), parts[0].value)

    star = word

    def bulk(self, parts: list[Any]) -> s.Bulk:
        return s.Bulk(*_extent(parts))

    def index(self, parts: list[Any]) -> s.Index:
        return s.Index(*_extent(parts), parts[0], _nodes(parts[1:]))

    def field(self, parts: list[Any]) -> s.Field:
        start, end = _extent(parts[1:])
        return s.Field(*_extent(parts), parts[0], s.Name(start + 1, end, read_name(parts[1][1:])))

    def call(self, parts: list[Any]) -> s.Call:
        return s.Call(*_extent(parts), parts[0], _nodes(parts[1:]))

    def parentheses(self, parts: list[Any]) -> s.Parenthesized | s.Display:
        if len(parts) == 3:
            return s.Parenthesized(*_extent(parts), parts[1])
        return self.display(parts)

    def display(self, parts: list[Any]) -> s.Display:
        return s.Display(*_extent(parts), str(parts[0]), _nodes(parts))

    def mapping(self, parts: list[Any]) -> s.MappingDisplay:
        entries: list[s.Entry] = []
        for part in parts:
            if isinstance(part, s.Entry):
                entries.append(part)
            elif part.type == "ENTRIES":
                found = tokenizer().bulk_parts.finditer(part)
                cells = [
                    cell_node(m[0], start_of(part) + m.start()) for m in found if m[0][0] != "#"
                ]
                pairs = zip(cells[::2], cells[1::2], strict=True)
                entries += [s.Entry(key.start, value.end, key, value) for key, value in pairs]
        return s.MappingDisplay(*_extent(parts), tuple(entries))

    def entry(self, parts: list[Any]) -> s.Entry:
        return s.Entry(*_extent(parts), parts[0], parts[2])

    def comprehension(self, parts: list[Any]) -> s.Comprehension:
        return s.Comprehension(*_extent(parts), str(parts[0]), parts[1], tuple(parts[2:-1]))

    def generator(self, parts: list[Any]) -> s.Comprehension:
        return s.Comprehension(*_extent(parts), "", parts[0], tuple(parts[1:]))

    def for_clause(self, parts: list[Any]) -> s.For:
        written = parts[1:-2]
        pattern = s.Display(*_extent(written), "(", _nodes(written)) if written[1:] else parts[1]
        return s.For(*_extent(parts), pattern, parts[-1])

    def filter(self, parts: list[Any]) -> s.Filter:
        return s.Filter(*_extent(parts), parts[1])


def build_parser(name: str, **options: Any) -> Lark:
    """A parser for `grammars/NAME.lark`, given Lark's options. Callers keep the result."""
    folder = Path(import_module("cspdsl.grammars").__path__[0])
    grammar = (folder / f"{name}.lark").read_text(encoding="utf-8")
    # Lark rebuilds a cache that is damaged, or that another grammar or version wrote.
    try:
        return Lark(grammar, parser="lalr", cache=_cache_file(name), **options)
    except OSError:
        return Lark(grammar, parser="lalr", **options)


def _cache_file(name: str) -> str | bool:
    """A file that only this user can write, as it is a pickle; False if there is no such place."""
    if (folder := private_cache()) is None:
        return False
    return os.path.join(folder, f"{name}.{sys.implementation.cache_tag}.tables")
