"""Worker tasks for cspdsl. Reading the file is outside the timed part."""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.worker import Figures, Timed
from cspdsl.api.loading import load
from cspdsl.api.solving import solve
from cspdsl.engine.goals import Count
from cspdsl.engine.options import Options
from cspdsl.engine.solver import run


def count(path: Path, search: str = "auto", jobs: int = 1) -> Timed:
    """`seconds` is the engine's own figure; `call` adds turning the problem into tables."""
    problem = load(path)

    def timed() -> Figures:
        start = time.perf_counter()
        outcome = run(problem, Count(), Options(search, jobs=jobs))
        call = time.perf_counter() - start
        assert outcome.status == "complete" and isinstance(outcome.found, int)
        return {"count": outcome.found, "seconds": outcome.stats.seconds, "call": call}

    return timed


def twice(path: Path) -> Timed:
    """Half the time of two whole counts at once: what a perfect split would take here."""
    whole = count(path)

    def timed() -> Figures:
        with ThreadPoolExecutor(2) as threads:
            first, second = threads.map(lambda _: whole(), range(2))
        return {"count": first["count"], "seconds": max(first["seconds"], second["seconds"]) / 2}

    return timed


def rows(path: Path) -> Timed:
    problem = load(path)
    return lambda: {"count": len(list(solve(problem).rows()))}


def queries(path: Path) -> Timed:
    """Each query is put to a fresh solution set, so that none gains from another's work."""
    problem = load(path)

    def timed() -> Figures:
        clock = time.perf_counter
        start = clock()
        solutions = solve(problem)
        figures: Figures = {"count": solutions.count, "solve": clock() - start}

        start = clock()
        values = solutions.values()
        figures["values"] = clock() - start
        assert all(sum(counts.values()) == solutions.count for counts in values.values())

        solutions = solve(problem)
        start = clock()
        sample = solutions.sample(1000, seed=1)
        figures["sample"] = clock() - start
        assert len(sample) == 1000 and sample[0] in solutions

        solutions = solve(problem)
        open_choices = [
            name for name, counts in values.items() if solutions.count not in counts.values()
        ]
        slowest = 0.0
        for name in open_choices[:: max(1, len(open_choices) // 10)]:
            value = sample[0][name]
            start = clock()
            narrowed = solutions.narrow({name: value}).count
            slowest = max(slowest, clock() - start)
            assert narrowed == values[name][value]
        return figures | {"narrow": slowest}

    return timed
