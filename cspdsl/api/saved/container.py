"""The outside of a saved set: a version, a JSON header and some blocks of bytes, checksummed."""

from __future__ import annotations

import hashlib
import json
import struct
import zlib
from collections.abc import Sequence
from typing import Any

from cspdsl.api.saved.origin import MAGIC
from cspdsl.diagram.part import TooLargeError
from cspdsl.inputs.source import MAX_FILE_BYTES
from cspdsl.model.diagnostics import ProblemError, error, whole_file
from cspdsl.model.platform import load_json

VERSION = 3
_MAX_UNPACKED = 2**31
_START = struct.Struct("<8sIQQ")  # magic, version, the file's length, the unpacked body's length
_LENGTH = struct.Struct("<Q")
_DIGEST_BYTES = 32
_CHUNK = 2**16  # bytes that zlib gets at a time, so that Ctrl-C and the limits act in between
_AGAIN = "copy it again as binary, or compile the problem again"


def damaged(name: str, fault: object) -> ProblemError:
    return error("bad-set", f"this saved set is damaged: {fault}", whole_file(name), _AGAIN)


def pack(header: dict[str, Any], blocks: Sequence[bytes | memoryview]) -> bytes:
    """Raises TooLargeError for a file that would be too large to open."""
    members = [json.dumps(header, separators=(",", ":")).encode(), *blocks]
    body = b"".join(piece for member in members for piece in (_LENGTH.pack(len(member)), member))
    squeezed = _squeezed(memoryview(body))
    size = _START.size + len(squeezed) + _DIGEST_BYTES
    if size > MAX_FILE_BYTES or len(body) > _MAX_UNPACKED:
        limits = f"{MAX_FILE_BYTES >> 20} MB, or {_MAX_UNPACKED >> 20:,} MB unpacked"
        raise TooLargeError(f"this set is over the limit for a file, which is {limits}")
    content = _START.pack(MAGIC, VERSION, size, len(body)) + squeezed
    return content + hashlib.sha256(content).digest()


def _squeezed(body: memoryview) -> bytes:
    stream = zlib.compressobj(6 if len(body) < 2**23 else 1)
    pieces = [stream.compress(body[at : at + _CHUNK]) for at in range(0, len(body), _CHUNK)]
    return b"".join([*pieces, stream.flush()])


def unpack(content: bytes, name: str) -> tuple[Any, list[memoryview]]:
    """The header and the blocks of a file that is whole and unaltered."""
    place = whole_file(name)
    if not content or not content.startswith(MAGIC[: len(content)]):
        hint = "`cspdsl compile` writes one"
        raise error("bad-set", "this is not a saved set", place, hint)
    if len(content) < _START.size:
        raise error("bad-set", "this saved set is cut short", place, _AGAIN)
    _, version, size, unpacked = _START.unpack_from(content)
    if len(content) < size:
        message = f"this saved set is cut short: it has {len(content):,} of its {size:,} bytes"
        raise error("bad-set", message, place, _AGAIN)
    view = memoryview(content)
    if (
        len(content) > size
        or hashlib.sha256(view[:-_DIGEST_BYTES]).digest() != view[-_DIGEST_BYTES:]
    ):
        raise damaged(name, "it does not match its checksum")
    if version > VERSION:
        message = f"this saved set has format {version}, and this cspdsl reads up to {VERSION}"
        raise error("bad-set", message, place, "upgrade cspdsl, or compile the problem again")
    try:
        if not version or not 0 < unpacked <= _MAX_UNPACKED:
            raise ValueError("its first bytes are out of range")
        header, *blocks = _members(view[_START.size : -_DIGEST_BYTES], unpacked)
        return load_json(bytes(header)), blocks
    except (ValueError, zlib.error, struct.error, RecursionError) as fault:
        raise damaged(name, fault) from None


def _members(squeezed: memoryview, size: int) -> list[memoryview]:
    stream, whole = zlib.decompressobj(), bytearray()
    for at in range(0, len(squeezed), _CHUNK):
        whole += stream.decompress(squeezed[at : at + _CHUNK], size + 1 - len(whole))
        if len(whole) > size or stream.unused_data:
            break
    body = memoryview(whole).toreadonly()
    if len(body) != size or not stream.eof or stream.unused_data:
        raise ValueError("its body does not have the stated length")
    members = []
    while body:
        end = _LENGTH.size + _LENGTH.unpack_from(body)[0]
        if end > len(body):
            raise ValueError("a block runs past the end")
        members.append(body[_LENGTH.size : end])
        body = body[end:]
    return members
