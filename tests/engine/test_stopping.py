"""Limits, Ctrl-C, threads and memory."""

import gc
import signal
import threading
from ast import literal_eval
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations, count, islice, pairwise

import pytest
from support.processes import python

import cspdsl
from cspdsl.engine.combining import side_by_side
from cspdsl.engine.meter import Meter
from cspdsl.engine.method import Run
from cspdsl.engine.methods.search import cubes
from cspdsl.engine.scheduler import Known
from cspdsl.model.budget import Budget
from cspdsl.model.platform import resident_megabytes

QUEENS = """
var q[1..{0}] in 1..{0}
require alldifferent(q)
require abs(q[i] - q[j]) != j - i for i in 1..{0} for j in i+1..{0}
"""


def is_placement(row):
    return all(abs(a - b) not in (0, j - i) for (i, a), (j, b) in combinations(enumerate(row), 2))


def interrupt(_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("search", ["auto", "fc-dnpi-dld", "mac-nic-sld", "fc-bt-promise-full"])
def test_an_interrupted_search_keeps_true_solutions(search):
    with pytest.raises(cspdsl.Interrupted) as stop:
        cspdsl.solve(cspdsl.parse(QUEENS.format(16)), search=search, progress=interrupt)
    rows = list(islice(stop.value.partial.rows(), 200))
    assert stop.value.partial.status == "interrupted"
    assert rows
    assert all(map(is_placement, rows))


def test_a_stopped_product_of_parts_still_has_solutions():
    text = QUEENS.format(16) + "var a, b in 1..3\nrequire a != b"
    with pytest.raises(cspdsl.Interrupted) as stop:
        cspdsl.solve(cspdsl.parse(text), progress=interrupt)
    *queens, a, b = next(stop.value.partial.rows())
    assert is_placement(queens)
    assert a != b


@pytest.mark.parametrize("cores", [1, 2])
def test_a_timeout_is_never_a_count(cores):
    problem = cspdsl.parse(QUEENS.format(24))
    assert cspdsl.solve(problem, timeout=0.3, jobs=cores).status == "timeout"
    with pytest.raises(cspdsl.LimitError, match="time"):
        cspdsl.count(problem, timeout=0.3, jobs=cores)


def test_the_memory_limit_stops_a_growing_search_and_keeps_its_solutions():
    """In a new process, because this one may hold freed memory that would hide the growth."""
    script = f"""
import cspdsl
from cspdsl.model.budget import resident_megabytes
cspdsl.solve(cspdsl.parse({QUEENS.format(6)!r}))
limit = resident_megabytes() + 8
found = cspdsl.solve(cspdsl.parse({QUEENS.format(16)!r}), memory=limit)
print(repr((found.status, found.found, next(found.rows()))))
"""
    with python("-c", script) as process:
        status, count, row = literal_eval(process.communicate()[0])
    assert status == "memory"
    assert 1000 < count < 14_772_512  # OEIS A000170
    assert is_placement(row)


def test_the_piece_that_stops_first_gives_the_status(monkeypatch):
    search_cube, started = cubes.search_cube, count()

    def second_runs_out(network, cube, options, wanted, deadline):
        if next(started) == 1:
            options = replace(options, budget=Budget(memory=1))
        return search_cube(network, cube, options, wanted, deadline)

    monkeypatch.setattr(cubes, "search_cube", second_runs_out)
    with ThreadPoolExecutor(2) as workers:
        found = cspdsl.solve(cspdsl.parse(QUEENS.format(24)), jobs=2, executor=workers, timeout=3)
    assert found.status == "memory"


def test_a_table_over_a_wide_domain_is_not_indexed_again_for_each_rule():
    problem = cspdsl.parse(
        "let rows = {(k % 10, k % 7, 1000 * k) for k in 1..500}\n"
        "var a[1..30] in 0..9\nvar b[1..30] in 0..6\nvar p[1..30] in 0..2_000_000\n"
        "require (a[i], b[i], p[i]) in rows and a[i] <= 1 for i in 1..30"
    )
    assert cspdsl.count(problem, memory=resident_megabytes() + 200) == 100**30


def test_a_stopped_objective_gives_its_best_as_unproven():
    text = QUEENS.format(30) + "minimize max(q[i] * q[i + 1] % 97 for i in 1..29)"
    seen = []

    def interrupt_later(progress):
        seen.append(progress)
        if len(seen) == 20:
            raise KeyboardInterrupt

    with pytest.raises(cspdsl.Interrupted) as stop:
        cspdsl.solve(cspdsl.parse(text), progress=interrupt_later)
    (row,) = stop.value.partial.rows()
    assert is_placement(row)
    assert stop.value.partial.optimum == (
        max(a * b % 97 for a, b in pairwise(row)),
        False,
    )


def test_threads_solve_different_problems_at_once():
    problems = [cspdsl.parse(QUEENS.format(n)) for n in (11, 10, 9, 8)] * 3
    with ThreadPoolExecutor(4) as threads:
        counts = [found.count for found in threads.map(cspdsl.solve, problems)]
    assert counts == [2680, 724, 352, 92] * 3


def test_ten_thousand_solves_do_not_grow_the_process():
    problem = cspdsl.parse(
        "var a, b, c in 1..4\nvar w in 1..100\nrequire a < b\nrequire a + b + c == 7\n"
        "require w > 50 or a == 1 or c == 2"
    )

    def size_after(solves):
        for _ in range(solves):
            assert cspdsl.solve(problem).count == 450
        gc.collect()
        return resident_megabytes()

    before = size_after(200)
    assert size_after(10_000) - before < 2


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_leaves_no_thread_inside_a_run():
    caught, ended = threading.Event(), []

    class Interrupting(Run):
        def advance(self, work):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            caught.wait(0.3)  # ends early only if the caller goes on too soon
            ended.append(not caught.is_set())

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), Meter(jobs=2).in_force():
            side_by_side([Interrupting(), Known(1)], 1)
    finally:
        signal.signal(signal.SIGINT, before)
    caught.set()
    assert ended == [True]
