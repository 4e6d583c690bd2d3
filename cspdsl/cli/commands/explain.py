"""`cspdsl explain`."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from rich.text import Text

from cspdsl import Explanation, Rule
from cspdsl.api.exchange.result_format import Json
from cspdsl.api.solving import explanation_of
from cspdsl.cli.exits import code_of, note, stopped_by
from cspdsl.cli.job import Job, asking
from cspdsl.cli.options import File, Output, ProblemOptions, ReportFormat, reads_problem
from cspdsl.cli.output import output, unless_it_replaces
from cspdsl.cli.render.layout import fill, prose, spaced
from cspdsl.cli.render.rules import by_statement, rule_json, statement_lines
from cspdsl.cli.render.screen import Screen
from cspdsl.model.platform import command_line
from cspdsl.model.problem import Problem
from cspdsl.model.text.wording import counted

_MOST_REDUNDANT = 20
_MOST_WAYS = 10
_GRACE = 0.4  # seconds past a limit, in which the search stops by itself and keeps what it has


@reads_problem
def explain(
    file: File, options: ProblemOptions, format: ReportFormat = None, path: Output = None
) -> None:
    """Show the rules that conflict, or else those that remove nothing.

    With --where, this answers: why can I not have this, and what must I give up?

    cspdsl explain bike.csp --where 'use == cargo and brakes == rim'
    """
    with Job(options) as job:
        problem = job.load(file)
        with asking("Explaining"), job.watchdog.patient(_GRACE):
            explanation = explanation_of(problem, **job.limits)
        if stop := code_of(explanation.status):
            job.watchdog.allow_last_words(explanation.status)
            path = unless_it_replaces(path)
        with output(path) as stream:
            if format == "json":
                print(json.dumps(_json(explanation), indent=1), file=stream)
            else:
                screen = Screen(stream)
                blocks = _conflict if explanation.conflict else _redundancy
                screen.show(spaced(blocks(screen, problem, explanation)))
    if stop:
        note(stopped_by(explanation.status), *job.standing.advice(explanation.status))
        raise SystemExit(stop)
    if explanation.conflict:
        job.check_expectation(problem, 0)
    job.check_not_empty(not explanation.conflict)


def _json(explanation: Explanation) -> Json:
    answer: dict[str, Json] = {"conflict": list(map(rule_json, explanation.conflict))}
    if explanation.conflict:
        answer["drop"] = [list(map(_choice_json, way)) for way in explanation.drop]
    else:
        answer["redundant"] = list(map(rule_json, explanation.redundant))
    if explanation.gist:
        answer["gist"] = explanation.gist
    if explanation.unjudged:
        answer["unjudged"] = explanation.unjudged
    if explanation.status != "complete":
        answer |= {"status": explanation.status, "minimal": explanation.minimal}
    return answer


def _conflict(
    screen: Screen, problem: Problem, explanation: Explanation
) -> Iterator[Iterable[Text]]:
    rules = explanation.conflict
    if len(rules) == 1:
        why = "This rule can never hold."
    elif explanation.minimal:
        why = f"These {len(rules):,} rules cannot all hold, though any fewer of them can."
    else:
        why = f"These {len(rules):,} rules cannot all hold. That is perhaps not minimal: "
        why += "fewer of them may conflict too."
    yield [
        *prose(screen, problem.title, "title"),
        Text("There is no solution.", "error"),
        *prose(screen, why),
        *(prose(screen, explanation.gist) if explanation.gist else ()),
    ]
    yield from (statement_lines(screen, turns) for turns in by_statement(rules))
    if explanation.drop:
        yield _ways_out(screen, explanation.drop)
    if explanation.status != "complete" and explanation.minimal:
        yield prose(screen, "Partial result: the search for ways out is not finished.", "warning")


def _choice_json(rule: Rule) -> Json:
    """Every `--where` is at line 1 of the same place, so only its text tells which it is."""
    return {"file": rule.file, "line": rule.line, "label": rule.label, "text": rule.text}


def _ways_out(screen: Screen, ways: Sequence[Sequence[Rule]]) -> Iterator[Text]:
    which = "this" if len(ways) == 1 else "what any one of these lines has"
    yield from prose(screen, f"To get a solution, give up {which}:", "title")
    for way in ways[:_MOST_WAYS]:
        choices = [f"--where {command_line([' '.join(rule.text.split())])} " for rule in way]
        for at, line in enumerate(fill(map(screen.safe, choices), screen.columns - 4)):
            yield Text(f"{'    ' if at else '  - '}{line}")
    if len(ways) > _MOST_WAYS:
        yield from prose(screen, "… and more. --format json lists them.", "quiet")


def _redundancy(
    screen: Screen, problem: Problem, explanation: Explanation
) -> Iterator[Iterable[Text]]:
    rules = explanation.redundant
    if not rules:
        what = "No rule could go without adding a solution." * (not explanation.unjudged)
    elif len(rules) == 1:
        what = "This rule removes none that the others allow."
    else:
        what = f"Any one of these {len(rules):,} rules could go without adding a solution."
    if explanation.unjudged:
        left = counted(explanation.unjudged, "rule")
        how = "; a --timeout says how long to try" * (explanation.status == "complete")
        what = f"{what} It is open whether {left} could go{how}.".lstrip()
    yield [
        *prose(screen, problem.title, "title"),
        Text("There are solutions, so nothing conflicts.", "count"),
        *prose(screen, what),
    ]
    statements = by_statement(rules)
    sizes = Counter(constraint.span for constraint in problem.constraints)
    for turns in statements[:_MOST_REDUNDANT]:
        size = sizes[turns[0].span]
        which = "each" if len(turns) == size else f"{len(turns):,}"
        title = f"({which} of its {size:,} turns)" if size > 1 else ""
        yield statement_lines(screen, turns, title)
    if len(statements) > _MOST_REDUNDANT:
        more = counted(len(statements) - _MOST_REDUNDANT, "more statement")
        yield prose(screen, f"… {more}. --format json lists them all.", "quiet")
