"""The limit on memory where none is given, on machines and containers made of plain files."""

from itertools import count
from types import SimpleNamespace

import psutil
import pytest
from support.cli import cspdsl

from cspdsl.model.platform import memory

MB = 2**20


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """10,000 MB, on which every look at the memory is due."""
    state = SimpleNamespace(total=10_000 * MB, available=9_000 * MB, held=100)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: state)
    monkeypatch.setattr(memory, "resident_megabytes", lambda _: state.held)
    monkeypatch.setattr(
        memory, "time", SimpleNamespace(monotonic=count().__next__, process_time=lambda: 60)
    )
    monkeypatch.setattr(memory, "_MEMBERSHIPS", str(tmp_path / "cgroup"))
    monkeypatch.setattr(memory, "_CGROUPS", str(tmp_path))
    memory._containers.cache_clear()
    yield state
    memory._containers.cache_clear()


def stops_at(machine, start=100):
    shortage = memory.Shortage()
    for machine.held in range(start, 20_000, 10):
        if shortage.is_reached():
            return machine.held
    return None


def test_a_growing_process_stops_before_the_machine_is_full(machine):
    assert 8_000 < stops_at(machine) < 8_500


def test_it_stops_sooner_where_others_have_filled_the_machine(machine):
    machine.available = 400 * MB
    assert stops_at(machine) < 400


def test_a_large_process_that_does_not_grow_goes_on(machine):
    machine.held, shortage = 9_000, memory.Shortage()
    assert not any(shortage.is_reached() for _ in range(10))


@pytest.mark.parametrize(
    ("membership", "folder", "limit", "used"),
    [
        ("0::/pod/box", "pod", "memory.max", "anon"),
        ("0::/", "", "memory.max", "anon"),
        ("4:memory:/unseen/from/inside", "memory", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_a_container_is_the_machine(machine, tmp_path, membership, folder, limit, used):
    (tmp_path / "cgroup").write_text(f"3:cpu:/\n{membership}\n")
    (tmp_path / folder / "box").mkdir(parents=True)
    (tmp_path / folder / "box" / limit).write_text("max\n")
    (tmp_path / folder / limit).write_text(f"{1000 * MB}\n")
    assert 850 < stops_at(machine) < 900
    (tmp_path / folder / "memory.stat").write_text(f"file {99 * MB}\n{used} {900 * MB}\n")
    assert stops_at(machine) < 200


def test_a_command_then_ends_with_code_3(machine, monkeypatch, tmp_path):
    sizes = count(0, 2000)
    monkeypatch.setattr(memory, "resident_megabytes", lambda _: next(sizes))
    rules = "".join(f"require alldifferent(q[i] + {k} * i for i in 1..30)\n" for k in (-1, 0, 1))
    (tmp_path / "q.csp").write_text(f"var q[1..30] in 1..30\n{rules}")
    ran = cspdsl("count", tmp_path / "q.csp")
    assert (ran.code, ran.out) == (3, "")
    assert ran.err.startswith("stopped by the memory limit")
