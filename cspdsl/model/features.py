"""The tree of a feature model. Its rules are ordinary constraints; this is for showing it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cspdsl.model.algebra.build import times, total
from cspdsl.model.diagnostics import Diagnostic
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.text.typos import meant_for
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import BOOLEANS, Number, Value


class Feature(NamedTuple):
    """Its variable is a Boolean, or for a typed feature a value, with `none` for not selected."""

    variable: Variable
    parent: Variable | None
    group: int  # which of its parent's groups it is in
    kind: str  # of that group: root, mandatory, optional, or, alternative, or such as `[1..2]`
    abstract: bool
    attributes: Mapping[str, Value]


def selected(variable: Variable) -> Expr:
    """Whether the feature with this variable is in a configuration."""
    return variable if variable.domain is BOOLEANS else Node(Op.NE, (variable, None))


def amounts(features: Iterable[Feature], key: str) -> list[tuple[Number, Expr]]:
    """An attribute's value wherever it is a number, and whether that feature is selected."""
    found = ((feature.attributes.get(key), feature.variable) for feature in features)
    return [(v, selected(x)) for v, x in found if isinstance(v, Number) and type(v) is not bool]


def passed_over(features: Sequence[Feature], key: str) -> Diagnostic | None:
    """An error for an amount that an attribute's total would miss: `Price 80`, or `price '80'`.

    Two attributes that some feature has both of are meant to differ.
    """
    beside = {name for f in features if key in f.attributes for name in f.attributes}
    others = {name for f in features for name in f.attributes} - beside
    alike = {name for name in others if meant_for(name, [key])}
    for feature in features:
        for name, value in feature.attributes.items():
            if name == key and isinstance(value, str) and any(map(str.isdigit, value)):
                cause = f"is the text {quoted(value)}"
                hint = "make it a number, or remove it if it is no amount"
            elif name in alike and isinstance(value, Number) and type(value) is not bool:
                cause = f"is spelt {quoted(name)}"
                hint = f"spell it {quoted(key)}; if it is another attribute, add a {key} of 0"
            else:
                continue
            owner = feature.variable
            message = f"the total of {quoted(key)} would miss that of {quoted(owner.name)}, which "
            return Diagnostic("missed-amount", message + cause, owner.span, hint)
    return None


def totals(features: Sequence[Feature]) -> dict[str, Expr]:
    """Each numeric attribute, summed over the selected features, under a name no feature has."""
    owners: dict[str, list[Feature]] = {}
    for feature in features:
        for key in feature.attributes:
            owners.setdefault(key, []).append(feature)
    taken = {feature.variable.name for feature in features}
    sums = {}
    for key, some in owners.items():
        if terms := amounts(some, key):
            name = key
            while name in taken or (name != key and name in owners):
                name += "_total"
            sums[name] = total(times(*term) for term in terms if term[0])
    return sums
