"""Feature models in the Universal Variability Language. Every feature is a Boolean variable."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache, reduce
from typing import Any, Final

from lark import Lark, Token, Tree
from lark.lark import PostLex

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
from cspdsl.model.build import all_of, any_of, choice, fold, implies, times, total
from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import Expr, Op, Variable
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.problem import Problem
from cspdsl.model.values import BOOLEANS
from cspdsl.model.wording import quoted

# Names and strings are matched too, so that a `//` inside one is passed over.
_COMMENT: Final = re.compile(r""""[^"\n]*"|\w[\w']*|'[^'\n]*'|(//[^\n]*|/\*(?s:.*?)(?:\*/|\Z))""")
_RELATIONS: Final = {"==": Op.EQ, "!=": Op.NE, "<": Op.LT, "<=": Op.LE, ">": Op.GT, ">=": Op.GE}
_WORDS: Final = {
    "NAME": "a name",
    "QUOTED": "a name",
    "NUMBER": "a number",
    "STRING": "a string",
    "CARDINALITY": "a cardinality such as [1..2]",
    "LEVEL": "a language level",
    "NEWLINE": "the end of the line",
    "_INDENT": "deeper indentation",
    "_DEDENT": "the end of the block",
}


class _Layout(PostLex):
    """Indentation as tokens. Unlike Lark's own, it keeps no state between texts or threads."""

    always_accept = ("NEWLINE",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        levels, brackets = [0], 0
        for token in stream:
            if token.type in ("LPAR", "LSQB", "LBRACE"):
                brackets += 1
            elif token.type in ("RPAR", "RSQB", "RBRACE"):
                brackets -= 1
            if token.type != "NEWLINE":
                yield token
            elif not brackets:
                yield token
                width = len(token.rpartition("\n")[2].partition("\f")[0].expandtabs())
                while width < levels[-1]:
                    levels.pop()
                    yield Token("_DEDENT", "", token.end_pos)
                if width > levels[-1]:
                    levels.append(width)
                    yield Token("_INDENT", "", token.end_pos)


@cache
def _parser() -> Lark:
    return build_parser("uvl", postlex=_Layout())


def read(source: Source) -> Problem:
    def blank(match: re.Match[str]) -> str:
        if match[1] and match[1].startswith("/*") and not match[1][2:].endswith("*/"):
            place = Span(source, match.start(), match.start() + 2)
            raise error("syntax", "this comment is never closed", place)
        return "\f" * len(match[0]) if match[1] else match[0]  # a space that does not indent

    text = source.text
    if "//" in text or "/*" in text:
        text = _COMMENT.sub(blank, text)
    return _Reader(source).read(parse(_parser(), text + "\n", source, _WORDS))


def _name(token: Token) -> str:
    return token[1:-1] if token.type == "QUOTED" else str(token)


def _path(reference: Branch) -> str:
    return ".".join(map(_name, reference.children))


def _branches(tree: Branch, *kinds: str) -> list[Branch]:
    return [child for child in tree.children if isinstance(child, Tree) and child.data in kinds]


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder = Builder(source)
        self.namespace: str | None = None
        self.features: dict[str, Variable] = {}
        self.children: dict[Variable, list[Variable]] = {}
        self.attributes: dict[Variable, dict[str, Any]] = {}  # tokens or trees
        self.groups: list[tuple[Token, Variable, list[Variable]]] = []
        self.formulas: list[tuple[Branch | Token, Span]] = []

    def span(self, item: Branch | Token) -> Span:
        return span_of(item, self.source)

    def read(self, tree: Branch) -> Problem:
        for namespace in _branches(tree, "namespace"):
            self.namespace = _path(namespace.children[0])
        for imports in _branches(tree, "imports"):
            for reference in _branches(imports, "reference"):
                hint = "put the imported features into this file"
                raise unsupported("importing another model", self.span(reference), hint)
        root = self._declare_all(_branches(tree, "features")[0].children[1])
        self.builder.require(root, root.span, f"{root.name} is the root")
        for group in self.groups:
            self._group(*group)
        for constraints in _branches(tree, "constraints"):
            start = constraints.children[0].end_pos
            for formula, newline in (line.children for line in constraints.children[1:]):
                self.formulas.append((formula, Span(self.source, start, newline.start_pos)))
                start = newline.end_pos
        for formula, span in self.formulas:
            try:
                self.builder.require(self._formula(formula, 0), span)
            except NumberTooLargeError as fault:
                raise error("limit", str(fault), span) from None
        return self.builder.problem(self.namespace)

    def _declare_all(self, root: Branch) -> Variable:
        """The features, in the order of the file."""
        pending: list[tuple[Branch, tuple[list[Variable], ...]]] = [(root, ())]
        while pending:
            tree, memberships = pending.pop()
            feature = self._declare(tree)
            for members in memberships:
                members.append(feature)
            below = []
            for group in _branches(tree, "group"):
                self.groups.append((group.children[0], feature, members := []))
                lists = (members, self.children.setdefault(feature, []))
                below += [(child, lists) for child in group.children[2:]]
            pending += reversed(below)
        return self.builder.variables[0]

    def _declare(self, tree: Branch) -> Variable:
        *types, reference = _branches(tree, "reference")
        name, span = _path(reference), self.span(reference)
        for kind in map(_path, types):
            if kind in ("Integer", "Real", "String"):
                hint = "it has no finite set of values to count"
                raise unsupported(f"a feature of type {kind}", self.span(types[0]), hint)
            if kind != "Boolean":
                raise error("syntax", f"did not expect {quoted(name)} here", span, "quote the name")
        for clones in _branches(tree, "clones"):
            if self._cardinality(clones.children[0], 2)[1] != 1:
                raise unsupported("a feature cardinality, which makes clones,", self.span(clones))
        if name in self.features:
            hint = f"it is also on line {self.features[name].span.line}"
            raise error("duplicate-name", f"{quoted(name)} is declared twice", span, hint)
        feature = self.features[name] = self.builder.variable(name, BOOLEANS, span)
        for attributes in _branches(tree, "attributes"):
            values = self.attributes[feature] = {}
            for key, *value in (a.children for a in _branches(attributes, "attribute")):
                values[_name(key)] = value[0] if value else None
            for own in _branches(attributes, "own_constraints"):
                self.formulas += [(formula, self.span(formula)) for formula in own.children]
        return feature

    def _cardinality(self, token: Token, most: int) -> tuple[int, int]:
        ends = [end.strip() for end in token[1:-1].split("..")]
        numbers = [most if end == "*" else exact_number(end, self.span(token)) for end in ends]
        return int(numbers[0]), int(numbers[-1])

    def _group(self, kind: Token, parent: Variable, members: list[Variable]) -> None:
        require, size = self.builder.require, len(members)
        for child in members:
            if kind == "mandatory":
                label = f"{child.name} is mandatory under {parent.name}"
                require(fold(Op.IFF, parent, child), child.span, label)
            else:
                require(implies(child, parent), child.span, f"{child.name} needs {parent.name}")
        named = {
            "mandatory": (0, size),
            "optional": (0, size),
            "or": (1, size),
            "alternative": (1, 1),
        }
        least, most = named.get(kind) or self._cardinality(kind, size)
        span, among = self.span(kind), f"of the group under {parent.name}"
        if least:
            enough = any_of(members) if least == 1 else fold(Op.GE, total(members), least)
            require(implies(parent, enough), span, f"at least {min(least, size + 1)} {among}")
        if most < size:
            require(fold(Op.LE, total(members), most), span, f"at most {most} {among}")

    def _feature(self, name: str) -> Variable | None:
        return self.features.get(name) or self.features.get(name.removeprefix(f"{self.namespace}."))

    def _deeper(self, item: Branch, depth: int) -> int:
        chained = item.data in ("formula", "implication", "product")
        depth += len(item.children) - 1 if chained else 1
        if depth > MAX_NESTING:
            raise over_limit(f"{MAX_NESTING} levels of nesting", self.span(item))
        return depth

    def _formula(self, item: Branch | Token, depth: int) -> Expr:
        if isinstance(item, Token) or item.data in ("sum", "product", "signed", "function"):
            raise error("type", "expected a feature or a comparison", self.span(item))
        if item.data == "reference":
            if (feature := self._feature(_path(item))) is not None:
                return feature
            raise unknown("feature", _path(item), self.features, self.span(item))
        depth = self._deeper(item, depth)
        if item.data == "comparison":
            return self._comparison(item, depth)
        parts = [self._formula(child, depth) for child in item.children]
        if item.data == "negation":
            return fold(Op.NOT, *parts)
        if item.data in ("conjunction", "disjunction"):
            return all_of(parts) if item.data == "conjunction" else any_of(parts)
        # UVL's reference grammar groups `a => b => c` to the left.
        op = Op.IMPLIES if item.data == "implication" else Op.IFF
        return reduce(lambda left, right: fold(op, left, right), parts)

    def _comparison(self, item: Branch, depth: int) -> Expr:
        left, relation, right = item.children
        texts = self._text(left), self._text(right)
        if texts == (None, None):
            return fold(_RELATIONS[relation], self._number(left, depth), self._number(right, depth))
        if None in texts or relation not in ("==", "!="):
            raise error("type", "a string can only be == or != another string", self.span(item))
        return fold(_RELATIONS[relation], *texts)

    def _attribute(self, reference: Branch) -> tuple[Variable, Any]:
        *path, key = map(_name, reference.children)
        feature = self._feature(".".join(path))
        if feature is not None and key in self.attributes.get(feature, ()):
            return feature, self.attributes[feature][key]
        if self._feature(_path(reference)):
            raise error("type", "a feature is not a number or a string", self.span(reference))
        known = (f"{f.name}.{key}" for f, keys in self.attributes.items() for key in keys)
        raise unknown("attribute", _path(reference), known, self.span(reference))

    def _text(self, item: Branch | Token) -> Expr:
        """The string that an operand stands for, or None if it is no string."""
        selected: Expr = True
        if isinstance(item, Tree) and item.data == "reference":
            selected, item = self._attribute(item)
        if isinstance(item, Token) and item.type in ("STRING", "QUOTED"):
            return choice(selected, item[1:-1], "")
        return None

    def _amount(self, feature: Expr, value: object, place: Branch | Token) -> Expr:
        """An attribute counts while its feature is selected, and is 0 otherwise."""
        if not isinstance(value, Token) or not value.type.endswith("NUMBER"):
            raise error("type", "expected a number", self.span(place))
        return times(exact_number(value, self.span(value)), feature)

    def _number(self, item: Branch | Token, depth: int) -> Expr:
        if isinstance(item, Token):
            return self._amount(1, item, item)
        if item.data == "reference":
            return self._amount(*self._attribute(item), item)
        depth = self._deeper(item, depth)
        if item.data == "function":
            return self._function(item)
        if item.data not in ("sum", "product", "signed"):
            raise error("type", "expected a number", self.span(item))
        parts: Any = [None, *item.children] if item.data == "signed" else item.children
        result = 0 if item.data == "signed" else self._number(parts[0], depth)
        steps = [(s, self._number(x, depth)) for s, x in zip(parts[1::2], parts[2::2], strict=True)]
        if item.data != "product":
            return total((result, *(times(-1 if sign == "-" else 1, x) for sign, x in steps)))
        for sign, operand in steps:
            result = fold(Op.MUL if sign == "*" else Op.DIV, result, operand)
        return result

    def _function(self, item: Branch) -> Expr:
        name, *references = item.children
        if name in ("sum", "avg"):
            owners, key = self._owners(references)
            self.builder.spend(len(self.features), self.span(item))
            amount = total(self._amount(f, self.attributes[f][key], item) for f in owners)
            if name == "sum":
                return amount
            return fold(Op.DIV, amount, fold(Op.MAX, total(owners), 1))
        if name not in ("floor", "ceil", "len") or len(references) > 1:
            raise unsupported(f"this use of the function {quoted(name)}", self.span(item))
        feature, value = self._attribute(references[0])
        if name == "len":
            if self._text(references[0]) is None:
                raise error("type", "expected a string", self.span(references[0]))
            return times(len(value) - 2, feature)
        sign = 1 if name == "floor" else -1
        rounded = fold(Op.FLOORDIV, self._amount(1, value, references[0]), sign)
        return times(times(sign, rounded), feature)

    def _owners(self, references: list[Branch]) -> tuple[list[Variable], str]:
        """The features with an attribute: all of them, or those from one feature down."""
        features = self.builder.variables
        if len(references) == 2:  # tools disagree on which comes first
            if not self._feature(_path(references[0])):
                references.reverse()
            if (top := self._feature(_path(references[0]))) is None:
                raise unknown(
                    "feature", _path(references[1]), self.features, self.span(references[1])
                )
            features = [top]
            for feature in features:
                features += self.children.get(feature, ())
        key = _path(references[-1])
        known = {key for keys in self.attributes.values() for key in keys}
        if key not in known:
            raise unknown("attribute", key, known, self.span(references[-1]))
        return [f for f in features if key in self.attributes.get(f, ())], key
