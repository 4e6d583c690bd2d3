from pathlib import Path
from random import Random

import pytest
from support.programs import random_program

from cspdsl.language.editing.formatter import format_source
from cspdsl.language.editing.layout import WIDTH
from cspdsl.language.syntax import tree as syntax
from cspdsl.language.syntax.parser import parse, tokenizer
from cspdsl.model.diagnostics import ProblemError, Source
from cspdsl.model.limits import MAX_DEPTH

EXAMPLES = sorted(Path(__file__).parents[2].glob("problems/*.csp"))
ODDITIES = """\
problem "odd # not a comment"
param n
let f() = ()
let g(a, b,) = (a,)
let m = {k: v for k, v in rows if not k for (a, (b, c)), d, in e}
var x, y[i in 1..n, (a, b) in {}, {p, q},], in - - 1..+2 step 2**-1 when z not in []
require "a": (x for x in y) == [x for x in y][1][2, 3]
show *, x[1],
maximize if a then b else if c then d else {1: 2,}[e]
expect 1_0e1 solutions
"""


def formatted(text):
    return format_source(Source("test.csp", text))


def meaning(text):
    """The syntax tree without its positions, and the comments."""

    def shape(node):
        if not isinstance(node, tuple):
            return node
        fields = node if type(node) is tuple else (type(node).__name__, *node[2:])
        return [shape(field) for field in fields]

    file = parse(Source("test.csp", text))
    assert not file.errors
    assert not any(isinstance(statement, syntax.Broken) for statement in file.statements)
    return shape(file.statements), [comment.text.strip() for comment in file.comments]


def scrambled(text, random, comments):
    """The same statements, laid out at random."""
    gaps = [" "] * 20 + ["   ", "\t", "\n ", "\n\n        "]
    if comments:
        gaps += [" # after  \n  ", "\n# alone\n\t", "#a\n #b\n\n#c\n "]
    ends = ["\n", "  \n\n\n", " # end\n", "\n  # next\n"] if comments else ["\n"]
    return "".join(
        "".join(f"{random.choice(gaps)}{token}" for token in tokens).lstrip() + random.choice(ends)
        for tokens in tokenizer().statements(text, [], False)
    )


def texts():
    yield from (path.read_text() for path in EXAMPLES)
    yield from [ODDITIES] * 30
    yield from (random_program(seed).text for seed in range(80))


def test_meaning_and_comments_are_kept_and_a_second_run_changes_nothing():
    for seed, text in enumerate(texts()):
        messy = scrambled(text, Random(seed), comments=True)
        once = formatted(messy)
        assert meaning(once) == meaning(messy), messy
        assert formatted(once) == once, messy
        assert all(line == line.rstrip() for line in once.split("\n")), messy


def test_the_style_does_not_depend_on_the_layout_and_fits_the_width():
    for seed in range(80):
        text = random_program(seed).text
        result = formatted(text)
        assert formatted(scrambled(text, Random(seed), comments=False)) == result
        assert max(map(len, result.splitlines())) <= WIDTH, result


@pytest.mark.parametrize(
    ("messy", "clean"),
    [
        ("", ""),
        ("\n\n# only\n\n", "# only\n"),
        ("var x,y in{1,2 ,3}", "var x, y in {1, 2, 3}\n"),
        ("var q [ 1 .. n ] in i + 1 .. n - 1 step 2*k", "var q[1..n] in i+1..n-1 step 2 * k\n"),
        ("require -x ** 2<abs (y+1)->not(b)", "require -x**2 < abs(y + 1) -> not (b)\n"),
        ("let m={a :1}# why\n\n\n\n  # next\nshow m", "let m = {a: 1}  # why\n\n# next\nshow m\n"),
        ("require a\n  for i in s", "require a for i in s\n"),
        (
            "let t = [1, 2, # one\n 3\n# end\n]",
            "let t = [\n    1, 2,  # one\n    3\n    # end\n]\n",
        ),
        ("let t = [1, 2,\n 3, 4,]", "let t = [\n    1, 2,\n    3, 4,\n]\n"),
        ("let t = [1, 2,\n 3, 4]", "let t = [1, 2, 3, 4]\n"),
    ],
)
def test_spacing(messy, clean):
    assert formatted(messy) == clean


WRAPPED = """\
require "a long label that explains the rule":
    first_condition_of_two and second_condition_of_two
require the_first_of_some_long_conditions
    or the_second_of_some_long_conditions and one_more
    or the_third
require load[machine, day] <= capacity[machine] - reserved[machine, day]
    for machine in machines for day in days
let fee = if weight_in_kilograms < 10 then the_small_fee
    else if weight_in_kilograms < 50 then the_middle_fee
    else the_large_fee
minimize sum(
    distance[origin, target] * flow[origin, target]
    for origin in places for target in places
)
let primes = {
    2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79,
    83, 89, 97
}
var a_setting_with_a_long_name in {first, second, third}
    when another_setting_is_on and a_third_is_too
"""


def test_long_lines_wrap_at_their_loosest_joints():
    assert formatted(WRAPPED.replace("\n ", "").replace("\n)", ")")) == WRAPPED


def test_a_syntax_error_is_refused():
    with pytest.raises(ProblemError) as caught:
        formatted("var x in bool\nrequire x = 1\n")
    assert caught.value.diagnostics[0].span.line == 2


@pytest.mark.parametrize(
    "expression",
    [" + ".join(["x"] * 5000), "(" * 200 + "x" + ")" * 200, "not " * (MAX_DEPTH * 3 // 4) + "x"],
    ids=["long", "nested", "deep"],
)
def test_large_expressions(expression):
    once = formatted(f"require {expression}")
    assert "".join(once.split()) == f"require{expression}".replace(" ", "")
    assert formatted(once) == once
