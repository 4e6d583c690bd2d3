"""A real Dask scheduler and two workers, on loopback."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest
from support.cli import cspdsl
from support.processes import (
    ENDLESS,
    SLOW_SEARCH,
    alive,
    busy_child,
    children,
    cpu_seconds,
    python,
    started,
    wait_for,
)

from cspdsl import load, solve
from cspdsl.experiments import cluster as cluster_module
from cspdsl.experiments.cluster import connect

distributed = pytest.importorskip("distributed")

QUEENS = Path(__file__).parents[2] / "problems/queens.csp"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster(NamedTuple):
    address: str
    scheduler: object
    workers: list


def dask(*arguments, cwd):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    # Wine may keep a killed worker's sockets open, and Dask's own patience is five minutes.
    env = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "20s"}
    return python("-m", "dask", *arguments, *LOOPBACK, cwd=cwd, env=env, **quiet)


@contextmanager
def cluster_in(home, workers):
    contact = home / "scheduler.json"
    with ExitStack() as stack:
        start = ["--scheduler-file", contact]
        scheduler = stack.enter_context(dask("scheduler", "--port", 0, *start, cwd=home))
        start += ["--nthreads", 1, "--no-nanny", "--local-directory", home]
        processes = [stack.enter_context(dask("worker", *start, cwd=home)) for _ in range(workers)]
        with distributed.Client(scheduler_file=str(contact), set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
            address = client.scheduler.address
        assert address.startswith("tcp://127.0.0.1:")
        yield Cluster(address, scheduler, processes)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with cluster_in(tmp_path_factory.mktemp("dask"), 2) as running:
        yield running


def test_workers_need_no_files(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # these paths mean nothing where the workers run
    Path("p.csp").write_text('include ".parts/x.csp"\nparam rows\nrequire (x, y) in rows\n')
    Path(".parts").mkdir()
    Path(".parts/x.csp").write_text('param top from "top.json"\nvar x, y in 1..top\n')
    Path(".parts/top.json").write_text("3")
    Path("q.csp").write_text("param rows\nvar\n")
    Path("rows.csv").write_text("x,y\n1,2\n2,3\n")
    options = ["--data", "rows=rows.csv", "--out", "out", "--scheduler", cluster.address]
    code, out, err = cspdsl("batch", ".", *options, "-f", "jsonl")
    assert [json.loads(line)["solutions"] for line in out.splitlines()] == ["2", None]
    assert code == 1
    assert "q.csp:2" in err
    assert json.loads(Path("out/p.csp.json").read_text())["solutions"] == "2"


def test_a_split_search_has_the_same_solutions(cluster):
    problem = load(QUEENS)
    with connect(cluster.address) as executor:
        found = solve(problem, jobs=2, executor=executor)
    assert sorted(found.rows()) == sorted(solve(problem).rows())
    assert all(map(children, cluster.workers))
    assert cspdsl("count", QUEENS, "--scheduler", cluster.address)[:2] == (0, "92\n")


def test_a_crash_costs_one_row_and_no_dask_worker(cluster, tmp_path):
    (tmp_path / "a.csp").write_text(ENDLESS)
    (tmp_path / "b.csp").write_text("var x in 1..3\n")
    options = ["--search", SLOW_SEARCH, "--scheduler", cluster.address, "-f", "jsonl"]
    with started("batch", tmp_path, *options) as run:
        busy_child(*cluster.workers).kill()
        out, _ = run.communicate(timeout=60)
    assert [json.loads(line)["status"] for line in out.splitlines()] == ["crashed", "complete"]
    assert all(map(alive, cluster.workers))


def test_killing_the_command_stops_its_work_on_the_cluster(cluster, tmp_path):
    (tmp_path / "a.csp").write_text(ENDLESS)
    with started("batch", tmp_path, "--search", SLOW_SEARCH, "--scheduler", cluster.address):
        searching = busy_child(*cluster.workers)
    wait_for(lambda: not alive(searching), seconds=20)


def test_another_version_on_the_workers_is_refused(cluster, tmp_path, monkeypatch):
    (tmp_path / "a.csp").write_text("var x in 1..3\n")
    monkeypatch.setattr(cluster_module, "__version__", "0.0.1")
    code, _, err = cspdsl("batch", tmp_path, "--scheduler", cluster.address)
    assert code == 1
    assert "not 0.0.1" in err


def test_losing_a_worker_loses_nothing_and_losing_the_scheduler_is_an_error(tmp_path):
    (tmp_path / "slow.csp").write_text(ENDLESS)
    (tmp_path / ".queens.csp").write_bytes(QUEENS.read_bytes())  # hidden from the batch
    manifest, out = tmp_path / "all.yaml", tmp_path / "out"
    manifest.write_text(
        f"format_version: 1\nsearches: [{SLOW_SEARCH}]\nproblems:\n"
        "  - {files: .queens.csp, sweep: {n: [4, 5, 6, 7, 8]}}\n"
    )
    with cluster_in(tmp_path, 2) as cluster:
        arguments = ["--scheduler", cluster.address]
        with started("experiment", manifest, "--out", out, *arguments) as run:
            # A Dask worker starts its child inside its first task, so it dies holding one.
            (searching,) = wait_for(lambda: children(cluster.workers[0]))
            wait_for(lambda: cpu_seconds(searching) > 0.03)  # past the system's making of it
            cluster.workers[0].kill()
            run.communicate(timeout=120)
        wait_for(lambda: not alive(searching))
        records = [json.loads(line) for line in (out / "runs.jsonl").read_text().splitlines()]
        assert [record["status"] for record in records] == ["complete"] * 5
        assert [record["solutions"] for record in records] == ["2", "10", "4", "40", "92"]

        with started("batch", tmp_path, "--search", SLOW_SEARCH, *arguments) as run:
            busy_child(*filter(alive, cluster.workers))
            cluster.scheduler.kill()
            _, err = run.communicate(timeout=90)
        assert run.returncode == 1
        assert err == f"error[cluster]: {cluster.address}: lost the connection to the scheduler\n"


def test_no_scheduler_is_one_line(tmp_path, monkeypatch):
    (tmp_path / "a.csp").write_text("var x in 1..3\n")
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        code, _, err = cspdsl("batch", tmp_path, "--scheduler", address)
    assert (code, err.count("\n")) == (1, 1)
    assert "cannot reach the scheduler" in err


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    (tmp_path / "a.csp").write_text("var x in 1..3\n")
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert cspdsl("batch", tmp_path).code == 0
    assert 'pip install ".[cluster]"' in cspdsl("batch", tmp_path, "--scheduler", "").err
