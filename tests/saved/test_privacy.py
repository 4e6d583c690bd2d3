"""A saved set holds what its questions need. Whatever says HIDDEN here is to stay out of it."""

import dataclasses
import gzip
import json
from pathlib import Path

import pytest
from support.cli import cspdsl as run

import cspdsl
from cspdsl.api.saved.container import unpack

CSV = (
    "Prices, HIDDEN\n\nname,HIDDEN cost,price,kg\nbolt,HIDDEN1,3,1\ngear,HIDDEN2,5,2\naxle,x,5,9\n"
)
ROWS = [
    {"name": name, "price": price, "kg": kg, "supplier": {"town": "HIDDEN"}}
    for name, price, kg in [("bolt", 3, 1), ("gear", 5, 2), ("axle", 5, 9)]
]
BY = 'param parts from "parts.csv" by name\nvar part in parts\n'
BARE = 'param parts from "parts.csv"\n'
ANEW = "--search", "fc-bt-dld"
FILES = {
    "parts.csv": CSV,
    "HIDDEN/parts.csv": CSV,
    "HIDDEN/parts.csp": BY + "# HIDDEN\n",
    "HIDDEN/too/parts.csp": "var n in 1..2 # HIDDEN\n",
    "list.yaml": "# HIDDEN\n" + json.dumps(ROWS),
    "map.json": json.dumps({row["name"]: row for row in ROWS}),
    "settings.yaml": "most: 2\npassword: HIDDEN\n",
    "data.yaml": f"# HIDDEN\nparts: {json.dumps(ROWS)}",
    "other.csv": "name,price\nHIDDEN,1\n",
    "twins.csv": "price,supplier\n3,HIDDEN1\n3,HIDDEN2\n3,HIDDEN2\n4,HIDDEN1\n",
    "doors.csv": "a,b,note\nx,y,HIDDEN\ny,z,HIDDEN\nx,z,HIDDEN\nz,w,HIDDEN\n",
    "HIDDEN/shop.toml": "# HIDDEN\nkey = 'HIDDEN'\n[shop]\nsizes = [1, 2]\n",
    "staff.csv": "name,price\nana,HIDDEN\nben,HIDDEN\n",
}


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    (folder := tmp_path / "HIDDEN-project").mkdir()
    monkeypatch.chdir(folder)
    for name, text in FILES.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    Path("HIDDEN/parts.csv.gz").write_bytes(gzip.compress(CSV.encode()))


def held(name="p.cspset"):
    header, blocks = unpack(Path(name).read_bytes(), name)
    return json.dumps(header) + "".join(bytes(block).decode("latin-1") for block in blocks)


def compiled(text, *options, name="p.csp"):
    Path(name).write_text(text)
    ran = run("compile", Path(name).resolve(), *options, "-o", "p.cspset")
    assert ran.code == 0, ran.err
    return ran


def searched(*options, name="p.cspset"):
    ran = run("count", name, *ANEW, *options)
    return int(ran.out) if ran.code == 0 else ran.err


@pytest.mark.parametrize(
    ("text", "options", "count"),
    [
        (BY + 'require "a # b": part.price < 4  # HIDDEN', [], 1),
        (BY, ["--where", "part.kg < 3 # HIDDEN"], 2),
        (BY + 'require parts[part]["kg"] < 3', [], 2),
        (BY + 'var c in {"price", "kg"}\nrequire parts[part][c] < 4', [], 3),
        (BY.replace("parts.csv", "HIDDEN/parts.csv.gz"), [], 3),
        ('include "HIDDEN/parts.csp"\ninclude "HIDDEN/too/parts.csp"', [], 6),
        (BY.replace("parts.csv", "list.yaml") + "require part.Price > 3", [], 2),
        ('param parts from "map.json"\nvar part in parts\nrequire part.kg > 2', [], 1),
        ('param set from "settings.yaml"\nvar n in 1..set.most', [], 2),
        ("param parts\nvar n in {p.kg for p in parts}", ["--data", "data.yaml"], 3),
        (BY.replace("parts.", "other."), ["--data", "parts=HIDDEN/parts.csv"], 3),
        (
            BY + 'param staff from "staff.csv" by name\nvar by in staff\nrequire part.price > 3',
            [],
            4,
        ),
        (BARE + "var n in 1..2", [], 2),
        ('param doors from "doors.csv"\nvar open[doors] in bool\nrequire connected(open)', [], 4),
        ('param sizes from "HIDDEN/shop.toml#shop.sizes"\nvar n in sizes', [], 2),
        (BY + 'var s[1..2] in {a, b}\nlet r = 1..2\nrequire matches(s, "a b?.")', [], 6),
        (BARE + "var n in {kg for (_, _, _, kg) in parts}", [], 3),
        (BARE + "var part in parts\nrequire part.price > 3", [], 2),
        (BARE + "var part in parts\nrequire part[3] > 3", [], 2),
        (BARE + "var a, b in parts\nrequire a != b", [], 6),
        (BARE + "var a in parts\nrequire a in {p for p in parts if p.kg > 1}", [], 2),
        (BARE + "var take[parts] in bool\nrequire not take[p] for p in parts if p.kg > 1", [], 2),
        (BARE + "var n in 1..3\nlet part = parts[n]\nshow part", [], 3),
        ('param parts from "twins.csv"\nvar part in parts\nrequire part.price < 4', [], 2),
        ('param t from "twins.csv"\nvar n in 1..sum(r.price for r in {r for r in t})', [], 10),
    ],
)
def test_only_what_is_used_goes_in(text, options, count):
    compiled(text, *options)
    assert "HIDDEN" not in held()
    assert searched() == len(set(cspdsl.open_set("p.cspset").rows())) == count
    run("compile", "p.cspset", "-o", "again.cspset")
    assert held("again.cspset") == held()


def test_a_row_goes_out_with_its_named_columns_and_enough_to_tell_it_apart():
    def rows(text):
        compiled(text + "\nvar part in parts\nrequire part.price > 0")
        return [part for (part,) in cspdsl.open_set("p.cspset").rows()]

    assert rows(BARE) == [("bolt", 3), ("gear", 5), ("axle", 5)]
    assert rows('param parts from "twins.csv"') == [(3, "row 1"), (3, "row 2"), (4, "row 3")]


def test_a_table_that_is_used_whole_stays_whole():
    Path("fits.csv").write_text("a,b\n1,2\n2,3\n")
    compiled('param fits from "fits.csv"\nparam n = 3\nvar a, b in 1..n\nrequire (a, b) in fits')
    assert (searched(), searched("-p", "n=2"), searched("-p", "fits=[[1, 1]]")) == (2, 1, 1)


def test_other_parameters_reach_a_named_column_and_are_refused_one_that_is_gone():
    rules = "param light = false\nrequire if light then part.kg < 2 else part.price > 0"
    compiled(BY + rules)
    assert searched("-p", "light=true") == 1
    compiled(BARE + "param at = 3\nvar n in {row[at] for row in parts}")
    assert "--columns" in searched("-p", "at=4")


def test_an_option_names_further_columns():
    assert "parts.price, parts.kg" in compiled(BY).err
    assert "no column" in searched("--where", "part.kg < 3")
    for option in "KG", "price,parts.kg":
        compiled(BY, "--columns", option)
        assert (searched("--where", "part.kg < 3"), "HIDDEN" in held()) == (2, False)
    compiled(BY, "--columns", "*")
    assert "HIDDEN1" in held()
    assert (
        "did you mean `price`"
        in run("compile", "p.csp", "--columns", "prise", "-o", "a.cspset").err
    )


def test_python_saves_neither_its_unused_keys_nor_what_it_asked_about():
    text = "param parts\nvar part in {p.name: p for p in parts}\nrequire part.price > 3"
    solved = cspdsl.solve(cspdsl.parse(text, name="/HIDDEN/p.csp", params={"parts": iter(ROWS)}))
    assert solved.bounds("part.kg") == (2, 9)
    solved.save("p.cspset")
    assert "kg" not in held()
    assert "HIDDEN" not in held()
    solved.narrow({"part": "gear"}).save("p.cspset", columns="kg")
    assert cspdsl.open_set("p.cspset").bounds("part.kg") == (2, 2)


def test_a_narrowed_set_of_rows_keeps_its_choice():
    Path("p.csp").write_text(BARE + "var part in parts\nvar n in 1..3\nrequire n < part.kg")
    solved = cspdsl.solve(cspdsl.load("p.csp"))
    solved.narrow({"part": [solved.domains["part"][2]]}).save("p.cspset")
    assert (searched(), "HIDDEN" in held()) == (3, False)


def test_a_rule_given_later_names_its_columns():
    Path("p.csp").write_text(BARE + "var part in parts")
    cspdsl.solve(cspdsl.load("p.csp")).narrow("part.kg > 1").save("p.cspset")
    assert (searched(), "HIDDEN" in held()) == (2, False)


def test_whole_rows_of_a_problem_changed_by_hand_go_out_only_on_request():
    Path("p.csp").write_text(BARE + "var part in parts")
    solved = cspdsl.solve(dataclasses.replace(cspdsl.load("p.csp"), title="Parts"))
    with pytest.raises(ValueError, match="every column"):
        solved.save("p.cspset")
    solved.save("p.cspset", columns="*")
    assert searched() == 3


@pytest.mark.parametrize(
    ("table", "rule", "count"),
    [
        ('name,price,x\n1.10,"$1,200.00",HIDDEN\n007,$3.50,HIDDEN\n', "part.price < 9", 1),
        ("name;price;x\na;1,234;HIDDEN\nb;2;1,5\n", "part.price < 1.5", 1),
        ("name,price,x\na,n/a,HIDDEN\nb,2,\nc,3,\n", 'part.price != "n/a" and part.price < 3', 1),
        ("name,price,x\na,,HIDDEN\nb,2,\n", "part.price == none or part.price < 3", 2),
    ],
)
def test_cells_keep_the_meaning_that_the_whole_table_gave_them(table, rule, count):
    Path("parts.csv").write_text(table)
    compiled(f"{BY}require {rule}")
    assert (searched(), "HIDDEN" in held()) == (count, False)


OTHERS = {
    "m.uvl": (
        "imports\n\tHIDDEN.sub as a // HIDDEN\n\tsub\nfeatures /* HIDDEN\nHIDDEN */\n"
        "\tR {url 'a//b'}\n\t\toptional\n\t\t\ta.S\n\t\t\tsub.S\n",
        9,
    ),
    "m.pict": ('# HIDDEN\nA: C#, F#\nB: 1, 2\n # HIDDEN\nIF [A] = "C#" THEN [B] = 1;\n', 3),
    "m.cnf": (
        "c HIDDEN\nc 1 one\nc 2 is HIDDEN\np cnf 3 1\nc ind 1 2 0\n1 2 0\nc ind is HIDDEN\n",
        3,
    ),
    "m.xml": (
        '<?x HIDDEN?><instance format="XCSP3" type="CSP"><!-- HIDDEN\n--><variables>'
        '<var id="x" note="HIDDEN"> 1..3 </var></variables>'
        "<constraints><intension> gt(x,0) </intension></constraints></instance>",
        3,
    ),
    "f.xml": (
        '<featureModel><properties><graphics key="HIDDEN"/></properties><struct><and name="R">'
        '<description>HIDDEN</description><feature name="A"/></and></struct><!-- HIDDEN -->'
        "<comments><c>HIDDEN</c></comments></featureModel>",
        2,
    ),
    "m.json": (
        '{"General": {"OutputFile": "HIDDEN"},\n"ConfigurationSpace": {"TuningParameters": '
        '[{"Name": "x", "Values": [0.1, 2]}]}, "KernelSpecification": {"KernelFile": "HIDDEN"}}',
        2,
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_formats_lose_their_comments(name):
    for folder in ".", "HIDDEN":
        Path(folder, "sub.uvl").write_text("features\n\tS // HIDDEN\n\t\toptional\n\t\t\tT\n")
    text, count = OTHERS[name]
    compiled(text, name=name)
    assert ("HIDDEN" in held(), searched()) == (False, count)
    assert run("values", "p.cspset", *ANEW) == run("values", name, *ANEW)


def test_a_rule_keeps_its_line_and_penalties_come_along():
    compiled('# HIDDEN\n\nvar x in 1..3\nrequire "small": x < 3\npenalty "odd": x % 2\n')
    assert "p.csp:4" in run("explain", "p.cspset", "--where", "x == 3").out
    assert run("best", "p.cspset", "-n", "2").out == run("best", "p.csp", "-n", "2").out
