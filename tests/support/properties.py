"""How many random cases a test takes, and which.

They are the same on every run. CSPDSL_SEEDS=FIRST:LAST gives others, and more of them: 0:600 is
the default, so 1000:61000 runs a hundred times as many.
"""

import os

from hypothesis import HealthCheck, given, seed, settings

_FIRST, _LAST = map(int, os.environ.get("CSPDSL_SEEDS", "0:600").split(":"))


def seeds(count):
    """For a test that makes its own cases, `count` of them by default."""
    return range(_FIRST, _FIRST + max(1, count * (_LAST - _FIRST) // 600))


def for_all(count, **strategies):
    """Run a test on cases from Hypothesis, `count` of them by default, and shrink a failure."""
    limits = settings(
        max_examples=len(seeds(count)),
        deadline=None,
        database=None,
        derandomize=False,  # `seed` does that, and can be varied
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: seed(_FIRST)(limits(given(**strategies)(test)))
