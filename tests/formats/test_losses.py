"""A conversion keeps what bears on any answer, or stops and says what would be lost."""

import pytest
from support.cli import cspdsl as run
from support.foreign import FEATUREIDE, UVL

import cspdsl

WEIGHTED = "var a in 1..3\nweight 2 if a == 1"


@pytest.mark.parametrize(
    ("source", "text", "target", "words"),
    [
        ("csp", WEIGHTED, "xcsp3", "weights"),
        ("csp", WEIGHTED, "minizinc", "weights"),
        ("dimacs", "p cnf 1 0\nc p weight 1 0.3 0", "xcsp3", "weights"),
        ("pict", "A: 1, 2\nB: 1, 2\n{ A, B } @ 1", "csp", "the sub-model of `A, B`"),
        ("pict", "A @ 3: 1, 2", "xcsp3", "the order of `A`"),
        ("pict", "A: 1, ~2", "csp", "the `~` of `2`"),
        ("pict", "A: 1 (9), 2", "csp", "the weight of `1`"),
        ("pict", "A: x | y, z", "minizinc", "the aliases of `x`"),
    ],
)
def test_a_loss_stops_the_conversion_unless_it_is_accepted(tmp_path, source, text, target, words):
    out = tmp_path / "out"
    asked = ("convert", "-", "--from", source, "--to", target, "-o", str(out))
    done = run(*asked, stdin=text)
    assert done.code == 1 and words in done.err and not out.exists()
    assert run(*asked, "--solutions-only", stdin=text).code == 0 and out.read_text()


@pytest.mark.parametrize(
    ("format", "text", "name"), [("uvl", UVL, "price"), ("featureide", FEATUREIDE, "Price")]
)
def test_the_totals_of_attributes_are_kept(format, text, name):
    model = cspdsl.parse(text, format=format)
    before, after = map(cspdsl.solve, (model, cspdsl.parse(cspdsl.dumps(model))))
    assert after.distribution(name) == before.distribution(name) != {}
