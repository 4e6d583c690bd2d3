"""Real `cspdsl` processes and their workers, for tests that kill them."""

import contextlib
import ctypes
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

_START_UP_SECONDS = 1.5 if WINDOWS else 0.7
# Only a process on the same console can send it.
_PRESS_CTRL_C = """
import ctypes, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1])) and kernel.GenerateConsoleCtrlEvent(0, 0)
"""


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


def children(*parents):
    """Their workers. On Windows, the host of a console is a child too."""
    found = []
    for child in (child for parent in parents for child in parent.children()):
        with contextlib.suppress(psutil.Error):
            if "-P" in child.cmdline():
                found.append(child)
    return found


def cpu_seconds(process):
    if WINDOWS:  # Wine answers `cpu_times` with those of the process that asks
        return sum(thread.user_time for thread in process.threads())
    return process.cpu_times().user


def busy_child(*parents):
    """A child that is well into a search: from now, it uses more CPU than starting up could."""
    before = {child.pid: cpu_seconds(child) for child in children(*parents)}

    def find():
        for child in children(*parents):
            with contextlib.suppress(psutil.NoSuchProcess):
                if cpu_seconds(child) > before.get(child.pid, 0) + _START_UP_SECONDS:
                    return child
        return None

    return wait_for(find)


@contextlib.contextmanager
def python(*arguments, **options):
    """A Python process with a group or console of its own, which does not outlast the block."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    # A run in the background ignores Ctrl-C, and its children would inherit that.
    if WINDOWS:
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
        options["creationflags"] = subprocess.CREATE_NO_WINDOW
    else:
        options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    command = [sys.executable, *map(str, arguments)]
    with psutil.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


def interrupt(process):
    """Ctrl-C, as from the keyboard: its workers get it too."""
    if WINDOWS:
        subprocess.run([sys.executable, "-c", _PRESS_CTRL_C, str(process.pid)], check=True)
    else:
        os.killpg(process.pid, signal.SIGINT)


def started(*arguments, **options):
    return python("-c", "from cspdsl.cli import main; main()", *arguments, **options)


def journal_length(folder):
    return sum(path.read_text().count("\n") for path in folder.glob(".journal/*.jsonl"))
