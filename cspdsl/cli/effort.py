"""What a search cost, and what might help where it was stopped."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cspdsl.model.platform import usable_cores
from cspdsl.model.wording import exact

if TYPE_CHECKING:
    from cspdsl.api.solving import Stats
    from cspdsl.cli.options import ProblemOptions
    from cspdsl.model.budget import Status
    from cspdsl.model.problem import Problem

_WITHIN_REACH = 0.01  # of the search done: more time or cores could finish it


def stats_lines(search: str, stats: Stats) -> list[str]:
    work = f"{exact(stats.nodes)} nodes, {exact(stats.checks)} checks, {stats.seconds:.3f} s"
    used = [f"Techniques: {', '.join(stats.techniques)}"] if stats.techniques else []
    return [f"Search {search}: {work}", *used]


def advice(
    problem: Problem,
    status: Status,
    stats: Stats,
    options: ProblemOptions,
    *,
    jobs: int | None,
    some: bool,
) -> list[str]:
    """Nothing, unless the search itself was stopped. With `some`, it wanted a few solutions."""
    obstacle = stats.obstacle
    if not (obstacle or stats.nodes) or status in ("complete", "first"):
        return []
    near = (
        some or obstacle is None or obstacle.fraction is None or obstacle.fraction >= _WITHIN_REACH
    )
    optimising, cores = problem.objective is not None, usable_cores()
    whole, command = not (some or optimising), options.command
    ways = {
        "--estimate, for an answer with its error in seconds": (
            command in ("count", "values", "sample") and not some
        ),
        "leave out --search, since `auto` is far faster": options.search != "auto",
        "`cspdsl count` keeps no solutions, so it needs less time and memory": (
            command == "solve" and not some
        ),
        "a higher --timeout": near and status == "timeout",
        "a higher --memory": status == "memory" and options.memory is not None,
        "more free memory: this machine or container had little left": (
            status == "memory" and options.memory is None
        ),
        f"--jobs {cores} to use every core": (
            whole and near and status != "memory" and (jobs or cores) < cores
        ),
        "--where to bound the objective": optimising,
        "--where to fix some variables, or -p for a smaller size": True,
        "--show to keep only the variables that matter": whole and command != "check",
        "--first or --stop-after, if some solutions are enough": whole and command == "solve",
        "`solve --first` or `solve --stop-after N`, if any solutions will do": (
            whole and command in ("count", "sample")
        ),
    }
    found = [str(obstacle)] if obstacle and str(obstacle) else []
    return [*found, "These may help:", *(f"  - {way}" for way, fits in ways.items() if fits)]
