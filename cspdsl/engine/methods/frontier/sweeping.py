"""From rules to a whole sweep: its attempts in a race."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from cspdsl.engine.meter import meter
from cspdsl.engine.method import Outlook, Run
from cspdsl.engine.methods.frontier.attempts import Attempts
from cspdsl.engine.methods.frontier.circuit.assembly import circuit_of
from cspdsl.engine.methods.frontier.permuted import Permuted
from cspdsl.engine.methods.frontier.polytopes import Polytope, polytope_run
from cspdsl.engine.methods.frontier.rules import Aim, Rules
from cspdsl.engine.scheduler import Race, finish, later
from cspdsl.model.budget import budget_in_force


class Finished(NamedTuple):
    held: Permuted | Polytope | None  # None where there is plainly no solution


class Sweeping(Run[Finished]):
    """To make one may raise UnsuitedError too, as where its circuit takes more than `work`."""

    def __init__(self, rules: Rules, aim: Aim, work: float = math.inf) -> None:
        self.rules, self.promising = rules, True  # whether it has a means that the search lacks
        self._race: Race[Permuted | Polytope] | None = None
        if circuit := circuit_of(rules, budget_in_force(), work):
            meter().work += circuit.work
            closed = polytope_run(rules, circuit) if replace(aim, like=None) == Aim() else None
            attempts = Attempts(rules, circuit, aim)
            self._race = Race([*attempts.runs, *filter(None, [closed])])
            self.promising = attempts.promising

    @property
    def outlook(self) -> Outlook:
        return Outlook(needs=self._race.outlook.needs if self._race else 0)

    def advance(self, work: int) -> Finished | None:
        if self._race is None:
            return Finished(None)
        return None if (held := self._race.advance(work)) is None else Finished(held)


def sweep(rules: Rules, aim: Aim, patience: int) -> Permuted | Polytope | None:
    """Raises TooLargeError once it seems to need more work than `patience`."""
    return finish(later(lambda: Sweeping(rules, aim)), budget_in_force(), patience=patience).held
