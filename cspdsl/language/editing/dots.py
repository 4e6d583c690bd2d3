"""What may follow a dot, for completion. The statement at hand does not parse yet."""

from __future__ import annotations

import re
from collections.abc import Mapping

from cspdsl.language.grounding.context import Binding
from cspdsl.language.grounding.fields import column_words
from cspdsl.language.grounding.objects import (
    Items,
    Keyed,
    Record,
    Thing,
    first_option,
    mapping_behind,
)
from cspdsl.language.grounding.terms import Origins
from cspdsl.model.expressions import Variable
from cspdsl.model.text.spelling import STATEMENT_KEYWORDS, STATEMENT_WORDS, read_name, write_name

_NAME = r"[^\W\d]\w*|`(?:[^`\n]|``)+`"
_INDEX = r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]"
_STEP = re.compile(rf"\.({_NAME})|{_INDEX}")
_OWNER = re.compile(rf"(?<![\w`])({_NAME})((?:\.(?:{_NAME})|{_INDEX})*)\.\w*\Z")
_STATEMENT = re.compile(rf"(?m)^(?:{'|'.join(STATEMENT_KEYWORDS | STATEMENT_WORDS)})\b|\Z")


def words_after_dot(
    text: str, offset: int, names: Mapping[str, Binding], origins: Origins
) -> list[str] | None:
    """The keys or columns of what stands before the dot at an offset. None if there is no dot."""
    if not (owner := _OWNER.search(text, max(offset - 200, 0), offset)):
        return None
    starts = [match.start() for match in _STATEMENT.finditer(text)]
    start = max((at for at in starts if at < offset), default=0)
    statement = text[start : next(at for at in starts if at >= offset)]
    loop = re.search(rf"(?:\bfor|[\[,])\s*{re.escape(owner[1])}\s+in\s+({_NAME})", statement)
    binding = names.get(read_name(loop[1] if loop else owner[1]))
    thing = binding.value if binding else None
    if loop:
        thing = _first(mapping_behind(thing) or thing)
    for step in _STEP.finditer(owner[2]):
        thing = _behind(thing, origins)
        if step[1]:
            thing = thing.entries.get(read_name(step[1])) if type(thing) is Keyed else None
        else:
            for _ in re.sub(_INDEX, "", step[0][1:-1]).split(","):
                thing = _first(thing)
    thing = _behind(thing, origins)
    if type(thing) is Record:
        return column_words(thing.header.names)
    keys = [key for key in thing.entries if isinstance(key, str)] if type(thing) is Keyed else []
    return list(map(write_name, keys[:1000]))


def _first(collection: Thing) -> Thing:
    items = collection.items if type(collection) is Keyed else collection
    return items[0] if isinstance(items, tuple | Items) and items else None


def _behind(thing: Thing, origins: Origins) -> Thing:
    """One of the things that a variable or a choice stands for."""
    thing = first_option(thing)
    return _first(origins.mappings.get(thing)) if type(thing) is Variable else thing
