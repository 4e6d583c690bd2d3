"""Simplified Boolean rules, with the columns that their solutions fill."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable
from typing import NamedTuple

from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.clauses._search import ELSEWHERE
from cspdsl.engine.methods.clauses._simplify import CLAUSE, separated, simplified, without_hidden


class Model(NamedTuple):
    """`_simplify.pyi` describes the first two."""

    same: array[int]
    rules: array[int]
    columns: array[int]

    @staticmethod
    def of(rules: array[int], columns: list[int]) -> Model:
        return Model(array("i", range(1, 2 * len(columns), 2)), rules, array("i", columns))

    def simplified(self, poll: Callable[[], None], without: frozenset[Technique]) -> Model | None:
        """None if that shows it to have no solution."""
        found = simplified(
            self.same,
            self.rules,
            poll,
            merge=Technique.EQUIVALENCES not in without,
            shorten=Technique.SHORTENING not in without,
            group=Technique.GROUPS not in without,
        )
        return found and Model(*found, self.columns)

    def projected(
        self, wanted: list[int], poll: Callable[[], None], without: frozenset[Technique]
    ) -> Model | None:
        """A smaller model that allows these variables the same values."""
        model = self.simplified(poll, without | {Technique.GROUPS})
        for last in (False, False, True):
            if model is not None:
                model = model._replace(rules=without_hidden(model.same, model.rules, wanted, poll))
                model = model.simplified(poll, without if last else without | {Technique.GROUPS})
        return model

    def given(self, literal: int) -> Model:
        return self._replace(rules=array("i", (2 + CLAUSE, literal)) + self.rules)

    def apart(self, seeds: Iterable[int]) -> tuple[Model, Model, list[int]]:
        """What nothing ties to these variables, the rest, and the rest's variables."""
        loose_rules, tied_rules, tied = separated(self.same, self.rules, seeds)
        loose_columns, tied_columns = self.columns[:], array("i", [ELSEWHERE]) * len(self.columns)
        for x in tied:
            loose_columns[x], tied_columns[x] = ELSEWHERE, self.columns[x]
        loose = Model(self.same, loose_rules, loose_columns)
        return loose, Model(self.same, tied_rules, tied_columns), tied
