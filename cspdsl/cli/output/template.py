"""`--template`: a line of the user's own for each solution."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Container, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from string import Formatter
from typing import NamedTuple, TypeAlias

from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.model.problem import Problem
from cspdsl.model.text import value_text
from cspdsl.model.text.wording import did_you_mean, quoted
from cspdsl.model.values import Value

Line: TypeAlias = Callable[[int, Sequence[Value]], str]  # from a row's number and values

_NUMBER = "#"
_ONE_WORD = re.compile(r"[\w@%+=:,./-]+")
_HOLE = "\0"  # which no command line can hold
_IN_QUOTES = re.compile(r"""\\.|'[^']*'|"(?:[^"\\]|\\.)*\"""", re.DOTALL)


class _Field(NamedTuple):
    name: str
    spec: str
    conversion: str | None


class Template(str):
    """The format `template`, with its text."""

    _between: list[str]
    _fields: list[_Field]

    def __new__(cls, text: str) -> Template:
        self = super().__new__(cls, "template")
        self._between, self._fields = [""], []
        try:
            for literal, name, spec, conversion in Formatter().parse(text):
                self._between[-1] += literal
                if name is not None:
                    self._fields.append(_Field(name.strip(), spec or "", conversion))
                    self._between.append("")
        except ValueError:
            raise _refusal("a brace has no partner; for a brace itself, write two") from None
        for field in self._fields:
            if field.conversion not in (None, "q", "s"):
                raise _refusal(f"there is no !{field.conversion}: !q quotes, and !s never does")
            if re.search(r"\d{4}", field.spec):
                raise _refusal(f"the width in {quoted(field.spec)} is over the limit of 999")
        return self

    def wrote(self, text: str) -> bool:
        """Whether a file starts with a line like ours."""
        first, *others = (piece.partition("\n")[0] for piece in self._between)
        line = text.partition("\n")[0]
        others = [] if "\n" in self._between[0] else others
        return bool((first + "".join(others)).strip()) and (
            line.startswith(first) and all(piece in line for piece in others)
        )

    def check(self, problem: Problem, extra: Container[str]) -> None:
        names = [column.name for column in problem.columns]
        for field in self._fields:
            if field.name not in extra and field.name != _NUMBER:
                _places(field.name, names, problem)

    def bound(self, names: Sequence[str], problem: Problem) -> Line:
        def filler(field: _Field, around: str) -> Line:
            word = lru_cache(1 << 12, typed=True)(lambda value: _word(value, field, around))
            if field.name == _NUMBER and _NUMBER not in names:
                return lambda number, _: word(number)
            places = _places(field.name, names, problem)
            if len(places) == 1:
                return lambda _, row: word(row[places[0]])
            return lambda _, row: " ".join([word(row[at]) for at in places])

        fillers = list(map(filler, self._fields, self._quotes_around()))
        frame = "%s".join(piece.replace("%", "%%") for piece in self._between) + "\n"
        return lambda number, row: frame % tuple([fill(number, row) for fill in fillers])

    def _quotes_around(self) -> Iterator[str]:
        """For each field, the quote that the template itself has opened there, if any."""
        text = _HOLE.join(self._between)
        spans = [match.span() for match in _IN_QUOTES.finditer(text)]
        for hole in re.finditer(_HOLE, text):
            start = next((start for start, end in spans if start < hole.start() < end), None)
            # Inside `$(…)` the quoting starts afresh.
            nested = start is not None and re.match(r'".*\$\([^)]*$', text[start : hole.start()])
            yield "" if start is None or nested else text[start]


def _places(name: str, names: Sequence[str], problem: Problem) -> list[int]:
    """Of a column, or of the cells of an array."""
    places = {own: at for at, own in enumerate(names)}
    for spelling in (name, name.replace(" ", ""), name.strip("`")):
        if spelling in places:
            return [places[spelling]]
    for array in problem.arrays:
        cells = [cell.name for cell in array.cells.values()]
        if array.name == name and all(cell in places for cell in cells):
            return [places[cell] for cell in cells]
    is_own = name in {v.name for v in problem.variables} | {a.name for a in problem.arrays}
    hint = None if is_own else did_you_mean(name, names)
    hint = hint or "--show chooses the columns" + "; for a brace itself, write two" * (not is_own)
    raise _refusal(f"the solutions have no column {quoted(name)}; {hint}")


def _word(value: Value, field: _Field, around: str) -> str:
    text = value_text(value)
    if field.spec:
        try:
            text = format(_formattable(value), field.spec)
        except (ValueError, OverflowError):
            raise _refusal(f"{quoted(text)} does not fit the form {quoted(field.spec)}") from None
    if field.conversion == "s":
        return text
    if around == "'":
        return text.replace("'", "'\\''")
    if around == '"':
        return re.sub(r'[\\"$`]', r"\\\g<0>", text)
    return text if field.conversion is None and _ONE_WORD.fullmatch(text) else shlex.quote(text)


def _formattable(value: Value) -> int | Decimal | str:
    if isinstance(value, Fraction):
        return Decimal(value.numerator) / value.denominator
    return value if type(value) is int else value_text(value)


def _refusal(message: str) -> CommandError:
    return CommandError(f"--template: {message}", ExitCode.USAGE)
