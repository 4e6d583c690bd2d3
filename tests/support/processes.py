"""Real `cspdsl` processes and their workers, for tests that kill them."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

WINDOWS = sys.platform == "win32"
posix_only = pytest.mark.skipif(
    WINDOWS, reason="Windows has no such signal, link, shell or terminal"
)

# Under SLOW_SEARCH this has no end in sight, and needs no memory.
ENDLESS = "var x[1..20] in 1..19\nrequire x[i] != x[j] for i in 1..20 for j in i+1..20\n"
SLOW_SEARCH = "fc-bt-sld"


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def busy_child(*parents):
    """A child that is well into a search: from now, it uses more CPU than starting up could."""
    before = {c.pid: c.cpu_times().user for parent in parents for c in parent.children()}

    def find():
        for child in (child for parent in parents for child in parent.children()):
            with contextlib.suppress(psutil.NoSuchProcess):
                if child.cpu_times().user > before.get(child.pid, 0) + 0.7:
                    return child
        return None

    return wait_for(find)


@contextlib.contextmanager
def python(*arguments, **options):
    """A Python process in a group of its own, which does not outlast the block."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    command = [sys.executable, *map(str, arguments)]
    group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP} if WINDOWS else {}
    with psutil.Popen(command, start_new_session=True, **group, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


def interrupt(process):
    """As from the keyboard, to its whole group. Windows can aim only Ctrl-Break at a group."""
    if WINDOWS:
        try:
            os.kill(process.pid, signal.CTRL_BREAK_EVENT)
        except (OSError, SystemError):
            pytest.skip("there is no console to send it through")
    else:
        os.killpg(process.pid, signal.SIGINT)


def started(*arguments):
    return python("-c", "from cspdsl.cli import main; main()", *arguments)


def journal_length(folder):
    return sum(path.read_text().count("\n") for path in folder.glob(".journal/*.jsonl"))
