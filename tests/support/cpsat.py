"""Each use of the encoding for CP-SAT, checked by brute force."""

from dataclasses import replace
from random import Random

from support.brute_force import assignments, is_score

from cspdsl.integers.cpsat.encoding import Encoding
from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import Node, Op, Table


def is_row(problem, row):
    return Node(Op.AND, tuple(Node(Op.EQ, (v, row[v.index])) for v in problem.variables))


def check_solutions(problem, rows, random):
    encoding = Encoding(problem)
    first = encoding.solve(10)
    assert first.values in rows if rows else first.status == "infeasible"
    for _ in range(3):
        row = tuple(random.choice(v.domain) for v in problem.variables)
        row = random.choice(sorted(rows, key=repr)) if rows and random.random() < 0.5 else row
        answer = encoding.solve(10, assumptions=[encoding.literal(is_row(problem, row))], hint=row)
        assert repr(answer.values) == repr(row if row in rows else None)
    # All but a few are ruled out at once, and then those must be found one by one.
    wanted = random.sample(sorted(rows, key=repr), min(len(rows), 5))
    encoding.require(
        Node(Op.NOT_IN_TABLE, problem.variables, Table(sorted(rows - set(wanted), key=repr)))
    )
    found = []
    while (row := encoding.solve(10).values) is not None:
        assert row in wanted and row not in found
        found.append(row)
        encoding.require(Node(Op.NOT, (is_row(problem, row),)))
    assert len(found) == len(wanted)


def check_optimum(problem, rows):
    scores = [s for row in rows if is_score(s := evaluate(problem.objective.expr, row))]
    best = (max if problem.objective.maximize else min)(scores, default=None)
    answer = Encoding(problem).solve(10)
    assert (answer.objective, answer.bound) == (best, best)
    assert answer.status == ("optimal" if scores else "infeasible")


def check_negation(problem, random):
    """A rule as a literal, false and then true."""
    number = random.randrange(len(problem.constraints))
    rule = problem.constraints[number].expr
    kept = tuple(c for i, c in enumerate(problem.constraints) if i != number)
    encoding = Encoding(replace(problem, constraints=kept))
    literal = encoding.literal(rule)
    for holds in (False, True):
        answer = encoding.solve(10, assumptions=[literal if holds else ~literal])
        wanted = problem.constraints[number]._replace(expr=rule if holds else Node(Op.NOT, (rule,)))
        if answer.values:
            assert all(truth(evaluate(c.expr, answer.values)) for c in (*kept, wanted))
        else:
            assert not any(assignments(replace(problem, constraints=(*kept, wanted))))


def check_core(problem, rows, random):
    """With every rule optional, a row that is no solution is refused by rules that it breaks."""
    encoding = Encoding(problem, optional=[[n] for n in range(len(problem.constraints))])
    assert bool(encoding.solve(10, encoding.switches).values) == bool(rows)
    row = tuple(random.choice(v.domain) for v in problem.variables)
    encoding.require(is_row(problem, row))
    rules = dict(zip(encoding.switches, problem.constraints, strict=True))
    kept = [switch for switch, rule in rules.items() if truth(evaluate(rule.expr, row))]
    assert encoding.solve(10, kept).values == row
    answer = encoding.solve(10, encoding.switches)
    assert answer.values == row if row in rows else set(answer.core) - set(kept)


def check(problem, seed=0):
    plain, random = replace(problem, objective=None), Random(seed)
    rows = set(map(tuple, assignments(plain)))
    check_solutions(plain, rows, random)
    if problem.objective:
        check_optimum(problem, rows)
    if problem.constraints:
        check_negation(plain, random)
        check_core(plain, rows, random)
