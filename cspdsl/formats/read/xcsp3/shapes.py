"""Checks on an XCSP3 element's children and attributes, so that none is passed over."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from cspdsl.formats.builder import unsupported
from cspdsl.formats.read.xcsp3.terms import integer
from cspdsl.formats.read.xcsp3.xml_tree import Element
from cspdsl.model.diagnostics import error
from cspdsl.model.wording import quoted

_COMMON_ATTRIBUTES: Final = ("id", "class", "note", "as")


def check_shape(
    node: Element, children: Sequence[str] | None, attributes: Sequence[str] = ()
) -> None:
    """Refuse the children and attributes that a reader would pass over. None allows any child."""
    for child in node.children:
        if children is not None and child.tag not in children:
            raise unsupported(f"<{child.tag}> inside <{node.tag}>", child.span)
    for name, value in node.attributes.items():
        if name not in attributes and name not in _COMMON_ATTRIBUTES:
            raise unsupported(f"the attribute {name}={quoted(value)} of <{node.tag}>", node.span)
    if node.children and node.text:
        raise error("syntax", f"unexpected {quoted(node.text)} inside <{node.tag}>", node.span)


def option(node: Element, name: str, *allowed: str) -> str:
    """An attribute with few values, of which the first is its default."""
    value = node.attributes.get(name, allowed[0])
    if value not in allowed:
        raise unsupported(f"{name}={quoted(value)} in <{node.tag}>", node.span)
    return value


def whole_number(node: Element, name: str, default: int = 0) -> int:
    return integer(node.attributes.get(name, str(default)), node.span)
