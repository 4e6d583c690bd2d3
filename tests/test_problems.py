"""The examples in `problems/`. Their counts are published, or were found by separate programs."""

from pathlib import Path

import pytest

import cspdsl

FOLDER = Path(__file__).parents[1] / "problems"


@pytest.mark.parametrize("path", sorted(FOLDER.rglob("*.csp")), ids=lambda path: path.stem)
def test_an_example_has_no_warning_and_meets_its_expectation(path):
    problem = cspdsl.load(path)
    assert problem.warnings == ()
    assert cspdsl.solve(problem).count == problem.expectation.solutions


@pytest.mark.parametrize(
    ("name", "params", "solutions"),
    [
        ("queens", {"n": 10}, 724),
        ("latin-square", {"n": 5}, 161_280),
        ("magic-square", {"n": 4}, 7_040),
        ("langford", {"n": 8}, 300),
    ],
)
def test_other_sizes_have_their_published_counts(name, params, solutions):
    assert cspdsl.count(cspdsl.load(FOLDER / f"{name}.csp", params=params)) == solutions


def test_long_pin_codes_are_counted_exactly():
    ending_in = [1] * 10
    for _ in range(99):
        ending_in = [sum(n for a, n in enumerate(ending_in) if abs(a - b) > 1) for b in range(10)]
    problem = cspdsl.load(FOLDER / "pin-codes.csp", params={"length": 100})
    assert cspdsl.count(problem) == sum(ending_in)
