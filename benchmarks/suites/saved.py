"""The suites `saved` and `page`: opening a set beside solving it, and a click in a browser."""

from __future__ import annotations

import shutil
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from statistics import median
from typing import Any

from benchmarks.everyday.questions import QUESTIONS
from benchmarks.process import ROOT
from benchmarks.report import number, table
from benchmarks.session import CSPDSL, REPEATS, Session, SkipError, suite
from cspdsl import Problem, load, open_set, solve

MODELS = ("uvl/automotive01.uvl", "uvl/financialservices01.uvl", "features/ecos.dimacs.xz",
          "features/freebsd.dimacs.xz", "features/automotive2.dimacs.xz")  # fmt: skip
WORKLOADS = ("queens13", "latin5", "myciel4", "grid12")
EVERYDAY = ("coins", "budget", "ordered-times", "seats", "birthdays", "triangles", "ward")
CLICKS = 40
# Its diagram has 99% of the words that a page may hold.
_LARGEST = """var q[1..14] in 1..14
require alldifferent(q) and q[1] != 1
require alldifferent(q[i] + i for i in 1..14) and alldifferent(q[i] - i for i in 1..14)
"""
# These have nearly as many values as it may hold.
_WIDEST = {
    "long-domains.csp": "var x[1..5] in 1..99000",
    "many-switches.csp": "var f[1..240000] in bool\nrequire f[1] -> f[2]",
}
_UNFOLD = """document.querySelector('.fold[aria-expanded="false"]')?.click()"""
# From the click until the page is laid out again. Of five, one rules out, and one asks why not.
_CLICK = """(turn) => {
  const among = (state) => {
    const values = document.querySelectorAll(`.value.${state}`);
    return values[(turn * 7919) % values.length];
  };
  const value =
    (turn % 5 === 4 && among("impossible")) || among("open") || document.getElementById("clear");
  const start = performance.now();
  value.dispatchEvent(new MouseEvent("click", { altKey: turn % 5 === 0 }));
  document.body.getBoundingClientRect();
  return performance.now() - start;
}"""
_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _best_in_turns(*works: Callable[[], object]) -> list[float]:
    """Taking turns, they share the machine's slow spells."""
    rounds = [list(map(_seconds, works)) for _ in range(REPEATS)]
    return list(map(min, zip(*rounds, strict=True)))


def _count(problem: Problem) -> int:
    return solve(problem).count


@suite(limit=60)
def saved(session: Session) -> list[str]:
    rows, target = [], session.scratch / "set.cspset"
    paths = [
        *map(session.folder, MODELS),
        *(ROOT / "benchmarks" / "workloads" / f"{name}.csp" for name in WORKLOADS),
        *(session.write(f"{name}.csp", QUESTIONS[name]()[0]) for name in EVERYDAY),
    ]
    for path in session.select(paths):
        start = time.process_time()
        problem = load(path)
        read = time.process_time()
        solutions = solve(problem, timeout=session.limit)
        if solutions.status != "complete":
            rows.append([path.name, number(read - start), solutions.status, "", "", "", ""])
            continue
        solutions.save(target)
        if open_set(target).count != solutions.count:
            session.fault(path.name, "the saved set has another count")
        solving, opening, drawing = _best_in_turns(
            partial(_count, problem), partial(open_set, target), lambda: open_set(target).sample(1)
        )
        times = map(number, (read - start, solving, opening, opening / solving, drawing))
        rows.append([path.name, *times, number(target.stat().st_size / 1000)])
    header = ["Model", "Read, s", "Solve, s", "Open, s", "Open / solve", "Open and sample, s", "kB"]
    return [table(header, rows)]


def _clicks(tab: Any) -> tuple[list[float], list[float]]:
    """Each click's milliseconds on the clock, and of the page's thread until it has painted."""
    tools = tab.context.new_cdp_session(tab)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def used() -> float:
        tab.evaluate(_PAINTED)
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return 1000 * next(float(m["value"]) for m in metrics if m["name"] == "TaskDuration")

    times, work = [], []
    for turn in range(CLICKS):
        tab.evaluate(_UNFOLD)
        before = used()
        times.append(tab.evaluate(_CLICK, turn))
        work.append(used() - before)
    return times, work


@suite(limit=60)
def page(session: Session) -> list[str]:
    if not (chromium := shutil.which("chromium")) or not find_spec("playwright"):
        raise SkipError("it needs chromium and playwright")
    from playwright.sync_api import sync_playwright

    rows, target = [], session.scratch / "page.html"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        texts = {"queens14-most.csp": _LARGEST, **_WIDEST}
        largest = [session.write(name, text) for name, text in texts.items()]
        for path in session.select([*map(session.folder, MODELS[:3]), *largest]):
            target.unlink(missing_ok=True)
            session.whole(path.name, CSPDSL, "page", path, "-o", target)
            tab = browser.new_page(offline=True)
            tab.goto(target.as_uri())
            tab.wait_for_selector("body:not(.loading)")
            tab.wait_for_timeout(1000)  # a browser that has just started keeps both cores busy
            times, work = _clicks(tab)
            figures = (
                target.stat().st_size / 1000,
                median(times),
                max(times),
                median(work),
                max(work),
            )
            rows.append([path.name, *map(number, figures)])
            tab.close()
    return [table(["Model", "kB", "Median click, ms", "Slowest", "Median CPU, ms", "Most"], rows)]
