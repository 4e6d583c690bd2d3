"""The functions of graphs: published counts, corners by hand, and random programs."""

import pytest
from support.programs.graphs import graph_program
from support.properties import seeds
from support.sweeping import swept_set

import cspdsl
from cspdsl.language.editing.formatter import format_source
from cspdsl.model.diagnostics import Source

GRID = "var on[grid(4, 4)] in bool\n"
K5 = "var on[[(a, b) for a in 1..5 for b in a+1..5]] in bool\n"
WALK = """\
let cells = [(r, c) for r in 1..4 for c in 1..4]
let near(s) = {t for t in cells if abs(s[1] - t[1]) + abs(s[2] - t[2]) <= 1}
var next[s in cells] in (if s == (4, 4) then {(1, 1)} else near(s))
"""
PUBLISHED = [
    (GRID + "require connected(on) and acyclic(on)", 100_352),  # OEIS A007341
    (GRID + "require path(on, (1, 1), (4, 4))", 184),  # A007764
    (WALK + "require subcircuit(next)", 184),
    (GRID + "require loop(on)", 213),  # A140517
    (GRID + "require loop(on) and count(on) == 16", 6),  # A003763
    ("var x[1..4, 1..4] in bool\nrequire region(x)", 11_506),  # A059525
    ("var x[1..4, 1..4] in bool\nrequire region(x, grid(4, 4))", 11_506),
    (K5 + "require connected(on)", 728),  # A001187
    (K5 + "require acyclic(on)", 291),  # A001858
    (K5 + "require components(on) == 2", 230),  # A143543
    (K5 + "require loop(on)", 37),  # A002807
]
CORNERS = [
    ("var on[{(a, b, 1), (a, b, 2), (b, a, 3)}] in bool\nrequire loop(on)", 3),
    ("var on[{(a, a), (a, b)}] in bool\nrequire loop(on)", 1),
    ("var on[{(a, a), (a, b)}] in bool\nrequire acyclic(on)", 2),
    ("var on[{(a, b), (b, a)}] in bool\nrequire connected(on)", 3),
    ("var x in bool\nrequire path({(1, 2): x, (2, 1): x}, 1, 2)", 1),
    ("var on[grid(1, 1)] in bool\nrequire connected(on, [(1, 1)]) and not loop(on)", 1),
    ("var on[grid(1, 1)] in bool\nrequire components(on) == 0", 1),
    ("var on[{(1, 2)}] in bool\nrequire components(on, 1..3) == 2", 1),
    ("var on[{(1, 2), (2, 3)}] in bool\nvar a, b in 0..3\nrequire path(on, a, b)", 6),
    ("var on[{(1, 2), (2, 3)}] in bool\nrequire any(path(on, 1, b) for b in 1..3)", 2),
    ("var b in bool\nvar on[{(1, 2)}] in bool when b\nrequire not connected(on)", 2),
    ("var on[1..2, {(1, 2), (2, 3)}] in bool\nvar k in 1..3\nrequire connected(on[k])", 8),
    ("var on[grid(1, 2)] in bool\nvar r, c in 1..2\nrequire path(on, (1, 1), (r, c))", 1),
    ("var x[r in 1..2, 1..r] in bool\nrequire region(x)", 6),
    ("var x[{a, b}, {p, q}] in bool\nrequire region(x)", 13),
    ("var x[{(1, 1), (1, 2), (1, 4)}] in bool\nrequire region(x)", 4),
    ("var x[{(1, 1), (1, 2), (2, 2)}] in bool\nrequire region(x, grid(3, 3))", 6),
    ("let km = {(1, 2): 7, (2, 3): 5}\nvar x[1..3] in bool\nrequire region(x, km)", 6),
    ("var next[1..4] in 0..4\nrequire subcircuit(next)", 6 + 4 * 2 + 6),
    ("var next[1..1] in 1..1\nrequire subcircuit(next)", 0),
    ("param ok = subcircuit([1, 3, 2]) and not subcircuit([2, 1, 4, 3])\nrequire ok", 1),
    ("var x in 1..components({(1, 2): true, (3, 4): false})", 3),
    ("var path, grid, loop, region, connected in 1..2\nrequire path < grid", 8),
    ("let path(a) = a + 1\nvar x in 1..3\nrequire path(x) == 3", 1),
    ("var path[grid(2, 2)] in bool\nrequire path(path, (1, 1), (2, 2))", 2),
]


@pytest.mark.parametrize(("text", "solutions"), PUBLISHED + CORNERS)
def test_a_count_is_right_also_once_written_out(text, solutions):
    problem = cspdsl.parse(text)
    assert cspdsl.count(problem) == solutions
    assert cspdsl.count(cspdsl.parse(cspdsl.dumps(problem))) == solutions


@pytest.mark.parametrize(
    "rule", ["connected(", "acyclic(", "path(", "loop(", "region(", "subcircuit("]
)
def test_a_condition_is_written_as_itself(rule):
    text = next(text for text, _ in PUBLISHED if rule in text)
    assert rule in cspdsl.dumps(cspdsl.parse(text))


@pytest.mark.parametrize("seed", seeds(50))
def test_random_programs_against_brute_force(seed):
    program = graph_program(seed)
    problem = cspdsl.parse(format_source(Source("random.csp", program.text)))
    solutions = cspdsl.solve(problem)
    assert set(solutions.rows()) == program.solutions
    assert cspdsl.count(problem) == len(program.solutions)
    assert set(swept_set(problem).rows()) == program.solutions
    if problem.objective:
        assert tuple(solutions.optimum) == (program.best, True)


@pytest.mark.parametrize("seed", seeds(25))
def test_random_programs_survive_conversion(seed):
    program = graph_program(seed)
    problem = cspdsl.parse(program.text)
    assert set(cspdsl.solve(cspdsl.parse(cspdsl.dumps(problem))).rows()) == program.solutions
    xcsp3 = cspdsl.parse(cspdsl.dumps(problem, "xcsp3"), format="xcsp3")
    assert cspdsl.count(xcsp3) == len(program.solutions)


def test_edges_come_from_a_table_and_the_set_is_saved(tmp_path):
    (tmp_path / "links.csv").write_text(
        "from,to,km,owner\nayr,bude,4,x\nbude,crewe,5,y\nayr,crewe,6,z\nayr,bude,7,y\n"
    )
    (tmp_path / "p.csp").write_text(
        'param links from "links.csv"\nvar on[links] in bool\n'
        "require connected(on) and sum(link.km for link in links if on[link]) <= 11\n"
    )
    solutions = cspdsl.solve(cspdsl.load(tmp_path / "p.csp"))
    solutions.save(tmp_path / "p.cspset")
    again = cspdsl.open_set(tmp_path / "p.cspset")
    assert solutions.count == again.count == 3
    assert again.narrow('path(on, "ayr", "crewe")').count == 1
