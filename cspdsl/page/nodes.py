"""A set's diagram as the page has it (`Nodes` in diagram.js)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from cspdsl.analysis.solved import Solved
from cspdsl.diagram._coding import decoded, encoded
from cspdsl.diagram._edit import rewrite
from cspdsl.model.runs import Runs, each_in, merged, pairs


def nodes_of(solved: Solved, listed: Sequence[Runs] = ()) -> dict[str, Any]:
    """With positions that count only the `listed` values."""
    changes = {
        place: partial(_renumbered, {position: n for n, position in enumerate(each_in(runs))})
        for place, runs in enumerate(listed)
        if runs != (0, len(solved.columns[place].domain))
    }
    code, root = encoded(rewrite(solved.diagram, changes))
    words, lengths = decoded(code)
    return {"words": words.tolist(), "lengths": lengths.tolist(), "root": root}


def _renumbered(ranks: dict[int, int], runs: Runs) -> Runs:
    return merged((ranks[start], ranks[start] + stop - start) for start, stop in pairs(runs))
