"""Configurations of a feature model, in and out."""

import json
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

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
    "config": lambda names: "".join(f'"{name}"\r\n' for name in names) or "Lamp",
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
    verdicts = json.loads(cspdsl("check", "lamp.uvl", "all", "--format", "json").out)
    valid = [mains != battery and mains >= dimmer for mains, battery, dimmer in choices]
    assert [verdict["valid"] for verdict in verdicts] == valid


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.config", "Mains\nBatery\n", "did you mean `Battery`"),
        ("a.txt", "Mains\n\nBattery\n\nMains\n", "listed twice"),
        ("a.config", "\n", "is empty"),
        ("a.xml", "<featureModel/>", "no FeatureIDE configuration"),
        ("a.xml", '<configuration><feature manual="yes" name="Mains"/></configuration>', "neither"),
    ],
)
def test_mistakes_are_named(name, text, said):
    Path(name).write_text(text)
    result = cspdsl(*f"check lamp.uvl {name}".split())
    assert (result.code, said in result.err) == (1, True)


def test_the_selected_features_as_a_list():
    ran = cspdsl("solve", "lamp.uvl", "--where", "Mains", "--format", "features")
    assert sorted(ran.out.strip().split("\n\n")) == [
        "Lamp\nPower\nMains",
        'Lamp\nPower\nMains\n"Soft Dimmer"',
    ]


def test_a_featureide_configuration():
    assert cspdsl("sample", "lamp.uvl", "--where", "Battery", "-o", "one.xml").code == 0
    features = ElementTree.parse("one.xml").getroot()
    selected = [own.get("name") for own in features if own.get("manual") == "selected"]
    assert (features.tag, len(features)) == ("configuration", 5)
    assert selected == ["Lamp", "Power", "Battery"]
    assert cspdsl("sample", "lamp.uvl", "-o", "one.xml").code == 0


@pytest.mark.parametrize("target", ["all/", "all.config", "all/ --format features"])
def test_what_is_written_reads_back(target):
    path = target.split()[0]
    assert cspdsl("solve", "lamp.uvl", "-o", *target.split()).code == 0
    assert "3 rows checked, none failed" in cspdsl("check", "lamp.uvl", path).out
    assert "100%" in cspdsl("coverage", "lamp.uvl", path).out
    assert "kept 3 of 3" in cspdsl("cover", "lamp.uvl", "--keep", path).err


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("solve lamp.uvl -o all.xml", "-o FOLDER/"),
        ("solve lamp.uvl -o problems", "new or empty folder"),
        ("solve lamp.uvl --show Mains --format features", "leaves out `Lamp`"),
        ("solve tiny.csp --format features", "for a feature model"),
        ("sample lamp.uvl -o model.xml", "another kind"),
    ],
)
def test_refusals(command, said):
    Path("model.xml").write_text("<featureModel/>")
    ran = cspdsl(*command.split())
    assert (ran.code, said in ran.err) == (2, True)
    assert not Path("all.xml").exists()
