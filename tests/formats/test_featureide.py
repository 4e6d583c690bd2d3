from itertools import product

import pytest
from support.brute_force import solutions
from support.foreign import FEATUREIDE, read, refusal

import cspdsl


def model(body, rule=""):
    rules = f"<constraints><rule>{rule}</rule></constraints>" if rule else ""
    return f'<featureModel><struct><and name="R">{body}</and></struct>\n{rules}</featureModel>'


THREE = "".join(f'<feature name="{name}"/>' for name in "ABC")
A, B, C = (f"<var>{name}</var>" for name in "ABC")


def test_the_root_element_tells_it_from_xcsp3_and_the_tree_is_kept():
    problem = cspdsl.parse(FEATUREIDE, name="kettle.xml")
    assert cspdsl.count(problem) == 5
    assert [(f.variable.name, f.parent and f.parent.name, f.kind) for f in problem.features] == [
        ("Kettle", None, "root"),
        ("Body", "Kettle", "mandatory"),
        ("Steel", "Body", "alternative"),
        ("Glass", "Body", "alternative"),
        ("Plastic", "Body", "alternative"),
        ("Timer", "Kettle", "optional"),
    ]
    assert problem.constraints[-1].label == "Timer => !Plastic"


@pytest.mark.parametrize("where", ["Price <= 30", "sum(Price) <= 30"])
def test_an_attribute_is_its_total_over_the_selected_features(where):
    problem = cspdsl.parse(FEATUREIDE, name="kettle.xml", where=where, show="Price")
    assert (solutions(problem), problem.warnings) == ({(10,), (22.5,), (30,)}, ())


@pytest.mark.parametrize(
    ("body", "count"),
    [
        (f'<or name="P" mandatory="true">{THREE}</or>', 7),
        (f'<alt name="P">{THREE}</alt>', 4),
        ('<alt name="P"><feature name="A" mandatory="true"/><feature name="B"/></alt>', 3),
        ('<alt name="P"><feature name="A"/></alt>', 2),
        ('<or name="P"><description/><feature name="A" mandatory="false"/></or>', 2),
        ('<and name="P"><feature name="A"/></and>', 3),
        ('<or name="P"><feature name="A" mandatory="true"/></or>', 2),
        ('<alt name="P"/><feature name="H" hidden="true"/>', 4),
    ],
)
def test_groups(body, count):
    assert len(solutions(read(model(body), "featureide"))) == count


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        (f"<imp>{A}<disj>{B}<not>{C}</not></disj></imp>", lambda a, b, c: not a or b or not c),
        (f"<eq>{A}<conj>{B}{C}</conj></eq>", lambda a, b, c: a == (b and c)),
        (f"<description>why</description><atmost1>{A}{B}{C}</atmost1>", lambda *x: sum(x) <= 1),
        (f"<disj>{A}" * 5000 + B + "</disj>" * 5000, lambda a, b, c: a or b),
    ],
    ids=["imp", "eq", "atmost1", "deep"],
)
def test_rules(rule, holds):
    found = {row[1:] for row in solutions(read(model(THREE, rule), "featureide"))}
    assert found == {row for row in product((0, 1), repeat=3) if holds(*row)}


def test_the_features_below_a_recursive_attribute_take_its_type():
    body = '<attribute name="p" type="long" recursive="true" value="1"/>'
    body += '<and name="A"><feature name="B"><attribute name="p" value="5"/></feature></and>'
    problem = cspdsl.parse(model(body), name="m.xml", show="p")
    assert solutions(problem) == {(1,), (6,)}


def test_colour_schemes_and_an_empty_rule_change_nothing():
    text = model(THREE, " ").replace("<struct>", "<colorSchemes><x/></colorSchemes><struct>")
    assert len(solutions(read(text, "featureide"))) == 8


@pytest.mark.parametrize(
    ("names", "named", "row"),
    [(["A ", "B"], "A", (1, 0)), (["A", "B"], " A\n", (1, 0)), (["A", "A "], "A ", (0, 1))],
)
def test_spaces_round_a_name_only_tell_features_apart(names, named, row):
    body = "".join(f'<feature name="{name}"/>' for name in names)
    found = solutions(read(model(body, f"<var>{named}</var>"), "featureide"))
    assert found == {(1, *row), (1, 1, 1)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (model(THREE, "<var>D</var>"), "no feature `D`"),
        (model(THREE, f"<imp>{A}</imp>"), "wrong number of parts"),
        (model(THREE, f"<xor>{A}{B}</xor>"), "<xor>"),
        (model(THREE, A + B), "one formula"),
        (model(THREE + THREE), "declared twice"),
        (model('<group name="G"/>'), "<group>"),
        (model('<attribute name="p" type="long" value="much"/>'), "expected a number"),
    ],
)
def test_errors_name_the_cause(text, words):
    assert words in refusal(text, "featureide").message


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("m.txt", "[System]\nName: s\n\n[Parameter]\nos (enum) : a, b\n", "an ACTS model"),
        (
            "m.xml",
            '<?xml version="1.0"?>\n<System name="s"><Parameters/></System>',
            "an ACTS model",
        ),
        ("m.xml", "<feature_model>\n<feature_tree>\n:r A & B\n</feature_tree>", "SXFM"),
        ("m.sxfm", "<!-- by SPLOT -->\n<feature_model name='m'></feature_model>", "SXFM"),
        (
            "m.fzn",
            "var 1..3: x :: output_var;\nconstraint int_ne(x,2);\nsolve satisfy;",
            "FlatZinc",
        ),
        ("<stdin>", "p cnf 2 1\n1 2 0\n", "--from dimacs"),
        ("m.csp", model(THREE), "--from featureide"),
    ],
)
def test_a_file_of_another_kind_is_told_what_it_looks_like(name, text, words):
    with pytest.raises(cspdsl.ProblemError) as raised:
        cspdsl.parse(text, name=name)
    (found,) = raised.value.diagnostics
    assert found.code == "wrong-format" and words in str(found)
