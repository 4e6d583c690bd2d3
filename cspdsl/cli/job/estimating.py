"""What the commands share under `--estimate`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.job import Job, asking
from cspdsl.cli.options import ProblemOptions, positive
from cspdsl.cli.parser import Option
from cspdsl.model.budget import raise_stop
from cspdsl.model.problem import Problem

if TYPE_CHECKING:
    from cspdsl.api.estimating import Answer, Questions

Estimating = Annotated[
    bool, Option("--estimate", help="Estimate what cannot be worked out soon. It ends in 10 s.")
]
Error = Annotated[
    float | None,
    Option(
        "--error",
        metavar="PERCENT",
        help="With --estimate, end when this close. By default, 5.",
        check=positive,
    ),
]
Seed = Annotated[
    int | None, Option("--seed", metavar="S", help="With --estimate, the same on every run.")
]

_GRACE = 5.0  # seconds past a limit, to turn the draws into an answer


def refuse_unless(estimate: bool, **given: object) -> None:
    for name, value in given.items():
        if value is not None and not estimate:
            raise CommandError(f"--{name} goes with --estimate", ExitCode.USAGE)


class EstimatingJob(Job):
    """Its time limit is the usual way to end, so print the answer after leaving it."""

    def __init__(
        self, options: ProblemOptions, jobs: int, error: float | None, seed: int | None
    ) -> None:
        from cspdsl.api.estimating import ERROR, TIMEOUT

        super().__init__(options._replace(timeout=options.timeout or TIMEOUT), jobs)
        self._error, self._seed = error or ERROR, seed

    def ask(self, problem: Problem, question: Callable[[Questions], Answer]) -> Answer:
        from cspdsl.api.estimating import questions

        with asking(None), self._searching() as keywords, self.watchdog.patient(_GRACE):
            answer = question(questions(problem, self._error, self._seed, **keywords))
        self.stats = answer.stats
        return answer

    def end(self, problem: Problem, answer: Answer, weighted: bool) -> None:
        """After the answer is printed: the exit code."""
        figure = answer.figure
        if answer.status != "timeout" or (figure.value is None and self.options.fail_if_empty):
            raise_stop(answer.status)
        if answer.subject.status == "complete":
            self.check_expectation(problem, answer.subject.part.count)
        elif figure.exact and not weighted:
            self.check_expectation(problem, int(figure.low))
        self.check_not_empty(figure.value != 0)

    def need_draws(self, answer: Answer, *shortcuts: str) -> None:
        if not (answer.draws or answer.figure.exact):
            self.standing.known.append("No solution was drawn.")
            self.standing.shortcuts = [*shortcuts]
            raise_stop(answer.status)
