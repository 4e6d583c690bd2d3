"""Nested groups of words, laid out within a width, after Oppen's and Wadler's pretty printers.

A group that fits stays on its line. One that does not is broken at its own gaps, and then each
group inside it is tried in the same way.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

WIDTH = 88
INDENT = 4


class Remark(NamedTuple):
    text: str
    own_line: bool


class Gap(NamedTuple):
    """The place between two words, and when a line ends there."""

    breaks: Literal["never", "if needed", "with group", "always"]
    text: str = " "
    indent: int = INDENT  # of the next line, from the line that the group starts on
    remarks: tuple[Remark, ...] = ()


class Group:
    __slots__ = ("head", "parts", "width")

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self.width: float = sum(map(_width, parts))  # on one line; infinite if it cannot be
        self.head: float = 0  # up to the first place where a line may end
        for part in parts:
            self.head += _head(part)
            if _may_break(part):
                break


Part: TypeAlias = str | Gap | Group


def _width(part: Part) -> float:
    if isinstance(part, Gap):
        return math.inf if part.breaks == "always" else len(part.text)
    return len(part) if isinstance(part, str) else part.width


def _may_break(part: Part) -> bool:
    if isinstance(part, Gap):
        return part.breaks != "never"
    return isinstance(part, Group) and part.head < part.width


def _head(part: Part) -> float:
    if isinstance(part, Group):
        return part.head
    return 0 if _may_break(part) else _width(part)


def _flat(part: Part) -> str:
    if isinstance(part, Group):
        return "".join([_flat(inner) for inner in part.parts])
    return part if isinstance(part, str) else part.text


def lay_out(group: Group) -> list[str]:
    """The lines of a group that starts at the margin."""
    page = _Page()
    page.place(group, 0)
    return [*page.lines, page.line]


class _Page:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.line = ""
        self.indent = 0

    def place(self, group: Group, tail: float) -> None:
        """Add a group, leaving room for the `tail` that must follow on its last line."""
        if len(self.line) + group.width + tail <= WIDTH:
            self.line += _flat(group)
            return
        base = self.indent
        for part, (head, run) in zip(group.parts, _what_follows(group, tail), strict=True):
            if isinstance(part, Group):
                self.place(part, head)
            elif isinstance(part, Gap) and self._breaks(part, base, head, run):
                self._end_line(part, base)
            else:
                self.line += _flat(part)

    def _breaks(self, gap: Gap, base: int, head: float, run: float) -> bool:
        if gap.breaks != "if needed":
            return gap.breaks != "never"
        # What would be too long for a new line as well starts here, and breaks inside.
        room = WIDTH - len(self.line) - len(gap.text)
        return head > room or room < run <= WIDTH - base - gap.indent

    def _end_line(self, gap: Gap, base: int) -> None:
        self.indent = base + gap.indent
        for remark in gap.remarks:
            if remark.own_line:
                self.lines.append(self.line)
                # Before a closing bracket, a comment still lines up with the items.
                self.line = " " * (self.indent if gap.text else base + INDENT) + remark.text
            else:
                self.line += f"  {remark.text}"
        self.lines.append(self.line)
        self.line = " " * self.indent


def _what_follows(group: Group, tail: float) -> list[tuple[float, float]]:
    """After each part: the width up to the next break at any depth, and up to the group's own."""
    head = run = tail
    following = []
    for part in reversed(group.parts):
        following.append((head, run))
        if isinstance(part, Gap) and part.breaks != "never":
            head = run = 0
        else:
            head = _head(part) + (0 if _may_break(part) else head)
            run += _width(part)
    return following[::-1]
