"""A feature model's tree, as variables and as the rules of its groups."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cspdsl.formats.builder import Builder
from cspdsl.model.algebra.build import any_of, fold, implies, total
from cspdsl.model.diagnostics import Span
from cspdsl.model.expressions import Node, Op, Variable
from cspdsl.model.features import Feature, selected
from cspdsl.model.values import BOOLEANS, Domain, Value


class Group(NamedTuple):
    kind: str
    span: Span
    parent: Place
    number: int  # among its parent's groups
    members: list[Place]
    sizes: tuple[int, int | None]  # how many a selected parent has; None for no most


@dataclass(eq=False, slots=True)
class Place:
    """A feature in the tree."""

    feature: Feature
    parent: Place | None
    groups: list[Group] = field(default_factory=list)

    @property
    def variable(self) -> Variable:
        return self.feature.variable

    def subtree(self) -> list[Feature]:
        places = [self]
        for place in places:
            places += (member for group in place.groups for member in group.members)
        return [place.feature for place in places]


class FeatureTree:
    """Features are added parents first, in the order of the file."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.places: list[Place] = []
        self._groups: list[Group] = []

    def group(
        self, parent: Place, kind: str, span: Span, sizes: tuple[int, int | None] | None = None
    ) -> Group:
        usual = {"or": (1, None), "alternative": (1, 1)}.get(kind, (0, None))
        group = Group(kind, span, parent, len(parent.groups), [], sizes or usual)
        parent.groups.append(group)
        self._groups.append(group)
        return group

    def add(
        self,
        name: str,
        span: Span,
        group: Group | None,
        attributes: Mapping[str, Value],
        abstract: bool,
        domain: Domain = BOOLEANS,
    ) -> Place:
        variable = self.builder.variable(name, domain, span)
        if group is None:
            place = Place(Feature(variable, None, 0, "root", abstract, attributes), None)
        else:
            parent, number, above = group.parent, group.number, group.parent.feature.variable
            feature = Feature(variable, above, number, group.kind, abstract, attributes)
            group.members.append(place := Place(feature, parent))
        self.places.append(place)
        return place

    def finish(self) -> tuple[Feature, ...]:
        """Add the tree's rules."""
        root = self.places[0].variable
        self.builder.require(selected(root), root.span, f"{root.name} is the root")
        for group in self._groups:
            self._require(group)
        return tuple(place.feature for place in self.places)

    def _require(self, group: Group) -> None:
        require, above = self.builder.require, group.parent.variable.name
        parent, size = selected(group.parent.variable), len(group.members)
        variables = [member.feature.variable for member in group.members]
        members = [*map(selected, variables)]
        is_mandatory = group.kind == "mandatory"
        op, says = (Op.IFF, "is mandatory under") if is_mandatory else (Op.IMPLIES, "needs")
        for variable, chosen in zip(variables, members, strict=True):
            rule = Node(op, (parent, chosen) if is_mandatory else (chosen, parent))
            require(rule, variable.span, f"{variable.name} {says} {above}")
        (least, most), among = group.sizes, f"of the group under {above}"
        if least:
            enough = any_of(members) if least == 1 else fold(Op.GE, total(members), least)
            require(implies(parent, enough), group.span, f"at least {min(least, size + 1)} {among}")
        if most is not None and most < size:
            require(fold(Op.LE, total(members), most), group.span, f"at most {most} {among}")
