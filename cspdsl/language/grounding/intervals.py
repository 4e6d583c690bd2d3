"""Ranges: of numbers, of an enum's symbols, and after `in` between variables."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import cast

from cspdsl.inputs.stored import is_trusted
from cspdsl.language.grounding.context import Code, Compiler, ExprCode, Site
from cspdsl.language.grounding.objects import (
    Bounds,
    Keyed,
    Members,
    Record,
    Run,
    Thing,
    are_constant,
    describe,
    is_constant,
    is_number,
)
from cspdsl.language.grounding.operands import as_number, compile_number, compile_operand, undefined
from cspdsl.language.grounding.ordering import as_ordered, ranked
from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.expressions import Op
from cspdsl.model.kinds import SYMBOL
from cspdsl.model.values import Domain


def compile_interval(compiler: Compiler, node: s.Interval, *, variables: bool = False) -> Code:
    site, hint = Site(compiler, node), "list symbols in braces, as in `{a, b, c}`"
    ends = as_ordered if compiler.terms.has_enums else partial(as_number, hint=hint)
    low, high = (cast(ExprCode, compile_operand(compiler, x, ends)) for x in (node.low, node.high))
    step = compile_number(compiler, node.step, hint) if node.step else lambda: 1
    message = "a range with decimal ends needs a `step`"
    if node.step is None and any(_is_decimal(end) for end in (node.low, node.high)):
        return compiler.refuse("missing-step", message, node, f"write `{site.written()} step 0.1`")

    rows = [row for end in (node.low, node.high) if (row := _row_behind(compiler, end))]

    def interval() -> Thing:
        first, last, gap = parts = low(), high(), step()
        if len(rows) == 2 and is_number(first) and is_number(last) and is_number(gap):
            is_backwards = gap > 0 and first > last
            if is_backwards and (row := rows[0]()) is not None and row is rows[1]():
                _swapped(site, node, row, f"{describe(first)}..{describe(last)}")
        if type(first) is int and type(last) is int and type(gap) is int and gap:
            return Run(first, last, gap)
        if isinstance(first, str) and isinstance(last, str) and node.step is None:
            order, (start, stop) = ranked(site, (first, last))
            if order and isinstance(start, int) and isinstance(stop, int):
                symbols = tuple(map(order.member, range(start, stop + 1)))
                return Members(Domain(symbols), SYMBOL, computed=True)
        if (
            compiler.terms.has_enums
            and SYMBOL in map(compiler.terms.kind, (first, last))
            and not are_constant(parts)
        ):
            raise site.error("not-a-number", f"an end of {site.text} is a symbol", hint)
        if odd := [p for p in parts if is_constant(p) and not is_number(p)]:
            raise undefined(site, Op.ADD, odd)
        if node.step is None and Fraction in (type(first), type(last)):
            raise site.error("missing-step", message, "add a `step`, or divide with `//`")
        if gap == 0:
            raise site.error("undefined", "the step of a range cannot be 0")
        if is_number(first) and is_number(last) and is_number(gap):
            return Run(first + 0, last + 0, gap + 0)
        if variables and is_number(gap):
            return Bounds(first, last, gap + 0)
        if not is_number(gap):
            fault = f"the step of {site.text} depends on a variable"
            raise site.error("not-constant", fault, "test the remainder with `%`")
        raise _variable_range(site, node, not is_number(last))

    return interval


def _row_behind(compiler: Compiler, end: s.Expression) -> Code | None:
    """For an end that may be a cell of a row of data: that row, or None where it is not."""
    end = s.bare(end)
    if unpacked := compiler.local_named(end):
        return lambda: unpacked.row if type(unpacked.row) is Record else None
    if not isinstance(end, s.Field | s.Index):
        return None
    local, is_field = compiler.local_named(end.target), isinstance(end, s.Field)
    if local is None and not is_field:
        return None
    target = compiler.compile(end.target)

    def row() -> Thing:
        found = target()
        if is_field and local and local.over is not None and is_constant(found):
            found = local.over.entries[found]
        return found if type(found) is Record or (is_field and type(found) is Keyed) else None

    return row


def _swapped(site: Site, node: s.Interval, row: Thing, ends: str) -> None:
    """An empty range would drop what the row says, in silence."""
    from cspdsl.inputs.tables import read_table

    if is_trusted():
        return
    guard = f"if {site.written(node.low)} <= {site.written(node.high)}"
    hint = f"swap the two, or to skip such rows, put `{guard}` before the range"
    message = f"{site.text} is {ends} in this row, which runs backwards and so is empty"
    fault = site.diagnostic("backward-range", message, hint)
    if type(row) is Record and row.header.source:
        rows = read_table(row.header.source, lenient=True).rows  # a row has no number
        if row in rows and (place := row.header.place(rows.index(row) + 1)):
            fault = replace(fault, span=place, hint=hint, related=((site.span, "used here"),))
    raise ProblemError([fault])


def _is_decimal(node: s.Expression) -> bool:
    node = s.bare(node.operand if isinstance(node, s.Unary) else node)
    return isinstance(node, s.Number) and "." in node.text and "e" not in node.text.lower()


def _variable_range(site: Site, node: s.Interval, upper: bool) -> ProblemError:
    bound = f"<= {site.written(node.high)}" if upper else f">= {site.written(node.low)}"
    if name := site.compiler.declared_variable:
        message = f"a domain or index set is constant, but {site.text} depends on a variable"
        return site.error("not-constant", message, f"widen it, and `require {name} {bound}`")
    hint = f"loop over the widest range, and add `if i {bound}`"
    return site.error("not-constant", f"the range {site.text} depends on a variable", hint)
