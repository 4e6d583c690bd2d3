"""`--template`, and `-o plan.xlsx`."""

import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from support.cli import cspdsl
from support.workbooks import cells, save

BUILD = 'var cc in {gcc, "clang 17"}\nvar jobs in 1..2\nmaximize jobs\n'
ODD = ["a b", "$(echo x)", "`id`", "it's", 'a"b\\', "", "*", "a;b", "{x}", "100%s", "~", "é"]
ROSTER = """\
var shift[{ana, ben}, 1..3] in {day, off}
require shift[ana, d] != shift[ben, d] for d in 1..3
require shift[ana, d] == day <-> d < 3 for d in 1..3
"""


@pytest.fixture(autouse=True)
def _build(_scratch_folder):
    Path("build.csp").write_text(BUILD)


def symbols(values):
    Path("p.csp").write_text("param them\nvar v in them\n")
    Path("d.json").write_text(json.dumps({"them": values}))
    return "p.csp", "--data", "d.json"


@pytest.mark.parametrize("command", ["solve", "sample -n 2", "best -n 2", "cover"])
def test_every_command_gives_a_line_for_each_solution(command):
    ran = cspdsl(*command.split(), "build.csp", "--template", "make CC={cc} -j{jobs}")
    assert sorted(ran.out.splitlines()) == ["make CC='clang 17' -j2", "make CC=gcc -j2"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
@pytest.mark.parametrize("field", ["{v}", "{v!q}", '"{v}"', "'{v}'", '"$(printf %s {v})"'])
def test_a_shell_gets_each_value_as_it_is(field):
    script = cspdsl("solve", *symbols(ODD), "--template", f"printf '%s\\n' {field}").out
    printed = subprocess.run(["sh"], input=script.encode(), capture_output=True).stdout.decode()
    assert printed.splitlines() == ODD


def test_fields():
    Path("p.csp").write_text(ROSTER + 'var r in {0.5}\nvar t in {"a b"}\n')
    text = "{#:03} {{{shift[ben, 3]}}} {shift} {r:.2f} {t!s} {value}"
    ran = cspdsl("best", "p.csp", "--min", "4 * r", "--template", text)
    assert ran.out == "001 {day} day day off off off day 0.50 a b 2\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("{job}", "did you mean `jobs`"),
        ("{cc.__class__}", "no column"),
        ("{cc", "no partner"),
        ("{cc!r}", "no !r"),
        ("{cc:.2f}", "does not fit"),
        ("{value}", "no column"),
    ],
)
def test_a_wrong_template(text, said):
    ran = cspdsl("solve", "build.csp", "--template", text)
    assert (ran.code, ran.out, said in ran.err) == (2, "", True)


def test_a_template_replaces_only_a_script_of_its_own():
    command = "solve", "build.csp", "--template", "make -j{jobs}", "-o", "run.sh"
    assert cspdsl(*command).code == cspdsl(*command).code == 0
    Path("run.sh").write_text("#!/bin/sh\n")
    assert cspdsl(*command).code == 2


def test_a_workbook_has_the_rows_and_a_grid():
    Path("p.csp").write_text(ROSTER)
    assert cspdsl("solve", "p.csp", "-o", "plan.xlsx").code == 0
    sheets = cells("plan.xlsx")
    assert sheets["Solutions"][1] == ["day", "day", "off", "off", "off", "day"]
    assert sheets["shift"] == [
        ["shift", 1, 2, 3],
        ["ana", "day", "day", "off"],
        ["ben", "off", "off", "day"],
    ]
    assert cspdsl("check", "p.csp", "plan.xlsx").code == 0


@pytest.mark.parametrize("command", ["solve --expand", "sample -n 99", "cover", "values"])
def test_text_stays_text_and_reads_back(command):
    texts = ["=1+1", "{=A1}", "@x", "12", "3.10", "true", "http://a.b", "'a", "<r>x</r>", "a\nb"]
    problem = symbols([*texts, 7, -0.25, 10**20 + 1])
    assert cspdsl(*command.split(), *problem, "-o", "out.xlsx").code == 0
    column = openpyxl.load_workbook("out.xlsx").active["B" if command == "values" else "A"][1:]
    wanted = {*((text, "s") for text in texts), (7, "n"), (-0.25, "n"), (str(10**20 + 1), "s")}
    assert {(cell.value, cell.data_type) for cell in column} == wanted
    if command != "values":
        assert "13 rows checked, none failed" in cspdsl("check", *problem, "out.xlsx").out


def test_bundles_and_rankings_go_into_a_workbook():
    assert cspdsl("solve", "tiny.csp", "-o", "all.xlsx").code == 0
    assert ["{red, blue}", "{1, 2}"] in cells("all.xlsx")["Solutions"]
    assert cspdsl("check", "tiny.csp", "all.xlsx").code == 0
    assert cspdsl("best", "build.csp", "--where", "cc == gcc", "-o", "all.xlsx").code == 0
    assert cells("all.xlsx") == {"Solutions": [["value", "cc", "jobs"], [2, "gcc", 2]]}


def test_only_an_untouched_workbook_is_replaced():
    renew = "cover", "tiny.csp", "--keep", "t.xlsx", "-o", "t.xlsx"
    assert cspdsl("cover", "tiny.csp", "-o", "t.xlsx").code == cspdsl(*renew).code == 0
    openpyxl.load_workbook("t.xlsx").save("t.xlsx")
    save("own.xlsx", S=[["a"], [1]])
    before = Path("t.xlsx").read_bytes(), Path("own.xlsx").read_bytes()
    assert cspdsl(*renew).code == cspdsl("solve", "tiny.csp", "-o", "own.xlsx").code == 2
    assert (Path("t.xlsx").read_bytes(), Path("own.xlsx").read_bytes()) == before


@pytest.mark.parametrize(
    "options",
    ["--expand -o a.xlsx", "--format json -o a.xlsx", "-o a.ods", "--template {x} -o a.xlsx"],
)
def test_what_no_workbook_can_hold(options):
    Path("p.csp").write_text("var x in 1..2_000_000")
    assert cspdsl("solve", "p.csp", *options.split()).code == 2
    assert not list(Path().glob("a.*"))
