"""The pages of `--help`, completion, and what wrong usage gets."""

import shlex

import pytest
import typer
from support.cli import cspdsl

from cspdsl.cli.app import build

COMMANDS = typer.main.get_command(build()).commands


@pytest.mark.parametrize("columns", [80, 140])
@pytest.mark.parametrize("name", COMMANDS)
def test_help_fits_and_has_every_option(name, columns):
    ran = cspdsl(name, "--help", columns=columns)
    assert (ran.code, ran.err) == (0, "")
    assert max(map(len, ran.out.splitlines())) <= columns
    options = [option for option in COMMANDS[name].params if not option.hidden]
    flags = {flag for option in options for flag in option.opts if flag[0] == "-"}
    missing = flags - set(ran.out.replace(",", " ").split())
    assert missing == ({"--search", "--fail-if-empty"} if name == "validate" else set())
    assert "None" not in ran.out


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"lsp"}))
def test_the_examples_are_right_usage(name):
    examples = cspdsl(name, "--help").out.partition("\nExamples\n")[2].strip().splitlines()
    assert examples
    for example in examples:
        COMMANDS[name].make_context(name, shlex.split(example)[2:])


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
        ("slove", "slove"),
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

    assert offered("cspdsl val") == ["validate", "values"]
    assert offered("cspdsl solve --search mac-nic-d") == ["mac-nic-dld"]
    assert offered("cspdsl solve --format js") == ["json", "jsonl"]


def test_version():
    assert cspdsl("--version").out.startswith("cspdsl 0.")
