"""The blocks of a saved set, which its header refers to by number."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Iterable

from cspdsl.api.saved.plain import item_at


class Blocks:
    def __init__(self, contents: Iterable[bytes | memoryview] = ()) -> None:
        self.contents = list(contents)
        self._numbers: dict[bytes, int] = {}

    def add(self, content: bytes) -> int:
        """Equal contents are one block."""
        if content not in self._numbers:
            self._numbers[content] = len(self.contents)
            self.contents.append(content)
        return self._numbers[content]

    def add_numbers(self, numbers: array[int]) -> int:
        return self.add(_little_endian(numbers).tobytes())

    def content(self, number: object) -> bytes:
        return bytes(item_at(self.contents, number))

    def numbers(self, number: object, code: str) -> array[int]:
        """`code` is the type of the array."""
        read = array(code)
        read.frombytes(item_at(self.contents, number))
        return _little_endian(read)


def _little_endian(numbers: array[int]) -> array[int]:
    """To that order, or from it."""
    if sys.byteorder == "big":
        numbers = numbers[:]
        numbers.byteswap()
    return numbers
