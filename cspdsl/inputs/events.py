"""YAML and JSON as one stream of events, from which a document is built."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

from cspdsl.inputs.source import plain_text
from cspdsl.model.diagnostics import ProblemError, Source, Span, error
from cspdsl.model.platform import load_json
from cspdsl.model.text.wording import quoted

# "plain" is a scalar that is still to be read; "key" is a JSON or TOML key, which may be a number.
Sort: TypeAlias = Literal["plain", "text", "key", "alias", "[", "{", "end"]
Event: TypeAlias = tuple[Sort, str, int, int, "str | None"]  # sort, text, start, end, anchor
_JSON_TOKEN = re.compile(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[\[\]{}]|[^\s,\[\]{}]+')
_LONE_STAR = re.compile(r"(?<![^\s\[,])\*(?![^\s\],])")
_STAND_IN = "\ue000"  # for a lone `*`, which YAML would take for an alias without a name
_TAGS = "tag:yaml.org,2002:"


def json_events(source: Source) -> Iterator[Event]:
    import json

    try:
        load_json(source.text, parse_int=_drop, parse_float=_drop, object_pairs_hook=_drop)
    except json.JSONDecodeError as cause:
        hint = None
        if source.text[: cause.pos + 1].rstrip("]} \n\t").endswith(","):
            hint = "JSON allows no comma after the last item"
        elif source.text.startswith(("//", "/*", "#", "```"), cause.pos):
            hint = "JSON allows no comments, and no fence of backticks"
        elif not source.text.strip():
            hint = "the file is empty"
        span = Span(source, cause.pos, min(cause.pos + 1, len(source.text)))
        raise error("json-syntax", f"this is not JSON: {cause.msg.lower()}", span, hint) from None
    except RecursionError:
        pass  # whoever reads the events stops at the limit on nesting
    for match in _JSON_TOKEN.finditer(source.text):
        token, (start, end) = match[0], match.span()
        if match[1]:
            text = plain_text(json.loads(match[1])) if "\\" in token else match[1][1:-1]
            yield "key" if match[2] else "text", text, start, match.end(1), None
        elif token in "[{":
            yield "[" if token == "[" else "{", "", start, end, None
        elif token in "]}":
            yield "end", "", start, end, None
        elif token.endswith(("NaN", "Infinity")):
            raise error("json-syntax", f"{token} is not an exact number", Span(source, start, end))
        else:
            yield "plain", token, start, end, None


def _drop(_: object) -> None:
    """Python code for the JSON checker to call, so that limits and Ctrl-C can act meanwhile."""


def yaml_events(source: Source) -> Iterator[Event]:
    import yaml

    text = source.text
    stars = "*" in text and _STAND_IN not in text
    if stars:
        text = _LONE_STAR.sub(_STAND_IN, text)
    if "\n\t" in text and "\n " not in text:
        # Indented with tabs alone, so there is no doubt about the levels.
        text = re.sub(r"(?m)^\t+", lambda tabs: " " * len(tabs[0]), text)
    documents = 0
    event: Any
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            sort, start, end = type(event), event.start_mark.index, event.end_mark.index
            tag = getattr(event, "tag", None)
            if tag and tag != "!" and not (tag.startswith(_TAGS) and tag[len(_TAGS) :].isalpha()):
                message = f"the tag {quoted(tag.replace(_TAGS, '!!'))} is not supported"
                raise error("yaml-syntax", message, Span(source, start, end), "put text in quotes")
            if sort is yaml.ScalarEvent:
                value = event.value.replace(_STAND_IN, "*") if stars else event.value
                is_text = tag in ("!", _TAGS + "str") if tag else event.style
                yield "text" if is_text else "plain", value, start, end, event.anchor
            elif sort is yaml.SequenceStartEvent or sort is yaml.MappingStartEvent:
                yield "[" if sort is yaml.SequenceStartEvent else "{", "", start, end, event.anchor
            elif sort is yaml.SequenceEndEvent or sort is yaml.MappingEndEvent:
                yield "end", "", start, end, None
            elif sort is yaml.AliasEvent:
                yield "alias", event.anchor, start, end, None
            elif sort is yaml.DocumentStartEvent and (documents := documents + 1) > 1:
                message = "a second YAML document starts here"
                raise error("yaml-syntax", message, Span(source, start, end), "remove the `---`")
    except (yaml.YAMLError, UnicodeError) as cause:
        raise _yaml_error(source, cause) from None


def _yaml_error(source: Source, cause: Exception) -> ProblemError:
    mark, context = getattr(cause, "problem_mark", None), getattr(cause, "context", None) or ""
    problem, hint = getattr(cause, "problem", None) or "it has a control character", None
    if "flow" in context or "quoted scalar" in context or "simple key" in context:
        # The parser only notices later; the mistake is where the construct starts.
        opening = getattr(cause, "context_mark", None)
        if opening and mark and opening.line != mark.line:
            mark = opening
    if mark is None:
        control = re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", source.text)
        start = control.start() if control else 0
    else:
        start = min(mark.index, max(len(source.text) - 1, 0))
    span = Span(source, start, min(start + 1, len(source.text)))
    if re.match(r" *\t", source.line_span(span.line).text):
        problem, hint = "this line is indented with a tab", "indent with spaces only"
    elif "flow" in context:
        hint = "check the brackets and commas"
    elif "mapping values" in problem or "cannot start" in problem:
        hint = "check the indentation, and put text with special characters in quotes"
    return error("yaml-syntax", f"this is not YAML: {problem}", span, hint)
