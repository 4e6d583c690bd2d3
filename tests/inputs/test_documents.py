"""TOML, parts of documents, and money in them."""

from fractions import Fraction
from pathlib import Path

import pytest
from support.cli import cspdsl

from cspdsl import ProblemError, load, solve
from cspdsl.api.loading import read_data, read_parameter
from cspdsl.inputs.documents import Document
from cspdsl.model.diagnostics import Source

PYPROJECT = """\
[project]
name = "demo"  # python = 2

[tool.ci]
python = ["3.9", '3.10']
"v1.2".cores = [1, 0x10, 1_000]
rate = 0.1
since = 2024-01-31

[[tool.ci.os]]
name = "linux"
[[tool.ci.os]]
name = "mac"
"""


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pyproject.toml").write_text(PYPROJECT)


def values(path, more=""):
    Path("p.csp").write_text(f'param them from "{path}"{more}\nvar x in them\n')
    return [row["x"] for row in solve(load("p.csp"))]


def test_toml_has_exact_values_and_places():
    document = Document(Source("pyproject.toml", PYPROJECT))
    assert document.value["tool"]["ci"] == {
        "python": ["3.9", "3.10"],
        "v1.2": {"cores": [1, 16, 1000]},
        "rate": Fraction(1, 10),
        "since": "2024-01-31",
        "os": [{"name": "linux"}, {"name": "mac"}],
    }
    assert repr(document.span_of(("tool", "ci", "python", 1))) == "pyproject.toml:5:18"
    assert document.span_of(("tool", "ci", "os", 1, "name")).line == 13


def test_a_part_is_named_by_its_keys():
    Path("ci.yaml").write_text("jobs: {test: {os: [a, b]}}")
    Path("ci.json").write_text('{"a": {"1": [7]}}')
    assert values("pyproject.toml#tool.ci.python") == ["3.9", "3.10"]
    assert values("pyproject.toml#tool.ci.v1.2.cores") == [1, 16, 1000]
    assert values("pyproject.toml#tool.ci.os", " by name") == ["linux", "mac"]
    assert values("ci.yaml#jobs.test.os") == ["a", "b"]
    assert values("ci.json#a.1") == [7]
    assert read_data(["ci.yaml#jobs.test", "n=pyproject.toml#project.name"]) == {
        "os": ["a", "b"],
        "n": "demo",
    }
    assert cspdsl("solve", "p.csp", "--data", "them=ci.json#a.1", "-o", "ci.json").code == 2


@pytest.mark.parametrize(
    ("text", "part", "said"),
    [
        ("[a]\nb = [1]", "a.bb", "d.toml:1:2: error[unknown-part]: `a` has no key `bb`"),
        ("python = [3.9, 3.10]", "python", "d.toml:1:16: error[version-as-number]"),
        ("a = 1\nb = [x]", "b", "d.toml:2:6: error[toml-syntax]"),
        ("a = [inf]", "a", "inf is not an exact number"),
        ("a = " + "[" * 5000 + "]" * 5000, "a", "nests deeper"),
    ],
)
def test_mistakes_have_their_place(text, part, said):
    Path("d.toml").write_text(text)
    with pytest.raises(ProblemError) as caught:
        values(f"d.toml#{part}")
    assert said in str(caught.value)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("$451.50", Fraction("451.5")),
        ("{a: $3, b: 4}", {"a": 3, "b": 4}),
        ("- $1,200\n- $5", [1200, 5]),
        ("- 3,50 €\n- 1.200,00 €", [Fraction("3.5"), 1200]),
        (
            "[{us: $1, eur: 2 €}, {us: $3, eur: 4 €}]",
            [{"us": 1, "eur": 2}, {"us": 3, "eur": 4}],
        ),
        ('["$3", !!str $4]', ["$3", "$4"]),
        ("[echo, hello, $1]", ["echo", "hello", "$1"]),
        ("[&p $3, *p]", [3, 3]),
    ],
)
def test_money_in_yaml_is_a_number(text, wanted):
    assert read_parameter(f"p={text}")[1] == wanted


@pytest.mark.parametrize("text", ["[$1,200, $5]", "[3,50 €]", "[$3, 4 €]", "[950 €, 1.200 €]"])
def test_doubtful_money_stops(text):
    with pytest.raises(ProblemError, match=r"two ways|another currency"):
        read_parameter(f"p={text}")


@pytest.mark.parametrize(
    ("name", "text", "code"),
    [
        ("r.csv", 'price\n$4.50\n"$1,200"\n', 0),
        ("r.csv", "price;n\n4,50 €;1\n1.200,00 €;1\n", 0),
        ("r.csv", "price\n$9\n", 4),
        ("r.yaml", "- price: $4.50\n- price: $1,200\n", 0),
        ("r.toml", 'price = "$4.50"\n', 0),
    ],
)
def test_check_reads_money(name, text, code):
    Path("p.csp").write_text("var price in {4.5, 9, 1200}\nvar n in 1..2\nrequire price != 9\n")
    Path(name).write_text(text, "utf-8")
    assert cspdsl(*f"check p.csp {name}".split()).code == code
