"""Any few solutions, without finishing the search."""

from __future__ import annotations

from dataclasses import replace

from cspdsl.diagram._diagram import product
from cspdsl.diagram.part import Part
from cspdsl.diagram.recording import Recording, from_bundles
from cspdsl.engine.options import Options, Outcome
from cspdsl.engine.solver import run
from cspdsl.model.budget import budget_in_force
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.runs import Runs, length_of, merged, pairs


def run_for(problem: Problem, options: Options, wanted: int) -> Outcome:
    """Exactly `wanted` solutions with the status `first`, or all of them if there are fewer.

    The search may take so many branches past its first bundle. Each adds at least one solution
    unless a later part fails, so a second or third allowance is enough.
    """
    extra, optimum = 0, None
    while True:
        outcome = run(problem, replace(options, first=True, record=True, extra=extra))
        outcome = replace(outcome, optimum=optimum or outcome.optimum)
        part = outcome.whole()
        if part.count > wanted:
            status = "first" if outcome.status == "complete" else outcome.status
            return replace(outcome, status=status, found=head_of(part, wanted), implicit=())
        if part.count == wanted or outcome.status != "first":
            return outcome
        if (goal := problem.objective) and (optimum := outcome.optimum):  # which is now proven
            rule = Constraint(goal.no_worse_than(optimum.value), goal.span)
            problem = replace(problem, constraints=(*problem.constraints, rule), objective=None)
        extra = min(max(2 * extra, (extra + 1) * wanted // part.count), 2**62)


def head_of(part: Part, wanted: int) -> Recording:
    bundles: list[list[Runs]] = []
    for number, bundle in enumerate(part.bundles()):
        if number % 1024 == 1023:
            budget_in_force().check()
        sizes = [length_of(runs) for runs in bundle]
        size = product(sizes)
        if size <= wanted:
            bundles.append(bundle)
            wanted -= size
        else:
            # Write the rest in mixed radix: each digit is a bundle that fixes the columns before.
            for column, runs in enumerate(bundle):
                size //= sizes[column]
                digit, wanted = divmod(wanted, size)
                if digit:
                    bundles.append([*bundle[:column], _cut(runs, 0, digit), *bundle[column + 1 :]])
                bundle[column] = _cut(runs, digit, digit + 1)
        if not wanted:
            break
    return from_bundles(map(enumerate, bundles))


def _cut(runs: Runs, first: int, end: int) -> Runs:
    """The positions of the runs whose ranks are from `first` up to `end`."""
    spans = []
    for start, stop in pairs(runs):
        spans.append((start + max(first, 0), min(start + end, stop)))
        first, end = first - (stop - start), end - (stop - start)
    return merged(spans)
