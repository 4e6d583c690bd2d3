"""The table of commands. A new one is a name here, and a function in the file of that name.

`cli/parser.py` makes options of the function's parameters. Its docstring is its help, in which
the lines that start with `cspdsl` are the examples.
"""

from collections.abc import Callable
from importlib import import_module

# Under each heading of the help, by what a person wants.
GROUPS = {
    "See all the solutions": ["solve", "count", "values"],
    "Pick a few": ["best", "sample", "cover"],
    "Find what is wrong, missing or changed": ["validate", "explain", "check", "coverage", "diff"],
    "Save and share": ["compile", "page", "convert"],
    "Study searches, and run many problems": ["trace", "batch", "experiment", "generate"],
    "Edit": ["fmt", "lsp"],
}
NAMES = [name for group in GROUPS.values() for name in group]


def command_named(name: str) -> Callable[..., None]:
    command: Callable[..., None] = getattr(import_module(f"{__name__}.{name}"), name)
    return command
