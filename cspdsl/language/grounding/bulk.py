"""Long tables and lists, which skip the parser. Each distinct cell is compiled once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from cspdsl.language.grounding.context import Compiler
from cspdsl.language.grounding.objects import Thing, are_constant, make_list
from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.parser import cell_node, tokenizer
from cspdsl.model.text.spelling import read_string


def _parts(compiler: Compiler, node: s.Bulk) -> list[str]:
    """The text of each cell, bracket and comment."""
    return tokenizer().bulk_parts.findall(compiler.source.text, node.start, node.end)


def _cells(compiler: Compiler, node: s.Bulk, texts: set[str]) -> dict[str, s.Expression]:
    """The syntax of some cells, where each first occurs."""
    cells: dict[str, s.Expression] = {}
    for match in tokenizer().bulk_parts.finditer(compiler.source.text, node.start, node.end):
        if len(cells) == len(texts):
            break
        text = match[0]
        if text in texts and text not in cells:
            cells[text] = cell_node(text, match.start())
    return cells


def declare_bulk(compiler: Compiler, node: s.Bulk) -> None:
    """Declare the new names in members that stand in braces."""
    names = {text for text in set(_parts(compiler, node)) if text[0] not in '()[]#"-*0123456789'}
    for cell in _cells(compiler, node, names).values():
        if isinstance(cell, s.Name):
            compiler.declare_symbol(cell)


def compile_bulk(compiler: Compiler, node: s.Bulk) -> Callable[[], list[Thing]]:
    parts = [text for text in _parts(compiler, node) if text[0] != "#"]
    values: dict[str, Thing] = {}
    others = set()
    for text in set(parts):
        if text.isdecimal() and len(text) < 100:
            values[text] = int(text)
        elif text[0] == '"':
            values[text] = read_string(text)
        elif text not in "()[]":
            others.add(text)
    codes = {text: compiler.compile(cell) for text, cell in _cells(compiler, node, others).items()}

    def members() -> list[Thing]:
        found = {text: code() for text, code in codes.items()}
        values.update(found)
        if parts[0] not in "([":
            return [values[text] for text in parts]
        make: Callable[[Any], Thing] = tuple if are_constant(list(found.values())) else make_list
        rows: list[Thing] = []
        row: list[Thing] = []
        for text in parts:
            if text in values:
                row.append(values[text])
            elif row:
                rows.append(make(row))
                row = []
        return rows

    return members
