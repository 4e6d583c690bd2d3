"""`penalty`: soft constraints, and the objective that they make."""

from __future__ import annotations

from collections.abc import Iterator

from cspdsl.language.grounding.context import Binding, Compiler, Site
from cspdsl.language.grounding.loops import compile_loop, loop_variables, turn_values
from cspdsl.language.grounding.objects import describe, is_constant, is_number
from cspdsl.language.grounding.operands import compile_number
from cspdsl.language.statements.grounder import TOO_MANY, Grounder
from cspdsl.language.syntax import tree as s
from cspdsl.model.algebra.build import conjunction
from cspdsl.model.diagnostics import Diagnostic
from cspdsl.model.expressions import Expr, Node, Op
from cspdsl.model.kinds import BOOLEAN
from cspdsl.model.limits import MAX_CONSTRAINTS
from cspdsl.model.problem import Objective, Penalty
from cspdsl.model.text.wording import quoted


def ground_penalty(grounder: Grounder, compiler: Compiler, statement: s.Penalty) -> None:
    span, label = compiler.span(statement), statement.label and statement.label.value
    wishes, found = compiler.scope.wishes, list[Penalty]()
    keyword = s.Name(statement.start, statement.start + len("penalty"), "penalty")
    if compiler.role_of(keyword) != "total" and grounder.is_new(compiler, keyword):
        compiler.names["penalty"] = Binding("total", compiler.span(keyword))
    with compile_loop(compiler, statement.clauses) as loop:
        site, body = Site(compiler, statement.body), compile_number(compiler, statement.body)
        variables = loop_variables(compiler)
    compiler.found += wishes.extend({span: found})
    if compiler.failed:
        return

    def turn(guard: Expr) -> None:
        amount = body()
        if is_constant(amount) and not is_number(amount):
            message = f"a penalty is a number or a condition, not {quoted(describe(amount))}"
            raise site.error("not-a-number", message, "mend the value, or skip it with an `if`")
        if is_constant(amount) and not amount:
            return
        if compiler.terms.kind(amount) == BOOLEAN:
            guard, amount = conjunction((guard, amount)), 1
        if guard is not True:
            linear = is_constant(amount)
            amount = Node(Op.MUL, (amount, guard)) if linear else Node(Op.IF, (guard, amount, 0))
        grounder.check_depth(site, amount)
        found.append(Penalty(amount, span, label, turn_values(variables)))

    if loop.levels:
        loop.run(turn)
    else:
        turn(True)
    grounder.penalty_count += len(found)
    if grounder.penalty_count > MAX_CONSTRAINTS:
        raise site.error("limit", TOO_MANY)


def settle_penalties(grounder: Grounder) -> Iterator[Diagnostic]:
    """After the last statement: make the total the objective, or see that the objective has it."""
    wishes, names = grounder.scope.wishes, grounder.scope.names
    if any(d.severity == "error" for d in grounder.diagnostics):
        return
    first = next(iter(wishes.statements))
    names["penalty"] = Binding("let", names["penalty"].span, wishes.total)
    if (objective := grounder.objective) is None:
        grounder.objective = Objective(wishes.total, False, first)
        return
    if any(objective.span.start <= use.start < objective.span.end for use in wishes.uses):
        return
    if wishes.penalties and objective.total_of(wishes.penalties) is None:
        aim = "maximize … - penalty" if objective.maximize else "minimize … + penalty"
        hint = f"below the last of them, write `{aim}`, or rank several aims as in `(a, b)`"
        message = "this objective does not use `penalty`, so the penalties would be ignored"
        related = ((first, "the first is here"),)
        yield Diagnostic("unused-penalty", message, objective.span, hint, related=related)
