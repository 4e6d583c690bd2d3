"""Small files that were once misread or miswritten, each with its right result."""

import pytest
from support.brute_force import solutions
from support.foreign import instance, read, refusal

import cspdsl

PAIR = '<array id="x" size="[2]"> 0..3 </array>'


def holes(cells):
    array = f'<array id="x" size="[3]"><domain for="{cells}"> 0..1 </domain></array>'
    return array + '<var id="i"> 0..2 </var>'


@pytest.mark.parametrize(
    ("label", "values"),
    [
        ("1..2", {1, 2}), ("{0,3}", {0, 3}), ("∁{0, 3}", {1, 2}), ("∁0..2", {3}), ("≠1", {0, 2, 3}),
        ("≤1", {0, 1}), ("﹥2", {3}), ("*", {0, 1, 2, 3}), ("-99999999999..0", {0}),
    ],
)  # fmt: skip
def test_a_transition_may_have_several_values(label, values):
    moves = f"<transitions> (a,{label},b)(b,0,c) </transitions>"
    rule = f"<regular><list> x[] </list>{moves}<start> a </start><final> c </final></regular>"
    assert solutions(read(instance(rule, PAIR), "xcsp3")) == {(value, 0) for value in values}


ELEMENT = "<element><list> {} </list><index> i </index><value> 1 </value></element>"


@pytest.mark.parametrize(
    "rule",
    [
        ELEMENT.format("x[]"),
        ELEMENT.format("x[0..1] x[2]"),
        f"<group>{ELEMENT.format('%...')}<args> x[] </args></group>",
        "<circuit> x[] </circuit>",
        "<channel><list> x[] </list><value> i </value></channel>",
    ],
)
def test_a_hole_never_moves_what_an_index_points_at(rule):
    assert "has a hole" in refusal(instance(rule, holes("x[0] x[2]")), "xcsp3").message


def test_a_hole_that_moves_nothing_is_passed_over():
    at_the_end = instance(ELEMENT.format("x[]"), holes("x[0] x[1]"))
    unindexed = instance("<allDifferent> x[] i </allDifferent>", holes("x[0] x[2]"))
    assert [len(solutions(read(text, "xcsp3"))) for text in (at_the_end, unindexed)] == [4, 2]


def test_written_ids_are_no_keywords_and_two_sets_of_symbols_become_codes():
    text = cspdsl.dumps(
        cspdsl.parse(
            "var E, PI, card in 0..1\nvar os in {linux, mac}\nvar cc in {gcc, clang}\n"
            "require os == mac <-> cc == clang"
        ),
        "xcsp3",
    )
    assert not any(word in text for word in ('id="E"', 'id="PI"', 'id="card"', "symbolic"))
    assert cspdsl.count(read(text, "xcsp3")) == 16


def test_a_negative_power_is_written_as_a_quotient_or_refused():
    problem = cspdsl.parse("var x in -3..2000\nrequire x ** -1 < 0.1")
    assert cspdsl.count(read(cspdsl.dumps(problem, "xcsp3"), "xcsp3")) == 1993
    with pytest.raises(cspdsl.ProblemError, match="no small common unit"):
        cspdsl.dumps(cspdsl.parse("var x in 1..2000\nrequire x ** -17 < 0.1"), "xcsp3")


@pytest.mark.parametrize("format", ["xcsp3", "minizinc"])
def test_a_shown_value_past_machine_integers_is_refused(format):
    problem = cspdsl.parse("var x, y in 1..10**6\nlet p = x * x * y * y\nshow p")
    with pytest.raises(cspdsl.ProblemError, match="`p`, whose range is so wide"):
        cspdsl.dumps(problem, format)


def test_a_hint_quotes_a_symbol_that_needs_it():
    problem = cspdsl.parse('var py in {"3.9", "3.11"}\nrequire py != "3.6"')
    assert problem.warnings[0].hint == 'did you mean `"3.9"`?'


def test_a_list_that_repeats_a_long_list_is_refused():
    with pytest.raises(cspdsl.ProblemError, match="limit"):
        cspdsl.parse("let a = [[0 for i in 1..20000] for j in 1..20000]")
