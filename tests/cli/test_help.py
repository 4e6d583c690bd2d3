"""The pages of `--help`, completion, and what wrong usage gets."""

import shlex
import shutil
import subprocess
import sys

import pytest
from support.cli import cspdsl

from cspdsl.cli import completion
from cspdsl.cli.commands import NAMES, command_named
from cspdsl.cli.parser import keywords, parameters_of

COMMANDS = {name: parameters_of(command_named(name)) for name in NAMES}


@pytest.mark.parametrize("columns", [80, 140])
@pytest.mark.parametrize("name", COMMANDS)
def test_help_fits_and_has_every_option(name, columns):
    ran = cspdsl(name, "--help", columns=columns)
    assert (ran.code, ran.err) == (0, "")
    assert max(map(len, ran.out.splitlines())) <= columns
    flags = {flag for p in COMMANDS[name] if p.option.help for flag in p.option.names}
    missing = flags - set(ran.out.replace(",", " ").split())
    assert missing == ({"--search", "--fail-if-empty"} if name == "validate" else set())
    assert "None" not in ran.out


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"lsp"}))
def test_the_examples_are_right_usage(name):
    examples = cspdsl(name, "--help").out.partition("\nExamples\n")[2].strip().splitlines()
    assert examples
    for example in examples:
        assert keywords(COMMANDS[name], shlex.split(example)[2:])


def test_no_command_gets_the_list_of_them():
    ran = cspdsl()
    assert ran.code == 2
    assert COMMANDS.keys() <= set(ran.out.split())


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("solve", "FILE"),
        ("solve tiny.csp --limit -1", "--limit"),
        ("solve tiny.csp --format xml", "xml"),
        ("solve tiny.csp --timeout 5s", "5s"),
        ("solve tiny.csp --\x1b[31m[red]", "[red]"),
        ("slove", "`solve`"),
        ("solve tiny.csp --tmeout 3", "`--timeout`"),
        ("solve tiny.csp --time 3", "--time"),
        ("solve tiny.csp other.csp", "other.csp"),
        ("solve tiny.csp --where", "--where"),
        ("solve tiny.csp --first=1", "--first"),
        ("compile tiny.csp", "--output"),
        ("cover tiny.csp --effort 100001", "0 to 100,000"),
        ("generate --density 2", "--density"),
        ("--bogus", "--bogus"),
    ],
)
def test_wrong_usage_gets_its_cause_and_a_pointer(arguments, named):
    ran = cspdsl(*arguments.split())
    cause, pointer = ran.err.splitlines()
    assert (ran.code, ran.out) == (2, "")
    assert cause.startswith("error: ")
    assert named in cause
    assert "\x1b" not in cause
    assert pointer.endswith("--help.")


def test_shell_completion(monkeypatch):
    def offered(words):
        monkeypatch.setenv("_CSPDSL_COMPLETE", "complete_bash")
        monkeypatch.setenv("COMP_WORDS", words)
        monkeypatch.setenv("COMP_CWORD", str(words.count(" ")))
        return cspdsl().out.split()

    assert offered("cspdsl val") == ["values", "validate"]
    assert offered("cspdsl solve --search mac-nic-d") == ["mac-nic-dld"]
    assert offered("cspdsl solve --format js") == ["json", "jsonl"]


@pytest.mark.skipif(sys.platform == "win32" or not shutil.which("bash"), reason="needs bash")
def test_installed_completion_works_in_bash(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(completion, "current_shell", lambda: "bash")
    (tmp_path / ".bashrc").write_bytes(b"# caf\xe9")
    assert [cspdsl("--install-completion").code for _ in range(2)] == [0, 0]
    assert (tmp_path / ".bashrc").read_bytes().splitlines()[:-1] == [b"# caf\xe9"]
    program = tmp_path / "program"
    program.write_text(f"#!/bin/sh\nexec {shlex.quote(sys.executable)} -m cspdsl")
    program.chmod(0o700)
    script = """source ~/.bashrc; COMP_WORDS=(cspdsl solve --where "a b" --st); COMP_CWORD=4
        _cspdsl_completion ./program; echo "${COMPREPLY[@]}"; complete -p cspdsl"""
    offered = subprocess.check_output(["bash", "-c", script], text=True).splitlines()[0]
    assert offered == "--stop-after --stats"


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("best a --max -cost -n3", {"file": "a", "greatest": "-cost", "size": 3}),
        ("count -p n=1 - -pm=2 --param=k=3", {"file": "-", "params": ["n=1", "m=2", "k=3"]}),
        ("count a --where -h --where=x==1 --where ''", {"where": ["-h", "x==1", ""]}),
        ("count a -p ''", {"params": [""]}),
        ("count --stats -- -a.csp", {"file": "-a.csp", "stats": True}),
        ("count a -j 2 -j 3 --timeout 1.5", {"jobs": 3, "timeout": 1.5, "memory": None}),
        ("validate a --strict b -f json c", {"paths": ["a", "b", "c"], "format": "json"}),
        ("diff a --limit 0 b", {"old": "a", "new": "b", "limit": 0}),
        ("diff a --old-data b", {"new": None, "old_data": ["b"]}),
        ("sample a --seed -4 -o -", {"seed": -4, "path": "-"}),
    ],
)
def test_spellings(line, meant):
    name, *words = shlex.split(line)
    given = keywords(COMMANDS[name], words)
    assert {key: given[key] for key in meant} == meant


def test_version():
    assert cspdsl("--version").out.startswith("cspdsl 0.")
