"""A solution, widened to a bundle that can take no further value."""
