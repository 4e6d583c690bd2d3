"""Where each name of a file is declared and where it may be used, from the syntax alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.parser import parse
from cspdsl.model.diagnostics import Source, Span

Kind: TypeAlias = Literal[
    "parameter",
    "enum",
    "definition",
    "function",
    "variable",
    "array",
    "symbol",
    "local",
    "unfinished",
]


class Declaration(NamedTuple):
    name: str
    kind: Kind
    span: Span  # of the name
    context: Span  # the statement, or a loop variable's clause
    reach: tuple[tuple[int, int], ...]  # the stretches of text that may use it

    def reaches(self, offset: int) -> bool:
        at_name = self.span.start <= offset <= self.span.end
        return at_name or any(start <= offset <= end for start, end in self.reach)


class Outline:
    """The declarations of a file, whatever its mistakes."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._file = parse(source)
        self._globals: dict[str, Declaration] = {}
        for statement in self._file.statements:
            for name, kind in _declared(statement):
                # A symbol serves the rest of its own statement; anything else only later ones.
                start = name.start if kind == "symbol" else statement.end
                reach = ((start, len(source.text)),)
                self._globals.setdefault(name.name, self._declare(name, kind, statement, reach))

    @property
    def declarations(self) -> list[Declaration]:
        """The top-level names, in written order."""
        return list(self._globals.values())

    def name_at(self, offset: int) -> tuple[str, Span] | None:
        columns: list[s.Name | None] = []  # these name no declaration
        for node in self._around(offset):
            if isinstance(node, s.Field | s.Param):
                columns.append(node.name if isinstance(node, s.Field) else node.key)
            elif isinstance(node, s.Name) and node not in columns:
                return node.name, Span(self._source, node.start, node.end)
        return None

    def path_at(self, offset: int) -> str | None:
        """The path of an `include` or a `from`, as it is written."""
        for node in self._around(offset):
            if isinstance(node, s.Include | s.Param) and node.path and offset >= node.path.start:
                return node.path.value if offset <= node.path.end else None
        return None

    def declaration_at(self, offset: int) -> Declaration | None:
        """What the name at an offset stands for."""
        if (found := self.name_at(offset)) is None:
            return None
        name, span = found
        return self.visible_at(span.start).get(name) or self._globals.get(name)

    def visible_at(self, offset: int) -> dict[str, Declaration]:
        """The names that may be used at an offset. An inner one hides an outer one."""
        local = (inner for node in self._around(offset) for inner in self._locals(node))
        return {d.name: d for d in (*self._globals.values(), *local) if d.reaches(offset)}

    def in_text(self, offset: int) -> bool:
        """Whether an offset is inside a comment or a string."""
        return any(c.start < offset <= c.end for c in self._file.comments) or any(
            isinstance(n, s.String) and n.start < offset < n.end for n in self._around(offset)
        )

    def comment_on(self, declaration: Declaration) -> str:
        """The comment that ends a declaration's line, or else those right above it."""
        text, context = self._source.text, declaration.context
        above: list[str] = []
        start = context.start
        for comment in reversed(self._file.comments):
            if comment.start >= context.end and "\n" not in text[context.end : comment.start]:
                return comment.text.lstrip("# ")
            if comment.end == start - 1 and self._source.position(comment.start)[1] == 1:
                above.insert(0, comment.text.lstrip("# "))
                start = comment.start
        return " ".join(above)

    def _around(self, offset: int) -> Iterator[s.Syntax]:
        """The nodes that touch an offset, outermost first."""
        level: Sequence[s.Syntax] = self._file.statements
        while level := [node for node in level if node.start <= offset <= node.end]:
            yield from level
            level = [child for node in level for child in s.children(node)]

    def _declare(
        self, name: s.Name, kind: Kind, context: s.Syntax, reach: tuple[tuple[int, int], ...]
    ) -> Declaration:
        spans = (Span(self._source, node.start, node.end) for node in (name, context))
        return Declaration(name.name, kind, next(spans), next(spans), reach)

    def _locals(self, node: s.Syntax) -> Iterator[Declaration]:
        if isinstance(node, s.Let):
            for argument in node.arguments or ():
                yield self._declare(argument, "local", node, ((node.body.start, node.end),))
        for loop, before in _loops(node):
            reach = (*before, (loop.end + 1, node.end))
            for name in _pattern_names(loop):
                yield self._declare(name, "local", loop, reach)


def _loops(node: s.Syntax) -> Iterator[tuple[s.For, tuple[tuple[int, int], ...]]]:
    """A node's own loops, each with the text before it that its names serve."""
    if isinstance(node, s.Var):
        yield from ((index, ()) for target in node.targets for index in target.indexes)
    elif isinstance(node, s.Require | s.Penalty | s.Weight | s.Comprehension):
        item = node.item if isinstance(node, s.Comprehension) else node.body
        loops = (clause for clause in node.clauses if isinstance(clause, s.For))
        yield from ((loop, ((item.start, item.end),)) for loop in loops)


def _pattern_names(loop: s.For) -> Iterator[s.Name]:
    stack: list[s.Syntax] = [] if loop.pattern is None else [loop.pattern]
    while stack:
        node = stack.pop()
        if isinstance(node, s.Name):
            yield node
        stack.extend(s.children(node))


def _declared(statement: s.Statement) -> Iterator[tuple[s.Name, Kind]]:
    """A statement's names, then the names that declare a symbol unless they are known."""
    constants: list[s.Syntax] = []
    local: list[s.Name] = []
    match statement:
        case s.Param():
            yield statement.name, "parameter"
            constants = [] if statement.default is None else [statement.default]
        case s.Enum():
            yield statement.name, "enum"
            constants = [statement.body]
        case s.Let():
            yield statement.name, "definition" if statement.arguments is None else "function"
            constants, local = [statement.body], list(statement.arguments or ())
        case s.Var():
            for target in statement.targets:
                yield target.name, "array" if target.indexes else "variable"
                constants += target.indexes
                local += [name for index in target.indexes for name in _pattern_names(index)]
            constants.append(statement.domain)
        case s.Penalty():
            yield s.Name(statement.start, statement.start + len("penalty"), "penalty"), "definition"
        case s.Broken():
            yield from ((name, "unfinished") for name in statement.names)
            yield from ((name, "symbol") for name in statement.symbols)
    yield from ((name, "symbol") for name in _alone_in_braces(constants, {n.name for n in local}))


def _alone_in_braces(nodes: Sequence[s.Syntax], local: set[str]) -> Iterator[s.Name]:
    stack = [(node, False, local) for node in reversed(nodes)]
    while stack:
        node, alone, hidden = stack.pop()
        if isinstance(node, s.Name) and alone and node.name not in hidden:
            yield node
        elif isinstance(node, s.Comprehension):
            hidden = hidden | {n.name for loop, _ in _loops(node) for n in _pattern_names(loop)}
        if isinstance(node, s.Display):
            alone = alone or node.bracket == "{"
        elif not isinstance(node, s.Entry | s.Parenthesized):
            alone = isinstance(node, s.MappingDisplay)
        stack += [(child, alone, hidden) for child in reversed(list(s.children(node)))]
