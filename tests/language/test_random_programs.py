"""The reader against the oracle, with no engine between them."""

import pytest
from support.programs import programs, random_program
from support.properties import for_all

from cspdsl.api.loading import parse
from cspdsl.model.evaluate import UNDEFINED, evaluate, truth
from cspdsl.model.expressions import scope


def enumerate_solutions(problem):
    due = [[] for _ in range(len(problem.variables) + 1)]
    for constraint in problem.constraints:
        needed = max((variable.index + 1 for variable in scope(constraint.expr)), default=0)
        due[needed].append(constraint.expr)

    def passing(rows):
        return [row for row in rows if all(truth(evaluate(e, row)) for e in due[len(row)])]

    rows = passing([()])
    for variable in problem.variables:
        rows = passing((*row, value) for row in rows for value in variable.domain)
    if objective := problem.objective:
        scored = [(evaluate(objective.expr, row), row) for row in rows]
        numbers = [score for score, _ in scored if hasattr(score, "denominator")]
        best = (max if objective.maximize else min)(numbers, default=object())
        rows = [row for score, row in scored if score == best]
    shown = ([evaluate(column.expr, row) for column in problem.columns] for row in rows)
    return {tuple(None if value is UNDEFINED else value for value in row) for row in shown}


@for_all(300, program=programs())
def test_a_read_problem_has_the_oracles_solutions(program):
    problem = parse(program.text)
    assert tuple(column.name for column in problem.columns) == program.names
    assert enumerate_solutions(problem) == program.solutions


@pytest.mark.parametrize("seed", [4673, 11376, 19403])
def test_arrays_of_two_kinds_on_one_index_set_give_a_valid_program(seed):
    program = random_program(seed)
    assert enumerate_solutions(parse(program.text)) == program.solutions


def test_programs_repeat_and_are_seldom_trivial():
    drawn = []

    @for_all(100, program=programs())
    def draw(program):
        drawn.append(program)

    draw()
    first, drawn = drawn, []
    draw()
    assert drawn == first
    telling = {p.text for p in drawn if len(p.solutions) > 1 and "require" in p.text}
    assert len(telling) > 0.65 * len(drawn)


def test_a_failing_program_shrinks_to_the_rule_at_fault():
    failed = []

    @for_all(100, program=programs())
    def refuse(program):
        if " % " in program.text and program.text.count("var ") > 1:
            failed.append(program)
            raise ValueError

    with pytest.raises(ValueError):
        refuse()
    assert failed[-1].text.count("require") <= 1
    assert enumerate_solutions(parse(failed[-1].text)) == failed[-1].solutions
