"""The lines above a PICT model's constraints: parameters, their values, and sub-models."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

from cspdsl.formats.builder import Builder, exact_number, unsupported
from cspdsl.model.algebra.build import fold, member
from cspdsl.model.diagnostics import Span, error
from cspdsl.model.expressions import Expr, Op, Variable
from cspdsl.model.problem import PictModel, PictValue
from cspdsl.model.text import number_text
from cspdsl.model.text.wording import did_you_mean, quoted
from cspdsl.model.values import Domain, Value

_SUBMODEL: Final = re.compile(r"\{([^}]+)\}\s*(?:@(.*))?")
_DECIMAL: Final = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_HEXADECIMAL: Final = re.compile(r"(?i)[-+]?0x([0-9a-f]+\.?[0-9a-f]*|\.[0-9a-f]+)(?:p[-+]?[0-9]+)?")
_NOT_FINITE: Final = re.compile(r"(?ai)([-+]?(?:inf(?:inity)?|nan))(?:(?<=n)\(\w*\))?")


def number_in(text: str) -> float | None:
    """What C's `strtod` makes of a whole text, which is how PICT tells a number."""
    if special := _NOT_FINITE.fullmatch(text):
        return float(special[1])
    if not (match := _DECIMAL.fullmatch(text) or _HEXADECIMAL.fullmatch(text)):
        return None
    try:
        number = float(text) if match.re is _DECIMAL else float.fromhex(text)
    except OverflowError:
        return None
    in_range = sys.float_info.min <= abs(number) < math.inf or not match[1].strip("0.")
    return number if in_range else None


def folded(text: str) -> str:
    """Upper case, a character at a time: `ß` does not become `SS`."""
    if text.isascii():
        return text.upper()
    return "".join(next(x for x in (c.upper(), c.title(), c) if len(x) == 1) for c in text)


def _whole(text: str) -> int | None:
    """A weight or an order."""
    number = number_in(text.strip())
    return int(number) if number is not None and 1 <= number < 2**32 else None


class Parameter(NamedTuple):
    variable: Variable
    values: list[PictValue]
    texts: list[str]  # as comparisons see them
    numbers: list[float | None]

    def is_numeric(self, negatives: bool) -> bool:
        """PICT generates twice, and the first time it has left the `~` values out."""
        pairs = list(zip(self.values, self.numbers, strict=True))
        seen = [number for value, number in pairs if negatives or not value.negative]
        return None not in (seen or self.numbers)

    def among(self, chosen: Iterable[bool]) -> Expr:
        """Whether the parameter has one of the values that are marked."""
        marked = list(zip(self.variable.domain, chosen, strict=True))
        inside = [value for value, mark in marked if mark]
        outside = [value for value, mark in marked if not mark]
        if len(outside) == 1 and len(inside) > 1:
            return fold(Op.NE, self.variable, outside[0])
        return member(self.variable, inside)

    def is_negative(self) -> Expr:
        return self.among(value.negative for value in self.values)


class Parameters:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.by_name: dict[str, Parameter] = {}  # folded
        self._orders: dict[str, int] = {}
        self._submodels: list[tuple[tuple[str, ...], int | None]] = []

    def model(self) -> PictModel:
        values = {p.variable.name: tuple(p.values) for p in self.by_name.values()}
        return PictModel(values, self._orders, tuple(self._submodels))

    def declare(self, line: str, span: Span) -> None:
        name, separator, listing = line.partition(":" if ":" in line else ",")
        bare, _, order = (name := name.strip()).partition("@")
        if number_in(order.strip()) is not None:
            name = bare.strip()
            self._orders.update({name: whole} if (whole := _whole(order)) else {})
        if not separator or not name:
            raise error("syntax", "expected a parameter, as in `Size: 10, 100`", span)
        if name.startswith("$"):
            raise unsupported("a result parameter, whose name starts with `$`,", span)
        if folded(name) in self.by_name:
            raise error("duplicate-name", f"{quoted(name)} is declared twice", span)
        if "[" in name and ";" in listing:
            message = "this looks like a rule, but PICT would read it as a parameter"
            hint = "a rule starts with `IF`, `NOT`, `(` or `[`; a parameter's name needs no `[`"
            self.builder.slip("rule-as-parameter", message, span, hint)
        values: list[PictValue] = []
        for item in map(str.strip, listing.split(",")):
            reused = self.by_name.get(folded(item[1:-1])) if item[:1] + item[-1:] == "<>" else None
            self.builder.spend(10 * len(reused.values) if reused else 1, span)
            values += reused.values if reused else [_value(item)]
        texts = [value.names[0] for value in values]
        numbers = list(map(number_in, texts))
        shown: Sequence[Value] = self._distinct(texts, span)
        if None not in numbers and all(map(_DECIMAL.fullmatch, texts)):
            exact = [exact_number(text, span) if float(text) else 0 for text in texts]
            if list(map(number_text, exact)) == shown:  # a version such as 3.10 stays as written
                shown = exact
        variable = self.builder.variable(name, Domain.of(shown), span)
        self.by_name[folded(name)] = Parameter(variable, values, list(map(folded, texts)), numbers)

    def _distinct(self, texts: list[str], span: Span) -> list[str]:
        """PICT takes a repeated value as a further one, so it gets a name of its own."""
        if "" in texts:
            self.builder.warn("empty-value", "this has an empty value, which counts as one", span)
        taken = set(texts)
        copies: dict[str, int] = {}
        names = []
        for text in texts:
            name = text
            copies[text] = copies.get(text, 0) + 1
            while copies[text] > 1 and (name := f"{text} #{copies[text]}") in taken:
                copies[text] += 1
            names.append(name)
        if repeated := [text for text, count in copies.items() if count > 1]:
            message = f"{quoted(repeated[0])} is listed more than once, and counts each time"
            self.builder.warn("repeated-value", message, span)
        return names

    def submodel(self, line: str, span: Span) -> None:
        match = _SUBMODEL.fullmatch(line)
        if match is None or (match[2] is not None and _whole(match[2]) is None):
            raise error("syntax", "expected a sub-model, as in `{ Size, Type } @ 2`", span)
        names = [name.strip() for name in match[1].split(",")]
        missing = [name for name in names if folded(name) not in self.by_name]
        for name in missing:
            message = f"there is no parameter {quoted(name)}, so PICT would skip this sub-model"
            hint = did_you_mean(name, (variable.name for variable in self.builder.variables))
            self.builder.slip("unknown-name", message, span, hint)
        if not missing:
            members = dict.fromkeys(self.by_name[folded(name)].variable.name for name in names)
            self._submodels.append((tuple(members), _whole(match[2] or "")))


def _value(item: str) -> PictValue:
    before, bracket, after = item.rpartition("(")
    weight = _whole(after[:-1]) if bracket and after.endswith(")") else None
    first, *aliases = map(str.strip, (before if weight else item).split("|"))
    return PictValue(
        (first.removeprefix("~").strip(), *aliases), first.startswith("~"), weight or 1
    )
