"""Results as Markdown, and their files in `tables/`."""

from __future__ import annotations

import os
import platform
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.process import ROOT, OutOfTimeError
from benchmarks.session import Measured, Result

TABLES = ROOT / "benchmarks" / "tables"


def number(value: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{Decimal(f'{value:.3g}'):,f}"


def seconds(result: Result, figure: str = "seconds") -> str:
    return number(result.figures[figure]) if isinstance(result, Measured) else str(result)


def footprint(result: Result) -> str:
    """The seconds and megabytes of the whole process."""
    if not isinstance(result, Measured):
        return str(result)
    return f"{result.process.seconds:.2f} s, {result.process.megabytes:.0f} MB"


class Ratio(NamedTuple):
    value: float
    at_least: bool = False  # the other side ran out of time

    def __str__(self) -> str:
        return f"{'>' if self.at_least else ''}{number(self.value)}"


def speedup(ours: Result, other: Result, figure: str = "seconds") -> Ratio | None:
    """How many times faster our `figure` is than the other side."""
    if isinstance(ours, Measured) and isinstance(other, Measured):
        return Ratio(other.seconds / ours.figures[figure])
    if isinstance(ours, Measured) and isinstance(other, OutOfTimeError):
        return Ratio(other.limit / ours.figures[figure], at_least=True)
    return None


def summary(subject: str, ratios: Sequence[Ratio | None]) -> str:
    known = [ratio for ratio in ratios if ratio]
    if not known:
        return ""
    mean = Ratio(geometric_mean(r.value for r in known), any(r.at_least for r in known))
    share = "all" if len(known) == len(ratios) else f"{len(known)} of the"
    return (
        f"{subject}, over {share} {len(ratios)} problems: **{mean}** times in the geometric mean, "
        f"and {min(known)} at the least."
    )


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join(
        f"| {' | '.join('' if cell is None else str(cell) for cell in line)} |" for line in lines
    )


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def save(suite: str, text: str) -> None:
    heading = f"# The `{suite}` suite\n\n[Benchmarks](../../docs/benchmarks.md) has the method."
    (TABLES / f"{suite}.md").write_text(f"{heading}\n\n{text}\n", encoding="utf-8")
