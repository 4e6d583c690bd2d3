"""The engine's outcome for a problem."""

from cspdsl.engine import solver
from cspdsl.engine.goals import Compile, Count
from cspdsl.engine.options import Options


def outcome_of(problem, record=True, **options):
    return solver.run(problem, Compile() if record else Count(), Options(**options))
