"""A problem's text without what is there only for its authors. Every line keeps its number."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Final

from cspdsl.inputs.documents import Document
from cspdsl.model.diagnostics import Source
from cspdsl.model.problem import Problem

# The first group is what goes. The rest steps over quoted text.
_CSP: Final = r'"(?:[^"\\\n]|\\.)*+"|`[^`\n]*+`|(#.*)'
_UVL: Final = r""""[^"\n]*"|\w[\w']*|'[^'\n]*'|(//.*|/\*(?s:.*?)\*/)"""
_PICT: Final = r"(?m)^([ \t]*#.*)"
_CDATA: Final = r"<!\[CDATA\[.*?\]\]>"
_XML: Final = rf"(?s){_CDATA}|(<!--.*?-->|<\?.*?\?>)"
_ATTRIBUTES: Final = r"""(?:[^>"'/]|"[^"]*"|'[^']*')*+"""
# A rule's description is its label.
_FEATUREIDE: Final = (
    rf"(?s)<rule\b{_ATTRIBUTES}>\s*<description\b|(<(comments|properties|graphics|property|tags"
    rf"|description)\b{_ATTRIBUTES}(?:/>|>(?:{_CDATA}|.)*?</\2\s*>))"
)
_NOTE: Final = r"""\s+(note\s*=\s*(?:"[^"]*"|'[^']*'))"""
_DIMACS_DIRECTIVE: Final = (
    r"c\s+(?:ind(?:\s+-?[0-9]+)*|p\s+(?:show|weight)\b.*|t\s+\w+|MUST MULTIPLY BY\b.*"
    r"|weights\s+[0-9.].*)\s*"
)


def without_comments(source: Source, format: str, problem: Problem) -> str:
    """`problem` is what the text was read as, or one that includes it."""
    text = source.text
    match format:
        case "csp" | "pict":
            return re.sub(
                r"(?m)(?<![ \t])[ \t]+$", "", _cut(_CSP if format == "csp" else _PICT, text)
            )
        case "uvl":
            return _cut(_UVL, text, _as_uvl_space)
        case "xcsp3":  # elsewhere a note is a title or a label
            tag = rf"<(?:var|array|domain|variables)\b{_ATTRIBUTES}"
            return re.sub(tag, lambda found: _cut(_NOTE, found[0]), _cut(_XML, text))
        case "featureide":
            return _cut(_FEATUREIDE, _cut(_XML, text))
        case "dimacs":
            return _dimacs(source, problem)
        case "t1":
            return _t1(source, problem)
    raise ValueError(f"the comments of the format {format} are not known")


def _line_ends(text: str) -> str:
    return "\n" * text.count("\n")


def _as_uvl_space(comment: str) -> str:
    """Line ends count in UVL, but not those inside a comment."""
    return f"/*{_line_ends(comment)}*/" if comment.startswith("/*") else ""


def _cut(pattern: str, text: str, left: Callable[[str], str] = _line_ends) -> str:
    def rest(found: re.Match[str]) -> str:
        return found[0] if found[1] is None else found[0].replace(found[1], left(found[1]))

    return re.sub(pattern, rest, text)


def _dimacs(source: Source, problem: Problem) -> str:
    text = source.text
    naming = {text.rfind("\n", 0, v.span.start) + 1 for v in problem.variables}

    def rest(line: re.Match[str]) -> str:
        is_read = line.start() in naming or re.fullmatch(_DIMACS_DIRECTIVE, line[1])
        return line[0] if is_read else ""

    return re.sub(r"(?m)^[ \t]*(c.*)", rest, text)


def _t1(source: Source, problem: Problem) -> str:
    """The other sections describe the kernel, with the paths of its files."""
    document = Document(source, "json")
    key = next(key for key in document.value if str(key).lower() == "configurationspace")
    start = document.span_of((key,)).start
    _, end = json.JSONDecoder(parse_int=str, strict=False).raw_decode(source.text, start)
    general = json.dumps({"BenchmarkName": problem.title})
    before, space = _line_ends(source.text[:start]), source.text[start:end]
    return f'{{"General": {general},{before}"ConfigurationSpace": {space}}}\n'
