"""Values and blocks of variables that can be swapped without changing the rules."""
