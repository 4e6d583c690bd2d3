"""The settings of one benchmark run, and the ways it measures a side."""

from __future__ import annotations

import csv
import json
import os
import pickle
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from benchmarks.process import CommandError, Finished, UnfinishedError, execute
from benchmarks.worker import Figures

SHORT = 0.05  # a solve under this many seconds is repeated
REPEATS = 7
GRACE = 20  # seconds for imports and model building, which a worker's limit leaves out
CSPDSL = Path(sys.executable).with_name("cspdsl")


class Measured(NamedTuple):
    figures: Figures  # `count`, and `seconds` for solving alone
    process: Finished

    @property
    def seconds(self) -> float:
        return self.figures["seconds"]


Result: TypeAlias = Measured | UnfinishedError


class SkipError(Exception):
    """A suite cannot run here."""


@dataclass
class Session:
    scratch: Path
    limit: float
    cutoff: float
    peers: bool
    pattern: str
    pict: str
    sharpsat: Path | None
    sharpsat_td: Path | None
    faults: list[str] = field(default_factory=list)

    def folder(self, name: str) -> Path:
        """A folder of the public files."""
        if not os.environ.get("CSPDSL_CORPUS"):
            raise SkipError("CSPDSL_CORPUS is not set")
        return Path(os.environ["CSPDSL_CORPUS"]).resolve() / name

    def select(self, paths: Iterable[Path]) -> list[Path]:
        return [path for path in paths if fnmatch(path.name, f"*{self.pattern}*")]

    def corpus(self, *folders: str) -> dict[Path, int]:
        """The public files in these folders, or in all, and their counts."""
        root = self.folder("")
        with (root / "index.csv").open(encoding="utf-8", newline="") as index:
            counts = {root / row["file"]: int(row["count"]) for row in csv.DictReader(index)}
        return {
            p: counts[p] for p in self.select(counts) if p.parent.name in folders or not folders
        }

    def absent(self, module: str) -> UnfinishedError | None:
        """Why a peer that is a Python package does not run, if it does not."""
        if not self.peers:
            return UnfinishedError("not run")
        return None if find_spec(module) else UnfinishedError("not installed")

    def write(self, name: str, text: str) -> Path:
        path = self.scratch / name
        path.write_text(text, encoding="utf-8")
        return path

    def fault(self, label: str, message: str) -> None:
        self.faults.append(f"{label}: {message}")
        print(f"  {self.faults[-1]}", file=sys.stderr)

    def measure(
        self, label: str, run: Callable[[int], Measured], expected: int | None, repeat: bool = True
    ) -> Result:
        """Measure a side, given how to run it a number of times, and check its count."""
        try:
            result = run(1)
            if expected is not None and result.figures["count"] != expected:
                self.fault(label, f"counted {result.figures['count']}, not {expected}")
                return UnfinishedError("wrong")
            if repeat and result.seconds < SHORT:
                result = result._replace(figures=run(REPEATS).figures)
        except UnfinishedError as unfinished:
            print(f"  {label}: {unfinished}", file=sys.stderr)
            return unfinished
        except CommandError as failure:
            self.fault(label, str(failure))
            return UnfinishedError("failed")
        print(f"  {label}: {result.seconds:.3g} s", file=sys.stderr)
        return result

    def driver(
        self, label: str, command: Sequence[object], expected: int | None, limit: float
    ) -> Result:
        """Measure a command that takes repeats and a limit, and prints its figures as JSON."""

        def run(repeats: int) -> Measured:
            process = execute([*command, repeats, limit], limit * repeats, GRACE)
            return Measured(json.loads(process.output.splitlines()[-1]), process)

        return self.measure(label, run, expected)

    def task(
        self, label: str, task: str, *arguments: Any, expected: int | None, limit: float = 0
    ) -> Result:
        """Measure `MODULE.FUNCTION`, of `sides/` or else of `suites/`, in a worker."""
        path = self.scratch / "arguments.pickle"
        path.write_bytes(pickle.dumps(arguments))
        command = [sys.executable, "-m", "benchmarks.worker", task, path]
        return self.driver(f"{label} {task}", command, expected, limit or self.limit)

    def whole(self, label: str, *command: object, expected: int | None = None) -> Result:
        """Measure a whole process. With `expected`, it must print that count."""

        def run(_: int) -> Measured:
            process = execute(command, self.limit)
            count = 0 if expected is None else int(process.output)
            return Measured({"count": count, "seconds": process.seconds}, process)

        return self.measure(label, run, expected, repeat=False)

    def count_command(self, path: Path, expected: int) -> Result:
        return self.whole(f"{path.name} cspdsl count", CSPDSL, "count", path, expected=expected)


Suite: TypeAlias = Callable[[Session], list[str]]  # gives paragraphs of Markdown
SUITES: dict[str, tuple[Suite, float]] = {}


def suite(limit: float = 30) -> Callable[[Suite], Suite]:
    """Make a function a suite of its name. `limit` is its default seconds for one run."""

    def register(function: Suite) -> Suite:
        SUITES[function.__name__] = function, limit
        return function

    return register
