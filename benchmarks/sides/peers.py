"""Worker tasks for the peers that are Python packages. Each imports only its own."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from benchmarks.sides.flat import Cnf, Flat, Row
from benchmarks.worker import Figures, Timed


def clingo(program: str, puzzle: bool) -> Timed:
    library: Any = import_module("clingo")
    internal: Any = import_module("clingo._internal")

    control = library.Control(["0", f"--configuration={'frumpy' if puzzle else 'auto'}"])
    control.add("base", [], program)
    control.ground([("base", [])])

    def count() -> Figures:
        # Control.solve calls into Python for each model, which would make clingo up to 5x slower.
        null, solve = internal._ffi.NULL, internal._lib.clingo_control_solve
        arguments = (control._rep, 0, null, 0, null, null)
        started = internal._c_call("clingo_solve_handle_t*", solve, *arguments)
        with library.SolveHandle(started, None) as handle:
            handle.get()
        return {"count": int(control.statistics["summary"]["models"]["enumerated"])}

    return count


def ganak(cnf: Cnf) -> Timed:
    from pyganak import Counter

    counter = Counter()
    counter.new_vars(cnf.variables)
    counter.add_clauses(cnf.clauses)
    return lambda: {"count": counter.count()}


def cpsat(flat: Flat) -> Timed:
    from ortools.sat.python import cp_model

    class Tally(cp_model.CpSolverSolutionCallback):
        count = 0

        def on_solution_callback(self) -> None:
            self.count += 1

    model = cp_model.CpModel()
    x = [model.new_int_var_from_domain(cp_model.Domain.from_values(d), "") for d in flat.domains]
    for scope, forbidden in flat.all_tables():
        model.add_forbidden_assignments([x[i] for i in scope], sorted(forbidden))
    for terms in flat.distinct:
        model.add_all_different(x[i] + offset for i, offset in terms)
    for variables, weights, total in flat.equations:
        model.add(cp_model.LinearExpr.weighted_sum([x[i] for i in variables], weights) == total)
    solver, tally = cp_model.CpSolver(), Tally()
    solver.parameters.num_workers = 1
    solver.parameters.enumerate_all_solutions = True

    def count() -> Figures:
        solver.solve(model, tally)
        return {"count": tally.count}

    return count


def constraint(flat: Flat) -> Timed:
    from constraint import ExactSumConstraint, Problem

    def outside(forbidden: set[Row]) -> Any:
        return lambda *row: row not in forbidden

    problem = Problem()
    for x, domain in enumerate(flat.domains):
        problem.addVariable(x, domain)
    for scope, forbidden in flat.all_tables(True):
        problem.addConstraint(outside(forbidden), scope)
    for variables, weights, total in flat.equations:
        problem.addConstraint(ExactSumConstraint(total, weights), variables)
    return lambda: {"count": len(problem.getSolutions())}


def constraint_space(domains: dict[str, list[object]], conditions: list[str], rows: bool) -> Timed:
    """A tuning space. The peer compiles the conditions from their text, as it does for tuners."""
    from constraint import Problem

    problem = Problem()
    for name, domain in domains.items():
        problem.addVariable(name, domain)
    problem.addConstraint(conditions)
    if rows:
        return lambda: {"count": len(problem.getSolutionsOrderedList(list(domains)))}
    return lambda: {"count": len(problem.getSolutions())}
