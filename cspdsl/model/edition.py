"""Which rules a problem is read by. One inside a saved set keeps those that it was saved under."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Final

FIRST: Final = 1  # cspdsl 0.1, which wrote the formats 1 and 2
CURRENT: Final = 2

_EDITION: Final = ContextVar("edition", default=CURRENT)


def edition() -> int:
    return _EDITION.get()


def first_edition() -> bool:
    """Whether what is being read must mean what it did in 0.1, and pass where it passed then."""
    return _EDITION.get() == FIRST


@contextmanager
def reading_as(edition: int) -> Iterator[None]:
    token = _EDITION.set(edition)
    try:
        yield
    finally:
        _EDITION.reset(token)
