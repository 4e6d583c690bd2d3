"""What `solve` shows people."""

import io
import math
import re
from itertools import product

import pytest
from rich.cells import cell_len
from support.cli import cspdsl
from support.programs import random_program
from support.sweeping import swept_set

from cspdsl import parse
from cspdsl.api.internal.listing import is_explicit
from cspdsl.cli.render.layout import told_apart
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.overview import expanded, overview
from cspdsl.model.text.wording import brief, exact, share

SCREEN = Screen(io.TextIOWrapper(io.BytesIO(), "utf-8"), width=160)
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
        "x       │ y │ count\n"
        "────────┼───┼──────\n"
        "any     │ 1 │     9\n"
        "1..5, 8 │ 2 │     6\n"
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


PHONE = """features
  Phone
    mandatory
      Screen
        alternative
          Basic
          Colour
            alternative
              LCD
              OLED
    optional
      GPS
constraints
  GPS => !Basic
"""


def table_of(out):
    rows = (re.split(r" *│ *|  +", line.strip()) for line in out.splitlines())
    return [row for row in rows if len(row) > 1]


def test_exclusive_booleans_are_one_column_under_their_parents_name():
    assert table_of(shown(PHONE, "--from", "uvl")) == [
        ["Screen", "GPS", "count"],
        ["LCD, OLED", "any", "4"],
        ["Basic", "false", "1"],
    ]


@pytest.mark.parametrize("command", ["solve --expand", "solve --format tree", "sample", "cover"])
def test_only_people_see_one_column(command):
    out = cspdsl(*command.split(), "-", "--from", "uvl", stdin=PHONE).out
    assert "Screen" in out
    assert "Colour" not in out
    name = command.split()[0]
    out = cspdsl(name, "-", "--from", "uvl", "--format", "csv", stdin=PHONE).out
    assert out.startswith("Phone,Screen,Basic,Colour,LCD,OLED,GPS\n")


def test_a_large_set_leads_with_its_structure():
    text = "var q[1..8] in 1..8\nrequire alldifferent(q)\nvar a, b in 1..9\nrequire a > b + 5"
    out = shown(text)
    assert table_of(out)[:4] == [
        ["solutions", "variable", "values"],
        ["40,320", "q[1..8]", "1..8"],
        ["6", "a", "7..9"],
        ["b", "1..3"],
    ]
    rows = [[*map(int, row)] for row in table_of(out.partition("at random:")[2])[1:]]
    assert len(rows) == 8
    assert all(sorted(q) == [*range(1, 9)] and a > b + 5 for *q, a, b in rows)
    assert out == shown(text)
    assert "at random" not in shown(text, "--limit", 3)


def test_groups_that_are_alike_are_counted():
    assert "… 99 more groups like it" in shown(WIDE["pairs"])


def test_a_boolean_grid_is_a_picture():
    text = "var on[1..3, 1..4] in bool\n"
    text += "require on[i, j] == (i == 1 or j == 2) for i in 1..3 for j in 1..4 if i + j < 7"
    assert shown(text).splitlines()[3:] == [
        "on  1 2 3 4",
        " 1  ████████",
        " 2  · ██· ·",
        " 3  · ██· ░░",
        "██ on   · off   ░░ either",
    ]
    assert " 3  . ##. ??" in shown(text, encoding="ascii")


def test_a_shown_list_of_lists_is_a_grid():
    text = "var n in {2}\nlet times = [[n * i * j for j in 1..3] for i in 1..2]\nshow times"
    assert [line.split() for line in shown(text).splitlines()[3:]] == [
        ["times", "1", "2", "3"],
        ["1", "2", "4", "6"],
        ["2", "4", "8", "12"],
    ]


@pytest.mark.parametrize(("show", "space"), [("*, total", 36), ("total", 11), ("a, total", 36)])
def test_a_shown_expression_adds_no_combinations(show, space):
    text = f"var a, b in 1..6\nlet total = a + b\nshow {show}"
    assert f"out of {space} combinations" in shown(text)


def test_uneven_numbers_that_follow_on_are_given_by_their_ends():
    text = "var n in {4, 8, 16, 32, 64, 128}\nrequire "
    assert "n = 8 to 64" in shown(f"{text}n > 4 and n < 128")
    assert "n = 4, 8, 32, 64" in shown(f"{text}n != 16 and n < 128")


@pytest.mark.parametrize("width", [20, 30])
def test_cut_names_keep_what_tells_them_apart(width):
    names = [
        f"Corsair Vengeance {line} memory kit of {size} GB with a heat spreader in {colour} paint"
        for line in ("LPX", "RGB")
        for size in (16, 32)
        for colour in ("red", "blue")
    ]
    cut = [told_apart(Screen(io.StringIO()), name, width, names) for name in names]
    assert len(set(cut)) == len(names)
    assert max(map(cell_len, cut)) <= width


def test_equal_neighbours_in_a_long_row_are_drawn_once():
    text = "var x[1..99] in 0..9\nrequire x[i] == max(10 - i, 0) for i in 1..99"
    assert table_of(shown(text))[-2:] == [["x", *"123456789", "10..99"], [*"9876543210"]]


def test_a_wide_grid_goes_on_below():
    out = shown("var x[i in 1..2, j in 1..30] in {1000 * i + j}")
    assert {f"{1000 * i + j}" for i in (1, 2) for j in range(1, 31)} <= set(out.split())


def test_a_shown_expression_lists_its_values():
    assert "twice = 2, 4, 6" in shown("var x in 1..3\nlet twice = 2 * x\nshow twice")


@pytest.mark.parametrize("options", [[], ["--limit", 3], ["--expand"], ["--format", "tree"]])
def test_an_implicit_part_is_drawn(options):
    out = shown("var seat[1..24] in 1..24\nrequire alldifferent(seat)", *options)
    assert f"{math.factorial(24):,} solutions" in out
    assert "seat" in out
    assert len(out.splitlines()) < 70


def priced_parts(parts):
    """Each part is one of three, the last may be left out, and the dearest never fits."""
    prices = {f"p{i}_{k}": 10 * i + k**5 for i in range(parts) for k in (1, 2, 9)}
    text = f"var {', '.join(prices)} in bool\n"
    for i in range(parts):
        text += f"require p{i}_1 + p{i}_2 + p{i}_9 {'==' if i + 1 < parts else '<='} 1\n"
    budget = sum(10 * i + 16 for i in range(parts))
    text += f"require {' + '.join(f'{n} * {name}' for name, n in prices.items())} <= {budget}"
    return text, lambda row: sum(prices.get(name, 0) for name in row) <= budget


@pytest.mark.parametrize("spelt", [False, True])
@pytest.mark.parametrize("way", ["bundles", "solutions"])
def test_the_choices_of_an_implicit_part_are_columns(monkeypatch, spelt, way):
    monkeypatch.setattr("cspdsl.analysis.choices.folding._MOST_SPELT", 1000 * spelt)
    text, fits = priced_parts(4)
    solutions = swept_set(parse(text))
    assert not is_explicit(solutions)
    lines = (overview if way == "bundles" else expanded)(SCREEN, solutions, 100)
    head, *rows = table_of("\n".join(line.plain for line in lines))
    assert head[:4] == ["p0", "p1", "p2", "p3"]
    domains = [[f"p{i}_{k}" for k in (1, 2, 9)] + ["none"] * (i == 3) for i in range(4)]
    found = [found for row in rows for found in product(*(cell.split(", ") for cell in row[:4]))]
    assert sorted(found) == sorted(filter(fits, product(*domains)))


def test_the_structure_of_an_implicit_part_has_its_choices():
    text, fits = priced_parts(16)
    lines = overview(SCREEN, swept_set(parse(text)), None)
    structure, _, examples = "\n".join(line.plain for line in lines).partition("at random:")
    expected = [[f"p{i}", f"p{i}_1, p{i}_2" + ", none" * (i == 15)] for i in range(16)]
    assert table_of(structure)[1:] == expected
    head, *rows = table_of(examples)
    assert head == [name for name, _ in expected]
    assert rows
    assert all(map(fits, rows))


@pytest.mark.parametrize(("domain", "hole"), [("1..2", "·"), ("bool", "a gap")])
def test_a_line_says_what_the_holes_in_a_settled_grid_are(domain, hole):
    text = f"var x[1..3, 1..3] in {domain}\nrequire x[1, 1] != x[1, 2]\n"
    text += "require x[i, j] == 1 for i in 1..3 for j in 1..3 if i + j > 3 or j == 1 and i > 1"
    assert f"\n{hole} is a cell that varies\n" in shown(text)


def test_values_of_a_choice_and_of_long_names():
    rows = table_of(cspdsl("values", "-", "--from", "uvl", stdin=PHONE).out)
    at = next(at for at, row in enumerate(rows) if row[0] == "Screen")
    assert [row[-4:-1] for row in rows[at : at + 3]] == [
        ["Basic", "1", "20.0%"],
        ["LCD", "2", "40.0%"],
        ["OLED", "2", "40.0%"],
    ]
    names = [f"Corsair Vengeance LPX {size} GB DDR4-3200" for size in (16, 32)]
    out = cspdsl("values", "-", stdin='var ram in {{"{}", "{}"}}'.format(*names)).out
    assert all(name in out for name in names)


def test_an_enums_run_is_given_by_its_ends_to_people_only():
    text = "enum Size = {xs, s, m, l, xl}\nvar a in Size\nrequire a > xs and a < xl"
    assert "a = s..l" in shown(text)
    assert "a = s..l" in shown(text, "--format", "tree")
    assert "xs..l" in cspdsl("values", "-", "--where", "a == xl", stdin=text[:-11]).out
    assert "{s, m, l}" in shown(text, "--format", "csv")
