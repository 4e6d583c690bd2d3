"""What the name of a data file says: its kind, and the part of it that is meant."""

from __future__ import annotations

import re
from typing import Final

from cspdsl.inputs.stored import is_stored

WORKBOOK_ENDINGS: Final = (".xlsx", ".xlsm", ".ods")
TABLE_ENDINGS: Final = (".csv", ".tsv", ".tab", *WORKBOOK_ENDINGS)
DOCUMENT_ENDINGS: Final = (".yaml", ".yml", ".json", ".toml")

_WITH_PART: Final = (
    rf"(?is)(.*?(?:{'|'.join(map(re.escape, WORKBOOK_ENDINGS + DOCUMENT_ENDINGS))})"
    r"(?:\.gz|\.xz|\.lzma)?)#(.*)"
)


def split_part(path: str) -> tuple[str, str | None]:
    """The file, and the sheet or keys after it, as in `parts.xlsx#CPUs` and `ci.yaml#a.b`."""
    match = "#" in path and not is_stored() and re.fullmatch(_WITH_PART, path)
    if not match or match[2].lower().endswith((".csv", ".tsv", ".tab", ".yaml", ".yml", ".json")):
        return path, None
    return match[1], match[2]
