"""The work counter of a run, which is the same on every run and machine."""

import math

from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Count
from cspdsl.engine.options import Options
from cspdsl.engine.solver import run


class CeilingError(Exception):
    pass


def work_of(problem, ceiling=math.inf, without=(), goal=None):
    """The count and its work. It gives up past the ceiling, since the rest may take years."""
    try:
        outcome = run(problem, goal or Count(), Options(without=without, patience=ceiling))
    except TooLargeError:
        raise CeilingError from None
    if outcome.stats.work > ceiling:
        raise CeilingError(outcome.stats.work)
    return outcome.found, outcome.stats.work
