"""`cspdsl values`: how many solutions have each value of each variable."""

from __future__ import annotations

import json
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, pairwise
from operator import itemgetter, mul

from rich.cells import cell_len
from rich.text import Text

from cspdsl.api.exchange.csv_cells import csv_line
from cspdsl.api.exchange.result_format import json_value
from cspdsl.api.internal.listing import folding, is_explicit
from cspdsl.api.internal.values import Shares
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.render.layout import BLANK, Cell
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.shares import Totals, more_values, with_bars
from cspdsl.cli.render.solutions.cards import Cards
from cspdsl.cli.render.solutions.cells import listed
from cspdsl.model.runs import merged, values_at
from cspdsl.model.text import integer_text
from cspdsl.model.text.wording import brief, exact
from cspdsl.model.values import Domain, Steps, Value

_LONGEST_SPELT_RUN = 12
_BAR = 24
_RANGES = 10
_SHARE = 12  # columns, with the gaps


class ValueCounts:
    def __init__(
        self, solutions: SolutionSet, shares: Callable[[int], Shares], weight: int
    ) -> None:
        self.solutions, self.shares = solutions, shares
        self.totals = Totals(solutions.count, weight)
        self.weighted = bool(solutions.problem.weights)
        self.domains = list(map(Domain.of, solutions.domains.values()))

    def _each(self, at: int) -> Iterator[tuple[Iterable[Value], int, float]]:
        values = iter(self.domains[at])
        for start, stop, count, weight in self.shares(at):
            yield islice(values, stop - start), count, weight / (self.totals.weight or 1)

    def json(self) -> Iterator[str]:
        yield "{"
        for at, name in enumerate(self.solutions.variables):
            yield f"{',' if at else ''}\n {json.dumps(name)}: ["
            separator = ""
            for run, count, share in self._each(at):
                ending = f', "solutions": "{integer_text(count)}"'
                ending += f', "share": {share}}}' if self.weighted else "}"
                for value in run:
                    yield f'{separator}{{"value": {json.dumps(json_value(value))}{ending}'
                    separator = ", "
            yield "]"
        yield "\n}\n"

    def csv(self) -> Iterator[str]:
        yield csv_line(("variable", "value", "solutions", *["share"] * self.weighted))
        for at, name in enumerate(self.solutions.variables):
            for run, count, share in self._each(at):
                ending = f",{share}\n" if self.weighted else "\n"
                yield from (csv_line((name, value, count))[:-1] + ending for value in run)

    def blocks(self, screen: Screen, limit: int) -> list[Iterable[Text]]:
        return [self._table(screen, limit)] if self.solutions.variables else []

    def _table(self, screen: Screen, limit: int) -> Iterator[Text]:
        cards, (names, content) = Cards(screen, self.solutions.problem), self._columns()
        # Only a long array is worth folding: in a short one, people look for each cell.
        labels = cards.joined(names, list(map(content, names))) if len(names) > 100 else None
        rows: list[tuple[list[Cell], int]] = []
        labels = labels or [(cards.label(name), at) for at, name in enumerate(names)]
        left = screen.columns - max(cell_len(label) for label, _ in labels) - _SHARE
        room = max(left - len(brief(self.totals.solutions)) - _BAR * 2 // 3, screen.columns // 4)
        rounded = len(exact(min(self.totals.solutions, 10**40))) + room > left
        self.totals = self.totals._replace(rounded=rounded)
        for label, at in labels:
            head = Cell(label, "name")
            for cells, weight in self._lines(cards, names[at], *content(names[at]), limit, room):
                rows.append(([head, *cells], weight))
                head = BLANK
        return with_bars(
            screen, ["variable", "value"], self.weighted, rows, self.totals.weight, _BAR
        )

    def _columns(self) -> tuple[list[str], Callable[[str], tuple[Domain, Shares]]]:
        """Booleans of which at most one holds are one variable here, as in a table of bundles."""
        places = {name: at for at, name in enumerate(self.solutions.variables)}
        folded = folding(self.solutions)

        def content(name: str) -> tuple[Domain, Shares]:
            if name not in folded.choices:
                return self.domains[places[name]], self.shares(places[name])
            held = [self.shares(places[member])[-1][2:] for member in folded.choices[name].members]
            rest = [total - sum(part) for total, *part in zip(self.totals[:2], *held, strict=True)]
            held += [(rest[0], rest[1])] * bool(rest[0])
            return folded.domain(name), [(at, at + 1, *numbers) for at, numbers in enumerate(held)]

        return folded.names, content

    def _lines(
        self, cards: Cards, name: str, domain: Domain, shares: Shares, limit: int, room: int
    ) -> Iterator[tuple[list[Cell], int]]:
        """One variable's lines, each with the weight for its bar. What never occurs comes last."""

        def cell(*runs: int, style: str = "") -> Cell:
            some = values_at(domain, runs)
            fits = room if len(some) == 1 else screen.columns // 4
            return Cell(listed(screen, some, fits, domain, cards.order(name)), style)

        screen = cards.screen
        possible = [stretch for stretch in shares if stretch[2]]
        is_range = len(domain.parts) == 1 and isinstance(domain.parts[0], Steps)
        if len(possible) > max(limit, _RANGES) and is_range and not is_explicit(self.solutions):
            for start, stop, count, weight in _in_ranges(possible):
                yield [cell(start, stop), *self.totals.cells(count, weight, "in all ")], weight
        else:
            left = sum(stop - start for start, stop, _, _ in possible)
            for start, stop, count, weight in islice(_spelt(possible), limit):
                left -= stop - start
                numbers = self.totals.cells(count, weight, "each " * (stop - start > 1))
                yield [cell(start, stop), *numbers], weight
            if left:
                yield more_values(screen, left)
        if never := merged((start, stop) for start, stop, count, _ in shares if not count):
            numbers = [Cell("0", "bad", True), Cell("never", "error", True)]
            yield [cell(*never, style="bad"), *numbers], 0


def _spelt(shares: Shares) -> Iterator[tuple[int, int, int, int]]:
    """A short stretch as its values one by one."""
    for start, stop, count, weight in shares:
        step = stop - start if stop - start > _LONGEST_SPELT_RUN else 1
        yield from ((at, at + step, count, weight) for at in range(start, stop, step))


def _in_ranges(shares: Shares) -> Iterator[tuple[int, int, int, int]]:
    """A few stretches of one length, each with the sums over its positions."""
    first, size = shares[0][0], shares[-1][1] - shares[0][0]
    for low, end in pairwise(first + size * n // _RANGES for n in range(_RANGES + 1)):
        inside = shares[
            bisect_right(shares, low, key=itemgetter(1)) : bisect_left(
                shares, end, key=itemgetter(0)
            )
        ]
        lengths = [stop - start for start, stop, _, _ in inside]
        if inside:
            lengths[0] -= max(low - inside[0][0], 0)
            lengths[-1] -= max(inside[-1][1] - end, 0)
        counts, weights = (sum(map(mul, map(itemgetter(k), inside), lengths)) for k in (2, 3))
        yield low, end, counts, weights
