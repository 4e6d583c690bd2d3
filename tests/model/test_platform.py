"""What differs between systems, against other processes and the real disk."""

import threading

import psutil
import pytest
from support.processes import python, wait_for

from cspdsl.api.files import atomic_write
from cspdsl.model.platform import locked


def test_a_lock_keeps_another_process_out(tmp_path):
    script = (
        "import sys; from cspdsl.model.platform import locked\n"
        "print(flush=True)\n"
        "with locked(sys.argv[1]): open(sys.argv[2], 'w').close()"
    )
    lock, sign = tmp_path / "lock", tmp_path / "inside"
    held = locked(lock)
    held.__enter__()
    with python("-c", script, lock, sign) as other:
        other.stdout.readline()
        with pytest.raises(psutil.TimeoutExpired):
            other.wait(0.3)
        assert not sign.exists()
        held.__exit__(None, None, None)
        wait_for(sign.exists)


def test_a_file_is_replaced_though_a_reader_has_it_open_for_a_moment(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")
    with path.open() as reader, atomic_write(path) as stream:
        stream.write("new")
        threading.Timer(0.02, reader.close).start()
    assert path.read_text() == "new"
