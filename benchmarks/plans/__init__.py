"""Planning problems in their natural wording, each beside an expert's model for CP-SAT."""

from benchmarks.plans import further, problems
from benchmarks.plans.plan import PLANS

__all__ = ["PLANS", "further", "problems"]
