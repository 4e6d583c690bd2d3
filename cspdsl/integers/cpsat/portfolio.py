"""CP-SAT's strategies in turn, each starting from the best solution and bound so far.

None is best for all: a roster takes 0.1 s without the linear relaxation and 5 s with it, and a
round trip needs it. Short tries find out, since CP-SAT's own interleaving gives each a second.
"""

from __future__ import annotations

import math
from typing import Final, NamedTuple

from cspdsl.integers.cpsat import EncodingError
from cspdsl.integers.cpsat.model import Extra, Linear, Model
from cspdsl.integers.cpsat.search import Listeners, Outcome, Solver, Status

_DEFAULT: Final = ""
_CLAUSES: Final = "linearization_level:0 cp_model_probing_level:0"
_LINEAR: Final = "cp_model_probing_level:0"
_ALL_LINEAR: Final = "linearization_level:2 cp_model_probing_level:0"
_RESTARTS: Final = f"{_CLAUSES} search_branching:PORTFOLIO_WITH_QUICK_RESTART_SEARCH"
_INTERLEAVED: Final = "interleave_search:true interleave_batch_size:1"  # with LNS and local search


class _Turn(NamedTuple):
    strategy: str
    seconds: float  # of deterministic time
    extra: Extra | None = None  # the turn is only for a model that has it


_TURNS: Final = (
    _Turn(_LINEAR, 3, "narrowed"),
    _Turn(_RESTARTS, 0.6),
    _Turn(_CLAUSES, 0.2),
    _Turn(_LINEAR, 0.3),
    _Turn(_LINEAR, 0.5, "implied"),
    _Turn(_ALL_LINEAR, 0.4),
    *[_Turn(_RESTARTS, 0.3)] * 8,  # it succeeds at once or not at all, so each has its own seed
    _Turn(_CLAUSES, 2),
    _Turn(_DEFAULT, 4, "implied"),
    _Turn(f"{_CLAUSES} initial_polarity:POLARITY_TRUE", 12, "narrowed"),
    _Turn(_DEFAULT, 12),
    _Turn(_INTERLEAVED, 30),
    _Turn(_CLAUSES, 30),
    _Turn(_DEFAULT, 120),
    _Turn(_INTERLEAVED, math.inf),
)
_FOUND: Final = ("optimal", "feasible")
_SMALL_MODEL: Final = 30_000  # constraints; a larger one gets longer turns, to pay for its presolve


class Question(NamedTuple):
    cost: Linear | None  # its terms are minimised
    assumptions: list[int]
    hint: dict[int, int]


class Portfolio:
    """A later call goes on where this one ended, which is with the strategy that had the answer."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._solver = Solver()
        self._turn = 0

    def answer(self, question: Question, seconds: float, listeners: Listeners) -> Outcome:
        self._solver.extend(self._model.take_text())
        progress, spent = _Progress(self._model, question, listeners), 0.0
        while True:
            strategy, share, extra = self._next_turn(question, progress.best is not None)
            left = seconds - spent
            limit = min(left, share)
            seed = self._turn if strategy == _RESTARTS else 0
            settings = f"{strategy} max_deterministic_time:{limit} random_seed:{seed}"
            text = progress.text([self._model.switches[extra]] if extra else [])
            progress.is_narrowed = extra == "narrowed"
            outcome = self._solver.run(text, settings, progress.listeners())
            spent += outcome.seconds
            is_over = outcome.status in ("optimal", "infeasible")
            if progress.is_narrowed and (outcome.status == "infeasible" or question.cost):
                status: Status = "feasible" if outcome.status in _FOUND else "unknown"
                outcome = outcome._replace(status=status)  # it proves nothing
            if outcome.status in ("optimal", "infeasible"):
                is_proof = outcome.status == "infeasible" or question.cost is not None
                if is_proof and self._model.may_overflow:
                    raise EncodingError("a proof about numbers of more than 31 bits")
                if outcome.status == "infeasible" and progress.best:
                    raise EncodingError("a problem on which CP-SAT contradicts itself")
                return outcome._replace(seconds=spent)
            progress.take(outcome)
            self._turn += is_over or 2 * limit > share
            if (share >= left and not is_over) or spent >= seconds:
                return progress.outcome(spent)

    def _suits(self, turn: _Turn, has_solution: bool) -> bool:
        if turn.extra:
            return turn.extra in self._model.switches and not has_solution
        if turn.strategy == _RESTARTS:  # otherwise the two ends of a path wander, and rarely meet
            return self._model.has_rings and not has_solution
        # A schedule's relaxation is slow and weak.
        return not (turn.strategy == _ALL_LINEAR and self._model.has_intervals)

    def _next_turn(self, question: Question, has_solution: bool) -> _Turn:
        while not self._suits(_TURNS[self._turn], has_solution):
            self._turn += 1
        strategy, share, extra = _TURNS[self._turn]
        if strategy == _INTERLEAVED and question.assumptions:
            strategy = _DEFAULT  # only a single search gives a core
        return _Turn(strategy, share * max(1, self._model.size / _SMALL_MODEL), extra)


class _Progress:
    """What the turns of one call have found. The caller only hears of improvements."""

    def __init__(self, model: Model, question: Question, listeners: Listeners) -> None:
        self._question, self._listeners = question, listeners
        self._terms = Linear(question.cost.terms if question.cost else {})
        self._sum = model.sum_text(self._terms)
        self._low, self._high = model.bounds(self._terms)
        self._trusted = not model.may_overflow
        self.best: list[int] | None = None
        self.is_narrowed = False  # then the bounds of this turn do not hold

    def text(self, switches: list[int]) -> str:
        """What the next turn adds to the model."""
        _, assumptions, hint = self._question
        hint = dict(enumerate(self.best)) if self.best else hint
        parts = []
        if assumptions:
            parts.append(f"assumptions:{assumptions}")
        if switches:
            parts.append(f"constraints{{bool_and{{literals:{switches}}}}}")
        if self._terms.terms:
            domain = f" domain:{[self._low, self._high]}" if self.best else ""
            parts.append(f"objective{{{self._sum}{domain}}}")
        if hint:
            parts.append(f"solution_hint{{vars:{list(hint)} values:{list(hint.values())}}}")
        return "\n".join(parts)

    def listeners(self) -> Listeners:
        poll, on_solution, on_bound = self._listeners
        return Listeners(
            poll, self._found if on_solution else None, self._bounded if on_bound else None
        )

    def take(self, outcome: Outcome) -> None:
        if outcome.status == "feasible":
            self._found(outcome.solution)
            self._bounded(outcome.bound)

    def _found(self, solution: list[int]) -> None:
        cost = sum(factor * solution[variable] for variable, factor in self._terms.terms.items())
        if self.best is None or cost < self._high:
            self.best, self._high = solution, cost
            if self._listeners.on_solution:
                self._listeners.on_solution(solution)

    def _bounded(self, bound: int) -> None:
        if self._low < bound <= self._high and self._trusted and not self.is_narrowed:
            self._low = bound
            if self._listeners.on_bound:
                self._listeners.on_bound(bound)

    def outcome(self, seconds: float) -> Outcome:
        status: Status = "feasible" if self.best else "unknown"
        return Outcome(status, self.best or [], self._low, [], seconds)
