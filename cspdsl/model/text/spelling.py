"""Names and strings as a problem writes them, which is also how messages quote them."""

import re

STATEMENT_KEYWORDS = frozenset(
    {"problem", "param", "let", "var", "require", "show", "minimize", "maximize", "expect"}
)
# These start a statement only on an unindented line, and are otherwise free as names.
STATEMENT_WORDS = frozenset({"include", "enum", "weight", "penalty"})
VALUE_WORDS = frozenset({"true", "false", "none", "bool"})
RESERVED = (
    STATEMENT_KEYWORDS
    | VALUE_WORDS
    | {"in", "when", "for", "if", "then", "else", "and", "or", "not"}
)

_ESCAPE = re.compile(r'\\(?:u(?![dD][89a-fA-F])[0-9a-fA-F]{4}|["\\nrt])')
_ESCAPED = {'\\"': '"', "\\\\": "\\", "\\n": "\n", "\\r": "\r", "\\t": "\t"}
_ESCAPES = {character: escape for escape, character in _ESCAPED.items()}


def read_string(text: str) -> str:
    """What a quoted string says. A backslash that starts no escape stands for itself."""
    return _ESCAPE.sub(lambda m: _ESCAPED.get(m[0]) or chr(int(m[0][2:], 16)), text[1:-1])


def written_offsets(text: str) -> list[int]:
    """Where each character of what a quoted string says is written, and where the last ends."""
    characters = re.compile(f"{_ESCAPE.pattern}|.").finditer(text, 1, len(text) - 1)
    return [*(match.start() for match in characters), len(text) - 1]


def read_name(text: str) -> str:
    return text[1:-1].replace("``", "`") if text.startswith("`") else text


def is_plain_name(text: str) -> bool:
    """Whether a name or symbol can be written without backticks or quotes."""
    return text.isidentifier() and (text[0].isalpha() or text[0] == "_") and text not in RESERVED


def write_name(name: str) -> str:
    return name if is_plain_name(name) else "`" + name.replace("`", "``") + "`"


def write_string(text: str) -> str:
    escaped = (
        _ESCAPES.get(c) or (c if c.isprintable() or c > "\uffff" else f"\\u{ord(c):04x}")
        for c in text
    )
    return f'"{"".join(escaped)}"'
