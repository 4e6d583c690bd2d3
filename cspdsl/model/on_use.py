"""Entries of dispatch tables whose modules most runs can do without."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any


def on_use(module: str, name: str) -> Callable[..., Any]:
    """Stands for a function, whose module is imported at the first call."""
    return lambda *arguments: getattr(import_module(module), name)(*arguments)
