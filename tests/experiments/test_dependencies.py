"""A problem is run again when any file that it rests on changes, and only then."""

import csv
import json
from pathlib import Path

import pytest
from support.cli import cspdsl

FILES = {
    "models/shop.csp": 'include "../shared/parts.csp"\nrequire part.price <= 5\n',
    "models/car.uvl": 'imports\n "..".shared.wheel as w\nfeatures\n Car\n  optional\n   w.Wheel\n',
    "shared/parts.csp": 'param parts from "parts.csv" by name\nvar part in parts\n',
    "shared/parts.csv": "name,price,mass\na,1,9\nb,5,9\nc,7,1\n",
    "shared/wheel.uvl": "features\n Wheel\n",
    "study.yaml": "format_version: 1\nproblems: [models/shop.csp]\n",
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cspdsl.experiments.report.can_plot", lambda: False)
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)


def batch(*options):
    ran = cspdsl("batch", "models", "--out", "out", "-j", 1, *options)
    counts = [
        json.loads(path.read_text())["solutions"] for path in sorted(Path("out").glob("*.json"))
    ]
    return counts, ran.out.rpartition("complete")[2].strip()


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


def test_a_batch_follows_includes_imports_and_tables():
    assert batch() == (["2", "2"], "")
    assert batch() == (["2", "2"], "(2 reused)")
    edit("shared/parts.csv", "c,7", "c,2")
    assert batch() == (["2", "3"], "(1 reused)")
    edit("shared/wheel.uvl", "Wheel", "Wheel\n  optional\n   Cap")
    assert batch() == (["3", "3"], "(1 reused)")
    Path("shared/parts.csv").unlink()
    ran = cspdsl("batch", "models", "--out", "out", "-j", 1)
    assert ran.code == 1 and f"{Path('shared/parts.csp')}:1" in ran.err
    assert "outside the project" in cspdsl("batch", "models", "--base", "models", "-j", 1).err


def test_the_names_of_a_given_table_count():
    Path("models/car.uvl").unlink()
    Path("own.csv").write_text(FILES["shared/parts.csv"])
    assert batch("--data", "parts=own.csv") == (["2"], "")
    edit("own.csv", "price,mass", "mass,price")
    assert batch("--data", "parts=own.csv") == (["1"], "")


def test_an_experiment_follows_them_too():
    def count():
        ran = cspdsl("experiment", "study.yaml", "--out", "out", "-j", 1)
        assert ran.code == 0, ran.err
        return json.loads(Path("out/runs.jsonl").read_text())["solutions"]

    assert count() == "2"
    edit("shared/parts.csp", "var part", "var spare in bool\nvar part")
    assert count() == "4"


def test_a_batch_shows_the_optimum_where_there_is_one():
    Path("models/best.csp").write_text("var x in 1..4\nmaximize x / 8\n")
    Path("models/pair.csp").write_text("var x, y in 1..4\nminimize (x, y / 3)\n")
    options = ["batch", "models", "--out", "out", "-j", 1]
    heading, _, first, *_ = cspdsl(*options).out.splitlines()
    assert (heading.split()[2], first.split()[2]) == ("optimum", "0.5")
    rows = csv.DictReader(cspdsl(*options, "-f", "csv").out.splitlines())
    assert [row["optimum"] for row in rows] == ["0.5", "", "(1, 1/3)", ""]
    rows = map(json.loads, cspdsl(*options, "-f", "jsonl").out.splitlines())
    assert [row.get("optimum") for row in rows] == [0.5, None, [1, {"number": "1/3"}], None]
