"""The standard style. Only white space changes: every token and comment stays, in its order."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from cspdsl.language.editing.layout import INDENT, Gap, Group, Part, Remark, lay_out
from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.parser import parse, tokenizer
from cspdsl.model.depth import deep
from cspdsl.model.diagnostics import ProblemError, Source

# Items up to this wide share lines; longer ones get a line each.
_SHORT_ITEM = 24
_CONNECTIVES = ("<->", "->", "or", "and")
_BRACKETED = s.Display | s.MappingDisplay | s.Comprehension | s.Parenthesized

_NOTHING = Gap("never", "")
_SPACE = Gap("never")
_WRAP = Gap("if needed")
_LINE = Gap("with group")


@deep
def format_source(source: Source) -> str:
    """The text in the standard style. A syntax error is a ProblemError."""
    file = parse(source)
    if file.errors:
        raise ProblemError(file.errors)
    text = "".join(f"{line}\n" for line in _Formatter(file).lines())
    if _words(text) != _words(source.text):
        raise AssertionError(f"formatting would have changed what {source.name} says")
    return text


def _words(text: str) -> tuple[list[list[str]], list[str]]:
    comments: list[s.Comment] = []
    statements = [list(map(str, part)) for part in tokenizer().statements(text, comments, False)]
    return statements, [comment.text.rstrip() for comment in comments]


class _Formatter:
    """Walks the tree while it takes the tokens in order, so each keeps its spelling.

    A comment goes to the first gap that is made after the token before it.
    """

    def __init__(self, file: s.File) -> None:
        self._file = file
        self._text = file.source.text
        statements = tokenizer().statements(self._text, [], False)
        self._tokens = deque(token for tokens in statements for token in tokens)
        self._comments = deque(file.comments)
        self._position = 0  # the end of the last token or comment taken

    def lines(self) -> list[str]:
        lines: list[str] = []
        for statement in (*self._file.statements, None):
            while self._comment_is_next():
                self._keep_blank_line(lines, self._comments[0].start)
                remark = self._remark()
                if remark.own_line or not lines:
                    lines.append(remark.text)
                else:
                    lines[-1] += f"  {remark.text}"
            if statement is not None:
                self._keep_blank_line(lines, statement.start)
                lines += lay_out(Group(self._statement(statement)))
        return lines

    def _keep_blank_line(self, lines: list[str], start: int) -> None:
        if lines and self._newlines_before(start) > 1:
            lines.append("")

    # Tokens and comments

    def _newlines_before(self, start: int) -> int:
        return self._text.count("\n", self._position, start)

    def _comment_is_next(self) -> bool:
        if not self._comments:
            return False
        return not self._tokens or self._comments[0].start < self._tokens[0].start

    def _remark(self) -> Remark:
        comment = self._comments.popleft()
        remark = Remark(comment.text.rstrip(), self._newlines_before(comment.start) > 0)
        self._position = comment.end
        return remark

    def _gap(self, gap: Gap) -> Gap:
        remarks = []
        while self._comment_is_next():
            remarks.append(self._remark())
        return gap._replace(breaks="always", remarks=tuple(remarks)) if remarks else gap

    def _take(self) -> str:
        token = self._tokens.popleft()
        self._position = token.end
        return str(token)

    def _word(self, gap: Gap = _SPACE) -> list[Part]:
        return [self._gap(gap), self._take()]

    def _comma(self) -> list[Part]:
        return self._word(_NOTHING) if self._tokens and self._tokens[0] == "," else []

    def _after(self, gap: Gap, node: s.Syntax, tight: bool = False) -> list[Part]:
        return [self._gap(gap), self._node(node, tight)]

    def _clause(self, gap: Gap, node: s.Syntax) -> list[Part]:
        """A keyword or an operator, and the node that it leads to."""
        return [*self._word(gap), *self._after(_SPACE, node)]

    def _value(self, node: s.Syntax) -> list[Part]:
        """What follows a `=` or a `:`."""
        return self._after(_SPACE if isinstance(node, _BRACKETED) else _WRAP, node)

    def _commas(self, nodes: Sequence[s.Syntax]) -> list[Part]:
        parts: list[Part] = []
        for node in nodes:
            parts += [*self._after(_WRAP if parts else _SPACE, node), *self._comma()]
        return parts

    # The tree

    def _statement(self, node: s.Statement) -> list[Part]:
        parts: list[Part] = [self._take()]
        match node:
            case s.Title() | s.Include():
                parts += self._word()
            case s.Param():
                parts += self._word()
                if node.default is not None:
                    parts += [*self._word(), *self._value(node.default)]
                if node.path is not None:
                    parts += self._clause(_SPACE, node.path)
                if node.key is not None:
                    parts += self._clause(_SPACE, node.key)
            case s.Enum():
                parts += [*self._word(), *self._word(), *self._value(node.body)]
            case s.Let():
                parts += self._word()
                if node.arguments is not None:
                    parts += self._applied(node.arguments)
                parts += [*self._word(), *self._value(node.body)]
            case s.Var():
                parts += self._commas(node.targets)
                parts += self._clause(_SPACE, node.domain)
                if node.condition is not None:
                    parts = [Group(parts), *self._clause(_WRAP, node.condition)]
            case s.Require() | s.Penalty() | s.Weight():
                if isinstance(node, s.Weight) or node.label is None:
                    parts += self._after(_SPACE, node.body)
                else:
                    parts += [*self._word(), *self._word(_NOTHING), *self._value(node.body)]
                if node.clauses:
                    parts = [Group(parts), self._gap(_LINE), self._loops(node.clauses)]
            case s.Show():
                parts += self._commas(node.items)
            case s.Optimize():
                parts += self._after(_SPACE, node.body)
            case s.Expect():
                parts += [*self._after(_SPACE, node.body), *self._word()]
        return parts

    def _node(self, node: s.Syntax, tight: bool = False, indent: int = INDENT) -> Part:
        """`tight` drops the spaces in arithmetic. `indent` is for the node's further lines."""
        parts: list[Part]
        match node:
            case s.Parenthesized():
                return self._brackets([node.inner])
            case s.Display():
                return self._brackets(node.items)
            case s.MappingDisplay():
                return self._brackets(node.entries)
            case s.Comprehension() if node.bracket:
                return self._brackets([node._replace(bracket="")])
            case s.Comprehension():
                parts = [self._node(node.item), self._gap(_LINE._replace(indent=0))]
                parts.append(self._loops(node.clauses))
            case s.Call():
                parts = [self._take(), *self._applied(node.arguments)]
            case s.Index():
                parts = [self._node(node.target), *self._applied(node.keys)]
            case s.Field():
                parts = [self._node(node.target), *self._word(_NOTHING)]
            case s.Target() if node.indexes:
                parts = [self._take(), *self._applied(node.indexes)]
            case s.For(pattern=None):
                return self._node(node.source)
            case s.For(pattern=s.Name() | s.Display() as pattern):
                parts = [self._node(pattern), *self._clause(_SPACE, node.source)]
            case s.Entry():
                parts = [self._node(node.key), *self._word(_NOTHING), *self._value(node.value)]
            case s.Unary():
                gap = _SPACE if node.operator == "not" else _NOTHING
                parts = [self._take(), *self._after(gap, node.operand, tight)]
            case s.Chain():
                parts = self._chain(node, tight, indent)
            case s.Interval():
                # `i + 1..n` would look like a sum of `i` and a range.
                parts = [self._node(node.low, tight=True), *self._word(_NOTHING)]
                parts += self._after(_NOTHING, node.high, tight=True)
                if node.step is not None:
                    parts += self._clause(_WRAP, node.step)
            case s.Conditional():
                parts = self._conditional(node, indent)
            case _:
                return self._take()
        return Group(parts)

    def _chain(self, node: s.Chain, tight: bool, indent: int) -> list[Part]:
        tight = tight or node.operators == ("**",)
        parts = [self._node(node.operands[0], tight)]
        for operator, operand in zip(node.operators, node.operands[1:], strict=True):
            before = _LINE if operator in _CONNECTIVES else _WRAP
            if operator.endswith("in") and isinstance(operand, _BRACKETED):
                before = _SPACE
            parts += self._word(_NOTHING if tight else before._replace(indent=indent))
            if operator == "not in":
                parts += self._word()
            parts += self._after(_NOTHING if tight else _SPACE, operand, tight)
        return parts

    def _conditional(self, node: s.Conditional, indent: int) -> list[Part]:
        """A line for each branch of an `if ... else if ... else`."""
        parts: list[Part] = []
        rest: s.Expression = node
        while isinstance(rest, s.Conditional):
            branch = [self._take(), *self._after(_SPACE, rest.condition)]
            parts.append(Group([*branch, *self._clause(_WRAP, rest.then)]))
            parts += [*self._word(_LINE._replace(indent=indent)), self._gap(_SPACE)]
            rest = rest.otherwise
        return [*parts, self._node(rest)]

    def _loops(self, clauses: Sequence[s.Clause]) -> Group:
        parts: list[Part] = []
        for clause in clauses:
            if parts:
                parts.append(self._gap(_LINE._replace(indent=0)))
            words: list[Part] = [self._take()]
            if isinstance(clause, s.Filter):
                words += self._after(_SPACE, clause.condition)
            else:
                words += self._commas(self._patterns(clause))
                words += self._clause(_SPACE, clause.source)
            parts.append(Group(words))
        return Group(parts)

    def _patterns(self, loop: s.For) -> Sequence[s.Syntax]:
        """The tree gives `for a, b` the same tuple as `for (a, b)`."""
        pattern = loop.pattern
        assert pattern is not None
        if isinstance(pattern, s.Display) and pattern.items[0].start == pattern.start:
            return pattern.items
        return [pattern]

    def _applied(self, items: Sequence[s.Syntax]) -> list[Part]:
        return [self._gap(_NOTHING), self._brackets(items)]

    def _brackets(self, items: Sequence[s.Syntax]) -> Group:
        parts: list[Part] = [self._take()]
        gaps: dict[int, bool] = {}  # each item's gap in `parts`, and whether a line ended there
        longest, comma = 0.0, False
        for item in items:
            gaps[len(parts)] = self._newlines_before(item.start) > 0
            parts.append(self._gap(_LINE if len(parts) > 1 else _LINE._replace(text="")))
            parts.append(part := self._node(item, indent=INDENT if len(items) > 1 else 0))
            longest = max(longest, part.width if isinstance(part, Group) else len(part))
            parts += (ending := self._comma())
            comma = bool(ending)
        parts += self._word(Gap("with group" if items else "never", "", 0))

        # A comment or a last comma says that the author chose the lines.
        chosen = comma or any(isinstance(part, Gap) and part.remarks for part in parts)
        chosen = chosen and any(list(gaps.values())[1:])
        for position, ended in list(gaps.items())[1:]:
            gap = parts[position]
            assert isinstance(gap, Gap)
            if chosen and ended:
                parts[position] = gap._replace(breaks="always")
            elif (chosen or longest <= _SHORT_ITEM) and not gap.remarks:
                parts[position] = _WRAP
        return Group(parts)
