"""Sweeping a small problem in every way, and checking a part against its listed solutions."""

import math
from collections import Counter
from itertools import chain, islice, pairwise, product
from random import Random

from support.parts import Listed
from support.solving import outcome_of

from cspdsl.analysis.solved import Solved
from cspdsl.api.solutions import SolutionSet
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.methods.frontier.attempts import Attempt
from cspdsl.engine.scheduler import Race
from cspdsl.model.runs import merged, pairs


def lower_thresholds(monkeypatch):
    monkeypatch.setattr("cspdsl.engine.methods.frontier.attempts._LEAST_AXIS", 4)
    monkeypatch.setattr("cspdsl.engine.methods.frontier.layers._LEAST_GUARDED", 3)
    monkeypatch.setattr("cspdsl.engine.methods.frontier.circuit.assembly._LEAST_CONSULTED", 12)


def one_attempt(monkeypatch, seed):
    """On a small problem the plainest attempt would always win, so pick one at random."""
    monkeypatch.setattr(
        "cspdsl.engine.methods.frontier.symmetry.swaps._MAX_FACTS", 10**6 if seed % 7 else 0
    )

    def race_of_one(runs):
        closed = [run for run in runs if not isinstance(run, Attempt) and seed % 2 == 0]
        return Race(closed or Random(seed).sample(runs, min(len(runs), 1)))

    monkeypatch.setattr("cspdsl.engine.methods.frontier.sweeping.Race", race_of_one)
    monkeypatch.setattr("cspdsl.engine.methods.frontier.tallies._CHEAP", 10**12 if seed % 4 else -1)
    monkeypatch.setattr(
        "cspdsl.engine.methods.frontier.tallies._WORK_OF_A_PRODUCT", 2 if seed % 4 else 10**9
    )


def swept(problem, *without, record=True):
    off = frozenset({"head-start", *without})
    try:
        outcome = outcome_of(problem, record=record, without=off | {"branch-and-bound"})
    except TooLargeError:  # the sweep leaves some objectives to rivals, and CP-SAT huge numbers
        assert problem.objective
        outcome = outcome_of(problem, record=record, without=off)
    assert outcome.status == "complete"
    return outcome


def swept_set(problem):
    outcome = swept(problem)
    return SolutionSet(Solved.of(problem, outcome), "auto", outcome.stats)


def positions(outcome, solutions):
    return {
        tuple(c.domain.find(v) for c, v in zip(outcome.columns, s, strict=True)) for s in solutions
    }


def spread_out(changes, size):
    return [sum(change for at, change in changes.items() if at <= value) for value in range(size)]


def spelt(bundles):
    cells = ([[p for run in pairs(runs) for p in range(*run)] for runs in b] for b in bundles)
    return [list(product(*bundle)) for bundle in cells]


def assert_holds(part, rows, sizes, random):
    assert part.count == len(rows)
    picked = range(len(rows)) if len(rows) < 300 else random.sample(range(len(rows)), 300)
    found = [tuple(part.solution(index)) for index in picked]
    assert len(set(found)) == len(found) and set(found) <= rows
    assert [part.index(row) for row in found] == list(picked)
    for _ in range(20):
        row = tuple(map(random.randrange, sizes))
        assert (part.index(row) is not None) == (row in rows)
    listed = list(part.rows())
    assert len(listed) == len(rows) and [tuple(listed[index]) for index in picked] == found
    bundles = spelt(part.bundles())
    assert sorted(chain(*bundles)) == sorted(rows)
    assert part.bundle_count == len(bundles)
    largest = spelt(part.largest_bundles())
    assert sorted(chain(*largest)) == sorted(rows)
    assert all(len(a) >= len(b) for a, b in pairwise(largest))
    taken = ({row[place] for row in rows} for place in range(len(sizes)))
    assert part.possible() == [merged((at, at + 1) for at in own) for own in taken]
    for place, (changes, size) in enumerate(zip(part.tallies(), sizes, strict=True)):
        tally = Counter(row[place] for row in rows)
        assert spread_out(changes, size) == [tally[value] for value in range(size)]


def assert_answers(part, rows, sizes, random):
    twin = Listed(part.columns, sorted(rows))
    alike = [random.randint(-4, 9) for _ in range(max(sizes))]
    costs = {
        column: random.choice([alike[:size], range(size), random.choices(range(-5, 30), k=size)])
        for column, size in enumerate(sizes)
    }
    costs = random.choice([costs, {c: alike[:n] for c, n in enumerate(sizes)}, {0: costs[0]}])
    assert part.spread(costs) == twin.spread(costs)
    ranked = list(islice(part.ranked(costs), 60))
    assert [cost for cost, _ in ranked] == [cost for cost, _ in islice(twin.ranked(costs), 60)]
    assert len({tuple(row) for _, row in ranked} & rows) == len(ranked)
    assert all(cost == sum(costs[c][row[c]] for c in costs) for cost, row in ranked)

    weights = {column: [abs(cost) % 4 for cost in table] for column, table in costs.items()}
    weight = {row: math.prod(weights[c][row[c]] for c in weights) for row in rows}
    weighted = part.weighted(weights)
    assert weighted.count == sum(weight.values())
    if weighted.count < 1500:
        assert Counter(tuple(weighted.solution(k)) for k in range(weighted.count)) == +Counter(
            weight
        )
    for place, (changes, size) in enumerate(zip(weighted.tallies(), sizes, strict=True)):
        shares = [sum(w for row, w in weight.items() if row[place] == v) for v in range(size)]
        assert spread_out(changes, size) == shares

    column = random.randrange(len(sizes))
    kept = random.sample(range(sizes[column]), random.randint(1, sizes[column]))
    narrowed = part.narrowed({column: merged((at, at + 1) for at in kept)})
    assert_holds(narrowed, {row for row in rows if row[column] in kept}, sizes, random)
