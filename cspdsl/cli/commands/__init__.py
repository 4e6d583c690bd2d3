"""The table of commands. A new one is a name here, and a function in the file of that name.

`cli/parser.py` makes options of the function's parameters. Its docstring is its help, in which
the lines that start with `cspdsl` are the examples.
"""

from collections.abc import Callable
from importlib import import_module

# Under each heading of the help, by what a person wants.
GROUPS = {
    "See all the solutions": ["solving.solve", "solving.count", "asking.values"],
    "Pick a few": ["asking.best", "asking.sample", "asking.cover"],
    "Find what is wrong, missing or changed": [
        "solving.validate",
        "asking.explain",
        "asking.check",
        "asking.coverage",
        "asking.diff",
    ],
    "Save and share": ["solving.compile", "solving.page", "editing.convert"],
    "Study searches, and run many problems": [
        "running.trace",
        "running.batch",
        "running.experiment",
        "running.generate",
    ],
    "Edit": ["editing.fmt", "editing.lsp"],
}
_MODULES = {module.partition(".")[2]: module for group in GROUPS.values() for module in group}
NAMES = list(_MODULES)


def command_named(name: str) -> Callable[..., None]:
    command: Callable[..., None] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    return command
