"""Run the manual's examples, each page in a scratch folder that also holds `problems/`.

The words on a block's opening fence say what happens to it:

    csp           loads without a warning, and meets its `expect`
    csp warning   loads with a warning
    csp invalid   is refused
    console       each `$ command` prints what follows it, at 80 columns. `...` matches anything,
                  and so does a timing
    pycon         is a doctest; a page's blocks share their names
    file=NAME     is saved first
    data=SPEC     loads with `--data SPEC`

Blocks in other languages are not run. On Windows, a page ends where it needs a POSIX shell.
"""

import contextlib
import doctest
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest
from support.cli import as_typed
from support.processes import WINDOWS, posix_only

import cspdsl
from cspdsl.cli.app import run
from cspdsl.cli.exits import ExitCode

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTES = [ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md"]
FENCE = re.compile(r"^( *```+)(\w[^\n`]*)?\n(.*?)^\1$", re.MULTILINE | re.DOTALL)
TIMING = re.compile(r' *(?:\b[\d.,]+ ?(?:µs|ms|s|seconds?)\b|(?<=seconds":) ?[\d.e-]+)')
COMMAND = re.compile(r"(?m)^\$ ((?:.*\\\n)*.*)\n")
NEEDS_SHELL = re.compile(r"[|<>;&$*]")


class Block(NamedTuple):
    line: int
    words: list[str]
    text: str

    def settings(self, name):
        return [word.removeprefix(f"{name}=") for word in self.words if word.startswith(f"{name}=")]

    def save(self):
        for path in map(Path, self.settings("file")):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(self.text, encoding="utf-8")


def blocks_of(page):
    return [
        Block(page.count("\n", 0, match.start()) + 1, match[2].split(), textwrap.dedent(match[3]))
        for match in FENCE.finditer(page)
        if match[2]
    ]


def problem_faults(block):
    try:
        problem = cspdsl.parse(block.text, data=block.settings("data"), base=".")
        if problem.expectation:
            cspdsl.count(problem)
    except cspdsl.ProblemError as error:
        if "invalid" not in block.words:
            yield str(error)
        return
    if "invalid" in block.words:
        yield "this loads, and is marked invalid"
    if bool(problem.warnings) != ("warning" in block.words):
        yield "\n".join(map(str, problem.warnings)) or "this gives no warning"


def needs_shell(command):
    unquoted = re.sub(r"'[^']*'|\"[^\"]*\"|\s#.*", "", command)
    return not command.startswith("cspdsl ") or NEEDS_SHELL.search(unquoted)


def execute(command, last_code):
    """The exit code, and both streams' text in the order it was written."""
    if needs_shell(command):
        ran = subprocess.run(
            ["sh", "-c", f"(exit {last_code})\n{command}"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=120,
        )
        return ran.returncode, ran.stdout.decode()
    stream = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
        code = run(shlex.split(command.replace("\\\n", ""), comments=True)[1:])
    return code, stream.detach().getvalue().decode()


def matches(expected, printed):
    expected, printed = (
        "".join(f"{line.rstrip()}\n" for line in TIMING.sub(" 0 s", text).rstrip().splitlines())
        for text in map(as_typed, (expected, printed))
    )
    expected = re.sub(r"(?m)^ *\.\.\.\n", "...", expected)
    return doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS)


def console_faults(block):
    _, *steps = COMMAND.split(block.text)
    if not steps:
        yield "there is no `$ command` here"
    code = 0
    for command, expected in zip(steps[::2], steps[1::2], strict=True):
        code, printed = execute(command, int(code))
        if code == ExitCode.FAULT or not matches(expected, printed):
            yield f"$ {command}\n{printed}"


def session_faults(block, names):
    test = doctest.DocTestParser().get_doctest(block.text, names, "example", None, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    runner.run(test, out=report.append, clear_globs=False)
    names.update(test.globs)
    return report


def faults_of(page):
    blocks, names = blocks_of(page), {}
    for block in reversed(blocks):  # a problem may be shown before its data
        block.save()
    for block in blocks:
        block.save()
        faults = []
        match block.words[0]:
            case "csp":
                faults = problem_faults(block)
            case "console" if WINDOWS and any(map(needs_shell, COMMAND.findall(block.text))):
                return
            case "console":
                faults = console_faults(block)
            case "pycon":
                faults = session_faults(block, names)
        yield from (f"line {block.line}: {fault}" for fault in faults)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "problems", tmp_path / "problems")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("PYTHONUTF8", "1")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.delenv("FORCE_COLOR", raising=False)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_examples_are_true(page):
    if page.name == "guides.md":
        pytest.importorskip("ortools", reason="its roster needs CP-SAT")
    if faults := list(faults_of(page.read_text(encoding="utf-8"))):
        pytest.fail("\n\n".join(faults), pytrace=False)


def prose_of(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    if not anchor or not target.exists():
        return target.exists()
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(target))
    return anchor in {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


@pytest.mark.parametrize("page", [*PAGES, *NOTES], ids=name_of)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!\w+:)([^)]+)", re.sub(r"`[^`\n]*`", "", prose_of(page)))
    assert [link for link in links if not leads_somewhere(link, page)] == []


def test_the_front_page_lists_every_page():
    front = prose_of(ROOT / "docs" / "README.md")
    assert {page.name for page in PAGES if f"]({page.name})" not in front} == {"README.md"}


@pytest.mark.parametrize("name", ["architecture.md", "engine.md", "benchmarks.md", "paper.md"])
def test_named_source_files_exist(name):
    folders = ("cspdsl", "tests", "benchmarks", "schemas", "grammars")
    paths = [path.as_posix() for folder in folders for path in (ROOT / folder).rglob("*")]
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    named = re.findall(r"`([\w/]+)(?:/|(\.(?:py|pyx|pxi|h)))`", page)
    endings = [f"/{stem}{suffix}" for stem, suffix in named]
    paths += [f"/{folder}" for folder in folders]
    assert [end for end in endings if not any(path.endswith(end) for path in paths)] == []


@pytest.mark.parametrize(
    "example",
    [
        "csp\nvar x in",
        "csp\nvar x in {}",
        "csp\nvar x in bool\nexpect 3 solutions",
        "csp invalid\nvar x in bool",
        "csp warning\nvar x in bool",
        "console\n$ cspdsl count problems/queens.csp\n93",
        "console\n$ cspdsl count problems/queens.csp",
        pytest.param("console\n$ cspdsl count missing.csp\n...\n$ echo $?\n0", marks=posix_only),
        "pycon\n>>> 1 + 1\n3",
    ],
)
def test_a_wrong_example_is_noticed(example):
    assert len(list(faults_of(f"```{example}\n```\n"))) == 1
