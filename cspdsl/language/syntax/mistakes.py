"""Why a statement does not parse, in its author's terms."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable

from cspdsl.language.syntax import foreign
from cspdsl.language.syntax.salvage import DECLARING, meant_keyword
from cspdsl.language.syntax.tokens import CLOSERS, NAME_TYPES, Token, ends_operand
from cspdsl.model.diagnostics import Diagnostic, Source, Span
from cspdsl.model.text.spelling import (
    RESERVED,
    STATEMENT_KEYWORDS,
    STATEMENT_WORDS,
    VALUE_WORDS,
)
from cspdsl.model.text.wording import JOIN, quoted, shorten

_FORMS = {
    "problem": 'problem "title"',
    "param": "param n = 8",
    "let": "let name = expression",
    "var": "var x in 1..9",
    "require": "require x < y",
    "show": "show x, y",
    "minimize": "minimize x + y",
    "maximize": "maximize x + y",
    "include": 'include "parts.csp"',
    "enum": "enum Size = {small, large}",
    "weight": "weight rate[colour]",
    "penalty": "penalty 3 if x > y",
    "expect": "expect 92 solutions",
}


class _Failure:
    """A statement's tokens, around the first that the grammar cannot take."""

    def __init__(self, source: Source, tokens: list[Token], position: int) -> None:
        self.source = source
        self.tokens = tokens
        self.position = position
        self.keyword = tokens[0].type.lower()
        self.at_end = position == len(tokens)
        self.token = self.near(0)
        self.previous = self.near(-1)
        self.open: list[Token] = []  # the brackets that are open here
        levels: list[list[str]] = [[]]
        for token in tokens[:position]:
            if token in CLOSERS:
                self.open.append(token)
                levels.append([])
            elif token in CLOSERS.values():
                self.open.pop()
                levels.pop()
            else:
                levels[-1].append(token)
        self.before = levels[-1]  # the earlier tokens inside the same brackets
        self.bracket = str(self.open[-1]) if self.open else ""

    def near(self, offset: int) -> Token:
        position = self.position + offset
        if 0 <= position < len(self.tokens):
            return self.tokens[position]
        return Token("END", "", self.tokens[-1].end)

    def span(self, token: Token) -> Span:
        return Span(self.source, token.start, token.end)

    def error(
        self, code: str, message: str, hint: str | None = None, at: Token | None = None
    ) -> Diagnostic:
        if at is None:
            at = self.previous if self.at_end else self.token
        return Diagnostic(code, message, self.span(at), hint)


def explain(source: Source, tokens: list[Token], position: int) -> Diagnostic:
    """The error for a statement whose parse stopped at `position`, which may be its end."""
    failure = _Failure(source, tokens, position)
    return next(found for rule in _RULES if (found := rule(failure)) is not None)


def _no_keyword(f: _Failure) -> Diagnostic | None:
    if f.position:
        return None
    word = f.token
    code = "missing-keyword"
    if word == "\x1b":
        return f.error("syntax", "this line starts with a terminal escape", foreign.ADVICE[word])
    if word in ("//", "%", "/*") or f.source.text.startswith("--", word.start):
        return f.error(code, "this is not a statement", "a comment starts with `#`")
    if word == "solve":
        hint = "remove it, or write `minimize` or `maximize` alone"
        return f.error(code, "there is no `solve` statement", hint)
    if word in ("import", "from", "output"):
        hint = 'remove it, or bring in a file with `include "parts.csp"`'
        hint = "remove it: `show` chooses the output" if word == "output" else hint
        return f.error(code, f"there is no `{word}` statement", hint)
    if keyword := meant_keyword(f.tokens):
        return f.error(code, f"no statement starts with {quoted(word)}", f"write `{keyword}`")
    if word == "for" and "require" in f.tokens:
        hint = "a loop follows its constraint: `require x[i] > 0 for i in 1..n`"
    elif word in CLOSERS.values():
        return f.error("unmatched-bracket", f"this `{word}` closes nothing")
    elif word in ("for", "if", "then", "else", "when", "and", "or", "in", "->", "<->", "+", "*"):
        hint = "indent the line to continue the statement above"
    elif f.near(1) == "=":
        hint = "a definition starts with `let` or `param`, and a constraint with `require`"
    else:
        hint = "a constraint starts with `require`; to continue the statement above, indent"
    return f.error(code, "this line does not start with a statement keyword", hint)


def _indented(f: _Failure) -> Diagnostic | None:
    """A word like `include` or `weight` at the start of a line, but not in its first column."""
    span = f.span(f.token)
    before = f.source.text[span.start - span.column + 1 : span.start]
    if f.token in STATEMENT_WORDS and before.isspace() and not f.open and f.near(1) != "=":
        message = f"`{f.token}` starts a statement only on an unindented line"
        return f.error("syntax", message, "remove the space before it")
    return None


def _brackets(f: _Failure) -> Diagnostic | None:
    if f.token in CLOSERS.values():
        if not f.open:
            return f.error("unmatched-bracket", f"this `{f.token}` closes nothing")
        if f.token != CLOSERS[f.bracket]:
            message = f"this `{f.token}` does not match the open `{f.bracket}`"
            hint = f"close it with `{CLOSERS[f.bracket]}`"
            related = ((f.span(f.open[-1]), "opened here"),)
            return Diagnostic("unmatched-bracket", message, f.span(f.token), hint, "error", related)
    rest = f.tokens[f.position :]
    closed = sum((t in CLOSERS.values()) - (t in CLOSERS) for t in rest) >= len(f.open)
    later = f.span(f.token).line > f.span(f.previous).line
    if f.open and not closed and (f.at_end or later or f.token == "when"):
        hint = f"add the `{CLOSERS[f.bracket]}`"
        if f.source.text.startswith("#", f.previous.end):
            hint += "; `#` starts a comment, so put text that has one in quotes"
        return f.error("unclosed-bracket", f"this `{f.bracket}` is never closed", hint, f.open[-1])
    return None


def _quotes(f: _Failure) -> Diagnostic | None:
    if f.token.type != "STRAY":
        return None
    mark = f.token[0]
    if mark in "'“”„‘’":
        kind = "single" if mark == "'" else "curly"
        text = shorten(f.token[1:-1]) or "text"
        hint = f'use straight double quotes: `"{text}"`'
        return f.error("foreign-syntax", f"text cannot be in {kind} quotes", hint)
    if mark == '"':
        hint = 'close it with a straight `"` on the same line'
        return f.error("unclosed-quote", "this text has no closing quote", hint)
    if mark == "`":
        return f.error("unclosed-quote", "this name is empty, or has no closing backtick")
    return None


def _reserved(f: _Failure) -> Diagnostic | None:
    word = f.token
    naming = not f.open and (f.previous in DECLARING or (f.previous == "," and f.keyword == "var"))
    member = f.previous in ("{", ",", "(", ":") and f.near(1) in (",", "}", ")", ":")
    if word in RESERVED and (member or (naming and (word != "in" or f.near(1) == "in"))):
        hint = f'write it in quotes: `"{word}"`' if member else "rename it, or put it in backticks"
        return f.error("reserved-word", f"`{word}` is a reserved word", hint)
    if f.previous in ("if", "not") and f.near(-2) in ("{", ",") and word in (",", "}"):
        hint = f'write it in quotes: `"{f.previous}"`'
        return f.error("reserved-word", f"`{f.previous}` is a reserved word", hint, f.previous)
    if word in STATEMENT_KEYWORDS and ends_operand(f.previous):
        return f.error("syntax", f"`{word}` starts a statement", "put it on a line of its own")
    return None


def _heading(f: _Failure) -> Diagnostic | None:
    """Mistakes before a statement's first expression."""
    form = f"write it like `{_FORMS[f.keyword]}`"
    code = "unfinished" if f.at_end else "syntax"
    if f.keyword == "problem":
        return f.error(code, "a title is one text in double quotes", form)
    if f.keyword == "include":
        return f.error(code, "`include` takes one path in double quotes", form)
    if f.keyword == "param" and f.tokens[2:3] == ["from"]:
        form = 'write it like `param parts from "parts.csv" by name`'
        if f.tokens[4:7:2] == ["by", ","]:
            hint = (
                "leave it out, and key the rows yourself: `{(r.size, r.colour): r for r in rows}`"
            )
            return f.error(code, "`by` takes one column", hint)
        if f.previous.type == "BY":
            return f.error(code, "`by` needs the name of a column", f"{form}, or in backticks")
        return f.error(code, "`from` takes one path in double quotes, then perhaps `by`", form)
    if f.keyword in (*DECLARING, "enum") and f.position == 1:
        return f.error(code, f"`{f.keyword}` needs a name", form)
    if f.keyword == "var" and not f.open and "in" not in f.before:
        if f.token == "-" or (f.token.type == "NAME" and f.previous.type == "NAME"):
            hint = "separate names with commas, or put a name with spaces or signs in backticks"
            return f.error(code, "a variable's name is followed by `in` and its values", hint)
        if f.token == "[" and f.previous == "]":
            hint = "write `var x[1..3, 1..3] in …`"
            return f.error(code, "an array's index sets share one pair of brackets", hint)
        return f.error(code, "a variable needs `in` and its values", form)
    if f.keyword in ("let", "param", "enum") and "=" not in f.tokens[: f.position]:
        if f.token == "[":
            form = "define a function, `let f(i) = …`, or a list, `let a = [… for i in 1..n]`"
        article = "an" if f.keyword == "enum" else "a"
        return f.error(code, f"{article} `{f.keyword}` has one name, then `=` and its value", form)
    if f.keyword == "var" and f.token == "if" and not f.open and "else" not in f.tokens:
        return f.error("syntax", "a variable's condition starts with `when`", "write `when`")
    if f.keyword == "expect" and f.at_end and ends_operand(f.previous):
        return f.error("syntax", "the word `solutions` is missing", form)
    takes_label = f.keyword in ("require", "penalty") and f.position == 2
    if takes_label and f.token == ":":
        hint = f'write `{f.keyword} "{shorten(f.previous)}": …`'
        return f.error("syntax", "a label is text in double quotes", hint, f.previous)
    labelled = takes_label and f.previous.type == "STRING"
    if labelled and (f.token.type in (*NAME_TYPES, "NUMBER") or f.token in ("(", "if")):
        return f.error("syntax", "a label ends with a colon", "add `:` after it", f.previous)
    return None


def _conditional(f: _Failure) -> Diagnostic | None:
    lone_else = f.token == "else" and f.before.count("then") <= f.before.count("else")
    if lone_else or (f.token == "if" and ends_operand(f.previous) and "else" in f.tokens):
        hint = "write `if c then a else b`"
        return f.error("foreign-syntax", "a conditional is not written `a if c else b`", hint)
    if f.token in ("if", "not") and not ends_operand(f.previous):
        what = "if c then a else b" if f.token == "if" else "not …"
        message = f"after {quoted(f.previous)}, `{f.token}` needs parentheses"
        return f.error("syntax", message, f"write `({what})`")
    ended = f.at_end or f.token in (")", "]", "}", ",", "for", "endif", "when")
    if ended and ends_operand(f.previous):
        if f.before.count("then") > f.before.count("else"):
            hint = "add `else …`; for a rule that holds only under a condition, write `c -> rule`"
            return f.error("unfinished", "this `if … then` has no `else`", hint, _last(f, "then"))
        if "if" in f.before and "then" not in f.before and "for" not in f.before:
            hint = "write `if c then a else b`"
            return f.error("unfinished", "this `if` has no `then`", hint, _last(f, "if"))
    if f.token == ":" and "if" in f.before:
        hint = "write `if c then a else b`"
        return f.error("foreign-syntax", "a condition ends with `then`", hint)
    return None


def _last(f: _Failure, word: str) -> Token:
    return next(token for token in reversed(f.before) if isinstance(token, Token) and token == word)


def _loops(f: _Failure) -> Diagnostic | None:
    if f.token == "," and "for" in f.before and f.near(2) == "in":
        return f.error("foreign-syntax", "each loop has its own `for`", "write `for` for this `,`")
    if f.token == "(" and f.previous == ")" and "in" in f.tokens[: f.position]:
        hint = "write `sum(x[i] for i in 1..n)`, or `require … for i in 1..n`"
        return f.error("foreign-syntax", "a loop follows what it repeats", hint)
    if f.token == "for" and f.keyword == "var" and not f.open:
        hint = "name the index: `var x[i in 1..n] in …`"
        return f.error("syntax", "a `var` takes no `for`", hint)
    if f.token == "for":
        hint = "write `item for i in 1..n` alone in brackets, in an aggregate, or after `require`"
        return f.error("syntax", "a `for` cannot stand here", hint)
    if f.token == "when" and f.keyword in ("require", "weight", "penalty"):
        return f.error("syntax", "`when` belongs to a `var`", "a rule's condition starts with `if`")
    return None


def _spelling(f: _Failure) -> Diagnostic | None:
    word = str(f.token)
    if f.previous in ("NOT", "Not"):
        return f.error("foreign-syntax", "keywords are in lower case", "write `not`", f.previous)
    message = f"{quoted(word)} is not part of this language"
    if word == "is" and f.near(1) == "not":
        return f.error("foreign-syntax", "`is not` is not part of this language", "write `!=`")
    if word in ("union", "intersect", "diff", "∪", "∩") or (
        word in ("|", "&") and f.previous == "}" and f.near(1) == "{"
    ):
        return f.error("foreign-syntax", message, JOIN)
    if word in ("...", "…") and f.previous == ",":
        return f.error("foreign-syntax", message, "write a range, as in `1..9` or `0..100 step 5`")
    doubled = word in ("<", ">") and f.previous == word and f.previous.end == f.token.start
    if bits := foreign.BITS.get(word * 2 if doubled else word):
        message = f"{quoted(word * 2 if doubled else word)} is not part of this language"
        return f.error("foreign-syntax", f"{message}, which has no bit operators", bits)
    if word in foreign.SPELLINGS:
        if word == "=":
            message = "`=` does not compare"
        return f.error("foreign-syntax", message, f"write `{foreign.SPELLINGS[word]}`")
    if word in foreign.ADVICE:
        return f.error("foreign-syntax", message, foreign.ADVICE[word])
    if word == "(" and f.previous.type == "FIELD":
        owner = shorten(f.near(-2)) if f.near(-2).type == "NAME" else "m"
        hint = f"`{owner}[k] for k in {owner}` gives a mapping's values"
        return f.error("foreign-syntax", "there are no methods", hint, f.previous)
    named = ends_operand(f.previous) and f.previous.type not in ("NUMBER", "STRING")
    if word == "." and named and (f.token.end < f.near(1).start or not f.near(1)):
        return f.error("syntax", "a dot needs a name right after it", "write it like `row.price`")
    touching = f.previous.end == f.token.start
    if touching and f.previous.type in ("NUMBER", "NAME") and re.match(r"[\w.]", word):
        return _odd_word(f)
    if word == "." and f.near(1).type == "NUMBER":
        return f.error("syntax", "a number starts with a digit", f"write `0.{shorten(f.near(1))}`")
    if f.token.type == "STRAY":
        name = unicodedata.name(word[0], f"U+{ord(word[0]):04X}").lower()
        shown = f"{quoted(word)} ({name})" if word.isprintable() else f"the character {name}"
        hint = "put text in double quotes, and an unusual name in backticks"
        return f.error("syntax", f"{shown} means nothing here", hint)
    return None


def _odd_word(f: _Failure) -> Diagnostic:
    start = f.previous.start
    match = re.compile(r"(?:\w|\.(?!\.))+").match(f.source.text, start)
    text = match[0] if match else str(f.previous)
    hint = f'as text, write `"{shorten(text)}"`'
    if f.token.type == "NAME" and f.bracket != "{":
        hint = f"to multiply, write `{shorten(f.previous)} * {shorten(f.token)}`; {hint}"
    span = Span(f.source, start, start + len(text))
    if re.fullmatch(r"(?i)0(?:x(?:_?[0-9a-f]){1,32}|b(?:_?[01]){1,128}|o(?:_?[0-7]){1,43})", text):
        hint = f'write `{int(text, 0)}`; as text, write `"{shorten(text)}"`'
        return Diagnostic("syntax", f"{quoted(text)} is not in decimal, as numbers are", span, hint)
    return Diagnostic("syntax", f"{quoted(text)} is neither a number nor a name", span, hint)


def _missing(f: _Failure) -> Diagnostic:
    word, previous = f.token, f.previous
    code = "unfinished" if f.at_end else "syntax"
    if previous == "..":
        return f.error(code, "this range has no end", "write both ends, as in `1..9`", previous)
    if word == ".." and not ends_operand(previous):
        return f.error(code, "this range has no start", "write both ends, as in `1..9`")
    if f.at_end and len(f.tokens) == 1:
        return f.error(code, "this statement is empty", f"write it like `{_FORMS[f.keyword]}`")
    if f.at_end:
        return f.error(code, f"the statement ends too soon, after {quoted(previous)}")
    operand = (
        word.type in (*NAME_TYPES, "NUMBER", "STRING", "BULK", "ENTRIES") or word in VALUE_WORDS
    )
    if not (ends_operand(previous) or previous.type in NAME_TYPES or previous in ("bool", "*")):
        place = f"after {quoted(previous)}" if previous else "at the start"
        hint = "a value is missing here"
        if f.bracket == "{" and previous in ("%", "+") and f.near(-2).end == previous.start:
            hint += '; put text with signs in quotes, as in `"10%"` or `"c++"`'
        return f.error(code, f"{quoted(word)} cannot stand {place}", hint)
    if operand or word in ("(", "{"):
        return _unjoined(f)
    return _misplaced(f)


def _unjoined(f: _Failure) -> Diagnostic:
    """Two operands with nothing between them."""
    word, what, hint = f.token, "an operator", None
    if "//" in f.before or "%" in f.before:
        hint = foreign.ADVICE["/*"]
    elif f.open or f.keyword == "show":
        what = "a comma"
        hint = "add a comma" + (", or quote text that has spaces" if word.type == "NAME" else "")
    elif f.span(word).line > f.span(f.previous).line:
        hint = "an indented line continues the statement; a new constraint starts with `require`"
    elif f.previous.type == "NUMBER" and word == "(":
        hint = "to multiply, write `*`"
    return f.error("syntax", f"{what} is missing before {quoted(word)}", hint)


def _misplaced(f: _Failure) -> Diagnostic:
    word, hint = f.token, None
    around = f.source.text[f.previous.start : f.near(1).end]
    if re.fullmatch(r"[0-9]{1,3},[0-9]+", around):
        hint = "a number has no comma: write `1_000`, or `1.5`"
    elif word == "," and f.keyword == "require":
        hint = "join conditions with `and`, or give each its own `require`"
    elif word == "," and f.keyword in ("minimize", "maximize"):
        hint = "to break ties, put the aims in parentheses: `minimize (a, b)`"
    elif word == "," and not f.open:
        hint = "put several values in braces, as in `{1, 2, 3}`"
    elif word == ":" and f.bracket in ("[", ""):
        hint = "a range is written `1..9`"
    elif f.bracket == "{" and ":" in (word, *f.before):
        hint = "each entry of a mapping is `key: value`"
    return f.error("syntax", f"{quoted(word)} cannot stand here", hint)


_RULES: tuple[Callable[[_Failure], Diagnostic | None], ...] = (
    _indented,
    _no_keyword,
    _quotes,
    _brackets,
    _reserved,
    _heading,
    _conditional,
    _loops,
    _spelling,
    _missing,
)
