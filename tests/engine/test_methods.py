"""Each method of the list alone, and the one that the manual shows how to add."""

import re
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest
from support.methods import check_method
from support.programs import programs
from support.properties import for_all, seeds
from support.wordings import worded

import cspdsl
from cspdsl.engine.methods import Technique
from cspdsl.engine.options import Options

MANUAL = Path(__file__).parents[2] / "docs" / "architecture.md"


def start_of(folder):
    if folder != "manual":
        return import_module(f"cspdsl.engine.methods.{folder}").start
    (code,) = re.findall(r"```python method\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)
    exec(code, names := {})
    return names["start"]


@pytest.mark.parametrize("folder", [*(m.folder for m in Technique if m.folder), "manual"])
def test_a_method_agrees_with_brute_force_on_every_goal_that_it_accepts(folder, monkeypatch):
    start, answered = start_of(folder), Counter()
    if folder == "cpsat":
        pytest.importorskip("ortools")
    if folder == "clauses":
        monkeypatch.setattr("cspdsl.engine.method.LEAST_BOOLEANS", 0)

    @for_all(50, program=programs())
    def check(program):
        answered.update(check_method(start, cspdsl.parse(program.text)))

    check()
    for seed in seeds(24):
        answered.update(check_method(start, cspdsl.parse(worded(seed))))
    assert answered


def test_a_misspelt_switch_is_refused():
    with pytest.raises(ValueError, match="swep"):
        Options(without={"swep"})


def test_the_manual_names_every_technique():
    page = MANUAL.with_name("engine.md").read_text(encoding="utf-8")
    assert [name for name in Technique if f"`{name}`" not in page] == []
