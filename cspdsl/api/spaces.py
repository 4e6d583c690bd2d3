"""Problems over a caller's own Python objects."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any, Final

from cspdsl.analysis.given import as_value
from cspdsl.model.diagnostics import Source, Span, whole_file
from cspdsl.model.expressions import Expr
from cspdsl.model.problem import Problem
from cspdsl.model.values import Domain, Value

_INFINITY: Final = 10**400  # above every float


@dataclass(frozen=True, eq=False, repr=False)
class Space(Problem):
    """A problem that remembers the caller's object for each value of each variable."""

    objects: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    # By variable, the objects that are no value of the language, each with what stands for it.
    stand_ins: Mapping[str, list[tuple[Any, Value]]] = field(default_factory=dict)

    def expression(self, text: str, origin: str) -> Expr:
        from cspdsl.formats.builder import Builder
        from cspdsl.formats.read.python.translator import Translator

        span = Span(Source(origin, text), 0, len(text))
        variables = {variable.name: variable for variable in self.variables}
        return Translator(Builder(span.source), variables, span).expression(text)

    def requiring(self, rule: str) -> Space:
        from cspdsl.formats.builder import Builder
        from cspdsl.formats.read.python.translator import Translator

        span = Span(Source("<rule>", rule), 0, len(rule))
        builder, variables = Builder(span.source), {v.name: v for v in self.variables}
        builder.constraints += self.constraints  # which may guard this one
        builder.require(Translator(builder, variables, span).condition(rule), span)
        heard = (*self.warnings, *builder.warnings)
        return replace(self, constraints=tuple(builder.constraints), warnings=heard)

    def ours(self, name: str, given: Any) -> Any:
        """A value or a collection of them, with stand-ins in place of their objects."""
        stand_ins = self.stand_ins.get(name, ())
        for thing, value in stand_ins:
            if thing is given or (type(thing) is type(given) and (thing == given) is True):
                return value
        if stand_ins and isinstance(given, list | tuple | set | frozenset):
            return [self.ours(name, member) for member in given]
        return given

    def keyed(self, counts: dict[str, Mapping[Value, int]]) -> dict[str, Mapping[Value, int]]:
        """Counts by the caller's objects, where those can be keys."""
        result = dict(counts)
        for name, own in counts.items():
            if not isinstance(self.objects[name], range):
                with suppress(TypeError):
                    result[name] = dict(zip(self.objects[name], own.values(), strict=True))
        return result


def space(values: Mapping[str, Iterable[Any]], rules: str | Iterable[str] = ()) -> Problem:
    """A problem from the values of each variable, and rules in Python's syntax.

    The rules are translated and never run. The solutions hold the objects that were given.
    """
    from cspdsl.formats.builder import Builder
    from cspdsl.formats.read.python.translator import Translator

    if not isinstance(values, Mapping):
        raise TypeError('expected a mapping of names to values, as in {"x": [1, 2, 4]}')
    builder = Builder(Source("<space>", ""))
    objects, stand_ins, variables = {}, {}, {}
    for name, given in values.items():
        if not isinstance(name, str):
            raise TypeError(f"a variable's name must be a string, not {name!r}")
        if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
            raise TypeError(f"{name!r} needs a list of values, as in [{given!r}]")
        domain, objects[name], stand_ins[name] = _domain(name, given)
        variables[name] = builder.variable(name, domain, whole_file("<space>"))
    listed: Iterable[object] = rules if isinstance(rules, Iterable) else [rules]
    for number, rule in enumerate([rules] if isinstance(rules, str) else listed, 1):
        if not isinstance(rule, str):
            raise TypeError(f'rule {number} must be a string, such as "x * y <= 1024": none is run')
        span = Span(Source(f"<rule {number}>", rule), 0, len(rule))
        builder.require(Translator(builder, variables, span).condition(rule), span)
    problem = builder.problem("space")
    for warning in problem.warnings:
        warnings.warn(f"{warning.span.file}: {warning.message}: {warning.hint}", stacklevel=2)
    members = {member.name: getattr(problem, member.name) for member in fields(Problem)}
    return Space(**members, objects=objects, stand_ins=stand_ins)


def _domain(
    name: str, given: Iterable[Any]
) -> tuple[Domain, Sequence[Any], list[tuple[Any, Value]]]:
    if isinstance(given, range):
        if given[2**31 - 1 :]:
            raise ValueError(f"{name!r} has more than {2**31 - 1:,} values, which is the limit")
        return Domain.of(given), given, []
    things = list(given)
    if isinstance(given, set | frozenset):  # whose order changes from run to run
        things.sort(
            key=lambda thing: (0, thing) if isinstance(thing, int | float) else (1, repr(thing))
        )
    symbols = {thing for thing in things if isinstance(thing, str)}
    objects: dict[Value, Any] = {}
    stand_ins: list[tuple[Any, Value]] = []
    for thing in things:
        try:
            value = _plain(as_value(thing))
        except ValueError:
            if any(thing is other for other, _ in stand_ins):
                continue
            value = _stand_in(thing, symbols)
            stand_ins.append((thing, value))
        if type(other := objects.setdefault(value, thing)) is not type(thing):
            raise ValueError(f"{name!r} has both {other!r} and {thing!r}, which count as one value")
    return Domain(tuple(objects)), tuple(objects.values()), stand_ins


def _plain(value: Value) -> Value:
    """Without the subclass of an enumeration's member."""
    if isinstance(value, str):
        return str.__str__(value)
    return int(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _stand_in(thing: Any, symbols: set[str]) -> Value:
    """A number beyond all others for an infinity, and otherwise a new symbol."""
    if isinstance(thing, float) and math.isinf(thing):
        return _INFINITY if thing > 0 else -_INFINITY
    symbol = str(getattr(thing, "__name__", None) or repr(thing))
    while symbol in symbols:
        symbol += "'"
    symbols.add(symbol)
    return symbol
