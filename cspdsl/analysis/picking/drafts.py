"""Good rows without a proof: what `best` falls back on if it is stopped during a slow one."""

from __future__ import annotations

from collections.abc import Collection, Generator, Iterable, Sequence
from dataclasses import replace
from typing import Any, Final, TypeAlias

from cspdsl.analysis.picking.variety import Variety
from cspdsl.analysis.solved import Solved
from cspdsl.engine.goals import Some
from cspdsl.engine.meter import meter
from cspdsl.engine.method import SECOND, Outlook, Run
from cspdsl.engine.options import Options, Outcome, Progress
from cspdsl.engine.solver import Solving
from cspdsl.model.budget import LimitError
from cspdsl.model.problem import Problem
from cspdsl.model.values import Value

Entry: TypeAlias = tuple[Any, list[Value]]  # a solution after its value

BRIEF = SECOND  # the work of a draft, and of a proof that is not yet slow
_MOST_SPELLS: Final = 8  # for a draft to find any solution


class _Spell(Run[list[Outcome]]):
    """A run for a brief while. The list is empty if it is unfinished, and then it can go on."""

    def __init__(self, run: Solving) -> None:
        self._run, self._left = run, BRIEF

    def advance(self, work: int) -> list[Outcome] | None:
        before = meter().work
        if (found := self._run.advance(min(work, self._left))) is not None:
            return [found]
        self._left -= max(meter().work - before, 1000)
        return None if self._left > 0 else []

    @property
    def outlook(self) -> Outlook:
        return self._run.outlook


class Draft:
    """A run with an objective, which is cut short once it is slow and has a solution."""

    def __init__(self, problem: Problem, n: int, options: Options) -> None:
        self._has_solution, self._progress = False, options.progress
        self.solving = Solving(problem, Some(n), replace(options, progress=self._watch))

    def _watch(self, progress: Progress) -> None:
        self._has_solution = progress.best is not None
        if self._progress:
            self._progress(progress)

    def steps(self, patience: float = _MOST_SPELLS) -> Generator[_Spell, Any, Outcome]:
        """The status is "timeout" if it was cut short."""
        while patience > 0 and not self._has_solution:
            ended: list[Outcome] = yield _Spell(self.solving)
            if ended:
                return ended[0]
            self.solving.report()
            patience -= 1
        return self.solving.stopped(LimitError("timeout"))


def entry_of(problem: Problem, outcome: Outcome) -> Entry | None:
    level, value = Solved.of(problem, outcome), outcome.optimum and outcome.optimum.value
    return None if level.part.is_empty or value is None else (value, level.row(0, level.tables))


def consistent(
    variety: Variety,
    proven: Sequence[Entry],
    candidates: Iterable[Entry],
    forced: Collection[tuple[int, Value]],
) -> list[Entry]:
    """Each candidate that can join the proven rows, and those taken before it."""
    variety, taken = variety.fresh(), []
    used_up = {cell for _, row in proven for cell in variety.add(row)}
    for value, row in candidates:
        if variety.admits(row) and all(row[at] != v or (at, v) in forced for at, v in used_up):
            used_up.update(variety.add(row))
            taken.append((value, row))
    return taken
