"""The bytes of a data file, which may be text or a workbook."""

from __future__ import annotations

import re
from typing import Final

from cspdsl.inputs.endings import TABLE_ENDINGS
from cspdsl.inputs.source import decode, decompress, ending_of
from cspdsl.inputs.stored import is_stored
from cspdsl.model.diagnostics import Source, error, whole_file

_ZIP: Final = b"PK\x03\x04"
_OLE: Final = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_NO_TABLES: Final = {
    "JSON": r'\s*(?:\{\s*"|\[\s*[\[{"\d-])',
    "YAML": r"(?:\s|#.*+)*+(?:---\s|- \w|(?:[\w-]+:(?: .*)?\n\s*){2})",
    "TOML": r"(?:\s|#.*+|\[.*\]\n)*+[\w.-]+ = [\[{\"'\d]",
    "XML": r"\s*<\?xml",
}


def is_workbook(data: bytes) -> bool:
    return data.startswith(_ZIP)


def data_source(data: bytes, name: str, sheet: str | None = None, usual: str = "") -> Source:
    """The text of a data file, or a `sheet` of it if it is a workbook: by default the `usual`."""
    data = decompress(data, name)
    if is_workbook(data):
        from cspdsl.inputs.workbooks.reading import read_worksheet

        return read_worksheet(data, name, sheet, usual)
    if data.startswith(_OLE):
        message = "this is an old .xls workbook, or one with a password"
        raise error("bad-workbook", message, whole_file(name), "save it as .xlsx, without one")
    return decode(data, name)


def require_table(source: Source) -> None:
    """A file with no known ending is read as CSV, and nearly any text can be."""
    if is_stored() or ending_of(source.name) in TABLE_ENDINGS:
        return
    for kind, sign in _NO_TABLES.items():
        if re.match(sign, source.text):
            hint = "save it as CSV" if kind == "XML" else f"give it the ending .{kind.lower()}"
            message = f"this looks like {kind}, and not like a table"
            raise error("wrong-format", message, whole_file(source.name), hint)
