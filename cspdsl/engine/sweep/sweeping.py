"""From rules to a whole sweep."""

from __future__ import annotations

from typing import Final

from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.sweep.attempts import Attempts
from cspdsl.engine.sweep.circuit.assembly import circuit_of
from cspdsl.engine.sweep.circuit.lookups import UnsuitedError
from cspdsl.engine.sweep.permuted import Permuted
from cspdsl.engine.sweep.polygons import Polygons, polygons_of
from cspdsl.engine.sweep.rules import POLYGONS, TOO_LARGE, Aim, Rules
from cspdsl.engine.sweep.swept import Swept
from cspdsl.model.budget import budget_in_force
from cspdsl.model.limits import allow_depth

_WORK_OF_A_POLYGON: Final = 3000


class Sweeping:
    """The way to a whole sweep, in short steps. Any step may raise UnsuitedError."""

    def __init__(self, rules: Rules, aim: Aim) -> None:
        allow_depth()
        self._rules, self._budget = rules, budget_in_force()
        self.techniques = {"sweep"}
        self.states = 0
        self.result: Permuted | Polygons | None = None  # None also where there is no solution
        circuit = circuit_of(rules, self._budget)
        counting = circuit and aim == Aim() and circuit.cost is None
        self._polygons = polygons_of(rules, circuit) if circuit and counting else None
        self._attempts = Attempts(rules, circuit, aim) if circuit else None

    @property
    def work(self) -> int:
        return self._attempts.work if self._attempts else 0

    @property
    def promising(self) -> bool:
        """Whether it has a means that the search lacks."""
        return self._attempts is None or self._attempts.promising

    @property
    def left(self) -> int:
        """A guess at the work that is left."""
        return min(self._attempts.best.left, self._polygon_work) if self._attempts else 0

    @property
    def _polygon_work(self) -> int:
        return len(self._polygons.positions[0]) * _WORK_OF_A_POLYGON if self._polygons else 1 << 100

    def advance(self) -> bool:
        """Says whether `result` is there."""
        self._budget.check()
        if self._attempts is None:
            return True
        if self._polygons and self.work + self.left >= self._polygon_work:
            self.result, self.techniques = self._polygons, {POLYGONS}
            return True
        if attempt := self._attempts.advance():
            self.result = Permuted(Swept(attempt.course(self._rules)))
            self.techniques |= attempt.techniques
            self.states = sum(layer.nodes for layer in attempt.graph.layers)
        return attempt is not None


def sweep(rules: Rules, aim: Aim, patience: int) -> Permuted | Polygons | None:
    """Raises TooLargeError once it seems to need more work than `patience`."""
    try:
        sweeping = Sweeping(rules, aim)
        while sweeping.work + sweeping.left <= patience:
            if sweeping.advance():
                return sweeping.result
    except UnsuitedError:
        pass
    raise TooLargeError(TOO_LARGE)
