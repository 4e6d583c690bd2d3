"""Configurations of a feature model, in and out."""

import json
from itertools import product
from pathlib import Path

import pytest
from support.cli import cspdsl

LAMP = """\
features
    Lamp {abstract}
        mandatory
            Power {abstract}
                alternative
                    Mains
                    Battery
        optional
            "Soft Dimmer"
constraints
    "Soft Dimmer" => Mains
"""
LEAVES = ("Mains", "Battery", "Soft Dimmer")


@pytest.fixture(autouse=True)
def _lamp(_scratch_folder):
    Path("lamp.uvl").write_text(LAMP)


def as_xml(names):
    states = {name: "selected" if name in names else "undefined" for name in LEAVES}
    lines = (f'<feature manual="{state}" name="{name}"/>' for name, state in states.items())
    return f'<?xml version="1.0"?>\n<configuration>{"".join(lines)}</configuration>'


FORMS = {
    "xml": as_xml,
    "config": lambda names: "".join(f'"{name}"\r\n' for name in names),
    "txt": lambda names: "# Chosen\n\n" + "\n".join(["Lamp", "power", *names]),
    "list": lambda names: ", ".join(["Lamp", *(f'"{name}"' for name in names)]),
    "csv": lambda names: "\n".join(["Lamp", "Power", *names]),
    "json": lambda names: json.dumps(["Lamp", *names]),
}


@pytest.mark.parametrize("ending", FORMS)
def test_a_folder_of_every_selection_is_judged_rightly(ending):
    Path("all").mkdir()
    Path("all/README.md").write_text("Our products.")
    Path("all/lamp.uvl").write_text(LAMP)
    choices = list(product([False, True], repeat=3))
    for number, flags in enumerate(choices):
        names = [name for name, on in zip(LEAVES, flags, strict=True) if on]
        Path(f"all/{number}.{ending}").write_text(FORMS[ending](names))
    verdicts = json.loads(cspdsl(*["check", "lamp.uvl", "all", "--format", "json"]).out)
    valid = [mains != battery and mains >= dimmer for mains, battery, dimmer in choices]
    assert [verdict["valid"] for verdict in verdicts] == valid


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.config", "Mains\nBatery\n", "did you mean `Battery`"),
        ("a.txt", "Mains\n\nBattery\n\nMains\n", "listed twice"),
        ("a.xml", "<featureModel/>", "no FeatureIDE configuration"),
        ("a.xml", '<configuration><feature manual="yes" name="Mains"/></configuration>', "neither"),
    ],
)
def test_mistakes_are_named(name, text, said):
    Path(name).write_text(text)
    result = cspdsl(*f"check lamp.uvl {name}".split())
    assert (result.code, said in result.err) == (1, True)
