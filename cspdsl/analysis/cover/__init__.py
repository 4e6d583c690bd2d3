"""Covers: few solutions that have every feasible combination of a few values."""
