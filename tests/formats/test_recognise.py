"""A file whose ending is unknown is told what it looks like, and hints lead to working files."""

import pytest

from cspdsl import ProblemError, count, load, parse
from cspdsl.api.loading import read_data


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("# Settings\n\nos: win, mac\nonly: 1\nat: 9:00, 10:00\n", "PICT"),
        ('os: win, mac\n\nIF [os] = "win" THEN [os] <> "mac";\n', "PICT"),
        ("var 1..3: x;\nsolve satisfy;\n", "MiniZinc"),
        ("name,price\nWren,3\n", "a table"),
        ('{"n": 3}', "JSON"),
        ('<configuration>\n<feature name="A"/></configuration>', "FeatureIDE configuration"),
    ],
)
def test_a_problem_with_no_known_ending(tmp_path, text, kind):
    (tmp_path / "model.in").write_text(text)
    with pytest.raises(ProblemError, match=kind) as caught:
        load(tmp_path / "model.in")
    assert [found.code for found in caught.value.diagnostics] == ["wrong-format"]


def test_a_mistake_in_our_own_language_stays_what_it_is(tmp_path):
    (tmp_path / "model").write_text("a: 1, 2\nb: 1, 2\nvar x in 1..3\n")
    with pytest.raises(ProblemError, match="missing-keyword"):
        load(tmp_path / "model")


@pytest.mark.parametrize(
    ("text", "kind"), [("[1, 2]", "JSON"), ("- a\n- b\n", "YAML"), ("[a]\nb = 1\n", "TOML")]
)
def test_a_document_is_not_read_as_a_table(tmp_path, text, kind):
    (tmp_path / "data").write_text(text)
    with pytest.raises(ProblemError, match=f"looks like {kind}"):
        read_data([f"rows={tmp_path / 'data'}"])


@pytest.mark.parametrize(
    ("rule", "hint", "rewritten", "meant"),
    [
        ("x == 0x1F", "`31`", "x == 31", lambda x: x == 0x1F),
        ("x & 28 == 8", "x // 2**k % 2**n", "x // 2**2 % 2**3 == 2", lambda x: x & 28 == 8),
        ("x << 2 == 8", "x * 2**k", "x * 2**2 == 8", lambda x: x << 2 == 8),
        ("x >> 2 == 8", "x // 2**k", "x // 2**2 == 8", lambda x: x >> 2 == 8),
        ("~x < 9", "2**n - 1 - x", "2**8 - 1 - x < 9", lambda x: ~x & 255 < 9),
    ],
)
def test_bit_operators(rule, hint, rewritten, meant):
    with pytest.raises(ProblemError) as caught:
        parse(f"var x in 0..255\nrequire {rule}")
    assert hint in caught.value.diagnostics[0].hint
    assert count(parse(f"var x in 0..255\nrequire {rewritten}")) == sum(map(meant, range(256)))


def test_a_range_of_64_bits():
    with pytest.raises(ProblemError, match=r"limit of 2\*\*62"):
        parse("var x in 0..2**64 - 1\nrequire x < 2**16")
    assert count(parse("var x in 0..2**62 - 1\nrequire x < 2**16")) == 2**16
