import os
import random
import shutil
import subprocess
from itertools import product

import pytest
from support.brute_force import solutions
from support.foreign import PICT, read, refusal
from support.pict_models import model
from support.properties import seeds

from cspdsl.model.text import value_text

REAL_PICT = os.environ.get("CSPDSL_PICT") or shutil.which("pict")
PARAMETERS = "A: ab, Abc, b\nB, AB, b, [c]\nM: 1, 2, 10\nN: 2, 3\n"


def test_a_model_with_every_kind_of_part():
    problem = read(PICT, "pict")
    systems = ["Win10", "Win11", "Linux"]
    assert {v.name: list(v.domain) for v in problem.variables} == {
        "OS": systems,
        "Size": [10, 100, -1],
        "Backup OS": [*systems, "None"],
    }
    assert solutions(problem) == {
        (os, size, backup)
        for os, size, backup in product(systems, (10, 100, -1), [*systems, "None"])
        if size != (100 if os == "Linux" else 10)
        and (os != backup or size == -1)
        and (size, backup) != (-1, "None")
    }
    assert [c.span.line for c in problem.constraints] == [3, 7, 9]


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ('[a] = "AB"', lambda a, b, m, n: a == "ab"),
        ('[A] > "AB"', lambda a, b, m, n: a != "ab"),
        ("[M] >= 2.0 AND [M] < 1e1", lambda a, b, m, n: m == 2),
        ("[A] = [B]", lambda a, b, m, n: a.lower() == b.lower()),
        ("[A] <> [B]", lambda a, b, m, n: a.lower() != b.lower()),
        ("[M] <= [N]", lambda a, b, m, n: m <= n),
        ('[A] LIKE "a?"', lambda a, b, m, n: a == "ab"),
        ('[A] not like "*B"', lambda a, b, m, n: a == "Abc"),
        ('[B] LIKE "[c\\]"', lambda a, b, m, n: b == "[c]"),
        ("[M] NOT IN {1, 10}", lambda a, b, m, n: m == 2),
        ("NOT [M] = 1 AND [N] = 2 OR [M] = 1", lambda a, b, m, n: m == 1 or n == 2),
        ("not ([M] = 1 or [N] = 2)", lambda a, b, m, n: m != 1 and n != 2),
        ("IF\n[M]=1\nTHEN[N]=2 ELSE[N]=3", lambda a, b, m, n: (m == 1) == (n == 2)),
    ],
)
def test_a_constraint(rule, holds):
    rows = product(("ab", "Abc", "b"), ("AB", "b", "[c]"), (1, 2, 10), (2, 3))
    assert solutions(read(f"{PARAMETERS}{rule};", "pict")) == {row for row in rows if holds(*row)}


@pytest.mark.parametrize(
    ("rule", "rows"),
    [
        ("", {(0, 1), (1, 0), (1, 1)}),
        ("IsNegative();", {(0, 1), (1, 0)}),
        ("IsPositive();", {(1, 1)}),
        ("IF IsPositive(A) THEN [B] = 0;", {(0, 1), (1, 0)}),
    ],
)
def test_a_test_case_has_at_most_one_negative_value(rule, rows):
    assert solutions(read(f"A: ~0, 1\nB: ~0, 1\n{rule}", "pict")) == rows


def test_numbers_that_would_print_otherwise_stay_text_and_compare_as_numbers():
    assert solutions(read("V: 3.9, 3.10, 007\n[V] < 3.5 OR [V] = 7;", "pict")) == {
        ("3.10",),
        ("007",),
    }


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("Used: 5, 20, Inf\nLimit: 100, Inf\n[Used] <= [Limit];", 5),
        ("Timeout: 1, 30, Infinity\n[Timeout] > 5;", 2),
        ('V: 0, 1, NaN\nW: a, b\nIF [V] > 0 THEN [W] = "a";', 5),
        ("V: 0, 1, NaN\n[V] > 0;", 2),
        ("Mask: 0x01, 0x10, 0xFF\n[Mask] >= 0x10;", 2),
        ("N: 9007199254740992, 9007199254740993\n[N] = 9007199254740992;", 2),
        ("Min: 2, 5, ~abc\nMax: 10, 20, ~xyz\n[Min] < [Max];", 6),
        ('Word: Maße, Masse, Gewicht\n[Word] <> "Masse";', 2),
    ],
)
def test_values_are_typed_and_compared_as_in_pict(text, count):
    assert len(solutions(read(text, "pict"))) == count


@pytest.mark.parametrize("test", ["[ A ] = 2", "IsNegative([A])", "IsNegative(A )"])
def test_a_rule_that_pict_skips_applies_with_a_warning(test):
    problem = read(f"A: 1, ~2\nB: 1, 2\nIF {test} THEN [B] = 1;", "pict")
    assert (len(solutions(problem)), [w.code for w in problem.warnings]) == (3, ["skipped-by-pict"])


def test_what_steers_covering_is_kept():
    kept = read(PICT, "pict").pict
    assert kept.values["OS"][0] == (("Win10", "Ten"), False, 3)
    assert kept.values["Backup OS"][-1] == (("None",), True, 1)
    assert (kept.orders, kept.submodels) == ({"Size": 2}, ((("OS", "Size"), 2),))


@pytest.mark.skipif(not REAL_PICT, reason="set CSPDSL_PICT to the program")
def test_generated_models_have_the_rows_of_the_real_program(tmp_path):
    compared = 0
    for seed in seeds(300):
        (tmp_path / "model.txt").write_text(text := model(random.Random(seed)), "utf-8")
        command = [REAL_PICT, "model.txt", "/o:max"]
        environment = {**os.environ, "LC_ALL": "C.UTF-8"}
        try:
            ran = subprocess.run(
                command, cwd=tmp_path, env=environment, capture_output=True, timeout=2
            )
        except subprocess.TimeoutExpired:  # on a few models PICT does not end
            continue
        if ran.returncode == 0:
            lines = ran.stdout.decode().replace("~", "").splitlines()[1:]
            ours = {"\t".join(map(value_text, row)) for row in solutions(read(text, "pict"))}
            assert ours == set(lines), text
            compared += 1
    assert compared > len(seeds(300)) / 3


def test_a_repeated_value_counts_twice_as_in_pict():
    problem = read('A: x, y, x\n[A] = "x";', "pict")
    assert solutions(problem) == {("x",), ("x #2",)}
    assert [w.code for w in problem.warnings] == ["repeated-value"]


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("[Q] = 1;", "no parameter `Q`"),
        ('[M] = "1";', "are numbers"),
        ("[A] = [M];", "has numbers"),
        ('[M] LIKE "1*";', "LIKE needs"),
        ("[M] = 1", "the end of the file"),
        ("IF [M] = 1 [N] = 2;", "did not expect `[`"),
        ("a: 1, 2", "declared twice"),
        ("$RESULT: yes, no", "result parameter"),
        ("{ A, B } @ x", "sub-model"),
        ("just words", "expected a parameter"),
    ],
)
def test_errors_name_the_cause_and_the_line(rest, words):
    found = refusal(PARAMETERS + rest, "pict")
    assert found.span.line == 5
    assert words in found.message
