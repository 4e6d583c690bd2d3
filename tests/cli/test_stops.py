"""Each command meets Ctrl-C and the limits in each phase, and an output that takes nothing."""

import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from support.cli import cspdsl

from cspdsl.cli import job, output
from cspdsl.cli.commands import convert
from cspdsl.model import budget

FILES = {
    "hard.csp": "var x[1..40] in 1..40\nrequire alldifferent(x)\n"
    "require abs(x[i] - x[j]) != j - i for i in 1..40 for j in i+1..40",
    "free.csp": "var x[1..40] in 0..9",
    "seats.csp": "var x[1..24] in 1..24\nrequire alldifferent(x)",
    "row.json": '{"x[1]": 1}',
    "bundle.json": '{"x[1]": [1, 2]}',
    **dict.fromkeys(["out", "out.cspset", "out.html"], "old"),
}
MANY = 10**12
# A phase is named as on the progress line. Most of these would never end by themselves.
WORK = {
    "Reading": ["values tiny.cspset", "convert tiny.cspset --to csp"],
    "Searching": [
        f"best hard.csp --min x[1] -n {MANY}",
        f"best free.csp --min x[1] -n {MANY}",
        "best seats.csp --min 'sum(x[i] * x[i+1] for i in 1..23)'",
        "values hard.csp --of x[1]",
        "sample hard.csp --balanced",
        "cover hard.csp --rows 3",
        "coverage hard.csp row.json",
        "compile hard.csp",
        "page hard.csp",
        "check hard.csp bundle.json",
        "diff tiny.cspset hard.csp",
    ],
    "Counting values": [
        "values free.csp --of 'sum(x[i] * i**3 for i in 1..40)'",
        "values seats.csp --of 'sum(x[i] * x[i+1] for i in 1..23)'",
    ],
    "Sampling": [f"sample free.csp -n {MANY} --balanced", f"sample seats.csp -n {MANY} --replace"],
    "Covering": ["cover seats.csp --strength 3 --keep row.json"],
    "Measuring": [
        "coverage seats.csp row.json --strength 3",
        f"coverage free.csp row.json --strength 3 --limit {MANY}",
    ],
    "Explaining": ["explain tiny.cspset --where x[1]==3 --where colour==red"],
    "Checking": ["check tiny.cspset row.json"],
    "Comparing": ["diff tiny.cspset tiny.csp"],
    "Converting": ["convert tiny.cspset --to xcsp3"],
    "Saving": ["compile seats.csp"],
    "Writing": ["page seats.csp"],
    "output": [
        "best tiny.csp --min x[1]",
        "cover tiny.csp",
        "coverage tiny.csp row.json",
        "compile tiny.csp",
    ],
}
STOPS = {
    "ctrl-c": (130, "interrupted"),
    "timeout": (3, "stopped by the time limit"),
    "memory": (3, "stopped by the memory limit"),
}
ANSWERS = [
    "solve tiny.cspset",
    "best tiny.cspset --min x[1] -f csv",
    "values tiny.cspset --of x[1]",
    "sample tiny.cspset --balanced -f json",
    "cover tiny.cspset --format pict",
    "coverage tiny.cspset row.json",
    "explain tiny.cspset",
    "check tiny.cspset row.json -f jsonl",
    "diff tiny.cspset tiny.csp",
    "convert tiny.cspset --to csp",
    "compile tiny.csp",
    "page tiny.cspset",
]


@pytest.fixture(autouse=True)
def _nothing_is_lost_or_left(_scratch_folder):
    for name, text in FILES.items():
        Path(name).write_text(text)
    assert cspdsl("compile", "tiny.csp", "-o", "tiny.cspset").code == 0
    before = sorted(os.listdir())
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)
    assert (sorted(os.listdir()), {path.read_text() for path in Path().glob("out*")}) == (
        before,
        {"old"},
    )


def out_of(line):
    return {"compile": "out.cspset", "page": "out.html"}.get(line.split()[0], "out")


@contextmanager
def stop_during(phase, stop, monkeypatch):
    """Press Ctrl-C, or move the clock or the process's size past its limit, within a phase."""
    strikes = {
        "ctrl-c": lambda: signal.raise_signal(signal.SIGINT),
        "timeout": lambda: monkeypatch.setattr(budget.Budget, "seconds_left", 0),
        "memory": lambda: monkeypatch.setattr(budget, "resident_megabytes", lambda: 10**9),
    }
    timer = threading.Timer(0.1, strikes[stop])

    def hooked(real, name=None):
        @contextmanager
        def during(argument):
            with real(argument) as given:
                if (name or argument) == phase and timer.ident is None:
                    timer.start()
                yield given
                while (name or argument) == phase != "Searching":  # which ends by itself
                    time.sleep(0.01)

        return during

    for module in (job, convert):
        monkeypatch.setattr(module, "activity", hooked(module.activity))
    monkeypatch.setattr(output, "atomic_write", hooked(output.atomic_write, "output"))
    monkeypatch.setattr("cspdsl.analysis.picking.best._HEAD_START", 0)
    try:
        yield
    finally:
        timer.cancel()  # or a command that ends early would leave it to strike the next test


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize(("phase", "line"), [(p, line) for p in WORK for line in WORK[p]])
def test_a_command_stops_and_says_why(phase, line, stop, monkeypatch):
    with stop_during(phase, stop, monkeypatch):
        ran = cspdsl(*shlex.split(line), "-o", out_of(line), "--timeout", 100, "--memory", 10**6)
    code, reason = STOPS[stop]
    if line.startswith("best") and "Partial result" in ran.out:
        assert (ran.code, ran.err.splitlines()[1].partition(":")[0]) == (code, reason)
    else:
        assert (ran.code, ran.err.splitlines()[0], ran.out) == (code, reason, "")


def run(line, path, **options):
    command = [sys.executable, "-m", "cspdsl", *line.split(), "-o", path]
    ran = subprocess.run(command, stderr=subprocess.PIPE, text=True, **options)
    return ran.returncode, ran.stderr


@pytest.mark.parametrize("line", ANSWERS)
def test_a_pipe_that_nobody_reads_is_no_fault(line):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        assert run(line, "-", stdout=pipe) == (0, "")


@pytest.mark.skipif(sys.platform != "linux", reason="this system has no full device")
@pytest.mark.parametrize("line", ANSWERS)
def test_a_full_disk_gets_one_line(line, monkeypatch):
    import resource

    with open("/dev/full", "wb") as full:
        assert run(line, "-", stdout=full) == (
            1,
            "error: standard output: No space left on device\n",
        )
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python would keep a cut-off file
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8, limits[1]))  # as a disk that fills midway
    try:
        ran = cspdsl(*line.split(), "-o", out_of(line))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert ran == (1, "", f"error: {out_of(line)}: File too large\n")
