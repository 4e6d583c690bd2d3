"""`for` and `if` clauses. A loop counts its turns first, so that a huge one is refused at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from cspdsl.language.grounding.context import Compiler, Counted, ExprCode, Local, Site, in_view
from cspdsl.language.grounding.indexing import elements, spread
from cspdsl.language.grounding.objects import (
    Items,
    Record,
    Thing,
    describe,
    is_constant,
    mapping_behind,
    plain,
)
from cspdsl.language.grounding.operands import compile_boolean
from cspdsl.language.syntax import tree as s
from cspdsl.model.algebra.build import conjunction, never
from cspdsl.model.diagnostics import Diagnostic, ProblemError
from cspdsl.model.expressions import ANY, Expr, Variable
from cspdsl.model.limits import MAX_LOOP_TURNS
from cspdsl.model.text.wording import counted, quoted
from cspdsl.model.values import Value

Reader = Callable[[Site, Thing], Sequence[Thing]]


class Level:
    """One `for`, with the `if`s that follow it."""

    def __init__(self, site: Site, values: Callable[[], Sequence[Thing]]) -> None:
        self.site = site
        self.values = values
        self.target = Local("_", None)  # takes each value whole
        self.unpack: Callable[[Thing], None] | None = None
        self.locals: list[Local] = []
        self.filters: list[ExprCode] = []

    def enter(self, value: Thing, guard: Expr) -> Expr:
        """Start a turn. The result is the condition under which it counts."""
        self.target.value = value
        if self.unpack is not None:
            self.unpack(value)
        for condition in self.filters:
            test = condition()
            if test is not True:
                if never(test):
                    return False
                guard = conjunction((guard, test))
        return guard


class Loop:
    def __init__(self, compiler: Compiler) -> None:
        self.compiler = compiler
        self.levels: list[Level] = []
        self.inner: list[Counted] = []  # those that each turn is sure to run
        self.counted_outside = False

    def run(self, turn: Callable[[Expr], object]) -> None:
        """Call `turn` with each turn's condition, which is True unless a filter has variables."""
        if not self.counted_outside and (self.inner or len(self.levels) > 1):
            before = self.compiler.turns
            turns = self.count(MAX_LOOP_TURNS)
            self.compiler.turns = before
            if before + turns > MAX_LOOP_TURNS:
                raise self._too_long()
        self._run(0, True, turn)

    def _run(self, depth: int, guard: Expr, turn: Callable[[Expr], object]) -> None:
        level, compiler = self.levels[depth], self.compiler
        values = level.values()
        last = depth == len(self.levels) - 1
        # A turn is one combination of values, or a dead end on the way to one.
        compiler.turns += len(values) if last and values else not values
        if compiler.turns > MAX_LOOP_TURNS:
            raise self._too_long()
        if last and level.unpack is None and not level.filters:
            target = level.target
            for target.value in values:
                turn(guard)
            return
        for value in values:
            condition = level.enter(value, guard)
            if condition is False:
                compiler.turns += not last
            elif last:
                turn(condition)
            else:
                self._run(depth + 1, condition, turn)

    def count(self, most: int, depth: int = 0) -> int:
        """How many turns a run takes at least. Counting stops once that is over `most`."""
        if depth == len(self.levels):
            return 1 + sum([loop.count(most) for loop in self.inner])
        level = self.levels[depth]
        values = level.values()
        if not values or (depth == len(self.levels) - 1 and not self.inner):
            return len(values)
        if not level.filters and not any(local.steers for local in level.locals):
            level.enter(values[0], True)
            return len(values) * self.count(most, depth + 1)
        total = 0
        for value in values:
            total += 1 if level.enter(value, True) is False else self.count(most, depth + 1)
            if total > most:
                break
        return total

    def _too_long(self) -> ProblemError:
        message = f"this statement loops more than the limit of {MAX_LOOP_TURNS:,} turns"
        return self.levels[0].site.error("limit", message)


@contextmanager
def compile_loop(
    compiler: Compiler, clauses: Sequence[s.Clause], read: Reader = elements
) -> Iterator[Loop]:
    """Compile clauses. Inside the block their variables are in view, for compiling the body."""
    loop, outer, known = Loop(compiler), compiler.local, len(compiler.loops)
    compiler.steering += 1
    for clause in clauses:
        if isinstance(clause, s.For):
            loop.levels.append(_level(compiler, clause, read))
            continue
        if not loop.levels:
            loop.levels.append(Level(Site(compiler, clause), lambda: (None,)))
        loop.levels[-1].filters.append(compile_boolean(compiler, clause.condition))
    compiler.steering -= 1
    compiler.deep |= len(clauses) > 8
    del compiler.loops[known:]
    yield loop
    # An array's loop counts its cells alone.
    if loop.levels and read is elements:
        loop.inner = compiler.loops[known:]
        for inner in loop.inner:
            inner.counted_outside = True
        compiler.loops[known:] = [loop]
    compiler.local = outer


def _level(compiler: Compiler, clause: s.For, read: Reader) -> Level:
    site, source = Site(compiler, clause.source), compiler.compile(clause.source)

    def values() -> Sequence[Thing]:
        collection = source()
        level.target.over = mapping_behind(collection)
        return read(site, collection)

    level = Level(site, values)
    outer = compiler.local
    pattern = clause.pattern and s.bare(clause.pattern)
    if isinstance(pattern, s.Name):
        level.target = _declare(compiler, pattern, level)
    elif pattern is not None:
        level.unpack = _unpacker(compiler, pattern, level, outer)
    return level


def _declare(compiler: Compiler, name: s.Name, level: Level) -> Local:
    if name.name != "_" and any(local.name == name.name for local in level.locals):
        compiler.refuse("duplicate-name", f"{quoted(name.name)} is named twice here", name)
    if compiler.role_of(name) == "symbol":
        message = f"the loop variable {quoted(name.name)} hides the symbol of that name"
        related = ((compiler.names[name.name].span, "the symbol is declared here"),)
        span = compiler.span(name)
        compiler.warn(Diagnostic("hidden-symbol", message, span, "rename it", "warning", related))
    level.locals.append(compiler.push_local(name.name))
    return level.locals[-1]


def _unpacker(
    compiler: Compiler, pattern: s.Expression, level: Level, outer: Local | None
) -> Callable[[Thing], None]:
    if not isinstance(pattern, s.Display):
        assert isinstance(pattern, s.Name)
        local = _declare(compiler, pattern, level)

        def assign(value: Thing) -> None:
            local.value = value

        return assign
    site = Site(compiler, pattern)
    site.local = outer
    parts = [_unpacker(compiler, s.bare(item), level, outer) for item in pattern.items]
    source = level.site.written()
    named = [own for item in pattern.items if (own := compiler.local_named(item))]
    used = [
        at for at, x in enumerate(pattern.items) if not (isinstance(x, s.Name) and x.name == "_")
    ]

    def unpack(value: Thing) -> None:
        items = value if isinstance(value, tuple) else spread(site, value)
        if items is None or len(items) != len(parts):
            message = (
                f"{site.text} needs {counted(len(parts), 'value')}, but gets {describe(value)}"
            )
            hint = "each loop variable has its own `for`"
            if level.target.over is not None:
                hint = f"a `for` over a mapping yields its keys: look up `{source}[…]`"
            elif all(isinstance(item, s.Name) for item in pattern.items):
                loops = (f"for {site.written(item)} in {source}" for item in pattern.items)
                hint += f": write `{' '.join(loops)}`"
            raise site.error("row-length", message, hint if items is None else None)
        if type(value) is Record:
            for column in used:
                value.header.use(column)
        for local in named:
            local.row = value
        for part, item in zip(parts, items, strict=True):
            part(item)

    return unpack


def loop_variables(compiler: Compiler) -> list[Local]:
    """The named locals in view, outermost first."""
    return [local for local in in_view(compiler.local) if local.name != "_"][::-1]


def turn_values(variables: Sequence[Local]) -> tuple[tuple[str, Value], ...]:
    """The values of loop variables, as a constraint keeps them."""
    return tuple(
        [(v.name, v.value if type(v.value) is int else _label(v.value)) for v in variables]
    )


def _label(thing: Thing) -> Value:
    if isinstance(thing, tuple) or type(thing) is Items:
        return tuple([_label(item) for item in thing[:20]])
    if thing is not ANY and is_constant(thing):
        return plain(thing)
    return thing.name if type(thing) is Variable else describe(thing)
