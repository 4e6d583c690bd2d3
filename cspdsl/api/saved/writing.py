"""A solution set to the bytes of a `.cspset` file."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from cspdsl.analysis.solved import Solved
from cspdsl.api.saved.blocks import Blocks
from cspdsl.api.saved.container import pack
from cspdsl.api.saved.origin import Origin
from cspdsl.api.saved.parts import stored_solutions
from cspdsl.api.saved.plain import stored_domain, stored_value
from cspdsl.api.saved.problem import has_columns, read_again, stored_origin
from cspdsl.api.trimming.texts import bare_texts
from cspdsl.api.trimming.trim import Columns, trimmed
from cspdsl.diagram.part import TooLargeError
from cspdsl.formats import registry
from cspdsl.inputs.stored import trusted
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.runs import Candidates
from cspdsl.model.text import integer_text


class Saved(NamedTuple):
    content: bytes
    has_solutions: bool  # without them, opening the file solves its problem again
    columns: Columns


def saved_form(solved: Solved, search: str, columns: Iterable[str] = ()) -> Saved:
    """The same set always gives the same bytes. `columns` go in though the problem has no use."""
    solved.require_complete()
    solved, origin, _, told, _ = trimmed(solved, columns)
    is_group = len(solved.columns) < len(solved.problem.columns)
    origin = origin or _written_out(solved, is_group)
    domains = {d: at for at, d in enumerate(dict.fromkeys(d for _, d in solved.columns))}
    header: dict[str, Any] = {
        "title": solved.problem.title,
        "search": search,
        "solutions": integer_text(solved.part.count),
        "optimum": solved.optimum and {"value": stored_value(solved.optimum.value)},
        "domains": [stored_domain(domain) for domain in domains],
        "abridged": [at for domain, at in domains.items() if isinstance(domain, Candidates)],
        "columns": [[name, domains[domain]] for name, domain in solved.columns],
        "weighted": bool(solved.problem.weights),
        "group": is_group,
        "choices": [[name, stored_domain(values)] for name, values in solved.choices],
        "diagram": None,
    }

    def content(solutions: dict[str, Any], blocks: Blocks) -> bytes:
        problem = {"problem": stored_origin(origin, blocks.add)}
        return pack(header | solutions | problem, blocks.contents)

    try:
        blocks = Blocks()
        return Saved(content(stored_solutions(solved, blocks), blocks), True, told)
    except TooLargeError:
        if solved.is_explicit:
            raise
        return Saved(content({}, Blocks()), False, told)


def _written_out(solved: Solved, is_group: bool) -> Origin:
    """For a problem that no text gave."""
    with suppress(ProblemError), trusted():
        text = registry.write(solved.problem, "csp")
        origin = bare_texts(Origin(text, "<saved>", "csp", {}, (), {}, (), None), solved.problem)
        if has_columns(read_again(origin), solved.columns, is_group):
            return origin
    raise ValueError("this set cannot be saved: its problem has no faithful form as .csp text")
