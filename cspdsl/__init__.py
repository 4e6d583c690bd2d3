"""Count, list and query the whole solution set of a constraint problem.

Only the names in `__all__` are public. Each is imported on first use, so that a command pays
for no more than it needs.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

__all__ = [
    "SEARCHES",
    "Bundle",
    "CoverReport",
    "Coverage",
    "Diagnostic",
    "Diff",
    "Estimate",
    "Explanation",
    "Interrupted",
    "LimitError",
    "PartialError",
    "Problem",
    "ProblemError",
    "Rule",
    "SolutionSet",
    "Tree",
    "Verdict",
    "best",
    "count",
    "dumps",
    "estimate",
    "explain",
    "load",
    "open_set",
    "parse",
    "solve",
    "space",
]

if TYPE_CHECKING:
    from cspdsl.analysis.bundles import Bundle, Tree
    from cspdsl.analysis.cover.building import CoverReport
    from cspdsl.analysis.cover.coverage import Coverage
    from cspdsl.analysis.diff.counts import Diff
    from cspdsl.analysis.rules.check import Verdict
    from cspdsl.analysis.rules.explain import Explanation
    from cspdsl.analysis.rules.rule import Rule
    from cspdsl.analysis.solved import PartialError
    from cspdsl.api.estimating import Estimate, estimate
    from cspdsl.api.loading import dumps, load, parse
    from cspdsl.api.ranking import best
    from cspdsl.api.saved.opening import open_set
    from cspdsl.api.solutions import SolutionSet
    from cspdsl.api.solving import SEARCHES, Interrupted, count, explain, solve
    from cspdsl.api.spaces import space
    from cspdsl.model.budget import LimitError
    from cspdsl.model.diagnostics import Diagnostic, ProblemError
    from cspdsl.model.problem import Problem
else:
    _HOMES = {
        "analysis.bundles": "Bundle Tree",
        "analysis.rules.check": "Verdict",
        "analysis.cover.building": "CoverReport",
        "analysis.cover.coverage": "Coverage",
        "analysis.diff.counts": "Diff",
        "analysis.rules.explain": "Explanation",
        "analysis.rules.rule": "Rule",
        "analysis.solved": "PartialError",
        "api.estimating": "Estimate estimate",
        "api.loading": "dumps load parse",
        "api.ranking": "best",
        "api.saved.opening": "open_set",
        "api.solutions": "SolutionSet",
        "api.solving": "SEARCHES Interrupted count explain solve",
        "api.spaces": "space",
        "model.budget": "LimitError",
        "model.diagnostics": "Diagnostic ProblemError",
        "model.problem": "Problem",
    }

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                return globals().setdefault(name, getattr(import_module(f"cspdsl.{home}"), name))
        raise AttributeError(f"module 'cspdsl' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
