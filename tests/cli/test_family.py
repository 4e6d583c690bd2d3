"""The commands as one family: the same options, and the same words at a stop."""

import json
import shlex
from pathlib import Path

import pytest
from support.cli import cspdsl

from cspdsl.cli.job.standing import ESTIMATE, Standing
from cspdsl.cli.options import ProblemOptions
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.options import Obstacle
from cspdsl.model.budget import LimitError

PAIRS = "var a, b in 1..4\nrequire a < b\n"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pairs.csp").write_text(PAIRS)


@pytest.mark.parametrize(
    "line",
    [
        "count",
        "count --estimate",
        "values",
        "values --fixed",
        "values --estimate",
        "best --max a*b -n 2",
        "sample --seed 1",
        "sample --seed 1 --estimate",
        "compile -o pairs.cspset",
        "page -o pairs.html",
    ],
)
def test_stats_and_jobs_leave_the_answer_alone(line):
    name, *given = shlex.split(line)
    plain = cspdsl(name, "pairs.csp", *given)
    ran = cspdsl(name, "pairs.csp", *given, "--stats", "--jobs", 2)
    assert (ran.code, ran.out) == (0, plain.out)
    assert ("Search auto:" in ran.err, "Search auto:" in plain.err) == (True, False)


def test_best_tells_the_work_of_its_search():
    whole = cspdsl("solve", "pairs.csp", "--search", "fc-bt-sld", "-f", "json")
    nodes = json.loads(whole.out)["stats"]["nodes"]
    ran = cspdsl("best", "pairs.csp", "--max", "a", "--search", "fc-bt-sld", "--stats")
    assert f"Search fc-bt-sld: {nodes} nodes" in ran.err


def test_a_count_as_json_and_into_a_file():
    assert json.loads(cspdsl("count", "pairs.csp", "-f", "json").out) == {"solutions": "6"}
    assert (
        cspdsl("count", "-", "--weighted", "-o", "n.json", stdin=PAIRS + "weight a / 4").out == ""
    )
    assert json.loads(Path("n.json").read_text()) == {"solutions": "6", "weight": "2.5"}
    assert cspdsl("count", "pairs.csp", "-o", "pairs.csp").code == 2
    assert Path("pairs.csp").read_text() == PAIRS


@pytest.mark.parametrize("stop", [LimitError("timeout"), TooLargeError("it is too large")])
def test_a_stop_after_the_search_still_gives_the_count(stop, monkeypatch):
    def stopped(*_):
        raise stop

    monkeypatch.setattr("cspdsl.cli.commands.values.spread_of", stopped)
    ran = cspdsl("values", "pairs.csp", "--of", "a + b")
    assert ran.code == 3
    assert ran.err.splitlines()[1:3] == ["pairs has 6 solutions.", f"Next step: {ESTIMATE}"]
    assert ("--timeout" in ran.err) == isinstance(stop, LimitError)


def test_a_stopped_explanation_has_a_next_step(monkeypatch):
    def stopped(*_):
        raise LimitError("timeout")

    monkeypatch.setattr("cspdsl.analysis.rules.explain._Judge.is_idle", stopped)
    ran = cspdsl("explain", "pairs.csp", "--search", "fc-bt-sld", "--timeout", 100)
    assert (ran.code, "There are solutions" in ran.out) == (3, True)
    assert ran.err.splitlines()[:2] == [
        "stopped by the time limit",
        "Next step: a higher --timeout",
    ]
    assert "--search" not in ran.err  # which it does not use


@pytest.mark.parametrize(
    ("done", "optimising", "step"),
    [
        (0.3, False, "a higher --timeout"),
        (1e-6, False, ESTIMATE),
        (None, True, "a higher --timeout"),
        (1e-6, True, "`cspdsl best`"),
    ],
)
def test_more_time_comes_first_only_where_it_could_be_enough(done, optimising, step):
    standing = Standing(ProblemOptions(), None, [ESTIMATE], "searching", [], True, optimising)
    standing.obstacle = Obstacle(("x",), done)
    assert standing.advice("timeout")[1].startswith(f"Next step: {step}")
