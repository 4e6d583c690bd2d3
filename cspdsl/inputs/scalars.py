"""Unquoted scalars of data files, read as their author meant them rather than as YAML 1.1 does."""

from __future__ import annotations

import re

from cspdsl.language.syntax.literals import read_number
from cspdsl.model.values import Value

# A leading zero marks a code, such as a row of a Sudoku, and not a number.
NUMBER = re.compile(
    r"[-+]?(?:(?:0|[1-9][0-9]*(?:_[0-9]+)*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
)
_WORDS: dict[str, Value] = {
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys(("", "~", "null", "Null", "NULL", "none"), None),
}


def read_scalar(text: str) -> Value:
    """A Boolean, `none`, an exact number, or else text. Raises NumberTooLargeError."""
    if text in _WORDS:
        return _WORDS[text]
    return read_number(text) if NUMBER.fullmatch(text) else text
