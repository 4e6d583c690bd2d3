"""What a search cost and, at a stop, what is known so far and what would help."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from cspdsl.model.platform import usable_cores
from cspdsl.model.text.wording import exact

if TYPE_CHECKING:
    from cspdsl.api.solving import Obstacle, Stats
    from cspdsl.cli.options import ProblemOptions
    from cspdsl.model.budget import Status
    from cspdsl.model.problem import Problem

ESTIMATE = "--estimate, for an answer with its error in seconds"
ANY_WILL_DO = "`solve --first` or `solve --stop-after N`, if any solutions will do"
_ONE_OF_THE_BEST = "`cspdsl best`, which does not look for every tie, and gives a bound at a limit"

_WITHIN_REACH = 0.01  # of the search done: more time or cores could finish it


def stats_lines(search: str, stats: Stats) -> list[str]:
    work = f"{exact(stats.nodes)} nodes, {exact(stats.checks)} checks, {stats.seconds:.3f} s"
    used = [f"Techniques: {', '.join(stats.techniques)}"] if stats.techniques else []
    return [f"Search {search}: {work}", *used]


@dataclass
class Standing:
    """How far a command has come."""

    options: ProblemOptions
    jobs: int | None  # None where the command has no such option
    shortcuts: Sequence[str]  # its own ways to do without the whole set, the likeliest first
    stage: Literal["reading", "searching", "answering"] = "reading"
    known: list[str] = field(default_factory=list)  # sentences
    needs_all: bool = False  # the solutions, and not just some
    ranking: bool = False  # as `best` is, with or without an objective in the problem
    problem: Problem | None = None  # looked into only at a stop: a saved set's is read on use
    obstacle: Obstacle | None = None

    def advice(self, status: Status | None) -> list[str]:
        """The lines that follow the cause of a stop. With no `status`, the work was too large."""
        if status == "interrupted" and self.stage != "searching":
            return []
        said: object = "It was still reading the problem." if self.stage == "reading" else ""
        if self.obstacle:  # a search for some solutions need not get far
            said = self.obstacle if self.needs_all else self.obstacle._replace(fraction=None)
        step, *others = self._ways(status)
        return [
            *filter(None, (*self.known, str(said))),
            f"Next step: {step}",
            *["These may help too:"] * bool(others),
            *(f"  - {way}" for way in others),
        ]

    def _ways(self, status: Status | None) -> list[str]:
        more = self._more(status)
        if self.stage == "reading":
            return [*more, "-p for a smaller size"]
        searching, cores = self.stage == "searching", usable_cores()
        done = self.obstacle.fraction if self.obstacle and self.needs_all else None
        optimising = searching and (self.ranking or bool(self.problem and self.problem.objective))
        seeks_optimum = optimising and done is None
        whole = self.needs_all and not seeks_optimum
        is_far = done is not None and done < _WITHIN_REACH
        if is_far and status == "timeout":
            more = []
        # A shortcut changes the question, so it comes first unless the answer itself seems near.
        is_near = seeks_optimum or (done is not None and not is_far)
        ways = {
            "leave out --search, since `auto` is far faster": (
                searching and self.options.search != "auto"
            ),
            **dict.fromkeys(more if is_near else (), True),
            _ONE_OF_THE_BEST: optimising and self.needs_all,
            **dict.fromkeys(self.shortcuts, True),
            **dict.fromkeys(more, True),
            f"--jobs {cores} to use every core": (
                searching
                and whole
                and not is_far
                and status != "memory"
                and (self.jobs or cores) < cores
            ),
            "--where to bound the objective": seeks_optimum,
            "--where to fix some variables, or -p for a smaller size": True,
            "--show to keep only the variables that matter": whole,
        }
        return [way for way, fits in ways.items() if fits]

    def _more(self, status: Status | None) -> list[str]:
        if status == "memory" and self.options.memory is None:
            return ["more free memory: this machine or container had little left"]
        return [f"a higher --{status}"] if status in ("timeout", "memory") else []
