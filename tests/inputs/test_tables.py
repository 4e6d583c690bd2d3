"""`--data` and `check` read a table alike."""

from fractions import Fraction

import pytest
from support.cli import cspdsl

from cspdsl.inputs.tables import read_table
from cspdsl.model.diagnostics import Source


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("text", "last", "column"),
    [
        ('name,price,speed\nA,94.99,"5,6000"\n', "5,6000", 2),
        ("name;price;size\nA;2,5;1.5\n", Fraction(3, 2), 2),
        ("name\ta\tb\tc\nA\t1.5\t2,5\t3,5\n", Fraction(7, 2), 1),
    ],
)
def test_two_decimal_marks_get_a_warning(text, last, column):
    table = read_table(Source("t.csv", text))
    assert table.rows[0][-1] == last
    assert [(at, w.code) for at, w in table.warnings] == [(column, "mixed-decimal-marks")]


@pytest.mark.parametrize(
    "text",
    [
        "name,size\na,5\n,\n  \nb,7\n",
        "name;size\na;5\nb;1 200\n",
        "Sizes\n\nname;size\na;1.200,5\nb;1.300\n",
        'name,size\na,"1,200.5"\nb,−3\n',
        "name|size\na|1_000\nb|NULL\n",
    ],
)
def test_a_table_passes_the_problem_that_it_defines(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    (tmp_path / "p.csp").write_text(
        "param t\nvar name in {r[1] for r in t}\nvar size in {r[2] for r in t}\n"
        "require (name, size) in t\n"
    )
    assert cspdsl("check", "p.csp", "t.csv", "--data", "t=t.csv").out.endswith(
        "2 rows checked, none failed.\n"
    )


def test_an_empty_row_counts_where_it_can_be_a_solution(tmp_path):
    (tmp_path / "p.csp").write_text("var a in {1, none}\nvar b in {2, none}\n")
    rows = cspdsl("solve", "p.csp", "--expand", "--format", "csv").out
    assert "4 rows checked" in cspdsl("check", "p.csp", "-", stdin=rows).out


@pytest.mark.parametrize(("values", "code"), [("1.125, 2", 0), ("1125, 2", 0), ("1.125, 1125", 1)])
def test_the_domain_settles_a_doubtful_number(tmp_path, values, code):
    (tmp_path / "p.csp").write_text(f"var a, b in {{{values}}}\n")
    assert cspdsl("check", "p.csp", "-", stdin="a;b\n1.125;1.125\n").code == code


@pytest.mark.parametrize(
    ("top", "codes"),
    [
        ("name,price,since\n,$,", ["suspect-row"]),
        ("Details,Values,\nname,price,since", ["suspect-row"]),
        ("name,price,since\nOwl,free,May", []),
    ],
)
def test_a_second_header_row_over_one_column_of_numbers(top, codes):
    table = read_table(Source("t.csv", f"{top}\nWren,139.5,May\nKite,249,June\n"))
    assert [warning.code for _, warning in table.warnings] == codes
