"""The pieces that every message is made of."""

from cspdsl.model.text.wording import counted, did_you_mean, listed, nearest


def test_counted():
    assert [counted(n, "row") for n in (0, 1, 1200)] == ["0 rows", "1 row", "1,200 rows"]
    assert counted(53 * 10**5000, "row") == "~5.3e5001 rows"


def test_the_nearest_name_ignores_case_and_is_never_the_word_itself():
    assert nearest("COLOR", ["size", "Colour", 3]) == "Colour"
    assert nearest("size", ["size", "weight"]) is None
    assert did_you_mean("sise", ["size"]) == "did you mean `size`?"
    assert did_you_mean(7, ["7"]) is None


def test_listed_values_are_spelled_as_in_a_problem():
    assert listed([]) == "nothing"
    assert listed(["red", "dark blue", "in", 1, 2, 3]) == 'red, "dark blue", "in", 1..3'
