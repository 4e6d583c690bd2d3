"""A sheet's cells as values, each read in the light of its column, and what is doubtful in them."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, islice
from typing import NamedTuple

from cspdsl.inputs.lookalikes import codes_among, lost_version, shortened_version
from cspdsl.inputs.numerals import AS_TEXT, CURRENCY, DoubtError, Numerals, TypedNumerals, money
from cspdsl.inputs.scalars import read_boolean
from cspdsl.inputs.sheets import Row, Sheet, cell_span, flaws_of, is_numeric, read_sheet
from cspdsl.inputs.stored import is_stored
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.text import value_text
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Number, Value

_NUMBERS = frozenset({int, Fraction})
_TOTALS = "totals?|totale|totaal|sum|summe|gesamt(?:summe)?|zwischensumme"
_TOTAL = re.compile(rf"(?i)\b(?:sub)?(?:{_TOTALS})\b")
_PLAINLY_TOTAL = re.compile(r"(?:(?i:sub[- ]?|grand )(?i:totals?)|Totals?|TOTALS?)\s*:?")
_AVERAGE = re.compile(r"(?i)(?:average|avg|mean)\W*")
_REMARK = re.compile(r"^[*†#(]\D|:\s|:$|\w \S+ .*\.$|\b(?:incl|excl|inkl|zzgl)\b")
_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]*[1-9])?")
_FAILED_FORMULA = re.compile(r"#[A-Z/0]+[!?]|#N/A")
# A number with a unit or an accountant's sign, or what a program writes for a missing one.
_FAILED_NUMBER = re.compile(
    r"(?i)(?:[^\w]{1,3}|[^\W\d]+ )\d[\d., ]*\W*|\d[\d., ]*(?:\W{1,2}| [^\W\d]+)|\d+,\d+"
    r"|(?![0-9]+$)[\d．]+|#[a-z/0]+[!?]?|#{3,}|n[/.]?a\.?|nan|tb[acd]|-?inf(?:inity)?|[-–—?]+"
)


class Table(NamedTuple):
    """A sheet with each cell read as a scalar."""

    sheet: Sheet
    rows: list[tuple[Value, ...]]
    # Each after its column, if it is about one. All are warnings until a problem uses the table.
    warnings: list[tuple[int | None, Diagnostic]]
    # For columns that could be keys and hold cells like `1.10`, the keys that keep their spelling.
    keys: dict[int, Sequence[Value]]


def read_table(source: Source, *, lenient: bool = False) -> Table:
    """If `lenient`, a cell that cannot be read stays text, with its error among the warnings."""
    sheet = read_sheet(source)
    columns = [_Column(sheet, at) for at in range(len(sheet.header.cells))]
    numerals = numerals_of(sheet, {text for c in columns for text in c.bare.values()})
    faults = [*flaws_of(sheet).items()]
    flawed = {at for at, _ in faults}
    faults += [(column.at, fault) for column in columns for fault in column.read(numerals)]
    if not lenient and (errors := [fault for _, fault in faults if fault.severity == "error"]):
        raise ProblemError(dict.fromkeys(errors))
    rows = list(zip(*(column.values for column in columns), strict=True))
    numeric = [column.at for column in columns if column.is_numeric]
    keys = {column.at: found for column in columns if (found := column.as_keys())}
    heading = _is_heading(sheet, rows, numeric)
    sound = (column for column in columns if column.at not in flawed)
    faults += [(c.at, fault) for c in sound if (fault := c.failed_number(skipped=heading))]
    strays = [(None, fault) for fault in _stray_rows(sheet, rows, numeric, heading)]
    strays += [(None, fault) for fault in (() if strays else _lone_cells(sheet, rows))]
    return Table(sheet, rows, [*strays, *faults], keys)


def numerals_of(sheet: Sheet, texts: Iterable[str]) -> Numerals:
    return TypedNumerals() if sheet.is_typed else Numerals(sheet.separator, texts)


def read_lone_cell(
    sheet: Sheet, numerals: Numerals, text: str, expected: Container[Value]
) -> Value:
    """One cell by itself, where the values that are `expected` settle any doubt."""
    try:
        if found := money(text):
            amount = numerals.read_amount(*found, expected)
            return text if isinstance(amount, str) else amount
        return numerals.read(text, expected)
    except (DoubtError, NumberTooLargeError) as cause:
        row = next(row for row in sheet.rows if text in row.cells)
        span = cell_span(sheet, row, row.cells.index(text))
        raise ProblemError([_unreadable(span, text, cause)]) from None


def bad_cell(span: Span, column: str, text: str) -> Diagnostic:
    """For a cell where a number is wanted."""
    if not text:
        message = f"this row has no {quoted(column)}"
        hint = "fill it in, or guard its use with `!= none`"
    else:
        message = f"{quoted(text)} is not a number, in the column {quoted(column)}"
        hint = f'write a plain number, or leave the cell empty for `none`; text is `="{text[:40]}"`'
    return Diagnostic("text-among-numbers", message, span, hint, "warning")


def stored_as_text(span: Span, column: str, text: str) -> Diagnostic:
    """For a cell of a worksheet where a number is wanted."""
    message = f"{quoted(text)} is stored as text, in the column {quoted(column)}"
    hint = "enter a plain number, in a cell that is not formatted as text; "
    hint += "if the column holds labels, make all of them text"
    return Diagnostic("text-among-numbers", message, span, hint, "warning")


def looks_like_a_number(text: str) -> bool:
    return bool(_FAILED_NUMBER.fullmatch(text[:100]))


def _unreadable(span: Span, text: str, cause: Exception) -> Diagnostic:
    if isinstance(cause, NumberTooLargeError):
        return Diagnostic("limit", str(cause), span)
    whole, decimal = re.sub("[.,]", "", text), re.sub(r"(?<=[.,]\d{3})", "0", text)
    message = f"{quoted(text)} could be a decimal or a whole number"
    return Diagnostic("ambiguous-number", message, span, f"write `{whole}`, or `{decimal}`")


class _Column:
    def __init__(self, sheet: Sheet, at: int) -> None:
        self.sheet, self.at, self.name = sheet, at, sheet.header.cells[at]
        self.cells = [row.cells[at] for row in sheet.rows]
        self.bare = {text: text for text in self.cells}  # each distinct cell, without a currency
        self.currencies: dict[str, str] = {}
        self.values: Sequence[Value] = ()
        self.is_numeric = False
        self._read: dict[str, Value] = {}
        priced = filter(CURRENCY.search, self.bare) if CURRENCY.search(" ".join(self.bare)) else ()
        sums = {text: found for text in priced if not sheet.is_typed and (found := money(text))}
        # Among words, `$1` is more likely a word too.
        if sums and not is_stored() and self._is_mostly(lambda t: t in sums or is_numeric(t)):
            for text, (currency, amount) in sums.items():
                self.currencies[text], self.bare[text] = currency, amount

    def _is_mostly(self, test: Callable[[str], object]) -> bool:
        filled = [text for text in self.cells[:1000] if text]
        return 2 * sum(1 for text in filled if test(text)) >= len(filled)

    def _span(self, text: str) -> Span:
        return cell_span(self.sheet, self.sheet.rows[self.cells.index(text)], self.at)

    def read(self, numerals: Numerals) -> list[Diagnostic]:
        """Give the cells their values. The result is what is wrong with them."""
        read, faults = self._read, list[Diagnostic]()
        doubtful = () if is_stored() else numerals.thousands_in(self.bare.values())
        for text, bare in self.bare.items():
            try:
                if bare in doubtful:
                    raise DoubtError
                currency = self.currencies.get(text)
                value = numerals.read_amount(currency, bare) if currency else numerals.read(bare)
                read[text] = text if currency and type(value) is str else value
            except (DoubtError, NumberTooLargeError) as cause:
                read[text] = text
                faults = faults or [_unreadable(self._span(text), text, cause)]
        if not is_stored():
            self._read_as_a_whole()
        self.values = [read[text] for text in self.cells]
        types = list(map(type, self.values))
        numbers = types.count(int) + types.count(Fraction)
        self.is_numeric = len(types) > 1 and numbers >= max(types.count(str), 1)
        return [*faults, *self._doubts(numerals)]

    def _read_as_a_whole(self) -> None:
        read = self._read
        labels = [text for text, value in read.items() if value == text]
        if labels:
            numbers = (text for text, value in read.items() if type(value) is int)
            read.update((text, text) for text in codes_among(numbers, labels))
        if bool in map(type, read.values()) and None not in map(read_boolean, labels):
            read.update((text, read_boolean(text)) for text in labels)

    def _doubts(self, numerals: Numerals) -> Iterator[Diagnostic]:
        if numerals.odd and (odd := [t for t, b in self.bare.items() if numerals.has_odd_mark(b)]):
            kind, mark = ("text", "point") if numerals.odd == "," else ("a number", "comma")
            message = f"{quoted(odd[0])} is read as {kind}: other numbers have a decimal {mark}"
            hint = "use one decimal mark throughout the table"
            yield Diagnostic("mixed-decimal-marks", message, self._span(odd[0]), hint, "warning")
        first = next(iter(self.currencies.values()), None)
        if other := next((t for t, own in self.currencies.items() if own != first), None):
            message = f"{quoted(other)} is in another currency than the `{first}` above it"
            hint = f'use one currency in a column; text is `="{other}"`'
            yield Diagnostic("text-among-numbers", message, self._span(other), hint, "warning")
        if text := lost_version(self.name, self.bare):
            yield replace(shortened_version(self._span(text), '="{}"'), severity="warning")

    def failed_number(self, skipped: int) -> Diagnostic | None:
        for text, value in self._read.items():
            # Where plain numbers are not the rule, `16 GB` and `150%` are likely to be labels.
            doubtful = _FAILED_NUMBER if self.is_numeric else _FAILED_FORMULA
            if value == text and doubtful.fullmatch(text[:100]) and text in self.cells[skipped:]:
                return bad_cell(self._span(text), self.name, text)
        if self.sheet.is_typed and self.is_numeric:
            # `3.10` and `007` have a reason to be text, but `12` among numbers has none.
            words = [value for value in self.values if type(value) is str]
            if 0 < 2 * len(words) < len(self.values) and all(map(_PLAIN.fullmatch, words)):
                return stored_as_text(self._span(f'="{words[0]}"'), self.name, words[0])
        return None

    def as_keys(self) -> Sequence[Value] | None:
        """The cells as the keys of their rows, if that differs from their values."""
        if len(self.bare) < len(self.cells) or is_stored() or self.sheet.is_typed:
            return None
        read = self._read.items()
        respelt = {t for t, v in read if type(v) in _NUMBERS and value_text(v) != t}
        if not respelt:
            return None
        shapes = {re.sub(r"\d", "0", re.sub(r"^-?\d+", "", text)) for text in self.bare}
        measures = len(shapes) == 1 and re.fullmatch(
            r"[.,]0+", min(shapes)
        )  # as in 0.50, 0.75, 1.00
        tiny = all(re.search("[eE]-", text) for text in respelt)
        if tiny or (measures and not lost_version(self.name, self.bare)):
            return None
        return [t if t in respelt or type(v) is Fraction else v for t, v in read]


def _stray_rows(
    sheet: Sheet, rows: Sequence[tuple[Value, ...]], numeric: list[int], heading: bool
) -> Iterator[Diagnostic]:
    """What a spreadsheet holds for its readers, and a problem would take for data."""

    def stray(row: Row, message: str, hint: str) -> Diagnostic:
        return Diagnostic("suspect-row", message, sheet.source.line_span(row.line), hint, "warning")

    header = sheet.header
    if numeric and _is_data(header, numeric, len(rows)):
        hint = "add a row of column names above it, or mark these as text: "
        hint += f'`="{header.cells[numeric[0]]}"`'
        yield stray(header, "this row looks like data, but it is read as the header", hint)
    again = (row for row in sheet.rows if row.cells == header.cells and len(row.cells) > 1)
    second = sheet.rows[0] if heading else next(again, None)
    if second and not is_numeric(second.cells[-1]):
        hint = 'keep one header row; if this is data, mark a word of it as text, as in `="kg"`'
        if not any(map(AS_TEXT.fullmatch, second.cells)):
            yield stray(second, "this row looks like part of the header", hint)
    if numeric and (total := _first_total(sheet, rows, numeric)):
        label = next((cell for cell in total.cells if cell and not is_numeric(cell)), "")
        hint = f'remove it; if it is data, mark its label as text: `="{label}"`'
        yield stray(total, "this row looks like a total of others", hint)


def _lone_cells(sheet: Sheet, rows: Sequence[tuple[Value, ...]]) -> Iterator[Diagnostic]:
    """Section headings and footnotes: text alone in its row, where the other rows are filled."""
    blanks = len(sheet.header.cells) - 1
    lone = [n for n, row in enumerate(sheet.rows) if row.cells.count("") == blanks]
    if not blanks or not lone or is_stored():
        return
    others = [row.cells for row in sheet.rows if row.cells.count("") < blanks]
    if len(others) < max(len(lone), 2):
        return
    columns = enumerate(zip(*others, strict=True))
    full = {at for at, cells in columns if 10 * cells.count("") <= len(cells)}
    for number in lone[:20]:
        row, above = sheet.rows[number], sheet.rows[number - 1] if number else sheet.header
        at, text = next((at, cell) for at, cell in enumerate(row.cells) if cell)
        # One blank is no sign by itself.
        is_set_off = row.line > above.line + 1 or bool(_REMARK.search(text))
        if type(rows[number][at]) is str and len(full - {at}) >= (1 if is_set_off else 2):
            message = f"{quoted(text)} is alone in its row, like a heading or a footnote"
            hint = "remove the row; if it is data, fill it in, or test its blanks with `!= none`"
            yield Diagnostic("lone-cell", message, cell_span(sheet, row, at), hint, "warning")


def _is_data(header: Row, numeric: list[int], height: int) -> bool:
    cells = [header.cells[at] for at in numeric]
    if not all(header.cells) or not all(is_numeric(cell) or money(cell) for cell in cells):
        return False
    # A matrix numbers its columns, or names them for years.
    if not all(cell.isdigit() and len(cell) < 10 for cell in cells):
        return True
    numbers = list(map(int, cells))
    if len(cells) < len(header.cells) and all(1900 < number < 2100 for number in numbers):
        return False
    is_matrix = len(cells) < len(header.cells) or len(cells) > 3 or len(cells) == height
    return not (is_matrix and numbers[1:] and numbers == [*range(numbers[0], numbers[-1] + 1)])


def _is_heading(sheet: Sheet, rows: Sequence[tuple[Value, ...]], numeric: list[int]) -> bool:
    """Whether the first row alone has words in the columns of numbers.

    One word is enough if the row has nothing but units, or fills a gap in the header.
    """
    words = [at for at in numeric if type(rows[0][at]) is str and rows[0][at] != "*"]
    if not words:
        return False
    first = sheet.rows[0].cells
    others = [cell for at, cell in enumerate(first) if at not in words]
    has_units = bool(others) and all(cell[:1] in "([" for cell in others)
    fills_gap = all(first) and not all(sheet.header.cells[1:])
    is_word = not any(looks_like_a_number(first[at]) for at in words)
    return (
        (len({rows[0][at] for at in words}) > 1 or (is_word and (has_units or fills_gap)))
        and not any(type(rows[0][at]) in _NUMBERS for at in numeric)
        and not any(type(row[at]) is str for at in words for row in rows[1:])
    )


def _first_total(sheet: Sheet, rows: Sequence[tuple[Value, ...]], numeric: list[int]) -> Row | None:
    """A row that is called a total and adds up, or whose label or numbers alone leave no doubt."""
    worded = [at for at in range(len(sheet.header.cells)) if at not in numeric] or [0]
    labels = {row.cells[at] for at in worded for row in sheet.rows}
    named = {*filter(_TOTAL.search, labels), *filter(_AVERAGE.fullmatch, labels)}
    totals = {text for text in named if not AS_TEXT.fullmatch(text)}

    def adds_up(place: int, at: int, *, mean: bool = False) -> bool:
        """To the rows just above it, however many, or to all."""
        wanted = rows[place][at]
        above = _numbers(rows[:place], at)
        if not isinstance(wanted, int | Fraction) or not wanted or len(above) < 2:
            return False
        if mean:
            return 199 <= 200 * Fraction(sum(above)) / (wanted * len(above)) <= 201
        return wanted in [*accumulate(reversed(above))][1:]

    marked = (at for at, row in enumerate(sheet.rows) if not totals.isdisjoint(row.cells))
    for place in islice(marked, 20) if totals else ():
        row, is_last = sheet.rows[place], place == len(rows) - 1
        label = next(cell for cell in row.cells if cell in totals)
        if _PLAINLY_TOTAL.fullmatch(label) and (is_last or label.lower().rstrip("s: ") != "total"):
            return row
        if any(adds_up(place, at, mean=bool(_AVERAGE.fullmatch(label))) for at in numeric):
            return row
        if place == 0 and any(rows[0][at] == sum(_numbers(rows[1:], at)) != 0 for at in numeric):
            return row
    last = sheet.rows[-1]
    unlabelled = not last.cells[0] and not any(last.cells[at] for at in worded)
    if (
        unlabelled
        and len(rows) > 2
        and any(rows[-1][at] == sum(_numbers(rows[:-1], at)) for at in numeric)
    ):
        return last
    return None


def _numbers(rows: Sequence[tuple[Value, ...]], at: int) -> list[Number]:
    return [value for row in rows if isinstance(value := row[at], int | Fraction)]
