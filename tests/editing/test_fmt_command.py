import shlex
from pathlib import Path

import pytest
import yaml
from support.cli import cspdsl

ROOT = Path(__file__).parents[2]
MESSY, CLEAN = "var größe in{1,2}\n", "var größe in {1, 2}\n"


@pytest.fixture
def messy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = Path("messy.csp")
    path.write_bytes(MESSY.encode())
    return path


def test_the_examples_are_formatted():
    assert cspdsl("fmt", "--check", "--diff", ROOT / "problems")[:2] == (0, "")


def test_a_folder_is_rewritten_and_other_formats_are_passed_over(messy):
    Path("deep").mkdir()
    Path("deep/LOUD.CSP").write_bytes(MESSY.encode())
    Path("other.cnf").write_text("p cnf 1 0\n")
    ran = cspdsl("fmt", ".")
    assert (ran.code, ran.err.splitlines()[-1]) == (0, "2 files reformatted, 0 unchanged")
    assert messy.read_bytes() == Path("deep/LOUD.CSP").read_bytes() == CLEAN.encode()
    assert cspdsl("fmt", "other.cnf").code == 1


def test_a_clean_file_is_not_touched(messy):
    messy.write_bytes(CLEAN.encode())
    before = messy.stat()
    assert cspdsl("fmt", messy).code == cspdsl("fmt", "--check", messy).code == 0
    assert (messy.stat().st_ino, messy.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_check_and_diff_write_nothing(messy):
    assert cspdsl("fmt", "--check", messy)[:2] == (4, "")
    difference = f"--- messy.csp\n+++ messy.csp\n@@ -1 +1 @@\n-{MESSY}+{CLEAN}"
    assert cspdsl("fmt", "--diff", messy)[:2] == (0, difference)
    assert messy.read_bytes() == MESSY.encode()


def test_a_broken_file_is_left_alone_and_the_rest_are_done(messy):
    Path("broken.csp").write_text("var x in{1\n")
    ran = cspdsl("fmt", "broken.csp", "missing.csp", messy)
    assert ran.code == 1
    assert "broken.csp:1" in ran.err
    assert ran.err.endswith("1 file reformatted, 0 unchanged, 2 failed\n")
    assert Path("broken.csp").read_text() == "var x in{1\n"
    assert messy.read_bytes() == CLEAN.encode()


def test_a_failed_write_keeps_the_old_file(messy, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    ran = cspdsl("fmt", messy)
    assert ran.code == 1
    assert "messy.csp: No space left" in ran.err
    assert (list(Path().iterdir()), messy.read_bytes()) == ([messy], MESSY.encode())


def test_standard_input_is_filtered():
    assert cspdsl("fmt", "-", stdin=MESSY) == (0, CLEAN, "")
    assert cspdsl("fmt", "-", stdin=CLEAN) == (0, CLEAN, "")
    assert cspdsl("fmt", "-", stdin="var x")[:2] == (1, "")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_the_result_has_the_same_encoding_and_line_ends(messy, encoding, ending):
    messy.write_bytes(MESSY.replace("\n", ending).encode(encoding))
    assert cspdsl("fmt", messy).code == 0
    assert messy.read_bytes() == CLEAN.replace("\n", ending).encode(encoding)


def test_the_hooks_run_as_commands(messy):
    for hook in yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text()):
        program, *arguments = shlex.split(hook["entry"])
        assert (program, cspdsl(*arguments, messy).code) == ("cspdsl", 0)
    assert messy.read_bytes() == CLEAN.encode()
