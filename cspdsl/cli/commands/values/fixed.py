"""`cspdsl values --fixed`: the values that every solution has (the backbone), and that none has."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TextIO

from rich.text import Text

from cspdsl.api.exchange.csv_cells import csv_line
from cspdsl.api.exchange.result_format import json_value
from cspdsl.api.internal.values import fixed_values
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import ExitCode, note
from cspdsl.cli.job import asking
from cspdsl.cli.output import write_data
from cspdsl.cli.render.layout import Cell, aligned, prose, spaced
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.cards import Cards
from cspdsl.cli.render.solutions.cells import listed, value_cell
from cspdsl.model.text.wording import counted, first_few
from cspdsl.model.values import Domain, Value

_MOST_NAMED = 3


class Fixed(NamedTuple):
    solutions: SolutionSet
    always: Mapping[str, Value]
    never: Mapping[str, Domain]

    @staticmethod
    def of(solutions: SolutionSet) -> Fixed:
        with asking("Trying values"):
            return Fixed(solutions, *fixed_values(solutions))

    def write(self, stream: TextIO, format: str | None) -> None:
        if format in ("json", "csv"):
            write_data(stream, self._json() if format == "json" else self._csv())
        else:
            screen = Screen(stream)
            screen.show(spaced(self._blocks(screen)))

    def require_no_dead_value(self) -> None:
        if names := list(self.never):
            dead = counted(sum(map(len, self.never.values())), "value")
            some = first_few(names, _MOST_NAMED)
            note(f"error: no solution has {dead} of {some}, and --fail-if-never was given")
            raise SystemExit(ExitCode.NO)

    def _json(self) -> Iterator[str]:
        always = {name: json_value(value) for name, value in self.always.items()}
        yield f'{{"always": {json.dumps(always)},\n "never": {{'
        for number, (name, values) in enumerate(self.never.items()):
            yield f"{',' * bool(number)}\n  {json.dumps(name)}: ["
            yield from (", " * bool(at) + json.dumps(json_value(v)) for at, v in enumerate(values))
            yield "]"
        yield "}}\n"

    def _csv(self) -> Iterator[str]:
        yield csv_line(("variable", "value", "occurs"))
        yield from (csv_line((*cell, "always")) for cell in self.always.items())
        for name, values in self.never.items():
            yield from (csv_line((name, value, "never")) for value in values)

    def _blocks(self, screen: Screen) -> Iterator[list[Text]]:
        problem, domains = self.solutions.problem, self.solutions.domains
        cards, title = Cards(screen, problem), prose(screen, problem.title, "title")
        if not self.solutions:
            yield [*title, Text("There is no solution.", "error")]
            return
        if not self.never and not self.always:
            yield [*title, Text("Every value is in some solution, and none is in all.")]
            return
        yield title
        always = {n: value_cell(screen, value, domains[n]) for n, value in self.always.items()}
        never = {
            name: Cell(
                listed(screen, values, screen.columns // 2, domains[name], cards.order(name))
            )
            for name, values in self.never.items()
            if name not in always
        }
        for heading, cells in (("In every solution:", always), ("In no solution:", never)):
            values = list(cells.values())
            labels = cards.joined(list(cells), values)
            rows = [[Cell(label, "name"), values[at]._replace(right=False)] for label, at in labels]
            yield [Text(heading, "title"), *aligned(rows)] if rows else []
