# cython: language_level=3
"""Makes the constants of _nodes.pxd importable."""
