"""LALR parsers for the files in `grammars/`, with their tables kept between runs."""

from __future__ import annotations

import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from lark import Lark


def build_parser(name: str, **options: Any) -> Lark:
    """A parser for `grammars/NAME.lark`, given Lark's options. Callers keep the result."""
    folder = Path(import_module("cspdsl.grammars").__path__[0])
    grammar = (folder / f"{name}.lark").read_text(encoding="utf-8")
    # Lark rebuilds a cache that is damaged, or that another grammar or version wrote.
    try:
        return Lark(grammar, parser="lalr", cache=_cache_file(name), **options)
    except OSError:
        return Lark(grammar, parser="lalr", **options)


def _cache_file(name: str) -> str | bool:
    """A file that only this user can write, as it is a pickle; False if there is no such place."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if not os.path.isabs(home):
        return False
    folder = Path(home, "cspdsl")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        return False
    return str(folder / f"{name}.{sys.implementation.cache_tag}.tables")
