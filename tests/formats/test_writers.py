"""A written problem has the solutions of the original."""

import json
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
from support.brute_force import assignments, solutions
from support.foreign import SAMPLES, instance, read, space
from support.programs import random_program
from support.programs.graphs import graph_program
from support.programs.lists import list_program
from support.properties import seeds
from support.xcsp3_cases import XCSP3_RULES, xml

from cspdsl.formats.registry import write
from cspdsl.inputs.stored import as_stored
from cspdsl.integers.problem import over_integers
from cspdsl.model.depth import deep
from cspdsl.model.diagnostics import ProblemError

needs_minizinc = pytest.mark.skipif(
    not shutil.which("minizinc"), reason="minizinc is not installed"
)

AWKWARD_TEXT = r"""
problem "a */ b --> <c> & \n solve"
var `two words`, `two_words`, `solve`, `<&>` in {"say \"hi\"", "\\(1+1)", "a\nb", "é%", none}
var add, größe in {add_, "add", "in"}
require "x\nconstraint false; ]]> \" --": alldifferent(`two words`, `two_words`, `solve`, `<&>`)
require `solve` == none and add != größe
"""
PROGRAMS = [
    "var s[1..4] in 1..4\nrequire subcircuit(s)",
    AWKWARD_TEXT,
    "",
    "require false",
    "var x in {}",
    "var x in 1..3\nvar unused in bool\nminimize 7",
    "var x, y in -3..3\nrequire x // y == x % y or x / y > 2",
    "var x in -1.0..1.0 step 0.25\nvar y in {1/3, 2/3}\nrequire x * y < 0.2",
    "var on in bool\nvar x in {2, 5, auto} when on\nrequire not (x > 3)",
    "var x[1..3] in 0..2\nrequire alldifferent(x[i] for i in 1..3 if x[i] != 0)",
    "var x[i in 1..3, j in 1..i] in 1..j\nrequire sum(x) == 8",
    "var x[{a, b}] in {red, blue}\nrequire x[a] != x[b]",
    "var x[1..3] in 1..2\nvar i in 1..3\nvar v in 1..2\nrequire x[i] == v",
    "var x, y in 0..2\nlet ratio = x / y\nlet pair = x < y\nshow ratio, pair",
    "var x, y in 1..3\nrequire x < y\nshow y",
    "var x, y in 0..3\nmaximize x / y",
    "var x, y in -2..2\nrequire x ** y >= 1/2",
    "var p in {(1, 2), (2, 2)}\nvar x in 1..2\nrequire p != (x, 2)",
    "var x, y, z in 1..3\nrequire (x, y, z) not in {(1, *, 2), (*, 3, 3)}",
    "var x, y in 1..3\nrequire (x, y) in {(1, 2), (2, 3), (4, 1)}",
    "var x, y in 1..2\nrequire x == 1 or 3 * (y == 2) != 3",
    "var x, y in 1..2\nrequire not (x == 2 and [0, 3, 4][y] == 3)",
]
OTHERS = [
    *((text, format) for format, text in SAMPLES.items()),
    ("c ind 0\np cnf 2 0", "dimacs"),
    (instance(xml("intension[or(x[0],eq(if(x[1],div(1,0),x[0]),2))]")), "xcsp3"),
    (instance(xml("element[list: x[0..1] | index: 5 | value: x[2]]")), "xcsp3"),
]
CASES = [*((text, "csp") for text in PROGRAMS), *OTHERS]
SMALL = '<array id="x" size="[5]"> 0..2 </array>'


def encoded(problem):
    """The solutions, with each value as the integer that stands for it."""
    _, encodings, columns = over_integers(problem, "a test")
    return {
        tuple(encodings[v].encode(value) for (_, v), value in zip(columns, row, strict=True))
        for row in solutions(problem)
    }, {
        value: code
        for e in encodings.values()
        if e.base is None
        for value, code in e.others.items()
    }


def check_csp(problem):
    again = read(write(problem, "csp"), "csp")
    if problem.columns:
        assert [c.name for c in again.columns] == [c.name for c in problem.columns]
        assert solutions(again) == solutions(problem)
    assert len(solutions(again)) == len(solutions(problem))


def check_xcsp3(problem):
    again = read(write(problem, "xcsp3"), "xcsp3")
    expected, codes = encoded(problem)
    found = {tuple(codes.get(value, value) for value in row) for row in solutions(again)}
    # XCSP3 has no order of columns apart from that of the declarations.
    order = [v.index for _, v in over_integers(problem, "a test").columns]
    places = [order.index(index) for index in sorted(set(order))]
    assert found == {tuple(row[place] for place in places) for row in expected}
    assert not again.warnings
    if problem.shown is None and problem.objective is None:  # as any other solver would count
        assert len(list(assignments(again))) == len(expected)


def check_minizinc(problem, folder):
    def value(item):
        if isinstance(item, dict):
            return Fraction(item["number"])
        return tuple(map(value, item)) if isinstance(item, list) else item

    model = Path(folder, "model.mzn")
    model.write_text(write(problem, "minizinc"), encoding="utf-8")
    command = ["minizinc", "--solver", "gecode", "--all-solutions", model]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert ran.returncode == 0, ran.stderr
    printed = [json.loads(x, parse_float=Fraction) for x in ran.stdout.splitlines() if x[:1] == "{"]
    rows = [tuple(value(row[column.name]) for column in problem.columns) for row in printed]
    expected = solutions(problem)
    if problem.objective is not None and expected:  # it prints better and better solutions
        assert rows[-1] in expected
    else:
        assert (set(rows), len(rows)) == (expected, len(expected))


@pytest.mark.parametrize("check", [check_csp, check_xcsp3])
class TestRoundTrip:
    @pytest.mark.parametrize(("text", "format"), CASES)
    def test_chosen_problems(self, check, text, format):
        check(read(text, format))

    def test_every_xcsp3_constraint(self, check):
        for rule in XCSP3_RULES:
            check(read(instance(rule, SMALL), "xcsp3"))

    @pytest.mark.parametrize("seed", range(60))
    def test_random_programs(self, check, seed):
        check(read(random_program(seed).text, "csp"))


@needs_minizinc
@pytest.mark.parametrize(("text", "format"), CASES)
def test_minizinc_finds_the_same_solutions(text, format, tmp_path):
    check_minizinc(read(text, format), tmp_path)


@needs_minizinc
def test_minizinc_on_random_programs(tmp_path):
    programs = (random_program(seed).text for seed in range(30))
    # Gecode's integers have 32 bits.
    small = [text for text in programs if not re.search(r"[0-9_]{5}", text)]
    assert len(small) > 10
    for text in small:
        check_minizinc(read(text, "csp"), tmp_path)


WHOLE_LISTS = [
    "var x[0..3] in 0..3\nrequire circuit(x)",
    "var x[1..4] in 1..4\nrequire circuit(x)",
    "var x[1..2, 1..2] in 0..2\nrequire x[1] > x[2] and x[*, 1] >= x[*, 2]",
    "var s[1..3] in 0..2\nvar c in 2..3\nrequire cumulative(s, [2, 1, 1], [2, 1, 2], c)",
    'var x[1..4] in {a, b, c}\nrequire matches(x, "a+ (b | c a)*")',
    'var x[1..4] in {0, 5, none}\nrequire matches(x, "[^5] .* none 0?")',
]


@pytest.mark.parametrize("text", WHOLE_LISTS)
def test_a_condition_on_a_whole_list_stays_one_constraint(text, tmp_path):
    problem = read(text, "csp")
    assert re.search("<(circuit|lex|cumulative|regular)>", write(problem, "xcsp3"))
    assert re.search('include "(circuit|lex|cumulative|regular)', write(problem, "minizinc"))
    check_xcsp3(problem)
    if shutil.which("minizinc"):
        check_minizinc(problem, tmp_path)


@needs_minizinc
@pytest.mark.parametrize("seed", seeds(8))
def test_minizinc_on_random_programs_about_lists(seed, tmp_path):
    check_minizinc(read(list_program(seed).text, "csp"), tmp_path)


@needs_minizinc
@pytest.mark.parametrize("seed", seeds(8))
def test_minizinc_on_random_programs_about_graphs(seed, tmp_path):
    check_minizinc(read(graph_program(seed).text, "csp"), tmp_path)


@pytest.mark.parametrize("format", ["minizinc", "xcsp3"])
def test_a_graph_too_large_to_write_out_is_refused_by_name(format):
    with pytest.raises(ProblemError, match="loop on so large a graph"):
        write(read("var on[grid(50, 50)] in bool\nrequire loop(on)", "csp"), format)


@pytest.mark.parametrize("word", ["in", "not in"])
@pytest.mark.parametrize("rows", ["[(0, 1)]", "[(0, 1), (1, 2)]"])
def test_a_table_whose_column_never_fits_is_still_written(word, rows):
    text = space({"x": "[0, 1]", "s": "['a']"}, f"(1 // x, s) {word} {rows}")
    with as_stored():
        check_csp(read(text, "t1"))


def test_a_converted_model_reads_like_a_written_one():
    assert write(read(SAMPLES["t1"], "t1"), "csp") == (
        'problem "demo"\n\n'
        "var a in {1, 2, 8}\nvar b in {0.5, 2}\nvar mode in {x, y}\n\n"
        "require 1 <= a / b and a / b < 16 or mode == y\n"
    )


def test_xcsp3_keeps_symbols_and_the_names_of_cells():
    problem = read("var c[1..2] in {red, blue}\nrequire c[1] != c[2]", "csp")
    again = read(write(problem, "xcsp3"), "xcsp3")
    assert [column.name for column in again.columns] == ["c[1]", "c[2]"]
    assert solutions(again) == solutions(problem)


@needs_minizinc
def test_a_chain_of_lookups_is_not_written_out(tmp_path):
    steps = "".join(f"let a{k + 1} = [1, 2, 0][a{k} + 1]\n" for k in range(14))
    problem = read(f"var a0 in 0..2\n{steps}require a14 != 1", "csp")
    assert len(write(problem, "minizinc")) < 20_000
    check_minizinc(problem, tmp_path)


@pytest.mark.parametrize("format", ["csp", "xcsp3", "minizinc"])
@deep
def test_definitions_that_double_are_not_written_out(format):
    steps = "".join(f"let a{i + 1} = abs(a{i} - 3) + a{i} % 2\n" for i in range(300))
    problem = read(f"var a0 in 0..5\n{steps}require a300 > 1", "csp")
    text = write(problem, format)
    assert len(text) < 100_000
    if format == "csp":
        assert solutions(read(text, format)) == solutions(problem)


@pytest.mark.parametrize(
    ("text", "format", "words"),
    [
        ("var x in 1..2\nrequire x * 10**30 > 5", "minizinc", "more than 63 bits"),
        ("var x, y in 1..1000\nminimize x / y", "xcsp3", "a quotient as an objective"),
        ("var y in bool\nvar x in 0..10**12 step 2\nrequire x < 5", "xcsp3", "with a step"),
    ],
)
def test_what_a_format_cannot_say_is_refused_by_name(text, format, words):
    with pytest.raises(ProblemError, match=words) as raised:
        write(read(text, "csp"), format)
    assert raised.value.diagnostics[0].span.line == 2
