"""Large Boolean models: simplifying their clauses, and a search made for them.

This file is all that other problems import.
"""

from __future__ import annotations

from itertools import islice
from typing import Final

from cspdsl.engine.options import Options
from cspdsl.model.problem import Problem

LEAST_VARIABLES: Final = 40  # with fewer, the kernel is as quick


def applies(problem: Problem, options: Options) -> bool:
    if options.search != "auto" or "boolean" in options.without:
        return False
    booleans = (variable for variable in problem.variables if len(variable.domain) == 2)
    return len(list(islice(booleans, LEAST_VARIABLES))) == LEAST_VARIABLES
