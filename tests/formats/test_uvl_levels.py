"""Imports, feature cardinalities and typed features."""

import random
from itertools import product

import pytest
from support.brute_force import solutions
from support.foreign import read, refusal
from support.properties import seeds

import cspdsl


def model(tree, *rules):
    """A tree written with one space a level."""
    lines = ["features", *(f" {line}" for line in tree.split("/"))]
    return "\n".join([*lines, *["constraints"] * bool(rules), *(f" {rule}" for rule in rules)])


def clones(size):
    return f"R/ optional/  A cardinality {size} {{p 1}}/   optional/    B {{p 2}}/    C/  D"


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (model("R/ mandatory/  A cardinality [0..1]"), 2),
        (model("A cardinality [1..4]/ alternative/  B/  C/  D"), 3 + 9 + 27 + 81),
        (model(clones("[2..3]"), "B => C"), 2 * (1 + 9 + 27)),
        (model(clones("[2..3]"), "B => C", "D => C & B"), 2 + (9 + 1) + (27 + 1)),
        (model(clones("[1]"), "B => C", "D => C & B"), 2 + 3 + 1),
        (model(clones("[2]"), "D => A"), 1 + 2 * 16),
        (model(clones("[2]"), "sum(p) == 3"), 2 * 2 * 4),
        (model(clones("[2]"), "B.p == 2"), 2 + 2 * 4),
        (model("A cardinality [2]/ optional/  B cardinality [1..2]/   or/    X/    Y", "X"), 7**2),
        (model("R/ optional/  A cardinality [1..2]/  A-1".replace("A-1", '"A-1"')), 2 * 3),
    ],
)
def test_a_cardinality_makes_clones_each_with_its_own_rules(text, count):
    problem = read(text, "uvl")
    assert len({variable.name for variable in problem.variables}) == len(problem.variables)
    assert cspdsl.count(problem) == count


def test_clones_are_named_as_in_the_reference_library():
    problem = read(model("A cardinality [1..2]/ optional/  B"), "uvl")
    names = "A A-1 A-1-1 B-1-1 A-2 A-2-1 B-2-1 A-2-2 B-2-2"
    assert [variable.name for variable in problem.variables] == names.split()


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (model("R/ mandatory/  Integer N {constraint N >= 1 & N <= 31}"), 31),
        (model("R/ optional/  Integer N", "20 < N & N < 24"), 1 + 3),
        (model("R/ optional/  Integer N/  B", "N > 0 & N < 4", "B => N & N > 2"), 4 + 1),
        (model("R/ optional/  Integer N/  B", "N => N > 0 & 2 * N <= 7", "N > 1 <=> B"), 2 + 3),
        (model("R/ mandatory/  Integer M/  Integer N", "0 < M & M < N", "M + N <= 6"), 6),
        (model("R/ mandatory/  Integer M/  Integer N", "M > 0 & N > 0", "M * N == 12"), 6),
        (model("Integer N/ alternative/  S/  L", "N >= 0", "S => N < 2", "L => N < 5"), 7),
        (model("R/ optional/  String S", "S == 'ab' | S == 'c'", "len(S) > 1"), 2),
        (model("R/ mandatory/  Real X", "X == 0.5 | X == 1.5 | X == 2", "floor(X) < 2"), 2),
        (model("A cardinality [2]/ mandatory/  Integer N", "N > 0 & N < 4"), 9),
        (model("R/ optional/  Integer N", "N > 3 & N < 2"), 1),
        (model("R/ optional/  A {p 1}/  B {p 'n a'}", "sum(p) > 0"), 2),
    ],
)
def test_typed_features_and_attributes(text, count):
    assert len(solutions(read(text, "uvl"))) == count


def test_no_value_is_lost_by_the_bounds_that_are_found():
    def side(draw):
        forms = ["M", "N", "M + N", "2 * M - N", "M * N", "M / 2", "0 - N", "3", "-1", "1.5", "B.p"]
        return draw.choice(forms)

    def rule(draw, depth=2):
        if not depth or draw.random() < 0.4:
            return f"({side(draw)} {draw.choice(['<', '<=', '==', '!=', '>', '>='])} {side(draw)})"
        form = draw.choice(["({} & {})", "({} | {})", "(!{} | {})", "(!B | {})"])
        return form.format(rule(draw, depth - 1), rule(draw, depth - 1))

    box = "M >= -4 & M <= 4 & N >= -4 & N <= 4"
    for seed in seeds(150):
        text = rule(random.Random(seed))
        problem = read(
            model("R/ mandatory/  Integer M/  Integer N/ optional/  B {p 2}", box, text), "uvl"
        )
        python = text.replace("!=", "<>").replace("!", "not ").replace("<>", "!=")
        python = python.replace("&", "and").replace("|", "or").replace("B.p", "2 * B")
        code, rows = compile(python, "<rule>", "eval"), product(range(-4, 5), range(-4, 5), (0, 1))
        expected = {(1, m, n, b) for m, n, b in rows if eval(code, {"M": m, "N": n, "B": b})}
        assert solutions(problem) == expected, text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (model("A cardinality [1..*]"), "give it a most"),
        (model("R/ optional/  Integer N", "N > 0"), "an upper bound"),
        (model("R/ optional/  Integer N/  B", "B => N > 0 & N < 9"), "N >= 0 & N <= 100"),
        (model("R/ optional/  Real X", "X > 0 & X < 1"), "X == 0.5"),
        (model("R/ optional/  String S", "len(S) == 3"), "lists the values"),
    ],
)
def test_what_is_infinite_is_refused_with_the_way_out(text, words):
    found = refusal(text, "uvl")
    assert found.code == "infinite" and words in str(found)


def test_too_many_clones_are_refused_before_any_is_made():
    text = model("A cardinality [1..900]/ optional/  B cardinality [1..900]")
    assert refusal(text, "uvl").code == "limit"


@pytest.fixture
def car(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/wheel.uvl").write_text(model("Wheel/ alternative/  Steel/  Alloy {kg 3}"))
    axle = model("Axle/ mandatory/  wheel.Wheel/ optional/  Brake", "wheel.Alloy => Brake")
    (tmp_path / "parts/axle.uvl").write_text(f"imports\n wheel\n{axle}")

    def load(*rules, tree="Car/ mandatory/  front.Axle/  rear.Axle"):
        imports = "imports\n parts.axle as front\n parts.axle as rear\n"
        (tmp_path / "car.uvl").write_text(imports + model(tree, *rules))
        return cspdsl.load(tmp_path / "car.uvl")

    return load


def test_an_imported_model_brings_its_features_and_rules_each_time(car, tmp_path):
    assert cspdsl.count(car()) == 9
    assert cspdsl.count(car("front.wheel.Alloy.kg + rear.wheel.Alloy.kg == 3")) == 4
    assert cspdsl.count(car(tree="Car/ optional/  front.Axle cardinality [2]")) == 1 + 9
    assert car().files == (str(tmp_path / "parts/axle.uvl"), str(tmp_path / "parts/wheel.uvl"))


def test_an_imported_file_may_have_its_ending_in_capitals(car, tmp_path):
    (tmp_path / "parts/wheel.uvl").rename(tmp_path / "parts/wheel.UVL")
    assert cspdsl.count(car()) == 9


def test_faults_of_imports(car, tmp_path):
    with pytest.raises(cspdsl.ProblemError, match="root of the imported model is `Axle`"):
        car(tree="Car/ optional/  front.Brake")
    with pytest.raises(cspdsl.ProblemError, match="reads no files"):
        cspdsl.parse((tmp_path / "car.uvl").read_text(), name=str(tmp_path / "car.uvl"))
    (tmp_path / "parts/wheel.uvl").write_text("imports\n axle\n" + model("Wheel/ or/  axle.Axle"))
    with pytest.raises(cspdsl.ProblemError, match=r"wheel.uvl:2:2: error\[file-cycle\]"):
        car()
