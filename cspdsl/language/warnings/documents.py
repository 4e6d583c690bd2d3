"""Versions, codes and ranges in a document, which are not read as what they look like."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from cspdsl.inputs.lookalikes import codes_among, lost_version, may_be_versions, shortened_version
from cspdsl.inputs.stored import is_stored
from cspdsl.language.warnings.lookalikes import range_slip
from cspdsl.model.diagnostics import Diagnostic
from cspdsl.model.values import Domain

if TYPE_CHECKING:
    from cspdsl.inputs.documents import Document, Path

_TRAILING_ZERO = r"[0-9]\.[1-9]0(?![0-9\"'])"
_CODE_OR_RANGE = r"[0-9] ?\.\.|(?<![\w.\"'])[0-9]+[eE][0-9]"


class Doubts(NamedTuple):
    """Slips in a value that count only once it is used."""

    if_domain: tuple[Diagnostic, ...] = ()
    if_named: tuple[tuple[str, Diagnostic], ...] = ()  # each after the key that leads to it


class _Group(NamedTuple):
    """Values that belong together: a list, a mapping's keys, or a column of records."""

    name: object  # the key that they stand under, or None
    members: list[tuple[Any, Path]]
    are_keys: bool = False


def examine(document: Document, path: Path, name: str) -> Doubts:
    """For the value of the parameter `name`, at a path. Its codes get their spelling back."""
    # Finding where values are written reads the text again, so most are passed over unseen.
    has_others = re.search(_CODE_OR_RANGE, document.source.text)
    if is_stored() or not (has_others or re.search(_TRAILING_ZERO, document.source.text)):
        return Doubts()
    if_domain, if_named = [], []
    for key, members, are_keys in list(_groups(document.at(path), path, None)):
        title = name if key is None else str(key)
        if not (
            has_others or may_be_versions(title, [v for v, _ in members if type(v) is Fraction])
        ):
            continue
        spans = [(value, at, document.span_of(at, key=are_keys)) for value, at in members]
        numbers = {span.text: span for value, _, span in spans if type(value) in (int, Fraction)}
        labels = {value: span for value, _, span in spans if isinstance(value, str)}
        codes = codes_among(numbers, labels)
        for _, at, span in spans:
            if span.text in codes:
                _respell(document, at, span.text, are_keys)
        text = lost_version(title, numbers)
        if found := shortened_version(numbers[text]) if text else range_slip(labels.values()):
            if key is None:
                if_domain.append(found)
            elif text:
                if_named.append((str(key), found))
    return Doubts(tuple(if_domain), tuple(if_named))


def _groups(value: Any, path: Path, name: object) -> Iterator[_Group]:
    """Inner ones come first, as respelling a key changes the paths below it."""
    if not isinstance(value, dict | list | Domain):
        yield _Group(name, [(value, path)])
        return
    if isinstance(value, Domain):
        yield _Group(name, [(key, (*path, key)) for key in value], are_keys=True)
        return
    items = [*(value.items() if isinstance(value, dict) else enumerate(value))]
    columns: dict[object, list[tuple[Any, Path]]] = {}
    for at, item in items:
        own = at if isinstance(value, dict) and isinstance(at, str) else name
        if not isinstance(item, dict | list | Domain):
            continue
        if not (isinstance(item, dict) and all(isinstance(key, str) for key in item)):
            yield from _groups(item, (*path, at), own)
            continue
        for key, cell in item.items():
            if isinstance(cell, dict | list | Domain):
                yield from _groups(cell, (*path, at, key), key)
            else:
                columns.setdefault(key, []).append((cell, (*path, at, key)))
    yield from (_Group(key, cells) for key, cells in columns.items())
    if isinstance(value, list):
        yield _Group(name, [(item, (*path, at)) for at, item in items])
    else:
        yield from (_Group(at, [(item, (*path, at))]) for at, item in items if type(at) is str)
        yield _Group(name, [(at, (*path, at)) for at, _ in items], are_keys=True)


def _respell(document: Document, path: Path, text: str, is_key: bool) -> None:
    holder = document.at(path[:-1])
    if not is_key:
        holder[path[-1]] = text
    elif isinstance(holder, dict):
        entries = [(text if key == path[-1] else key, item) for key, item in holder.items()]
        holder.clear()
        holder.update(entries)
    else:
        document.put(path[:-1], Domain.of(text if key == path[-1] else key for key in holder))
