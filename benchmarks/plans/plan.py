"""A function marked `@plan` takes the sizes and a seed, and returns a `Plan`."""

from collections.abc import Callable
from dataclasses import dataclass

PLANS = {}


@dataclass
class Plan:
    text: str
    ask: str  # "one", "best" or "why"
    peer: Callable[[], int | bool]  # True for "one", the optimum for "best", False for "why"


def plan(function):
    PLANS[function.__name__.replace("_", "-")] = function
    return function


def new_model():
    from ortools.sat.python import cp_model

    return cp_model.CpModel()


def solved(model):
    """The proven optimum, or without an objective whether there is a solution."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = 1, 0
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), solver.status_name(status)
    return status == cp_model.OPTIMAL and (
        round(solver.objective_value) if model.has_objective() else True
    )
