"""Which files a problem may read."""

import os
import pickle
import re

import pytest
from support.processes import WINDOWS, posix_only

from cspdsl.inputs.paths import Files
from cspdsl.model.diagnostics import ProblemError, Source, Span


@pytest.fixture(autouse=True)
def _folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop/parts").mkdir(parents=True)
    for name in ("shop/main.csp", "shop/parts/a.csp", "shop/parts/b.csp", "outside.csp"):
        (tmp_path / name).write_text(f"# {name}")
    if not WINDOWS:  # where making a link is a privilege
        (tmp_path / "shop/link.csp").symlink_to(tmp_path / "outside.csp")
        (tmp_path / "alias").symlink_to(tmp_path / "shop/parts")


def started(files, name):
    files.start(source := Source(name, "text"))
    return files, Span(source, 0, 4)


def test_a_path_starts_from_the_file_that_has_it_and_each_file_is_read_once():
    files, top = started(Files("shop/main.csp"), "shop/main.csp")
    a = files.read("parts/a.csp", top)
    b = files.read("b.csp", Span(a, 0, 0))
    assert b.text == "# shop/parts/b.csp"
    assert files.read("./parts/../parts/b.csp", top) is b
    assert files.names == (a.name, b.name)


@posix_only
def test_a_link_is_the_file_that_it_leads_to():
    files, top = started(Files("shop/main.csp"), "shop/main.csp")
    assert files.read("link.csp", top) is files.read("../outside.csp", top)
    assert files.names == ("shop/link.csp",)


@posix_only
def test_two_dots_after_a_link_mean_what_the_system_means():
    files, top = started(Files("alias/a.csp"), "alias/a.csp")
    assert files.read("../main.csp", top).text == "# shop/main.csp"


@pytest.mark.parametrize(
    ("path", "base", "written", "words"),
    [
        (None, None, "outside.csp", "reads no files"),
        (None, "shop", "../outside.csp", "outside the project"),
        (None, "shop", "../nothing.csp", "outside the project"),
        pytest.param(None, "shop", "link.csp", "outside the project", marks=posix_only),
        ("shop/main.csp", "shop", "../outside.csp", "outside the project"),
        ("shop/main.csp", None, "/shop/main.csp", "absolute"),
        ("shop/main.csp", None, "C:\\shop\\main.csp", "absolute"),
        ("shop/main.csp", None, "parts/aa.csp", "did you mean `a.csp`"),
        ("shop/main.csp", None, "parts", "a folder"),
    ],
)
def test_a_refusal_points_at_the_path(path, base, written, words):
    files, top = started(Files(path, base), "shop/main.csp")
    with pytest.raises(ProblemError, match=words) as raised:
        files.read(written, top)
    assert raised.value.diagnostics[0].span == top


def test_text_starts_from_its_base_whatever_it_is_called():
    files, top = started(Files(None, "shop"), "elsewhere/text.csp")
    a = files.read("parts/a.csp", top)
    assert files.read("../main.csp", Span(a, 0, 0)).text == "# shop/main.csp"


def test_a_cycle_shows_its_chain():
    files, top = started(Files("shop/main.csp"), "shop/main.csp")
    a = files.read("parts/a.csp", top)
    back = files.read("../main.csp", Span(a, 0, 0))
    chain = re.escape(f"shop/main.csp -> {os.path.normpath('shop/parts/a.csp')} -> shop/main.csp")
    with files.inside(a, top), pytest.raises(ProblemError, match=chain), files.inside(back, top):
        pass


def test_packed_files_need_no_disk(tmp_path):
    files, top = started(Files("shop/main.csp"), "shop/main.csp")
    files.read("parts/a.csp", top)
    (tmp_path / "shop/parts/a.csp").unlink()
    sent = pickle.loads(pickle.dumps(files.packed))
    files, top = started(Files.unpack("shop/main.csp", sent), "shop/main.csp")
    assert files.read("parts/a.csp", top).text == "# shop/parts/a.csp"
    with pytest.raises(ProblemError, match="not sent"):
        files.read("parts/b.csp", top)
