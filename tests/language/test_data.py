"""Parameters, data files, and files as people save them."""

import unicodedata
from decimal import Decimal
from fractions import Fraction

import pytest
from support.brute_force import solutions

from cspdsl.api.files import find_problems
from cspdsl.api.internal.validating import validate_file
from cspdsl.api.loading import load, parse, parse_document, read_data, read_parameter
from cspdsl.language.syntax.parser import _parser
from cspdsl.language.syntax.tables import build_parser
from cspdsl.language.syntax.tokens import Token
from cspdsl.model.diagnostics import ProblemError, Source

PROBLEM = 'var größe in {klein, "très grand"}\nrequire größe != klein\n  or false\n'
ROWS = [("café", Fraction(3, 2), True), ("thé", 2, False), ("*", None, True)]
SHEET = "name,price,hot\ncafé,1.5,true\nthé,2,false\n*,,true\n"


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(path)


def mistakes(action, *args, **options):
    with pytest.raises(ProblemError) as caught:
        action(*args, **options)
    return [(found.code, found.span.line) for found in caught.value.diagnostics]


@pytest.mark.parametrize(
    "data",
    [
        *(
            PROBLEM.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        PROBLEM.replace("\n", "\r\n").encode(),
        PROBLEM.replace("\n", "\r").encode(),
        PROBLEM.replace(" ", "\xa0").encode(),
        PROBLEM.replace("  ", "\t").rstrip().encode(),
        unicodedata.normalize("NFD", PROBLEM).encode(),
    ],
)
def test_saved_forms_of_a_problem(tmp_path, data):
    problem = load(saved(tmp_path, "A.CSP", data))
    assert (problem.variables[0].name, solutions(problem)) == ("größe", {("très grand",)})


def test_files_that_cannot_be_read(tmp_path):
    assert mistakes(load, tmp_path) == [("unreadable-file", 1)]
    assert mistakes(load, tmp_path / "absent.csp") == [("unreadable-file", 1)]
    assert mistakes(parse, bytes(range(256))) == [("encoding", 1)]
    assert mistakes(parse, "# größe\n# ".encode() + b"\xe9") == [("encoding", 2)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((word, word) for word in ("off", "NO", "9:30", "003020600", "2024-01-02", "*", "#fff")),
        ("1e-4", Fraction(1, 10000)),
        ("0.1", Fraction(1, 10)),
        ("-1_000", -1000),
        ("'12'", "12"),
        ("TRUE", True),
        ("none", None),
        ("[a, [1, *], null]", ["a", [1, "*"], None]),
        ("{1: on, '2': a * b}", {1: "on", "2": "a * b"}),
    ],
)
def test_scalars(text, value):
    name, found = read_parameter(f"n={text}")
    assert (name, found, type(found)) == ("n", value, type(value))


def test_json_keys_and_numbers():
    text = '{"1": 0.1, "1.10": "2", "x": [1E2, "\\u00e9"]}'
    expected = {1: Fraction(1, 10), "1.10": "2", "x": [100, "é"]}
    assert parse_document(Source("a.JSON", text)).value == expected


def test_aliases_merges_and_tabs():
    value = parse_document(Source("a.yaml", "a: &x\n\tk: 1\nb:\n\t<<: *x\n\tj: 2\nc: *x")).value
    assert value == {"a": {"k": 1}, "b": {"k": 1, "j": 2}, "c": {"k": 1}}


def test_a_document_knows_where_its_parts_are():
    document = parse_document(Source("a.yaml", "é: 1\nb:\n  - x: é\n    y: [7, 8]\n"))
    assert document.span_of(("b", 0, "y", 1)).text == "8"
    assert repr(document.span_of(("b", 0, "y"), key=True)) == "a.yaml:4:5"
    assert document.span_of(("b", 5)).text == "b"


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("name", "text", "code", "line"),
    [
        ("a.yaml", "n: 1\nm: 2\nn: 3", "duplicate-key", 3),
        ("a.json", '{"n": 1,\n"n": 3}', "duplicate-key", 2),
        ("a.json", '{"n": 1\n,}', "json-syntax", 2),
        ("a.json", '{"n": NaN}', "json-syntax", 1),
        ("a.yaml", "m: 1\nn: [1, 2\nk: 3", "yaml-syntax", 2),
        ("a.yaml", "n: &a [*a]", "yaml-syntax", 1),
        ("a.yaml", "n: !!python/name:os.getcwd", "yaml-syntax", 1),
        ("a.yaml", "n: 1\n---\nn: 2", "yaml-syntax", 2),
        ("a.yaml", BOMB, "limit", 18),
        ("a.yaml", "n: " + "[" * 300 + "]" * 300, "limit", 1),
        ("a.json", "[" * 100_000, "limit", 1),
        ("a.csv", "a,b\n1,2\n3\n", "ragged-row", 3),
        ("a.csv", "a,b\n1,2,3\n", "ragged-row", 2),
        ("a.csv", "price\n1,5\n2\n", "ragged-row", 2),
        ("a.csv", 'a,b\n1,"2\n3,4\n', "unclosed-quote", 2),
        ("a.csv", "a;b\n1;1.234\n", "ambiguous-number", 2),
        ("a.csv", "\n", "empty-table", 1),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_data(tmp_path, name, text, code, line):
    found = validate_file(saved(tmp_path, name, text))
    assert [(d.code, d.span.line) for d in found] == [(code, line)]


@pytest.mark.parametrize(
    "text",
    [
        SHEET,
        SHEET.replace(",", ";").replace(".", ","),
        SHEET.replace(",", "\t"),
        SHEET.replace(",", " , "),
        SHEET.replace("\n", ",,\n"),
        SHEET.replace("\n", "\n\n,,\n"),
        SHEET.replace("true", "TRUE").replace("1.5", '"1,5"'),
        "Drinks\n" + SHEET,
        "Drinks,,\n,,\n" + SHEET,
        "Drinks, 2024\nAll prices in euro\n\n" + SHEET,
        "sep=|\n" + SHEET.replace(",", "|"),
    ],
)
def test_saved_forms_of_a_table(tmp_path, text):
    assert read_data([f"t={saved(tmp_path, 't.csv', text)}"]) == {"t": ROWS}


def test_thousands_are_read_where_the_table_leaves_no_doubt(tmp_path):
    path = saved(tmp_path, "t.csv", "a;b\n1.234;0,5\n1.234,5;007\n")
    assert read_data([f"t={path}"])["t"] == [(1234, Fraction(1, 2)), (Fraction(2469, 2), "007")]


def test_an_ip_address_is_text_and_says_nothing_of_the_decimal_mark(tmp_path):
    path = saved(tmp_path, "t.csv", "host,load\n192.168.100.200,1.250\n")
    assert read_data([f"t={path}"])["t"] == [("192.168.100.200", Fraction(5, 4))]


def test_a_star_in_data_is_a_wildcard_only_in_a_table():
    text = "param rows\nvar op in {o for (o, n) in rows}\nvar n in 1..2\nrequire (op, n) in rows"
    problem = parse(text, params={"rows": [["+", 1], ["*", 2]]})
    assert solutions(problem) == {("+", 1), ("+", 2), ("*", 2)}


def test_python_values_as_parameters():
    def domain(value):
        return list(parse("param d\nvar x in d", params={"d": value}).variables[0].domain)

    assert domain([0.1, Decimal("2.0"), Fraction(1, 3)]) == [Fraction(1, 10), 2, Fraction(1, 3)]
    assert domain(range(6, 0, -2)) == [6, 4, 2]
    assert domain({"b", "a", 2}) == [2, "a", "b"]
    assert domain(read_parameter("d={b, a}")[1]) == ["b", "a"]
    assert mistakes(domain, [float("nan")]) == mistakes(domain, object()) == [("bad-parameter", 1)]


def test_params_override_data_and_later_files_earlier_ones(tmp_path):
    files = [saved(tmp_path, "a.yaml", "n: 1\nm: 1"), saved(tmp_path, "b.json", '{"n": 2, "m": 2}')]
    problem = parse("param n\nparam m\nvar x in {(n, m)}", data=files, params={"m": 3})
    assert solutions(problem) == {((2, 3),)}


def test_an_overridden_default_still_declares_its_symbols():
    text = "param sizes = {small, large}\nvar s in sizes\nrequire s != small"
    assert solutions(parse(text, params={"sizes": ["small", "huge"]})) == {("huge",)}


def test_mistakes_in_data_point_into_the_data(tmp_path):
    path = saved(tmp_path, "a.yaml", "versions: [3.9, 3.10]\n\nbudgte: 5")
    assert mistakes(parse, "param versions\nparam budget", data=path) == [("unknown-parameter", 3)]
    text = "param budgte\nparam versions\nvar v in versions"
    assert mistakes(parse, text, data=path) == [("version-as-number", 1)]


def test_finding_problems_passes_over_other_files(tmp_path):
    problems = {"a.csp": "", "b.json": '{"ConfigurationSpace": {}}', "c.txt": "# c\nOS: a, b"}
    others = {"data.json": '{"n": 1}', "needs.txt": "lark>=1", "pom.xml": "<a/>", ".d.csp": ""}
    for name, text in (problems | others).items():
        saved(tmp_path, name, text)
    assert [path.name for path in find_problems(tmp_path)] == list(problems)


@pytest.mark.parametrize(
    "parse_afresh",
    [
        lambda: build_parser("pict").parse("[A] = 1;").children,
        lambda: _parser.__wrapped__().parse([Token("SHOW", "show"), Token("STAR", "*", 5)]).items,
    ],
)
def test_a_damaged_or_unusable_cache_is_no_obstacle(tmp_path, monkeypatch, parse_afresh):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    expected = parse_afresh()
    (cache,) = tmp_path.glob("cspdsl/*")
    assert expected and parse_afresh() == expected
    cache.write_bytes(cache.read_bytes()[:500])
    assert parse_afresh() == expected
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache))
    assert parse_afresh() == expected


def table_faults(folder, sheet):
    """Those of a table whose every column is used."""
    path = saved(folder, "rows.csv", sheet)
    try:
        found = parse("param rows\nrequire rows[1] in rows", data=[f"rows={path}"]).warnings
    except ProblemError as cause:
        found = cause.diagnostics
    return [(fault.code, fault.span.line, fault.span.column) for fault in found]


@pytest.mark.parametrize(
    "cell",
    ["3.5 kg", "12%", "(2)", "2-", "about 3", "\uff13", "n/a", "NaN", "#DIV/0!", "-"],
)
def test_a_failed_number_is_refused(tmp_path, cell):
    sheet = f"name,price\na,1\nb-,{cell}\nc,{cell}\nd,4\n"
    assert table_faults(tmp_path, sheet) == [("text-among-numbers", 3, 4)]


@pytest.mark.parametrize(
    ("sheet", "line"),
    [
        ("a,1,20\nb,2,30\nc,3,40\n", 1),
        ("name,price,weight\n,$,kg\na,1,20\nb,2,30\n", 2),
        ("Item,Figures,\nname,price,weight\na,1,20\nb,2,30\n", 2),
        ("name,price\na,1.5\nb,2\nTotal,3.5\n", 4),
    ],
    ids=["no header", "units", "two headers", "total"],
)
def test_a_row_that_is_not_what_it_is_read_as_is_refused(tmp_path, sheet, line):
    assert table_faults(tmp_path, sheet) == [("suspect-row", line, 1)]


@pytest.mark.parametrize(
    "sheet",
    [
        SHEET,
        "os,jobs\nlinux,auto\nmacos,2\nwindows,4\n",
        "a,b\n*,*\n1,2\n3,4\n5,\n",
        "from,1,2\n1,0,5\n2,5,0\n",
        "name,2023,2024\na,1,2\nb,3,4\n",
        "mode,cost\npartial,1\nnone,0\ntotal,5\n",
        "size\n720\n1080\n4k\n",
        "zoom,memory,shell\n100%,8 GB,$1\n150%,16 GB,a\n200%,32 GB,b\n",
        'n,coin\n1,="$1"\n="12%",="$2"\n3,="$5"\n',
    ],
)
def test_a_sound_table_gets_no_warning(tmp_path, sheet):
    assert table_faults(tmp_path, sheet) == []


@pytest.mark.parametrize("value", ["{1..5}", "[0, 2 .. 8 step 2]"])
def test_a_range_in_data_is_refused(value):
    text, params = "param d\nvar x in d", dict([read_parameter(f"d={value}")])
    assert mistakes(parse, text, params=params) == [("range-as-text", 1)]
    assert parse(text, params=dict([read_parameter('d=["1..5", a..b]')])).warnings == ()


@pytest.mark.parametrize(
    ("name", "cells", "line"),
    [
        ("oldest", "3.8 3.10 3.12", 3),
        ("oldest", "3.10 3.11 3.12", 2),
        ("Go version", "1.18 1.20", 3),
        ("price", "3.10 3.49 3.50 4.00", None),
        ("price", "1.5 2.5 3.5 3.10 4.5 5.5", None),
        ("version", '3.9 ="3.10"', None),
    ],
)
def test_a_column_of_versions_is_refused(tmp_path, name, cells, line):
    sheet = f"n,{name}\n" + "".join(f"a,{cell}\n" for cell in cells.split())
    assert table_faults(tmp_path, sheet) == ([("version-as-number", line, 3)] if line else [])


def test_a_cell_marked_as_text_stays_text(tmp_path):
    path = saved(tmp_path, "d.csv", 'v,n\n="3.1",1\n="3.10",2\n"=""007""",3\n=1,4\n')
    problem = parse("param d\nvar x in {row.v for row in d}", data=[f"d={path}"])
    assert list(problem.variables[0].domain) == ["3.1", "3.10", "007", "=1"]


def test_a_list_of_repeated_words_is_not_told_to_be_a_set():
    with pytest.raises(ProblemError) as caught:
        parse("let role = [back, back, wing]")
    assert "let kinds = {back, wing}" in caught.value.diagnostics[0].hint
