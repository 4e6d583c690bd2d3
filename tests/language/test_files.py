"""`include`, and tables by file and by column."""

import gzip
import json
import pickle
from os.path import basename

import pytest

import cspdsl
from cspdsl.cli.app import run
from cspdsl.language.reader import refine

CPUS = 'Name,Price,Max watts,Memory\nA5,119.90,65,"1,128"\nA7,299,105,n/a\nI3,99.5,60,"4,3200"\n'
SHOP = 'param cpus from "cpus.csv" by name\nvar cpu in cpus\n'


@pytest.fixture
def load(tmp_path):
    def load(text, files=(), **options):
        for name, content in {"cpus.csv": CPUS, "main.csp": text, **dict(files)}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(content, encoding="utf-8")
        return cspdsl.load(tmp_path / "main.csp", **options)

    return load


@pytest.fixture
def mistake(load):
    def mistake(*args, **options):
        with pytest.raises(cspdsl.ProblemError) as raised:
            load(*args, **options)
        (found,) = raised.value.diagnostics
        return found

    return mistake


def place(found):
    return found.code, basename(found.span.file), found.span.line


def test_a_file_comes_in_once_by_any_route(load):
    files = {
        "lib/base.csp": "var x in {red, green, blue}\nrequire x != red\nlet other(v) = v != x",
        "lib/left.csp": 'include "base.csp"\nvar l in {red, green}\nrequire other(l)',
        "right.csp": 'include "lib/../lib/base.csp"\nvar r in {blue, red}',
    }
    problem = load('include "lib/left.csp"\ninclude "right.csp"\nrequire other(r)', files)
    assert [v.name for v in problem.variables] == ["x", "l", "r"]
    assert cspdsl.count(problem) == 4


def test_what_is_asked_of_an_included_file_stays_there(load):
    part = 'problem "Part"\nparam n = 3\nvar x, y in 1..n\nweight x\n'
    part += "show x\nminimize x\nexpect 1 solution"
    problem = load('include "part.csp"', {"part.csp": part}, params={"n": 4})
    assert (problem.title, problem.expectation, len(problem.weights)) == ("main", None, 1)
    assert cspdsl.count(problem) == 16


def test_an_included_file_sees_none_of_its_includers_names(mistake):
    files = {"part.csp": "var y in 1..n"}
    found = mistake('param n = 3\ninclude "part.csp"\ninclude "part.csp"\nrequire y > 1', files)
    assert place(found) == ("unknown-name", "part.csp", 1)
    files = {"part.csp": "var y in {a, b}\nrequire y > a"}
    assert mistake('enum E = {a, b}\ninclude "part.csp"', files).span.file.endswith("part.csp")


def test_a_name_in_two_files(mistake):
    found = mistake(
        'var x in 1..2\ninclude "part.csp"\nrequire x > 1', {"part.csp": "var x in 1..3"}
    )
    assert place(found) == ("duplicate-name", "main.csp", 2)
    assert [span.line for span, _ in found.related] == [1, 1]


def test_a_cycle_shows_its_chain(mistake):
    found = mistake('include "a.csp"', {"a.csp": 'include "b.csp"', "b.csp": 'include "main.csp"'})
    names = [basename(word) for word in found.message.split(" -> ")]
    assert names == ["main.csp", "a.csp", "b.csp", "main.csp"]


def test_a_missing_file_is_the_only_message(mistake):
    found = mistake('include "gone.csp"\nrequire f(x) > 1', params={"n": 1})
    assert place(found) == ("unreadable-file", "main.csp", 1)
    assert place(mistake('param t from "gone.csv"\nvar r in t'))[0] == "unreadable-file"


@pytest.mark.parametrize(
    "rule",
    [
        "cpu.price < 200",
        "cpu.MAX_WATTS < 100",
        "cpu.`Max watts` < 100",
        "cpus[cpu][2] < 200",
        'cpus[cpu]["price"] < cpus.A7.price',
        "cpu != c for c in cpus if c.price > 200",
        "cheap(cpu) and count(cheap(c) for c in cpus) == 2",
        "cpu in {name for (name, _, watts, _) in [cpus[c] for c in cpus] if watts < 100}",
    ],
)
def test_ways_to_a_column(load, rule):
    problem = load(f"{SHOP}let cheap(c) = c.price < 200\nrequire {rule}")
    assert list(cspdsl.solve(problem).rows()) == [("A5",), ("I3",)]
    assert problem.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        'param t from "t.csv"\nvar r in t\nrequire r.b > 1',
        'param t from "t.csv"\nvar i in 1..len(t)\nrequire t[i].b > 1',
        'param t from "t.csv" by a\nvar k in {k for k in t if k.b > 0}\nrequire k.b > 1',
        'param t from "t.csv" by a\nvar n[k in t] in 1..k.b - 1 when k.b > 1',
        'param t from "t.csv" by a\nvar k in t when true\nrequire k != none -> k.b > 1',
        'param t from "t.yaml" by a\nvar k in t\nrequire k.b > 1',
    ],
)
def test_what_ranges_over_a_table_has_its_columns(load, text):
    files = {
        "t.csv": "a,b\n7,1\n8,2\n9,3\n",
        "t.yaml": "[{A: 7, B: 1}, {A: 8, B: 2}, {A: 9, B: 3}]",
    }
    assert cspdsl.count(load(text, files)) == 2


@pytest.mark.parametrize("rows", ["{r for r in t if r.a > 9}", "[r for r in t if r.a > 9]"])
def test_a_variable_over_no_rows_still_has_columns(load, rows):
    text = f'param t from "t.csv"\nvar on in bool\nvar r in {rows} when on\nrequire on -> r.a > 0'
    problem = load(text, {"t.csv": "a,b\n7,8\n"})
    assert (cspdsl.count(problem), problem.warnings[0].code) == (1, "empty-domain")


@pytest.mark.parametrize(
    ("rule", "count"),
    [("t[1][c] == 8", 2 * 2), ("r[c] > 7", 2 + 3), ('r["B"] == 8', 3), ("t[r[1] - 6][c] == 9", 2)],
)
def test_a_variable_may_name_a_column(load, rule, count):
    text = f'param t from "t.csv"\nvar r in t\nvar c in {{a, b, 2}}\nrequire {rule}'
    assert cspdsl.count(load(text, {"t.csv": "a,b\n7,8\n8,9\n"})) == count


def test_a_row_serves_as_a_domain_and_an_index_set(load):
    text = 'param t from "t.csv"\nvar x in t[1]\nvar on[t[1]] in bool'
    assert cspdsl.count(load(text, {"t.csv": "a,b,c\n7,8,9\n"})) == 3 * 2**3


def test_compressed_data_is_read_by_its_inner_ending(load, tmp_path):
    (tmp_path / "d.JSON.gz").write_bytes(gzip.compress(b"[1, 2, 3]"))
    assert cspdsl.count(load('param d from "d.JSON.gz"\nvar x in d')) == 3


def test_equal_rows_of_two_tables_keep_their_own_columns(load):
    text = 'param p from "p.csv"\nparam q from "q.csv"\nvar r in p\nvar s in q\nrequire r.a < s.a'
    assert cspdsl.count(load(text, {"p.csv": "a,b\n1,2\n", "q.csv": "b,a\n1,2\n"})) == 1


@pytest.mark.parametrize(
    "use",
    [
        "require cpu.memory > 1\nrequire cpu.memory < 9",
        "var row in [cpus[c] for c in cpus]",
        "var cell in cpus.A5",
        "require 1128 in cpus.A5",
    ],
)
def test_a_faulty_column_is_reported_once_it_is_used(mistake, use):
    assert place(mistake(SHOP + use)) == ("ambiguous-number", "cpus.csv", 2)


def test_wrong_and_repeated_keys(mistake):
    assert mistake(SHOP + "require cpu.max_wats > 1").hint == "did you mean `max_watts`?"
    assert mistake(SHOP.replace("by name", "by nmae")).hint == "did you mean `name`?"
    found = mistake(SHOP, {"cpus.csv": "name,n\na,1\nb,2\na,3\n"})
    assert place(found) == ("duplicate-key", "cpus.csv", 4)
    assert found.related[0][0].line == 2
    assert (
        mistake(SHOP + "require cpu.x", {"cpus.csv": "name,X,x \u00a0y,X\na,1,1,1\n"}).code
        == "ambiguous-column"
    )


def test_an_overriding_table_is_keyed_likewise(load, tmp_path):
    text = SHOP + "require cpu.price < 200\nexpect 2 solutions"
    files = {"new.csv": "price;name\n5;z\n500;y\n"}
    assert load(text).expectation.solutions == 2
    assert load(text, data=f"cpus={tmp_path}/cpus.csv").expectation.solutions == 2
    for options in [
        {"data": f"cpus={tmp_path}/new.csv"},
        {"params": {"cpus": [{"name": "z", "price": 5}]}},
        {"params": {"cpus": {"z": {"price": 5}}}},
        {"params": {"cpus": [("z", 5, 1, 1)]}},
    ]:
        problem = load(text, files, **options)
        assert list(cspdsl.solve(problem).rows()) == [("z",)]
        assert problem.expectation is None


def test_options_know_columns_and_enums_even_after_pickling(load):
    problem = pickle.loads(pickle.dumps(load(SHOP + "enum Size = {s, m, l}\nvar size in Size")))
    refined = refine(problem, ["cpu.max_watts > 100", "size > m"], ["cpu.max_watts, size"])
    (row,) = cspdsl.solve(refined).rows()
    assert row == (105, "l")
    assert [column.name for column in refined.columns] == ["cpu.max_watts", "size"]
    assert type(row[1]) is str
    assert list(refined.orders["size"]) == ["s", "m", "l"]


def test_validate_shows_a_shared_mistake_once_and_leaves_an_unused_column_alone(
    mistake, tmp_path, capsys
):
    mistake('include "part.csp"', {"part.csp": SHOP + "require cpu.prize > 1"})
    assert run(["validate", str(tmp_path), f"{tmp_path}/./part.csp", "--format", "json"]) == 1
    assert [found["code"] for found in json.loads(capsys.readouterr().out)] == ["unknown-column"]
