"""What the page says, against plain lists of solutions and Python's answers."""

import itertools
import math
from collections import Counter
from fractions import Fraction
from random import Random

import pytest
from support.cli import cspdsl as run
from support.pages import BIKE, PROBLEMS, count, download, value
from support.programs import random_program
from support.properties import seeds

import cspdsl
from cspdsl.model.text import value_text
from cspdsl.page import size

ONE_BROWSER_IS_ENOUGH = True  # this is arithmetic, and takes longer than all the rest
BUTTONS = """[...document.querySelectorAll(".value")].map((b) => ({
  b,
  name: b.closest(".row")?.ariaLabel ?? b.firstChild.textContent.slice(0, -2),
  label: b.querySelector("span:not(.unseen)").textContent,
}))"""
STATE = f"""async () => {{
  const text = (id) => document.getElementById(id).textContent;
  while (document.getElementById("left").ariaBusy === "true") await new Promise(setTimeout);
  return {{
    count: text("exact"),
    range: text("range"),
    buttons: {BUTTONS}.map(({{b, name, label}}) =>
      [name, label, b.classList[1], b.title, b.querySelector("em").textContent]),
    bundles: [...document.querySelectorAll("#bundles thead th + th")].map((th) => th.textContent),
    solutions: ["random", "cheapest"].map((id) =>
      [...document.querySelectorAll(`#${{id}} li`)].map((li) => li.lastChild.textContent)),
  }};
}}"""
CLICK = f"""([name, label, keys]) => {{
  const {{b}} = {BUTTONS}.find((found) => found.name === name && found.label === label);
  b.dispatchEvent(new MouseEvent("click", keys));
  return [...document.querySelectorAll(".why:not([hidden]) p")].map((p) =>
    ["b", "q"].map((tag) => [...p.querySelectorAll(tag)].map((part) => part.textContent)));
}}"""
DRAW = """(times) => {
  let state = 1;
  Math.random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  return Array.from({length: times}, () => {
    document.getElementById("another").click();
    return [...document.querySelectorAll("#random li")].map((li) => li.lastChild.data).join("");
  });
}"""


def label(item):
    return ("yes" if item else "no") if isinstance(item, bool) else value_text(item)


def number(text):
    return Fraction(text.replace(",", "").replace("−", "-") or 0)


def variable_in(choice):
    return choice.removeprefix("not ").split()[0]


def walk(page, solutions, random, steps, cost=None, limit=math.inf):
    """Click at random, and check all that is shown against a filter over the list of solutions."""
    variables = solutions.variables
    costs = {tuple(map(label, row.values())): cost(**row) if cost else 0 for row in solutions}
    chosen = {}

    def left(choices, most=limit):
        wanted = [(variables.index(name), labels) for name, labels in choices.items()]
        return [r for r, c in costs.items() if c <= most and all(r[at] in v for at, v in wanted)]

    for _ in range(steps):
        state, rows = page.evaluate(STATE), left(chosen)
        assert state["count"] == f"{len(rows):,}"
        least = min(map(costs.get, rows))
        for name, text, shown, title, change in state["buttons"]:
            having = sum(row[variables.index(name)] == text for row in rows)
            instead = left(chosen | {name: {text}})
            expected = "forced" if having == len(rows) else "open"
            expected = expected if having else "other" if instead else "impossible"
            if having and name in chosen:
                expected = "chosen" if len(chosen[name]) == 1 else "allowed"
            assert shown == expected
            assert not having or f" {having:,} solution" in title
            assert number(change) == min(map(costs.get, instead), default=least) - least
        if not page.locator(".grid").count():
            assert tuple(state["solutions"][0]) in rows
        if limit == math.inf:
            allowed = {
                n: [v for v in solutions.domains[n] if label(v) in chosen[n]] for n in chosen
            }
            sizes = sorted((b.count for b in solutions.narrow(allowed).bundles()), reverse=True)
            assert state["bundles"] == [f"{size:,}" for size in sizes[:3]]
        if cost:
            ends = [number(end) for end in state["range"].split()[1::2]]
            assert ends == sorted({least, max(map(costs.get, rows))})
            assert costs[tuple(state["solutions"][1])] == least

        name, text, shown, *_ = random.choice(state["buttons"])
        own = chosen.get(name, set())
        adds = shown == "other" and random.random() < 0.5
        if text in own and shown not in ("chosen", "allowed"):
            continue
        conflicts = page.evaluate(CLICK, [name, text, {"ctrlKey": adds}])
        if shown != "impossible":
            chosen[name] = own - {text} if text in own else own | {text} if adds else {text}
            chosen = {name: labels for name, labels in chosen.items() if labels}
            if not left(chosen):  # only impossible values were left
                del chosen[name]
        assert bool(conflicts) == (shown == "impossible")
        for at, (blamed, _) in enumerate(conflicts):
            most = limit if any("≤" in choice for choice in blamed) else math.inf
            culprits = {variable_in(choice) for choice in blamed[at == 0 :] if "≤" not in choice}
            assert not left({c: chosen[c] for c in culprits} | {name: {text}}, most)
            for spared in culprits:
                assert left({c: chosen[c] for c in culprits - {spared}} | {name: {text}}, most)


def is_labelled_plainly(domain):
    kinds = {type(item) for item in domain[:30]}
    if bool in kinds:
        return list(map(str, domain)) == ["False", "True"]
    return kinds == {int} or all(label(item).isalnum() for item in domain[:30])


def test_random_clicks_on_random_problems(opened):
    walked = 0
    for seed in seeds(24):
        text = random_program(seed).text
        solutions = cspdsl.solve(cspdsl.parse(text))
        domains = solutions.domains.values()
        plain = all(map(is_labelled_plainly, domains))
        if plain and 3 < solutions.count < 2000 and 1 < len(domains) <= 16:
            walk(opened(text), solutions, Random(seed), 12)
            walked += 1
    assert walked > 3


def price(frame, gears, brakes, motor, battery, **_):
    frames = {"steel": 450, "alloy": 600, "carbon": 1500}
    return frames[frame] + 15 * gears + 90 * (brakes == "disc") + (700 + battery if motor else 0)


@pytest.mark.parametrize(
    ("of", "cost", "limit"),
    [
        ("price", price, math.inf),
        ("price", price, 1850),
        ("price*99999+gears", lambda **row: price(**row) * 99999 + row["gears"], 80_000_000),
        ("gears/4-3", lambda gears, **_: Fraction(gears, 4) - 3, 0),
        ("-price/gears", lambda **row: Fraction(-price(**row), row["gears"]), -70),
    ],
)
def test_the_total_and_a_limit_on_it(opened, of, cost, limit):
    page = opened(BIKE, f"--of={of}")
    if limit < math.inf:
        page.fill("#limit", f"{limit:,}")
        page.keyboard.press("Enter")
    solutions = cspdsl.solve(cspdsl.parse(BIKE))
    walk(page, solutions, Random(1), 25, cost, limit)


def test_a_download_keeps_to_the_limit(opened):
    page = opened(BIKE, "--of", "price", address="#max-price=1850")
    expected = run(
        "solve", "-", "--where", "price <= 1850", "--expand", "--format", "csv", stdin=BIKE
    )
    assert sorted(download(page).splitlines()) == sorted(expected.out.splitlines())


def test_the_range_passes_over_solutions_without_a_number(opened):
    page = opened(BIKE, "--of", "battery")
    assert page.text_content("#range") == "battery 400 to 625"
    value(page, "motor", "no").click()
    assert (page.text_content("#range"), page.is_visible("#measure")) == ("no battery", False)


def test_a_total_beyond_doubles_says_that_it_is_rounded(opened):
    page = opened("var x in 1..70", "--of", "2 ** x")
    assert page.text_content("#range") == "2 ** x ≈2 to ≈1.1805916e+21"
    assert not page.is_visible("#limit")


@pytest.mark.parametrize(("cells", "text"), [(200, "2.01 × 10⁵⁹"), (1500, "4.38 × 10⁴⁵⁰")])
def test_a_count_beyond_doubles_is_exact(opened, cells, text):
    page = opened(f"var x[1..{cells}] in 0..2\nrequire x[i] != x[i + 1] for i in 1..{cells - 1}")
    assert count(page) == 3 * 2 ** (cells - 1)
    value(page, "x[1]", "0").click()
    value(page, "x[4]", "0").click()
    assert count(page) == 2 * 2 ** (cells - 4)
    assert page.text_content("#count") == f"{text} solutions"
    assert value(page, "x[6]", "1").get_attribute("title") == "25%"


def test_a_budget_too_large_for_a_diagram_is_applied_by_the_page(opened, tmp_path):
    random, text = Random(1), ""
    for kind in "abcdefgh":
        rows = "".join(f"{kind}{n},{random.randint(2000, 45000) / 100:.2f}\n" for n in range(40))
        (tmp_path / f"{kind}.csv").write_text(f"name,price\n{rows}")
        text += f'param all_{kind} from "{kind}.csv" by name\nvar {kind} in all_{kind}\n'
    text += f"let price = {' + '.join(f'{kind}.price' for kind in 'abcdefgh')}"
    page = opened(text, "--where", "price < 1500", address="#max-price=9999")
    solutions = cspdsl.solve(cspdsl.load(tmp_path / "problem.csp", where="price < 1500"))
    assert count(page) == solutions.count
    assert page.text_content("#range").endswith(" to 1,499.99")
    having = solutions.narrow({"c": "c5"}).count
    assert f" {having:,} solutions" in value(page, "c", "c5").get_attribute("title")
    value(page, "c", "c5").click()
    assert count(page) == having


def test_a_limit_on_another_total_is_advised(monkeypatch):
    monkeypatch.setattr(size, "MAX_WORDS", 100)
    text = "var x[1..4] in 1..9\nlet cost = sum(i * x[i] for i in 1..4)\nrequire cost <= 40"
    ran = run("page", "-", "-o", "-", "--of", "x[1]", stdin=text)
    assert (ran.code, "leave out --of" in ran.err, "cost" in ran.err) == (1, True, True)
    assert run("page", "-", "-o", "-", stdin=text).code == 0


CHAIN = """var a, b, c in 1..3
var secret in 1..3
let twice = 2 * c
require "first": a <= secret
require "second": secret <= b
require "third": b != c or a == 1
require "fourth": alldifferent([a, b, c]) or a == b
require "idle": a + b + c > 2
require a != 2 or c != 3
show a, b, twice
"""


@pytest.mark.parametrize("text", [BIKE, CHAIN, (PROBLEMS / "roster.csp").read_text()], ids=len)
def test_the_rules_that_are_named_forbid_it_and_none_can_be_spared(opened, text):
    lines = [line for line in text.splitlines() if not line.startswith("expect")]

    def allows(labels, choices):
        rules = [r for r in lines if not r.startswith('require "') or r.split('"')[1] in labels]
        solutions = cspdsl.solve(cspdsl.parse("\n".join(rules)))
        domains = solutions.domains
        return solutions.narrow({n: [v for v in domains[n] if label(v) == t] for n, t in choices})

    page, random, named = opened(text), Random(2), 0
    buttons = page.evaluate(STATE)["buttons"]
    for first in random.sample([b[:2] for b in buttons if b[2] == "open"], 5):
        page.evaluate(CLICK, [*first, {}])
        out = [b[:2] for b in page.evaluate(STATE)["buttons"] if b[2] == "impossible"]
        for second in out[-4:]:
            [(blamed, labels)] = page.evaluate(CLICK, [*second, {}])
            conflict = [second, first][: len(blamed)]
            assert not allows(labels, conflict)
            assert all(allows(set(labels) - {spared}, conflict) for spared in labels)
            named += bool(labels)
        page.evaluate(CLICK, [*first, {}])
    assert named > 2


@pytest.mark.parametrize(
    ("statement", "weight", "limit"),
    [
        ("", lambda x, y: 1, 9),
        ("weight x * y", lambda x, y: x * y, 9),
        ("weight x * (y - 1)", lambda x, y: x * (y - 1), 5),
        ("weight 0.1 if x == 1", lambda x, y: 0.1 if x == 1 else 1, 4),
        ("weight abs(x - y)", lambda x, y: abs(x - y), 9),
    ],
)
def test_shares_and_the_random_solution_follow_the_weights(opened, statement, weight, limit):
    text = f"var x, y in 1..4\nrequire x + y < 7\n{statement}"
    page = opened(text, "--of", "x+y", address=f"#y=2..4&max-x%2By={limit}")
    pairs = itertools.product(range(1, 5), range(2, 5))
    weights = {f"{x}{y}": weight(x, y) for x, y in pairs if x + y <= min(limit, 6)}
    whole, drawn = sum(weights.values()), Counter(page.evaluate(DRAW, 400))
    assert set(drawn) <= set(weights)
    for row, own in weights.items():
        assert abs(drawn[row] - 400 * own / whole) <= 4 * (400 * own / whole) ** 0.5
    for x in {row[0] for row in weights}:
        shown = float(value(page, "x", x).locator("small").text_content().strip("%"))
        assert abs(shown - 100 * sum(w for r, w in weights.items() if r[0] == x) / whole) <= 0.5
    assert ("by weight" in page.text_content("#drawn")) == bool(statement)


def test_solutions_that_all_weigh_nothing_are_drawn_alike(opened):
    page = opened("var x, y in 1..3\nweight x - 1", address="#x=1")
    assert set(page.evaluate(DRAW, 100)) == {"11", "12", "13"}
    assert "shares not by weight" in page.text_content("#part")
