"""What calamine does not tell of a sheet: formulas, and in `.ods` merged and failed cells."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias
from xml.etree.ElementTree import Element, XMLPullParser, fromstring

Place: TypeAlias = tuple[int, int]  # row and column, from 0

_QUOTED = re.compile(r'(?:\w+:)?=?"[^"]*"')
# Parsing takes several times as long as calamine does, so it ends at the last row that has one of
# these: a formula, unless it is plainly an ordinary one with a result, or a merged cell.
_XLSX_SIGN = re.compile(rb'<(?:\w+:)?f(?=[ />])(?![^>]*+>(?:[^<"&][^<]*+</f>)?<v>[^<])')
_ODS_SIGN = re.compile(
    rb'-spanned="(?!1")|:formula=(?!"of:=[^&"][^"]*+" office:value-type="[^>]*+><text:p>[^#ETF])'
    rb'|:formula="of:=(?:TRUE|FALSE)'
)
_PIECE = 1 << 16
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LIBRE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_NOTABLE = {_TABLE + name for name in ("formula", "number-rows-spanned", "number-columns-spanned")}


@dataclass
class Markup:
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # first and last cell
    failed: dict[Place, str] = field(default_factory=dict)  # with the error that each shows
    uncomputed: list[Place] = field(default_factory=list)
    quoted: list[Place] = field(default_factory=list)  # formulas like `="Total"`
    booleans: list[Place] = field(default_factory=list)  # that are stored as 1 and 0


def xlsx_markup(parts: Mapping[str, bytes], title: str) -> Markup:
    found = Markup()
    book, content = _book_of(parts), _content_of(parts, title)
    # Some libraries store 0 for every formula, and ask whoever opens the file to compute them.
    has_stand_ins = re.search(rb'fullCalcOnLoad="(?:1|true)"', parts[book]) and (
        b"</f><v>0<" in content and not re.search(rb"</f><v>(?!0<)[^<]", content)
    )
    for place, cell in _xlsx_cells(content if has_stand_ins else _as_far_as(_XLSX_SIGN, content)):
        inside = {child.tag.rpartition("}")[2]: child.text or "" for child in cell}
        if "f" not in inside:
            continue
        is_text = "is" in inside or ("v" in inside and cell.get("t") == "str")
        if has_stand_ins or not (inside.get("v") or is_text):
            found.uncomputed.append(place)
        elif _QUOTED.fullmatch(inside["f"]):
            found.quoted.append(place)
    return found


def _as_far_as(sign: re.Pattern[bytes], content: bytes) -> bytes:
    """To the end of the last row with a sign."""
    last = max((match.end() for match in sign.finditer(content)), default=None)
    if last is None:
        return b""
    end = re.compile(rb"</[\w:-]*row>").search(content, last)
    return content[: end.end()] if end else content


def _events(content: bytes, *kinds: Literal["start", "end"]) -> Iterator[Any]:
    """As `iterparse`, for a text that may stop short."""
    parser: XMLPullParser[Element] = XMLPullParser(kinds)
    for start in range(0, len(content), _PIECE):
        parser.feed(content[start : start + _PIECE])
        yield from parser.read_events()


def xlsx_area(parts: Mapping[str, bytes], title: str) -> int:
    """The cells that calamine would make room for, if the sheet is wider than column Z."""
    content = _content_of(parts, title)
    if not (wide := set(re.findall(rb'<c r="([A-Z]{2,3})[0-9]+"[^>/]*><[vfi]', content))):
        return 0
    rows = set(re.findall(rb'<c r="[A-Z]+([0-9]{1,7})"[^>/]*><[vfi]', content))
    return max(map(int, rows), default=0) * max(_column(name.decode()) for name in wide)


def _column(letters: str) -> int:
    """From 1."""
    return sum((ord(letter) - ord("A") + 1) * 26**at for at, letter in enumerate(letters[::-1]))


def _book_of(parts: Mapping[str, bytes]) -> str:
    return next(name for name in parts if posixpath.basename(name).lower() == "workbook.xml")


def _content_of(parts: Mapping[str, bytes], title: str) -> bytes:
    folder, name = posixpath.split(book := _book_of(parts))
    sheets = fromstring(parts[book]).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == title)
    key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    links = fromstring(parts[posixpath.join(folder, "_rels", f"{name}.rels")])
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return parts[posixpath.normpath(posixpath.join(folder, target)).lstrip("/")]


def _xlsx_cells(content: bytes) -> Iterator[tuple[Place, Element]]:
    """A row or cell that does not give its place follows the one before."""
    row = -1
    for _, element in _events(content, "end"):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, 0
            for cell in element:
                column = _column(cell.get("r", "").rstrip("0123456789")[:3]) or column + 1
                yield (row, column - 1), cell
            element.clear()


def ods_markup(parts: Mapping[str, bytes], title: str) -> Markup:
    found, content = Markup(), _as_far_as(_ODS_SIGN, parts["content.xml"])
    for (row, column), cell in _ods_cells(content, title):
        down, across = (_count(cell, f"{way}-spanned") - 1 for way in ("rows", "columns"))
        if down or across:
            found.merged.append(((row, column), (row + down, column + across)))
        if formula := cell.get(f"{_TABLE}formula"):
            shown = "".join(text for p in cell.iterfind("{*}p") for text in p.itertext())
            if cell.get(f"{_LIBRE}value-type") == "error" or re.match(r"#[A-Z]|Err:\d", shown):
                found.failed[row, column] = shown
            elif not cell.get(f"{_OFFICE}value-type") and cell.find("{*}p") is None:
                found.uncomputed.append((row, column))
            elif _QUOTED.fullmatch(formula):
                found.quoted.append((row, column))
            elif shown in ("TRUE", "FALSE") or formula.endswith(("=TRUE()", "=FALSE()")):
                found.booleans.append((row, column))
    return found


def _ods_cells(content: bytes, title: str) -> Iterator[tuple[Place, Element]]:
    """Of equal rows, which are stored once, only the first."""
    row, is_inside = 0, False
    for event, element in _events(content, "start", "end"):
        if element.tag == f"{_TABLE}table":
            is_inside = event == "start" and element.get(f"{_TABLE}name") == title
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            if is_inside:
                column = 0
                for cell in element:
                    start, column = column, column + _count(cell, "columns-repeated")
                    if not _NOTABLE.isdisjoint(cell.attrib):
                        yield from (((row, at), cell) for at in range(start, min(column, 2**14)))
                row += _count(element, "rows-repeated")
            element.clear()


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
