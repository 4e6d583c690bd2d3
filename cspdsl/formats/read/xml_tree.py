"""XML as a tree whose elements know their place. Entities and DTDs are refused unread."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final
from xml.parsers import expat

from cspdsl.formats.builder import over_limit, unsupported
from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.text.wording import quoted

_COMMON_ATTRIBUTES: Final = ("id", "class", "note", "as")


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    span: Span  # all of it where that is one line, otherwise its opening tag
    text: str = ""
    children: list[Element] = field(default_factory=list)
    padded: str = ""  # the text with the spaces round it

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def find(self, tag: str) -> Element | None:
        """The child with a tag that may appear once."""
        found = self.all(tag)
        if len(found) > 1:
            raise error("syntax", f"<{self.tag}> takes only one <{tag}>", found[1].span)
        return found[0] if found else None

    def child(self, tag: str) -> Element:
        if (found := self.find(tag)) is None:
            raise error("syntax", f"<{self.tag}> needs a <{tag}>", self.span)
        return found


def parse_xml(source: Source, depth: int = MAX_NESTING) -> Element:
    """The root element."""
    text, is_ascii = source.text, source.text.isascii()
    parser = expat.ParserCreate("utf-8")  # the text is decoded, whatever its declaration says
    parser.buffer_text = True
    document = Element("", {}, Span(source, 0, 0))
    stack: list[tuple[Element, list[str]]] = [(document, [])]

    def here() -> Span:
        if is_ascii:  # an offset in bytes is then one in the text
            start = parser.CurrentByteIndex
            if (end := text.find(">", start) + 1) and text.find("\n", start, end) < 0:
                return Span(source, start, end)
        start, end = source.rest_of_line(parser.CurrentLineNumber, parser.CurrentColumnNumber)
        return Span(source, start, text.find(">", start, end) + 1 or end)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > depth:
            raise over_limit(f"{depth:,} levels of nesting", here())
        element = Element(tag, attributes, here())
        stack[-1][0].children.append(element)
        stack.append((element, []))

    def end(tag: str) -> None:
        element, pieces = stack.pop()
        if not pieces:
            return
        element.padded = "".join(pieces)
        element.text = element.padded.strip()
        if text.find("\n", element.span.start, (closing := here()).end) < 0:
            element.span = Span(source, element.span.start, closing.end)

    def doctype(*_: object) -> None:
        line = source.line_span(source.position(max(text.find("<!DOCTYPE"), 0))[0])
        raise unsupported("a DOCTYPE, which can define entities,", line, "remove it")

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: stack[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as fault:
        message = f"this is not well-formed XML: {expat.ErrorString(fault.code)}"
        place = Span(source, *source.rest_of_line(fault.lineno, fault.offset))
        raise error("syntax", message, place) from None
    return document.children[0]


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
