"""`expect` in every command that knows the count, weights in `diff`, and advice at a limit."""

import json
import random
import shlex
from itertools import product
from math import prod
from pathlib import Path

import pytest
from support.cli import cspdsl as run
from support.cli import time_runs_out

import cspdsl

SIX = "var a in 1..3\nvar b in bool\nrequire a < 3 or b or not b\n"
QUESTIONS = ["solve", "count", "sample", "cover", "values", "values --of a", "best --min a"]


@pytest.mark.parametrize(
    "line", [*QUESTIONS, "coverage p.csp rows.json", "page -o x.html", "diff p.csp p.csp"]
)
def test_an_unmet_expect_ends_in_code_4(line):
    words = line.split() if "p.csp" in line else [*line.split(), "p.csp"]
    Path("rows.json").write_text('{"a": 1}')
    Path("p.csp").write_text(SIX + "expect 5 solutions")
    ran = run(*words)
    assert (ran.code, ran.err.count("expected 5 solutions, but found 6")) == (4, 1)
    assert not Path("x.html").exists()
    assert run(*words, "--where", "b").code == 0
    Path("p.csp").write_text(SIX + "expect 6 solutions")
    assert run(*words).code == 0


def test_the_expect_of_an_objective_counts_the_optimal_solutions():
    for expected, code in (2, 0), (6, 4):
        text = f"{SIX}minimize a\nexpect {expected} solutions"
        assert run("best", "-", "-n", 6, stdin=text).code == code


def test_a_conflict_is_explained_before_the_expect_fails():
    ran = run("explain", "-", stdin=SIX + "require a > b + 5\nexpect 6 solutions")
    assert (ran.code, "can never hold" in ran.out, "expected 6" in ran.err) == (4, True, True)


@pytest.mark.parametrize("ask", [cspdsl.count, cspdsl.solve])
def test_it_holds_in_python_too(ask):
    with pytest.raises(cspdsl.ProblemError, match="expected 5 solutions, but found 6"):
        ask(cspdsl.parse(SIX + "expect 5 solutions"))


def test_it_says_nothing_of_a_part():
    assert cspdsl.solve(cspdsl.parse(SIX + "expect 5 solutions"), stop_after=2).found == 2


FACTORS = {
    "2 if a == 1": lambda a, b: 2 if a == 1 else 1,
    "3 if a == 1": lambda a, b: 3 if a == 1 else 1,
    "6 if a == 1": lambda a, b: 6 if a == 1 else 1,
    "2 if a < 2": lambda a, b: 2 if a < 2 else 1,
    "5 if a == 3 and b == 3": lambda a, b: 5 if a == b == 3 else 1,
    "a": lambda a, b: a,
    "b": lambda a, b: b,
    "a * b": lambda a, b: a * b,
}
RULES = {"true": lambda a, b: True, "a > 1": lambda a, b: a > 1, "a != b": lambda a, b: a != b}


def test_changed_weights_against_brute_force():
    draw, seen = random.Random(1), set()
    for _ in range(200):
        sets, weights = [], []
        for _ in range(2):
            rule, factors = draw.choice([*RULES]), draw.sample([*FACTORS], draw.randrange(3))
            text = f"var a, b in 1..3\nrequire {rule} or a > 2 and a < 2\n"
            sets.append(
                cspdsl.solve(cspdsl.parse(text + "".join(f"weight {f}\n" for f in factors)))
            )
            rows = [row for row in product((1, 2, 3), repeat=2) if RULES[rule](*row)]
            weights.append({row: prod(FACTORS[f](*row) for f in factors) for row in rows})
        changed = any(weights[1].get(row, weight) != weight for row, weight in weights[0].items())
        assert sets[0].diff(sets[1]).reweighted == changed
        seen.add(changed)
    assert seen == {False, True}


@pytest.mark.parametrize(
    ("old", "new", "options", "code"),
    [
        ("weight 2 for i in 1..90 if x[i]", "weight 1 + x[i] for i in 1..90", "", 0),
        ("weight 2 for i in 1..90 if x[i]", "weight 3 for i in 1..90 if x[i]", "", 4),
        ("weight 2 if x[2]", "weight 2 if x[2]", "--show x[1]", 0),
        ("weight n + 1", "weight 1 + n", "--show n", 0),
        ("weight n + 1", "weight n + 2", "--show n", 4),
    ],
)
def test_a_weight_in_a_diff(old, new, options, code):
    for name, weight in ("old.csp", old), ("new.csp", new):
        Path(name).write_text(f"var x[1..90] in bool\nlet n = x[1] + x[2] + x[3]\n{weight}")
    ran = run("diff", "old.csp", "new.csp", "-f", "json", *options.split())
    assert (ran.code, json.loads(ran.out)["reweighted"]) == (code, bool(code))


def test_a_weight_of_a_pict_model_in_a_diff():
    for name, weight in ("old.pict", 2), ("new.pict", 9):
        Path(name).write_text(f"A: x ({weight}), y\nB: 1, 2\n")
    ran = run("diff", "old.pict", "new.pict")
    assert (ran.code, "weigh differently" in ran.out) == (4, True)
    assert run("diff", "old.pict", "old.pict").code == 0


PIGEONS = "var x[1..30] in 1..29\nrequire x[i] != x[j] for i in 1..30 for j in i+1..30"


@pytest.mark.parametrize(
    "line",
    [
        "solve --first",
        "solve --stop-after 5",
        "solve",
        "count",
        "sample",
        "cover",
        "values",
        "values --fixed",
        "sample --balanced",
        "best --min x[1]",
    ],
)
def test_advice_names_only_what_the_command_takes_and_was_not_given(line):
    name, *given = shlex.split(line)
    with time_runs_out():
        ran = run(name, "-", *given, "--search", "fc-bt-sld", stdin=PIGEONS)
    advice = ran.err.partition("Next step:")[2]
    assert (ran.code, "leave out --search" in advice) == (3, True)
    own = " ".join(advice.split("`")[::2]).split()
    assert {word.rstrip(",") for word in own if word.startswith("--")} <= {
        *run(name, "-h").out.split()
    }
    assert ("--first" in advice) == (line in ("solve", "count") or name == "sample")
    assert ("--estimate" in advice) == (line in ("count", "sample", "values"))
    assert ("cspdsl count" in advice) == (line == "solve")
