"""Reading the sources inside saved sets.

The solutions in formats 1 and 2 are positions in the domains that their sources gave then, so those
are read as they were: a slip is no error, `$3` is text, a key `1E3` is 1000, and other than Unicode
is Windows-1252.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

_AS_STORED = ContextVar("as_stored", default=False)
_TRUSTED = ContextVar("trusted", default=False)


@contextmanager
def as_stored(wanted: bool = True) -> Iterator[None]:
    token = _AS_STORED.set(wanted)
    try:
        yield
    finally:
        _AS_STORED.reset(token)


def is_stored() -> bool:
    return _AS_STORED.get()


@contextmanager
def trusted(wanted: bool = True) -> Iterator[None]:
    """For rules that have been accepted before, as in any saved set: all in them is meant."""
    token = _TRUSTED.set(wanted)
    try:
        yield
    finally:
        _TRUSTED.reset(token)


def is_trusted() -> bool:
    return _TRUSTED.get() or is_stored()


def slip_severity() -> Literal["error", "warning"]:
    """For what is valid, but would probably give a wrong result."""
    return "warning" if is_stored() else "error"
