"""`cspdsl explain`."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from rich.text import Text

from cspdsl import Explanation, Rule
from cspdsl.api.result_format import Json
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.invocation import Job, asking
from cspdsl.cli.options import File, Output, ProblemOptions, ReportFormat, reads_problem
from cspdsl.cli.output import output
from cspdsl.cli.render.layout import fill, prose, spaced
from cspdsl.cli.render.rules import by_statement, rule_json, statement_lines
from cspdsl.cli.render.screen import Screen
from cspdsl.model.platform import command_line
from cspdsl.model.wording import counted

_MOST_REDUNDANT = 20
_MOST_WAYS = 10


@reads_problem
def explain(
    file: File, options: ProblemOptions, format: ReportFormat = None, path: Output = None
) -> None:
    """Show the rules that conflict, or else those that remove nothing.

    With --where, this answers: why can I not have this, and what must I give up?

    cspdsl explain bike.csp --where 'use == cargo and brakes == rim'
    """
    with Job(options) as job:
        solutions = job.solve(job.load(file), first=True)
        with asking("Explaining"):
            explanation = solutions.explain(**job.limits)
        with output(path) as stream:
            if format == "json":
                answer: dict[str, list[Json]] = {
                    "conflict": list(map(rule_json, explanation.conflict))
                }
                if solutions:
                    answer["redundant"] = list(map(rule_json, explanation.redundant))
                else:
                    answer["drop"] = [list(map(_choice_json, way)) for way in explanation.drop]
                print(json.dumps(answer, indent=1), file=stream)
            else:
                screen = Screen(stream)
                blocks = _redundancy if solutions else _conflict
                screen.show(spaced(blocks(screen, solutions, explanation)))
    job.check_not_empty(bool(solutions))


def _conflict(
    screen: Screen, solutions: SolutionSet, explanation: Explanation
) -> Iterator[Iterable[Text]]:
    rules = explanation.conflict
    if not rules:
        why = "No rule is to blame: the declarations or the objective leave none."
    elif len(rules) == 1:
        why = "This rule can never hold."
    else:
        why = f"These {len(rules):,} rules cannot all hold, though any fewer of them can."
    yield [
        *prose(screen, solutions.problem.title, "title"),
        Text("There is no solution.", "error"),
        *prose(screen, why),
    ]
    yield from (statement_lines(screen, turns) for turns in by_statement(rules))
    if explanation.drop:
        yield _ways_out(screen, explanation.drop)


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
    screen: Screen, solutions: SolutionSet, explanation: Explanation
) -> Iterator[Iterable[Text]]:
    rules = explanation.redundant
    if not rules:
        what = "No rule could go without adding a solution."
    elif len(rules) == 1:
        what = "This rule removes none that the others allow."
    else:
        what = f"Any one of these {len(rules):,} rules could go without adding a solution."
    yield [
        *prose(screen, solutions.problem.title, "title"),
        Text("There are solutions, so nothing conflicts.", "count"),
        *prose(screen, what),
    ]
    statements = by_statement(rules)
    sizes = Counter(constraint.span for constraint in solutions.problem.constraints)
    for turns in statements[:_MOST_REDUNDANT]:
        size = sizes[turns[0].span]
        which = "each" if len(turns) == size else f"{len(turns):,}"
        title = f"({which} of its {size:,} turns)" if size > 1 else ""
        yield statement_lines(screen, turns, title)
    if len(statements) > _MOST_REDUNDANT:
        more = counted(len(statements) - _MOST_REDUNDANT, "more statement")
        yield prose(screen, f"… {more}. --format json lists them all.", "quiet")
