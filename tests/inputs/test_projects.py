"""No command reads, or quotes, a file outside a problem's project."""

from pathlib import Path

import pytest
from support.cli import cspdsl as run
from support.processes import posix_only

import cspdsl
from cspdsl.inputs.paths import project_of

READS = 'param keys from "{}" by name\nvar key in keys\n'
MANIFEST = "format_version: 1\nproblems:\n  - {}\n"


def put(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return name


@pytest.fixture(autouse=True)
def _folders(tmp_path, monkeypatch):
    put(tmp_path / "private/keys.csv", "name\nHIDDEN\n")
    put(tmp_path / "private/p.csp", "var HIDDEN in bool\n")
    put(tmp_path / "private/notes", "HIDDEN is no statement\n")
    put(tmp_path / "private/sub.uvl", "features\n\tHIDDEN\n")
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")


def is_refused(*words):
    ran = run(*words)
    said = ran.out + ran.err + "".join(p.read_text() for p in Path().glob("out/*.*") if p.is_file())
    return ran.code == 1 and "HIDDEN" not in said and "project" in said


def test_the_project_is_the_repository_or_the_working_folder_or_its_own(tmp_path, monkeypatch):
    here = Path.cwd().resolve()
    assert project_of("a/b/p.csp") == str(here)
    assert project_of("../private/p.csp") == str(here.parent / "private")
    put("a/.git", "gitdir: elsewhere")
    assert project_of("a/b/p.csp") == str(here / "a")
    monkeypatch.chdir(here.anchor)
    assert project_of(here / "c/p.csp") == str(here / "c")


@pytest.mark.parametrize(
    "words",
    [
        "solve p.csp",
        "validate .",
        "batch . --out out -j 1",
        "compile p.csp -o p.cspset",
        "page p.csp -o p.html",
        "convert p.csp --to csp",
        "diff p.csp p.csp",
    ],
)
def test_two_dots_lead_out_only_under_a_base(words):
    put("p.csp", READS.format("../private/keys.csv"))
    assert is_refused(*words.split())
    assert run(*words.split(), "--base", "..").code == 0


def test_a_part_of_a_file_is_as_far_outside():
    put("../private/keys.yaml", "keys: [{name: HIDDEN}]")
    assert is_refused("solve", put("p.csp", READS.format("../private/keys.yaml#keys")))


def test_python_has_the_same_rule():
    put("p.csp", 'include "../private/p.csp"')
    with pytest.raises(cspdsl.ProblemError, match="outside the project"):
        cspdsl.load("p.csp")
    assert cspdsl.count(cspdsl.load("p.csp", base="..")) == 2


def test_a_repository_is_one_project_but_for_its_own_files(monkeypatch):
    put(".git/config", "name\nHIDDEN\n")
    put("data/keys.csv", "name\na\n")
    put("models/p.csp", READS.format("../data/keys.csv"))
    put("models/git.csp", READS.format("../.git/config"))
    monkeypatch.chdir("models")
    assert run("count", "p.csp").out == "1\n"
    assert is_refused("solve", "git.csp")


@posix_only
def test_links_do_not_lead_out():
    Path("there").symlink_to("../private")
    assert is_refused("solve", put("a.csp", READS.format("there/keys.csv")))
    assert is_refused("solve", put("m.uvl", "imports\n\tthere.sub\nfeatures\n\tR\n"))
    Path("more").mkdir()
    Path("more/notes.csp").symlink_to("../../private/notes")
    Path("more/p.csp").symlink_to("../../private/p.csp")
    for words in "count more/notes.csp", "validate more", "fmt more", "batch more --out out -j 1":
        assert is_refused(*words.split()), words
    assert run("count", "more/p.csp").out == "2\n"  # its user has named it


@pytest.mark.parametrize(
    "entry",
    [
        "../private/p.csp",
        "../private",
        "../*/p.csp",
        "{files: own.csp, data: keys=../private/keys.csv}",
    ],
)
def test_a_manifest_stays_inside_too(entry):
    put("own.csp", "param keys\nvar key in keys\n")
    put("m.yaml", MANIFEST.format(entry))
    assert is_refused("validate", "m.yaml")
    assert is_refused("experiment", "m.yaml", "--out", "out")
    assert run("validate", "m.yaml", "--base", "..").code == 0
