import base64
import csv
import json
import re
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from support.cli import cspdsl
from support.processes import ENDLESS, SLOW_SEARCH

from cspdsl.experiments import report
from cspdsl.experiments.summary import disagreements, figure_text, summarise, tabulate


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csp").write_text("param n = 3\nparam tag = 0\nvar x, y in 1..n\nrequire x < y\n")

    def run(text, *arguments, plots=False):
        monkeypatch.setattr(report, "can_plot", lambda: plots)
        (tmp_path / "m.yaml").write_text(f"format_version: 1\n{text}")
        return cspdsl("experiment", "m.yaml", "-j", 1, *arguments)

    return run


def read(name):
    with open(f"results/m/{name}", encoding="utf-8") as file:
        return file.read()


def records():
    return [json.loads(line) for line in read("runs.jsonl").splitlines()]


def record(solutions, search="auto", status="complete"):
    figures = dict.fromkeys(("solutions", "bundle_count", "nodes", "checks", "seconds"), solutions)
    return {
        "instance": 1,
        "problem": "p",
        "settings": {},
        "search": search,
        "status": status,
    } | figures


def test_a_sweep_is_averaged_and_extended_without_redoing_it(run):
    text = (
        "problems: [{files: a.csp, sweep: {n: [3, 4], tag: [u, v]}}]\ngroup_by: [tag]\nrepeat: 2\n"
    )
    code, out, _ = run(text + "searches: [fc-bt-dld]")
    assert code == 0
    assert re.search(r"^v +fc-bt-dld +4 +4\.5 +4\.5 ", out, re.MULTILINE)
    assert [r["solutions"] for r in records()] == ["3"] * 4 + ["6"] * 4
    assert "16 complete (8 reused)" in run(text + "searches: [fc-bt-dld, auto]").out


def test_data_and_rules_reach_the_problem_and_stale_data_is_noticed(run, tmp_path):
    text = "problems: [{files: a.csp, data: d.yaml, where: x > 1, show: [y]}]"
    for n in (4, 6):
        (tmp_path / "d.yaml").write_text(f"n: {n}")
        assert "reused" not in run(text).out
        assert records()[0]["solutions"] == str(n - 2)


def test_a_saved_set_runs_only_where_it_is_named(run):
    assert cspdsl("compile", "a.csp", "-p", "n=4", "-o", "a.cspset").code == 0
    entries = "'*', a.cspset, {files: '*.cspset', where: x > 1}, {files: a.cspset, sweep: {n: 5}}"
    assert run(f"problems: [{entries}]\nsearches: [auto, fc-bt-sld]").code == 0
    found = [(r["file"], r["solutions"]) for r in records()[::2]]
    assert found == [("a.csp", "3"), ("a.cspset", "6"), ("a.cspset", "3"), ("a.cspset", "10")]


def test_a_stopped_run_is_not_averaged(run, tmp_path):
    (tmp_path / "b.csp").write_text(ENDLESS)
    text = f"problems: [{{files: '*.csp', name: all}}]\nsearches: [{SLOW_SEARCH}]\n"
    code, out, _ = run(text + "limits: {timeout: 1}")
    assert code == 3
    assert re.search(r" 1/2 +3 +3 ", out)


def test_an_invalid_problem_is_reported_once(run):
    code, _, err = run("problems: [{files: a.csp, sweep: {m: [1, 2]}}]\nrepeat: 2", plots=True)
    assert (code, err.count("error[")) == (1, 1)
    assert [r["status"] for r in records()] == ["invalid"] * 4


def test_first_bundles_may_differ(run):
    assert run("problems: [a.csp]\nsearches: [fc-bt-sld, fc-dnpi-sld]\nfirst: true").code == 0
    assert [(r["status"], r["solutions"]) for r in records()] == [("first", "1"), ("first", "2")]
    assert disagreements([record("2", status="first"), record("0", "fc-bt-sld")]) == [
        "p: some by auto; 0 by fc-bt-sld"
    ]


def test_a_disagreement_fails_loudly(run, tmp_path):
    text = "problems: [a.csp]\nsearches: [fc-bt-sld, auto]"
    assert run(text).code == 0
    (journal,) = tmp_path.glob("results/m/.journal/*.jsonl")
    journal.write_text(journal.read_text().replace('"solutions": "3"', '"solutions": "4"', 1))
    code, _, err = run(text)
    assert code == 70
    assert "a.csp: 4 by fc-bt-sld; 3 by auto" in err
    assert "4 by fc-bt-sld; 3 by auto" in read("report.html")


@pytest.mark.parametrize("group_by", ["[n, tag]", "[tag, problem]"])
def test_the_report_stands_alone_and_text_stays_text(run, tmp_path, group_by):
    pytest.importorskip("matplotlib")
    nasty = "=<script>$\\x{$[red]"
    entry = {"files": "a.csp", "name": nasty, "sweep": {"n": [-1, 3], "tag": [nasty, "\x1b字"]}}
    text = f"title: '{nasty}'\nproblems: [{json.dumps(entry)}]\ngroup_by: {group_by}"
    code, out, _ = run(text, plots=True)
    assert code == 0
    assert nasty in out
    assert "\x1b" not in out
    page = read("report.html")
    assert "<script" not in page
    links = re.findall(r'(?:src|href)="(.*?)"', page)
    assert len(links) == 5
    for link in links:
        image = base64.b64decode(link.removeprefix("data:image/svg+xml;base64,"))
        assert nasty in "".join(ElementTree.fromstring(image).itertext())
    row = next(csv.DictReader(read("runs.csv").split("\n")))
    assert (row["settings.tag"], row["settings.n"]) == (f"'{nasty}", "-1")


def test_a_wide_table_fits_80_columns(run):
    grid = "{variables: 8, values: 5, density: [0.1, 0.2], tightness: [0.04, 0.12]}"
    out = run(f"problems: [generate: {grid}]\nsearches: [fc-dnpi-promise-full]").out
    assert max(map(len, out.split("\n"))) <= 80
    assert "\ndensity 0.2, tightness 0.04\nfc-dnpi-promise-full " in out


@pytest.mark.parametrize(
    ("average", "counts", "shown"),
    [
        ("mean", [1, 10, 100], "37"),
        ("median", [1, 10, 100], "10"),
        ("geometric", [1, 10, 10_000], "46.4"),
        ("geometric", [0, 10], "0"),
        ("mean", ["1" + "0" * 5000, "3" + "0" * 5000], "2.00e5000"),
    ],
)
def test_averages(average, counts, shown):
    groups = summarise([record(str(count)) for count in counts], ["problem"], average)
    assert tabulate(groups, ["problem"])[1][3] == shown


def test_figures():
    figures = ["0", "0.05", "99.96", "1234.5", "123456789"]
    assert [figure_text(Decimal(f)) for f in figures] == [
        "0",
        "0.05",
        "100",
        "1,234",
        "123,456,789",
    ]
