"""Any text gives a problem or diagnostics, and never another exception."""

import os
import re
from pathlib import Path
from random import Random

from cspdsl.api.loading import parse, parse_document
from cspdsl.inputs.source import decode
from cspdsl.inputs.tables import read_table
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.evaluate import NumberTooLargeError, evaluate

ROUNDS = int(os.environ.get("CSPDSL_FUZZ_ROUNDS", "600"))
CASES = Path(__file__).parents[1] / "cases"
_WORDS = r"""
var let param require show minimize expect problem solutions in when for if then else and or not
true none bool step from by . .k [*] [1..2] sorted zip round position countdistinct circuit
cumulative matches ( ) [ ] { } , : .. = == != < -> <-> + - * / // % ** x i 0 1 2.5 "a" sum count min
len alldifferent ; && ` " ' # é ² \ .
"""
WORDS = [*_WORDS.split(), "\nenum", "\nweight", "\ninclude", '"a* (1|[^b])"', "\n", "\n\t"]
PRELUDE = """
var x in 0..2
var b in bool
var o in {1, auto} when b
var s in {red, green}
var p in {(1, 2), (2, 1)}
var q[1..2] in 1..2
var g[i in 1..2, 1..i] in bool
let h = {(1, 2): b, (2, 0): x == 1}
let m = {red: 1, green: [1, 2]}
let t = {(1, *), (2, 2)}
let f(v) = v
enum E = {low, high}
var e in E
"""
ATOMS = "x b o s p q g h m t red E e low 0 1 2 -1 0.5 true none bool {} [] () 1..2"
SIGNS = "+ - * / // % ** == != < in and or -> <-> .."
FUNCTIONS = "abs len sum product min count all any alldifferent f"
FORMS = (
    *(f"(@ {sign} @)" for sign in ("not in", *SIGNS.split())),
    *(f"{name}(@)" for name in FUNCTIONS.split()),
    *("(not @)", "(-@)", "(if @ then @ else @)", "(if b then @ else @)", "(@ == @ < @)"),
    *("(@)[@]", "(@)[x]", "(@)[x, 1]", "(@, @)", "(@, *)", "[@]", "{@, @}", "{1: @, @: 2}"),
    *("(@ in {@, @})", "(@..@ step @)", "[v for v in @]", "{v: @ for v, w in @}", "max(@, @)"),
    *("(@).red", "(@)[*]", "(@)[1..2, *]", "sorted(@)", "sorted(@, @)", "zip(@, @)", "round(@)"),
    *("position(E, @)", "countdistinct(@)", "circuit(@)", "cumulative(q, @, q, @)"),
    *('matches(@, "1 . | red*")', "matches(q, @)"),
    *("connected(@)", "components(h, @)", "acyclic(@)", "loop({@: b})", "path(h, @, @)"),
    *("region(@)", "region(@, @)", "region(g, @)", "subcircuit(@)", "grid(@, 2)"),
    *("sum(@ for v in @ if @)", "alldifferent(v for v in @ if b)", "{(v, @) for v in @}"),
)
STATEMENTS = (
    *("enum Z = @", "weight @ if @"),
    *("require @", "require @ == @", "require @ in @", "require v == @ for v in @ if @"),
    *("let z = @\nshow z", "var z in @", "var z[@] in bool when @", "minimize @", "param z = @"),
)


def survives(text):
    try:
        problem = parse(text)
    except ProblemError as cause:
        assert cause.diagnostics
        for found in cause.diagnostics:
            assert 0 <= found.span.start <= found.span.end <= len(found.span.source.text)
        return False
    if all(variable.domain for variable in problem.variables):
        values = [variable.domain[-1] for variable in problem.variables]
        try:
            for part in (*problem.constraints[:50], *problem.columns[:50]):
                hash(evaluate(part.expr, values))
        except NumberTooLargeError:
            pass
    return True


def test_mutated_files():
    paths = sorted([*CASES.glob("valid/*.csp"), *CASES.glob("suspect/*.csp")])
    files = [re.findall(r"\w+|\s+|[^\w\s]+", path.read_text("utf-8")) for path in paths]
    loaded = 0
    for seed in range(ROUNDS):
        random = Random(seed)
        parts = list(random.choice(files))
        for _ in range(random.randint(1, 3)):
            at = random.randrange(len(parts))
            parts[at : at + random.randint(0, 2)] = random.choices(WORDS, k=random.randint(0, 2))
        loaded += survives("".join(parts))
    assert 0 < loaded < ROUNDS


def test_expressions_of_any_kind_in_any_place():
    def fill(random, form, depth):
        def part(_):
            if depth and random.random() < 0.5:
                return fill(random, random.choice(FORMS), depth - 1)
            atom = random.choice(ATOMS.split())
            return f"({atom})" if ".." in atom else atom

        return re.sub("@", part, form)

    texts = (fill(Random(seed), STATEMENTS[seed % len(STATEMENTS)], 2) for seed in range(ROUNDS))
    assert 0 < sum(survives(PRELUDE + text) for text in texts) < ROUNDS


def test_data_files():
    pieces = [*"{}[],:;-*&!?|>#\"'\t\n\n  ", "a", "1", "1,5", "1.000", ": ", "&a ", "*a", "<<", "é"]
    readers = (
        parse_document,
        lambda source: parse_document(source, "json"),
        read_table,
    )
    loaded = 0
    for seed in range(ROUNDS):
        random = Random(seed)
        data = "".join(random.choices(pieces, k=random.randint(0, 14))).encode()
        for read in readers:
            try:
                read(decode(data + random.randbytes(seed % 10 // 8), "data"))
                loaded += 1
            except ProblemError as cause:
                assert cause.diagnostics[0].span.line >= 1
    assert loaded
