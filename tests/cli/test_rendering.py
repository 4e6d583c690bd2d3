"""What `solve` shows people."""

import pytest
from rich.cells import cell_len
from support.cli import cspdsl
from support.programs import random_program

from cspdsl.model.wording import brief, exact, share

LONG = "a_name_that_goes_on_and_on_for_longer_than_anyone_would_like"
WIDE = {
    "chain": "var x[1..200] in 1..3\nrequire x[i] != x[i+1] for i in 1..199",
    "pairs": "var x[1..200] in 1..3\nrequire x[2*i-1] < x[2*i] for i in 1..100",
    "free": "var x[i in 1..3000] in 1..i",
    "scalars": "".join(f"var v{i} in 0..{i % 7 + 1}\n" for i in range(200))
    + "".join(f"require v{i} != v{i + 1}\n" for i in range(199)),
    "grid": "var x[1..3, 1..60] in 1..3\nrequire x[1,j] != x[1,j+1] for j in 1..59",
    "cube": "var x[i in 1..12, j in 1..12, k in 1..i] in {i + j + k}",
    "long names": f"var {LONG}_1, {LONG}_2 in {{{LONG}_a, {LONG}_b, 日本語日本語}}\n"
    f"require {LONG}_1 != {LONG}_2",
    "scattered": "var x, y in 1..3000\nrequire x % 7 < 2 and y % 7 == 0\nrequire x < 9 or y < 9",
    "huge numbers": "var x in {10**200, 10**200 + 1}\nvar y in bool\nrequire y -> x > 10**200",
}


def shown(text, *options, **stream):
    ran = cspdsl("solve", "-", *options, stdin=text, **stream)
    assert ran.code == 0, ran.err
    return ran.out


def test_runs_any_constants_and_largest_first():
    text = "var x in 1..9\nvar y in 1..2\nvar k in 1..3\n"
    text += "require k == 2 and (y == 1 or x <= 5 or x == 8)"
    assert shown(f'problem "Runs"\n{text}', "--search", "fc-dnpi-dld") == (
        "Runs\n"
        "15 solutions in 2 bundles, out of 54 combinations\n"
        "\n"
        "In every bundle:\n"
        "k = 2\n"
        "\n"
        "x        y  count\n"
        "─────────────────\n"
        "any      1      9\n"
        "1..5, 8  2      6\n"
    )


def test_a_sudoku_looks_like_one():
    lines = cspdsl("solve", "problems/sudoku.csp").out.splitlines()
    assert lines[3:9] == [
        "cell  1 2 3   4 5 6   7 8 9",
        "   1  3 6 5 │ 8 9 7 │ 2 4 1",
        "   2  7 8 4 │ 1 3 2 │ 5 9 6",
        "   3  1 2 9 │ 4 5 6 │ 8 7 3",
        "      ──────┼───────┼──────",
        "   4  5 7 1 │ 9 4 3 │ 6 8 2",
    ]


def test_independent_groups_multiply():
    out = shown("var a, b, c, d in 1..3\nvar e in bool\nrequire a < b\nrequire c != d")
    assert "2 independent groups, whose counts multiply: 3 × 6 × 2 (above)" in out
    assert "Group 1: 3 solutions" in out
    assert "Group 2: 6 solutions" in out


def test_what_is_left_out_is_counted():
    lines = cspdsl("solve", "problems/queens.csp", "--limit", 30).out.splitlines()
    assert len(lines) == 5 + 30 + 1
    assert lines[-1].startswith("… 62 more bundles")
    assert "more" not in cspdsl("solve", "problems/queens.csp", "--limit", 92).out
    assert "… 3 more solutions" in cspdsl("solve", "tiny.csp", "--expand", "--limit", 2).out


def test_a_large_sample_of_a_wide_problem_is_cut():
    out = cspdsl("sample", "-", "-n", 25, stdin="var x[1..500] in 1..3").out
    assert out.endswith("… 5 more solutions. Use --format csv for all.\n")


def test_a_value_shared_by_the_first_rows_is_not_called_constant():
    assert "In every" not in shown("var a, b in 1..40\nrequire a != b", "--search", "fc-bt-sld")


def test_a_long_array_of_few_values_is_drawn_by_value():
    text = "var on[1..100] in bool\nrequire on[i] == (i % 20 in 1..3) for i in 1..100"
    assert shown(text).splitlines()[-2:] == [
        "on  true   at  1..3, 21..23, 41..43, 61..63, 81..83",
        "    false  at  4..20, 24..40, 44..60, 64..80, 84..100",
    ]


def test_tree():
    text = "var c in bool\nvar a in 1..3\nvar b in 1..3\nrequire a < b"
    assert shown(text, "--format", "tree", "--search", "fc-dnpi-sld").splitlines()[3:] == [
        "c = any  (6 solutions)",
        "├─ a = 1  b = 2, 3  (4 solutions)",
        "└─ a = 2  b = 3  (2 solutions)",
    ]


@pytest.mark.parametrize("columns", [80, 140])
@pytest.mark.parametrize("name", WIDE)
def test_large_results_fit_a_screen(name, columns):
    for options in ([], ["--expand"], ["--format", "tree"]):
        lines = shown(WIDE[name], *options, columns=columns).splitlines()
        assert max(map(cell_len, lines)) <= columns
        assert 3 < len(lines) <= 90


@pytest.mark.parametrize("seed", range(30))
def test_any_program_is_drawn_within_the_width_in_ascii(seed):
    text = random_program(seed).text
    for command in (["solve"], ["solve", "--format", "tree"], ["values"], ["sample", "-n", 3]):
        ran = cspdsl(*command, "-", stdin=text, encoding="ascii")
        assert ran.code == 0, ran.err
        assert "\\u" not in ran.out
        assert max(map(len, ran.out.splitlines())) <= 80


@pytest.mark.parametrize("command", ["solve", "solve --format tree", "values", "sample", "cover"])
def test_users_text_stays_text(command):
    text = 'problem "[red]T[/] :smile:"\nvar `[/b]` in {"\x1b[2J"}\nvar y in bool'
    out = cspdsl(*command.split(), "-", stdin=text).out
    assert "\x1b" not in out
    assert all(words in out for words in ("[red]T[/] :smile:", "[/b]", "\\x1b[2J"))


def test_a_symbol_cannot_pass_for_a_set():
    assert 'x = "any"\ny = "a, b"' in shown('var x in {any}\nvar y in {"a, b"}')


def test_counts_as_words():
    assert exact(10**5000) == "100" + ",000" * 1666
    assert [brief(n) for n in (1234, 52 * 10**21, 10**20 - 1)] == ["1,234", "~5.2e22", "~1.0e20"]
    parts = (0, 1, 10**400 // 3, 10**400 - 1, 10**400)
    assert [share(part, 10**400) for part in parts] == ["0%", "<0.1%", "33.3%", ">99.9%", "100%"]
