"""`cspdsl values`: how many solutions have each value of each variable, or of an expression."""

from __future__ import annotations

import json
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, pairwise
from operator import itemgetter, mul
from typing import Annotated, Literal

from rich.cells import cell_len
from rich.text import Text

from cspdsl.api.exchange.csv_cells import csv_line
from cspdsl.api.exchange.result_format import json_value
from cspdsl.api.internal.listing import folding, is_explicit
from cspdsl.api.measuring import Shares, spread_of, value_shares
from cspdsl.api.parsing import expression
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.commands.values.fixed import Fixed
from cspdsl.cli.commands.values.histogram import Histogram
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.job import Job, asking
from cspdsl.cli.job.estimating import Error, Estimating, EstimatingJob, Seed, refuse_unless
from cspdsl.cli.job.standing import ESTIMATE
from cspdsl.cli.options import (
    File,
    Jobs,
    Output,
    ProblemOptions,
    Stats,
    format_option,
    reads_problem,
)
from cspdsl.cli.output import output, write_data
from cspdsl.cli.parser import Option
from cspdsl.cli.render.layout import BLANK, Cell, prose, spaced
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.shares import Totals, more_values, with_bars
from cspdsl.cli.render.solutions.cards import Cards
from cspdsl.cli.render.solutions.cells import listed
from cspdsl.cli.render.solutions.overview import heading
from cspdsl.model.expressions import Variable, scope
from cspdsl.model.platform import command_line
from cspdsl.model.runs import merged, values_at
from cspdsl.model.text import integer_text
from cspdsl.model.text.wording import brief, exact, shorten
from cspdsl.model.values import Domain, Steps, Value

Format = Annotated[Literal["table", "json", "csv"] | None, format_option("table", "json", "csv")]
Lines = Annotated[
    int, Option("--limit", metavar="N", min=1, help="Lines of the table for one variable.")
]
Of = Annotated[
    str | None, Option("--of", metavar="EXPR", help="Show how this expression is spread.")
]
Bins = Annotated[
    int | None, Option("--bins", metavar="N", min=1, help="With --of, group it in N ranges.")
]
OnlyFixed = Annotated[
    bool, Option("--fixed", help="Only what is in every solution or in none. Needs no count.")
]
FailIfNever = Annotated[
    bool, Option("--fail-if-never", help="Exit with 4 if some value is in no solution.")
]

_HEAD_START = 0.5  # seconds of search for the whole set, under --fixed
_ONLY_DEAD = "--fixed, which tells the values that always or never occur without counting"
_LONGEST_SPELT_RUN = 12
_BAR = 24
_RANGES = 10
_SHARE = 12  # columns, with the gaps


@reads_problem
def values(
    file: File,
    options: ProblemOptions,
    of: Of = None,
    bins: Bins = None,
    fixed: OnlyFixed = False,
    fail_if_never: FailIfNever = False,
    estimate: Estimating = False,
    error: Error = None,
    seed: Seed = None,
    jobs: Jobs = 1,
    stats: Stats = False,
    format: Format = None,
    limit: Lines = 40,
    path: Output = None,
) -> None:
    """Show how many solutions have each value of each variable, or of an expression.

    cspdsl values bike.csp --where 'use == cargo'
    cspdsl values dice.csp --of 'a + b'
    cspdsl values queens.csp -p n=27 --of 'q[1]' --estimate
    """
    if bins and of is None:
        raise CommandError("--bins goes with --of EXPR", ExitCode.USAGE)
    if of is not None and (fixed or fail_if_never):
        raise CommandError("--fixed and --fail-if-never cannot go with --of", ExitCode.USAGE)
    refuse_unless(estimate, error=error, seed=seed)
    if estimate and (fixed or fail_if_never):
        raise CommandError("draws cannot prove a value dead: use --fixed alone", ExitCode.USAGE)
    if estimate:
        from cspdsl.cli.commands.values.estimated import print_estimates

        estimating = EstimatingJob(options, jobs, error, seed)
        print_estimates(estimating, file, of, bins, format, limit)
        return estimating.note_stats(stats)
    if fixed:
        return _only_fixed(file, Job(options, jobs), fail_if_never, stats, format)
    shortcuts = [_ONLY_DEAD] if fail_if_never else [ESTIMATE] if of else [ESTIMATE, _ONLY_DEAD]
    with Job(options, jobs, shortcuts=shortcuts) as job:
        problem = job.load(file)
        expr = None if of is None else expression(problem, of, "--of")
        solutions, budget = job.solve(problem), job.watchdog.budget
        with asking("Counting values"):
            answer = (
                _Values(solutions, *value_shares(solutions, budget))
                if of is None
                else Histogram(*spread_of(solutions, expr, budget), shorten(of), bins)
            )
        with output(path, solutions) as stream:
            if format in ("json", "csv"):
                write_data(stream, answer.json() if format == "json" else answer.csv())
            else:
                screen = Screen(stream)
                blocks: list[Iterable[Text]] = [heading(screen, solutions)]
                if solutions:
                    blocks += answer.blocks(screen, limit)
                    blocks.append(_pointer(screen, solutions, of, bool(options.show)))
                screen.show(spaced(blocks))
    job.note_stats(stats)
    job.check_not_empty(bool(solutions))
    return Fixed.of(solutions).require_no_dead_value() if fail_if_never else None


def _only_fixed(file: str, job: Job, fail_if_never: bool, stats: bool, format: str | None) -> None:
    with job:
        found = Fixed.of(job.solve_or_ask(job.load(file), _HEAD_START))
        with output(job.options.path, found.solutions) as stream:
            found.write(stream, format)
    job.note_stats(stats)
    job.check_not_empty(bool(found.solutions))
    if fail_if_never:
        found.require_no_dead_value()


def _pointer(screen: Screen, solutions: SolutionSet, of: str | None, by_option: bool) -> list[Text]:
    """Who shows only a total mostly wants its odds, which showing it has just thrown away."""
    problem = solutions.problem
    shown = {expr for _, expr in problem.columns if isinstance(expr, Variable)}
    names = [name for name, expr in problem.columns if not shown.issuperset(scope(expr))]
    if len(solutions.variables) == 1 and any(
        not (v.helper or v in shown) for v in problem.variables
    ):
        names = [*solutions.variables]
    if not names:
        return []
    wanted = f"--of {command_line([of or names[0]])}"
    how = f"{wanted} in place of --show" if by_option else f"--show '*' {wanted}"
    words = "Solutions that differ only in what is not shown count as one here."
    return prose(screen, f"{words} For how often each value comes up, use {how}.", "quiet")


class _Values:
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
