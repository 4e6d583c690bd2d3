"""The sizes past which input is refused. The manual lists them."""

from cspdsl.model.platform import SMALL_STACK

MAX_DOMAIN = 10_000_000
MAX_RANGE = 2**62  # values of a variable, if its rules narrow them to MAX_DOMAIN
MAX_VARIABLES = 1_000_000
MAX_CONSTRAINTS = 10_000_000
MAX_LOOP_TURNS = 10_000_000
MAX_DIGITS = 100_000
MAX_PATTERN_PARTS = 50_000
MAX_PATTERN_STEPS = 1_000_000  # of building its automaton
MAX_NESTING = 200
# Definitions that build on each other make a ground expression deeper than its text.
MAX_DEPTH = 1_000 if SMALL_STACK else 2_000
