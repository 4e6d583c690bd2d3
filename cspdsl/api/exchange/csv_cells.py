"""A variable's values as one CSV cell, and back.

A cell is one value, or a set such as `{1..5, 8, red, "two words"}`. It is read against the
variable's domain, which tells the symbol `3.10` from a number.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from cspdsl.inputs.scalars import literal, read_boolean
from cspdsl.inputs.source import plain_text
from cspdsl.model.runs import with_runs
from cspdsl.model.text import run_text, value_text
from cspdsl.model.values import Domain, Number, Steps, Value

_RUN = re.compile(r"(\S+?)\.\.(\S+)(?: step (\S+))?")
_NAME = re.compile(r"[^\W\d]\w*")
_MEMBER = re.compile(r'\s*("(?:[^"\\]|\\.)*"|\([^()]*\)|[^,]+?)\s*(?:,|$)')
# What a spreadsheet would run, and what our own reader would take for a guard or a set.
_NEEDS_GUARD = re.compile(r"\s*[-=+@]|[\t\r'{]")
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^\s|\s$')


def csv_cell(value: Value) -> str:
    """A cell's content. Text that a spreadsheet would run as a formula gets a leading `'`."""
    if value is None:
        return ""
    if isinstance(value, str) and (not value or _NEEDS_GUARD.match(value)):
        return f"'{value}"
    return value_text(value)


def csv_quote(content: str) -> str:
    """A cell's content as it stands in the file."""
    return '"' + content.replace('"', '""') + '"' if _NEEDS_QUOTES.search(content) else content


def csv_line(values: Iterable[Value]) -> str:
    """One safe row, with its line ending."""
    return (",".join(csv_quote(csv_cell(value)) for value in values) or '""') + "\n"


def cell_of(value: Value, domain: Sequence[Value]) -> str:
    if isinstance(value, str) and (other := literal(value)) != value and other in domain:
        return f"'{value}"  # the domain has both "1" and 1
    return csv_cell(value)


def cell_of_values(values: Sequence[Value], domain: Sequence[Value]) -> str:
    if len(values) == 1:
        return cell_of(values[0], domain)
    return f"{{{', '.join(_members(values))}}}"


def _members(values: Sequence[Value]) -> Iterator[str]:
    for item in with_runs(values, 3):
        if isinstance(item, Steps):
            yield run_text(item)
        elif isinstance(item, str) and not (_NAME.fullmatch(item) and literal(item) == item):
            yield json.dumps(item, ensure_ascii=False)
        else:
            yield value_text(item)


def read_cell(text: str, domain: Sequence[Value]) -> Value | Domain:
    """The value or the set that a cell means. Whether the domain has it is left to the caller."""
    if text.startswith("'") and (text[1:] in domain or text not in domain):
        return as_meant(text[1:], domain)
    if text.startswith("{") and text.endswith("}") and text not in domain:
        return Domain(*(_part(member, domain) for member in _MEMBER.findall(text[1:-1])))
    return _single(text, domain)


def as_meant(value: Value, domain: Sequence[Value]) -> Value:
    """The domain's own form of a value: YAML makes a number of `3.10`, and CSV text of all."""
    if value in domain:
        return value
    read = literal(value) if isinstance(value, str) else value
    if read in domain:
        return read
    alike = [
        other
        for other in listed_values(domain)
        if isinstance(other, str | tuple)
        and (_reads_back_as(other, value) or (read is value and _spells(other, value)))
    ]
    answer = read_boolean(value) if isinstance(value, str) and not alike else None
    if answer is not None and any(other is answer for other in listed_values(domain)):
        return answer
    return alike[0] if len(alike) == 1 else read


def listed_values(domain: Sequence[Value]) -> Iterator[Value]:
    """All but the runs of numbers, which may be vast."""
    return chain.from_iterable(p for p in Domain.of(domain).parts if not isinstance(p, Steps))


def _reads_back_as(written: Value, value: Value) -> bool:
    """Reading a file evens out line ends, accents and spaces, and trims its cells."""
    if not isinstance(value, str | tuple):
        return False
    text = plain_text(value_text(written))
    return plain_text(value_text(value)) in (text, text.strip())


def _spells(symbol: Value, value: Value) -> bool:
    read = literal(symbol) if isinstance(symbol, str) else symbol
    return read == value and type(read) is type(value)


def _single(text: str, domain: Sequence[Value]) -> Value:
    read = literal(text)
    return read if read in domain else as_meant(text, domain)


def _part(member: str, domain: Sequence[Value]) -> Steps | tuple[Value, ...]:
    if member.startswith('"'):
        try:
            return (as_meant(json.loads(member), domain),)
        except ValueError:
            return (member,)
    if run := _RUN.fullmatch(member):
        start, stop, step = (literal(end or "1") for end in run.groups())
        if (
            isinstance(start, Number)
            and isinstance(stop, Number)
            and isinstance(step, Number)
            and step
        ):
            scale = start.denominator * step.denominator
            first, spacing = int(start * scale), int(step * scale)
            size = (stop - start) // step + 1
            if size <= len(domain):
                return Steps(range(first, first + size * spacing, spacing), scale)
    return (_single(member, domain),)
