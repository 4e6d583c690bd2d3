"""What a CI job relies on: a fault must not pass for success."""

import json
import shlex
from pathlib import Path

import pytest
import yaml
from support.cli import cspdsl


@pytest.mark.parametrize("rows", ["", " \n\n", "[]", "# nothing\n", "colour,x[1]\n,\n"])
def test_check_fails_where_there_are_no_rows(rows):
    ran = cspdsl("check", "tiny.csp", "-", stdin=rows)
    assert ran.code == 1 and "there are no rows" in ran.err


@pytest.fixture
def sizes():
    Path("p.csp").write_text("param p\nparam least = 1\nvar x in p\nrequire x >= least\n")
    for name, text in {"old": "p: [1, 2]", "new": "p: [1, 2, 3]", "both": "least: 2"}.items():
        Path(f"{name}.yaml").write_text(text)


@pytest.mark.usefixtures("sizes")
@pytest.mark.parametrize(
    "rest",
    [
        "--old-data old.yaml --new-data new.yaml",
        "p.csp --old-data old.yaml --new-data new.yaml",
        "--data old.yaml --new-data new.yaml",
    ],
)
def test_diff_compares_two_sets_of_data(rest):
    ran = cspdsl("diff", "p.csp", *rest.split(), "--data", "both.yaml", "--format", "json")
    change = json.loads(ran.out)
    assert (ran.code, ran.err, change["added"], change["kept"]) == (4, "", "1", "1")


@pytest.mark.usefixtures("sizes")
def test_diff_warns_where_data_overrides_data():
    ran = cspdsl("diff", "p.csp", "--data", "old.yaml", "p.csp", "--data", "new.yaml")
    assert ran.code == 0 and "both sides" in ran.err and "--old-data" in ran.err
    assert not cspdsl("diff", "p.csp", "p.csp", "--data", "old.yaml", "--data", "both.yaml").err
    assert cspdsl("diff", "p.csp").code == 2


@pytest.mark.usefixtures("sizes")
def test_the_pre_commit_hook_passes_a_required_parameter_and_nothing_else():
    hooks = yaml.safe_load((Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text())
    entry = shlex.split(hooks[0]["entry"])[1:]
    assert cspdsl("validate", "p.csp").code == 1
    assert cspdsl(*entry, "--strict", "p.csp").code == 0
    Path("p.csp").write_text("param p\nvar x in 1..2\nrequire y > 1\n")
    assert cspdsl(*entry, "p.csp").code == 1


def test_a_result_never_replaces_a_table_that_the_problem_reads():
    Path("p.csp").write_text('param parts from "parts.csv" by name\nvar part in parts\n')
    Path("parts.csv").write_text(table := "name,price\na,1\n")
    assert cspdsl("solve", "p.csp", "-o", "parts.csv").code == 2
    assert Path("parts.csv").read_text() == table
