"""Limits, signals, broken streams and bad files."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.cli import cspdsl, time_runs_out
from support.processes import posix_only

from cspdsl.api import loading
from cspdsl.api.files import atomic_write
from cspdsl.api.solving import Progress
from cspdsl.cli.output import listing
from cspdsl.cli.render.progress import _line
from cspdsl.cli.watchdog import Watchdog
from cspdsl.model.budget import LimitError

HARD = ["problems/queens.csp", "-p", "n=20"]
MANY = "var x[1..9] in 0..9\n"
COMMAND = [sys.executable, "-m", "cspdsl"]


def test_a_stopped_search_still_prints_and_is_marked():
    with time_runs_out():
        ran = cspdsl("solve", *HARD, "--format", "json")
    assert (ran.code, json.loads(ran.out)["status"]) == (3, "timeout")
    for form in ("table", "tree", "csv", "jsonl"):
        with time_runs_out():
            ran = cspdsl("solve", *HARD, "--format", form, "--limit", 3)
        assert ran.code == 3
        assert "stopped by the time limit" in ran.out + ran.err


@pytest.mark.parametrize("command", ["count", "sample", "values", "cover"])
def test_a_stopped_question_has_no_answer(command):
    code, out, err = cspdsl(command, *HARD, "--timeout", 0.1)
    assert (code, out, err.splitlines()[0]) == (3, "", "stopped by the time limit")


@pytest.mark.parametrize("command", ["count", "solve"])
def test_a_stopped_search_names_its_hard_part_and_what_may_help(command):
    text = """var a, b in 1..3
require a < b
var q[1..24] in 1..24
require q[i] != q[j] and abs(q[i] - q[j]) != j - i for i in 1..24 for j in i+1..24"""
    with time_runs_out(10_000):
        ran = cspdsl(command, "-", stdin=text)
    assert "The hard part ties together 24 cells of q. The search was under 0.01% done." in ran.err
    assert ("--where" in ran.err, "--timeout" in ran.err) == (True, False)
    assert ("`cspdsl count`" in ran.err) == (command == "solve")


@pytest.mark.parametrize(
    ("fraction", "left"),
    [(0.5, "about 4 seconds left"), (1e-4, "about 11 hours left"), (0, "no end in sight")],
)
def test_the_progress_line_says_what_is_left(fraction, left):
    assert _line("Searching", Progress(10**9, fraction), 4).endswith(f"4.0 s  {left}")
    assert _line("Searching", Progress(10, fraction), 1).endswith("1.0 s")


def test_stats_name_the_techniques():
    text = "var x[1..9] in 1..4\nrequire x[i] != x[i % 9 + 1] for i in 1..9"
    ran = cspdsl("count", "-", "--stats", stdin=text)
    assert (ran.out, "renaming" in ran.err.splitlines()[1]) == (f"{3**9 - 3}\n", True)


def test_limits_act_while_loading():
    text = "var x in 1..9\nrequire x != i + j for i in 1..3000 for j in 1..3000"
    assert cspdsl("count", "-", "--memory", 1, stdin=text) == (
        3,
        "",
        "stopped by the memory limit\nIt was still reading the problem.\n"
        "Next step: a higher --memory\nThese may help too:\n  - -p for a smaller size\n",
    )
    assert cspdsl("validate", "-", "--timeout", 0.1, stdin=text).code == 3
    ran = cspdsl("solve", "-", "--timeout", 0.1, "--format", "json", stdin=text)
    assert (ran.code, json.loads(ran.out)["status"]) == (3, "timeout")


@pytest.fixture
def _interrupt_the_listing(monkeypatch):
    def pages(rows, size):
        for number, page in enumerate(real(rows, size)):
            if number == 1:
                signal.raise_signal(signal.SIGINT)
            yield page

    real = listing.pages
    monkeypatch.setattr(listing, "pages", pages)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_interrupt_the_listing")
def test_an_interrupted_listing_ends_well_formed():
    text = "var x[1..20] in 1..3\nrequire x[i] != x[i+1] for i in 1..19"
    ran = cspdsl("solve", "-", "--format", "json", stdin=text)
    document = json.loads(ran.out)
    assert (ran.code, document["status"], document["truncated"]) == (130, "interrupted", True)


@pytest.mark.usefixtures("_interrupt_the_listing")
def test_a_stopped_run_leaves_a_good_file_alone():
    Path("good.json").write_text("good")
    before = set(os.listdir())
    assert cspdsl("solve", "-", "--expand", "-o", "good.json", stdin=MANY).code == 130
    assert cspdsl("solve", *HARD, "--timeout", 0.2, "-o", "good.json").code == 3
    assert cspdsl("solve", *HARD, "--timeout", 0.2, "-o", "new.csv").code == 3
    assert cspdsl("solve", "-", "-o", "good.json", stdin="var").code == 1
    assert (Path("good.json").read_text(), set(os.listdir())) == ("good", before)


@posix_only
def test_atomic_write_keeps_links_and_permissions():
    Path("real").write_text("old")
    os.chmod("real", 0o640)
    os.symlink("real", "link")
    with atomic_write("link") as stream:
        stream.write("new")
        stream.flush()
        assert Path("real").read_text() == "old"
    assert (Path("real").read_text(), os.stat("real").st_mode & 0o777) == ("new", 0o640)
    assert Path("link").is_symlink()


@pytest.mark.parametrize("command", ["solve", "count", "validate", "convert"])
@pytest.mark.parametrize("name", ["missing.csp", "rubbish.csp"])
def test_an_unreadable_file_gets_one_line(command, name):
    Path("rubbish.csp").write_bytes(bytes(range(256)) * 9)
    ran = cspdsl(command, name)
    (line,) = (ran.out + ran.err).splitlines()
    assert ran.code == 1
    assert name in line


@pytest.mark.parametrize(
    "command",
    [
        "solve sized.csp -o ./sized.csp",
        "convert sized.csp -o link.csp",
        "diff tiny.csp sized.csp -o sized.csp",
        "sample sized.csp --data n.json -o n.json",
        "solve sized.csp --data n=n.json -o n.json",
        "check sized.csp n.json -o n.json",
    ],
)
def test_a_result_never_replaces_its_input(command):
    files = {Path("sized.csp"): "param n = 2\nvar x in 1..2\n", Path("n.json"): '{"n": 3}'}
    for file, text in files.items():
        file.write_text(text)
    Path("link.csp").hardlink_to("sized.csp")
    assert cspdsl(*command.split()).code == 2
    assert {file: file.read_text() for file in files} == files


@pytest.mark.parametrize("command", ["batch", "validate", "fmt --check"])
def test_a_folder_that_cannot_be_listed_is_not_passed_over(monkeypatch, command):
    Path("problems/locked").mkdir()
    scandir = os.scandir

    def guarded(path):  # permissions would not stop root
        if os.path.basename(path) == "locked":
            raise PermissionError(13, "Permission denied", path)
        return scandir(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", guarded)
        ran = cspdsl(*command.split(), "problems")
    (line,) = (ran.out + ran.err).splitlines()
    assert ran.code == 1
    assert f"problems{os.sep}locked: cannot read this folder" in line


@pytest.mark.parametrize("command", ["solve -o a.yaml", "values -o a.jsonl", "explain -o a.csv"])
def test_a_file_named_as_data_never_gets_a_drawing(command):
    name, *output = command.split()
    assert cspdsl(name, "tiny.csp", *output).code == 2
    assert not Path(output[1]).exists()
    assert cspdsl(name, "tiny.csp", *output, "--format", "json").code == 0
    assert json.loads(Path(output[1]).read_text())


@pytest.mark.parametrize("command", ["fmt tiny.csp", "generate -o tiny.csp"])
def test_sigterm_while_writing_leaves_the_old_file_and_no_other(command):
    Path("tiny.csp").write_text("var  x in 1..2")
    script = (
        "import os, signal, cspdsl.cli\n"
        "os.chmod = lambda *_: signal.raise_signal(signal.SIGTERM)\n"
        "cspdsl.cli.main()"
    )
    ran = subprocess.run([sys.executable, "-c", script, *command.split()], capture_output=True)
    assert ran.returncode == 130
    assert Path("tiny.csp").read_text() == "var  x in 1..2"
    assert sorted(os.listdir()) == ["problems", "tiny.csp"]


def test_an_output_folder_cannot_be_a_file():
    ran = cspdsl("batch", "problems", "--out", "tiny.csp")
    assert ran.code == 1
    assert "tiny.csp: this is a file" in ran.err


@pytest.mark.parametrize("path", ["problems", "missing/out.csv", "/dev/full"])
def test_an_unwritable_output_gets_one_line(path):
    if path == "/dev/full" and sys.platform != "linux":
        pytest.skip("this system has no full device")
    ran = cspdsl("solve", "tiny.csp", "-o", path)
    (line,) = ran.err.splitlines()
    assert ran.code == 1
    assert line.startswith(f"error: {path}: ")


@pytest.mark.parametrize(
    ("fault", "code", "words"),
    [
        (KeyError("two\nlines"), 70, "internal error: KeyError"),
        (EOFError(), 70, "internal error: EOFError"),
        (MemoryError(), 3, "out of memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (ModuleNotFoundError(name="pygls.lsp"), 2, 'pip install ".[lsp]"'),
    ],
)
def test_any_failure_is_one_line(monkeypatch, fault, code, words):
    def load(*_, **__):
        del os.environ["CSPDSL_TRACEBACK"]
        raise fault

    monkeypatch.setattr(loading, "load_quietly", load)
    ran = cspdsl("count", "tiny.csp")
    (line,) = ran.err.splitlines()
    assert ran.code == code
    assert words in line


@pytest.mark.parametrize("form", ["table", "csv"])
def test_a_closed_pipe_is_quiet(form):
    Path("many.csp").write_text(MANY)
    command = [*COMMAND, "solve", "many.csp", "--expand", "--limit", "99999999", "--format", form]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@posix_only
def test_a_terminal_shows_progress_and_ctrl_c_keeps_what_was_found():
    ours, theirs = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "solve", *HARD, "--timeout", "60"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        seen = b""
        while b"nodes" not in seen:
            seen += os.read(ours, 1024)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate()
    os.close(ours)
    assert process.returncode == 130
    assert b"Partial result: interrupted" in out


@pytest.mark.parametrize("work", ["while True: pass", "pow(3, 10**9)"], ids=["python", "gil"])
def test_the_time_limit_reaches_code_that_polls_no_clock(work):
    with pytest.raises(LimitError), Watchdog(timeout=0.05):
        exec(work)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("timeout", "raised"), [(None, KeyboardInterrupt), (0.05, LimitError)])
def test_a_stop_that_strikes_in_a_finaliser_is_not_lost(timeout, raised):
    def wait():
        while True:
            time.sleep(0.01)

    class Doomed:
        def __del__(self):
            if timeout is None:
                signal.raise_signal(signal.SIGTERM)
            wait()

    with pytest.raises(raised), Watchdog(timeout):
        Doomed()
        wait()


def test_ctrl_c_stays_the_cause_if_the_last_words_take_too_long():
    with pytest.raises(KeyboardInterrupt), Watchdog() as watchdog:
        watchdog.allow_last_words("interrupted")
        while True:
            time.sleep(0.01)
