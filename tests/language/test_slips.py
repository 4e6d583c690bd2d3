"""A slip is read rightly or refused, what its hint spells out works, and the like of it passes."""

import pytest
from support.cli import cspdsl as run

import cspdsl
from cspdsl.inputs.source import decode
from cspdsl.inputs.stored import as_stored
from cspdsl.language.parameters import read_parameter

OS = 'var os in {"linux", "windows"} | '
VERSION = "var v in {14, 15, none} | "
PRICE = "let price = {oak: 3, ash: 4} | var top in {oak, ash, elm} | "
GPU = "let gpus = {a: {price: 1, make: u}, b: {price: 9, make: w}} | var on in bool | "
GPU += "var gpu in gpus when on | "
SHOP = 'param parts from "t.csv" by name | var part in parts | '
ROWS = 'param parts from "t.csv" | '


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text, content="", name="t.csv", **options):
    with open(name, "w", encoding="utf-8") as file:
        file.write(content.replace(" | ", "\n"))
    return cspdsl.parse(text.replace(" | ", "\n"), base=".", **options)


def refusal(*args, **options):
    with pytest.raises(cspdsl.ProblemError) as caught:
        load(*args, **options)
    errors = [found for found in caught.value.diagnostics if found.severity == "error"]
    assert len({(found.code, found.span.line) for found in errors}) == 1
    return errors[0]


def quiet_count(*args, **options):
    problem = load(*args, **options)
    assert problem.warnings == ()
    return cspdsl.count(problem)


SLIPS = [
    (OS + 'require os != "widows"', "never-taken"),
    (OS + 'require os in {"Linux", "solaris"}', "never-taken"),
    (OS + 'require os != w for w in ["linux", "windws"]', "never-taken"),
    ('var t in {("a", "linux"), ("b", "mac")} | require t != ("a", "linxu")', "never-taken"),
    ('var n in {1, auto} | require n != "1"', "never-taken"),
    (GPU + 'require on -> gpu.make != "U"', "never-taken"),
    (GPU + 'var by in {"U", "W"} | require on -> gpu.make == by', "never-taken"),
    ("let w = [none, none] | var k in 1..2 | require not w[k] > 5", "undefined-removes"),
    ('let m = {"Oak": 1, ash: 2} | var t in {oak, ash} | require t in m', "never-taken"),
    ('param mode = "Fast" | var x in 1..3 | require mode == "fast" -> x < 2', "never-taken"),
    ('var s[1..3] in {day, night} | require not matches(s, ".* nigth .*")', "never-taken"),
    ('var s[1..3] in 1..3 | require matches(s, "123")', "never-taken"),
    ("var next[1..3] in 0..2 | require circuit(next)", "never-taken"),
    (VERSION + "require v >= 15", "undefined-removes"),
    (VERSION + "minimize v", "undefined-removes"),
    (GPU + "require gpu.price < 5", "undefined-removes"),
    ("let w = [1, none, 9] | var k in 1..3 | require not w[k] > 5", "undefined-removes"),
    (GPU + "var x in 1..9 | require x + gpu.price > 9 -> x == 1", "index-may-miss"),
    (PRICE + "require price[top] < 9", "index-may-miss"),
    (PRICE + "require not price[top] > 9", "index-may-miss"),
    (PRICE + "let cost = price[top] | show cost", "index-may-miss"),
    ("let cost = [3, 4, 5] | var k in 0..2 | require cost[k] < 9", "index-may-miss"),
    ("param cap = none | var x in 1..3 | require x <= cap", "always-undefined"),
    ("let w = [1, none] | var x in 1..3 | require x <= w[i] for i in 1..2", "always-undefined"),
    ("var x in 1..3 | require x % 0 == 1", "always-undefined"),
    ("var x[1..3] in 0..3 | require sum(x[i]) <= 3 for i in 1..3", "lone-item"),
    ("var x[1..3] in 0..3 | require alldifferent(x[i]) for i in 1..3", "lone-item"),
    ("var x[1..3], y in 1..4 | require alldifferent(x, y)", "never-equal"),
    ("var p in {3.9, 3.10, 3.11}", "version-as-number"),
    ("var p in {3.10, 3.12}", "version-as-number"),
    ("var on[{1.19, 1.20}] in bool", "version-as-number"),
    ("var go_version in {1.18, 1.20}", "version-as-number"),
    ("param python = 3.10 | var x in 1..2", "version-as-number"),
    ("var day in {2024-01-31, 2024-02-29}", "text-as-number"),
    ("var trip in {(rome, 31/01/2024)}", "text-as-number"),
    ("var day in 2024-01-01..2024-01-31", "text-as-number"),
    ("let slots = {9:00, 10:30} | var at in slots", "text-as-number"),
    ("var zip in {01234, 10115}", "text-as-number"),
    ("var part in {A12, 1E3}", "text-as-number"),
    ("var n in {1-5}", "text-as-number"),
    ("param n = 2 | var size in {s, m, n}", "parameter-among-symbols"),
    ("let m = {a: true, b: maybe} | var k in m | require m[k]", "not-a-boolean"),
    ("", "empty-problem"),
    ('# a remark | problem "A title"', "empty-problem"),
    ("param n = 3 | let m = n", "no-variables"),
]


@pytest.mark.parametrize(("text", "code"), SLIPS)
def test_a_slip_is_an_error_unless_it_was_stored(text, code):
    assert refusal(text).code == code
    with as_stored():
        assert all(found.severity == "warning" for found in load(text).warnings)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("var x in 1..3 | require x != k for k in 3..5", 2),
        (OS + 'require os != w for w in ["linux", "solaris"]', 1),
        ("enum Db = {mysql, mssql} | var db in {mysql} | require db != w for w in [mssql]", 1),
        ('var c in {"gcc12", room_b} | require c != w for w in ["gcc13", "room_c"]', 2),
        ('var size in {large, atx} | require size != w for w in ["xlarge", "matx"]', 2),
        ('param via = "https" | var x in 1..3 | require via == "http" -> x < 2', 3),
        (
            "let blocked = {(2, 2)} | let free = {(r, c) for r in 1..3 for c in 1..3"
            " if (r, c) not in blocked} | var at[1..2] in free | require at[2] not in blocked"
            " | require at[1] == (r, c) -> at[2] in {(r + 1, c), (r, c + 1)}"
            " for r in 1..3 for c in 1..3",
            8,
        ),
        (VERSION + "require v != none -> v >= 15", 2),
        (VERSION + "require v != none and v >= 15", 1),
        (VERSION + "require v != none | minimize v", 1),
        (VERSION + "var w in 1..2 | require (v, w) in {(14, 1), (15, 2)} | require v >= 15", 1),
        ("var x[1..2] in {1, none} | require all(v != none for v in x) | require sum(x) > 0", 1),
        (PRICE + "require top != elm -> price[top] < 4", 2),
        (PRICE + "require top != elm and price[top] < 4", 1),
        (
            PRICE
            + "var k in 1..2 | require (top, k) in {(oak, 1), (ash, 2)} | minimize price[top]",
            1,
        ),
        (GPU + "require (if gpu != none then gpu.price else 0) + 1 < 5 | show gpu.price", 2),
        ("var a[1..2] in 0..1 | var k in 1..2 | require a[k + 1] == 1", 2),
        ("var x[1..3] in 0..3 | require sum([x[i]]) <= 2 for i in 1..3", 27),
        ("var m[1..2, 1..0] in 0..1 | var k in 1..2 | require sum(m[k + 1]) == 0", 1),
        ("let m = [[], []] | var k in 1..2 | require all(m[k + 1]) or product(m[k + 1]) == 1", 1),
        ("var p in {0.05, 0.10, 0.5} | var q in {4.49, 4.50} | var r in {0.10, 0.11}", 12),
        ("var p in {1.10, 1.20, 1.5} | var price in {3.9, 3.10}", 6),
        ("var n in {(1-5), 2000 - 10 - (5)} | require n < 2000 / 10 / 2", 1),
        ('param n = 2 | var size in {"s", n} | let r = {width: n, make: acme}', 2),
        ("let m = {a: yes, b: no, c: true} | var k in m | require m[k]", 2),
    ],
)
def test_what_is_meant_passes_in_silence(text, count):
    assert quiet_count(text) == count


def test_a_question_may_leave_out_none():
    assert cspdsl.count(load(VERSION, where="v >= 15")) == 1


@pytest.mark.parametrize("cell", ["", "n/a", "#DIV/0!", "call us", "1O", "12%", "-"])
@pytest.mark.parametrize(
    "rule",
    [
        SHOP + "require not part.price > 10",
        SHOP + "var x in bool | require x -> part.price < 10",
        SHOP + "minimize part.price",
        SHOP + "require sum(p.price for p in parts if part == p) < 10",
        ROWS + "var x in 1..9 | require x > cost for (_, cost) in parts",
        ROWS + "var part in parts | require part.price < 10",
        ROWS + "let price = {p.name: p.price for p in parts} | var k in price | maximize price[k]",
    ],
)
def test_a_bad_cell_is_reported_where_it_stands(rule, cell):
    found = refusal(rule, f"name,price | bolt,3 | gear,{cell} | axle,50")
    assert (found.code, found.span.file, found.span.line) == ("text-among-numbers", "t.csv", 3)


@pytest.mark.parametrize(
    ("sheet", "code", "line"),
    [
        ("name,price | a,#REF! | b,#REF!", "text-among-numbers", 2),
        ("name,price | a,$3 | b,€4", "text-among-numbers", 3),
        ("name,price | a,950 | b,1.200 | c,780", "ambiguous-number", 3),
        ("name,price,kg | a,950,0.5 | b,1.200,2", "ambiguous-number", 3),
        ("name;price | a;950 | b;1,250", "ambiguous-number", 3),
        ("name,price | a,3 | b,5 | Subtotal,8 | c,1", "suspect-row", 4),
        ("name,price | a,3 | b,5 | Total bolts,8 | c,1", "suspect-row", 4),
        ("name,price | a,$3 | b,$5 | TOTAL,$7", "suspect-row", 4),
        ("name,price | a,3 | b,5 | Average,4", "suspect-row", 4),
        ("name,price | a,3 | b,5 | name,price | c,1", "suspect-row", 4),
    ],
)
def test_a_doubtful_table_is_refused(sheet, code, line):
    with pytest.raises(cspdsl.ProblemError) as caught:
        load(SHOP + "require part.price < 1000", sheet)
    assert (code, line) in [(found.code, found.span.line) for found in caught.value.diagnostics]


@pytest.mark.parametrize(
    ("text", "sheet", "code"),
    [
        (
            ROWS + "var x[1..3] in bool | require x[a] or x[b] for (a, b) in parts",
            "1,2 | 2,3 | 1,3 | 3,1",
            "suspect-row",
        ),
        (
            ROWS + "var a, b in {u, w} | require (a, b) not in parts",
            "a,b | u,w | w,",
            "never-taken",
        ),
        (SHOP + 'require part.colour != "red"', "name,colour | a,red | b,Red", "never-taken"),
        (
            SHOP + 'require part != p for p in parts if p.hue == "geen"',
            "name,hue | a,red | b,green",
            "never-taken",
        ),
    ],
)
def test_other_slips_in_a_table(text, sheet, code):
    assert refusal(text, sheet).code == code


@pytest.mark.parametrize(
    ("rule", "sheet", "count"),
    [
        ("part.price < 500", 'name,price | a,$3.00 | b,$451.50 | c,"$1,200.00"', 2),
        ("part.price < 500", 'name,price | a,£950 | b,"£1,200" | c,3', 1),
        ("part.price < 3", "name;price | a;2,50 € | b;1.200,00 € | c;-3 €", 2),
        ("part.price < 0", "name,price | a,($3) | b,-$2 | c,$ 4", 2),
        ("part.price < 4", "name,price | a,USD 3 | b,USD 5", 1),
        ("part.price < 2", "name,price | a,1.125 | b,3 | c,2.375", 1),
        ("part.price < 2", "name,price | a,1.2000 | b,950", 1),
        ("part.price != none -> part.price < 9", "name,price | a,3 | b, | c,50", 2),
        ('part.price != "n/a" and part.price < 9', "name,price | a,3 | b,n/a | c,50", 1),
        ("part.price < 9", "name,price,kg | a,3,n/a | b,4,1 | c,50,", 2),
        ("part.price < 9", 'name,price | a,3 | b,5 | ="Total",8', 3),
        ("part.price < 9", "name,price | Total Recall,3 | Total,5 | c,1", 3),
        ("parts[part][2] < 9", "name,10,25 | a,3,1 | b,50,2", 1),
        ("not part.ok", "name,ok | a,TRUE | b,", 1),
        ("part.kg < 2", "name,kg | a,2.10 | b,2.11 | c,1.30", 1),
        ("part.ok", "name,ok | a,yes | b,no | c,TRUE", 2),
        ("not part.ok", "name,ok | a,Y | b,N | c,N", 2),
        ("part.ok == true", "name,ok | a,yes | b,no", 1),
        ('part.ok == "yes"', "name,ok | a,yes | b,no", 1),
    ],
)
def test_a_table_is_read_as_it_is_meant(rule, sheet, count):
    assert quiet_count(f"{SHOP}require {rule}", sheet) == count


@pytest.mark.parametrize("rule", ["part.n != 3", "part.n not in 4..9", "not part.gone"])
def test_a_blank_slips_through_no_comparison(rule):
    found = refusal(f"{SHOP}require {rule}", "name,n,gone,kg | a,3,yes,1 | b,,,1 | c,4,no,2")
    assert (found.code, found.span.line) == ("text-among-numbers", 3)


def test_a_shared_table_may_have_many_names_that_are_alike():
    sheet = "town,n | Bern,1 | Berg,1 | " + " | ".join(f"town {n},1" for n in range(30))
    assert quiet_count(ROWS + "var t in {Bern, Chur} | require (t, 1) not in parts", sheet) == 1


@pytest.mark.parametrize(
    "text", ["m³,m²", "Genève", "Tromsø", "BMW,w\ncafé,1\n", "a,b\näöü,1\n", "a,b\n£3 é,1\n"]
)
def test_a_tiny_western_file(text):
    assert decode(text.encode("cp1252"), "t.csv").text == text


def test_a_row_that_is_only_passed_on_may_have_any_cell():
    sheet = "name,price,kg | a,3,n/a | b,4,1 | c,50,2"
    assert quiet_count(ROWS + "var part in parts | require part.price < 9", sheet) == 2


@pytest.mark.parametrize(
    ("cells", "keys"),
    [
        ("A12 1E3 10_6", ["A12", "1E3", "10_6"]),
        ("1001 2e4 +49", [1001, "2e4", "+49"]),
        ("3.9 3.10 3.1", ["3.9", "3.10", "3.1"]),
        ("$5 $10", ["$5", "$10"]),
        ("1.00 2.00", [1, 2]),
    ],
)
def test_a_key_keeps_its_spelling(cells, keys):
    problem = load(SHOP, "name,n | " + " | ".join(f"{cell},1" for cell in cells.split()))
    assert list(problem.variables[0].domain) == keys


@pytest.mark.parametrize(
    ("ending", "document"),
    [
        (" | var k in d", "[A12, 1E3, 10_6]"),
        (" | var k in d", "{A12, 1E3, 10_6}"),
        (" | var k in d", "A12: 1 | 1E3: 2 | 10_6: 3"),
        (" by id | var k in d", "- {id: A12} | - {id: 1E3} | - {id: 10_6}"),
    ],
)
def test_a_code_in_yaml_keeps_its_spelling(ending, document):
    problem = load(f'param d from "d.yaml"{ending}', document, "d.yaml")
    assert list(problem.variables[0].domain) == ["A12", "1E3", "10_6"]


@pytest.mark.parametrize(
    ("use", "document"),
    [
        ("var p in d", "[3.9, 3.10]"),
        ("var p in d.matrix.tools", "matrix: {tools: [3.9, 3.10], os: [a]}"),
        ("var k in d | require k.oldest > 3", "a: {oldest: 3.9} | b: {oldest: 3.10}"),
        ('var x in 1..4 | require x > d["python"]', "python: 3.10"),
    ],
)
def test_versions_in_yaml_count_once_they_are_used(use, document):
    found = refusal(f'param d from "d.yaml" | {use}', document, "d.yaml")
    assert (found.code, found.span.text) == ("version-as-number", "3.10")
    assert quiet_count('param d from "d.yaml" | var x in 1..2', document, "d.yaml") == 2


@pytest.mark.parametrize(
    ("default", "given", "rule", "count"),
    [
        ("true", "yes", "on == true", 2),
        ("false", "ON", "on", 2),
        ("true", "off", "on", 4),
        ("true", "none", "on", 4),
        ("2", '"3"', "on == 3", 2),
        ('"3.9"', "3.10", 'on == "3.10"', 2),
    ],
)
def test_a_parameter_is_read_like_its_default(default, given, rule, count):
    text = f"param on = {default} | var x in 1..4 | require {rule} -> x < 3"
    assert quiet_count(text, params=dict([read_parameter(f"on={given}")])) == count


@pytest.mark.parametrize(
    "given",
    [
        ("-p", "on="),
        ("-p", "on= "),
        ("-p", "on=ture"),
        ("--data", "blank.yaml"),
        ("--data", "empty.yaml"),
    ],
)
def test_a_value_that_went_missing_is_refused(tmp_path, given):
    (tmp_path / "blank.yaml").write_text("on:\n")
    (tmp_path / "empty.yaml").write_text("")
    text = "param on = true\nvar x in 1..4\nrequire on == true -> x < 3\n"
    assert run("count", "-", *given, stdin=text).code in (1, 2)


def test_a_file_of_definitions_is_valid_and_an_empty_one_is_not(tmp_path):
    (tmp_path / "sizes.csp").write_text("enum Size = {small, large}\n")
    assert run("validate", "sizes.csp").code == 0
    assert refusal('include "e.csp" | var x in 1..2', "", "e.csp").code == "empty-problem"


@pytest.mark.parametrize(
    ("name", "rows"),
    [("r.csv", "OS,Use TLS\n{},yes\n"), ("r.yaml", "- {{Os: {}, USE_TLS: true}}\n")],
)
@pytest.mark.parametrize(("value", "code"), [("linux", 0), ("mac", 4)])
def test_check_takes_headers_in_any_case(tmp_path, name, rows, value, code):
    (tmp_path / name).write_text(rows.format(value))
    text = "var os in {linux, mac}\nvar use_tls in bool\nrequire os == mac -> not use_tls\n"
    assert run("check", "-", name, stdin=text).code == code


def test_a_stored_table_is_read_as_it_was():
    with as_stored():
        problem = load(ROWS + "var row in parts", "a,b,c,d | A12,$3,yes,950 | 1E3,10_6,TRUE,1.200")
    assert cspdsl.dumps(problem).count('{("A12", "$3", "yes", 950), (1000, 106, true, 1.2)}') == 1


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("größe", "cp1252"),
        *((word, "cp1252") for word in ("Genève", "naïf", "äöüß", "ÁÉÍÓÚÑ", "æøåÆØÅ")),
        ("красный", "cp1251"),
        ("赤い色です", "cp932"),
        ("größe", "utf-8-sig"),
        ("größe", "utf-16"),
        ("größe", "utf-16-be"),
    ],
)
def test_fmt_keeps_the_encoding(tmp_path, word, encoding):
    path = tmp_path / "p.csp"
    path.write_bytes(f"var  a in {{{word},b}}\r\n".encode(encoding))
    assert cspdsl.load(path).variables[0].domain[0] == word
    assert run("fmt", "p.csp").code == run("fmt", "--check", "p.csp").code == 0
    assert path.read_bytes() == f"var a in {{{word}, b}}\r\n".encode(encoding)
