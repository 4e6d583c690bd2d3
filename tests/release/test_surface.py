"""Version 0.1's names, signatures and options, which every later version keeps.

The JSON files were written by that release. Never regenerate them.
"""

import json
from pathlib import Path

import pytest
from support.surface import command_surface, python_surface

PYTHON, COMMANDS = (
    json.loads((Path(__file__).parent / name).read_text())
    for name in ("python-0.1.json", "commands-0.1.json")
)


def assert_still_callable(new, old):
    """Parameters may be added, if they have defaults and move no positional one."""
    positional = [p for p in old if p[1].startswith("POSITIONAL")]
    assert [p[:2] for p in new[: len(positional)]] == [p[:2] for p in positional]
    defaults = {name: default for name, _, default in new}
    for name, _, default in old:
        assert defaults.pop(name) == default or default is None
    assert None not in defaults.values()


@pytest.mark.parametrize("name", PYTHON)
def test_a_public_name(name):
    new, old = python_surface()[name], PYTHON[name]
    assert set(new.get("items", ())) >= set(old.get("items", ()))
    assert set(new.get("bases", ())) >= set(old.get("bases", ()))
    assert_still_callable(new.get("parameters", []), old.get("parameters", []))
    for member, parameters in old.get("members", {}).items():
        assert (new["members"][member] is None) == (parameters is None)
        assert_still_callable(new["members"][member] or [], parameters or [])


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command(name):
    new, old = command_surface()[name], COMMANDS[name]
    assert len(new["arguments"]) >= len(old["arguments"])
    for place, argument in enumerate(new["arguments"]):
        before = old["arguments"][place : place + 1] or [{"required": False, "repeats": False}]
        assert argument["required"] <= before[0]["required"]
        assert argument["repeats"] >= before[0]["repeats"]
    for word, before in old["options"].items():
        now = new["options"][word]
        assert (now["flag"], now["default"]) == (before["flag"], before["default"]), word
        assert now["repeats"] >= before["repeats"], word
        assert set(now["choices"]) >= set(before["choices"]), word
