"""Models for Microsoft's PICT. A solution is a test case that PICT could generate."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from functools import cache
from typing import Final, NamedTuple

from lark import Lark, Token

from cspdsl.formats.builder import (
    Branch,
    Builder,
    exact_number,
    over_limit,
    parse,
    span_of,
    unknown,
    unsupported,
)
from cspdsl.language.syntax.parser import build_parser
from cspdsl.model.build import all_of, any_of, fold, implies, member, opposite, total
from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.expressions import Expr, Node, Op, Table, Variable
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.problem import Problem
from cspdsl.model.text import number_text
from cspdsl.model.values import Domain, Number, Value
from cspdsl.model.wording import quoted

_COMMENT: Final = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_CONSTRAINT: Final = re.compile(
    r"(?:IF|NOT|[\s(])*+(?:\[|Is(?:Negative|Positive)\s*\(|$)", re.IGNORECASE
)
_SUBMODEL: Final = re.compile(r"\{([^}]+)\}\s*(?:@\s*0*[1-9][0-9]*)?")
_ORDER: Final = re.compile(r"@\s*[0-9]+$")
_WEIGHT: Final = re.compile(r"\(\s*\+?0*[1-9][0-9]*(?:\.[0-9]*)?\s*\)$")
_NUMBER: Final = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_RELATIONS: Final = {
    "=": (operator.eq, Op.EQ),
    "<>": (operator.ne, Op.NE),
    "<": (operator.lt, Op.LT),
    "<=": (operator.le, Op.LE),
    ">": (operator.gt, Op.GT),
    ">=": (operator.ge, Op.GE),
}
_WORDS: Final = {
    "PARAMETER": "a [parameter]",
    "STRING": "a quoted string",
    "NUMBER": "a number",
    "RELATION": "a relation such as `=`",
    "FUNCTION": "IsNegative(...)",
}


class _Choice(NamedTuple):
    """A value as it is written, without its aliases, weight and `~`."""

    text: str
    negative: bool


class _Parameter(NamedTuple):
    variable: Variable
    choices: list[_Choice]
    keys: list[Number | str]  # what comparisons see: all numbers, or all upper-case text

    @property
    def numeric(self) -> bool:
        return not isinstance(self.keys[0], str)

    def among(self, chosen: Iterator[bool]) -> Expr:
        """Whether the parameter has one of the values that are marked."""
        marked = list(zip(self.variable.domain, chosen, strict=True))
        inside = [value for value, mark in marked if mark]
        outside = [value for value, mark in marked if not mark]
        if len(outside) == 1 and len(inside) > 1:
            return fold(Op.NE, self.variable, outside[0])
        return member(self.variable, inside)

    def is_negative(self) -> Expr:
        return self.among(choice.negative for choice in self.choices)


@cache
def _parser() -> Lark:
    return build_parser("pict")


def read(source: Source) -> Problem:
    return _Reader(source).read()


def _like(text: Number | str, pattern: Number | str) -> bool:
    return fnmatchcase(str(text), str(pattern).replace("[", "[[]"))


def _unescape(text: str) -> str:
    return re.sub(r'\\([\\"\]])', r"\1", text)


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder = Builder(source)
        self.parameters: dict[str, _Parameter] = {}  # by upper-case name

    def span(self, item: Branch | Token) -> Span:
        return span_of(item, self.source)

    def read(self) -> Problem:
        text = _COMMENT.sub(lambda match: " " * len(match[0]), self.source.text)
        start = 0
        for whole in text.split("\n"):
            if line := whole.strip():
                span = Span(self.source, start, start + len(whole))
                if _CONSTRAINT.match(line):
                    break
                if line.startswith("{"):
                    self._submodel(line, span)
                else:
                    self._parameter(line, span)
            start += len(whole) + 1
        if not self.parameters:
            hint = "a model starts with lines such as `Size: 10, 100`"
            raise error("syntax", "there are no parameters", self.source.line_span(1), hint)
        self._one_negative_at_most()
        if text[start:].strip():
            self._constraints(" " * start + text[start:])
        return self.builder.problem()

    def _parameter(self, line: str, span: Span) -> None:
        name, separator, listing = line.partition(":" if ":" in line else ",")
        name = _ORDER.sub("", name.strip()).strip()
        if not separator or not name:
            raise error("syntax", "expected a parameter, as in `Size: 10, 100`", span)
        if name.startswith("$"):
            raise unsupported("a result parameter, whose name starts with `$`,", span)
        if name.upper() in self.parameters:
            raise error("duplicate-name", f"{quoted(name)} is declared twice", span)
        choices: list[_Choice] = []
        for item in map(str.strip, listing.split(",")):
            reused = (
                self.parameters.get(item[1:-1].upper()) if item[:1] + item[-1:] == "<>" else None
            )
            self.builder.spend(10 * len(reused.choices) if reused else 1, span)
            first = _WEIGHT.sub("", item).partition("|")[0].strip()
            own = _Choice(first.removeprefix("~").strip(), first.startswith("~"))
            choices += reused.choices if reused else [own]
        texts = [choice.text for choice in choices]
        keys: list[Number | str] = [text.upper() for text in texts]
        values: list[Value] = [*self._distinct(texts, span)]
        if all(map(_NUMBER.fullmatch, texts)):
            numbers = [exact_number(text, span) for text in texts]
            keys = [*numbers]
            if list(map(number_text, numbers)) == values:  # a version such as 3.10 stays as written
                values = [*numbers]
        variable = self.builder.variable(name, Domain.of(values), span)
        self.parameters[name.upper()] = _Parameter(variable, choices, keys)

    def _distinct(self, texts: list[str], span: Span) -> list[str]:
        """PICT takes a repeated value as a further one, so it gets a name of its own."""
        if "" in texts:
            self.builder.warn("empty-value", "this has an empty value, which counts as one", span)
        taken = set(texts)
        copies: dict[str, int] = {}
        names = []
        for text in texts:
            name = text
            copies[text] = copies.get(text, 0) + 1
            while copies[text] > 1 and (name := f"{text} #{copies[text]}") in taken:
                copies[text] += 1
            names.append(name)
        if repeated := [text for text, count in copies.items() if count > 1]:
            message = f"{quoted(repeated[0])} is listed more than once, and counts each time"
            self.builder.warn("repeated-value", message, span)
        return names

    def _submodel(self, line: str, span: Span) -> None:
        if (match := _SUBMODEL.fullmatch(line)) is None:
            raise error("syntax", "expected a sub-model, as in `{ Size, Type } @ 2`", span)
        for name in map(str.strip, match[1].split(",")):
            if name.upper() not in self.parameters:
                self.builder.warn("unknown-name", f"there is no parameter {quoted(name)}", span)

    def _one_negative_at_most(self) -> None:
        parameters = [p for p in self.parameters.values() if p.is_negative() is not False]
        if len(parameters) > 1:
            rule = fold(Op.LE, total(parameter.is_negative() for parameter in parameters), 1)
            self.builder.require(rule, parameters[0].variable.span, "at most one negative value")

    def _constraints(self, text: str) -> None:
        start = len(text) - len(text.lstrip())
        for constraint in parse(_parser(), text, self.source, _WORDS).children:
            *parts, end = constraint.children
            if constraint.data == "conditional":
                test, then, *otherwise = (self._predicate(part, 0) for part in parts[1:])
                rule = all_of((implies(test, then), *(any_of((test, x)) for x in otherwise)))
            else:
                rule = self._predicate(parts[0], 0)
            while text[start].isspace():
                start += 1
            self.builder.require(rule, Span(self.source, start, end.end_pos))
            start = end.end_pos

    def _predicate(self, tree: Branch, depth: int) -> Expr:
        if depth > MAX_NESTING:
            raise over_limit(f"{MAX_NESTING} levels of nesting", self.span(tree))
        if tree.data == "negation":
            return opposite(self._predicate(tree.children[1], depth + 1))
        if tree.data in ("predicate", "conjunction"):
            parts = [self._predicate(child, depth + 1) for child in tree.children]
            return any_of(parts) if tree.data == "predicate" else all_of(parts)
        if tree.data == "function":
            return self._function(tree.children[0])
        first, *rest = tree.children
        parameter = self._named(first[1:-1], first)
        negated = rest[0].type == "NOT"
        operands = [token for token in rest if token.type not in ("NOT", "RELATION")]
        self.builder.spend(len(parameter.keys), self.span(tree))
        if tree.data == "membership":
            keys = {self._key(token, parameter) for token in operands}
            return parameter.among((key in keys) != negated for key in parameter.keys)
        if tree.data == "comparison":
            return self._related(parameter, operands[0], *_RELATIONS[rest[0]])
        if parameter.numeric:
            raise error("type", "LIKE needs a parameter whose values are text", self.span(tree))
        return self._related(parameter, operands[0], lambda a, b: _like(a, b) != negated, None)

    def _related(
        self, parameter: _Parameter, operand: Token, holds: Callable[..., bool], op: Op | None
    ) -> Expr:
        if operand.type != "PARAMETER":
            constant = self._key(operand, parameter)
            return parameter.among(holds(key, constant) for key in parameter.keys)
        other = self._named(operand[1:-1], operand)
        if other.numeric != parameter.numeric:
            message = "one of these parameters has numbers, and the other text"
            raise error("type", message, self.span(operand))
        left, right = (
            list(zip(p.variable.domain, p.keys, strict=True)) for p in (parameter, other)
        )
        pairs = {*left, *right}
        if op is not None and parameter.numeric and all(value == key for value, key in pairs):
            return fold(op, parameter.variable, other.variable)
        if op in (Op.EQ, Op.NE) and len(pairs) == len(dict(pairs)) == len({k for _, k in pairs}):
            return fold(op, parameter.variable, other.variable)
        self.builder.spend(len(left) * len(right), self.span(operand))
        rows = [(a, b) for a, a_key in left for b, b_key in right if holds(a_key, b_key)]
        return Node(Op.IN_TABLE, (parameter.variable, other.variable), Table(rows))

    def _function(self, token: Token) -> Expr:
        """With no parameter named, IsNegative asks about any of them and IsPositive about all."""
        name = token[token.index("(") + 1 : -1].strip()
        if name.upper() not in self.parameters:
            name = name.removeprefix("[").removesuffix("]")
        parameters = [self._named(name, token)] if name else self.parameters.values()
        self.builder.spend(sum(len(p.keys) for p in parameters), self.span(token))
        negative = any_of(parameter.is_negative() for parameter in parameters)
        return negative if token.upper().startswith("ISNEGATIVE") else opposite(negative)

    def _named(self, written: str, token: Token) -> _Parameter:
        name = _unescape(written).strip()
        if (parameter := self.parameters.get(name.upper())) is None:
            names = (variable.name for variable in self.builder.variables)
            raise unknown("parameter", name, names, self.span(token))
        return parameter

    def _key(self, token: Token, parameter: _Parameter) -> Number | str:
        if parameter.numeric != (token.type == "NUMBER"):
            kind, hint = ("numbers", "remove") if parameter.numeric else ("text", "add")
            message = f"the values of {quoted(parameter.variable.name)} are {kind}"
            raise error("type", message, self.span(token), f"{hint} the quotes")
        if parameter.numeric:
            return exact_number(token, self.span(token))
        return _unescape(token[1:-1]).upper()
