"""The list of methods, and of the techniques within them."""

from __future__ import annotations

from enum import StrEnum


class Technique(StrEnum):
    """Named as `--stats` prints it. A method also names its folder here, which has its `start`."""

    folder: str | None

    def __new__(cls, name: str, folder: str | None = None) -> Technique:
        member = str.__new__(cls, name)
        member._value_, member.folder = name, folder
        return member

    # The first method that applies to a task leads, and the others are its rivals.
    CLAUSES = "boolean", "clauses"
    SEARCH = "search", "search"
    BOUNDS = "branch-and-bound", "bounds"
    FRONTIER = "sweep", "frontier"
    VIEWS = "views", "views"
    SUBSETS = "subsets", "subsets"
    UNRANKING = "unranking", "unranking"
    CP_SAT = "cp-sat", "cpsat"
    ESTIMATOR = "estimator", "estimator"

    # In the solver
    NARROWING = "narrowing"
    HEAD_START = "head-start"  # without it, every part is split off and swept at once
    RECUT = "recut"

    # In `search`
    BUNDLING = "bundling"
    SPLITTING = "splitting"
    CACHING = "caching"
    PACKING = "packing"
    RENAMING = "renaming"
    ROW_COUNTS = "row-counts"
    CLUSTERING = "clustering"

    # In `clauses`
    EQUIVALENCES = "equivalences"
    SHORTENING = "shortening"
    GROUPS = "groups"
    RESOLUTION = "resolution"
    DEFINITIONS = "definitions"
    RUNNING_TOTALS = "running-totals"
    CLAUSE_SEARCH = "clause-search"
    TREE_SPLITTING = "tree-splitting"
    SUBTRACTION = "subtraction"
    MORE_ORDERS = "more-orders"
    CASES = "cases"
    DENSE_PARTS = "dense-parts"
    CHEAPEST_OF_ALL = "cheapest-of-all"

    # In `frontier`
    DENSE_TABLES = "dense-tables"
    ALIKE_VALUES = "alike-values"
    ALIKE_BLOCKS = "alike-blocks"
    POLYTOPES = "polytopes"
    GRAPHS = "graphs"

    # In `views`
    PARITY = "parity"
    RANKS = "ranks"
    DUAL = "dual"
    TALLIES = "tallies"
    DIVISORS = "divisors"
    PARTIAL_SUMS = "partial-sums"
