"""An implicit part that comes from a file, with its states and edges but no rules and no tables."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NoReturn

from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.methods.frontier.implicit import Held, Implicit, implicit
from cspdsl.engine.methods.frontier.permuted import Permuted
from cspdsl.engine.methods.frontier.rules import Rules
from cspdsl.engine.methods.frontier.tallies import tallies


class Stored(Implicit):
    """The first question beyond `count` makes the tables, and raises `fault` if they disagree."""

    def __init__(
        self,
        columns: tuple[int, ...],
        rules: Callable[[], Rules],
        held: Held,
        count: int,
        fault: Exception,
    ) -> None:
        super().__init__(columns, rules, held)
        self.count, self._fault = count, fault

    @cached_property
    def _held(self) -> Held:
        if self.held is None or self.held.count != self.count:
            raise self._fault
        return self.held

    def _flows(self, held: Permuted) -> list[dict[int, int]]:
        # The release that made the file may have numbered and ordered the variables in another way.
        def no_other_sweep(_: int) -> NoReturn:
            raise TooLargeError

        try:
            return tallies(held.swept, no_other_sweep)
        except TooLargeError:
            return implicit(self._rules).tallies()
