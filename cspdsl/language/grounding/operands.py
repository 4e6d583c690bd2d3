"""Places that need a number, a Boolean or a plain value, and what they say to anything else."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import cast

from cspdsl.inputs.scalars import NUMBER as NUMERAL
from cspdsl.inputs.scalars import read_boolean
from cspdsl.inputs.stored import is_stored, is_trusted
from cspdsl.language.grounding.context import Code, Compiler, ExprCode, Site, in_view
from cspdsl.language.grounding.objects import (
    NOT_A_VALUE,
    SET,
    Choice,
    Keyed,
    Ranked,
    Thing,
    are_constant,
    describe,
    is_constant,
    is_number,
    is_scalar,
    noun,
    plain,
    positions,
)
from cspdsl.language.grounding.terms import symbols_in
from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.evaluate import UNDEFINED, NumberTooLargeError, apply
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import (
    BOOLEAN,
    LIST,
    NONE,
    NUMBER,
    NUMERIC,
    PICKING,
    SYMBOL,
    UNDEFINED_BIT,
    WILD,
)
from cspdsl.model.limits import MAX_DIGITS
from cspdsl.model.text.spelling import write_name
from cspdsl.model.text.wording import JOIN, quoted
from cspdsl.model.values import BOOLEANS, Number

RANKS = "give the symbols an order, as in `enum Size = {small, large}`"
AMOUNTS = "map symbols to numbers, as in `let price = {steel: 300, alloy: 500}`"
_DATES = "a date is only text: write the day's number in the plan instead, as 11 for its 11th day"
_DATE = re.compile(r"\d{1,4}([-./])(\d\d?|[^\W\d]{3,})\1\d{1,4}([ T].*)?")
SKIP = "a constant condition can skip it, as in `for i in 1..n if i < n`"
_BOOLEAN_OPS = frozenset(op for op in Op if op.is_boolean)


def is_list(site: Site, thing: Thing) -> bool:
    """Whether a thing is a list or an array, whatever its variables are."""
    return site.compiler.terms.kind(thing) & ~(NONE | UNDEFINED_BIT) == LIST


def what_is(site: Site, thing: Thing) -> str:
    if type(thing) is Keyed and thing.array:
        return "an array"
    return noun(site.compiler.terms.kind(thing))


def compile_number(compiler: Compiler, node: s.Expression, hint: str = AMOUNTS) -> ExprCode:
    """An operand of arithmetic."""
    return cast(ExprCode, compile_operand(compiler, node, partial(as_number, hint=hint)))


def compile_operand(
    compiler: Compiler, node: s.Expression, check: Callable[[Site, Thing], Thing]
) -> Code:
    """An operand that is mostly a number. What is not plainly one has to pass `check`."""
    code = compiler.compile(node)
    if isinstance(node, s.Number):
        return code
    site, kinds = Site(compiler, node), compiler.terms.kinds

    def number() -> Thing:
        thing = code()
        if (
            type(thing) is int
            or (type(thing) is Variable and kinds[thing.index] & NUMERIC)
            or (type(thing) is Node and thing.op not in PICKING)
        ):
            site.fine = True
            return thing
        return check(site, thing)

    return number


def as_number(site: Site, thing: Thing, hint: str = AMOUNTS, subject: str = "") -> Expr:
    """Something that arithmetic can be applied to, though it may be undefined there."""
    kind = site.compiler.terms.kind(thing)
    if not is_scalar(thing) or (kind & LIST and not kind & NUMERIC):
        message = f"{subject or site.text} is {what_is(site, thing)}, not a number"
        hint = JOIN if kind & SET else "index it, or use an aggregate such as `sum`"
        raise site.error("not-a-number", message, hint)
    is_label = thing is None or isinstance(thing, str)
    if (is_label or not kind & NUMERIC) and site.compiler.terms.origins.headers:
        _refuse_bad_cell(site, thing)
    if is_label and not site.slipped:
        message = f"{subject or site.text} can be {quoted(describe(thing))}, which is not a number"
        advice = "that makes this undefined: mend the value, or skip it with an `if`"
        site.slip("always-undefined", message, advice)
    if kind & NUMERIC or not kind & (SYMBOL | NONE):
        site.fine = True
    elif site.doubted or site.fine:
        pass
    elif kind & SYMBOL:
        if order := site.compiler.terms.order_of(thing):
            hint = f"for its place in the enum, write `position({write_name(order.name)}, …)`"
        elif NUMERAL.fullmatch(first := next(symbols_in(thing), "")):
            hint = f'`"{first}"` is text: for a number, remove its quotes; for versions, {RANKS}'
        elif first.startswith(("$", "€", "£")):
            hint = f"outside CSV, write `{first}` without its currency"
        elif _DATE.fullmatch(first):
            hint = _DATES
        site.doubt("not-a-number", f"{subject or site.text} is a symbol, not a number", hint)
    elif thing is None:
        message = f"{subject or site.text} is `none`, so this is always undefined"
        site.suspect("always-undefined", message, "give it a value, or guard this with `!= none`")
    return thing


def _refuse_bad_cell(site: Site, thing: Thing) -> None:
    """If what is no number came from a table, the place to mend is there."""
    from cspdsl.language.warnings.cells import at_its_cell

    if site.slipped or site.doubted:
        return
    value = thing.args[-1] if type(thing) is Node and thing.op is Op.ELEMENT else thing
    clues = [local.value for local in in_view(site.local) if is_constant(local.value)]
    if value is None or isinstance(value, str):
        headers = site.compiler.terms.origins.headers
        if found := at_its_cell(headers, value, clues, site.span):
            raise ProblemError([found])


def answered(site: Site, thing: Thing) -> Thing:
    """Where a Boolean is wanted, data may say `yes` or `off`."""
    terms = site.compiler.terms
    if not terms.kind(thing) & SYMBOL or is_stored():
        return thing
    if isinstance(thing, str):
        return thing if (answer := read_boolean(thing)) is None else answer
    if type(thing) is Node and thing.op is Op.ELEMENT:
        options = [cast(Expr, answered(site, option)) for option in thing.args[1:]]
        if any(new is not old for new, old in zip(options, thing.args[1:], strict=True)):
            return terms.repick(terms.unpicked(thing), options)
    return thing


def compile_boolean(compiler: Compiler, node: s.Expression, hint: str | None = None) -> ExprCode:
    """A condition: its result is exactly true or false."""
    code = compiler.compile(node)
    site = Site(compiler, node)
    if isinstance(node, s.Number):
        return compiler.refuse(
            "not-a-boolean", f"{site.text} is a number, not a Boolean", node, hint
        )

    def boolean() -> Expr:
        thing = code()
        if (type(thing) is Node and thing.op in _BOOLEAN_OPS) or type(thing) is bool:
            return thing
        if type(thing) is Variable and thing.domain is BOOLEANS:
            return thing
        return as_boolean(site, thing, hint)

    return boolean


def as_boolean(site: Site, thing: Thing, hint: str | None = None, subject: str = "") -> Expr:
    terms = site.compiler.terms
    if thing is None and terms.origins.headers:
        _refuse_bad_cell(site, thing)
        site.doubted = True
    if not _is_a_symbol(site):
        thing = answered(site, thing)
    kind = terms.kind(thing)
    if kind & SYMBOL and kind & BOOLEAN and not is_trusted():
        # A variable may well be `true`, `false` or `auto`.
        words = (w for w in symbols_in(thing) if type(thing) is not Variable or read_boolean(w))
        if (word := next(words, None)) is not None:
            message = f"{subject or site.text} can be {quoted(describe(word))}, not a Boolean"
            advice = f"mend that value, or write `{site.written()} == true` to take it for false"
            raise site.error("not-a-boolean", message, advice)
    if kind & (NUMBER | LIST | NOT_A_VALUE) or (kind & SYMBOL and not kind & BOOLEAN):
        if hint is None and kind & LIST:
            hint = "use `all(…)` or `any(…)`"
        elif hint is None and not kind & NOT_A_VALUE:
            test = "!= none" if kind & NONE else "!= 0" if kind & NUMBER else "== …"
            hint = f"compare it, as in `{site.written()} {test}`"
        message = f"{subject or site.text} is {what_is(site, thing)}, not a Boolean"
        raise site.error("not-a-boolean", message, hint)
    return terms.truth(as_value(site, thing))


def _is_a_symbol(site: Site) -> bool:
    """In `mode == fast or off`, the `off` is a slip and no answer."""
    node = site.node
    return isinstance(node, s.String) or (
        isinstance(node, s.Name) and site.compiler.role_of(node) == "symbol"
    )


def as_value(site: Site, thing: Thing) -> Expr:
    """A thing as one ground expression. A list becomes a tuple."""
    if is_scalar(thing):
        return plain(thing) if type(thing) is Ranked else thing
    terms = site.compiler.terms
    if type(thing) is Choice:
        return terms.repick(
            thing, [o if is_scalar(o) else as_value(site, o) for o in thing.options]
        )
    items = positions(thing)
    if items is None:
        if terms.kind(thing) & WILD:
            raise misplaced_wildcard(site)
        raise site.error("not-a-value", f"{site.text} has {what_is(site, thing)} for a value")
    values = tuple([as_value(site, item) for item in items])
    return tuple(values) if are_constant(values) else Node(Op.TUPLE, values)


def misplaced_wildcard(site: Site) -> ProblemError:
    return site.error(
        "misplaced-wildcard", "`*` stands only in a table after `in`", 'as text, write `"*"`'
    )


def fold(site: Site, op: Op, args: Sequence[Expr]) -> Expr:
    """An arithmetic operator on constants, where undefined is an error."""
    try:
        result = apply(op, args)
    except NumberTooLargeError as cause:
        raise site.error("limit", str(cause)) from None
    if result is UNDEFINED:
        raise undefined(site, op, args)
    return result


def undefined(site: Site, op: Op, args: Sequence[Expr]) -> ProblemError:
    for arg in args:
        if isinstance(arg, str):
            message = f"{site.text} needs numbers, and `{describe(arg)}` is a symbol"
            if _DATE.fullmatch(arg):
                message = f"{site.text} needs numbers, and `{describe(arg)}` is a date"
                return site.error("not-a-number", message, _DATES)
            return site.error("not-a-number", message, RANKS if op.is_boolean else AMOUNTS)
    if None in args:
        cause = "`none` is not a number"
    elif not args:
        cause = "it has no items"
    elif op is Op.POW and type(args[1]) is Fraction:
        cause = "an exponent is a whole number"
    else:
        cause = "it divides by zero"
    return site.error(
        "undefined", f"{site.text} is undefined: {cause}", SKIP if site.local else None
    )


def add(site: Site, terms: Sequence[Expr]) -> Expr:
    """One flat sum, with its constants folded into the last term."""
    total: Number = 0
    rest: list[Expr] = []
    for term in terms:
        if type(term) is int or type(term) is bool:
            total += term
        elif type(term) is Fraction:
            total += term
            if total.denominator.bit_length() > MAX_DIGITS * 10 // 3:
                raise site.error("limit", str(NumberTooLargeError()))
        else:
            rest.append(term)
    if type(total) is Fraction and total.denominator == 1:
        total = total.numerator
    if not rest:
        return total
    if are_constant(rest):
        raise undefined(site, Op.ADD, rest)
    if total:
        rest.append(total)
    # A lone term stays wrapped unless it is a number already: `x + 0` is undefined on `none`.
    if len(rest) == 1 and site.compiler.terms.kind(rest[0]) == NUMBER:
        return rest[0]
    return Node(Op.ADD, tuple(rest))


def multiply(site: Site, factors: Sequence[Expr]) -> Expr:
    """One flat product, with its constants folded into the first factor."""
    if are_constant(factors):
        return fold(site, Op.MUL, factors)
    numbers = [factor for factor in factors if is_number(factor)]
    if len(numbers) < 2:
        return Node(Op.MUL, tuple(factors))
    rest = [factor for factor in factors if not is_number(factor)]
    return Node(Op.MUL, (fold(site, Op.MUL, numbers), *rest))


def unary(site: Site, op: Op, code: ExprCode, on_int: Callable[[int], int]) -> ExprCode:
    def run() -> Expr:
        thing = code()
        if type(thing) is Node or type(thing) is Variable:
            return Node(op, (thing,))
        return on_int(thing) if type(thing) is int else fold(site, op, (thing,))

    return run
