"""One side's process: `python -m benchmarks.worker MODULE.TASK INPUT REPEATS LIMIT`.

A task builds its model from the pickled arguments in INPUT, and returns the function to time.
That function gives figures by name. The least of each over the repeats is printed as JSON.
"""

from __future__ import annotations

import json
import pickle
import signal
import sys
import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import TypeAlias

Figures: TypeAlias = dict[str, float]
Timed: TypeAlias = Callable[[], Figures]


def main(task: str, path: str, repeats: str, limit: str) -> None:
    module, name = task.split(".")
    folder = "sides" if find_spec(f"benchmarks.sides.{module}") else "suites"
    build = getattr(import_module(f"benchmarks.{folder}.{module}"), name)
    with open(path, "rb") as file:
        arguments = pickle.load(file)
    runs = []
    for _ in range(int(repeats)):
        timed = build(*arguments)
        signal.setitimer(signal.ITIMER_REAL, float(limit))  # unhandled, so it stops compiled code
        start = time.perf_counter()
        figures = timed()
        seconds = time.perf_counter() - start
        signal.setitimer(signal.ITIMER_REAL, 0)
        runs.append({"seconds": seconds} | figures)
    if len({run["count"] for run in runs}) > 1:
        sys.exit("the count changed between repeats")
    print(json.dumps({key: min(run[key] for run in runs) for key in runs[0]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
