"""The kinds of `Part` that need no search: a diagram, and a product of parts."""
