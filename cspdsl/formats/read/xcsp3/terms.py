"""The text inside XCSP3's elements: values, references, expressions, tuples and conditions."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from itertools import product
from typing import Final

from cspdsl.formats.builder import Builder, over_limit, unknown, unsupported
from cspdsl.formats.read.xcsp3.decompositions import Condition
from cspdsl.formats.read.xcsp3.operators import RELATIONS, membership, operation
from cspdsl.formats.read.xml_tree import Element
from cspdsl.formats.xcsp3_words import OPERATORS
from cspdsl.model.algebra.ranges import Ranges
from cspdsl.model.diagnostics import Span, error
from cspdsl.model.evaluate import apply
from cspdsl.model.expressions import ANY, Expr, Op, Row, Table, Variable
from cspdsl.model.limits import MAX_NESTING, MAX_RANGE
from cspdsl.model.runs import each_in, length_of, merged, pairs
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Domain, Steps, Value

_NUMERAL: Final = r"[-+]?[0-9]{1,4000}"
_INTEGER: Final = re.compile(_NUMERAL)
_INTERVAL: Final = re.compile(rf"({_NUMERAL})\.\.({_NUMERAL})")
_REPEAT: Final = re.compile(rf"({_NUMERAL}(?:\.\.{_NUMERAL})?|\*)x([0-9]{{1,30}})")
_SLICE: Final = re.compile(r"([^\[\]()]+)((?:\[(?:[0-9]{1,30}(?:\.\.[0-9]{1,30})?)?\])+)")
_CONDITION: Final = re.compile(r"\(\s*(\w+)\s*,(.+)\)", re.DOTALL)
_TOKEN: Final = re.compile(r"[(),]|[^\s(),]+")
_SIGNS: Final = {"=": Op.EQ, "≠": Op.NE, "﹤": Op.LT, "≤": Op.LE, "﹥": Op.GT, "≥": Op.GE}


def integer(word: str, span: Span) -> int:
    if not _INTEGER.fullmatch(word):
        raise error("syntax", f"expected an integer, found {quoted(word)}", span)
    return int(word)


def whole_number(node: Element, name: str, default: int = 0) -> int:
    return integer(node.attributes.get(name, str(default)), node.span)


def integer_set(text: str, span: Span) -> Domain:
    """Integers and intervals, as in `1 3 5..9`, in rising order."""
    spans = []
    for word in text.split():
        if "infinity" in word:
            raise unsupported("an infinite domain", span)
        match = _INTERVAL.fullmatch(word)
        low, high = map(int, match.groups()) if match else (integer(word, span),) * 2
        spans.append((low, high + 1))
    runs = merged(spans)
    if length_of(runs) > MAX_RANGE:
        raise over_limit("2**62 values in a set", span)
    if len(runs) > 2 and length_of(runs) < 4 * len(runs):
        return Domain(tuple(each_in(runs)))
    return Domain(*(Steps(range(*run)) for run in pairs(runs)))


def split_tuples(element: Element, sets: bool = False) -> list[list[str]]:
    """The words of `(a,b)(c,d)`. A word may be an expression, with brackets of its own."""
    text = "".join(element.text.split())
    if "{" in text:
        if not sets:
            raise unsupported("a tuple that holds a set", element.span)
        text = re.sub(r"\{[^{}]*\}", lambda members: members[0].replace(",", " "), text)
    if not text:
        return []
    if text[0] == "(" and text[-1] == ")":
        rows = text[1:-1].split(")(")
        if text.count("(") == text.count(")") == len(rows):
            return [row.split(",") for row in rows]
        return [_split_outside_brackets(row, ",") for row in rows]
    raise error("syntax", f"expected tuples such as (1,2)(3,4), found {quoted(text)}", element.span)


def _split_outside_brackets(text: str, separator: str | None) -> list[str]:
    words: list[list[str]] = []
    depth = 0
    for piece in text.split(separator):
        if depth <= 0:
            words.append([])
        words[-1].append(piece)
        depth += piece.count("(") - piece.count(")")
    return [(separator or "").join(word) for word in words]


class Terms:
    """The declared names of an instance, and the meaning of text that uses them."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.variables: dict[str, Variable] = {}  # by id, as in `x[2][0]`
        self.shapes: dict[str, list[range]] = {}  # of arrays
        self.symbols: set[str] = set()
        self.mentioned: set[Variable] = set()
        self.bounds = Ranges()
        self.positional = False  # whether the constraint at hand indexes its lists
        self._known: dict[str, Expr] = {}
        self._tables: dict[str, Table] = {}

    def slices(self, word: str, span: Span) -> tuple[str, list[range]] | None:
        """The array and the indexes that a word such as `x[][1..3]` stands for."""
        match = _SLICE.fullmatch(word)
        if match is None or match[1] not in self.shapes:
            return None
        shape, indexes = self.shapes[match[1]], match[2][1:-1].split("][")
        if len(indexes) != len(shape):
            message = f"{quoted(word)} has {len(indexes)} indexes, and its array {len(shape)}"
            raise error("bad-index", message, span)
        ranges = []
        for index, whole in zip(indexes, shape, strict=True):
            low, _, high = index.partition("..")
            if index and not (int(low) in whole and int(high or low) in whole):
                raise error("bad-index", f"{quoted(word)} is outside its array", span)
            ranges.append(range(int(low), int(high or low) + 1) if index else whole)
        self.builder.spend(4 * math.prod(map(len, ranges)), span)  # each also has its id made
        return match[1], ranges

    def words(self, element: Element) -> list[str]:
        """The items of a list, with `x[]` and `0x3` written out."""
        text = element.text
        words: list[str] = []
        for word in _split_outside_brackets(text, None) if "(" in text else text.split():
            expanded = self._expand(word, element.span)
            # Each argument may be a list of its own.
            words += self._filled(expanded, element.span) if element.tag == "args" else expanded
        return self._filled(words, element.span)

    def _filled(self, words: list[str], span: Span) -> list[str]:
        """Without an array's holes, unless that would move what an index points at."""
        filled = [word for word in words if word]
        if self.positional and not all(words[: len(filled)]):
            hint = "list the cells that exist, or give the others a domain"
            raise error("bad-index", "this list is indexed, and has a hole", span, hint)
        return filled

    def _expand(self, word: str, span: Span) -> list[str]:
        if ("[]" in word or ".." in word) and (found := self.slices(word, span)):
            return [cell if cell in self.variables else "" for cell in cell_ids(*found)]
        if word not in self.variables and (repeat := _REPEAT.fullmatch(word)):
            self.builder.spend(int(repeat[2]), span)
            return [repeat[1]] * int(repeat[2])
        return [word]

    def items(self, element: Element) -> list[Expr]:
        return [self.expression(word, element.span) for word in self.words(element)]

    def numbers(self, element: Element, count: int | None = None) -> list[Expr]:
        """A list with no symbols, and of a certain length if one is given."""
        items = [self.number(item, element.span) for item in self.items(element)]
        if count is not None and len(items) != count:
            message = f"<{element.tag}> has {len(items)} items where {count} are needed"
            raise error("bad-length", message, element.span)
        return items

    def number(self, expr: Expr, span: Span) -> Expr:
        if is_symbolic(expr):
            raise error("type", "a symbolic value stands where an integer is needed", span)
        return expr

    def constants(self, element: Element) -> Domain:
        """A set of integers or of symbols."""
        words = element.text.split()
        if words and self.symbols.issuperset(words):
            return Domain.of(words)
        return integer_set(element.text, element.span)

    def rows(self, element: Element) -> list[list[Expr]]:
        """A matrix, given as tuples or as `x[][]`."""
        span = element.span
        if found := self.slices(element.text, span):
            indexes = element.text[len(found[0]) + 1 : -1].split("][")
            wide = [len(r) for r, i in zip(found[1], indexes, strict=True) if not i.isdigit()]
            if len(wide) != 2 or not all(wide):
                raise error("bad-index", f"{quoted(element.text)} is not a matrix", span)
            cells = list(cell_ids(*found))
            rows = [cells[i : i + wide[1]] for i in range(0, len(cells), wide[1])]
        else:
            rows = [
                self._filled([cell for word in row for cell in self._expand(word, span)], span)
                for row in split_tuples(element)
            ]
        if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
            raise error("bad-length", f"<{element.tag}> needs rows of one length", span)
        return [[self.expression(word, span) for word in row] for row in rows]

    def table(self, element: Element, width: int) -> Table:
        """Tuples of constants. The same text gives the same object."""
        if (table := self._tables.get(element.text)) is None:
            words = split_tuples(element)
            cells = {
                word: ANY if word == "*" else self.constant(word, element.span)
                for word in dict.fromkeys(word for row in words for word in row)
            }
            rows: list[Row] = [tuple(map(cells.__getitem__, row)) for row in words]
            if len(set(map(len, rows))) > 1:
                raise error("bad-length", "these tuples differ in length", element.span)
            table = self._tables[element.text] = Table(rows)
        if table.rows and len(table.rows[0]) != width:
            message = f"these tuples have {len(table.rows[0])} values where {width} are needed"
            raise error("bad-length", message, element.span)
        return table

    def constant(self, word: str, span: Span) -> Value:
        return word if word in self.symbols else integer(word, span)

    def labels(self, word: str, alphabet: Callable[[], Domain], span: Span) -> list[Value]:
        """Those of some values that a transition's label stands for: `3`, `1..2`, `{0 3}`, `≠1`."""
        sign = _SIGNS.get(word[:1])
        if sign is None and not word.startswith(("{", "∁", "*")) and ".." not in word:
            return [self.constant(word, span)]
        self.builder.spend(len(values := alphabet()), span)
        if word == "*":
            return list(values)
        if sign is not None:
            bound = integer(word[1:], span)
            return [value for value in values if apply(sign, (value, bound))]
        members = integer_set(word.removeprefix("∁").strip("{}"), span)
        return [value for value in values if (value in members) != word.startswith("∁")]

    def condition(self, element: Element) -> Condition:
        return self.condition_in(element.text, element.span)

    def condition_in(self, text: str, span: Span) -> Condition:
        match = _CONDITION.fullmatch(text)
        if match and match[1] in RELATIONS:
            operand = self.expression(match[2].strip(), span)
            return Condition(RELATIONS[match[1]], self.number(operand, span))
        if match and match[1] in ("in", "notin"):
            members = re.sub(r"set\(|[{},)]", " ", match[2])
            op = Op.IN if match[1] == "in" else Op.NOT_IN
            return Condition(op, members=integer_set(members, span))
        raise error("syntax", f"expected a condition such as (le,10), found {quoted(text)}", span)

    def expression(self, text: str, span: Span) -> Expr:
        """A value, a variable, or an expression in functional notation."""
        if (known := self._known.get(text)) is not None:
            return known
        tokens = ["", *reversed(_TOKEN.findall(text))]
        self.builder.spend(len(tokens) // 2, span)
        expr = self._parse(tokens, span, 0)
        if tokens[-1]:
            raise error("syntax", f"unexpected {quoted(tokens[-1])} in an expression", span)
        self._known[text] = expr
        return expr

    def _parse(self, tokens: list[str], span: Span, depth: int) -> Expr:
        """Take one expression off the end of the reversed tokens."""
        if (word := tokens[-1]) in "(),":
            found = quoted(word) if word else "nothing"
            raise error("syntax", f"expected a value or a variable, found {found}", span)
        tokens.pop()
        if tokens[-1] != "(":
            return self._atom(word, span)
        if depth >= MAX_NESTING:
            raise over_limit(f"{MAX_NESTING} levels of nesting", span)
        tokens.pop()
        args: list[Expr] = []
        is_membership = word in ("in", "notin")
        if is_membership:
            args.append(self._parse(tokens, span, depth + 1))
            if tokens[-3:] != ["(", "set", ","]:
                raise error("syntax", f"expected {word}(x,set(...))", span)
            del tokens[-3:]
        separator = ")" if is_membership and tokens[-1] == ")" else ","
        if separator == ")":
            tokens.pop()
        while separator == ",":
            args.append(self._parse(tokens, span, depth + 1))
            separator = tokens.pop()
        if separator != ")" or (is_membership and tokens.pop() != ")"):
            raise error("syntax", f"the brackets of {quoted(word)} are not closed", span)
        return membership(word, args) if is_membership else self._call(word, args, span)

    def _atom(self, word: str, span: Span) -> Expr:
        if (variable := self.variables.get(word)) is not None:
            self.mentioned.add(variable)
            return variable
        if word in self.symbols or _INTEGER.fullmatch(word):
            return self.constant(word, span)
        if word in ("true", "false"):
            return word == "true"
        if word[0] in "+-.0123456789":
            return integer(word, span)
        raise unknown("variable", word, self.variables, span)

    def _call(self, name: str, args: list[Expr], span: Span) -> Expr:
        if name not in OPERATORS:
            raise unsupported(f"the operator {quoted(name)}", span)
        least, most = OPERATORS[name]
        if not least <= len(args) <= most:
            raise error("syntax", f"{name} cannot take {len(args)} arguments", span)
        if name not in ("eq", "ne"):
            args = [self.number(arg, span) for arg in args]
        return operation(name, args, self.bounds)


def cell_ids(array: str, ranges: list[range]) -> Iterator[str]:
    indexes = ([f"[{i}]" for i in dimension] for dimension in ranges)
    return map("".join, product([array], *indexes))


def is_symbolic(expr: Expr) -> bool:
    if isinstance(expr, Variable):
        return bool(expr.domain) and isinstance(expr.domain[0], str)
    return isinstance(expr, str)
