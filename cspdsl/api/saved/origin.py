"""What a problem was read from, kept on it so that a saved set can hold that and read it again.

Neither this nor the known solutions is a field of `Problem`, so a changed copy has neither.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Final, NamedTuple

from cspdsl.inputs.paths import Packed
from cspdsl.language.parameters import DataFile
from cspdsl.model.problem import Problem

if TYPE_CHECKING:
    from cspdsl.analysis.solved import Solved

MAGIC: Final = b"\x89CSPSET\n"
ENDING: Final = ".cspset"


class Origin(NamedTuple):
    """The arguments of `parse`, and the content of every file that it read."""

    text: str | bytes
    name: str
    format: str | None
    params: Mapping[str, Any]
    data: tuple[DataFile, ...]
    files: Packed
    where: tuple[str, ...]
    show: tuple[str, ...] | None
    is_old: bool = False  # it came out of format 1 or 2, and is read as it was then
    padded: tuple[str, ...] = ()  # numbers such as 189.50, from data whose text is gone


def origin_of(problem: Problem) -> Origin | None:
    return getattr(problem, "_origin", None)


def set_origin(problem: Problem, origin: Origin) -> None:
    object.__setattr__(problem, "_origin", origin)


class Known(NamedTuple):
    """All the solutions of a problem that came out of a saved set."""

    solved: Solved
    search: str


def known_solutions(problem: Problem, search: str = "auto") -> Known | None:
    """Those of a saved set. A named search is run for its own sake, so it knows none."""
    return getattr(problem, "_known", None) if search == "auto" else None


def set_known_solutions(problem: Problem, solved: Solved, search: str) -> None:
    object.__setattr__(problem, "_known", Known(solved, search))
