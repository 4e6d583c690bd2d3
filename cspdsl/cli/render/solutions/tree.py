"""`solve --format tree`: the solution set in its nested form."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from rich.text import Text

from cspdsl import Tree
from cspdsl.api.internal.listing import folded, is_explicit
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.render.layout import prose, spaced
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.cards import Cards
from cspdsl.cli.render.solutions.overview import heading, overview
from cspdsl.model.text.wording import counted

_BRANCHES = 40
_MOST_IMPLICIT = 100_000  # bundles
_TALLEST_LABEL = 3


@dataclass
class _Branch:
    """A tree, or one of its independent parts as a tuple of alternatives."""

    content: Tree | tuple[Tree, ...]
    scale: int = 1  # choices made above, so that a branch's count is the sum of those below it
    shown: list[_Branch] = field(default_factory=list)

    @property
    def count(self) -> int:
        content = self.content
        own = content.count if isinstance(content, Tree) else sum(t.count for t in content)
        return own * self.scale

    @property
    def below(self) -> tuple[Tree, ...] | tuple[tuple[Tree, ...], ...]:
        if not isinstance(self.content, Tree):
            return self.content
        parts = self.content.parts
        return parts[0] if len(parts) == 1 else parts


def tree(screen: Screen, solutions: SolutionSet, limit: int | None) -> Iterator[Text]:
    if limit is None and not is_explicit(solutions) and solutions.bundle_count > _MOST_IMPLICIT:
        note = "Each branch of this set's tree takes a count of its own. --limit N shows N of them."
        return spaced([overview(screen, solutions, None), prose(screen, note, "quiet")])
    branches = _BRANCHES if limit is None else limit
    whole = folded(solutions) if solutions.status == "complete" else solutions
    body = _lines(screen, whole, branches) if solutions and branches else ()
    return spaced([heading(screen, solutions), body])


def _unfold(root: _Branch, branches: int) -> None:
    """Share the lines out from the top down, to the largest alternatives first."""
    waiting = deque([root])
    while waiting and branches:
        branch = waiting.popleft()
        below = [_Branch(content) for content in branch.below]
        if below and isinstance(below[0].content, Tree):
            below.sort(key=lambda other: other.count, reverse=True)
            scale = branch.count // sum(other.count for other in below)
            below = [_Branch(other.content, scale) for other in below]
        if len(below) > branches:
            below = below[: branches if branch is root and branches < 8 else branches // 2]
        branch.shown = below
        branches -= len(below)
        waiting += below


def _lines(screen: Screen, solutions: SolutionSet, branches: int) -> Iterator[Text]:
    cards = Cards(screen, solutions.problem)
    tee, elbow, bar = map(screen.glyphs, ("├─ ", "└─ ", "│  "))
    root = _Branch(solutions.tree())
    _unfold(root, branches)
    cut = False
    # Each entry has what goes before its first line, and before every later one.
    stack: list[tuple[_Branch | Text, str, str]] = [(root, "", "")]
    while stack:
        branch, lead, indent = stack.pop()
        if isinstance(branch, Text):
            yield Text.assemble((lead, "quiet"), branch)
            continue
        hidden = len(branch.below) - len(branch.shown)
        cut = cut or hidden > 0
        room = max(screen.columns - len(indent) - 3, 30)
        for line in _wrapped(screen, _pieces(cards, solutions, branch, hidden), room):
            yield Text.assemble((lead, "quiet"), line)
            lead = indent + (bar if branch.shown else "   ")
        children: list[_Branch | Text] = [*branch.shown]
        if hidden and branch.shown:
            of_trees = isinstance(branch.shown[0].content, Tree)
            children.append(cards.more(hidden, "more alternative" if of_trees else "more group"))
        for position, child in enumerate(reversed(children)):
            hook, trunk = (tee, bar) if position else (elbow, "   ")
            stack.append((child, indent + hook, indent + trunk))
    if cut:
        yield Text()
        yield from prose(screen, "… marks what is folded. --limit N shows N branches.", "quiet")


def _pieces(cards: Cards, solutions: SolutionSet, branch: _Branch, hidden: int) -> list[Text]:
    screen, content = cards.screen, branch.content
    pieces = []
    if isinstance(content, Tree):
        names = list(content.values)
        cells = [cards.cell(n, content.values[n], solutions.domains[n]) for n in names]
        labels = cards.joined(names, cells)
        most = _TALLEST_LABEL * screen.columns // 12
        for label, at in labels[:most]:
            pieces.append(Text.assemble((label, "name"), " = ", (cells[at].text, cells[at].style)))
        if len(labels) > most:
            pieces.append(cards.more(len(names) - labels[most][1], "more variable"))
        if len(content.parts) > 1:
            pieces.append(Text(f"{len(content.parts):,} independent groups", "title"))
        elif content.parts and not pieces:
            pieces.append(Text("one of", "title"))
    else:
        pieces.append(Text(screen.glyphs("× one of"), "title"))
    mark = f" {screen.ellipsis}" if hidden and not branch.shown else ""
    if branch.count > 1:
        pieces.append(Text(f"({counted(branch.count, 'solution')}){mark}", "quiet"))
    return pieces


def _wrapped(screen: Screen, pieces: list[Text], room: int) -> list[Text]:
    lines: list[Text] = []
    for piece in pieces:
        if lines and lines[-1].cell_len + 2 + piece.cell_len <= room:
            lines[-1] = Text.assemble(lines[-1], "  ", piece)
        else:
            lines += piece.wrap(screen, room) if piece.cell_len > room else [piece]
    return lines
