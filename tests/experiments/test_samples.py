"""Files as the first release wrote them. Never change one: a new format gets a new sample."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest
from support.cli import cspdsl

from cspdsl.experiments import report
from cspdsl.experiments import tasks as jobs

SAMPLES = Path(__file__).parent / "samples"
CHANGING = {"seconds", "cpu_seconds", "version", "build", "machine"}


def rows(text, format):
    lines = text.splitlines()
    return list(csv.DictReader(lines) if format == "csv" else map(json.loads, lines))


def stored(name):
    return rows((SAMPLES / name).read_text(), name.split(".")[1])


def assert_still_written(new_rows, old_rows, changing=CHANGING):
    for new, old in zip(new_rows, old_rows, strict=True):
        assert new.keys() >= old.keys()
        steady = old.keys() - changing
        assert {key: new[key] for key in steady} == {key: old[key] for key in steady}


@pytest.fixture
def out(tmp_path, monkeypatch):
    """An output folder that holds the stored journal."""
    monkeypatch.setattr(report, "can_plot", lambda: False)
    (tmp_path / ".journal").mkdir()
    shutil.copy(SAMPLES / "journal.jsonl", tmp_path / ".journal")
    return tmp_path


def test_the_stored_manifest_gives_the_stored_runs(out):
    code, _, _ = cspdsl("experiment", SAMPLES / "manifest.yaml", "--out", out, "-j", 1)
    assert code == 0
    for format in ("jsonl", "csv"):
        new = rows((out / f"runs.{format}").read_text(), format)
        assert_still_written(new, stored(f"runs.{format}"))


def test_the_stored_journal_resumes_its_own_release(out, monkeypatch):
    first = stored("runs.jsonl")[0]
    for module in (jobs, report):
        monkeypatch.setattr(module, "release", lambda: (first["version"], first["build"]))
    assert "(8 reused)" in cspdsl("experiment", SAMPLES / "manifest.yaml", "--out", out).out
    new = rows((out / "runs.jsonl").read_text(), "jsonl")
    assert_still_written(new, stored("runs.jsonl"), changing=set())
    old_cells, new_cells = (
        re.findall("<td>(.*?)</td>", (folder / "report.html").read_text())
        for folder in (SAMPLES, out)
    )
    assert "narrowed" in old_cells
    assert new_cells == old_cells


@pytest.mark.parametrize("format", ["jsonl", "csv"])
def test_batch_rows(format):
    new = rows(cspdsl("batch", SAMPLES, "--format", format).out, format)
    assert_still_written(new, stored(f"batch.{format}"), changing={"seconds", "bundle_count"})


def test_a_stored_seed_draws_the_same_problem():
    text = (SAMPLES / "generated.csp").read_text()
    assert cspdsl(*text.split("\n")[0].split()[2:]).out == text
