"""Python expressions, translated from their syntax tree and never executed."""
