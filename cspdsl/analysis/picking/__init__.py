"""A few solutions of a set: the best, the nearest, or some at random."""
