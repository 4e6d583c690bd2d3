"""A `Problem` as text."""
