"""The page in a real browser, against Python's answers and plain lists of solutions."""

import csv
import shlex
from collections import Counter
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from support.cli import cspdsl as run
from support.programs import random_program
from support.properties import seeds

import cspdsl
from cspdsl.model.text import value_text
from cspdsl.page import size

BIKE = (Path(__file__).parents[2] / "problems" / "bike.csp").read_text()
PHONE = """features
    Phone
        mandatory
            Screen
                alternative
                    Basic
                    Colour
        optional
            Camera
constraints
    Camera => Colour
"""
STATE = """() => ({
  count: document.getElementById("exact").textContent,
  rows: [...document.querySelectorAll(".row")].map((row) =>
    [...row.querySelectorAll(".value")].map((b) =>
      [b.firstChild.textContent, b.classList[1], b.title])),
  bundles: [...document.querySelectorAll("#bundles thead th")].slice(1).map((th) => th.textContent),
  solutions: ["random", "cheapest"].map((id) =>
    [...document.querySelectorAll(`#${id} li`)].map((li) => li.lastChild.textContent)),
  range: document.getElementById("range").textContent,
})"""
CLICK = """([row, at]) => {
  document.querySelectorAll(".row")[row].querySelectorAll(".value")[at].click();
  return [...document.querySelectorAll(".why > b")].slice(1).map((b) => b.textContent);
}"""
DRAW = """(times) => {
  let state = 1;
  Math.random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  return Array.from({length: times}, () => {
    document.getElementById("another").click();
    return [...document.querySelectorAll("#random li")].map((li) => li.lastChild.data).join("");
  });
}"""


def value(page, name, label):
    row = page.get_by_role("group", name=name, exact=True)
    return row.locator(".value").filter(has=page.get_by_text(label, exact=True))


def count(page):
    return int(page.text_content("#exact").replace(",", ""))


def names(page):
    return page.locator(".name span").all_text_contents()


def label(item):
    return ("yes" if item else "no") if isinstance(item, bool) else value_text(item)


def download(page):
    with page.expect_download() as coming:
        page.click("#download")
    return coming.value.path()


def walk(page, solutions, random, steps, cost=None):
    """Click at random, and check all that is shown against a filter over the list of solutions."""
    variables = solutions.variables
    original = {tuple(map(label, row)): row for row in solutions.rows()}
    chosen = {}

    def left(choices):
        return [row for row in original if all(row[at] == v for at, v in choices.items())]

    for _ in range(steps):
        state, rows = page.evaluate(STATE), left(chosen)
        assert state["count"] == f"{len(rows):,}"
        for at, buttons in enumerate(state["rows"]):
            instead = {row[at] for row in left({c: v for c, v in chosen.items() if c != at})}
            for text, shown, title in buttons:
                having = sum(row[at] == text for row in rows)
                expected = "forced" if having == len(rows) else "open"
                expected = expected if having else "other" if text in instead else "impossible"
                assert shown == ("chosen" if chosen.get(at) == text else expected)
                assert not having or f" {having:,} solution" in title
        assert tuple(state["solutions"][0]) in rows
        narrowed = solutions.narrow({variables[at]: [original[rows[0]][at]] for at in chosen})
        sizes = sorted((bundle.count for bundle in narrowed.bundles()), reverse=True)
        assert state["bundles"] == [f"{size:,}" for size in sizes[:3]]
        if cost:
            costs = {row: cost(**dict(zip(variables, original[row], strict=True))) for row in rows}
            ends = [Fraction(end.replace(",", "")) for end in state["range"].split()[1::2]]
            assert ends == sorted({min(costs.values()), max(costs.values())})
            assert costs[tuple(state["solutions"][1])] == ends[0]

        at = random.randrange(len(variables))
        button = random.randrange(len(state["rows"][at]))
        text, shown, _ = state["rows"][at][button]
        blamed = page.evaluate(CLICK, [at, button])
        if shown == "impossible":
            culprits = {variables.index(b.removeprefix("not ").split(" = ")[0]) for b in blamed}
            assert not left({**{c: chosen[c] for c in culprits}, at: text})
            for spared in culprits:
                assert left({**{c: chosen[c] for c in culprits - {spared}}, at: text})
        elif chosen.pop(at, None) != text:
            chosen[at] = text


def is_labelled_plainly(domain):
    kinds = {type(item) for item in domain[:30]}
    if bool in kinds:
        return list(map(str, domain)) == ["False", "True"]
    return kinds == {int} or all(label(item).isalnum() for item in domain[:30])


def test_random_clicks_on_random_problems(opened):
    walked = 0
    for seed in seeds(40):
        text = random_program(seed).text
        solutions = cspdsl.solve(cspdsl.parse(text))
        domains = solutions.domains.values()
        plain = all(map(is_labelled_plainly, domains))
        if plain and 3 < solutions.count < 2000 and 1 < len(domains) <= 16:
            walk(opened(text), solutions, Random(seed), 12)
            walked += 1
    assert walked > 5


def price(frame, gears, brakes, motor, battery, **_):
    frames = {"steel": 450, "alloy": 600, "carbon": 1500}
    return frames[frame] + 15 * gears + 90 * (brakes == "disc") + (700 + battery if motor else 0)


@pytest.mark.parametrize(
    ("of", "cost"),
    [
        ("price", price),
        ("gears/4-3", lambda gears, **_: Fraction(gears, 4) - 3),
        ("-price/gears", lambda **row: Fraction(-price(**row), row["gears"])),
    ],
)
def test_the_range_and_the_cheapest(opened, of, cost):
    walk(opened(BIKE, f"--of={of}"), cspdsl.solve(cspdsl.parse(BIKE)), Random(1), 30, cost)


def test_the_range_passes_over_solutions_without_a_number(opened):
    page = opened(BIKE, "--of", "battery")
    assert page.text_content("#range") == "battery 400 to 625"
    value(page, "motor", "no").click()
    assert (page.text_content("#range"), page.is_visible("#measure")) == ("no battery", False)


def test_a_count_beyond_doubles_is_exact(opened):
    text = "var x[1..200] in 0..2\nrequire x[i] != x[i + 1] for i in 1..199"
    page = opened(text)
    assert count(page) == 3 * 2**199
    value(page, "x[1]", "0").click()
    value(page, "x[4]", "0").click()
    assert count(page) == 2 * 2**196
    assert page.text_content("#count") == "2.01 × 10⁵⁹ solutions"


def test_choices_live_in_the_address_and_can_be_undone(opened):
    page = opened(BIKE)
    value(page, "use", "cargo").click()
    value(page, "gears", "11").click()
    assert page.url.endswith("#use=cargo&gears=11")
    assert count(opened(BIKE, address="#" + page.url.partition("#")[2])) == count(page) == 16
    page.go_back()
    page.wait_for_selector("#count:has-text('60')")
    page.click("#clear")
    assert count(page) == 292
    page.click("#undo")
    assert count(page) == 60
    value(page, "brakes", "rim").click()
    assert "brakes = rim is ruled out by use = cargo." in page.text_content(".why")
    page.click(".why button")
    assert page.url.endswith("#brakes=rim")


def test_an_address_may_be_out_of_date_or_impossible(opened):
    page = opened(BIKE, address="#use=cargo&bell=loud&gears=3&brakes=rim&colour=red")
    assert count(page) == 0
    assert page.text_content("#notice") == (
        "No solution has use = cargo and brakes = rim. "
        "This page has no bell = loud and no gears = 3."
    )
    page.get_by_label("Drop brakes = rim").click()
    assert count(page) == 15


def test_the_download_is_what_the_command_writes(opened, tmp_path):
    page = opened(BIKE, address="#frame=alloy")
    words = ["--where", "frame == alloy", "--expand", "--format", "csv"]
    heading, *rows = run("solve", tmp_path / "problem.csp", *words).out.splitlines()
    first, *got = download(page).read_text().splitlines()
    assert (first, sorted(got)) == (heading, sorted(rows))


def test_the_download_stops_at_its_stated_limit(opened):
    page = opened("var x[1..3] in 1..100")
    assert page.text_content("#download") == "Download the first 100,000 solutions as CSV"
    assert len(set(download(page).read_text().splitlines()[1:])) == 100_000


def test_names_stay_text(opened):
    odd = ["</script><img src=x>", "=1+1", "a&b=c#d", "1..2", "<!--"]
    values = ", ".join(f'"{text}"' for text in odd)
    title, name = "</title><b>$script", "<i>x</i>"
    page = opened(f'problem "{title}"\nvar `{name}` in {{{values}, 1, "1", ""}}')
    assert page.title() == page.text_content("h1") == title
    assert page.locator(".value span").all_text_contents() == [*odd, "1", '"1"', '""']
    assert page.locator("img, i").count() == 0
    cells = [row[0] for row in csv.reader(download(page).read_text().splitlines())]
    assert cells == [name, odd[0], "'=1+1", *odd[2:], "1", "'1", "'"]
    for text in [*odd[2:4], '"1"']:
        value(page, name, text).click()
        page.reload()
        assert page.text_content(".choice") == f"{name} = {text}"


def test_long_lists_have_search_and_ranges(opened):
    page = opened("var x in 0..1000000\nvar town[1..400] in {here, there}\nrequire x % 1000 == 7")
    assert len(names(page)) == 150
    page.fill("#search", "TOWN[39")
    assert names(page) == ["town[39]", *(f"town[{n}]" for n in range(390, 400))]
    page.fill("#search", "99900")
    assert page.locator(".value span").all_text_contents() == ["999007"]
    page.get_by_label("x from").fill("5000")
    page.get_by_label("x to").fill("8007")
    page.keyboard.press("Enter")
    assert page.url.endswith("#x=5007..8007")
    assert count(page) == 4 * 2**400


def test_a_feature_model_is_a_tree_that_works_by_keyboard(opened):
    page = opened(PHONE, name="phone.uvl")
    assert names(page) == ["Phone", "Screen", "Basic", "Colour", "Camera"]
    indents = [name.bounding_box()["x"] for name in page.locator(".name span").all()]
    assert indents[0] < indents[1] == indents[4] < indents[2] == indents[3]
    page.get_by_role("button", name="Screen").press("Enter")
    assert names(page) == ["Phone", "Screen", "Camera"]
    for key in ["/", *"basic", "Enter", "ArrowDown", "ArrowDown", "Space"]:
        page.keyboard.press(key)
    assert (names(page), count(page)) == (["Phone", "Screen", "Basic"], 1)
    for key in "ArrowRight", "Enter":
        page.keyboard.press(key)
    assert page.text_content(".choice") == "not Basic"
    page.keyboard.press("Control+z")
    assert page.text_content(".choice") == "Basic"


def test_a_phone_in_dark_mode(opened):
    phone = {"viewport": {"width": 340, "height": 640}, "is_mobile": True, "has_touch": True}
    page = opened(f"{BIKE}\nvar {'long' * 20} in {{{'wide' * 20}, b}}".replace("292", "584"),
                  "--of", "price", color_scheme="dark", **phone)  # fmt: skip
    value(page, "use", "cargo").tap()
    assert count(page) == 120
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(18, 23, 29)"


@pytest.mark.parametrize(("text", "expected"), [("", 1), ("var x in 1..3\nrequire x > 3", 0)])
def test_sets_with_nothing_to_choose(opened, text, expected):
    page = opened(text, "--of", "1")
    assert count(page) == expected
    assert page.is_visible("#download") == bool(expected)


def test_the_expression_must_be_a_number():
    ran = run("page", "-", "-o", "-", "--of", "colour", stdin=BIKE)
    assert (ran.code, ran.out) == (1, "")
    assert "`colour` is not one" in ran.err


@pytest.mark.parametrize(
    ("more", "note"),
    [("", ""), ("weight x", "follows"), ("weight 0", "whatever"), ("weight x - 2", "whatever")],
)
def test_a_note_says_what_follows_the_weights(more, note):
    ran = run("page", "-", "-o", "-", stdin=f"var x in 1..3\n{more}")
    assert (ran.code, "`weight`" in ran.err, note in ran.err) == (0, bool(more), True)


@pytest.mark.parametrize(
    ("statement", "weight"),
    [
        ("", lambda x, y: 1),
        ("weight x * y", lambda x, y: x * y),
        ("weight 0.1 if x == 1", lambda x, y: 0.1 if x == 1 else 1),
        ("weight abs(x - y)", lambda x, y: abs(x - y)),
    ],
)
def test_the_random_solution_follows_the_weights(opened, statement, weight):
    page = opened(f"var x, y in 1..4\nrequire x + y < 7\n{statement}", address="#y=2")
    for ys in [2], [1, 2, 3, 4]:
        weights = {f"{x}{y}": weight(x, y) for x in range(1, 5) for y in ys if x + y < 7}
        drawn = Counter(page.evaluate(DRAW, 500))
        assert set(drawn) <= set(weights)
        for row, own in weights.items():
            expected = 500 * own / sum(weights.values())
            assert abs(drawn[row] - expected) <= 4 * expected**0.5
        page.evaluate("document.getElementById('clear').click()")
    assert ("by weight" in page.text_content("#drawn")) == bool(statement)


def test_solutions_that_all_weigh_nothing_are_drawn_alike(opened):
    page = opened("var x, y in 1..3\nweight x - 1", address="#x=1")
    assert set(page.evaluate(DRAW, 100)) == {"11", "12", "13"}
    assert page.text_content("#drawn") == "A random solution"


def test_a_set_too_large_is_refused_with_what_makes_it_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(size, "MAX_WORDS", 300)
    queens, target = Path(__file__).parents[2] / "problems" / "queens.csp", tmp_path / "a.html"
    ran = run("page", queens, "-o", target)
    assert (ran.code, target.exists()) == (1, False)
    assert "the limit is 300" in ran.err
    advice = shlex.split(ran.err.partition("such as")[2])
    assert run("page", queens, "-o", target, *advice).code == 0
