"""The bytes of a data file, which may be text or a workbook."""

from __future__ import annotations

from typing import Final

from cspdsl.inputs.source import decode, decompress
from cspdsl.model.diagnostics import Source, error, whole_file

_ZIP: Final = b"PK\x03\x04"
_OLE: Final = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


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
