"""The first solutions of a part."""

from __future__ import annotations

from cspdsl.diagram._diagram import product
from cspdsl.diagram.part import Part
from cspdsl.diagram.recording import Recording, from_bundles
from cspdsl.model.budget import budget_in_force
from cspdsl.model.runs import Runs, length_of, merged, pairs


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
