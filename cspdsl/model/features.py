"""The tree of a feature model. Its rules are ordinary constraints; this is for showing it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from cspdsl.model.expressions import Variable
from cspdsl.model.values import Value


class Feature(NamedTuple):
    """Its variable is a Boolean, or for a typed feature a value, with `none` for not selected."""

    variable: Variable
    parent: Variable | None
    group: int  # which of its parent's groups it is in
    kind: str  # of that group: root, mandatory, optional, or, alternative, or such as `[1..2]`
    abstract: bool
    attributes: Mapping[str, Value]
