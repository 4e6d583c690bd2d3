"""A PICT model and its constraints, with the meaning that PICT's own source gives them."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Collection
from fnmatch import fnmatchcase
from functools import cache
from itertools import product
from typing import Any, Final

from lark import Lark, Token

from cspdsl.formats.builder import Branch, Builder, over_limit, parse, span_of, unknown
from cspdsl.formats.read.pict.parameters import Parameter, Parameters, folded, number_in
from cspdsl.language.syntax.tables import build_parser
from cspdsl.model.algebra.build import all_of, any_of, fold, implies, opposite, total
from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.expressions import Expr, Node, Op, Table
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.problem import Problem
from cspdsl.model.text.typos import meant_for
from cspdsl.model.text.wording import quoted

_COMMENT: Final = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_CONSTRAINT: Final = re.compile(
    r"(?:IF|NOT|[\s(])*+(?:\[|Is(?:Negative|Positive)\s*\(|$)", re.IGNORECASE
)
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


@cache
def _parser() -> Lark:
    return build_parser("pict")


def read(source: Source) -> Problem:
    return _Reader(source).read()


def _like(text: str, pattern: str) -> bool:
    if pattern.endswith("**"):  # in PICT, these need a character
        pattern = pattern.rstrip("*") + "?*"
    return fnmatchcase(text, pattern.replace("[", "[[]"))


def _unescape(text: str) -> str:
    return re.sub(r'\\([\\"\]])', r"\1", text)


def _holds(relation: str, lenient: bool, left: Any, right: Any) -> bool:
    """PICT subtracts, so two infinities are as unordered as NaN is.

    It excludes rows by the opposite relation, so an order of such numbers holds where it is
    demanded (`lenient`), and fails where it is a condition.
    """
    if relation == "LIKE":
        return _like(left, right)
    difference = (left > right) - (left < right) if isinstance(left, str) else left - right
    if math.isnan(difference) and relation not in ("=", "<>"):
        return lenient
    return bool(_RELATIONS[relation][0](difference, 0))


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder = Builder(source)
        self.declared = Parameters(self.builder)
        self.parameters = self.declared.by_name
        self.skipped: dict[Span, None] = {}  # names that PICT would not find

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
                    self.declared.submodel(line, span)
                else:
                    self.declared.declare(line, span)
            start += len(whole) + 1
        if not self.parameters:
            hint = "a model starts with lines such as `Size: 10, 100`"
            raise error("syntax", "there are no parameters", self.source.line_span(1), hint)
        self._one_negative_at_most()
        if text[start:].strip():
            self._constraints(" " * start + text[start:])
        for span in self.skipped:
            message = "PICT does not find this name, and skips the rule; here it applies"
            hint = "write `[Name]` without spaces, and `IsNegative(Name)` without brackets"
            self.builder.warn("skipped-by-pict", message, span, hint)
        return self.builder.problem(pict=self.declared.model())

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
                then, *otherwise = (self._predicate(part, True, 0) for part in parts[2:])
                rules = [implies(self._predicate(parts[1], False, 0), then)]
                rules += (any_of((self._predicate(parts[1], True, 0), x)) for x in otherwise)
                rule = all_of(rules)
            else:
                rule = self._predicate(parts[0], True, 0)
            while text[start].isspace():
                start += 1
            self.builder.require(rule, Span(self.source, start, end.end_pos))
            start = end.end_pos

    def _predicate(self, tree: Branch, lenient: bool, depth: int) -> Expr:
        if depth > MAX_NESTING:
            raise over_limit(f"{MAX_NESTING} levels of nesting", self.span(tree))
        if tree.data == "negation":
            return opposite(self._predicate(tree.children[1], not lenient, depth + 1))
        if tree.data in ("predicate", "conjunction"):
            parts = [self._predicate(child, lenient, depth + 1) for child in tree.children]
            return any_of(parts) if tree.data == "predicate" else all_of(parts)
        if tree.data == "function":
            return self._function(tree.children[0])
        first, *rest = tree.children
        parameter = self._named(first[1:-1], first)
        negated = rest[0].type == "NOT"
        operands = [token for token in rest if token.type not in ("NOT", "RELATION")]
        self.builder.spend(len(parameter.values) * (len(operands) // 8 + 1), self.span(tree))
        relation = {"membership": "=", "like": "LIKE"}.get(tree.data, str(rest[0]))
        numeric = parameter.is_numeric(True)
        if relation == "LIKE" and numeric:
            raise error("type", "LIKE needs a parameter whose values are text", self.span(tree))

        def holds(left: Any, right: Any) -> bool:
            return _holds(relation, lenient, left, right) is not negated

        if operands[0].type == "PARAMETER":
            return self._related(parameter, operands[0], holds, relation)
        constants = [self._constant(token, parameter) for token in operands]
        if not numeric and relation in ("=", "<>", "LIKE"):
            plain = [t for t in operands if relation != "LIKE" or not {"*", "?"} & set(t)]
            self._check_spelling(plain, parameter)
        keys = parameter.numbers if numeric else parameter.texts
        return parameter.among(
            (all if negated else any)(holds(k, c) for c in constants) for k in keys
        )

    def _check_spelling(self, tokens: list[Token], parameter: Parameter) -> None:
        """A rule may name an absent value, but not what is nearly one that it leaves out."""
        named = {folded(_unescape(token[1:-1])): token for token in tokens}
        for text, token in named.items():
            if text in parameter.texts:
                continue
            span = self.span(token)
            self.builder.spend(10 * len(parameter.values), span)
            own = {folded(name): v.names[0] for v in parameter.values for name in v.names}
            bare = text.removeprefix("~")
            like = bare if bare in own else meant_for(text, own)
            if like is None or folded(own[like]) in named:
                continue
            message = f"{quoted(parameter.variable.name)} is never {quoted(token)}"
            hint = f'did you mean `"{own[like]}"`? If not, remove the comparison'
            if text in own:  # PICT's manual defines this
                self.builder.warn("never-taken", f"{message}: an alias is for output", span, hint)
            else:
                self.builder.slip("never-taken", message, span, hint)

    def _related(
        self, left: Parameter, operand: Token, holds: Callable[[Any, Any], bool], relation: str
    ) -> Expr:
        right = self._named(operand[1:-1], operand)
        numeric = left.is_numeric(True)
        if right.is_numeric(True) != numeric:
            message = "one of these parameters has numbers, and the other text"
            raise error("type", message, self.span(operand))

        def compared(as_numbers: bool) -> Expr:
            sides: list[list[tuple[Any, Any]]] = [
                list(zip(p.variable.domain, p.numbers if as_numbers else p.texts, strict=True))
                for p in (left, right)
            ]
            pairs = {*sides[0], *sides[1]}
            one_to_one = len(pairs) == len(dict(pairs)) == len({key for _, key in pairs})
            plain = not any(isinstance(value, str) for value, _ in pairs)
            if one_to_one and (plain if as_numbers else relation in ("=", "<>")):
                return fold(_RELATIONS[relation][1], left.variable, right.variable)
            self.builder.spend(len(sides[0]) * len(sides[1]), self.span(operand))
            rows = [
                (a, b)
                for (a, a_key), (b, b_key) in product(*sides)
                if a_key is not None and b_key is not None and holds(a_key, b_key)
            ]
            return Node(Op.IN_TABLE, (left.variable, right.variable), Table(rows))

        if (
            numeric
            or relation == "LIKE"
            or not (left.is_numeric(False) and right.is_numeric(False))
        ):
            return compared(numeric)
        # Only `~` values are text, so these are numbers in the rows that have none anywhere.
        negative = self._is_negative(self.parameters.values(), operand)
        return all_of((implies(negative, compared(False)), any_of((negative, compared(True)))))

    def _is_negative(self, parameters: Collection[Parameter], token: Token) -> Expr:
        self.builder.spend(sum(len(p.values) for p in parameters), self.span(token))
        return any_of(parameter.is_negative() for parameter in parameters)

    def _function(self, token: Token) -> Expr:
        """With no parameter named, IsNegative asks about any of them and IsPositive about all."""
        name = token[token.index("(") + 1 : -1].lstrip()
        if name and folded(name.strip()) not in self.parameters and name.strip()[0] == "[":
            name = name.strip()[1:].removesuffix("]")
            self.skipped[self.span(token)] = None
        parameters = [self._named(name, token)] if name else self.parameters.values()
        negative = self._is_negative(parameters, token)
        return negative if token.upper().startswith("ISNEGATIVE") else opposite(negative)

    def _named(self, written: str, token: Token) -> Parameter:
        name = _unescape(written).strip()
        if (parameter := self.parameters.get(folded(name))) is None:
            names = (variable.name for variable in self.builder.variables)
            raise unknown("parameter", name, names, self.span(token))
        if written != written.strip():
            self.skipped[self.span(token)] = None
        return parameter

    def _constant(self, token: Token, parameter: Parameter) -> float | str:
        if (numeric := parameter.is_numeric(True)) != (token.type == "NUMBER"):
            kind, hint = ("numbers", "remove the quotes") if numeric else ("text", "add the quotes")
            if not numeric and parameter.is_numeric(False):
                hint = "PICT takes them all as text because of a `~` value; make that a number"
            message = f"the values of {quoted(parameter.variable.name)} are {kind}"
            raise error("type", message, self.span(token), hint)
        if not numeric:
            return folded(_unescape(token[1:-1]))
        if (number := number_in(token)) is None:
            raise error("limit", "this is outside the range of PICT's numbers", self.span(token))
        return number
