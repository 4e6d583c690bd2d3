"""The commands as a Windows user meets them: a code page, odd names, and CRLF."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path("größe 字")
SHOP = str(FOLDER / "茶.csp")


@pytest.fixture(autouse=True)
def _shop(_scratch_folder):
    (FOLDER / "sub").mkdir(parents=True)
    text = 'param teas from "sub\\\\té.csv" by name\r\nvar tea in teas\r\nrequire tea.price>1\r\n'
    Path(SHOP).write_bytes(text.encode("utf-16"))  # as PowerShell's `>` writes it
    (FOLDER / "sub/té.csv").write_bytes("name,price\r\nthé,2\r\n抹茶,3\r\nх,1\r\n".encode())


def run(*arguments):
    legacy = {"PYTHONUTF8": "0", "PYTHONIOENCODING": "cp1252"}
    # A file that is opened without an encoding would get the code page.
    strict = ["-X", "warn_default_encoding", "-W", "error::EncodingWarning"]
    command = [sys.executable, *strict, "-m", "cspdsl", *arguments]
    ran = subprocess.run(command, env=os.environ | legacy, capture_output=True, timeout=120)
    return ran.returncode, ran.stdout, ran.stderr


def test_data_is_utf_8_and_tables_escape_what_the_code_page_lacks():
    assert run("solve", SHOP, "--expand", "-f", "csv") == (0, "tea\nthé\n抹茶\n".encode(), b"")
    code, out, err = run("solve", SHOP, "--expand")
    assert (code, err) == (0, b"")
    assert b"th\xe9\n" in out and rb"\u62b9\u8336" in out and b"\r" not in out
    code, _, err = run("count", SHOP, "--where", "tea == 抹")
    assert code == 1
    assert rb"tea == \u62b9" in err


def test_files_are_written_and_read_again():
    saved, out = str(FOLDER / "茶.cspset"), FOLDER / "出"
    assert run("compile", SHOP, "-o", saved)[0] == 0
    assert run("count", saved, "--where", 'tea == "抹茶"') == (0, b"1\n", b"")
    code, printed, _ = run("batch", str(FOLDER), "--out", str(out), "-f", "jsonl", "-j", "1")
    assert (code, json.loads(printed)["file"]) == (0, "茶.csp")
    assert json.loads((out / "茶.csp.json").read_bytes())["solutions"] == "2"
    assert run("fmt", str(FOLDER))[0] == 0
    assert Path(SHOP).read_bytes().decode("utf-16").endswith("require tea.price > 1\r\n")
