"""A manifest checked against its JSON Schema, with each fault at its line and in plain words."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from cspdsl.inputs.documents import Document
from cspdsl.model.diagnostics import Diagnostic
from cspdsl.model.text.wording import did_you_mean, nearest

if TYPE_CHECKING:
    from jsonschema import ValidationError

_TYPES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "none",
    "number": "a number",
    "object": "a mapping",
    "string": "text",
}
_DEMANDS = {
    "minimum": "must be at least {:,}",
    "maximum": "must be at most {:,}",
    "exclusiveMinimum": "must be above {:,}",
    "minItems": "must not be empty",
    "minLength": "must not be empty",
    "uniqueItems": "has an item twice",
}


def schema_faults(document: Document) -> list[Diagnostic]:
    from jsonschema import Draft202012Validator

    schema = json.loads(files("cspdsl.schemas").joinpath("manifest.schema.json").read_bytes())
    try:
        errors = list(Draft202012Validator(schema).iter_errors(document.value))
    except ValueError:  # its own messages cannot print a number of thousands of digits
        return [Diagnostic("manifest", "a number here is far too large", document.span_of())]
    for found in errors:
        if list(found.path) == ["format_version"]:  # the rest may be right for that version
            hint = "a later format needs a later cspdsl"
            return [
                Diagnostic(
                    "manifest", "`format_version` must be 1", document.span_of(found.path), hint
                )
            ]
    faults = dict.fromkeys(fault for found in errors for fault in _explain(found, document))
    return sorted(faults, key=lambda fault: fault.span.start)


def choices_hint(word: object, known: Iterable[str]) -> str:
    """The nearest of the known words, or else the first few."""
    names = [name for name in known if not name.startswith("$")]
    choices = f"the choices are {', '.join(names[:9])}{', ...' * (len(names) > 9)}"
    return did_you_mean(word, names) or choices


def _explain(found: ValidationError, document: Document) -> Iterator[Diagnostic]:
    path = tuple(found.path)
    span = document.span_of(path)
    key = next((step for step in reversed(path) if isinstance(step, str)), None)
    subject = "a manifest" if key is None else f"{'an item of ' * (path[-1] != key)}`{key}`"
    rule: Any = found.validator_value
    value: Any = found.instance
    schema: Any = found.schema
    unknown = [k for k in value if k not in schema["properties"]] if _has_keys(found) else []
    match found.validator:
        case "additionalProperties":
            for name in unknown:
                place = document.span_of((*path, name), key=True)
                hint = choices_hint(name, schema["properties"])
                yield Diagnostic(
                    "manifest", f"`{place.text}` is not a key of {subject}", place, hint
                )
        case "required":
            misspelt = {nearest(str(k), rule) for k in unknown}
            for name in rule:
                if name not in value and name not in misspelt:
                    advice = "add `format_version: 1`" if name == "format_version" else None
                    yield Diagnostic("manifest", f"{subject} needs `{name}`", span, advice)
        case "enum":
            message = f"{subject} cannot be `{span.text[:60]}`"
            yield Diagnostic("manifest", message, span, choices_hint(value, rule))
        case "type" if "propertyNames" in found.schema_path:
            span = document.span_of((*path, value), key=True)
            yield Diagnostic("manifest", f"a key of {subject} must be a parameter's name", span)
        case "type":
            kinds = " or ".join(
                _TYPES[kind] for kind in ([rule] if isinstance(rule, str) else rule)
            )
            yield Diagnostic("manifest", f"{subject} must be {kinds}", span)
        case validator:
            yield Diagnostic("manifest", f"{subject} {_DEMANDS[str(validator)].format(rule)}", span)


def _has_keys(found: ValidationError) -> bool:
    return found.validator in ("additionalProperties", "required")
