"""What calamine does not tell of a sheet: formulas, and in `.ods` merged and failed cells."""

from __future__ import annotations

import io
import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias
from xml.etree.ElementTree import Element, fromstring, iterparse

Place: TypeAlias = tuple[int, int]  # row and column, from 0

_QUOTED = re.compile(r'(?:\w+:)?=?"[^"]*"')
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


def xlsx_markup(parts: Mapping[str, bytes], title: str) -> Markup:
    found, zeros, is_computed = Markup(), [], False
    book = next(name for name in parts if posixpath.basename(name).lower() == "workbook.xml")
    content = parts[_part_of(parts, book, title)]
    if not re.search(rb"[<:]f[ />]", content):
        return found
    for place, cell in _xlsx_cells(content):
        inside = {child.tag.rpartition("}")[2]: child.text or "" for child in cell}
        if "f" not in inside:
            continue
        if not (inside.get("v") or "is" in inside or ("v" in inside and cell.get("t") == "str")):
            found.uncomputed.append(place)
        elif inside.get("v") == "0":
            zeros.append(place)
        else:
            is_computed = True
            found.quoted += [place] * bool(_QUOTED.fullmatch(inside["f"]))
    # Some libraries store 0 for every formula, and ask whoever opens the file to compute them.
    if not is_computed and re.search(rb'fullCalcOnLoad="(?:1|true)"', parts[book]):
        found.uncomputed += zeros
    return found


def _part_of(parts: Mapping[str, bytes], book: str, title: str) -> str:
    folder, name = posixpath.split(book)
    sheets = fromstring(parts[book]).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == title)
    key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    links = fromstring(parts[posixpath.join(folder, "_rels", f"{name}.rels")])
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return posixpath.normpath(posixpath.join(folder, target)).lstrip("/")


def _xlsx_cells(content: bytes) -> Iterator[tuple[Place, Element]]:
    """A row or cell that does not give its place follows the one before."""
    row = -1
    for _, element in iterparse(io.BytesIO(content)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, 0
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")[:3]
                column = 0 if letters else column + 1
                for letter in letters:
                    column = 26 * column + ord(letter) - ord("A") + 1
                yield (row, column - 1), cell
            element.clear()


def ods_markup(parts: Mapping[str, bytes], title: str) -> Markup:
    found, content = Markup(), parts["content.xml"]
    if b":formula=" not in content and b"-spanned=" not in content:
        return found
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
    return found


def _ods_cells(content: bytes, title: str) -> Iterator[tuple[Place, Element]]:
    """Of equal neighbours, which are stored once, only the first."""
    row, is_inside = 0, False
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        if element.tag == f"{_TABLE}table":
            is_inside = event == "start" and element.get(f"{_TABLE}name") == title
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            if is_inside:
                column = 0
                for cell in element:
                    if not _NOTABLE.isdisjoint(cell.attrib):
                        yield (row, column), cell
                    column += _count(cell, "columns-repeated")
                row += _count(element, "rows-repeated")
            element.clear()


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
