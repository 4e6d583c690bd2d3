"""XCSP3-core instances."""
