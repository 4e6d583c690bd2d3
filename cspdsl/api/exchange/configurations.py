"""Configurations of a feature model: FeatureIDE's XML, and lists of the selected features."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from cspdsl.inputs.scalars import read_boolean
from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.features import Feature
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import BOOLEANS, Value

_WORD = re.compile(r'"([^"]*)"|#.*|([^\s,;"]+)')
_STATES = {"selected": True, "unselected": False, "undefined": None}


class Mention(NamedTuple):
    name: str
    span: Span
    selected: bool | None = True


class Selections:
    """Turns mentions of features into rows. Without `features`, each of the `flags` is one."""

    def __init__(
        self, features: Sequence[Feature], flags: Iterable[str], spelt: Callable[[str], str]
    ) -> None:
        self._features = {feature.variable.name: feature for feature in features}
        self._names = self._features or dict.fromkeys(flags)
        self._spelt = spelt

    def has(self, name: str) -> bool:
        return self._spelt(name) in self._names

    def is_list(self, source: Source) -> bool:
        """Whether a text names features, where a table would have values."""
        start = Source("", source.text[:20_000])
        words = [mention.name for mention in self.in_lines(start)]
        others = [word for word in words if not self.has(word)]
        has_values = any(word in ("0", "1") or read_boolean(word) is not None for word in others)
        return 2 * len(others) < len(words) and not has_values

    def in_lines(self, source: Source) -> Iterator[Mention]:
        for line in re.finditer(r"\S(?:.*\S)?", source.text):
            if self.has(line[0]):
                yield Mention(line[0], Span(source, *line.span()))
                continue
            for word in _WORD.finditer(source.text, *line.span()):
                if name := word[1] or word[2]:
                    yield Mention(name, Span(source, *word.span()))

    def apart(self, mentions: Iterable[Mention]) -> list[list[Mention]]:
        """The lists of one file. The root, if it comes first, starts each."""
        lists: list[list[Mention]] = [[]]
        for mention in mentions:
            feature = self._features.get(mention.name)
            if feature and feature.parent is None and lists[0] and lists[0][0].name == mention.name:
                lists.append([])
            lists[-1].append(mention)
        return lists

    def row(
        self, mentions: Iterable[Mention], known: Callable[[str, Span], str]
    ) -> dict[str, Value]:
        """As in FeatureIDE, what is not selected is off, but lists may omit abstract features."""
        stated: dict[str, bool | None] = {}
        for written, span, selected in mentions:
            name = known(written, span)
            if name in stated:
                hint = "give each configuration a file of its own, and name their folder"
                raise error("bad-rows", f"{quoted(name)} is listed twice", span, hint)
            feature = self._features.get(name)
            if selected and feature and feature.variable.domain is not BOOLEANS:
                hint = "give the rows as CSV or JSON"
                raise error("bad-rows", f"{quoted(name)} needs a value", span, hint)
            stated[name] = selected
        row: dict[str, Value] = {name: bool(stated.get(name)) for name in self._names}
        abstract = [name for name, feature in self._features.items() if feature.abstract]
        is_whole = any(stated.get(name) is not None for name in abstract)
        above = set()
        for name, feature in reversed(self._features.items()):
            if feature.parent and (row[name] or name in above):
                above.add(feature.parent.name)
            if feature.variable.domain is not BOOLEANS:
                row[name] = None
            elif feature.abstract and stated.get(name) is None:
                row[name] = name in above
                if name not in above and not is_whole:
                    del row[name]
        return row | {name: on for name, on in stated.items() if on and name not in self._names}


def in_xml(source: Source) -> tuple[Span, list[Mention]]:
    """A FeatureIDE configuration."""
    from cspdsl.formats.read.xml_tree import parse_xml

    root, mentions = parse_xml(source), []
    if root.tag != "configuration":
        message = f"this is no FeatureIDE configuration: it starts with <{root.tag}>"
        raise error("bad-rows", message, root.span, "the problem comes first, and then the rows")
    for element in root.children:
        states = {element.attributes.get(way, "undefined") for way in ("manual", "automatic")}
        is_sound = element.tag == "feature" and "name" in element.attributes
        if not (is_sound and states <= _STATES.keys()) or states == {"selected", "unselected"}:
            hint = 'write it like `<feature manual="selected" name="Dimmer"/>`'
            message = "this neither selects a feature, nor unselects it, nor leaves it undefined"
            raise error("bad-rows", message, element.span, hint)
        state = _STATES[min(states, key=list(_STATES).index)]
        mentions.append(Mention(element.attributes["name"], element.span, state))
    return root.span, mentions


def xml_text(selected: Iterable[tuple[str, bool]]) -> str:
    from xml.etree import ElementTree

    root = ElementTree.Element("configuration")
    for name, is_on in selected:
        ElementTree.SubElement(root, "feature", manual="un" * (not is_on) + "selected", name=name)
    ElementTree.indent(root, "\t")
    body = ElementTree.tostring(root, "unicode")
    return f'<?xml version="1.0" encoding="UTF-8" standalone="no"?>\n{body}\n'


def list_text(selected: Iterable[tuple[str, bool]]) -> str:
    """FeatureIDE's `.config`, which has quotes round a name with spaces."""
    names = (name for name, is_on in selected if is_on)
    return "".join(f'"{name}"\n' if " " in name else f"{name}\n" for name in names)
