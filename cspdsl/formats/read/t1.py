"""Auto-tuning search spaces in the T1 JSON format. Only `ConfigurationSpace` bears on them."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Final, NamedTuple, TypeVar

from cspdsl.formats.builder import Builder, unsupported
from cspdsl.formats.read.python.translator import Translator
from cspdsl.inputs.documents import Document
from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.expressions import Variable
from cspdsl.model.problem import Problem
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Domain

_TYPES: Final = ("int", "uint", "float", "double", "bool", "string")
_KINDS: Final[dict[type, str]] = {dict: "an object", list: "a list", str: "a string"}
_T = TypeVar("_T")


class _Part(NamedTuple):
    """A value of the document, and the way to it."""

    document: Document
    path: tuple[object, ...]
    value: Any

    @property
    def span(self) -> Span:
        return self.document.span_of(self.path)

    def of_type(self, kind: type[_T]) -> _T:
        if not isinstance(self.value, kind):
            raise error("type", f"expected {_KINDS[kind]}", self.span)
        return self.value

    def at(self, key: object) -> _Part:
        return _Part(self.document, (*self.path, key), self.value[key])

    def items(self) -> Iterator[_Part]:
        return map(self.at, range(len(self.of_type(list))))

    def get(self, key: str) -> _Part | None:
        """Early files spell their keys in lower case."""
        found = [name for name in self.of_type(dict) if str(name).lower() == key.lower()]
        return self.at(found[0]) if found else None

    def need(self, key: str) -> _Part:
        if (found := self.get(key)) is None:
            raise error("wrong-format", f"a T1 search space needs {quoted(key)} here", self.span)
        return found


def read(source: Source) -> Problem:
    document, builder = Document(source, "json"), Builder(source)
    root = _Part(document, (), document.value)
    space = root.need("ConfigurationSpace")
    for key in space.of_type(dict):
        if str(key).lower() not in ("tuningparameters", "conditions"):
            raise unsupported(f"{quoted(str(key))} in ConfigurationSpace", space.at(key).span)
    if (astray := root.get("Conditions")) is not None and astray.value:
        message, hint = "these conditions would not apply", "move them into ConfigurationSpace"
        builder.slip("ignored-line", message, astray.span, hint)
    variables: dict[str, Variable] = {}
    for parameter in space.need("TuningParameters").items():
        name, domain = parameter.need("Name"), _domain(parameter, builder)
        if name.of_type(str) in variables:  # as in Kernel Tuner; published files rely on it
            message = f"{quoted(name.value)} is declared twice, and the later values hold"
            builder.warn("duplicate-name", message, name.span)
            variables[name.value].domain = domain
        else:
            variables[name.value] = builder.variable(name.value, domain, name.span)
    conditions = space.get("Conditions")
    for condition in () if conditions is None else conditions.items():
        # A condition's own list of parameters is often incomplete, so only its text is read.
        text = condition.need("Expression")
        translator = Translator(builder, variables, text.span)
        builder.require(translator.condition(text.of_type(str)), text.span)
    general = root.get("General")
    title = general.get("BenchmarkName") if general else None
    return builder.problem(title.of_type(str) if title else None)


def _domain(parameter: _Part, builder: Builder) -> Domain:
    kind, listing = parameter.get("Type"), parameter.need("Values")
    if kind is not None and kind.of_type(str).lower() not in _TYPES:
        raise unsupported(f"the type {quoted(kind.value)}", kind.span)
    values = listing.value
    if not isinstance(values, list):
        values = Translator(builder, {}, listing.span).values(listing.of_type(str))
    types = {int} if isinstance(values, range) else set(map(type, values))
    if types & {list, dict}:
        raise error("type", "expected a list of numbers, strings or Booleans", listing.span)
    if bool in types and types & {int, Fraction}:
        raise error("type", "these values mix numbers and Booleans", listing.span)
    return Domain.of(values)
