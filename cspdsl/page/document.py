"""Joins the template, the style, the script and a set's content into one file."""

from __future__ import annotations

import hashlib
import html
import json
import re
import zlib
from base64 import b64encode
from importlib.resources import files
from string import Template
from typing import Any

from cspdsl.model.text import printable

# Each after those that it imports. They share one scope, so their top-level names must differ.
_SCRIPTS = (
    *("text", "numbers", "diagram", "counting", "limit", "questions", "blame", "choices", "model"),
    *("history", "frame", "values", "filters", "row", "grid", "list", "results", "notes", "main"),
)
# Imports, types, lines of comment and indentation, which are half of the script.
_UNNEEDED = r'(?m)^import \{[^}]*\} from "\./\w+\.js";\n|^ *//.*\n|^ +|/\*\*(?s:.*?)\*/\n?'


def document(content: dict[str, Any]) -> str:
    style = asset("page.css")
    script = "\n".join(re.sub(_UNNEEDED, "", asset(f"script/{name}.js")) for name in _SCRIPTS)
    packed = zlib.compress(json.dumps(content, separators=(",", ":")).encode())
    return Template(asset("page.html")).substitute(
        title=html.escape(printable(content["title"])),
        policy=policy_for(style, script),
        style=style,
        script=script,
        content=b64encode(packed).decode(),
    )


def policy_for(style: str, script: str) -> str:
    """The browser runs this script and nothing else, and fetches nothing."""
    return (
        f"default-src 'none'; img-src data:; style-src {_hash(style)}; script-src {_hash(script)}"
    )


def asset(name: str) -> str:
    return files("cspdsl.page").joinpath(name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
