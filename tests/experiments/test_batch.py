import csv
import gzip
import json
from importlib.resources import files

import jsonschema
import pytest
from support.cli import cspdsl
from support.processes import ENDLESS, SLOW_SEARCH, WINDOWS, posix_only

from cspdsl.experiments import tasks as jobs

SMALL = "param n = 3\nvar x, y in 1..n\nrequire x < y\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in/deep").mkdir(parents=True)
    (tmp_path / "in/a.csp").write_text(SMALL)
    return tmp_path / "in"


def batch(*arguments):
    code, out, err = cspdsl("batch", *arguments, "-f", "jsonl", "-j", 1)
    rows = [json.loads(line) for line in out.splitlines()]
    return code, {row["file"]: (row["status"], row["solutions"]) for row in rows}, err


def test_each_failure_costs_only_its_row(folder):
    (folder / "broken.csp").write_text("var x in 1..3\nrequire y > 1\n")
    (folder / "deep/b.cnf.gz").write_bytes(gzip.compress(b"p cnf 2 1\n1 2 0\n"))
    if WINDOWS:  # where making a link is a privilege
        (folder / "gone.csp").write_bytes(bytes(range(256)))
    else:
        (folder / "gone.csp").symlink_to("nowhere")
    (folder / "notes.md").write_text("no problem")
    (folder / "wrong.csp").write_text(SMALL + "expect 4 solutions\n")
    code, rows, err = batch(folder)
    assert list(rows.items()) == [
        ("a.csp", ("complete", "3")),
        ("broken.csp", ("invalid", None)),
        ("deep/b.cnf.gz", ("complete", "3")),
        ("gone.csp", ("invalid", None)),
        ("wrong.csp", ("unexpected", "3")),
    ]
    assert code == 1
    assert "broken.csp:2:9" in err
    assert "expected 4 solutions, but found 3" in err


def test_a_timeout_costs_only_its_row(folder):
    """No machine finishes these, and the slowest still reports each in turn."""
    for name in "a.csp", "b.csp":
        (folder / name).write_text(ENDLESS)
    code, rows, _ = batch(folder, "--timeout", 0.2, "--search", SLOW_SEARCH)
    assert code == 3
    assert [status for status, _ in rows.values()] == ["timeout", "timeout"]


def test_a_problem_too_large_to_read_does_not_spoil_the_next(folder):
    greedy = "var x[1..900000] in 1..2\nrequire x[i] <= x[i + 1] for i in 1..899999\n"
    (folder / "0.csp").write_text(greedy)
    code, rows, _ = batch(folder, "--memory", 60)
    assert (code, rows) == (3, {"0.csp": ("memory", None), "a.csp": ("complete", "3")})


def test_fail_if_empty(folder):
    assert batch(folder, "-p", "n=1")[:2] == (0, {"a.csp": ("complete", "0")})
    assert batch(folder, "-p", "n=1", "--fail-if-empty")[:2] == (4, {"a.csp": ("unexpected", "0")})


def test_no_problems_is_an_error(folder):
    for path, words in (("deep", "no problem files"), ("a.csp", "not a folder"), ("x", "no such")):
        code, rows, err = batch(folder / path)
        assert (code, rows) == (1, {})
        assert words in err


def test_saved_sets_are_passed_over(folder):
    assert cspdsl("compile", folder / "a.csp", "-o", folder / "deep/a.cspset").code == 0
    assert batch(folder)[:2] == (0, {"a.csp": ("complete", "3")})
    code, _, err = batch(folder / "deep")
    assert code == 1
    assert "saved sets are passed over" in err


@posix_only  # Windows allows no control character in a name
def test_names_stay_text_and_counts_stay_whole(folder):
    name = "=1+1 [red]\x1b.csp"
    (folder / name).write_text("var x[1..5000] in 1..10\n")
    code, out, _ = cspdsl("batch", folder, "--out", folder / "out", "-j", 1)
    assert code == 0
    assert "=1+1 [red]\\x1b.csp  complete  ~1.0e5000" in out
    out = cspdsl("batch", folder, "--out", folder / "out", "-f", "csv").out
    assert list(csv.reader(out.split("\n")))[1][:3] == [f"'{name}", "complete", "1" + "0" * 5000]


def test_results_mirror_the_folder_and_match_solve(folder):
    (folder / "deep/a.csp").write_text(SMALL + "require x == 1\n")
    schema = json.loads(files("cspdsl.schemas").joinpath("result.schema.json").read_text())
    for _ in range(2):  # the results are not taken for problems
        assert list(batch(folder, "--out", folder, "--limit", 1)[1]) == ["a.csp", "deep/a.csp"]
    for name in ("a.csp", "deep/a.csp"):
        stored = json.loads((folder / f"{name}.json").read_text())
        jsonschema.validate(stored, schema)
        solved = json.loads(cspdsl("solve", folder / name, "-f", "json", "--limit", 1).out)
        assert stored | {"stats": None} == solved | {"stats": None}


def test_a_result_is_reused_only_while_nothing_has_changed(folder, tmp_path, monkeypatch):
    out, data = tmp_path / "out", tmp_path / "data.yaml"
    result = out / "a.csp.json"

    def run(*arguments):
        printed = cspdsl("batch", folder, "--out", out, "--data", data, *arguments).out
        return json.loads(result.read_text())["solutions"], "reused" in printed

    data.write_text("n: 4")
    assert run() == ("6", False)
    assert run() == ("6", True)
    assert run("--fresh") == ("6", False)
    assert run("--where", "x == 1") == ("3", False)
    assert run() == ("6", False)  # in the journal, but its file was replaced
    data.write_text("n: 5")
    assert run() == ("10", False)
    (folder / "a.csp").write_text(SMALL.replace("<", "!="))
    assert run() == ("20", False)
    result.write_text(result.read_text()[:20])
    assert run() == ("20", False)
    monkeypatch.setattr(jobs, "release", lambda: ("99", "build"))
    assert run() == ("20", False)

    for journal in out.glob(".journal/*"):
        journal.write_bytes(b"[]\n\xff\n" + journal.read_bytes() + b'{"key": "torn')
    assert run() == ("20", True)

    (folder / "a.csp").write_text("var")
    assert batch(folder, "--out", out)[0] == 1
    assert not result.exists()


def test_every_option_is_in_the_key():
    def key(name="a.csp", params=None, where=(), show=None, format=None, **options):
        return jobs.Job(
            jobs.Instance(name, b"", params or {}, where, show, format), "", **options
        ).key

    values = [1, True, "1", None, "none", [1], [[1]], {1: 1}, 10**5000]
    keys = [key(params={"n": value}) for value in values]
    keys += [key(), key("a.uvl"), key(where=("x",)), key(show="x"), key(format="uvl")]
    keys += [
        key(search="fc-bt-dld"),
        key(first=True),
        key(timeout=1),
        key(memory=1),
        key(bundles=1),
    ]
    assert len(set(keys)) == len(keys)
    assert key("moved/a.csp") == key()


def test_a_reused_result_still_warns_and_fails(folder, tmp_path):
    (folder / "a.csp").write_text(SMALL + "require x != 7\nexpect 4 solutions\n")
    for _ in range(2):
        code, _, err = batch(folder, "--out", tmp_path / "out")
        assert code == 4
        assert "warning[" in err
        assert "expected 4" in err
