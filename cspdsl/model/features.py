"""The tree of a feature model. Its rules are ordinary constraints; this is for showing it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cspdsl.model.algebra.build import times, total
from cspdsl.model.expressions import Expr, Node, Op, Variable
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
