"""What can be read, but not as it was meant, is refused. What only looks like that is not."""

import pytest
from support.brute_force import solutions
from support.foreign import read, refusal, space

from cspdsl.formats import registry
from cspdsl.inputs.paths import Files
from cspdsl.inputs.stored import as_stored

SYSTEMS = "OS: Windows | Win, Linux, ~Win95\nFS: NTFS, ext4\n"
VALUES = {"x": "[1, 16]", "n": "[None, 2, 4]", "mode": "['row', 'column']", "s": "['8', '16']"}


def priced(attributes, rule="sum(price) <= 100"):
    tree = f"features\n R\n  optional\n   A {{price 50, kind 'oak'}}\n   B {{{attributes}}}\n"
    return f"{tree}constraints\n {rule}\n"


def pict(test):
    return f'{SYSTEMS}IF {test} THEN [FS] = "NTFS";'


# The format, the text, words of the error, and the count that an older saved set has.
SLIPS = [
    ("uvl", priced("Price 80"), "spelt `Price`", 4),
    ("uvl", priced("prcie 80"), "spelt `prcie`", 4),
    ("uvl", priced("price '80'"), "the text `80`", 4),
    ("uvl", priced("price '$80'", "avg(price) <= 60"), "the text `$80`", 4),
    ("uvl", priced("price 1, price 80"), "two values", 3),
    ("uvl", priced("price 1", "A.kind == 'Oak' => B"), "did you mean `'oak'`", 4),
    ("pict", pict('[OS] = "Windos"'), '`"Windows"`', 6),
    ("pict", pict('NOT [OS] <> "Lniux"'), '`"Linux"`', 6),
    ("pict", pict('[OS] IN {"Linux", "Windows "}'), '`"Windows"`', 5),
    ("pict", pict('[OS] LIKE "Linx"'), '`"Linux"`', 6),
    ("pict", pict('[OS] = "~Win95"'), '`"Win95"`', 6),
    ("pict", SYSTEMS + "{ OS, FSS } @ 2", "did you mean `FS`", 6),
    ("pict", "A: 1, 2\nWHEN [A] = 1 THEN [A] IN {1, 2};", "looks like a rule", 2),
    ("dimacs", "p cnf 3 3\n1 2 0\n-1 3 0\n", "`p cnf 3 2`", 4),
    ("dimacs", "p cnf 2 1\n1", "middle of a line", 2),
    ("dimacs", "p cnf 3 0\nc p show 1", "middle of a line", 2),
    ("t1", space(VALUES, "x + 0 == 'a'"), "never a string", 0),
    ("t1", space(VALUES, "x != '16'"), "did you mean `16`", 24),
    ("t1", space(VALUES, "s == 16"), "did you mean `'16'`", 0),
    ("t1", space(VALUES, "mode in [1, 2]"), "never a number", 0),
    ("t1", space(VALUES, "mode == 'Row'"), "`'row'`", 0),
    ("t1", space(VALUES, "mode.upper() == 'row'"), "`'ROW'`", 0),
    ("t1", space(VALUES, "n == 'None'"), "did you mean `None`", 0),
    ("t1", space(VALUES, "n > 2"), "`n` can be `None`", 8),
    ("t1", space(VALUES, "x == 1 or not n * 2 > 4"), "`n` can be `None`", 20),
    ("t1", space(VALUES, "{'row': 1}[mode] <= x"), "no `'column'`", 12),
    ("t1", '{"Conditions": [1], ' + space(VALUES)[1:], "would not apply", 24),
]


@pytest.mark.parametrize(("format", "text", "words", "stored"), SLIPS)
def test_a_slip_is_refused_unless_an_older_set_holds_it(format, text, words, stored):
    assert words in str(refusal(text, format))
    with as_stored():
        assert len(solutions(read(text, format))) == stored


@pytest.mark.parametrize(
    ("format", "text", "count"),
    [
        ("uvl", priced("price 'n/a'"), 4),
        ("uvl", priced("Price 80, price 0"), 4),
        ("uvl", priced("price2 80, power 3"), 4),
        ("uvl", priced("kind 'oaks'", "B.kind == 'oak' => A"), 4),
        ("pict", pict('[OS] = "Solaris"'), 6),
        ("pict", pict('[OS] = "Win98"'), 6),
        ("pict", pict('[OS] = "LINUX"'), 5),
        ("pict", pict('[OS] IN {"Windows", "Win", "Windos"}'), 5),
        ("t1", space(VALUES, "n is None or n > 2"), 16),
        ("t1", space(VALUES, "n > 2 or n is None"), 16),
        ("t1", space(VALUES, "n and n > 2"), 8),
        ("t1", space(VALUES, "(n + 1 if n is not None else 0) > 3"), 8),
        ("t1", space(VALUES, "all(v > 2 for v in (x, n) if v is not None)"), 8),
        ("t1", space(VALUES, "x == 1 or n is not None", "x == 1 or n > 2"), 16),
        ("t1", space(VALUES, "mode == 'column' or {'row': 2}[mode] <= x"), 18),
        ("t1", space(VALUES, "x in (1, 'auto') and x != 7"), 12),
        ("t1", space(VALUES, "mode in ('row', 'column') or s == '8'"), 24),
    ],
)
def test_no_false_alarm(format, text, count):
    problem = read(text, format)
    assert (len(solutions(problem)), problem.warnings) == (count, ())


@pytest.mark.parametrize("rule", ["mode in ('row', 'rows')", "mode in ('row', 'tiled')"])
def test_a_shared_rule_may_name_an_absent_value(rule):
    assert len(solutions(read(space(VALUES, rule), "t1"))) == 12


def test_an_alias_in_a_rule_never_matches_as_in_pict():
    problem = read(pict('[OS] = "Win"'), "pict")
    assert (len(solutions(problem)), [w.code for w in problem.warnings]) == (6, ["never-taken"])


@pytest.mark.parametrize(
    ("rule", "count", "stored"),
    [("sum(price) <= 5", 3, 4), ("avg(price) < 6", 3, 4), ("sum(S, price) <= 5", 4, 4)],
)
def test_a_total_in_an_imported_model_is_over_the_composed_one(tmp_path, rule, count, stored):
    part = f"features\n S\n  optional\n   B {{price 5}}\nconstraints\n {rule}\n"
    (tmp_path / "sub.uvl").write_text(part)
    price = 5 if "sum" in rule else 6
    whole = "imports\n sub as s\nfeatures\n R\n  mandatory\n   s.S\n"
    whole += f"  optional\n   A {{price {price}}}\n"
    for old, wanted in ((False, count), (True, stored)):
        with as_stored(old):
            problem = registry.read(whole.encode(), "m.uvl", None, {}, Files(None, tmp_path))
        assert len(solutions(problem)) == wanted


@pytest.mark.parametrize(
    ("format", "text", "now", "stored"),
    [
        ("dimacs", "c t mc\np cnf 3 1\nc ind 1 0\n1 2 0\n", 6, 2),
        (
            "featureide",
            '<featureModel><struct><or name="R"><feature name="A"/></or></struct></featureModel>',
            1,
            2,
        ),
    ],
)
def test_an_older_set_keeps_its_reading(format, text, now, stored):
    assert len(solutions(read(text, format))) == now
    with as_stored():
        assert len(solutions(read(text, format))) == stored
