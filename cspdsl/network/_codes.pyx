# cython: language_level=3
"""Makes the constants of _codes.pxd importable."""
