"""Booleans of which at most one holds, as one column for people to read."""
