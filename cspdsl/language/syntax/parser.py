"""Tokens to a syntax tree, one statement at a time, so that every broken statement is reported."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.salvage import salvage
from cspdsl.language.syntax.tables import Driver, StuckError
from cspdsl.language.syntax.tokens import CLOSERS, Token, Tokenizer, mark_keywords
from cspdsl.model.diagnostics import Diagnostic, Source, Span
from cspdsl.model.limits import MAX_DEPTH, MAX_NESTING
from cspdsl.model.text.spelling import (
    STATEMENT_KEYWORDS,
    STATEMENT_WORDS,
    VALUE_WORDS,
    read_name,
    read_string,
)

Parts: TypeAlias = Sequence[Any]
_made = tuple.__new__  # for the commonest nodes: half the time of calling their class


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
        tokens.insert(0, Token(keyword.upper(), "", tokens[0].start))
    return _parse_statement(source, tokens)


@cache
def _parser() -> Driver:
    return Driver("csp", "statement", _Builder())


@cache
def tokenizer() -> Tokenizer:
    return Tokenizer(_parser())


def _parse_statement(source: Source, tokens: list[Token]) -> s.Statement | Diagnostic:
    if len(tokens) > MAX_NESTING and (bracket := _too_deep_bracket(tokens)) is not None:
        span = Span(source, bracket.start, bracket.end)
        return Diagnostic("limit", f"brackets nest deeper than the limit of {MAX_NESTING}", span)
    try:
        statement: s.Statement = _parser().parse(tokens)
    except StuckError as stuck:
        from cspdsl.language.syntax.mistakes import explain  # only a mistake pays for it

        return explain(source, tokens, stuck.position)
    if len(tokens) > MAX_DEPTH and _height(statement) > MAX_DEPTH:
        span = Span(source, statement.start, tokens[0].end)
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


def _nodes(parts: Parts) -> tuple[Any, ...]:
    return tuple([part for part in parts if type(part) is not Token])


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


class _Builder:
    """A method for each rule of the grammar, which gets its parts with all their tokens."""

    def title(self, parts: Parts) -> s.Title:
        return s.Title(parts[0].start, parts[-1].end, parts[1])

    def param(self, parts: Parts) -> s.Param:
        return s.Param(parts[0].start, parts[-1].end, *parts[1::2])

    def loaded(self, parts: Parts) -> s.Param:
        return s.Param(parts[0].start, parts[-1].end, parts[1], None, *parts[3::2])

    def include(self, parts: Parts) -> s.Include:
        return s.Include(parts[0].start, parts[-1].end, parts[1])

    def enum(self, parts: Parts) -> s.Enum:
        return s.Enum(parts[0].start, parts[-1].end, parts[1], parts[3])

    def weight(self, parts: Parts) -> s.Weight:
        return s.Weight(parts[0].start, parts[-1].end, parts[1], tuple(parts[2:]))

    def penalty(self, parts: Parts) -> s.Penalty:
        labelled = len(parts) > 2 and parts[2] == ":"
        label, (body, *clauses) = (parts[1], parts[3:]) if labelled else (None, parts[1:])
        return s.Penalty(parts[0].start, parts[-1].end, label, body, tuple(clauses))

    def let(self, parts: Parts) -> s.Let:
        return s.Let(parts[0].start, parts[-1].end, parts[1], None, parts[3])

    def function(self, parts: Parts) -> s.Let:
        return s.Let(parts[0].start, parts[-1].end, parts[1], _nodes(parts[2:-1]), parts[-1])

    def var(self, parts: Parts) -> s.Var:
        targets = tuple(part for part in parts if isinstance(part, s.Target))
        return s.Var(parts[0].start, parts[-1].end, targets, *_nodes(parts)[len(targets) :])

    def target(self, parts: Parts) -> s.Target:
        return s.Target(
            parts[0].start, parts[-1].end, parts[0], tuple(map(_index_set, _nodes(parts[1:])))
        )

    def require(self, parts: Parts) -> s.Require:
        return s.Require(parts[0].start, parts[-1].end, None, parts[1], tuple(parts[2:]))

    def labelled(self, parts: Parts) -> s.Require:
        return s.Require(parts[0].start, parts[-1].end, parts[1], parts[3], tuple(parts[4:]))

    def show(self, parts: Parts) -> s.Show:
        return s.Show(parts[0].start, parts[-1].end, _nodes(parts))

    def optimize(self, parts: Parts) -> s.Optimize:
        return s.Optimize(parts[0].start, parts[-1].end, parts[0] == "maximize", parts[1])

    def expect(self, parts: Parts) -> s.Expect:
        return s.Expect(parts[0].start, parts[-1].end, parts[1])

    def conditional(self, parts: Parts) -> s.Conditional:
        return s.Conditional(parts[0].start, parts[-1].end, parts[1], parts[3], parts[5])

    def chain(self, parts: Parts) -> s.Chain:
        signs = tuple([sign.value if type(sign) is Token else sign for sign in parts[1::2]])
        return _made(s.Chain, (parts[0].start, parts[-1].end, tuple(parts[::2]), signs))

    def not_in(self, _: Parts) -> str:
        return "not in"

    def unary(self, parts: Parts) -> s.Unary:
        return s.Unary(parts[0].start, parts[-1].end, str(parts[0]), parts[1])

    def interval(self, parts: Parts) -> s.Interval:
        return s.Interval(parts[0].start, parts[-1].end, *parts[::2])

    def number(self, parts: Parts) -> s.Number:
        (token,) = parts
        return _made(s.Number, (token.start, token.end, token.value))

    def string(self, parts: Parts) -> s.String:
        return s.String(parts[0].start, parts[-1].end, read_string(parts[0].value))

    def name(self, parts: Parts) -> s.Name:
        (token,) = parts
        name = token.value if token.type == "NAME" else read_name(token.value)
        return _made(s.Name, (token.start, token.end, name))

    def word(self, parts: Parts) -> s.Word:
        return s.Word(parts[0].start, parts[-1].end, parts[0].value)

    star = word

    def bulk(self, parts: Parts) -> s.Bulk:
        return s.Bulk(parts[0].start, parts[-1].end)

    def index(self, parts: Parts) -> s.Index:
        return _made(s.Index, (parts[0].start, parts[-1].end, parts[0], tuple(parts[2:-1:2])))

    def field(self, parts: Parts) -> s.Field:
        start, end = parts[1].start, parts[1].end
        return s.Field(
            parts[0].start, parts[-1].end, parts[0], s.Name(start + 1, end, read_name(parts[1][1:]))
        )

    def call(self, parts: Parts) -> s.Call:
        return s.Call(parts[0].start, parts[-1].end, parts[0], _nodes(parts[1:]))

    def parentheses(self, parts: Parts) -> s.Parenthesized | s.Display:
        if len(parts) == 3:
            return s.Parenthesized(parts[0].start, parts[-1].end, parts[1])
        return self.display(parts)

    def display(self, parts: Parts) -> s.Display:
        return s.Display(parts[0].start, parts[-1].end, str(parts[0]), _nodes(parts))

    def mapping(self, parts: Parts) -> s.MappingDisplay:
        entries: list[s.Entry] = []
        for part in parts:
            if isinstance(part, s.Entry):
                entries.append(part)
            elif part.type == "ENTRIES":
                found = tokenizer().bulk_parts.finditer(part)
                cells = [cell_node(m[0], part.start + m.start()) for m in found if m[0][0] != "#"]
                pairs = zip(cells[::2], cells[1::2], strict=True)
                entries += [s.Entry(key.start, value.end, key, value) for key, value in pairs]
        return s.MappingDisplay(parts[0].start, parts[-1].end, tuple(entries))

    def entry(self, parts: Parts) -> s.Entry:
        return s.Entry(parts[0].start, parts[-1].end, parts[0], parts[2])

    def comprehension(self, parts: Parts) -> s.Comprehension:
        return s.Comprehension(
            parts[0].start, parts[-1].end, str(parts[0]), parts[1], tuple(parts[2:-1])
        )

    def generator(self, parts: Parts) -> s.Comprehension:
        return s.Comprehension(parts[0].start, parts[-1].end, "", parts[0], tuple(parts[1:]))

    def for_clause(self, parts: Parts) -> s.For:
        written = parts[1:-2]
        pattern = (
            s.Display(written[0].start, written[-1].end, "(", _nodes(written))
            if written[1:]
            else parts[1]
        )
        return s.For(parts[0].start, parts[-1].end, pattern, parts[-1])

    def filter(self, parts: Parts) -> s.Filter:
        return s.Filter(parts[0].start, parts[-1].end, parts[1])
