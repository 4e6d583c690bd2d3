import json
from fractions import Fraction
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest
import yaml
from support.cli import cspdsl

from cspdsl.api.solving import SEARCHES
from cspdsl.experiments.manifest import check_manifest, is_manifest, read_manifest

SHIPPED = Path(__file__).parents[2] / "benchmarks/paper"
SCHEMA = json.loads(files("cspdsl.schemas").joinpath("manifest.schema.json").read_text())
START = "format_version: 1\nproblems:\n"
RANDOM = START + "  - generate:\n      variables: 4\n      values: 3\n      density: 0.5\n"


@pytest.fixture
def write(tmp_path):
    (tmp_path / "a.csp").write_text("param n = 2\nvar x in 1..n\n")

    def write(text, name="m.yaml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", 1, "a manifest must be a mapping"),
        ("problems: [a.csp]", 1, "needs `format_version`"),
        ("problems: [a.csp]\nformat_version: 2\nnew: 1", 2, "needs a later cspdsl"),
        ("format_version: 1\nproblem: [a.csp]", 2, "did you mean `problems`?"),
        (
            START + "  - a.csp\nsearches:\n  - auto\n  - fc-dnpi-dl",
            6,
            "did you mean `fc-dnpi-dld`?",
        ),
        (START + "  - a.csp\nsearches: [auto, auto]", 4, "has an item twice"),
        (START + "  - a.csp\nlimits:\n  timeout: 5s", 5, "`timeout` must be a number"),
        (START + "  - a.csp\nlimits:\n  memory: 0", 5, "`memory` must be above 0"),
        (START + "  - a.csp\nrepeat: 1e5000", 3, "over the limit"),
        (START + "  - a.csp\ntitle: 1e5000", 1, "too large"),
        (START + "  - a.csp\ngroup_by: [size]", 4, "no problem has `size`"),
        (START + "  - a.csp\nproblems: [a.csp]", 4, "given twice"),
        (START + "  - a.csp\n  - 7", 4, "an item of `problems` must be text or a mapping"),
        (START + "  - a.csp\n  - '*.uvl'", 4, "no problem file matches `*.uvl`"),
        (START + "  - files: a.csp\n    data: n=no.csv", 4, "there is no file `no.csv`"),
        (START + "  - files: a.csp\n    params:\n      1: 2", 5, "a parameter's name"),
        (START + "  - files: a.csp\n    params: {n: 1}\n    sweep: {n: 2}", 5, "in `params` too"),
        (START + "  - files: a.csp\n    sweep:\n      n: []", 5, "must not be empty"),
        (START + "  - files: a.csp\n    sweep:\n      n: {from: 2, to: 1}", 5, "range is empty"),
        (START + "  - files: a.csp\n    sweep:\n      n: {from: 1, to: 1e12}", 5, "1,000,000 runs"),
        (RANDOM, 4, "`generate` needs `tightness`"),
        (RANDOM + "      tightness: [0.1, 1.5]", 7, "must be at most 1"),
        (RANDOM + "      tightness: {from: 0.1, to: 0.5}", 7, "needs a `step`"),
        (RANDOM + "      tightness: {from: 0, to: 2}", 7, "must be from 0 to 1"),
        (RANDOM + "      tightness: 0\n      rows: 4", 8, "must be from 1 to 3"),
        (RANDOM + "      tightness: 0\n      rows: {from: 1, to: 2, step: 0.5}", 8, "whole number"),
    ],
)
def test_one_fault_gets_one_message_at_its_line(write, text, line, words):
    (fault,) = check_manifest(write(text))
    assert words in str(fault)
    assert fault.span.line == line


def test_validate_reports_every_fault_of_a_manifest(write):
    path = write(START + "  - a.csp\naverage: mode\nfrist: true\n")
    code, out, _ = cspdsl("validate", path.parent, "--format", "json")
    assert code == 1
    assert [(fault["line"], fault["code"]) for fault in json.loads(out)] == [
        (4, "manifest"),
        (5, "manifest"),
    ]


def test_data_is_not_taken_for_a_manifest(write):
    assert is_manifest(write("problems: [a.csp]\nsearches: [auto]"))
    assert is_manifest(write('{"format_version": 1, "problems": []}', "m.JSON"))
    assert not is_manifest(write("problems: [1, 2]"))
    assert not is_manifest(write('{"format_version": 1, "problem": "A result"}', "m.json"))
    assert not is_manifest(write("[: broken"))


def test_paths_start_from_the_manifest(tmp_path):
    home = tmp_path / "odd [name]=1"
    (home / "p/deep").mkdir(parents=True)
    for name in ("p/b.csp", "p/a[1].csp", "p/deep/c.uvl", "p/README.md", "p/data.yaml"):
        (home / name).write_text("{}" if name.endswith(".yaml") else "")
    (home / "m.yaml").write_text(
        START + "  - p/*\n  - p/**/*.uvl\n  - p/deep\n  - {files: 'p/a[1].csp', data: p/data.yaml}"
    )
    found = [case.file for case in read_manifest(home / "m.yaml").cases]
    assert found == ["p/a[1].csp", "p/b.csp", "p/deep/c.uvl", "p/deep/c.uvl", "p/a[1].csp"]


def test_table_1_is_the_papers_grid():
    manifest = read_manifest(SHIPPED / "table1.yaml")
    assert (len(manifest.cases), len(manifest.searches)) == (720, 9)
    tightness = {case.settings["tightness"] for case in manifest.cases}
    assert tightness == {Fraction(t, 100) for t in range(4, 93, 8)}


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.yaml")), ids=lambda path: path.name)
def test_shipped_manifests_pass_here_and_in_an_editor(path):
    assert check_manifest(path) == []
    jsonschema.validate(yaml.safe_load(path.read_text()), SCHEMA)


def test_the_schema_offers_every_search():
    assert SCHEMA["properties"]["searches"]["items"]["enum"] == list(SEARCHES)
