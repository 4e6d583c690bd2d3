"""The work counter of a run, which is the same on every run and machine."""

import math
from unittest import mock

from cspdsl.engine import solver
from cspdsl.engine.options import Options
from cspdsl.engine.search import Meter


class CeilingError(Exception):
    pass


def work_of(problem, ceiling=math.inf, without=()):
    """The count and its work. It gives up past the ceiling, since the rest may take years."""
    meter = Meter()

    def watch(_=None):
        if meter.work > ceiling:
            raise CeilingError(meter.work)

    with mock.patch.object(solver, "Meter", lambda: meter):
        options = Options(record=False, progress=watch, without=frozenset(without))
        outcome = solver.run(problem, options)
    watch()
    return outcome.found, meter.work
