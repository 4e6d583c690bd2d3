"""Covers and coverage in Python, against the list of all solutions."""

import operator
import tracemalloc
from collections import Counter
from functools import cache
from itertools import combinations, product
from random import Random

import pytest
from hypothesis import strategies as st
from support.parts import with_implicit
from support.programs import programs
from support.properties import for_all

import cspdsl
from cspdsl.analysis.cover import building
from cspdsl.analysis.cover.constructions import construct
from cspdsl.model import budget

MATRIX = """
param javas = [8, 11, 17, 21]
param databases = 10..17
var java in javas
var database in databases
var os in {linux, windows, macos}
var ssl, xa, slow in bool
var mode in {simple, extended, cached}
require os == windows -> database >= 14
require java == 8 -> not ssl
require xa and slow -> mode != cached
"""


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch):
    monkeypatch.setattr(building, "_WORK", 20_000_000)


@cache
def solve(text, **params):
    return cspdsl.solve(cspdsl.parse(text, params=params))


def combos(rows, strength=2, names=None):
    cells = ([cell for cell in row.items() if names is None or cell[0] in names] for row in rows)
    return {combo for row in cells for combo in combinations(row, min(strength, len(row)))}


def reported(solutions, *arguments, **options):
    reports = []
    return solutions.cover(*arguments, report=reports.append, **options), *reports


def gains(rows, strength=2):
    sizes = [len(combos(rows[:n], strength)) for n in range(len(rows) + 1)]
    return list(map(operator.sub, sizes[1:], sizes))


@for_all(100, program=programs(), strength=st.integers(1, 3))
def test_every_control_on_random_programs(program, strength):
    solutions, random = cspdsl.solve(cspdsl.parse(program.text)), Random(program.text)
    names = program.names
    every = [dict(zip(names, row, strict=True)) for row in program.solutions]
    vary = random.sample(names, random.randint(1, len(names))) if random.random() < 0.4 else None
    group = tuple(random.sample(names, min(len(names), strength + random.randint(0, 2))))
    groups = {group: min(len(group), strength + random.randint(0, 1))}
    aim = {"vary": vary, "groups": groups if random.random() < 0.4 else {}}

    def wanted(rows):
        return combos(rows, strength, vary).union(
            *(combos(rows, own, group) for own in aim["groups"].values())
        )

    some = solutions.sample(4, 0)
    include = [{n: v for n, v in row.items() if random.random() < 0.5} for row in some[:1]]
    keep = some + [{n: random.choice(d) for n, d in solutions.domains.items() if d} for _ in some]
    keep = random.choice([[], keep])
    rows, report = reported(solutions, strength, include, keep=keep, seed=len(names), **aim)
    assert all(row in every for row in rows)
    assert wanted(rows) == wanted(every)
    assert report.covered == report.feasible == len(wanted(every))
    assert all(part.items() <= rows[0].items() for part in include)
    assert all(row in rows for row in keep if row in every)

    few, report = reported(solutions, strength, rows=2, **aim)
    found = solutions.coverage(few, strength, **aim)
    assert len(few) <= 2
    assert all(row in every for row in few)
    assert report.covered == found.covered == len(wanted(few))
    missing = Counter(tuple(cells.items()) for cells in found.missing)
    assert missing == Counter(wanted(every) - wanted(few))


@pytest.mark.parametrize(
    "text",
    [
        "var x[1..7] in 0..3\nrequire sum(x) == 9",
        "var x[1..5] in 1..6\nrequire alldifferent(x)",
        "var x[1..11] in bool\nrequire count(x[i], x[i + 1], x[i + 3]) in 1..2 for i in 1..8",
    ],
)
@pytest.mark.parametrize("strength", [2, 3])
def test_search_keeps_rules_on_many_variables(text, strength):
    solutions = solve(text)
    rows = solutions.cover(strength)
    assert all(row in solutions for row in rows)
    assert combos(rows, strength) == combos(solutions, strength)
    assert len(rows) < len(solutions.cover(strength, effort=0))


@pytest.mark.parametrize("spelt", [True, False])
def test_a_set_with_implicit_parts(spelt):
    explicit = solve("var x[1..4] in 0..3\nvar y, z in bool\nrequire sum(x) == 5\nrequire y or z")
    implicit = with_implicit(explicit, spells=spelt)
    for strength in 2, 3:
        rows = implicit.cover(strength)
        assert all(row in explicit for row in rows)
        assert combos(rows, strength) == combos(explicit, strength)


def test_a_swept_part_and_the_callers_own_objects():
    wide = cspdsl.solve(
        cspdsl.parse("var x[1..8] in 0..3000\nvar a, b in bool\nrequire sum(x) == 9000")
    )
    assert all(row in wide for row in wide.cover(vary=["a", "b"], include=[{"x[1]": 7}]))
    space = cspdsl.solve(cspdsl.space({"rate": [0.1, 0.5], "kind": [int, str]}))
    rows = space.cover(keep=[{"rate": 0.1, "kind": str}])
    assert rows[0] == {"rate": 0.1, "kind": str}
    assert space.coverage(rows[1:]).missing == (rows[0],)


@pytest.mark.parametrize(
    ("width", "size", "strength", "rows"),
    [
        (11, 11, 2, 121),
        (9, 8, 2, 64),
        (10, 9, 2, 81),
        (3, 12, 2, 144),
        (126, 2, 2, 10),
        (6, 4, 3, 64),
        (7, 7, 3, 343),
        (6, 5, 4, 625),
        (25, 5, 2, 45),
        (14, 5, 3, 245),
    ],
)
def test_constructions_give_the_known_sizes(width, size, strength, rows):
    cover = solve(f"var x[1..{width}] in 1..{size}").cover(strength, effort=0)
    assert len(cover) <= rows
    for columns in combinations(zip(*map(dict.values, cover), strict=True), strength):
        assert len(set(zip(*columns, strict=True))) == size**strength


def test_constructions_for_mixed_sizes_cover_by_themselves():
    random, made = Random(0), 0
    for _ in range(60):
        strength = random.randint(2, 3)
        sizes = sorted(random.choices(range(2, 7), k=random.randint(strength, 10)), reverse=True)
        rows = list(construct(sizes, strength, 700, random) or ())
        made += bool(rows)
        for columns in combinations(range(len(sizes)), strength) if rows else ():
            needed = set(product(*(range(sizes[column]) for column in columns)))
            assert needed <= {tuple(row[column] for column in columns) for row in rows}
    assert made > 40


def test_a_construction_survives_a_rule():
    solutions = solve("var x[1..11] in 1..11\nrequire x[1] != 1 or x[2] != 1")
    rows = solutions.cover()
    assert len(combos(rows)) == 55 * 121 - 1
    assert len(rows) <= 125


def test_the_first_rows_cover_the_most():
    rows = solve(MATRIX).cover()
    for n in range(len(rows)):
        covered = combos(rows[:n])
        assert gains(rows)[n] == max(len(combos([row]) - covered) for row in rows[n:])


def test_seeds_give_other_covers_repeatably():
    first, again, other = (solve(MATRIX).cover(seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert combos(first) == combos(other)


def test_few_rows_reach_the_best_that_there_is():
    solutions = solve("var x[1..5] in bool\nrequire x[1] -> x[2]\nrequire not (x[3] and x[4])")
    best = max(len(combos(rows)) for rows in combinations(solutions, 3))
    rows, report = reported(solutions, rows=3)
    assert len(combos(rows)) == report.covered == best < report.feasible
    assert len(solutions.cover(rows=1000)) == len(solutions.cover())


@pytest.mark.parametrize(
    "weight", ["20 if os == macos", "20 if os == macos and java + database > 0"]
)
def test_few_rows_favour_what_weights_favour(weight):
    def share(text):
        return sum(row["os"] == "macos" for row in solve(text).cover(rows=6))

    assert share(MATRIX) <= 2 < 4 <= share(f"{MATRIX}weight {weight}")
    zero = solve(f"{MATRIX}weight 0 if os == macos")
    assert combos(zero.cover()) == combos(zero)


@pytest.mark.parametrize(
    ("edit", "most_added"),
    [
        ({"databases": range(10, 19)}, 4),
        ({"databases": range(11, 18)}, 0),
        ({"javas": (11, 17, 21)}, 0),
        ({"javas": (8, 11, 17, 21, 25)}, 8),
    ],
)
def test_keep_through_an_edit(edit, most_added):
    old, solutions = solve(MATRIX).cover(), solve(MATRIX, **edit)
    rows, report = reported(solutions, keep=old)
    assert combos(rows) == combos(solutions)
    for row, fate in zip(old, report.fates, strict=True):
        assert (fate == "kept") == (row in solutions) == (row in rows)
    assert report.sources.count(None) <= most_added
    for row, source in zip(rows, report.sources, strict=True):
        assert source is None or len(row.items() - old[source].items()) <= 1
    assert solutions.cover(keep=rows) == rows


def test_keep_merges_partial_rows_and_include_does_not():
    solutions, seeds = solve("var a, b, c, d in 1..2"), [{name: 1} for name in "abcd"]
    assert len(solutions.cover(1, seeds)) == 4
    rows, report = reported(solutions, 1, keep=seeds)
    assert [set(row.values()) for row in rows] == [{1}, {2}]
    assert report.fates == ("completed", "merged", "merged", "merged")


def test_an_included_row_finds_itself_in_the_kept_cover():
    include = [{"os": "macos", "java": 8}]
    old = solve(MATRIX).cover(include=include)
    assert solve(MATRIX).cover(include=include, keep=old) == old


def test_mending_changes_the_one_value_at_fault():
    solutions = solve("var x[1..6] in bool\nrequire not (x[1] and x[i]) for i in 2..6")
    rows = solutions.cover(1, keep=[dict.fromkeys(solutions.variables, True)])
    assert [False, *[True] * 5] in [list(row.values()) for row in rows]


def test_vary_leaves_a_wide_variable_alone():
    solutions = solve("var a, b, c in 1..3\nvar port in 1..5_000_000\nrequire a == 1 -> port < 9")
    rows = solutions.cover(vary=["a", "b", "c"], include=[{"port": 70_000}])
    assert (len(rows), rows[0]["port"]) == (9, 70_000)
    assert all(row in solutions for row in rows)


def test_a_time_limit_gives_the_best_cover_so_far(monkeypatch):
    solutions, check = solve("var x[1..30] in 1..3"), building.Budget.check
    searched = building.Draft.shrink

    def expire(_):
        raise cspdsl.LimitError("timeout")

    def shrink(draft, *arguments):
        monkeypatch.setattr(building.Budget, "check", expire)
        try:
            searched(draft, *arguments)
        finally:
            monkeypatch.setattr(building.Budget, "check", check)

    monkeypatch.setattr(building.Draft, "shrink", shrink)
    rows, report = reported(solutions, effort=100_000, timeout=1000)
    assert (report.status, len(combos(rows))) == ("timeout", 435 * 9)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("var a in 1..200_000", {"strength": 1}),  # listing the values
        ("var x[1..12] in 1..41", {"strength": 3}),  # a construction
        ("var a, b in 1..50\nvar y[1..200] in bool", {"vary": ["a", "b"]}),  # writing out the rows
    ],
)
def test_a_memory_limit_holds_at_every_stage(monkeypatch, text, options):
    solutions = solve(text)
    monkeypatch.setattr(
        budget, "resident_megabytes", lambda: tracemalloc.get_traced_memory()[0] / 2**20
    )
    tracemalloc.start()
    try:
        with pytest.raises(cspdsl.LimitError, match="memory"):
            solutions.cover(memory=3, **options)
        assert tracemalloc.get_traced_memory()[1] < 4.5 * 2**20
    finally:
        tracemalloc.stop()


def test_coverage_of_invalid_and_partial_rows():
    solutions = solve("var a, b, c in bool\nvar d in {1}\nrequire a or b")
    rows = [{"a": False, "b": False, "c": True}, {"a": True, "c": True, "note": "x"}, {"a": 7}]
    found = solutions.coverage(rows)
    assert (found.covered, found.feasible, found.invalid) == (3, 17, (0, 2))
    assert (solutions.coverage([]).covered, len(solutions.coverage([], limit=4).missing)) == (0, 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": 0}, "at least 1 row"),
        ({"effort": -1}, "negative"),
        ({"vary": ["jaav"]}, "did you mean 'java'"),
        ({"vary": []}, "at least one"),
        ({"groups": {("os", "ssl"): 3}}, "that many"),
        ({"carry": ["os"]}, "is a variable"),
        ({"carry": ["note"]}, "no given row"),
        ({"rows": 1, "include": [{"java": 8}, {"java": 11}]}, "room for only 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        solve(MATRIX).cover(**options)
