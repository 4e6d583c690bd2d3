import math
from itertools import product

import pytest
from support.brute_force import assignments, solutions
from support.foreign import instance, read, refusal
from support.xcsp3_cases import XCSP3_RULES, xml

import cspdsl

ALL_USED = xml("sum[list: x[] | condition: (ge,0)]")


@pytest.mark.parametrize("rule", XCSP3_RULES)
def test_a_constraint_means_what_the_specification_says(rule):
    problem = read(instance(rule + ALL_USED), "xcsp3")
    expected = [x for x in product(range(4), repeat=5) if XCSP3_RULES[rule](x)]
    # As lists, so that a helper with two values in one solution would show as a repeat.
    assert [tuple(values[:5]) for values in assignments(problem)] == expected
    assert [column.name for column in problem.columns] == [f"x[{i}]" for i in range(5)]


def test_a_circuit_that_must_visit_every_node():
    cells = "".join(
        f'<domain for="x[{i}]"> {" ".join(str(j) for j in range(5) if j != i)} </domain>'
        for i in range(5)
    )
    problem = read(
        instance(xml("circuit[x[]]"), f'<array id="x" size="[5]">{cells}</array>'), "xcsp3"
    )
    assert len(list(assignments(problem))) == 24


def test_circuits_that_may_leave_nodes_out_are_counted_as_rings():
    problem = read(
        instance(xml("circuit[x[]]"), '<array id="x" size="[11]"> 0..10 </array>'), "xcsp3"
    )
    rings = sum(math.comb(11, size) * math.factorial(size - 1) for size in range(2, 12))
    assert cspdsl.count(problem) == rings


def test_arrays_with_parts_holes_and_aliases():
    variables = """
        <array id="m" size="[2][3]">
          <domain for="m[0][] m[1][0]"> 5 1..2 </domain> <domain for="m[1][2]"> 7 </domain>
        </array>
        <array id="n" size="[2]">
          <domain for="n[0]"> 0 </domain> <domain for="others"> 1 </domain>
        </array>
        <var id="v"> -1 +1 </var> <var id="w" as="v"/>"""
    problem = read(
        instance(xml("sum[list: m[][] n[] v w | condition: (eq,10)]"), variables), "xcsp3"
    )
    assert {v.name: list(v.domain) for v in problem.variables if v.index > 2} == {
        "m[1,0]": [1, 2, 5], "m[1,2]": [7], "n[0]": [0], "n[1]": [1], "v": [-1, 1], "w": [-1, 1],
    }  # fmt: skip
    assert list(problem.arrays[0].cells) == [(0, 0), (0, 1), (0, 2), (1, 0), (1, 2)]
    assert solutions(problem) == {(1, 1, 1, 1, 7, 0, 1, -1, -1)}


def test_a_matrix_may_be_a_slice_of_a_larger_array():
    variables = '<array id="c" size="[2][2][2]"> 0 1 </array>'
    problem = read(instance(xml("allDifferent[matrix: c[][1][]]"), variables), "xcsp3")
    assert solutions(problem) == {(0, 1, 1, 0), (1, 0, 0, 1)}


def test_symbolic_variables():
    variables = '<var id="a" type="symbolic"> red blue </var> <var id="b" as="a"/>'
    rules = xml("extension[list: a b | conflicts: (red,red)]") + xml("intension[ne(b,blue)]")
    assert solutions(read(instance(rules, variables), "xcsp3")) == {("blue", "red")}
    assert refusal(instance(xml("intension[lt(a,1)]"), variables), "xcsp3").code == "type"


def test_variables_that_nothing_mentions_are_left_out_with_a_warning():
    problem = read(instance(xml("allDifferent[x[1] x[3]]")), "xcsp3")
    assert [(v.index, v.name) for v in problem.variables] == [(0, "x[1]"), (1, "x[3]")]
    assert [w.message for w in problem.warnings] == ["no constraint mentions x[0], x[2], x[4]"]


@pytest.mark.parametrize(
    ("goal", "score"),
    [
        ("minimize[x[0]]", lambda x: -x[0]),
        ("maximize[sub(x[0], x[1])]", lambda x: x[0] - x[1]),
        ('maximize type="sum"[list: x[0..1] | coeffs: -1 2]', lambda x: 2 * x[1] - x[0]),
        ('minimize type="maximum"[x[]]', lambda x: -max(x)),
        ('maximize type="minimum"[list: x[0..1] | coeffs: 1 3]', lambda x: min(x[0], 3 * x[1])),
        ('maximize type="product"[x[0..2]]', lambda x: x[0] * x[1] * x[2]),
        ('minimize type="nValues"[x[]]', lambda x: -len(set(x))),
    ],
)
def test_an_objective_keeps_every_best_solution(goal, score):
    rule = xml("sum[list: x[] | condition: (eq,6)]")
    text = instance(rule, objectives=f"<objectives>{xml(goal)}</objectives>")
    feasible = [x for x in product(range(4), repeat=5) if sum(x) == 6]
    best = max(map(score, feasible))
    assert solutions(read(text, "xcsp3")) == {x for x in feasible if score(x) == best}


def test_a_group_shares_its_table_and_labels_each_line():
    template = xml("extension[list: %0 %1 | supports: (0,1)]")
    rule = f'<group note="steps">{template}\n<args> x[0..1] </args>\n<args> x[2..3] </args></group>'
    first, second = read(instance(rule), "xcsp3").constraints
    assert first.expr.data is second.expr.data
    assert (second.label, second.span.line, second.span.text) == (
        "steps",
        6,
        "<args> x[2..3] </args>",
    )


@pytest.mark.parametrize(
    ("rule", "code", "words"),
    [
        (xml("stretch[list: x[]]"), "unsupported", "<stretch>"),
        (f"<or>{xml('allEqual[x[]]')}</or>", "unsupported", "<or>"),
        (xml('allEqual reifiedBy="b"[x[]]'), "unsupported", "reifiedBy"),
        (
            xml('extension type="hybrid-1"[list: x[0..1] | supports: (0,1)]'),
            "unsupported",
            "hybrid-1",
        ),
        (xml("sum[list: x[] | index: x[0] | condition: (eq,1)]"), "unsupported", "<index>"),
        (xml("intension[eq(card(x[0]),1)]"), "unsupported", "card"),
        (xml("intension[eq(y,1)]"), "unknown-name", "`y`"),
        (xml("intension[eq(x[0],1]"), "syntax", "not closed"),
        (xml("allEqual[x[2..5]]"), "bad-index", "outside"),
        (xml("sum[list: x[] | coeffs: 1 2 | condition: (eq,1)]"), "bad-length", "2 items where 5"),
        (xml("sum[list: x[]]"), "syntax", "needs a <condition>"),
        (xml("extension[list: x[0..1] | supports: (0,1,2)]"), "bad-length", "3 values where 2"),
        (
            f"<group>{xml('intension[ne(%0,%1)]')}<args> x[] </args></group>",
            "bad-length",
            "takes 2",
        ),
        ("<sum></count>", "syntax", "mismatched tag"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(rule, code, words):
    found = refusal(instance(rule), "xcsp3")
    assert (found.code, found.span.line) == (code, 4)
    assert words in found.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (instance("", '<var id="r" type="real"> [0,1] </var>'), "real"),
        (instance("", '<var id="r"> 0..+infinity </var>'), "infinite"),
        (instance("").replace('"CSP"', '"WCSP"'), "WCSP"),
        (
            instance("", objectives=f"<objectives>{xml('minimize[x[0]]') * 2}</objectives>"),
            "2 objectives",
        ),
        ("<instance><presentation format='XCSP 2.1'/></instance>", "XCSP 2 instance"),
    ],
)
def test_other_kinds_of_instance_are_refused(text, words):
    assert words in refusal(text, "xcsp3").message
