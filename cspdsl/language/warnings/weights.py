"""Weights that some solution could not be given."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cspdsl.language.warnings.small_search import Condition, SmallSearch
from cspdsl.model.diagnostics import Diagnostic, Span
from cspdsl.model.evaluate import UNDEFINED, UNKNOWN
from cspdsl.model.expressions import Expr, Node, Op, Variable, call
from cspdsl.model.problem import Constraint, Shown
from cspdsl.model.text.wording import quoted, spelled


def doubtful_weights(
    weights: Sequence[tuple[Expr, Span]], facts: Sequence[Constraint]
) -> Iterator[Diagnostic]:
    """A warning for each statement with a factor that can be negative, or no number."""
    search, reported = SmallSearch(facts), set()
    for factor, span in weights:
        if span in reported or search.exhausted:
            continue
        own = search.scope(factor)
        values = search.find(search.near(own), [Condition(call(Op.GE, factor, 0), False)], {})
        if not values or (result := search.evaluate(factor, values)) is UNKNOWN:
            continue
        reported.add(span)
        case = " and ".join(f"{quoted(v.name)} is {quoted(spelled(values[v]))}" for v in own[:3])
        what = "undefined" if result is UNDEFINED else quoted(spelled(result))
        hint = "a weight is a number from 0 up: leave that case out with an `if`"
        yield Diagnostic("bad-weight", f"this weight is {what} where {case}", span, hint, "warning")


def hidden_weights(
    weights: Sequence[tuple[Expr, Span]], shown: Sequence[Shown]
) -> Iterator[Diagnostic]:
    """An error for each factor that differs among solutions that `show` makes one."""
    seen = {column.expr for column in shown if isinstance(column.expr, Variable | Node)}
    for factor, span in weights:
        stack = [factor]
        while stack:
            item = stack.pop()
            if isinstance(item, Variable) and item not in seen and len(item.domain) > 1:
                message = f"this weight depends on {quoted(item.name)}, which is not shown"
                hint = "show it too, or weigh only by what is shown"
                yield Diagnostic("bad-weight", message, span, hint)
                return
            if isinstance(item, Node) and item not in seen:
                seen.add(item)
                stack += item.args
