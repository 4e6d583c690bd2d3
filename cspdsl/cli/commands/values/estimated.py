"""`cspdsl values --estimate`: shares with their errors, of each value or of an expression."""

from __future__ import annotations

import json
import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from rich.text import Text

from cspdsl.api.estimating import Answer, Mean, Share, Spread, set_of, shares_of
from cspdsl.api.exchange.csv_cells import csv_line
from cspdsl.api.exchange.result_format import json_value
from cspdsl.api.internal.values import Distribution
from cspdsl.api.parsing import expression
from cspdsl.cli.commands.values.histogram import MOST_LISTED, Histogram, nearest_double
from cspdsl.cli.exits import note
from cspdsl.cli.job.estimating import EstimatingJob
from cspdsl.cli.output import output, write_data
from cspdsl.cli.render.layout import BLANK, Cell, prose, spaced
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.shares import barred, more_values
from cspdsl.cli.render.solutions.cards import Cards
from cspdsl.cli.render.solutions.cells import value_cell
from cspdsl.model.kinds import NUMBER_TYPES
from cspdsl.model.text import number_text, value_text
from cspdsl.model.text.wording import counted, shorten
from cspdsl.model.values import Value, normal

_BAR = 24
_RANGES = 10
_FULL = 10**9  # a bar's weight, for a share of 1


def print_estimates(
    job: EstimatingJob, file: str, of: str | None, bins: int | None, format: str | None, limit: int
) -> None:
    with job:
        problem = job.load(file)
        expr = None if of is None else expression(problem, of, "--of")
        answer = job.ask(problem, lambda ask: ask.values(True) if of is None else ask.spread(expr))
        job.need_draws(answer)
    shares = _Shares(answer, of and shorten(of), bins)
    with output(job.options.path, set_of(answer)) as stream:
        if format in ("json", "csv"):
            write_data(stream, shares.json() if format == "json" else shares.csv())
        else:
            screen = Screen(stream)
            screen.show(spaced(shares.blocks(screen, limit)))
    if not shares.steady:
        note("warning: a few draws carry the total, so these shares may be far off")
    job.end(problem, answer, shares.weighted)


class Line(NamedTuple):
    first: Value
    last: Value  # included
    share: Share


class _Shares:
    """Of each variable, or else of the expression `text`, in `bins` if given."""

    def __init__(self, answer: Answer, text: str | None, bins: int | None) -> None:
        self.answer, self.text, self.bins = answer, text, bins
        self.exact, self.weighted = not answer.draws, bool(answer.subject.problem.weights)
        self.steady = answer.figure.high is not None

    def _variables(self) -> Iterator[tuple[str, Spread, list[Line]]]:
        for (name, domain), spread in zip(
            self.answer.subject.columns, self.answer.spreads, strict=True
        ):
            yield name, spread, [Line(v, v, s) for v, s in shares_of(spread, domain).items()]

    def _lines(self) -> list[Line]:
        spread = self.answer.spreads[0]
        if self.bins:
            return _binned(spread, self.bins)
        return [Line(value, value, share) for value, share in shares_of(spread).items()]

    def _mean(self) -> Mean | None:
        values, amounts = self.answer.spreads[0]
        numbers: list[Any] = [v if type(v) in NUMBER_TYPES else None for v in values]
        return amounts.mean(numbers)

    def _probability(self) -> Share | None:
        values, amounts = self.answer.spreads[0]
        if not values or not all(isinstance(value, bool) for value in values):
            return None
        return amounts.shares(values).get(True, amounts.unseen)

    def json(self) -> Iterator[str]:
        if self.text is None:
            document = {name: [*map(self._entry, lines)] for name, _, lines in self._variables()}
            parts = [f"{json.dumps(name)}: {json.dumps(own)}" for name, own in document.items()]
            yield "{\n " + ",\n ".join(parts) + "\n}\n"
            return
        head: dict[str, Any] = {"exact": self.exact, "draws": self.answer.draws}
        mean, error = self._mean() or (None, None)
        head |= {"mean": nearest_double(mean), "mean_error": nearest_double(error)}
        if odds := self._probability():
            head |= zip(("probability", "low", "high"), odds, strict=True)
        entries = ",".join(f"\n  {json.dumps(self._entry(line))}" for line in self._lines())
        yield f'{json.dumps(head)[:-1]},\n "{"bins" if self.bins else "values"}": [{entries}]}}\n'

    def _entry(self, line: Line) -> dict[str, Any]:
        ends = map(json_value, (line.first, line.last)[: len(self._ends)])
        return dict(zip((*self._ends, "share", "low", "high"), (*ends, *line.share), strict=True))

    @property
    def _ends(self) -> tuple[str, ...]:
        return ("from", "to") if self.bins else ("value",)

    def csv(self) -> Iterator[str]:
        yield csv_line((*["variable"] * (self.text is None), *self._ends, "share", "low", "high"))
        rows: Iterable[tuple[tuple[Value, ...], Share]]
        if self.text is None:
            rows = (((n, v), s) for n, _, lines in self._variables() for v, _, s in lines)
        else:
            rows = (((a, b)[: len(self._ends)], share) for a, b, share in self._lines())
        for cells, (share, low, high) in rows:
            yield f"{csv_line((*cells, 0))[:-2]}{share},{low},{high}\n"

    def blocks(self, screen: Screen, limit: int) -> list[Iterable[Text]]:
        answer = self.answer
        words = f"{'Total weight' if self.weighted else 'Solutions'}: {answer.figure.briefly()}."
        if not self.exact:
            words += f" The shares are estimated from {counted(answer.draws, 'draw')}."
        heading = [*prose(screen, answer.subject.problem.title, "title"), *prose(screen, words)]
        if answer.figure.value == 0 or not answer.spreads:
            return [heading]
        if self.text is None:
            return [heading, self._of_variables(screen, limit)]
        spread, lines = answer.spreads[0], self._lines()
        if not self.bins and len(lines) > min(MOST_LISTED, limit):
            lines = _binned(spread, None)
        rows = list(self._rows(screen, lines, max(limit, self.bins or 0, MOST_LISTED)))
        tallest = max(weight for _, weight in rows) or 1
        return [heading, self._summary(screen), self._table(screen, [], rows, tallest)]

    def _summary(self, screen: Screen) -> Iterator[Text]:
        by = " by weight" * self.weighted
        if odds := self._probability():
            if self.steady and not self.exact and odds.value in (0, 1):
                seen = "every" if odds.value else "no"
                words = f"held in {seen} draw: its probability{by} is {_interval(odds)} (95%)"
            else:
                words = f"holds with probability {_percent(odds.value)}{by}"
                words += f" (95%: {_interval(odds)})" * (self.steady and not self.exact)
                words += f": about 1 in {float(f'{1 / odds.value:.2g}'):,g}" if odds.value else ""
            yield from prose(screen, f"{self.text} {words}.")
        elif mean := self._mean():
            yield from prose(screen, f"{self.text} has a mean{by} of {_mean_text(mean)}.")

    def _of_variables(self, screen: Screen, limit: int) -> Iterator[Text]:
        cards, rows = Cards(screen, self.answer.subject.problem), []
        for name, spread, lines in self._variables():
            is_long = len(lines) > max(limit, _RANGES)
            head = Cell(cards.label(name), "name")
            for cells, weight in self._rows(
                screen,
                _binned(spread, _RANGES) if is_long else lines,
                max(limit, _RANGES * is_long),
            ):
                rows.append(([head, *cells], weight))
                head = BLANK
        return self._table(screen, ["variable"], rows, _FULL)

    def _rows(
        self, screen: Screen, lines: list[Line], limit: int
    ) -> Iterator[tuple[list[Cell], int]]:
        for first, last, share in lines[:limit]:
            label = value_cell(screen, first)
            if first != last:
                label = Cell(f"{value_text(first)}..{value_text(last)}", "", True)
            text = _percent(share.value) if share.value or self.exact else "not seen"
            interval = "exact" if self.exact else _interval(share) if self.steady else "unknown"
            cells = [label, Cell(text, "", True), Cell(interval, "quiet", True)]
            yield cells, math.ceil(share.value * _FULL)
        if lines[limit:]:
            yield more_values(screen, len(lines) - limit)

    def _table(
        self, screen: Screen, heads: list[str], rows: list[tuple[list[Cell], int]], full: int
    ) -> Iterator[Text]:
        header = [Cell(head, "name") for head in (*heads, "value")]
        header.append(Cell("weight" if self.weighted else "share", "name", True))
        return barred(screen, [*header, Cell("95% interval", "name", True)], rows, full, _BAR)


def _binned(spread: Spread, wanted: int | None) -> list[Line]:
    """The numbers in the bins that an exact histogram of them would have, and then the others."""
    values, amounts = spread
    seen = Distribution.of((value, 1) for value in amounts.shares(values))
    bins = Histogram(seen, None).bins(wanted)
    starts: list[Any] = [low for low, *_ in bins[: len(bins) - len(seen.others)]]

    def start_of(value: Any) -> Value:
        is_number = starts and type(value) in NUMBER_TYPES
        return starts[max(bisect_right(starts, value) - 1, 0)] if is_number else value  # type: ignore[no-any-return]

    found = amounts.shares(map(start_of, values))
    return [Line(low, high, found.get(low, amounts.unseen)) for low, high, *_ in bins]


def _percent(share: float, up: bool | None = None) -> str:
    """To a tenth, and further where that would pass for 0% or 100%. A bound rounds outwards."""
    if share in (0, 1):
        return f"{share:.0%}"
    places = max(1, 1 - math.floor(math.log10(100 * min(share, 1 - share))))
    if places > 6:
        return f"{100 * share:.1e}%" if share < 0.5 else "over 99.99999%"
    rounding: Any = round if up is None else math.ceil if up else math.floor
    return f"{rounding(share * 10 ** (places + 2)) / 10**places:.{places}f}%"


def _interval(share: Share) -> str:
    if share.value in (0, 1):
        return (
            f"over {_percent(share.low, False)}"
            if share.value
            else f"under {_percent(share.high, True)}"
        )
    return f"{_percent(share.low, False)} to {_percent(share.high, True)}"


def _mean_text(mean: Mean) -> str:
    """To the second digit of its error, or else to six of its own."""
    value, error = mean
    scale = error or abs(Fraction(value or 1)) / 10_000
    places = 1 - math.floor(math.log10(scale.numerator) - math.log10(scale.denominator))
    middle, low, high = (
        number_text(normal(round(Fraction(value + side * (error or 0)), places)))
        for side in (0, -1, 1)
    )
    if error:
        return f"about {middle} (95%: {low} to {high})"
    return middle if error == 0 and round(Fraction(value), places) == value else f"about {middle}"
