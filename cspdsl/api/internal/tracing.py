"""Private, for the command: the trace of a named search, in words and as JSON."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cspdsl.analysis.trace import recording
from cspdsl.analysis.trace.recording import MOST_NODES, Step, Trace
from cspdsl.api.exchange.result_format import Json, json_value, json_values
from cspdsl.model.budget import Budget
from cspdsl.model.depth import deep
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.runs import merged, values_at
from cspdsl.model.text import integer_text, values_text
from cspdsl.model.text.wording import counted, shorten
from cspdsl.model.values import Domain
from cspdsl.network.network import positions

__all__ = ["MOST_NODES", "Step", "Trace", "Traces"]

_MOST_SPELT = 8  # values or runs


class Note(NamedTuple):
    kind: str  # without, prunes, dead end or solution
    text: str


class Traces:
    """Several searches on one problem. The statements that pruned are numbered from 1."""

    @deep
    def __init__(
        self, problem: Problem, searches: Sequence[str], first: bool, most: int, budget: Budget
    ) -> None:
        self.title, self._optimising = problem.title, problem.objective is not None
        self.each = [recording.trace(problem, name, first, most, budget) for name in searches]
        self.variables, self._rules = (
            self.each[0].problem.variables,
            self.each[0].problem.constraints,
        )
        prunings = (own for trace in self.each for step in trace.steps for own in step.prunings)
        self._used = sorted({number for pruning in prunings for number in pruning.rules})
        self._numbers: dict[object, int] = {}
        self.legend: list[str] = []
        for rule in map(self._rules.__getitem__, self._used):
            if (rule.span, rule.label) not in self._numbers:
                self._numbers[rule.span, rule.label] = len(self.legend) + 1
                self.legend.append(_statement(rule))

    def values(self, index: int, bits: int) -> Domain:
        return values_at(self.variables[index].domain, merged((a, a + 1) for a in positions(bits)))

    def _spelt(self, index: int, bits: int) -> str:
        return values_text(self.values(index, bits), _MOST_SPELT)

    def choice(self, step: Step) -> str:
        if step.variable is None:
            return "start again" if step.nodes else "start"
        name, values = self.variables[step.variable].name, self._spelt(step.variable, step.values)
        return f"{name} = {values}" if step.values.bit_count() == 1 else f"{name} in {{{values}}}"

    def notes(self, step: Step) -> Iterator[Note]:
        for index, bits in step.without.items():
            yield Note(
                "without", f"without {self.variables[index].name}: {self._spelt(index, bits)}"
            )
        gone: dict[int, Counter[str]] = defaultdict(Counter)  # bits, by variable and cause
        for index, bits, rules in step.prunings:
            gone[index][self._cause(rules)] |= bits
        for index, causes in gone.items():
            lost = (f"{self._spelt(index, bits)} [{cause}]" for cause, bits in causes.items())
            yield Note("prunes", f"{self.variables[index].name} loses {', '.join(lost)}")
        if step.outcome == "solution":
            yield Note("solution", counted(step.solutions, "solution"))
        elif step.emptied is not None:
            yield Note("dead end", f"dead end: {self.variables[step.emptied].name} is empty")
        elif step.outcome == "dead end":
            why = "no value can follow" if step.depth else "arc consistency empties a domain"
            yield Note("dead end", f"dead end: {why}")

    def _cause(self, rules: tuple[int, ...]) -> str:
        own = (self._rules[number] for number in rules)
        numbers = sorted({self._numbers[rule.span, rule.label] for rule in own})
        return "+".join(map(str, numbers)) or ("the bound" if self._optimising else "several rules")

    def cut(self, trace: Trace) -> str | None:
        if trace.totals is None:
            return "The tree is cut here, and too large to total."
        left = trace.totals.nodes - trace.steps[-1].nodes
        return f"The tree is cut here: {counted(left, 'more node')}." if trace.is_cut else None

    def json(self) -> dict[str, Json]:
        return {
            "format_version": 1,
            "problem": self.title,
            "variables": {v.name: json_values(v.domain) for v in self.variables},
            "rules": [_rule_json(self._rules[number]) for number in self._used],
            "searches": list(map(self._trace_json, self.each)),
        }

    def _trace_json(self, trace: Trace) -> Json:
        places = {number: place for place, number in enumerate(self._used)}

        def entry(index: int, bits: int) -> dict[str, Json]:
            values = json_values(self.values(index, bits))
            return {"variable": self.variables[index].name, "values": values}

        def step_json(step: Step) -> Json:
            own: dict[str, Json] = {"depth": step.depth}
            own |= {} if step.variable is None else entry(step.variable, step.values)
            if step.without:
                own["without"] = [entry(*pair) for pair in step.without.items()]
            own["prunes"] = [
                entry(index, bits) | {"rules": [places[number] for number in rules]}
                for index, bits, rules in step.prunings
            ]
            own["outcome"] = step.outcome
            if step.emptied is not None:
                own["emptied"] = self.variables[step.emptied].name
            if step.outcome == "solution":
                own["solutions"] = integer_text(step.solutions)
            return own | {"nodes": step.nodes, "checks": step.checks}

        nodes, checks, solutions = trace.totals or (None, None, None)
        return {
            "search": trace.search,
            "nodes": nodes,
            "checks": checks,
            "solutions": None if solutions is None else integer_text(solutions),
            "cut": trace.is_cut,
            "steps": list(map(step_json, trace.steps)),
        }


def _statement(rule: Constraint) -> str:
    span = rule.span
    place = f"line {span.line}" if span.source.text and span.file[:2] != "--" else span.file
    return f"{rule.label or shorten(span.text, 100)} ({place})"


def _rule_json(rule: Constraint) -> Json:
    bindings = {name: json_value(value) for name, value in rule.bindings}
    return {
        "file": rule.span.file,
        "line": rule.span.line,
        "label": rule.label,
        "bindings": bindings,
    }
