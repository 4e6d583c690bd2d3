"""Models of a real size: what each technique makes of them, limits, and what users are told."""

import random
from array import array
from itertools import combinations

import pytest
from support.clauses import cnf, satisfies
from support.solving import outcome_of
from support.work import work_of

import cspdsl
from cspdsl.engine.methods.clauses._simplify import CLAUSE, GROUP
from cspdsl.engine.methods.clauses.model import Model
from cspdsl.model.problem import each_rule


def parsed(n, clauses, **options):
    return cspdsl.parse(cnf(n, clauses), format="dimacs", **options)


def simplified(n, clauses):
    """The rules that are left, with literals as in DIMACS, and `same`."""
    rules = parsed(n, clauses).constraints.clauses.rules
    model = Model.of(rules, list(range(n))).simplified(lambda: None, frozenset())
    left = {
        (kind, *sorted((x // 2 + 1) * (1 if x % 2 else -1) for x in literals))
        for kind, literals in each_rule(model.rules)
    }
    return left, model.same


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([[-1, 2], [-2, 3], [-1, 3]], {(CLAUSE, -1, 2), (CLAUSE, -2, 3)}),
        ([[-1, 2], [-2, 3], [-1, 3, 4]], {(CLAUSE, -1, 2), (CLAUSE, -2, 3)}),
        ([[1, 2, 3, 4], [1, -2, 3, 4]], {(CLAUSE, 1, 3, 4)}),
        ([[-a, -b] for a, b in combinations([1, 2, -3, 4], 2)], {(GROUP, -3, 1, 2, 4)}),
    ],
)
def test_before_and_after(before, after):
    assert simplified(4, before)[0] == after


def test_failed_literals_are_fixed_and_cycles_merged():
    left, same = simplified(5, [[-1, 2], [-1, -2], [-3, 4], [-4, -5], [5, 3]])
    assert (left, same) == (set(), array("i", [-1, 3, 5, 5, 4]))


def hubs(n_hubs, n_leaves):
    """Each leaf needs three hubs, so the graph is about as wide as there are hubs."""
    rng = random.Random(0)
    needs = [rng.sample(range(1, n_hubs + 1), 3) for _ in range(n_leaves)]
    clauses = [[-leaf, hub] for leaf, some in enumerate(needs, n_hubs + 1) for hub in some]
    return n_hubs + n_leaves, clauses


def closure(n):
    """A chain of implications, with all that it implies written out."""
    return n, [[-a, b] for a, b in combinations(range(1, n + 1), 2)]


PATHS = {
    "shortening": (closure(300), {}),
    "groups": ((300, [[-a, -b] for a, b in combinations(range(1, 301), 2)]), {}),
    "tree-splitting": (hubs(13, 300), {}),
    "subtraction": ((600, [list(range(1, 601))]), {}),
    "resolution": (hubs(13, 300), {"show": [f"x{n}" for n in range(1, 14)]}),
}


@pytest.mark.parametrize("technique", PATHS)
def test_each_technique_saves_work(technique):
    model, options = PATHS[technique]
    problem = parsed(*model, **options)
    count, work = work_of(problem, without=["sweep"])
    plain_count, plain_work = work_of(problem, without=["sweep", technique])
    assert count == plain_count
    assert 1.5 * work < plain_work


def test_cases_agree_with_one_search_and_with_threads(monkeypatch):
    monkeypatch.setattr("cspdsl.engine.methods.clauses.cases._FITS", 2**16)
    problem = parsed(*hubs(18, 150))
    outcome = outcome_of(problem, record=False)
    assert "cases" in outcome.stats.techniques
    whole = outcome_of(problem, record=False, without=frozenset({"cases", "sweep"}))
    assert outcome.found == whole.found == cspdsl.count(problem, jobs=2)


def test_a_few_solutions_come_from_the_clause_search():
    n, clauses = hubs(13, 40)
    found = cspdsl.solve(parsed(n, clauses), stop_after=500)
    assert (found.status, len(set(found.rows()))) == ("first", 500)
    assert "clause-search" in found.stats.techniques
    assert all(satisfies(row, clauses) for row in found.rows())


def test_counting_makes_no_constraint_objects():
    problem = parsed(*closure(60), where="x1 or not x60")
    assert cspdsl.count(problem) == cspdsl.solve(problem).count == 2
    assert "constraints" not in vars(problem.constraints.clauses)


def test_explain_names_the_clauses_of_the_file():
    n, clauses = closure(50)
    none = cspdsl.solve(parsed(n, [[1], *clauses[:49], [-50]]))
    lines = sorted(rule.span.line for rule in none.explain().conflict)
    assert lines == [2, 51, 52]


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_keeps_true_solutions(jobs):
    n, clauses = hubs(45, 400)

    def interrupt(progress):
        if progress.nodes > 3000:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stopped:
        cspdsl.solve(parsed(n, clauses), progress=interrupt, jobs=jobs)
    found = stopped.value.partial
    assert (found.status, found.found > 0) == ("interrupted", True)
    for index in (0, found.found // 3, found.found - 1):
        assert satisfies([*found[index].values()], clauses)


def test_a_time_limit_stops_a_count():
    with pytest.raises(cspdsl.LimitError):
        cspdsl.count(parsed(*hubs(45, 400)), timeout=0.2)
