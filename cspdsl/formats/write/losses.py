"""What a problem has beyond its solutions, that bears on some answer and a format cannot hold."""

from __future__ import annotations

from collections.abc import Iterator

from cspdsl.model.diagnostics import Diagnostic, ProblemError, Span, whole_file
from cspdsl.model.problem import Problem
from cspdsl.model.text.wording import quoted


def refuse_losses(problem: Problem, format: str) -> None:
    """An error for the first thing of each kind that would be lost."""
    found: dict[str, Diagnostic] = {}
    for what, effect, span, instead in _losses(problem, format):
        message = f"{format} cannot hold {what}, so {effect}"
        hint = f"{instead}, or convert with `--solutions-only` (in Python, `solutions_only=True`)"
        found.setdefault(effect, Diagnostic("would-be-lost", message, span, hint))
    if found:
        raise ProblemError(found.values())


def _losses(problem: Problem, format: str) -> Iterator[tuple[str, str, Span, str]]:
    if problem.weights and format != "csp":
        yield "weights", "draws and odds would change", problem.weight_spans[0], "write .csp"
    if (model := problem.pict) is None:
        return
    spans = {variable.name: variable.span for variable in problem.variables}
    direct = "give `cover` the PICT file itself"
    for names, _ in model.submodels:
        what = f"the sub-model of {quoted(', '.join(names))}"
        yield (
            what,
            "a cover would have other combinations",
            whole_file(spans[names[0]].file),
            direct,
        )
    for name in model.orders:
        yield (
            f"the order of {quoted(name)}",
            "a cover would have another strength",
            spans[name],
            direct,
        )
    for name, values in model.values.items():
        for (first, *aliases), negative, weight in values:
            span, value = spans[name], quoted(first)
            if negative:
                yield f"the `~` of {value}", "a cover would take it for a valid value", span, direct
            if weight != 1:
                yield f"the weight of {value}", "a cover would not favour it", span, direct
            if aliases:
                yield f"the aliases of {value}", "no test would have those names", span, direct
