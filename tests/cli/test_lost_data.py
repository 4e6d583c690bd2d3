"""No command replaces or deletes what it did not write, and no cell becomes a formula."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from support.cli import cspdsl
from support.processes import posix_only

MATRIX = (
    "var os in {linux, windows}\nvar db in {pg, lite}\nvar tls in bool\n"
    "require os == windows -> db == pg\n"
)
STUDY = "format_version: 1\nproblems: [{files: p.csp}]\nsearches: [auto]\n"


@pytest.fixture(autouse=True)
def _problem(_scratch_folder):
    put("p.csp", MATRIX)


def put(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def refusal(name, line, code=2, **more):
    before = Path(name).read_bytes()
    ran = cspdsl(*line.split(), **more)
    assert (ran.code, Path(name).read_bytes()) == (code, before), ran.err
    return ran.err


@pytest.mark.parametrize(
    ("name", "content", "named"),
    [
        ("s.csv", "os,db,tls,ticket\nlinux,pg,true,BUG-1\n", "`ticket`"),
        ("s.csv", "os,db,tls,\nlinux,pg,true,BUG-1\n", "s.csv"),
        ("s.tsv", "os\tdb\tnote\nlinux\tpg\tx\n", "`note`"),
        ("s.json", '[{"os": "linux", "owner": "ann"}]', "`owner`"),
        ("s.jsonl", '{"os": "linux"}\n{"os": "windows", "owner": "ann"}\n', "`owner`"),
        ("s.json", '{"include": [{"os": "linux"}]}', "no row"),
        ("s.yaml", "# for the audit\n- {os: linux}\n", "comments"),
        ("s.yaml", "- os: linux  # flaky\n  db: pg\n", "comments"),
        ("s.yml", "- {os: linux}\n# - {os: windows}", "comments"),
        ("s.yaml", "include:\n  - {os: linux}\n", "s.yaml"),
        ("suite", "os,db\nlinux,pg\n", "--format"),
    ],
)
def test_a_suite_with_more_than_rows_is_not_renewed(name, content, named):
    assert named in refusal(put(name, content), f"cover p.csp --keep {name} -o ./{name}")


def test_a_title_above_a_suite_is_not_lost():
    text = "Nightly suite\n\nos,db,tls\nlinux,pg,true\n"
    assert cspdsl("cover", "p.csp", "--keep", put("s.csv", text), "-o", "s.csv").code in (1, 2)
    assert Path("s.csv").read_text() == text


def test_a_column_that_is_not_shown_is_not_lost():
    put("s.csv", "os,db,tls\nlinux,pg,true\n")
    assert "`tls`" in refusal("s.csv", "cover p.csp --show os,db --keep s.csv -o s.csv")


def test_a_suite_is_never_emptied():
    put("s.json", '[{"os": "linux"}]')
    assert "no solution" in refusal(
        "s.json", "cover p.csp --where false --keep s.json -o s.json", 4
    )


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("s.csv", 'os,db,tls,note\nlinux,pg,true,"see\n#12"\n\n'),
        ("s.yaml", '- {os: linux, note: "see #12"}\n'),
        ("s.json", '[{"os": "linux", "note": "see #12"}]'),
        ("s.tsv", "os\tnote\nlinux\tsee #12\n"),
    ],
)
def test_carried_columns_outlast_every_renewal(name, content):
    put(name, content)
    for _ in range(2):
        assert cspdsl("cover", "p.csp", "--keep", name, "--carry", "note", "-o", name).code == 0
        assert "#12" in Path(name).read_text()
        assert "windows" in Path(name).read_text()


def test_a_note_does_not_go_with_its_row():
    put("s.csv", "os,db,tls,note\nlinux,pg,true,A\nlinux,lite,false,B\n")
    assert "`note`" in refusal("s.csv", "cover p.csp --keep s.csv --carry note --rows 1 -o s.csv")


def test_no_input_is_replaced():
    put("rows.yaml", "- {os: windows}\n")
    refusal("rows.yaml", "cover p.csp --include rows.yaml -o rows.yaml")
    refusal("rows.yaml", "cover p.csp --include rows.yaml --keep rows.yaml -o rows.yaml")
    put("parts.csv", "name\nbolt\n")
    text = 'param parts from "parts.csv" by name\nvar part in parts\n'
    refusal("parts.csv", "solve - --base . -o parts.csv", stdin=text)


def test_the_file_behind_standard_input_is_an_input():
    with open("p.csp") as file:
        line = [sys.executable, "-m", "cspdsl", "convert", "-", "-o", "p.csp"]
        assert subprocess.run(line, stdin=file, capture_output=True).returncode == 2
    assert Path("p.csp").read_text() == MATRIX


@posix_only
def test_a_log_behind_standard_output_is_added_to():
    with open(put("run.log", "earlier\n"), "a") as log:
        line = [sys.executable, "-m", "cspdsl", "solve", "p.csp", "-o", "/dev/stdout"]
        subprocess.run(line, stdout=log, check=True)
    assert Path("run.log").read_text().startswith("earlier\np\n6 solutions")


@pytest.mark.parametrize(
    "command",
    ["page p.csp", "compile p.csp", "solve p.csp", "cover p.csp -f csv", "values p.csp -f json"],
)
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("other.csp", "var x in 1..3\n"),
        ("OTHER.UVL", "features\n    A\n"),
        ("model.txt", "OS: Windows, Linux\n"),
        ("space.json", '{"ConfigurationSpace": {}}'),
        ("study.yaml", STUDY),
        ("script.py", "print(1)\n"),
        ("photo.png", b"\x89PNG\r\n\x1a\n\0\0"),
    ],
)
def test_a_file_of_another_kind_stays(command, name, content):
    refusal(put(name, content), f"{command} -o {name}")


def test_so_it_does_under_the_other_writers():
    assert cspdsl("compile", "p.csp", "-o", "set").code == 0
    refusal("set", "solve p.csp -o set")
    refusal(put("parts.csv", "name\nbolt\n"), "generate -o parts.csv")
    refusal("parts.csv", "convert p.csp --to csp -o parts.csv")
    refusal(put("model.xml", "<featureModel/>"), "convert p.csp -o model.xml")
    refusal(put("ci.yml", "# CI\non: push\n"), "cover p.csp -o ci.yml")
    refusal(put("notes.txt", "Ring Ann\n"), "page p.csp -o notes.txt")
    refusal("notes.txt", "compile p.csp -o notes.txt")
    assert cspdsl("page", "p.csp", "-o", "new.csp").code == 2


@pytest.mark.parametrize(
    "line",
    [
        *[
            "solve p.csp -o a.txt",
            "solve p.csp -f jsonl -o a.txt",
            "solve p.csp -f jsonl -o a.json",
        ],
        *["cover p.csp -o a.yml", "cover p.csp -f yaml -o a.txt", "cover p.csp -o a.tsv"],
        *["sample p.csp -f csv -o run.1", "explain p.csp -o a.log", "diff p.csp p.csp -o a.txt"],
        *["compile p.csp -o a.bin", "compile p.csp -o a.cspset", "page p.csp -o a.html"],
        *["convert p.csp -o a.xml", "convert p.csp -o a.xml.gz", "convert p.csp -o a.csp.xz"],
        *["convert p.csp --to minizinc -o a.txt", "generate -o a.csp", "generate -o a.txt"],
    ],
)
def test_a_command_replaces_its_own_result(line):
    assert [cspdsl(*line.split()).code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("name", ["runs.csv", "runs.jsonl", "report.html"])
def test_an_experiment_spares_other_files_in_its_folder(name):
    put("study.yaml", STUDY)
    own = put(f"out/{name}", "my own\n")
    assert name in refusal(own, "experiment study.yaml --out out --fresh -j1", 1)


def test_a_batch_spares_them_too_and_replaces_its_own():
    put("models/a.csp", "not a problem")
    own = put("out/a.csp.json", '{"mine": 1}')
    assert "did not write" in refusal(own, "batch models --out out -j1", 1)
    assert cspdsl("solve", "p.csp", "-o", own).code == 0
    put("models/a.csp", "var x in 1..2")
    assert cspdsl("batch", "models", "--out", "out", "-j1").code == 0
    assert json.loads(Path(own).read_text())["solutions"] == "2"


def test_no_cell_between_tabs_is_a_formula():
    values = '"=1+1", "@x", "-O2", "+a", " =b", "\\"=c\\"", "\'d", -1, -0.5'
    put("f.csp", f"var `=a` in {{{values}}}\nvar c in 1..2\n")
    assert cspdsl("cover", "f.csp", "-o", "f.tsv").code == 0
    cells = {line.split("\t")[0] for line in Path("f.tsv").read_text().splitlines()}
    assert {cell for cell in cells if not cell.startswith("'")} == {"-1", "-0.5"}
    assert cspdsl("coverage", "f.csp", "f.tsv", "--at-least", "100").code == 0
