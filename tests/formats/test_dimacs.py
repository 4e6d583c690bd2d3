import pytest
from support.brute_force import solutions
from support.foreign import DIMACS, read, refusal


def test_names_projection_and_clauses_that_span_lines():
    problem = read(DIMACS, "dimacs")
    assert [v.name for v in problem.variables] == ["rain", "x2", "wet", "x4"]
    assert [column.name for column in problem.columns] == ["rain", "wet"]
    assert solutions(problem) == {(False, False), (False, True), (True, True)}
    assert [c.span.line for c in problem.constraints] == [6, 6, 8]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("p cnf 3 0", 8),
        ("p cnf 0 0", 1),
        ("p cnf 2 1\n0", 0),
        ("p cnf 2 1\n1 -1 0", 4),
        ("p  cnf 2  1\n 1\t2\n", 3),
        ("c t mc\np cnf 3 1\nc ind 1 0\n1 2 0", 6),
        ("c t mc\np cnf 2 1\nc p show 1 2 0\n1 2 0", 3),
        ("c t pmc\np cnf 3 1\nc ind 1 0\n1 2 0", 2),
        ("c t pmc\np cnf 3 1\nc ind 3 0\nc p show 1 2 0\n1 2 0", 3),
        ("p cnf 2 1\n1 2 0\n%\n0\n", 3),
        ("c t pmc\np cnf 3 1\nc p show 1 0\nc p show 2 0\n1 2 0", 3),
        ("p cnf 2 1\n1 2 0\nc p show 1 2 0\nc MUST MULTIPLY BY 4 0", 12),
        ("p cnf 2 1\n1 2 0\nc MUST MULTIPLY BY 2**3", 24),
        ("p cnf 1 0\nc 1 removed1\nc MUST MULTIPLY BY 6", 12),
        ("p cnf 1 0\nc MUST MULTIPLY BY 0 0", 0),
        ("p cnf 3 0\nc ind 1 2 0\nc p show 2 1 0", 4),
        ("c ind 0\np cnf 3 0", 1),
        ("c independent of the rest\np cnf 1 0", 2),
    ],
)
def test_counts(text, count):
    problem = read(text, "dimacs")
    assert (len(solutions(problem)), problem.warnings) == (count, ())


@pytest.mark.parametrize(
    ("comments", "names"),
    [
        ("c 1 clause in all", ["x1", "x2"]),
        ("c 1 Big screen\nc 2$ aux", ["Big screen", "aux"]),
        ("c 1 same\nc 2 same", ["same", "same_2"]),
    ],
)
def test_names_from_comments(comments, names):
    assert [v.name for v in read(f"{comments}\np cnf 2 0", "dimacs").variables] == names


def test_further_clauses_are_read_with_a_warning():
    problem = read("p cnf 2 1\n1 0\n2 0", "dimacs")
    assert (len(solutions(problem)), [w.code for w in problem.warnings]) == (1, ["clause-count"])


def test_a_file_cut_at_any_byte_is_refused():
    whole = "p cnf 12 3\n1 2 0\n-1 10 0\n-2 12 10 0"
    for end in range(len(whole)):
        assert refusal(whole[:end], "dimacs").severity == "error"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("1 2 0", 1, "before the `p cnf` line"),
        ("c nothing", 1, "header line is missing"),
        ("p cnf 2 1\n1 3 0", 2, "no variable 3"),
        ("p cnf 2 1\n1 b 0", 2, "`b`"),
        ("p cnf 2 0\nc ind 5 0", 2, "no variable 5"),
        ("p cnf 2 0\nc MUST MULTIPLY BY 0.25 0", 2, "not a whole number"),
        ("p wcnf 2 1 9", 1, "`wcnf`"),
        ("p cnf 2 1\nx1 2 0", 2, "XOR"),
        ("p cnf 2 0\nw 1 0.3", 2, "weighted"),
        ("p cnf 2 2\n1 0", 1, "promises 2 clauses"),
        ("p cnf 3 0\nc p show 1 2 0\nc ind 3 0", 3, "different variables"),
        ("p cnf 3 0\nc t pmc", 2, "no line lists"),
        ("c t mc\np cnf 3 0\nc p show 1 0", 1, "counts every variable"),
        ("p cnf 2 1\n1 0\n%\n0\n-2 0", 5, "after the end"),
        ("c t mc\np cnf 1 0\nc p weight 1 0.3 0", 1, "without weights"),
        ("p cnf 1 0\nc p weight 1 3 0", 2, "-1 has no weight"),
        ("p cnf 1 0\nc p weight 2 0.3 0", 2, "no variable 2"),
        ("p cnf 1 0\nc p weight 1 -0.3 0", 2, "negative"),
        ("p cnf 1 0\nc p weight 1 0,3 0", 2, "expected a weight"),
        ("p cnf 1 0\nc p weight 1 1/0 0", 2, "expected a weight"),
        ("p cnf 1 0\nc p weight 1 0.3 0.1 0", 2, "LITERAL WEIGHT"),
        ("p cnf 1 0\nc p weight 1 0.3 0\nc p weight 1 0.4 0", 3, "two weights"),
        ("p cnf 2 0\nc p show 1 0\nc p weight 2 0.3 0", 3, "projected away"),
        ("p cnf 2 0\ne 1 0", 2, "quantifier"),
    ],
)
def test_errors_name_the_cause_and_the_line(text, line, words):
    found = refusal(text, "dimacs")
    assert found.span.line == line
    assert words in found.message


def test_lines_that_the_scanner_leaves_read_the_same():
    """A sign, leading zeros and other spaces, also in the middle of a clause that spans lines."""
    plain = read("c 2 b\np cnf 3 3\n1 -2\n3 0 2 0\n-1 -3 0", "dimacs")
    odd = read("c  2$ b\np cnf 3 3\n1 -2\n3 -0 +2 0\n-1\u2003-0000000003 0", "dimacs")
    rules = [[(repr(c.expr), c.span.line) for c in p.constraints] for p in (plain, odd)]
    assert rules == [[("OR(x1, NOT(b), x3)", 3), ("b", 4), ("OR(NOT(x1), NOT(x3))", 5)]] * 2
