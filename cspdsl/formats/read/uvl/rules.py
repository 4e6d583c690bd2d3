"""A UVL model's constraints, and the problem that they make with its tree."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from typing import Any, Final, NamedTuple, cast

from cspdsl.formats.builder import Branch, Builder, exact_number, over_limit, unknown, unsupported
from cspdsl.formats.read.feature_tree import Place
from cspdsl.formats.read.uvl.composition import Composition, Declared, Formula, ending_in
from cspdsl.formats.read.uvl.lines import Token
from cspdsl.formats.read.uvl.syntax import dotted, imports_of, name_of, parse_uvl
from cspdsl.inputs.paths import Files
from cspdsl.inputs.stored import is_stored
from cspdsl.model.algebra.build import all_of, any_of, choice, fold, implies, times, total
from cspdsl.model.diagnostics import ProblemError, Source, Span, error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.features import amounts, passed_over, selected
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.problem import Problem
from cspdsl.model.text.typos import meant_for
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Domain, Number, Value

_RELATIONS: Final = {"==": Op.EQ, "!=": Op.NE, "<": Op.LT, "<=": Op.LE, ">": Op.GT, ">=": Op.GE}


def read(source: Source, files: Files) -> Problem:
    builder = Builder(source)
    composition = Composition(builder, files)
    if composition.typed:
        from cspdsl.formats.read.uvl.bounds import give_domains

        rules = [rule for formula in composition.formulas for rule in _rules(composition, formula)]
        give_domains(builder, composition.typed, rules)
    features = composition.tree.finish()
    for formula in composition.formulas:
        for rule in _rules(composition, formula):
            builder.require(rule, formula.span)
    return builder.problem(composition.model.namespace, features=features)


def named_files(source: Source) -> Iterator[tuple[str, Span, bool]]:
    if "imports" in source.text:
        yield from ((path, span, True) for _, path, span in imports_of(parse_uvl(source), source))


def _rules(composition: Composition, formula: Formula) -> Iterator[Expr]:
    """A formula about what is inside clones holds for each clone that is switched on."""
    reader = _Reader(composition, formula)
    try:
        if not composition.has_clones:
            yield reader.formula(formula.tree, 0).may
            return
        for context in composition.contexts(reader.mentioned()):
            reader.context = context
            switches = all_of(selected(switch.variable) for switch, _ in context.values())
            rule = reader.formula(formula.tree, 0).may
            yield implies(switches, rule) if context else rule
    except NumberTooLargeError as fault:
        raise error("limit", str(fault), formula.span) from None


class _Truth(NamedTuple):
    """A comparison with a typed feature that is not selected may hold, but not surely.

    So it breaks no rule, whether it is demanded or is a condition.
    """

    surely: Expr
    may: Expr

    @property
    def is_plain(self) -> bool:
        return self.surely is self.may


def _plain(expr: Expr) -> _Truth:
    return _Truth(expr, expr)


def _connected(op: Op, left: _Truth, right: _Truth) -> _Truth:
    if left.surely is left.may and right.surely is right.may:
        return _plain(fold(op, left.may, right.may))
    if op is Op.IMPLIES:
        return _Truth(implies(left.may, right.surely), implies(left.surely, right.may))
    both = _connected(Op.IMPLIES, left, right), _connected(Op.IMPLIES, right, left)
    return _Truth(*map(all_of, zip(*both, strict=True)))


class _Reader:
    def __init__(self, composition: Composition, formula: Formula) -> None:
        self.composition = composition
        self.builder = composition.builder
        self.model, self.tree = formula.model, formula.tree
        self.span = formula.model.span
        self.context: dict[Declared, tuple[Place, str]] = {}
        self._valued: dict[Variable, None] = {}  # the typed features of the comparison at hand

    def mentioned(self) -> list[Declared]:
        found, pending = [], [self.tree]
        while pending:
            item = pending.pop()
            if isinstance(item, str):
                continue
            if item.data != "reference":
                whole = item.data == "function" and item.children[0] in ("sum", "avg")
                pending += [] if whole and len(item.children) == 2 else item.children
            elif feature := self._find(item.children) or self._find(item.children[:-1]):
                found.append(feature)
        return found

    def _find(self, path: list[Token]) -> Declared | None:
        return self.composition.find(self.model, ".".join(map(name_of, path)))

    def _place(self, feature: Declared) -> Place:
        return feature.places[ending_in(self.context, feature)]

    def _no_feature(self, reference: Branch) -> Exception:
        names = (name.removeprefix(self.model.prefix) for name in self.composition.declared)
        return unknown("feature", dotted(reference), names, self.span(reference))

    def _deeper(self, item: Branch, depth: int) -> int:
        chained = item.data in ("formula", "implication", "product")
        depth += len(item.children) - 1 if chained else 1
        if depth > MAX_NESTING:
            raise over_limit(f"{MAX_NESTING} levels of nesting", self.span(item))
        if self.context or self.model.prefix:
            self.builder.spend(3 * len(item.children), self.span(item))
        return depth

    def formula(self, item: Branch | Token, depth: int) -> _Truth:
        if isinstance(item, str) or item.data in ("sum", "product", "signed", "function"):
            raise error("type", "expected a feature or a comparison", self.span(item))
        if item.data == "reference":
            if (feature := self.composition.find(self.model, dotted(item))) is None:
                raise self._no_feature(item)
            chosen = selected(self._place(feature).feature.variable)
            return _Truth(chosen, chosen)
        depth = self._deeper(item, depth)
        if item.data == "comparison":
            self._valued = {}
            holds = self._comparison(item, depth)
            if (there := all_of(map(selected, self._valued))) is True:
                return _plain(holds)
            return _Truth(all_of((there, holds)), implies(there, holds))
        parts = [self.formula(child, depth) for child in item.children]
        if item.data == "negation":
            fails = fold(Op.NOT, parts[0].may)
            return _Truth(fails, fails if parts[0].is_plain else fold(Op.NOT, parts[0].surely))
        if item.data in ("conjunction", "disjunction"):
            join = all_of if item.data == "conjunction" else any_of
            may = join(part.may for part in parts)
            plain = all(part.is_plain for part in parts)
            return _Truth(may if plain else join(part.surely for part in parts), may)
        # UVL's reference grammar groups `a => b => c` to the left.
        op = Op.IMPLIES if item.data == "implication" else Op.IFF
        return reduce(lambda left, right: _connected(op, left, right), parts)

    def _comparison(self, item: Branch, depth: int) -> Expr:
        left, relation, right = item.children
        texts = self._text(left), self._text(right)
        if texts == (None, None):
            return fold(_RELATIONS[relation], self._number(left, depth), self._number(right, depth))
        if None in texts or relation not in ("==", "!="):
            raise error("type", "a string can only be == or != another string", self.span(item))
        for written, other in ((left, right), (right, left)):
            if isinstance(written, str) and not isinstance(other, str):
                self._check_spelling(cast(Token, written), other)
        return fold(_RELATIONS[relation], *texts)

    def _check_spelling(self, string: Token, reference: Branch) -> None:
        """An attribute's text is fixed, so one that is nearly this string never equals it."""
        text, own = string[1:-1], self._operand(reference)[2]
        if isinstance(own, str) and meant_for(text, [own]):
            key, features = name_of(reference.children[-1]), self.composition.declared.values()
            if all(feature.attributes.get(key) != text for feature in features):
                message = f"{quoted(dotted(reference))} is never {quoted(string)}"
                hint = f"did you mean `'{own}'`? If not, remove the comparison"
                self.builder.slip("never-taken", message, self.span(string), hint)

    def _operand(self, reference: Branch) -> tuple[Declared, Expr, Variable | Value]:
        """A feature, whether it is selected, and its attribute or else its own variable."""
        owner, key = self._find(reference.children[:-1]), name_of(reference.children[-1])
        if owner is not None and key in owner.attributes:
            return owner, selected(self._place(owner).variable), owner.attributes[key]
        if (feature := self._find(reference.children)) is None:
            known = (
                f"{name.removeprefix(self.model.prefix)}.{key}"
                for name, other in self.composition.declared.items()
                for key in other.attributes
            )
            raise unknown("attribute", dotted(reference), known, self.span(reference))
        if feature.type == "Boolean":
            raise error("type", "a feature is not a number or a string", self.span(reference))
        self._valued[variable := self._place(feature).variable] = None
        return feature, True, variable

    def _text(self, item: Branch | Token) -> Expr:
        """The string that an operand stands for, or None if it is no string."""
        if isinstance(item, str):
            return item[1:-1] if item.type == "STRING" else None
        if item.data != "reference":
            return None
        feature, there, value = self._operand(item)
        if isinstance(value, Variable):
            return value if feature.type == "String" else None
        return choice(there, value, "") if isinstance(value, str) else None

    def _amount(self, reference: Branch) -> tuple[Expr, Variable | Number]:
        """An attribute counts while its feature is selected, and is 0 otherwise."""
        feature, there, value = self._operand(reference)
        if isinstance(value, Variable) and feature.type != "String":
            return there, value
        if not isinstance(value, Number) or isinstance(value, bool):
            raise error("type", "expected a number", self.span(reference))
        return there, value

    def _number(self, item: Branch | Token, depth: int) -> Expr:
        if isinstance(item, str):
            if item.type != "NUMBER":
                raise error("type", "expected a number", self.span(item))
            return exact_number(item, self.span(item))
        if item.data == "reference":
            return times(*self._amount(item))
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
            terms = self._terms(references)
            amount = total(times(*term) for term in terms)
            if name == "sum":
                return amount
            return fold(Op.DIV, amount, fold(Op.MAX, total(there for _, there in terms), 1))
        if name not in ("floor", "ceil", "len") or len(references) > 1:
            raise unsupported(f"this use of the function {quoted(name)}", self.span(item))
        if name == "len":
            return self._length(references[0])
        there, value = self._amount(references[0])
        if not isinstance(value, Variable):
            return times(math.floor(value) if name == "floor" else math.ceil(value), there)
        if self._operand(references[0])[0].type == "Integer":
            return value
        sign = 1 if name == "floor" else -1
        return times(sign, fold(Op.FLOORDIV, value, sign))

    def _length(self, reference: Branch) -> Expr:
        if self._text(reference) is None:
            raise error("type", "expected a string", self.span(reference))
        _, there, value = self._operand(reference)
        if not isinstance(value, Variable):
            return times(len(str(value)), there)
        texts = [text for text in value.domain if isinstance(text, str)]
        return Node(Op.ELEMENT, (value, *map(len, texts)), Domain.of(texts))

    def _terms(self, references: list[Branch]) -> list[tuple[Number, Expr]]:
        """An attribute's amounts: in the whole composed model, or from one feature down."""
        root = (self.model if is_stored() else self.composition.model).root
        assert root is not None
        tops = list(root.places.values())
        if len(references) == 2:  # tools disagree on which comes first
            if not self._find(references[0].children):
                references.reverse()
            if (top := self._find(references[0].children)) is None:
                raise self._no_feature(references[1])
            tops = [self._place(top)]
        key, span = dotted(references[-1]), self.span(references[-1])
        features = [feature for top in tops for feature in top.subtree()]
        self.builder.spend(len(features), span)
        if not is_stored() and (missed := passed_over(features, key)):
            raise ProblemError([replace(missed, related=((span, "the total"),))])
        if terms := amounts(features, key):
            return terms
        everywhere = [feature.attributes for feature in self.composition.declared.values()]
        values = [attributes[key] for attributes in everywhere if key in attributes]
        if not values:
            raise unknown("attribute", key, {key for keys in everywhere for key in keys}, span)
        if not any(isinstance(value, Number) for value in values):
            raise error("type", "expected a number", span)
        return []
