"""Counting by a sweep: a dynamic program over the variables in a fixed order. See docs/sweep.md."""
