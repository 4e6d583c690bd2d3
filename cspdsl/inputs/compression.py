"""Compressed input, known by its first bytes and unpacked only up to a limit."""

from __future__ import annotations

import io
from typing import Final

from cspdsl.model.diagnostics import error, whole_file

COMPRESSED_ENDINGS: Final = (".gz", ".xz", ".lzma")
MAX_UNPACKED: Final = 64 * 2**20
MAX_RATIO: Final = 200
_ANY_RATIO: Final = 8 * 2**20  # up to this size, a file may shrink as much as it likes

_GZIP: Final = b"\x1f\x8b"
_XZ: Final = b"\xfd7zXZ\x00"
_LZMA: Final = b"\x5d\x00\x00"  # the legacy format has no signature; these are its usual settings
_MAX_DICTIONARY: Final = 2**28  # four times that of `xz -9`


def decompress(data: bytes, name: str) -> bytes:
    """The content of gzip, xz or LZMA data. Other data comes back as it is."""
    legacy = name.lower().endswith(".lzma") and b"\0" in data[:5]
    if not (legacy or data.startswith((_GZIP, _XZ, _LZMA))):
        return data
    import lzma
    import zlib

    limit = min(MAX_UNPACKED, max(_ANY_RATIO, MAX_RATIO * len(data)))
    try:
        content = (_gunzip if data.startswith(_GZIP) else _unxz)(data, limit + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as fault:
        message = f"the compressed data cannot be unpacked: {fault}"
        raise error("bad-compression", message, whole_file(name)) from None
    if len(content) > limit:
        message = f"this unpacks to more than {limit >> 20} MB, the limit for a file of its size"
        hint = "if the size is intended, unpack the file first"
        raise error("limit", message, whole_file(name), hint)
    return content


def _gunzip(data: bytes, room: int) -> bytes:
    import gzip

    with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        return file.read(room)


def _unxz(data: bytes, room: int) -> bytes:
    """Unlike `lzma.open`, this caps the dictionary that a header may ask for."""
    import lzma

    streams: list[bytes] = []
    while data and room:
        decoder = lzma.LZMADecompressor(memlimit=_MAX_DICTIONARY)
        streams.append(decoder.decompress(data, room))
        room -= len(streams[-1])
        if room and not decoder.eof:
            raise EOFError("it is cut short")
        data = decoder.unused_data.lstrip(b"\0")
    return b"".join(streams)
