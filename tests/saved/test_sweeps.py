"""A swept part is saved as its states and edges, and opens as the set that it was."""

import copy
from array import array
from collections import Counter
from contextlib import suppress
from itertools import islice
from math import comb, prod
from pathlib import Path
from random import Random

import pytest
from support import brute_force
from support.alike import alike_problem
from support.cli import cspdsl as run
from support.damage import forge_header, mutate
from support.properties import seeds
from support.sweeping import (
    assert_answers,
    assert_holds,
    lower_thresholds,
    one_attempt,
    positions,
    swept_set,
)

import cspdsl
from cspdsl.api import solving
from cspdsl.api.saved import container, opening
from cspdsl.api.saved.writing import saved_form
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.methods.frontier import implicit, sweeping

STORED = Path(__file__).parent / "stored"
SAMPLE = (STORED / "fair.cspset").read_bytes()


@pytest.fixture
def no_diagram_fits(monkeypatch):
    def spelled_out(_):
        raise TooLargeError

    monkeypatch.setattr(implicit.Implicit, "spelled_out", spelled_out)


def content_of(solutions):
    return saved_form(solutions._solved, "auto").content


def reopened(solutions):
    return opening.read_set(content_of(solutions), "set.cspset")


def test_every_question_on_an_opened_set_agrees_with_brute_force(monkeypatch, no_diagram_fits):
    lower_thresholds(monkeypatch)
    met = Counter()
    for seed in seeds(40):
        one_attempt(monkeypatch, seed // 3)
        print(seed, alike_problem(seed))
        problem = cspdsl.parse(alike_problem(seed))
        solved = swept_set(problem)
        header, _ = container.unpack(content := content_of(solved), "")
        for part in header.get("parts", ()):
            met.update(key for layer in part.get("sweep", {}).get("layers", ()) for key in layer)
        opened = opening.read_set(content, "set.cspset")
        assert content_of(opened) == content
        assert list(islice(opened, 200)) == list(islice(solved, 200))
        part, sizes = opened._solved.part, [len(domain) for domain in opened.domains.values()]
        rows = positions(opened._solved, brute_force.solutions(problem))
        assert_holds(part, rows, sizes, Random(seed))
        if "parts" in header:
            assert_answers(part, rows, sizes, Random(seed))
    assert met.keys() >= {"members", "renamings"}


@pytest.mark.parametrize(
    "text",
    [
        "var x[1..3] in 0..9999\nrequire x[i] % 1000 == 7 for i in 1..3\nrequire sum(x) < 9000",
        "var x[1..3] in 0..10**12\nrequire sum(x) == 12",
        "var x[1..4] in 0..4\nrequire sum(x) < 9\nlet gap = 6 // (x[1] - x[2])\nshow x[3], gap",
        "var x[1..6] in 0..3\nvar y in 1..3\nrequire sum(x) < 9\nmaximize y + x[2]",
        "var x[1..3] in 0..3\nvar y[1..3] in 0..3\nrequire sum(x) < 5\nrequire alldifferent(y)",
    ],
)
def test_rules_are_found_again_for_the_questions_that_need_them(text, monkeypatch):
    monkeypatch.setattr("cspdsl.engine.methods.frontier.spelling.MAX_BRANCHES", 0)
    problem = cspdsl.parse(text)
    whole, plain = swept_set(problem), cspdsl.solve(problem, search="fc-bt-dld")
    name, values = next(iter(plain.values().items()))
    choice = {name: list(values)[1:] or list(values)}
    for solved in whole, whole.narrow(choice), whole.groups()[0]:
        assert not solved._solved.is_explicit
        opened = reopened(solved)
        expected = {tuple(row[n] for n in solved.variables) for row in plain.narrow(choice)}
        assert set(opened.narrow(choice).rows()) == expected


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("var share[1..8] in 0..5000\nrequire sum(share) == 5000", comb(5007, 7)),
        ("var seat[1..9] in 1..400\nrequire alldifferent(seat)", comb(400, 9) * 362880),
    ],
)
def test_a_large_set_answers_without_a_search(text, count, tmp_path, monkeypatch):
    (source := tmp_path / "large.csp").write_text(text)
    assert "again" not in run("compile", source, "-o", tmp_path / "large.cspset").err
    questions = [["count"], ["sample", "--seed", "1", "-n", "3"], ["values", "--format", "csv"]]
    expected = [run(command, source, *options).out for command, *options in questions]
    for module, name in (solving, "run"), (sweeping, "sweep"):
        monkeypatch.setattr(module, name, lambda *_, name=name: pytest.fail(f"{name} was called"))
    found = [run(command, tmp_path / "large.cspset", *rest).out for command, *rest in questions]
    assert found == expected
    assert found[0] == f"{count}\n"


def test_the_sample_of_format_2_opens():
    """Never write `fair.cspset` again. It is `fair.csp`, with every part swept and none spelt."""
    opened = opening.read_set(SAMPLE, "fair.cspset")
    texts = (STORED / "fair.csp").read_text().split("\n\n")[1:]
    expected = [brute_force.solutions(cspdsl.parse(text)) for text in texts]
    assert [set(group.rows()) for group in opened.groups()] == list(map(set, expected))
    assert opened.count == prod(map(len, expected))
    others = opened.count // len(expected[0])
    first = Counter(row[0] for row in expected[0])
    assert opened.values()["coin[1]"] == {n: first[n] * others for n in range(13)}
    assert opened.narrow({"coin[1]": 2}).count == first[2] * others


def test_states_that_outgrow_a_file_are_left_out(monkeypatch, no_diagram_fits):
    solved = swept_set(cspdsl.load(STORED / "fair.csp"))
    monkeypatch.setattr(container, "MAX_FILE_BYTES", len(content_of(solved)) - 1)
    content, has_solutions, _ = saved_form(solved._solved, "auto")
    assert not has_solutions
    assert opening.read_set(content, "").count == solved.count


def use(part):
    """Every pass over the states. A forged file may list wrong rows, so none is judged."""
    for index in 0, part.count // 2, part.count - 1:
        part.index(part.solution(index))
    for listed in part.rows(), part.bundles(), part.largest_bundles():
        assert all(None not in cells for cells in islice(listed, 30))
    assert part.bundle_count > 0
    assert len(part.tallies()) == len(part.columns)


def test_a_forged_part_is_refused_or_safe_to_use(monkeypatch):
    original, blocks = container.unpack(SAMPLE, "")
    monkeypatch.setattr(
        "cspdsl.engine.methods.frontier.stored.Stored._held", property(lambda s: s.held)
    )
    used = 0
    for seed in seeds(1500):
        random, header, members = Random(seed), copy.deepcopy(original), list(map(bytes, blocks))
        at = random.randrange(len(header["parts"]) - 1)  # the last is a diagram
        item = header["parts"][at]
        for _ in range(random.choice([1, 1, 2, 3])):
            if "sweep" not in original["parts"][at] or random.random() < 0.5:
                forge_header(random, item)
                continue
            layer = random.choice(original["parts"][at]["sweep"]["layers"])
            keys = layer.keys() & {"edges", "members", "shifts", "renamings", "links"}
            block = layer[random.choice(sorted(keys))]
            if words := array("i", members[block]):
                mutate(random, words)
                members[block] = words.tobytes()
        with suppress(cspdsl.ProblemError):
            part = opening.read_set(container.pack(header, members), "")._solved.part.parts[at]
            # A forger can state the count that the states give.
            part.count = part.held.count
            if part.count:
                use(part)
                used += 1
    assert used > len(seeds(1500)) / 30


@pytest.mark.parametrize("edge", [-2, 2])
def test_an_edge_just_outside_the_next_layer_is_refused(edge):
    header, blocks = container.unpack(SAMPLE, "")
    last = next(part for part in header["parts"] if "sweep" in part)["sweep"]["layers"][-1]
    steps = array("i", bytes(len(blocks[last["edges"]])))
    steps[-1], last["edges"] = edge, len(blocks)
    with pytest.raises(cspdsl.ProblemError, match="an edge that leads nowhere"):
        opening.read_set(container.pack(header, [*blocks, steps.tobytes()]), "")


def test_states_that_give_another_count_are_refused_before_they_answer():
    header, blocks = container.unpack(SAMPLE, "")
    header["parts"][0]["solutions"] *= 2
    header["solutions"] = str(2 * int(header["solutions"]))
    opened = opening.read_set(container.pack(header, blocks), "fair.cspset")
    with pytest.raises(cspdsl.ProblemError, match="stated number of solutions"):
        opened.sample(1)
