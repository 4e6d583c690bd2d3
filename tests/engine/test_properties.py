"""Every search against independent answers. CSPDSL_SEEDS=FIRST:LAST runs more programs."""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pytest
from support.bands import random_band
from support.programs import random_program

import cspdsl
from cspdsl.diagram._diagram import Diagram
from cspdsl.engine import parallel as jobs
from cspdsl.engine import planning
from cspdsl.engine.options import SEARCHES, Options
from cspdsl.engine.search import Search
from cspdsl.engine.solver import run

FIRST, LAST = map(int, os.environ.get("CSPDSL_SEEDS", "0:600").split(":"))
BLOCK = 200


def listed(solutions):
    """Every combination of every bundle, with repeats if any two overlap."""
    return [row for bundle in solutions.bundles() for row in product(*bundle.values())]


def counted(problem, **options):
    outcome = run(problem, Options(**options))
    assert outcome.status == "complete"
    if isinstance(outcome.found, int):
        return outcome.found
    return Diagram(*outcome.found, len(outcome.columns)).count()


@pytest.mark.parametrize("start", range(FIRST, LAST, BLOCK))
def test_bundles_are_disjoint_and_are_exactly_the_solutions(start):
    for seed in range(start, min(start + BLOCK, LAST)):
        program = random_program(seed)
        problem = cspdsl.parse(program.text)
        named = SEARCHES[1 + seed % 24], SEARCHES[1 + seed // 24 % 24]
        for search in ("auto", named[0]):
            rows = listed(cspdsl.solve(problem, search=search))
            assert len(rows) == len(program.solutions), (seed, search, program.text)
            assert set(rows) == program.solutions, (seed, search, program.text)
        for search in ("auto", named[1]):
            count = cspdsl.count(problem, search=search)
            assert count == len(program.solutions), (seed, search, program.text)


def test_first_gives_one_bundle_of_solutions():
    for seed in range(150):
        program = random_program(seed)
        search = SEARCHES[seed % 25] if seed % 2 else "auto"
        found = cspdsl.solve(cspdsl.parse(program.text), search=search, first=True)
        assert set(listed(found)) <= program.solutions, (seed, search)
        expected = (1, "first") if program.solutions else (0, "complete")
        assert (found.bundle_count, found.status) == expected, (seed, search)


def test_formulas_agree_where_nothing_is_tabulated(monkeypatch):
    """Small constraints become tables, which would leave the interval reasoning untested."""
    monkeypatch.setattr("cspdsl.network.rules.context._TABULATION_BUDGET", 0)
    monkeypatch.setattr("cspdsl.network.rules.context._MAX_PAIR_CELLS", 0)
    for seed in range(FIRST, FIRST + (LAST - FIRST) // 2):
        monkeypatch.setattr("cspdsl.model.shapes.SMALL_DOMAIN", 2048 if seed % 2 else 0)
        program = random_program(seed)
        problem = cspdsl.parse(program.text)
        for search in ("auto", SEARCHES[1 + seed // 2 % 24]):
            rows = listed(cspdsl.solve(problem, search=search))
            assert len(rows) == len(program.solutions), (seed, search, program.text)
            assert set(rows) == program.solutions, (seed, search, program.text)


def test_auto_on_problems_with_parts_and_shared_sub_problems():
    for seed in range(FIRST, FIRST + (LAST - FIRST) // 12):
        band = random_band(seed, 30)
        problem = cspdsl.parse(band.text)
        found = cspdsl.solve(problem)
        assert found.count == cspdsl.count(problem) == band.count, seed
        assert (found.optimum and found.optimum.value) == band.best, seed


@pytest.mark.parametrize("cache_bytes", [0, 2_000])
def test_a_tiny_cache_changes_no_count(cache_bytes):
    for seed in range(60):
        band = random_band(seed, 14)
        count = counted(cspdsl.parse(band.text), record=seed % 2 == 0, cache_bytes=cache_bytes)
        assert count == band.count, seed


@pytest.fixture
def short_slices(monkeypatch):
    """Makes easy problems look hard."""
    monkeypatch.setattr(Search.advance, "__defaults__", (300,))


def test_rival_plans_reach_the_same_count(short_slices, monkeypatch):
    monkeypatch.setattr(planning, "_HEAD_START", 0)
    monkeypatch.setattr(planning, "_RIVAL_SHARE", 1)
    monkeypatch.setattr("cspdsl.engine.planning._CERTAIN", 0)
    for seed in range(40):
        band = random_band(seed, 30)
        assert counted(cspdsl.parse(band.text), record=seed % 2 == 0) == band.count, seed


def test_pieces_add_up_to_the_whole(short_slices, monkeypatch):
    monkeypatch.setattr(jobs, "_PIECES_PER_JOB", 3)
    with ThreadPoolExecutor(2) as elsewhere:
        for seed in range(120):
            program = random_program(seed)
            options = {"jobs": 2, "executor": elsewhere if seed % 2 else None}
            rows = listed(cspdsl.solve(cspdsl.parse(program.text), **options))
            assert (len(rows), set(rows)) == (len(program.solutions), program.solutions), seed
    for seed in range(20):
        band = random_band(seed, 25)
        assert cspdsl.count(cspdsl.parse(band.text), jobs=3) == band.count, seed
