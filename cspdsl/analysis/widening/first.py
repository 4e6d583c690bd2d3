"""The answer to `solve --first`."""

from __future__ import annotations

from dataclasses import replace

from cspdsl.analysis.derived import fully_shown, held_to
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.widening.growing import widened
from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.recording import from_bundles
from cspdsl.engine.goals import Some
from cspdsl.engine.options import Options, Outcome
from cspdsl.engine.solver import run
from cspdsl.model.problem import Problem


def first_bundle(problem: Problem, options: Options) -> tuple[Solved, Outcome]:
    outcome = run(fully_shown(problem), Some(), options)
    width, found, status = len(problem.columns), outcome.whole(), outcome.status
    bundles = []
    if not found.is_empty:
        bundle, plain = next(found.bundles()), replace(problem, objective=None)
        if status in ("complete", "first"):
            if (objective := problem.objective) and outcome.optimum:
                plain = held_to(plain, objective, outcome.optimum.value)
            try:
                bundle, status = widened(plain, outcome.columns, bundle, options.budget), "first"
            except KeyboardInterrupt:
                status = "interrupted"
        bundles.append(enumerate(bundle[:width]))
    part = Explicit(Diagram(*from_bundles(bundles), width))
    return Solved(problem, outcome.columns[:width], part, status, outcome.optimum), outcome
