"""Small problems with expressions over them, and what brute force says of those."""

from random import Random

from support.brute_force import assignments
from support.parts import with_implicit
from support.solving import outcome_of

import cspdsl
from cspdsl.analysis.solved import Solved
from cspdsl.api.parsing import expression
from cspdsl.model.evaluate import UNDEFINED, evaluate

_RULES = [
    "a != b",
    "a + b <= 4",
    "k == red -> a > 0",
    "on or b > 1",
    "a < b",
    "d * 2 != a",
    "a > 9",
]
_TERMS = [
    *("a", "b", "d", "on", "opt", "price[k]", "7", "a * a", "(k == red)", "(on and a > 0)"),
    *("a * b", "price[k] * b", "min(a, b)", "6 / a", "(if opt == none then 0 else opt)"),
]
_SHAPES = ["{}"] * 6 + ["abs({})", "({}) // 2", "max({}, 1) * b", "({}) > 2", "({}) / 3"]


def random_sum(random):
    factors = random.choices(["1", "1", "-1", "2", "-0.5", "0", "1000003"], k=random.randint(1, 4))
    return random.choice(_SHAPES).format(
        " + ".join(f"{f} * {random.choice(_TERMS)}" for f in factors)
    )


def priced(seed, more=""):
    """Some text, and an expression that depends only on what it shows."""
    random = Random(seed)
    expr = random_sum(random)
    text = f"""
let price = {{red: {random.randint(-3, 3)}, green: 1.25, blue: {random.randint(0, 2)}}}
var a in -1..2
var b in {{3, 1, 2}}
var k in price
var on in bool
var opt in 1..2 when on
var d in 0..1 step 0.5
let total = {expr}
"""
    text += "".join(
        f"require {rule}\n" for rule in _RULES if random.random() < (0.03 if "9" in rule else 0.4)
    )
    if not more and random.random() < 0.3:
        return f"{text}show b, total\n", random.choice(["total", "total - b", "total * b", expr])
    if not more and random.random() < 0.15:
        text += "maximize b - on\n"
    return text + more, expr


def shown(problem, values):
    results = (evaluate(column.expr, values) for column in problem.columns)
    return tuple(None if result is UNDEFINED else result for result in results)


def results(solutions, text):
    """The result of an expression, None where it is undefined, for each row of a set."""
    problem, rows = solutions.problem, set(solutions.rows())
    expr = expression(problem, text)
    found = {shown(problem, values): evaluate(expr, values) for values in assignments(problem)}
    return {row: None if found[row] is UNDEFINED else found[row] for row in rows}


def variants(text, seed):
    """A problem's set, some narrowed from it, and two with implicit parts: listed and swept."""
    whole = cspdsl.solve(problem := cspdsl.parse(text))
    some = whole.narrow({"b": [1, 2]})
    listed = with_implicit(cspdsl.solve(problem), seed)
    return [some, whole, some.narrow({"b": 2}), listed, swept(problem)]


def swept(problem):
    outcome = outcome_of(problem, without=frozenset({"head-start"}))
    return cspdsl.SolutionSet(Solved.of(problem, outcome), "auto", outcome.stats)
