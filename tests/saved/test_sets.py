"""A saved set opens as the set that it was, and stands in for its problem."""

import dataclasses
import json
import pickle
import shutil
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from support.cli import cspdsl as run
from support.parts import with_implicit
from support.programs import random_program
from support.properties import seeds

import cspdsl
from cspdsl.api import solving
from cspdsl.api.saved import opening

STORED = Path(__file__).parent / "stored"
PROBLEMS = Path(__file__).parents[2] / "problems"
BIKE = PROBLEMS / "bike.csp"


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def forbid(monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail(f"{name} was called"))


def reopened(solutions):
    solutions.save("set.cspset")
    return cspdsl.open_set("set.cspset")


def typed(rows):
    return sorted(map(repr, rows))


def test_random_programs_keep_their_solutions():
    for seed in seeds(60):
        program = random_program(seed)
        solved = cspdsl.solve(cspdsl.parse(program.text))
        opened = reopened(solved)
        assert set(opened.rows()) == program.solutions, program.text
        assert list(map(repr, opened.rows())) == list(map(repr, solved.rows()))
        assert (opened.bundle_count, opened.optimum) == (solved.bundle_count, solved.optimum)
        assert len(opened.problem.constraints) == len(solved.problem.constraints)


def test_opening_neither_searches_nor_reads_the_problem(monkeypatch):
    solved = cspdsl.solve(cspdsl.load(BIKE))
    solved.save("set.cspset")
    forbid(monkeypatch, solving, "run")
    forbid(monkeypatch, opening, "read_again")
    opened = cspdsl.open_set("set.cspset")
    assert (opened.count, opened.problem.title) == (292, "Bike configurator")
    assert opened.values() == solved.values()
    assert opened.sample(3, seed=1) == solved.sample(3, seed=1)
    assert opened.narrow({"use": "cargo"}).count == 60
    assert run("count", "set.cspset").out == "292\n"


@pytest.mark.parametrize(
    "words",
    [
        "count",
        "solve",
        "solve --format csv --expand",
        "sample -n 5 --seed 1",
        "values",
        "cover",
        "best --min price -n 3",
        "values --of price",
        "explain",
        "check rows.json",
        "convert --to minizinc",
        "count --where use==cargo",
        "values --where gears>8 --where motor --format json",
        "explain --where use==cargo --where brakes==rim",
    ],
)
def test_commands_answer_as_for_the_problem_without_a_search(words, monkeypatch):
    Path("rows.json").write_text('[{"use": "cargo", "brakes": "rim"}, {"gears": 8}]')
    command, *options = words.split()
    expected = run(command, BIKE, *options)
    assert run("compile", BIKE, "-o", "bike.cspset").code == 0
    forbid(monkeypatch, solving, "run")
    ran = run(command, "bike.cspset", *options)
    assert ran.code == expected.code != 2
    said = expected.out.replace("explain " + str(BIKE), "explain bike.cspset")
    assert ran.out == said.replace(str(BIKE), BIKE.name)


@pytest.mark.parametrize(
    "options",
    [
        ["-p", "budget=900"],
        ["--data", "budget.yaml"],
        ["--where", "price < 900"],
        ["--show", "use,price"],
        ["--search", "fc-bt-dld"],
    ],
)
def test_options_that_change_the_problem_search_again(options):
    Path("budget.yaml").write_text("budget: 1000")
    first = ["--where", "colour != red"]
    run("compile", BIKE, *first, "-p", "budget=1500", "-o", "bike.cspset")
    budget = [] if options[0] in ("-p", "--data") else ["-p", "budget=1500"]
    expected = run("count", BIKE, *first, *budget, *options).out
    assert run("count", "bike.cspset", *options).out == expected
    assert run("compile", "bike.cspset", *options, "-o", "again.cspset").code == 0
    assert run("count", "again.cspset", "--search", "fc-bt-sld").out == expected


def test_what_is_left_of_a_very_long_range_is_not_called_any():
    Path("long.csp").write_text("var x in 0..10**12\nvar y in 1..3\nrequire x * 7 < 50")
    run("compile", "long.csp", "-o", "long.cspset")
    for command in "solve", "values", "explain":
        assert run(command, "long.cspset") == run(command, "long.csp")


@pytest.mark.parametrize("spells", [True, False])
def test_implicit_parts_are_spelt_out_or_solved_again(spells, monkeypatch):
    whole = cspdsl.solve(cspdsl.load(BIKE))
    narrowed = whole.narrow({"gears": [8, 11]})
    if spells:
        forbid(monkeypatch, opening, "read_again")
    for solved in whole, narrowed, narrowed.groups()[0]:
        assert typed(reopened(with_implicit(solved, spells=spells))) == typed(solved)


def test_included_files_and_tables_go_inside():
    shutil.copytree(STORED / "shop", "shop")
    expected = run("count", "shop/shop.csp", "-p", "limit=4").out
    run("compile", "shop/shop.csp", "-o", "shop.cspset")
    shutil.rmtree("shop")
    assert run("count", "shop.cspset", "-p", "limit=4").out == expected != ""


def test_weights_go_inside():
    solved = cspdsl.solve(cspdsl.parse("var x in 0..3\nweight x * x"))
    assert reopened(solved).sample(30, seed=1, replace=True) == solved.sample(30, 1, replace=True)


def test_a_rule_under_an_objective_finds_the_next_best():
    cspdsl.solve(cspdsl.parse("var x in 1..5\nmaximize x")).save("best.cspset")
    assert list(cspdsl.solve(cspdsl.load("best.cspset", where="x < 4"))) == [{"x": 3}]


def test_the_first_few_are_marked_partial():
    run("compile", BIKE, "-o", "bike.cspset")
    result = json.loads(run("solve", "bike.cspset", "--first", "--format", "json").out)
    assert (result["status"], len(result["bundles"])) == ("first", 1)
    some = cspdsl.solve(cspdsl.load("bike.cspset"), stop_after=7)
    assert (some.status, some.count) == ("first", 7)


def test_narrowed_sets_and_groups_stay_what_they_are():
    whole = cspdsl.solve(cspdsl.load(BIKE))
    narrowed = whole.narrow({"use": "cargo"})
    for solved in narrowed, max(narrowed.groups(), key=lambda group: len(group.variables)):
        opened = reopened(solved)
        assert list(opened) == list(solved)
        assert opened.check([{"use": "city"}])[0].valid is False
        for search in "auto", "fc-bt-dld":
            assert cspdsl.count(cspdsl.load("set.cspset"), search=search) == solved.count
        assert cspdsl.count(cspdsl.load("set.cspset", where="gears == 8")) == len(
            solved.narrow({"gears": 8})
        )


@pytest.mark.parametrize(
    "given",
    [
        [1, 2.5, Decimal("0.1"), Fraction(1, 3), 10**30, "é\ud800", None],
        {3, "a", 1},
        range(10, 0, -3),
        {"b": 1, "a": 2},
        iter([4, 5]),
    ],
)
def test_parameters_from_python_go_inside(given):
    text = "param items\nvar x in items"
    solved = cspdsl.solve(cspdsl.parse(text, params={"items": given}))
    if isinstance(given, list):
        given.clear()
    assert typed(cspdsl.solve(reopened(solved).problem, search="fc-bt-sld")) == typed(solved)


def test_a_problem_changed_by_hand_is_not_taken_for_its_text():
    problem = cspdsl.load(BIKE)
    looser = cspdsl.solve(
        dataclasses.replace(problem, constraints=problem.constraints[:2], expectation=None)
    )
    assert cspdsl.count(reopened(looser).problem, search="fc-bt-dld") == looser.count != 292


def test_an_opened_set_can_be_pickled():
    copy = pickle.loads(pickle.dumps(reopened(cspdsl.solve(cspdsl.load(BIKE)))))
    assert (copy.count, len(copy.problem.variables)) == (292, 7)


def test_the_same_input_gives_the_same_file():
    for name in "a.cspset", "b.cspset":
        run("compile", BIKE, "-o", name)
    assert Path("a.cspset").read_bytes() == Path("b.cspset").read_bytes()


def test_nothing_is_written_of_a_partial_or_unexpected_set():
    with pytest.raises(cspdsl.PartialError):
        cspdsl.solve(cspdsl.load(BIKE), first=True).save("set.cspset")
    Path("wrong.csp").write_text("var x in 1..3\nexpect 4 solutions")
    assert run("compile", "wrong.csp", "-o", "set.cspset").code == 4
    hard = [PROBLEMS / "queens.csp", "-p", "n=24", "--timeout", "0.1"]
    assert run("compile", *hard, "-o", "set.cspset").code == 3
    assert [path.name for path in Path().iterdir()] == ["wrong.csp"]


def test_the_sample_of_format_1_opens_without_its_files():
    """Never write `shop.cspset` again: users have files like it.

    It is `shop/shop.csp` with --data limits.yaml -p 'sizes=[1, 2.5]' --where 'n != 2'.
    """
    shutil.copy(STORED / "shop.cspset", ".")
    opened = cspdsl.open_set("shop.cspset")
    price = {"bolt": 3, "nut, small": 1, "washer": Fraction(1, 2)}
    expected = {
        (part, size, n, gift, part, gift)
        for part in price
        for size in (1, Fraction(5, 2))
        for n in (0, 1, 3, 4, 5)
        for gift in (False, True)
        if price[part] * size * n <= 9 and not (gift and n == 0)
    }
    assert opened.variables == ("part", "size", "n", "gift", "label[1]", "label[2]")
    assert (opened.count, set(opened.rows())) == (len(expected), expected)
    assert set(cspdsl.solve(opened.problem, search="fc-bt-dld").rows()) == expected
    [rule] = opened.check([{"part": "nut, small", "n": 0, "gift": True}])[0].broken
    assert rule.label == "no empty gifts"
