"""Whether a problem is ready for the blanks of a table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from cspdsl.language.grounding.context import Binding
from cspdsl.language.grounding.fields import column_key
from cspdsl.language.grounding.objects import Header
from cspdsl.model.text.spelling import read_name

_NAME = r"(\.?)(\w++|`[^`\n]++`|[\])])"
_TESTS = (
    rf"{_NAME}\s*(?:[!=]=\s*|(?:not\s+)?in\s*[{{\[][^{{}}\n]{{0,200}})none\b",
    rf"\bnone\s*[!=]=\s*(?:\w+(?=\.))?{_NAME}",
)


def note_tests_for_blanks(
    headers: Iterable[Header], texts: Iterable[str], names: Mapping[str, Binding]
) -> None:
    """A table may have blanks if one of its cells, or what could be one, is tested for `none`."""
    bare = [re.sub(r'"[^"\n]*"|(`[^`\n]*`)|#.*', r"\1", text) for text in texts if "none" in text]
    tested = {found for text in bare for test in _TESTS for found in re.findall(test, text)}
    columns = {column_key(read_name(name)) for dot, name in tested if dot}
    others = (names.get(name) for dot, name in tested if not dot)
    is_any = any(binding is None or binding.role != "var" for binding in others)
    for header in headers:
        header.may_have_blanks |= is_any or not columns.isdisjoint(map(column_key, header.names))
