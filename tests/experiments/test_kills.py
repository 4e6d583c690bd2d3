"""Real signals, sent to real runs and to their workers."""

import json
import os
import sys

import pytest
from support.cli import cspdsl
from support.processes import (
    ENDLESS,
    SLOW_SEARCH,
    alive,
    busy_child,
    children,
    cpu_seconds,
    interrupt,
    journal_length,
    posix_only,
    python,
    started,
    wait_for,
)


@pytest.fixture
def folder(tmp_path):
    """Three quick problems, and between them one that never ends."""
    (tmp_path / "in").mkdir()
    for size, name in enumerate("abz", 1):
        (tmp_path / f"in/{name}.csp").write_text(f"param n = 1\nvar x in 1..{size} * n\n")
    (tmp_path / "in/m.csp").write_text(ENDLESS)
    manifest = f"format_version: 1\nproblems: [in]\nsearches: [{SLOW_SEARCH}]\n"
    (tmp_path / "all.yaml").write_text(manifest)
    return tmp_path / "in"


def statuses(lines):
    return [json.loads(line)["status"] for line in lines.splitlines()]


@pytest.mark.parametrize(
    ("command", "how"),
    [
        ("batch", "kill"),
        ("batch", "interrupt"),
        pytest.param("batch", "terminate", marks=posix_only),
        ("experiment", "kill"),
    ],
)
def test_a_killed_run_leaves_no_worker_and_resumes(folder, tmp_path, command, how):
    out = tmp_path / "out"
    given = [folder, "--search", SLOW_SEARCH] if command == "batch" else [tmp_path / "all.yaml"]
    arguments = [command, *given, "--out", out, "-j", 2]
    with started(*arguments) as run:
        wait_for(lambda: journal_length(out) == 3)
        workers = children(run)
        # Ctrl-C goes to the whole group, and the others to the parent alone.
        interrupt(run) if how == "interrupt" else getattr(run, how)()
        _, err = run.communicate(timeout=30)
    assert len(workers) == 2
    wait_for(lambda: not any(map(alive, workers)), seconds=5)
    if how != "kill":
        assert (run.returncode, err) == (
            130,
            "interrupted after 3 of 4: the same command resumes\n",
        )

    (folder / "m.csp").write_text("var x in 1..7\n")
    with started(*arguments) as run:
        printed, _ = run.communicate(timeout=60)
    assert run.returncode == 0
    assert "4 complete (3 reused)" in printed
    assert journal_length(out) == 4


@pytest.mark.parametrize("options", [["count"], ["count", "-j", 2], ["solve", "-f", "json"]])
def test_ctrl_c_stops_a_search(options):
    reader, writer = os.pipe()
    with started(*options, "-", "--search", SLOW_SEARCH, stdin=reader) as run:
        os.close(reader)
        with open(writer, "w") as pipe:  # more than it holds, so this waits for the start-up
            pipe.write(ENDLESS + "#" * 2**18)
        before = cpu_seconds(run)
        wait_for(lambda: cpu_seconds(run) > before + 0.5)
        interrupt(run)
        out, err = run.communicate(timeout=30)
    assert run.returncode == 130
    assert (json.loads(out)["status"] if out else err.splitlines()[0]) == "interrupted"


@pytest.mark.parametrize(
    ("how", "status", "code"), [("kill", "crashed", 70), ("suspend", "timeout", 3)]
)
def test_a_dead_or_hung_worker_costs_one_row(folder, tmp_path, how, status, code):
    limit = ["--timeout", 3] if status == "timeout" else []
    out = tmp_path / "out"
    options = ["--search", SLOW_SEARCH, "-j", 1, "-f", "jsonl", "--out", out, *limit]
    with started("batch", folder, *options) as run:
        wait_for(lambda: journal_length(out) == 2)
        # One that dies between two problems is replaced, and costs no row.
        (worker,) = [busy_child(run)] if how == "kill" else children(run)
        getattr(worker, how)()
        printed, err = run.communicate(timeout=30)
    assert statuses(printed) == ["complete", "complete", status, "complete"]
    assert run.returncode == code
    assert err.startswith("m.csp: its worker")
    assert not alive(worker)
    assert journal_length(out) == (3 if status == "crashed" else 4)  # a crash is tried again


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS cannot signal a closed pipe")
def test_a_worker_that_holds_the_gil_dies_with_its_parent():
    script = (
        "from functools import partial; from cspdsl.experiments.workers import Ceiling, Pool;"
        "Pool().call(partial(sum, range(10**12)), Ceiling(), bool)"
    )
    with python("-c", script) as parent:
        worker = busy_child(parent)
        parent.kill()
    try:
        wait_for(lambda: not alive(worker), seconds=5)
    finally:
        if alive(worker):
            worker.kill()


def test_two_batches_on_one_folder_each_get_their_own_answers(folder, tmp_path):
    (folder / "m.csp").unlink()
    for size in range(4, 41):
        (folder / f"z{size:02}.csp").write_text(f"param n = 1\nvar x in 1..{size} * n\n")
    out = tmp_path / "out"
    arguments = ["batch", folder, "--out", out, "-j", 1, "-f", "jsonl", "-p"]

    def counts(lines):
        return [int(json.loads(line)["solutions"]) for line in lines.splitlines()]

    with started(*arguments, "n=2") as one, started(*arguments, "n=3") as other:
        assert counts(one.communicate(timeout=60)[0]) == list(range(2, 81, 2))
        assert counts(other.communicate(timeout=60)[0]) == list(range(3, 121, 3))
    assert journal_length(out) == 80
    assert counts(cspdsl(*arguments, "n=2").out) == list(range(2, 81, 2))
    stored = [json.loads(path.read_text())["solutions"] for path in sorted(out.glob("*.json"))]
    assert stored == [str(count) for count in range(2, 81, 2)]
    assert not list(out.glob(".*.tmp"))


def test_two_experiments_on_one_folder_leave_one_whole_set_of_files(tmp_path):
    manifest, out = tmp_path / "grid.yaml", tmp_path / "out"
    manifest.write_text(
        "format_version: 1\nproblems:\n"
        "  - generate: {variables: 4, values: 3, density: 0.5, tightness: 0.3, repetitions: 40}\n"
    )
    arguments = ["experiment", manifest, "--out", out, "-j", 1]
    with started(*arguments) as one, started(*arguments) as other:
        for run in (one, other):
            run.communicate(timeout=60)
            assert run.returncode == 0
    records = [json.loads(line) for line in (out / "runs.jsonl").read_text().splitlines()]
    assert [record["settings"]["seed"] for record in records] == list(range(1, 41))
    rows = (out / "runs.csv").read_text().splitlines()[1:]
    for record, row in zip(records, rows, strict=True):
        assert record["cpu_seconds"] == float(row.split(",")[17])
