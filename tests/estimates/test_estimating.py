"""`--estimate` and `cspdsl.estimate`, against the exact answers to the same questions."""

import csv
import io
import json
import math
from fractions import Fraction

import pytest
from support.cli import cspdsl as command
from support.cli import time_runs_out

import cspdsl
from cspdsl.analysis.estimates import racing
from cspdsl.analysis.estimates.figures import Figure
from cspdsl.api import forecast
from cspdsl.engine.methods.estimator import estimating, touring
from cspdsl.engine.options import Estimated
from cspdsl.model.budget import Budget

QUEENS = """
param n = 12
var q[1..n] in 1..n
require alldifferent(q)
require abs(q[i] - q[j]) != j - i for i in 1..n for j in i+1..n
"""
CHAIN = "var d[1..8] in 1..5\nrequire d[i] != d[i + 1] + 1 for i in 1..7\nrequire sum(d) <= 22\n"
LOADED = CHAIN + "weight 3 if d[1] == 5\nweight 0.5 * (d[2] + d[3])\n"
ALWAYS = ["--estimate", "--seed", 1, "--error", 10, "--timeout", 600]


@pytest.fixture
def guessing(monkeypatch):
    """The exact methods get no turn."""
    monkeypatch.setattr(racing, "_HEAD_START", -math.inf)
    monkeypatch.setattr(racing, "SECOND", 0)
    monkeypatch.setattr(touring, "_EXACT_WORK", 0)
    monkeypatch.setattr(touring, "_TOUR_WORK", 20_000)
    monkeypatch.setattr(estimating, "_PILOT_WORK", 200_000)


def answer(name, text, *options):
    ran = command(name, "-", *options, stdin=text)
    assert ran.code == 0, ran.err
    return ran.out


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ((6.67e21, 6.51e21, 6.79e21), "about 6.67e21 (95%: 6.51e21 to 6.79e21)"),
        ((6.67e21, 6.36e21, 7.01e21), "about 6.7e21 (95%: 6.3e21 to 7.1e21)"),
        ((1234, 1175, 1296), "about 1,230 (95%: 1,170 to 1,300)"),
        ((5e9, 1.29e8, None), "at least 1.2e8 (95%)"),
        ((0.2, 0.01, None), "at least 1 (95%)"),
    ],
)
def test_a_figure_rounds_outwards(numbers, words):
    assert str(Figure.of(Estimated(*(n and math.log2(n) for n in numbers)))) == words


def test_an_exact_count_that_comes_first_is_given():
    assert answer("count", QUEENS, "-p", "n=8", "--estimate") == "92\n"
    found = json.loads(answer("count", QUEENS, "-p", "n=3", "--estimate", "--format", "json"))
    assert found == {"estimate": "0", "low": "0", "high": "0", "exact": True}
    assert command("count", "-", "--estimate", stdin="var a in 1..3\nexpect 4 solutions").code == 4
    dice = cspdsl.estimate(cspdsl.parse("var a, b in 1..6\nweight 3 if a == 6"), weighted=True)
    assert (dice.value, dice.low, dice.high, dice.exact) == (48, 48, 48, True)
    assert dice.values(weighted=True)["a"][6] == (3 / 8,) * 3
    assert dice.values()["a"][6] == (1 / 6,) * 3
    assert len(dice.sample(50)) == 36


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (QUEENS, []),
        (CHAIN, ["--show", "d[1],d[2],d[3],d[4],d[5],d[6]", "--where", "d[8] > 3"]),
        (CHAIN + "maximize d[1]", ["--jobs", 2]),
        (LOADED, ["--weighted"]),
    ],
)
def test_a_count_is_in_its_interval_and_repeats(guessing, text, options):
    truth = Fraction(answer("count", text, *options))
    once, again = (answer("count", text, *options, *ALWAYS, "-f", "json") for _ in range(2))
    found = json.loads(once)
    low, high = Fraction(found["low"]), Fraction(found["high"])
    assert once == again
    assert not found["exact"]
    assert low <= truth <= high < low * 1.25


def test_nothing_seen_is_not_about_nothing(guessing):
    needle = (
        "var x[1..9] in 0..999\nrequire product(x[i] + 1000 for i in 1..9) % 999999937 == 12345"
    )
    ran = command("count", "-", "--estimate", "--timeout", 1, stdin=needle)
    assert ran[:2] == (0, "unknown: no solution was seen, but there may be some\n")


@pytest.mark.parametrize("text", [CHAIN, LOADED])
def test_shares_are_in_their_intervals(guessing, text):
    exact = cspdsl.solve(cspdsl.parse(text))
    truth, total = exact.values(weighted=True), exact.total_weight
    rows = list(csv.DictReader(io.StringIO(answer("values", text, *ALWAYS, "-f", "csv"))))
    held = [
        float(row["low"]) <= truth[row["variable"]][int(row["value"])] / total <= float(row["high"])
        for row in rows
    ]
    assert len(held) == 40
    assert sum(held) >= 36
    assert max(float(row["high"]) - float(row["low"]) for row in rows) < 0.25
    assert "95% interval" in answer("values", text, *ALWAYS)


def test_an_expression_has_bins_a_mean_and_odds(guessing):
    exact = json.loads(answer("values", LOADED, "--of", "d[1] * d[2]", "-f", "json"))
    found = json.loads(
        answer("values", LOADED, "--of", "d[1] * d[2]", "--bins", 3, *ALWAYS, "-f", "json")
    )
    assert abs(found["mean"] - exact["weighted_mean"]) <= found["mean_error"] < 2
    for bin in found["bins"]:
        inside = (v["share"] for v in exact["values"] if bin["from"] <= v["value"] <= bin["to"])
        assert bin["low"] <= sum(inside) <= bin["high"]
    assert "held in no draw" in answer("values", CHAIN, "--of", "sum(d) > 22", *ALWAYS)
    assert "about 1 in" in answer("values", CHAIN, "--of", "d[1] == 1", *ALWAYS)


def test_a_solved_set_is_drawn_from_where_an_expression_has_too_many_values():
    text = "var a, b, c in 1..1000\nrequire a < b\nweight 3 if c > 500"
    found = json.loads(
        answer("values", text, "--of", "a * b * c", *ALWAYS, "--bins", 2, "-f", "json")
    )
    pairs = [a * b for b in range(1, 1001) for a in range(1, b)]
    mean = sum(pairs) / len(pairs) * (250.5 + 3 * 750.5) / 4
    assert not found["exact"]
    assert abs(found["mean"] - mean) <= found["mean_error"] < mean / 10


@pytest.mark.parametrize("options", [[], ["--replace"], ["--apart", 3]])
def test_a_sample_is_valid_and_goes_by_weight(guessing, options):
    exact = cspdsl.solve(cspdsl.parse(LOADED))
    seeded = "--estimate", "--seed", 2, "--timeout", 600
    rows = json.loads(answer("sample", LOADED, "-n", 200, *seeded, *options, "-f", "json"))
    assert len(rows) == 200
    assert all(row in exact for row in rows)
    assert "--replace" in options or len({str(row) for row in rows}) == 200
    share = sum(row["d[1]"] == 5 for row in rows) / 200
    assert abs(share - exact.probability("d[1] == 5")) < 0.09


def test_python_asks_the_same(guessing):
    problem = cspdsl.parse(QUEENS)
    found, exact = cspdsl.estimate(problem, error=10, seed=3, timeout=None), cspdsl.solve(problem)
    assert found.low <= exact.count <= found.high
    assert all(row in exact for row in found.sample(5))
    assert found.sample(5) == found.sample(5) != found.sample(5, seed=4)
    _, low, high = found.values()["q[1]"][1]
    assert low <= exact.probability({"q[1]": 1}) <= high


@pytest.mark.parametrize(
    ("weight", "words"),
    [("sum(d) - 9", "negative or not a number"), ("d[1] + d[2]\nshow d[1]", "is not shown")],
)
def test_a_bad_weight_is_refused_however_rare(guessing, weight, words):
    ran = command("count", "-", "--weighted", *ALWAYS, stdin=f"{CHAIN}weight {weight}")
    assert (ran.code, ran.out) == (1, "")
    assert words in ran.err


@pytest.fixture
def stopped_once_estimated(guessing, monkeypatch):
    """The time limit passes once a solve's rival has an interval."""
    advance, real = forecast._Forecast.advance, Budget.seconds_left

    def advancing(self, work):
        try:
            advance(self, work)
        finally:
            if self.statement and self.statement.high:
                self._options.budget.is_over = True

    monkeypatch.setattr(forecast, "_DELAY", 0)
    monkeypatch.setattr(forecast, "_SHARE", 4)
    monkeypatch.setattr(forecast._Forecast, "advance", advancing)
    left = property(lambda self: 0 if hasattr(self, "is_over") else real.fget(self))
    monkeypatch.setattr(Budget, "seconds_left", left)


def test_a_stopped_count_tells_its_estimate_but_prints_none(stopped_once_estimated):
    ran = command("count", "-", "-p", "n=20", stdin=QUEENS)
    assert (ran.code, ran.out) == (3, "")
    assert "The count is about " in ran.err
    assert "e10 (95%" in ran.err
    assert "--estimate" in ran.err


def test_a_stopped_problem_of_a_batch_has_an_estimate(stopped_once_estimated, tmp_path):
    from cspdsl.cli.commands.batch import _line
    from cspdsl.experiments.store import Store
    from cspdsl.experiments.tasks import Instance, Job, perform

    job = Job(Instance("q.csp", QUEENS.encode(), {"n": 20}), "q.csp", estimates=True)
    Store(tmp_path).keep(job, perform(job))
    line = json.loads(_line("q.csp", Store(tmp_path).find(job), "jsonl"))
    assert line["status"] == "timeout"
    assert int(line["estimate_low"]) <= 39_029_188_884 <= int(line["estimate_high"])


@pytest.mark.parametrize("name", ["sample", "values"])
def test_a_stalled_question_names_the_option(name):
    with time_runs_out():
        ran = command(name, "-", "-p", "n=30", stdin=QUEENS)
    assert ran.code == 3
    assert "--estimate" in ran.err


@pytest.mark.parametrize(
    "arguments",
    [
        ["count", "--seed", 1],
        ["count", "--estimate", "--error", 0],
        ["values", "--estimate", "--fixed"],
        ["sample", "--estimate", "--balanced"],
    ],
)
def test_options_that_do_not_go_together(arguments):
    assert command(*arguments, "-", stdin=CHAIN).code == 2
