"""The page as a buyer, a product-line engineer and a planner use it."""

import csv
from pathlib import Path

import pytest
from support.cli import cspdsl as run
from support.pages import (
    BIKE,
    MOBILE,
    PHONE,
    PROBLEMS,
    address,
    choices,
    count,
    download,
    names,
    value,
)

expect = pytest.importorskip("playwright.sync_api").expect
PC = PROBLEMS / "pc" / "parts.csp"
AXE = Path(__file__).parents[2] / ".ci/javascript/node_modules/axe-core/axe.min.js"


def send(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def test_back_and_undo_walk_one_history(opened):
    page = opened(BIKE)
    for name, label in ("use", "cargo"), ("gears", "11"), ("colour", "red"):
        value(page, name, label).click()
    assert address(page) == "#use=cargo&gears=11&colour=red"
    page.evaluate("history.back()")
    expect(page.locator("#count")).to_have_text("16 solutions")
    page.keyboard.press("Control+z")
    expect(page.locator("#count")).to_have_text("60 solutions")
    for _ in range(3):  # more often than there are steps, and faster than the browser
        page.keyboard.press("Control+z")
    expect(page.locator("#count")).to_have_text("292 solutions")
    page.click("#redo")
    expect(page.locator("#count")).to_have_text("60 solutions")
    page.evaluate("location.hash = 'gears=1'")
    expect(page.locator(".choice")).to_have_text("gears = 1")
    page.reload()
    page.click("#undo")
    expect(page.locator(".choice")).to_have_text("use = cargo")


def test_an_address_may_be_out_of_date_or_impossible(opened):
    page = opened(BIKE, address="#use=cargo&bell=loud&gears=3&brakes=rim&colour=red")
    assert count(page) == 0
    assert page.text_content("#notice") == (
        "No solution has use = cargo and brakes = rim. "
        "This page has no bell = loud and no gears = 3."
    )
    page.get_by_label("Drop brakes = rim").click()
    assert count(page) == 15


def test_a_buyer_looks_for_parts_by_what_they_have_and_cost(opened):
    page = opened(PC, "--of", "price")
    card = value(page, "cpu", "Wren 6")
    assert card.locator("i").text_content() == "Socket S1 · Watts 65 · Graphics yes · Price 139.00"
    assert card.locator("em").text_content() == "+49.10"
    page.locator("summary").first.click()
    send(page, "cpu.Watts to", "110")
    page.get_by_role("group", name="cpu.Socket").get_by_text("S1").click()
    page.get_by_label("Allow several").check()
    value(page, "tower", "mini").click()
    value(page, "tower", "full").click()
    page.get_by_label("Rule out").check()
    value(page, "supply", "750").click()
    send(page, "price at most", "$1,000")
    made = ["cpu.Watts from 35 to 105", "cpu.Socket = S1", "tower = mini or full", "supply ≠ 750"]
    assert choices(page) == [*made, "price ≤ 1,000.00"]
    rules = 'cpu.watts <= 110 and cpu.socket == "S1" and tower != midi and supply != 750'
    expected = int(run("count", PC, "--where", rules, "--where", "price <= 1000").out)
    page.reload()
    assert (count(page), choices(page)[:4]) == (expected, made)
    value(page, "card", "Blaze").click()
    assert "price ≤ 1,000.00. The price would be at least 1," in page.text_content(".why")
    page.keyboard.press("Escape")
    page.get_by_label("Lowest first").check()
    assert page.locator("[aria-label=card] .value span").first.text_content() == "none"
    page.locator("#cheapest .take").click()
    assert (count(page), page.text_content("#range")) == (1, "price 198.90")


def test_every_choice_that_has_to_go_is_named_with_its_rule(opened):
    page = opened(PC, address="#tower=mini&supply=300&card=Spark&board=Basic")
    value(page, "card", "Blaze").click()
    assert page.locator(".why p").all_text_contents() == [
        "card = Blaze is ruled out by tower = mini. Rule: the card fits",
        "It is also ruled out by supply = 300. Rule: enough power",
    ]
    page.get_by_text("Choose it, and drop tower = mini, supply = 300 and card = Spark").click()
    assert choices(page) == ["board = Basic", "card = Blaze"]


def test_the_download_is_what_the_command_writes(opened, tmp_path):
    page = opened(BIKE, address="#frame=alloy")
    words = ["--where", "frame == alloy", "--expand", "--format", "csv"]
    heading, *rows = run("solve", tmp_path / "problem.csp", *words).out.splitlines()
    first, *got = download(page).splitlines()
    assert (first, sorted(got)) == (heading, sorted(rows))
    first, one = download(page, "#random >> text=Save").splitlines()
    assert (first, one in rows) == (heading, True)


def test_the_download_stops_at_its_stated_limit(opened):
    page = opened("var x[1..3] in 1..100")
    assert page.text_content("#download") == "Download the first 100,000 solutions as CSV"
    assert len(set(download(page).splitlines()[1:])) == 100_000


def test_names_stay_text(opened):
    odd = ["</script><img src=x>", "=1+1", "a&b=c#d", "1..2", "<!--"]
    values = ", ".join(f'"{text}"' for text in odd)
    title, name = "</title><b>$script", "<u>x</u>"
    page = opened(f'problem "{title}"\nvar `{name}` in {{{values}, 1, "1", ""}}')
    assert page.title() == page.text_content("h1") == title
    assert page.locator(".value span").all_text_contents() == [*odd, "1", '"1"', '""']
    assert page.locator("img, u").count() == 0
    cells = [row[0] for row in csv.reader(download(page).splitlines())]
    assert cells == [name, odd[0], "'=1+1", *odd[2:], "1", "'1", "'"]
    for text in [*odd[2:4], '"1"']:
        value(page, name, text).click()
        page.reload()
        assert page.text_content(".choice") == f"{name} = {text}"


def test_long_lists_have_a_search(opened):
    page = opened("var x in 0..1000000\nvar town[1..400] in {here, there}\nrequire x % 1000 == 7")
    assert len(names(page)) == 150
    page.fill("#search", "TOWN[39")
    assert names(page) == ["town[39]", *(f"town[{n}]" for n in range(390, 400))]
    send(page, "Search names and values", "99900")
    assert (choices(page), count(page)) == (["x = 999007"], 2**400)


def test_ranges_take_numbers_as_people_type_them(opened):
    page = opened("var has in bool\nvar x in 0..2000 step 0.5 when has\nvar y in {189.50, 20}")
    assert page.locator("[aria-label=y] .value span").all_text_contents() == ["189.50", "20.00"]
    for typed, end in ("1,000", 1000), ("1 500,5", 1500.5), ("1.200,0", 1200), ("2,5", 2.5):
        send(page, "x to", typed)
        page.keyboard.press("Enter")
        assert (address(page), count(page)) == (f"#x=0..{end}", 2 * (2 * end + 1))
    for typed, complaint in ("many", "Type a number"), ("3", "no value in this range"):
        send(page, "x from", typed)
        assert complaint in page.evaluate("document.activeElement.validationMessage")
    page.get_by_label("x from", exact=True).first.fill("")
    send(page, "x to", "")
    assert choices(page) == []


def test_a_feature_model_is_a_tree_that_works_by_keyboard(opened):
    page = opened(PHONE, name="phone.uvl")
    assert names(page) == ["Phone", "Screen", "Basic", "Colour", "Camera"]
    indents = [name.bounding_box()["x"] for name in page.locator(".name span").all()]
    assert indents[0] < indents[1] == indents[4] < indents[2] == indents[3]
    page.get_by_role("button", name="Screen").press("Enter")
    assert names(page) == ["Phone", "Screen", "Camera"]
    for key in ["/", *"basic", "Enter", "Enter"]:
        page.keyboard.press(key)
    assert (names(page), choices(page)) == (["Phone", "Screen", "Basic"], ["Basic"])
    assert page.locator("#changed li").all_text_contents() == ["Colour", "Camera"]
    assert page.locator("#changed h3").all_text_contents() == ["Switched off (2)"]
    for key in "ArrowDown", "ArrowRight", "Enter":
        page.keyboard.press(key)
    assert choices(page) == ["not Basic"]
    assert page.locator("#changed h3").all_text_contents() == ["Switched on (1)", "Open again (1)"]
    page.fill("#search", "scr")
    page.get_by_role("button", name="Screen").click()
    assert names(page) == ["Phone", "Screen", "Basic", "Colour"]


def test_many_features_can_be_listed_by_their_state(opened):
    page = opened("var f[1..40] in bool\nrequire f[1] -> f[7] and not f[9]")
    value(page, "f[1]", "yes").click()
    for state, expected in ("on", ["f[1]", "f[7]"]), ("off", ["f[9]"]), ("chosen", ["f[1]"]):
        page.select_option("#view", state)
        assert names(page) == expected
    page.locator("#changed").get_by_text("f[9]").click()
    assert page.evaluate("document.activeElement.closest('.row').ariaLabel") == "f[9]"


def test_a_roster_is_a_grid_of_people_by_days(opened):
    page = opened(PROBLEMS / "roster.csp")
    days, people = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"], ["ana", "ben", "chloe", "dev"]
    assert page.locator(".grid th").all_text_contents() == days + people
    value(page, "on_call[fri]", "ana").focus()
    for key in "ArrowRight", "ArrowDown", "Enter":
        page.keyboard.press(key)
    assert choices(page) == ["on_call[sat] = ben"]
    line = page.locator("#random tbody tr").nth(1).locator("th, td").all_text_contents()
    assert line == ["ben", "", "", "", "", "", "●", "●", "2"]


def test_arrays_of_more_dimensions_are_grids_too(opened):
    page = opened("var x[1..2, i in 1..3, i..3] in bool\nrequire x[2, 1, 3]\nrequire sum(x) == 1")
    assert page.locator(".grid caption").all_text_contents() == ["x[1]", "x[2]"]
    assert page.locator("#random tbody").nth(1).locator("td").all_text_contents()[:3] == [
        "",
        "",
        "●",
    ]


def test_on_a_phone_the_explanation_and_all_choices_are_in_view(opened):
    long = f"\nvar {'long' * 20} in {{{'wide' * 20}, b}}"
    text, start = BIKE.replace("292", "584") + long, "#use=cargo&colour=red&gears=8&battery=400"
    page = opened(text, "--of", "price", address=start, **MOBILE)
    value(page, "motor", "no").click()
    for part in [*page.locator(".choice").all(), page.locator(".why"), value(page, "motor", "no")]:
        expect(part).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    page.get_by_text("Choose it").click()
    expect(page.locator("#changes")).to_be_in_viewport(ratio=0.99)


def test_the_focus_is_never_lost(opened):
    page = opened(BIKE + "var x in 1..30\nshow use, frame, brakes, x\n", "--where", "x > 0")
    controls = [".value.open", ".impossible", ".why .primary", "#seen", ".choice", ".row .more"]
    page.evaluate("location.hash = 'use=cargo'")
    for control in [*controls, "#random .take", "#clear", "#undo", "#redo"]:
        page.locator(f"{control}:visible").first.press("Enter")
        assert page.evaluate("document.activeElement.matches('button, input, .why')"), control
        expect(page.locator(":focus")).to_be_visible()


@pytest.mark.skipif(not AXE.exists(), reason="`npm ci` in .ci/javascript installs axe-core")
@pytest.mark.parametrize(
    ("problem", "options", "settings"),
    [
        (PC, ["--of", "price"], {}),
        (PC, ["--of", "price"], MOBILE | {"color_scheme": "dark"}),
        (PROBLEMS / "roster.csp", [], MOBILE),
        (PROBLEMS / "shifts.csp", [], {"color_scheme": "dark"}),
        (PHONE, ["--from", "uvl"], {}),
    ],
    ids=["shop", "shop-dark", "roster", "shifts", "features"],
)
def test_axe_finds_no_violation(opened, problem, options, settings):
    page = opened(problem, *options, **settings)
    page.evaluate("document.querySelector('details')?.toggleAttribute('open')")
    page.evaluate(f"() => {{ {AXE.read_text(encoding='utf-8')} }}")
    for control in ".value.open", ".value.impossible":
        page.locator(control).first.click()
        found = page.evaluate("axe.run().then(({violations}) => violations)")
        assert [(fault["id"], fault["nodes"][0]["html"]) for fault in found] == []


@pytest.mark.parametrize("site", ["http://127.0.0.1:8101", "http://127.0.0.1:8102", None])
def test_only_a_named_site_sets_and_hears_the_choices(tab, site):
    """Both addresses are answered inside the browser, so nothing is connected to."""
    ran = run("page", "-", "-o", "-", "--of", "price", *["--site", site] * bool(site), stdin=BIKE)
    assert ran.code == 0
    host = """<link rel="icon" href="data:,"><iframe src="http://127.0.0.1:8103/bike.html"></iframe>
        <script>heard = []; onmessage = ({data}) => heard.push(data)</script>"""
    page = tab()
    page.route(
        "**/*",
        lambda to: to.fulfill(
            body=ran.out if "bike" in to.request.url else host, content_type="text/html"
        ),
    )
    page.goto("http://127.0.0.1:8101/shop.html")
    frame = page.frames[1]
    frame.wait_for_selector("body:not(.loading)")
    wanted = {"use": "cargo", "gears": [1, 22], "battery": 400, "bell": "loud"}
    page.evaluate("(choices) => frames[0].postMessage({type: 'cspdsl:set', choices}, '*')", wanted)
    value(frame, "colour", "red").click()
    if site != "http://127.0.0.1:8101":
        assert (choices(frame), page.evaluate("heard")) == (["colour = red"], [])
        return
    page.wait_for_function("heard.length === 3")
    _, told, last = page.evaluate("heard")
    assert told["unknown"] == ["bell = loud"]
    assert last["choices"] == {
        "use": ["cargo"],
        "gears": ["1", "22"],
        "battery": ["400"],
        "colour": ["red"],
    }
    assert (last["count"], last["lowest"], last["decided"]["motor"]) == ("4", "1655", "true")
    frame.click("#undo")
    assert len(choices(frame)) == 3


@pytest.mark.parametrize(
    ("text", "expected"), [("require 1 < 2", 1), ("var x in 1..3\nrequire x > 3", 0)]
)
def test_sets_with_nothing_to_choose(opened, text, expected):
    page = opened(text, "--of", "1")
    assert count(page) == expected
    assert page.is_visible("#download") == bool(expected)
