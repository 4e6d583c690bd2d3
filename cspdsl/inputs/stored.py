"""Reading the sources inside saved sets of formats 1 and 2.

Their solutions are positions in the domains that those sources gave then, so they are read as they
were: a slip is no error, `$3` is text, a key `1E3` is 1000, and other than Unicode is Windows-1252.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

_AS_STORED = ContextVar("as_stored", default=False)


@contextmanager
def as_stored(wanted: bool = True) -> Iterator[None]:
    token = _AS_STORED.set(wanted)
    try:
        yield
    finally:
        _AS_STORED.reset(token)


def is_stored() -> bool:
    return _AS_STORED.get()


def slip_severity() -> Literal["error", "warning"]:
    """For what is valid, but would probably give a wrong result."""
    return "warning" if is_stored() else "error"
