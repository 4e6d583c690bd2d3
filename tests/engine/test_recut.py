"""Fewer bundles: the same solutions, each still in exactly one bundle."""

from itertools import product
from pathlib import Path
from random import Random

import pytest
from support.diagrams import Recorder, chain, random_set
from support.properties import seeds
from support.solving import outcome_of

import cspdsl
from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram._walk import Cursor
from cspdsl.diagram.recording import AND, OR, UNIT
from cspdsl.diagram.recut._recut import recut
from cspdsl.experiments.generator import generate
from cspdsl.model.budget import LimitError

PROBLEMS = Path(__file__).parents[2] / "problems"


def rows(diagram):
    return sorted(Cursor(diagram, convert=lambda _, position: position, expand=True))


def improved(diagram, work=10**8, inside=False):
    recording = recut(diagram, work, lambda: None, inside)
    return diagram if recording is None else Diagram(*recording, diagram.width)


def one_by_one(points):
    recorder = Recorder()
    each = [recorder.node(AND, *map(recorder.leaf, range(len(p)), p)) for p in points]
    root = recorder.node(OR, *each)
    return Diagram(recorder.words, recorder.starts, root, len(points[0]))


def test_any_diagram_keeps_its_solutions():
    gains = 0
    for seed in seeds(400):
        before = random_set(seed)[0]._solved.diagram
        after = improved(before, inside=seed % 2)
        assert rows(after) == rows(before), seed
        assert after is before or after.bundle_count() < before.bundle_count()
        gains += after is not before
    assert gains


@pytest.mark.parametrize("sizes", [(3, 4, 2, 3), (63, 3, 2), (64, 4), (65, 2, 3), (150,), (70, 70)])
def test_wide_and_narrow_columns_and_work_that_runs_out_anywhere(sizes):
    for seed in seeds(12):
        random = Random(seed)
        points = [p for p in product(*map(range, sizes)) if random.random() < 0.75]
        random.shuffle(points)
        before = one_by_one(points)
        assert rows(improved(before, int(10 ** random.uniform(4, 6.5)))) == sorted(points)
        after = improved(before)
        assert rows(after) == sorted(points)
        assert after.bundle_count() < len(points) / 2


def test_a_plane_is_cut_along_its_better_side():
    # Three rectangles, no two of which share a side, that make two.
    recorder = Recorder()
    cut = [((0,), (0,)), ((1,), (1,)), ((2,), (0, 1))]
    parts = [recorder.node(AND, recorder.leaf(0, *a), recorder.leaf(1, *b)) for a, b in cut]
    before = Diagram(recorder.words, recorder.starts, recorder.node(OR, *parts), 2)
    assert improved(before).bundle_count() == 2


def test_what_is_too_large_or_too_deep_is_left_alone():
    assert recut(chain(5000)._solved.diagram, 10**9, lambda: None) is None
    recorder = Recorder()
    node = recorder.leaf(0, 0)
    for position in range(1, 20_000):
        node = recorder.node(OR, node, recorder.leaf(0, position))
    deep = Diagram(recorder.words, recorder.starts, node, 1)
    assert improved(deep).count() == 20_000


def test_a_large_group_is_improved_from_inside():
    recorder = Recorder()
    rest = UNIT
    for column in range(12):
        ways = (recorder.node(AND, recorder.leaf(column, n), rest) for n in range(5))
        rest = recorder.node(OR, *ways)
    before = Diagram(recorder.words, recorder.starts, rest, 12)
    assert improved(before) is before
    after = improved(before, inside=True)
    assert (after.count(), after.bundle_count()) == (5**12, 1)


def test_the_papers_problems_need_a_quarter_of_its_bundles():
    ours = papers = 0
    for seed in range(4):
        text = generate(variables=10, values=5, density=0.5, tightness=0.12, seed=seed)
        auto, named = (cspdsl.solve(cspdsl.parse(text), search=s) for s in ("auto", "fc-dnpi-dld"))
        assert auto.count == named.count
        assert "recut" in auto.stats.techniques
        assert "recut" not in named.stats.techniques
        ours, papers = ours + auto.bundle_count, papers + named.bundle_count
    assert ours < papers / 4


def test_each_group_is_cut_alike_on_every_run_unless_switched_off():
    problem = cspdsl.load(PROBLEMS / "bike.csp")
    first, again = (cspdsl.solve(problem) for _ in range(2))
    assert first.bundle_count == 6
    assert list(first.bundles()) == list(again.bundles())
    plain = outcome_of(problem, without=frozenset({"recut"}))
    assert plain.whole().bundle_count > 6


def test_a_limit_during_the_cut_leaves_the_whole_set(monkeypatch):
    def stopped(*_):
        raise LimitError("timeout")

    monkeypatch.setattr("cspdsl.diagram.recut._recut.recut", stopped)
    solutions = cspdsl.solve(cspdsl.load(PROBLEMS / "bike.csp"))
    assert (solutions.status, solutions.count) == ("complete", 292)
