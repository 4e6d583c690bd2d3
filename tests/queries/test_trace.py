"""`cspdsl trace`, against `--stats`, brute force and the rules themselves."""

import json
import math
import re
from itertools import product

import pytest
from support.brute_force import solutions
from support.cli import cspdsl as command

import cspdsl
from cspdsl.analysis.trace import recording
from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import scope

QUEENS = """var q[1..5] in 1..5
require alldifferent(q)
require abs(q[i] - q[j]) != j - i for i in 1..5 for j in i+1..5
"""
MIXED = """var a, b, c in 1..4
var d, e in 1..3
require a + b + c <= 7
require a != d
require d != e and e != b
require a > 1 or e == 1
require b != 3
"""
HIDDEN = MIXED + "let total = a + b\nshow total, e\n"
BEST = MIXED + "maximize a + 2 * d\n"
NONE = "var p[1..4] in 1..3\nrequire alldifferent(p)\n"
SEARCHES = cspdsl.SEARCHES[1:]


def traced(text, *options):
    searches = (word for search in SEARCHES for word in ("--search", search))
    ran = command("trace", "-", *searches, "--limit", 5000, *options, "-f", "json", stdin=text)
    assert ran.code == 0, ran.err
    return json.loads(ran.out)


@pytest.mark.parametrize("text", [QUEENS, MIXED, HIDDEN, BEST, NONE], ids="qmhbn")
@pytest.mark.parametrize("first", [[], ["--first"]], ids=["all", "first"])
def test_the_totals_are_those_of_stats(text, first):
    for tree in traced(text, *first)["searches"]:
        ran = command("solve", "-", "--search", tree["search"], "--stats", *first, stdin=text)
        said = re.search(r"([\d,]+) nodes, ([\d,]+) checks", ran.out + ran.err).groups()
        assert (f"{tree['nodes']:,}", f"{tree['checks']:,}") == said
        nodes = [step for step in tree["steps"] if step["depth"]]
        assert [step["nodes"] for step in nodes] == list(range(1, tree["nodes"] + 1))
        checks = [step["checks"] for step in nodes] + [tree["checks"]]
        assert checks == sorted(checks)
        if "promise" not in tree["search"] and text is not BEST and nodes:
            assert checks[-2] == checks[-1]


@pytest.mark.parametrize("text", [QUEENS, MIXED, NONE], ids="qmn")
def test_the_leaves_are_the_solutions_and_each_rule_prunes_what_it_is_said_to(text):
    problem, document = cspdsl.parse(text), traced(text)
    rules = [
        next(
            rule
            for rule in problem.constraints
            if (rule.span.line, dict(rule.bindings)) == (own["line"], own["bindings"])
        )
        for own in document["rules"]
    ]
    for tree in document["searches"]:
        path, found = [document["variables"]], []
        for step in tree["steps"]:
            del path[step["depth"] + 1 :]
            domains = dict(path[-1])
            for gone in step.get("without", ()):
                assert "promise" in tree["search"]
                _remove(domains, gone)
            if step["depth"]:
                assert set(step["values"]) <= set(domains[step["variable"]])
                domains[step["variable"]] = step["values"]
            for gone in step["prunes"]:
                assert gone["rules"]
                tried = domains | {gone["variable"]: gone["values"]}
                assert not _can_hold([rules[at].expr for at in gone["rules"]], tried)
                _remove(domains, gone)
            assert [name for name in domains if not domains[name]] == [
                *filter(None, [step.get("emptied")])
            ]
            assert "emptied" in step or step["outcome"] != "dead end" or "promise" in tree["search"]
            if step["outcome"] == "solution":
                assert int(step["solutions"]) == math.prod(map(len, domains.values()))
                found += product(*domains.values())
            path.append(domains)
        assert sorted(found) == sorted(solutions(problem))


def _remove(domains, gone):
    assert set(gone["values"]) <= set(domains[gone["variable"]])
    domains[gone["variable"]] = [v for v in domains[gone["variable"]] if v not in gone["values"]]


def _can_hold(exprs, domains):
    variables = list({variable for expr in exprs for variable in scope(expr)})
    rows = product(*(domains[variable.name] for variable in variables))
    given = ({v.index: a for v, a in zip(variables, row, strict=True)} for row in rows)
    return any(all(truth(evaluate(expr, values)) for expr in exprs) for values in given)


def test_a_large_tree_is_cut_and_keeps_its_totals():
    whole, cut = (traced(QUEENS, *more)["searches"] for more in ([], ["--limit", 3]))
    for long, short in zip(whole, cut, strict=True):
        assert (short["cut"], long["cut"], len(short["steps"])) == (True, False, 4)
        assert (short["nodes"], short["checks"]) == (long["nodes"], long["checks"])
    assert "The tree is cut here" in command("trace", "-", "--limit", 3, stdin=QUEENS).out


def test_searches_stand_side_by_side_and_auto_is_refused():
    searches = "--search", "fc-bt-dld", "--search", "fc-dnpi-dld"
    out = command("trace", "-", *searches, stdin=MIXED, encoding="ascii").out
    assert re.search(r"^fc-bt-dld .* fc-dnpi-dld ", out, re.MULTILINE)
    assert command("trace", "-", "--search", "auto", stdin=MIXED).code == 2


def test_a_search_that_never_starts():
    out = command("trace", "-", stdin="var a, b in 1..3\nrequire a < b and b < a").out
    assert "dead end: arc consistency" in out


@pytest.mark.parametrize("format", ["text", "json", "html"])
def test_a_search_with_no_end_in_sight_has_no_totals(monkeypatch, format):
    monkeypatch.setattr(recording, "_PATIENCE", 1)
    ran = command("trace", "-", "--limit", 3, "-f", format, stdin=QUEENS.replace("5", "30"))
    assert ran.code == 0
    assert ('"nodes": null' if format == "json" else "too large to total") in ran.out
