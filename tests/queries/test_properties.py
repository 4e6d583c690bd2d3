"""Every question, on random programs, against brute force."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, product
from random import Random

import pytest
from hypothesis import strategies as st
from support.programs import programs, random_program
from support.properties import for_all, seeds

import cspdsl
from cspdsl.analysis.rules import explain
from cspdsl.model.diagnostics import Source, Span
from cspdsl.model.evaluate import UNDEFINED, evaluate, truth
from cspdsl.model.expressions import Op, call

SEEDS = seeds(120)


@cache
def solved(seed):
    program = random_program(seed)
    return program, cspdsl.solve(cspdsl.parse(program.text))


def numbered(problem, constraints):
    """The problem with these rules, each labelled with its place."""
    span = Span(Source("rules", ""), 0, 0)
    rules = tuple(rule._replace(label=str(n), span=span) for n, rule in enumerate(constraints))
    return replace(problem, constraints=rules)


class BruteForce:
    def __init__(self, problem):
        self.problem = problem
        self.rows = [
            (row, {n for n, rule in enumerate(problem.constraints) if not self.holds(rule, row)})
            for row in product(*(variable.domain for variable in problem.variables))
        ]

    @staticmethod
    def holds(rule, row):
        return truth(evaluate(rule.expr, row))

    def shown(self, row):
        results = (evaluate(column.expr, row) for column in self.problem.columns)
        return tuple(None if result is UNDEFINED else result for result in results)

    def answer(self, dropped=frozenset()):
        """The optimum and the solutions, without some rules."""
        rows, best = [row for row, broken in self.rows if broken <= dropped], None
        if objective := self.problem.objective:
            scores = [(evaluate(call(Op.ADD, objective.expr), row), row) for row in rows]
            numbers = [score for score, _ in scores if score is not UNDEFINED]
            best = (max if objective.maximize else min)(numbers, default=None)
            rows = [row for score, row in scores if score == best]
        return best, set(map(self.shown, rows))


def small_problems():
    for seed in SEEDS:
        problem = solved(seed)[1].problem
        if math.prod(len(variable.domain) for variable in problem.variables) <= 600:
            yield seed, problem


@for_all(120, program=programs())
def test_sample_values_narrow_and_cover(program):
    solutions = cspdsl.solve(cspdsl.parse(program.text))
    sample = [tuple(row.values()) for row in solutions.sample(30, len(program.text))]
    assert len(set(sample)) == len(sample) == min(30, len(program.solutions))
    assert set(sample) <= program.solutions

    for at, counts in enumerate(solutions.values().values()):
        seen = Counter(row[at] for row in program.solutions)
        assert {value: n for value, n in counts.items() if n} == seen

    for row in sample[:1]:
        wanted = {other for other in program.solutions if other[-1] == row[-1]}
        assert set(solutions.narrow({program.names[-1]: row[-1]}).rows()) == wanted

    cover = {tuple(row.values()) for row in solutions.cover()}
    assert cover <= program.solutions
    for a, b in combinations(range(len(program.names)), 2):
        assert {(r[a], r[b]) for r in cover} == {(r[a], r[b]) for r in program.solutions}


@for_all(150, program=programs(), first=st.booleans())
def test_check_tells_what_can_be_completed(program, first):
    solutions = cspdsl.solve(cspdsl.parse(program.text))
    if not solutions.space:
        return
    random = Random(program.text)
    rows = [
        {name: random.choice(values) for name, values in solutions.domains.items()}
        for _ in range(4)
    ] + solutions.sample(2, len(program.text))
    rows += [{name: row[name] for name in row if random.random() < 0.5} for row in rows]
    named = [dict(zip(program.names, row, strict=True)) for row in program.solutions]
    verdicts = cspdsl.solve(solutions.problem, first=first).check(rows)
    for row, verdict in zip(rows, verdicts, strict=True):
        assert verdict.valid == any(row.items() <= other.items() for other in named)
        assert verdict.valid != bool(verdict.broken)
        assert verdict.whole == (len(row) == len(program.names))


def test_check_names_exactly_the_rules_that_a_whole_row_breaks():
    for seed, problem in small_problems():
        problem = replace(numbered(problem, problem.constraints), shown=None, objective=None)
        solutions, rows = cspdsl.solve(problem), BruteForce(problem).rows
        for row, broken in Random(seed).sample(rows, min(len(rows), 5)):
            (verdict,) = solutions.check([dict(zip(solutions.variables, row, strict=True))])
            assert {int(rule.label) for rule in verdict.broken} == broken, seed


@pytest.mark.parametrize("far", [explain._FAR, 0])
def test_explain_lists_exactly_the_rules_that_remove_nothing(monkeypatch, far):
    monkeypatch.setattr(explain, "_FAR", far)  # at 0, every answer is the next question's start
    found = 0
    for seed, problem in small_problems():
        problem = numbered(problem, problem.constraints)
        brute = BruteForce(problem)
        answer = brute.answer()
        if answer[1]:
            rules = enumerate(problem.constraints)
            idle = [n for n, rule in rules if not rule.defining and brute.answer({n}) == answer]
            explanation = cspdsl.solve(problem).explain()
            assert [int(rule.label) for rule in explanation.redundant] == idle, seed
            assert not explanation.conflict
            found += len(idle)
    assert found


def test_explain_finds_a_minimal_conflict():
    for seed, problem in small_problems():
        random, rules = Random(seed), list(problem.constraints)
        problem = replace(problem, objective=None, shown=None)
        left = [row for row, broken in BruteForce(problem).rows if not broken]
        if not left or not rules:
            continue
        while left:
            variable = random.choice(problem.variables)
            value = random.choice(left)[variable.index]
            rule = rules[0]._replace(expr=call(Op.NE, variable, value), defining=False)
            rules.insert(random.randint(0, len(rules)), rule)
            left = [row for row in left if row[variable.index] != value]
        problem = numbered(problem, rules)
        brute = BruteForce(problem)
        conflict = {int(rule.label) for rule in cspdsl.solve(problem).explain().conflict}
        others = {n for n, rule in enumerate(rules) if not rule.defining} - conflict
        assert conflict, seed
        assert not brute.answer(others)[1], seed
        assert all(brute.answer(others | {n})[1] for n in conflict), seed


def assert_diff(old, new, before, after, seed):
    """`before` and `after` are sets of rows, on the variables that both sides have."""
    diff = old.diff(new, examples=10**6)
    counts = len(after - before), len(before - after), len(before & after)
    assert (diff.added, diff.removed, diff.kept) == counts, seed
    for bundles, wanted in (
        (diff.added_examples, after - before),
        (diff.removed_examples, before - after),
    ):
        rows = [row for b in bundles for row in product(*(b[name] for name in diff.variables))]
        assert len(rows) == len(wanted), seed
        assert set(rows) == wanted, seed


def test_diff_of_an_edit():
    for seed, problem in small_problems():
        brute, random = BruteForce(problem), Random(seed)
        rules = [n for n, rule in enumerate(problem.constraints) if not rule.defining]
        sides = []
        for dropped in {*rules[:1]}, {*random.sample(rules, len(rules) // 2)}:
            fresh = cspdsl.parse(solved(seed)[0].text)
            kept = tuple(rule for n, rule in enumerate(fresh.constraints) if n not in dropped)
            sides.append((cspdsl.solve(replace(fresh, constraints=kept)), brute.answer(dropped)[1]))
        (old, before), (new, after) = sides
        assert_diff(old, new, before, after, seed)


def test_diff_of_problems_with_other_variables_and_domains():
    for seed in SEEDS[1:]:
        (first, old), (second, new) = solved(seed - 1), solved(seed)
        shared = [name for name in first.names if name in second.names]
        before, after = (
            {tuple(row[program.names.index(name)] for name in shared) for row in program.solutions}
            for program in (first, second)
        )
        assert_diff(old, new, before, after, seed)


def test_explain_agrees_with_recounting_on_a_problem_of_many_rules():
    random, lines = Random(3), ["var x[1..150] in bool"]
    for child in range(2, 151):
        lines.append(f"require x[{child}] -> x[{max(1, child - random.randint(1, 4))}]")
        near = [random.randint(max(1, child - 9), child) for _ in range(3)]
        if random.random() < 0.5:
            shape = random.choice(["x[{}] -> x[{}] or x[{}]", "x[{}] + x[{}] <= 1 + x[{}]"])
            lines.append("require " + shape.format(*near))
    parsed = cspdsl.parse("\n".join(lines))
    problem = numbered(parsed, parsed.constraints)
    rules, solutions = problem.constraints, cspdsl.solve(problem)
    assert len(rules) > 200
    idle = {rule.label for rule in solutions.explain().redundant}
    assert 10 < len(idle) < 200
    for n in range(0, len(rules), 2):
        without = replace(problem, constraints=rules[:n] + rules[n + 1 :])
        assert (cspdsl.count(without) == solutions.count) == (str(n) in idle), n
