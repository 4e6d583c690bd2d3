import re
from contextlib import suppress
from itertools import product
from random import Random

import pytest
from support.brute_force import solutions
from support.foreign import UVL, read, refusal

from cspdsl.formats.read.uvl.lines import parse_lines
from cspdsl.formats.read.uvl.syntax import _lark
from cspdsl.language.syntax.tables import StuckError
from cspdsl.model.algebra.packing import as_packed
from cspdsl.model.evaluate import evaluate
from cspdsl.model.expressions import Node, Op
from cspdsl.model.problem import Constraint, each_rule


def model(group, constraints=""):
    rules = f"\nconstraints\n\t{constraints}" if constraints else ""
    members = "".join(f"\n\t\t\t\t\t{name} {{cost {cost}}}" for cost, name in enumerate("ABC", 1))
    return (
        f"features\n\tRoot\n\t\toptional\n\t\t\tParent {{cost 10}}\n\t\t\t\t{group}{members}{rules}"
    )


def test_a_model_with_every_kind_of_part():
    problem = read(UVL, "uvl")
    chosen = {
        " ".join(v.name for v, on in zip(problem.variables[2:], row[2:], strict=True) if on)
        for row in solutions(problem)
    }
    assert problem.title == "Shop"
    assert problem.variables[1].name == "Web Catalog"
    assert chosen == {"Card Phone", "Card Mail Phone", "Cash Mail", "Search Card Mail"}


@pytest.mark.parametrize(
    ("group", "sizes"),
    [
        ("mandatory", [3]), ("optional", [0, 1, 2, 3]), ("or", [1, 2, 3]), ("alternative", [1]),
        ("[2]", [2]), ("[0..1]", [0, 1]), ("[2..*]", [2, 3]), ("[2..9]", [2, 3]), ("[4..5]", []),
    ],
)  # fmt: skip
def test_a_group_binds_only_under_a_selected_parent(group, sizes):
    selected = {(1, 1, *x) for x in product((0, 1), repeat=3) if sum(x) in sizes}
    assert solutions(read(model(group), "uvl")) == {(1, 0, 0, 0, 0), *selected}


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("!A & B | C", lambda a, b, c: (not a and b) or c),
        ("A | B => C", lambda a, b, c: c or not (a or b)),
        ("A => B => C", lambda a, b, c: c or (a and not b)),
        ("A => B <=> C", lambda a, b, c: (b >= a) == c),
        ('!("A" | !B)', lambda a, b, c: b and not a),
        ("A.cost + B.cost * 2 - C.cost >= 2", lambda a, b, c: a + 4 * b - 3 * c >= 2),
        ("(A.cost + 1) / 2 == 0.5 => B", lambda a, b, c: a or b),
        ("sum(cost) == 13", lambda a, b, c: a + 2 * b + 3 * c == 3),
        ("sum(B, cost) > -1 + 1", lambda a, b, c: b),
        ("avg(cost) > 5.5", lambda a, b, c: (10 + a + 2 * b + 3 * c) / (1 + a + b + c) > 5.5),
    ],
)
def test_a_cross_tree_constraint(formula, holds):
    found = {row[2:] for row in solutions(read(model("optional", formula), "uvl")) if row[1]}
    assert found == {x for x in product((0, 1), repeat=3) if holds(*x)}


def test_rules_have_labels_and_places():
    problem = read(model("alternative", "A => !B"), "uvl")
    assert [(c.label or c.span.text, c.span.line) for c in problem.constraints[-4:]] == [
        ("C needs Parent", 8),
        ("at least 1 of the group under Parent", 5),
        ("at most 1 of the group under Parent", 5),
        ("A => !B", 10),
    ]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("features\n\tA\n\t\toptional\n\t\t\tA", 4, "declared twice"),
        ("features\n\tA\n\t\tB", 3, "did not expect `B`"),
        ("features\n\tA /* open", 2, "never closed"),
        (model("or", "A => Parnt"), 10, "no feature `Parnt`"),
        (model("or", "A.weight > 1"), 10, "no attribute `A.weight`"),
        (model("or", "A + 1 > 1"), 10, "not a number"),
        (model("or", "A &"), 10, "the end of the line"),
        ("", 1, "the end of the file"),
    ],
)
def test_errors_name_the_cause_and_the_line(text, line, words):
    found = refusal(text, "uvl")
    assert found.span.line == line
    assert words in found.message


def _shape(item):
    if isinstance(item, str):
        return str(item), item.type, item.start_pos, item.end_pos
    return str(item.data), [*map(_shape, item.children)]


def test_reading_by_lines_gives_larks_tree_or_gives_up():
    whole = model("[1..2]", 'A => !(B | "C") <=> sum(cost) + 2 * A.cost >= -1.5\n\tA & (B\n| C)')
    whole = "namespace N\nimports\n\tx.y as z\n" + whole.replace("{cost 1}", "{a [1, 2], b 'x'}")
    words = re.findall(r"\w+|\n\t*|.", whole)
    others = [*words, "", "", "or", "true", "features", "constraints", "cardinality [2]", "<", "$"]
    random, read_alike = Random(1), 0
    for turn in range(1500):
        changed = [*words]
        for _ in range(turn % 3):
            changed[random.randrange(len(words))] = random.choice(others)
        text = "".join(changed[: None if turn % 7 else random.randrange(len(words))]) + "\n"
        with suppress(StuckError):
            assert _shape(parse_lines(text)) == _shape(_lark().parse(text)), text
            read_alike += 1
    assert read_alike > 450


def test_packed_rules_mean_what_their_constraints_do():
    random = Random(2)
    variables = read("features\n\tA\n\t\toptional\n\t\t\tB\n\t\t\tC\n\t\t\tD", "uvl").variables

    def formula(depth):
        if not depth or random.random() < 0.2:
            return random.choice(variables)
        op = random.choice([Op.NOT, Op.AND, Op.OR, Op.IMPLIES, Op.IFF, Op.LE])
        size = {Op.NOT: 1, Op.IMPLIES: 2, Op.IFF: 2}.get(op, random.randint(2, 3))
        parts = tuple(formula(depth - 1) for _ in range(size))
        return Node(op, (Node(Op.ADD, parts), random.randint(0, 2)) if op is Op.LE else parts)

    packed = 0
    for turn in range(1500):
        expr = formula(turn % 4)
        rules, others = as_packed([Constraint(expr, variables[0].span)])
        assert not (rules and others)
        packed += not others
        for row in () if others else product((False, True), repeat=4):
            true = [(kind, sum(row[x >> 1] == x & 1 for x in xs)) for kind, xs in each_rule(rules)]
            assert all(n <= 1 if kind else n for kind, n in true) == evaluate(expr, row)
    assert packed > 700
