"""A catalogue as a shop keeps it: with headings, footnotes, subtitles and forgotten cells."""

from pathlib import Path

import pytest
from support.cli import cspdsl
from support.workbooks import save

from cspdsl.inputs.stored import as_stored
from cspdsl.inputs.tables import read_table
from cspdsl.model.diagnostics import Source

HEADER = ["Name", "Size", "Mount"]
FRAMES = [["Urban", 28, "rim"], ["Trail", 29, "disc"], ["Gravel", 28, "disc"]]
MATCH = "require frame.mount == wheels.brake"


@pytest.fixture(params=["xlsx", "csv"])
def count(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("wheels.csv").write_text("name,size,brake\ncity,28,rim\nmud,29,disc\n")

    def counted(rows, rules=""):
        if (name := f"frames.{request.param}").endswith("xlsx"):
            save(name, Frames=rows)
        else:
            cells = ([*row, None, None, None][:3] for row in rows)
            Path(name).write_text("".join(",".join(str(c or "") for c in r) + "\n" for r in cells))
        text = f'param frames from "{name}" by name\nparam sets from "wheels.csv" by name\n'
        Path("p.csp").write_text(f"{text}var frame in frames\nvar wheels in sets\n{rules}")
        ran = cspdsl("count", "p.csp")
        return int(ran.out) if ran.code == 0 else ran.err

    return counted


def is_at(message, cell):
    return f"Frames:{cell}" in message or f"frames.csv:{cell[1:]}:" in message


@pytest.mark.parametrize("rules", ["", MATCH, "var n in {1, none}\nrequire n != none"])
@pytest.mark.parametrize(("at", "text"), [(0, "Basic"), (2, "Premium"), (3, "Prices incl. VAT")])
def test_a_heading_or_footnote_is_no_product(count, at, text, rules):
    message = count([HEADER, *FRAMES[:at], [text], *FRAMES[at:]], rules)
    assert f"`{text}` is alone in its row" in message
    assert is_at(message, f"A{at + 2}")


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("require frame.mount != none -> frame.mount == wheels.brake", 5),
        ("require frame.mount == none or frame.mount == wheels.brake", 5),
        ("require frame.mount != none and frame.mount == wheels.brake", 3),
        (f"require frame.mount != none\n{MATCH}", 3),
        ('require frame == "No frame" or frame.mount == wheels.brake', 5),
    ],
)
def test_blanks_that_are_guarded_mean_none(count, rules, expected):
    assert count([HEADER, *FRAMES, ["No frame"]], rules) == expected


@pytest.mark.parametrize(
    ("row", "rules", "cell"),
    [
        (["Kid", 28, None], MATCH, "C5"),
        (["Kid", 28, None], "require frame.size == 28 -> wheels.brake == frame.mount", "C5"),
        (["Kid", 28, None], "var spare in frames\nrequire spare.mount == frame.mount", "C5"),
        (["Kid", None, "rim"], "require frame.size == wheels.size", "B5"),
    ],
)
def test_a_blank_that_has_to_match_stops_at_its_cell(count, row, rules, cell):
    message = count([HEADER, *FRAMES, row], rules)
    assert ("this row has no" in message, is_at(message, cell)) == (True, True)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [("", 8), ("require frame.mount != wheels.brake", 5), ('require frame.mount == "rim"', 2)],
)
def test_other_blanks_are_none(count, rules, expected):
    assert count([HEADER, *FRAMES, ["Kid", 28, None]], rules) == expected


@pytest.mark.parametrize(
    "above",
    [
        [["Bikes"], ["Updated", "2026-12-01"]],
        [["Bikes"], ["Updated", "1 Dec 2026"], []],
        [["Bikes"], ["Author", "Bob"], ["Version", 3]],
        [["Author:", "Bob"]],
    ],
)
def test_a_subtitle_makes_no_difference(count, above):
    assert count([*above, HEADER, *FRAMES], MATCH) == 3


def test_a_cell_in_another_case_is_named(count):
    assert is_at(count([HEADER, *FRAMES, ["Kid", 26, "Disc"]], MATCH), "C5")


def test_a_stored_table_keeps_its_reading():
    with as_stored():
        table = read_table(Source("t.csv", "Bikes,,\nBy:,Bob,\na,b,c\nd,e,f\ng,h,i\nj,,\n"))
    assert (table.sheet.header.cells, table.warnings) == (["By:", "Bob", ""], [])
