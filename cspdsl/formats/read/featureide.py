"""Feature models in FeatureIDE's XML, with the attributes of its extended models."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final

from cspdsl.formats.builder import Builder, exact_number, over_limit, unknown, unsupported
from cspdsl.formats.read.feature_tree import FeatureTree, Group, Place
from cspdsl.formats.read.xml_tree import Element, parse_xml
from cspdsl.inputs.scalars import NUMBER
from cspdsl.inputs.stored import is_stored
from cspdsl.model.algebra.build import all_of, any_of, fold, implies, opposite, total
from cspdsl.model.diagnostics import Source, error
from cspdsl.model.expressions import Expr, Op, Variable
from cspdsl.model.limits import MAX_DEPTH, MAX_VARIABLES
from cspdsl.model.problem import Problem
from cspdsl.model.text.wording import quoted, shorten
from cspdsl.model.values import Value

_FEATURES: Final = ("and", "or", "alt", "feature")
_NOTES: Final = ("description", "graphics", "property", "tags")  # for the editor alone
_SECTIONS: Final = (
    "struct",
    "constraints",
    "properties",
    "calculations",
    "comments",
    "featureOrder",
    "colorSchemes",
)
_ARITIES: Final = {"not": 1, "imp": 2, "eq": 2}


def read(source: Source) -> Problem:
    # Exporters write a long clause as pairs inside pairs.
    root = parse_xml(source, MAX_VARIABLES)
    if root.tag not in ("featureModel", "extendedFeatureModel"):
        hint = "its root element is <featureModel>"
        raise error("wrong-format", "this is not a FeatureIDE model", root.span, hint)
    _parts(root, _SECTIONS)
    reader = _Reader(Builder(source))
    reader.declare(root.child("struct"))
    features = reader.tree.finish()
    for section in root.all("constraints"):
        for rule in _parts(section, ("rule",)):
            reader.rule(rule)
    return reader.builder.problem(features=features)


def _parts(node: Element, allowed: tuple[str, ...] | None) -> list[Element]:
    """The children that bear on the solutions."""
    parts = [child for child in node.children if child.tag not in _NOTES]
    for child in parts:
        if allowed is not None and child.tag not in allowed:
            raise unsupported(f"<{child.tag}> inside <{node.tag}>", child.span)
    return parts


def _needed(node: Element, key: str) -> str:
    if not node.attributes.get(key, "").strip():
        raise error("syntax", f"<{node.tag}> needs a {key}", node.span)
    return node.attributes[key]


def _flag(node: Element, key: str) -> bool:
    if (value := node.attributes.get(key, "false")) not in ("true", "false"):
        raise error("syntax", f'{key} is "true" or "false"', node.span)
    return value == "true"


def _attribute(node: Element, types: Mapping[str, str]) -> Value:
    text = node.attributes["value"]
    sort = node.attributes.get("type") or types.get(node.attributes["name"], "string")
    if sort == "boolean":
        return text.lower() == "true"
    if sort not in ("long", "double"):
        return text
    if not NUMBER.fullmatch(text.strip()):
        raise error("type", f"expected a number, found {quoted(text)}", node.span)
    return exact_number(text.strip(), node.span)


def _recursive_types(node: Element) -> dict[str, str]:
    """The features below have these attributes too, and give only their names and values."""
    return {
        _needed(part, "name"): part.attributes.get("type", "string")
        for part in node.all("attribute")
        if part.attributes.get("recursive", "").lower() == "true" and not is_stored()
    }


def _kind(child: Element, parent: Element, children: int) -> str:
    if shared := {"or": "or", "alt": "alternative"}.get(parent.tag):
        if children > 1:
            return shared
        if not is_stored():
            return "mandatory"  # as FeatureIDE's `FeatureStructure.isMandatory` has it
    return "mandatory" if _flag(child, "mandatory") else "optional"


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.tree = FeatureTree(builder)
        self.variables: dict[str, Variable] = {}
        self.unpadded: dict[str, list[Variable]] = {}

    def declare(self, struct: Element) -> None:
        if len(roots := _parts(struct, _FEATURES)) != 1:
            raise error("syntax", "<struct> holds one feature, the root", struct.span)
        pending: list[tuple[Element, Group | None, dict[str, str]]] = [(roots[0], None, {})]
        while pending:
            node, group, types = pending.pop()
            if not node.children:
                self._feature(node, group, types)
                continue
            below = [x for x in _parts(node, (*_FEATURES, "attribute")) if x.tag != "attribute"]
            place = self._feature(node, group, types)
            types = types | _recursive_types(node)
            kinds = [_kind(child, node, len(below)) for child in below]
            groups = {k: self.tree.group(place, k, node.span) for k in dict.fromkeys(kinds)}
            pending += reversed([(x, groups[k], types) for x, k in zip(below, kinds, strict=True)])

    def _feature(self, node: Element, group: Group | None, types: Mapping[str, str]) -> Place:
        name = _needed(node, "name")
        if first := self.variables.get(name):
            hint = f"it is also on line {first.span.line}"
            raise error("duplicate-name", f"{quoted(name)} is declared twice", node.span, hint)
        attributes = {}
        for part in node.children:
            if part.tag == "attribute" and part.attributes.get("value"):
                key = _needed(part, "name")
                attributes[key] = _attribute(part, types)
        place = self.tree.add(name, node.span, group, attributes, _flag(node, "abstract"))
        variable = self.variables[name] = place.variable
        self.unpadded.setdefault(name.strip(), []).append(variable)
        return place

    def rule(self, rule: Element) -> None:
        if not (parts := _parts(rule, None)):
            return  # FeatureIDE skips it
        if len(parts) > 1:
            raise error("syntax", "<rule> holds one formula", rule.span)
        formula = self._formula(parts[0], 0)
        # The line shows only `<rule>`, so the label has to say what the rule is.
        note = rule.find("description")
        label = shorten(note.text if note and note.text else _spelled(parts[0], 0), 160)
        self.builder.require(formula, rule.span, label)

    def _named(self, node: Element) -> Variable:
        """Spaces round a name count only where they tell two features apart."""
        if node.padded in self.variables:
            return self.variables[node.padded]
        if len(found := self.unpadded.get(node.text, [])) == 1:
            return found[0]
        if found:
            message = f"{len(found)} features are called {quoted(node.text)}, but for their spaces"
            raise error("duplicate-name", message, node.span, "rename one of them")
        raise unknown("feature", node.text, self.variables, node.span)

    def _formula(self, node: Element, depth: int) -> Expr:
        if node.tag == "var":
            return self._named(node)
        if node.tag not in ("conj", "disj", "atmost1", "choose1", *_ARITIES):
            raise unsupported(f"<{node.tag}> in a rule", node.span)
        if depth > MAX_DEPTH // 2:
            raise over_limit(f"{MAX_DEPTH // 2:,} levels of nesting", node.span)
        parts = [self._formula(child, depth + 1) for child in _operands(node)]
        if not parts or len(parts) != _ARITIES.get(node.tag, len(parts)):
            raise error("syntax", f"<{node.tag}> has the wrong number of parts", node.span)
        match node.tag:
            case "not":
                return opposite(parts[0])
            case "imp":
                return implies(*parts)
            case "eq":
                return fold(Op.IFF, *parts)
            case "conj" | "disj":
                return (all_of if node.tag == "conj" else any_of)(parts)
        return fold(Op.LE if node.tag == "atmost1" else Op.EQ, total(parts), 1)


def _operands(node: Element) -> list[Element]:
    """The children, with a <conj> inside a <conj> opened, and likewise a <disj>."""
    operands, pending = [], node.children[::-1]
    while pending:
        child = pending.pop()
        if child.tag == node.tag in ("conj", "disj") and child.children:
            pending += child.children[::-1]
        else:
            operands.append(child)
    return operands


def _spelled(node: Element, depth: int) -> str:
    if node.tag == "var":
        return node.text
    parts = [_spelled(child, depth + 1) for child in _operands(node)]
    sign = {"conj": " & ", "disj": " | ", "imp": " => ", "eq": " <=> "}.get(node.tag)
    if sign is None:
        return f"!{parts[0]}" if node.tag == "not" else f"{node.tag}({', '.join(parts)})"
    return f"({sign.join(parts)})" if depth and parts[1:] else sign.join(parts)
