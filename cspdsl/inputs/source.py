"""Files as people save them, turned into one plain form of text for every reader."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
import unicodedata
from collections.abc import Callable
from typing import Final

from cspdsl.inputs.endings import WORKBOOK_ENDINGS
from cspdsl.inputs.stored import is_stored
from cspdsl.model.diagnostics import ProblemError, Source, Span, error, whole_file

MAX_FILE_BYTES = 256 * 2**20
_PIECE: Final = 2**17

_UNICODE: Final = (
    "utf-8",
    "utf-8-sig",
    *(f"utf-{n}{end}" for n in (16, 32) for end in ("", "-le", "-be")),
)
# With more to choose from, short Western files are misread.
_CODE_PAGES: Final = ("cp1252", "cp1251", "cp932", "gb18030", "cp949")
_SURE: Final = 0.1  # of chardet's confidence: `Genève` looks Cyrillic by 0.02, `красный` by 0.15
_CONTROL = re.compile("[\x00-\x06\x0e-\x1a\x1c-\x1f]")
COMPRESSED_ENDINGS: Final = (".gz", ".xz", ".lzma")
MAX_UNPACKED: Final = 64 * 2**20
MAX_RATIO: Final = 200
_ANY_RATIO: Final = 8 * 2**20  # up to this size, a file may shrink as much as it likes
_GZIP: Final = b"\x1f\x8b"
_XZ: Final = b"\xfd7zXZ\x00"
_LZMA: Final = b"\x5d\x00\x00"  # the legacy format has no signature; these are its usual settings
_MAX_DICTIONARY: Final = 2**28  # four times that of `xz -9`


def display_name(path: str | os.PathLike[str]) -> str:
    """What messages call a file."""
    name = os.fspath(path)
    return "<stdin>" if name == "-" else name


def ending_of(name: str) -> str:
    """A file's ending in lower case, under any ending of compression."""
    stem, ending = os.path.splitext(name.lower())
    return os.path.splitext(stem)[1] if ending in COMPRESSED_ENDINGS else ending


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file, or of standard input for `-`."""
    place = whole_file(display_name(path))
    try:
        if os.fspath(path) == "-":
            data = _up_to(MAX_FILE_BYTES + 1, sys.stdin.buffer.read)
        else:
            with open(path, "rb") as file:
                data = _up_to(MAX_FILE_BYTES + 1, file.read)
    except FileNotFoundError:
        raise error("unreadable-file", "there is no such file", place) from None
    except (OSError, ValueError) as cause:
        if os.path.isdir(path):
            raise error("unreadable-file", "this is a folder, not a file", place) from None
        reason = getattr(cause, "strerror", None) or str(cause)
        raise error("unreadable-file", f"cannot read this file: {reason.lower()}", place) from None
    if len(data) > MAX_FILE_BYTES:
        raise error("limit", f"this file is over the limit of {MAX_FILE_BYTES >> 20} MB", place)
    return data


def _up_to(room: int, read: Callable[[int], bytes]) -> bytes:
    """In pieces, since a read allocates all that it asks for, and Windows commits it."""
    pieces = []
    while room:
        wanted = min(room, _PIECE)
        pieces.append(read(wanted))
        room = room - wanted if len(pieces[-1]) == wanted else 0
    return b"".join(pieces)


def read_source(path: str | os.PathLike[str]) -> Source:
    return decode(read_bytes(path), display_name(path))


def encoding_of(data: bytes) -> str | None:
    """None for what is not text."""
    if data.isascii() and b"\0" not in data:
        return "utf-8"  # which spares most files the 0.2 s that chardet takes to start
    import chardet

    known = (*_UNICODE, *_CODE_PAGES[: 1 if is_stored() else None])
    found = chardet.detect(data, max_bytes=len(data), include_encodings=known, compat_names=False)
    is_a_guess = found["encoding"] in _CODE_PAGES and found["confidence"] < _SURE
    return "cp1252" if is_a_guess else found["encoding"]


def decode(data: bytes, name: str) -> Source:
    """Text in the form of `plain_text`."""
    if (encoding := encoding_of(data)) is None:
        raise _not_text(name)
    try:
        if encoding in _CODE_PAGES and _is_mostly_utf8(data):
            encoding = "utf-8"  # a code page would garble its other characters in silence
        text = data.decode(encoding)
    except UnicodeDecodeError as cause:
        start = len(source_of(data[: cause.start].decode(encoding, "replace"), name).text)
        span = Span(source_of(data.decode(encoding, "replace"), name), start, start + 1)
        hint = "retype this character, and save the file as UTF-8"
        raise error("encoding", "this file is not in one encoding throughout", span, hint) from None
    if len(_CONTROL.findall(text, 0, 4096)) > 1 + min(len(text), 4096) // 50:
        raise _not_text(name)
    source = source_of(text, name)
    if (nul := source.text.find("\x00")) >= 0:
        raise error("encoding", "text cannot hold a NUL character", Span(source, nul, nul + 1))
    return source


def source_of(text: str, name: str) -> Source:
    """A source for text that is decoded already."""
    return Source(name, plain_text(text.lstrip("\ufeff").removesuffix("\x1a")))


def plain_text(text: str) -> str:
    """Text with `\\n` line ends, composed accents, and ordinary spaces for non-breaking ones."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u202f", " ")


def encode_like(text: str, original: bytes) -> bytes:
    """Text in the encoding of some bytes, with their byte order and their mark."""
    encoding = encoding_of(original) or "utf-8"
    if encoding in ("utf-16", "utf-32"):
        order = "le" if original.startswith(codecs.BOM_UTF16_LE) else "be"
        return f"\ufeff{text}".encode(f"{encoding}-{order}")
    return text.encode(encoding)


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def _not_text(name: str) -> ProblemError:
    is_workbook = ending_of(name) in WORKBOOK_ENDINGS
    hint = "a problem takes a spreadsheet with `--data NAME=FILE`" if is_workbook else None
    return error("encoding", "this is not a text file", whole_file(name), hint)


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
        return _up_to(room, file.read)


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
