"""What differs between systems, against other processes and the real disk."""

import signal
import threading

import psutil
import pytest
from support.cli import cspdsl
from support.processes import WINDOWS, python, wait_for

from cspdsl.api.files import atomic_write
from cspdsl.cli.watchdog import Watchdog
from cspdsl.model.platform import STOP_SIGNALS, locked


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


@pytest.mark.parametrize("command", [["validate"], ["fmt", "--check"]])
def test_wildcards_are_expanded_only_where_no_shell_does_it(tmp_path, command):
    for name in ("[a]1.csp", "[a]2.csp", "a3.csp"):
        (tmp_path / name).write_text("var x in 1..2\n")
    ran = cspdsl(*command, tmp_path / "[a]*.csp")
    assert (ran.code, "2 " in ran.out + ran.err) == (0, True) if WINDOWS else ran.code == 1
    assert cspdsl(*command, tmp_path / "b*.csp").code == 1


@pytest.mark.parametrize("number", STOP_SIGNALS)
def test_other_requests_to_stop_are_like_ctrl_c(number):
    """Ctrl-Break is one, which Wine cannot send through a console."""
    with pytest.raises(KeyboardInterrupt), Watchdog():
        signal.raise_signal(number)
