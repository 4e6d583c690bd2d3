"""Every search against independent answers."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pytest
from hypothesis import strategies as st
from support.bands import random_band
from support.programs import programs
from support.properties import for_all, seeds
from support.solving import outcome_of

import cspdsl
from cspdsl.engine.methods.search import cubes, runs
from cspdsl.engine.options import SEARCHES

NAMED = st.sampled_from(SEARCHES[1:])


def listed(solutions):
    """Every combination of every bundle, with repeats if any two overlap."""
    return [row for bundle in solutions.bundles() for row in product(*bundle.values())]


def counted(problem, **options):
    outcome = outcome_of(problem, **options)
    assert outcome.status == "complete"
    return outcome.found if isinstance(outcome.found, int) else outcome.whole().count


def searches(problem, named):
    """A named search tries every combination of shown definitions, which can take minutes."""
    derived = sum(column.expr not in problem.variables for column in problem.columns)
    wide = any(len(variable.domain) > 20 for variable in problem.variables)
    return ["auto"] if wide and derived > 2 else ["auto", named]


def assert_exact(problem, solutions, **options):
    rows = listed(cspdsl.solve(problem, **options))
    assert (len(rows), set(rows)) == (len(solutions), solutions), options


@for_all(600, program=programs(), named=NAMED)
def test_bundles_are_disjoint_and_are_exactly_the_solutions(program, named):
    problem = cspdsl.parse(program.text)
    for search in searches(problem, named):
        assert_exact(problem, program.solutions, search=search)
        assert cspdsl.count(problem, search=search) == len(program.solutions), search


@for_all(150, program=programs(), search=st.sampled_from([*["auto"] * 23, *SEARCHES]))
def test_first_gives_one_bundle_of_solutions(program, search):
    found = cspdsl.solve(cspdsl.parse(program.text), search=search, first=True)
    assert set(listed(found)) <= program.solutions
    expected = (1, "first") if program.solutions else (0, "complete")
    assert (found.bundle_count, found.status) == expected


@for_all(300, program=programs(), named=NAMED, small=st.booleans())
def test_formulas_agree_where_nothing_is_tabulated(monkeypatch, program, named, small):
    """Small constraints become tables, which would leave the interval reasoning untested."""
    monkeypatch.setattr("cspdsl.network.rules.context._TABULATION_BUDGET", 0)
    monkeypatch.setattr("cspdsl.network.rules.context._MAX_PAIR_CELLS", 0)
    monkeypatch.setattr("cspdsl.model.algebra.shapes.SMALL_DOMAIN", 2048 * small)
    problem = cspdsl.parse(program.text)
    for search in searches(problem, named):
        assert_exact(problem, program.solutions, search=search)


def test_auto_on_problems_with_parts_and_shared_sub_problems():
    for seed in seeds(50):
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
    monkeypatch.setattr("cspdsl.engine.scheduler.SLICE", 300)


def test_rival_plans_reach_the_same_count(short_slices, monkeypatch):
    monkeypatch.setattr(runs, "_HEAD_START", 0)
    monkeypatch.setattr(runs, "_RIVAL_SHARE", 1)
    monkeypatch.setattr("cspdsl.engine.methods.search.planning._CERTAIN", 0)
    for seed in range(40):
        band = random_band(seed, 30)
        assert counted(cspdsl.parse(band.text), record=seed % 2 == 0) == band.count, seed


@for_all(120, program=programs(), borrowed=st.booleans())
def test_pieces_add_up_to_the_whole(short_slices, monkeypatch, program, borrowed):
    monkeypatch.setattr(cubes, "_CUBES_PER_JOB", 3)
    with ThreadPoolExecutor(2) as elsewhere:
        executor = elsewhere if borrowed else None
        assert_exact(cspdsl.parse(program.text), program.solutions, jobs=2, executor=executor)


def test_pieces_of_larger_problems_add_up(short_slices, monkeypatch):
    monkeypatch.setattr(cubes, "_CUBES_PER_JOB", 3)
    for seed in range(20):
        band = random_band(seed, 25)
        assert cspdsl.count(cspdsl.parse(band.text), jobs=3) == band.count, seed
